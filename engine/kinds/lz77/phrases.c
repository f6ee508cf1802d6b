#include "engine/kinds/lz77/phrases.h"

enum {
    NEAR = 16 /* records on either side of a guess, among which a search expects to end */
};

static const char NAME[] = "phrases";

static struct record_shape shape_of(uint64_t n, unsigned shift, bool with_sources)
{
    return (struct record_shape){shift, with_sources ? 8 : 0, with_sources ? bit_length(n - 1) : 0};
}

int phrases_write(const struct job *job, const struct lz77_parse *parse, unsigned shift,
                  bool with_sources)
{
    struct block_table_writer writer;
    TRY(block_table_begin(&writer, job->out, NAME, with_sources ? SECTION_TEXT : SECTION_PAGED,
                          shape_of(job->length, shift, with_sources), job->length, parse->count));
    for (size_t k = 0; k < parse->count; k++) {
        struct lz77_phrase phrase = parse->phrases[k];
        block_table_put(&writer, phrase.border, phrase.letter, phrase.source);
    }
    return block_table_end(&writer);
}

void phrases_open(struct task *task, struct segment *segment, uint64_t n, unsigned shift,
                  bool with_sources, struct phrases *phrases)
{
    block_table_open(task, segment, NAME, shape_of(n, shift, with_sources), n, &phrases->table);
    phrases->n = n;
}

/* The records of a position's block, and those around where it would be if they were even. */
struct guess {
    uint64_t first, end;
    uint64_t near_first, near_end;
};

static ALWAYS_INLINE struct guess guess_at(struct task *task, const struct block_table *table,
                                           uint64_t position)
{
    unsigned shift = table->shape.shift;
    uint64_t first = block_table_before(task, table, position >> shift);
    uint64_t end = block_table_before(task, table, (position >> shift) + 1);
    section_require(task, table->directory.section, first < end, "a block has no phrase");
    uint64_t i = first + ((position & low_mask(shift)) * (end - first) >> shift);
    return (struct guess){first, end, i - min_u64(i - first, NEAR), min_u64(end, i + NEAR)};
}

void phrases_want(struct task *task, const struct phrases *phrases, uint64_t from, uint64_t end)
{
    uint64_t first = guess_at(task, &phrases->table, from).near_first;
    uint64_t last = guess_at(task, &phrases->table, end - 1).near_end;
    if (first < last)
        block_table_want(task, &phrases->table, first, last);
}

CPU_DISPATCH struct phrase phrase_holding(struct task *task, const struct phrases *phrases,
                                          uint64_t position)
{
    const struct block_table *table = &phrases->table;
    struct guess guess = guess_at(task, table, position);
    uint32_t offset = position & low_mask(table->shape.shift);

    uint64_t low = guess.near_first, end = guess.near_end;
    if (block_table_get(task, table, low).offset >= offset) {
        end = low + 1;
        low = guess.first;
    } else if (block_table_get(task, table, end - 1).offset < offset) {
        low = end - 1;
        end = guess.end;
    }
    for (uint64_t count = end - low; count > 1; count -= count / 2)
        low += block_table_get(task, table, low + count / 2 - 1).offset < offset ? count / 2 : 0;

    uint64_t start = position - offset;
    if (low > guess.first)
        start += block_table_get(task, table, low - 1).offset + 1;
    struct phrase phrase = phrase_numbered(task, phrases, (uint32_t)low, start);
    section_require(task, table->section, start <= position && position <= phrase.border,
                    "phrases are out of order");
    return phrase;
}

void phrases_verify(struct task *task, const struct phrases *phrases)
{
    const struct block_table *table = &phrases->table;
    uint64_t start = 0;
    uint32_t number = 0;
    block_table_verify(task, table);
    for (; start < phrases->n; number++) {
        if ((start & low_mask(table->shape.shift)) == 0)
            section_require(task, table->directory.section,
                            block_table_before(task, table, start >> table->shape.shift) == number,
                            "it disagrees with the phrases");
        start = phrase_numbered(task, phrases, number, start).border + 1;
    }
    section_require(task, table->section, number == table->count, "it runs past the text");
}
