#include "engine/shared/bwt/grams.h"

#include "engine/shared/bwt/search.h"

enum {
    ALPHABET_VERSION = 1,
    FACT_LENGTH = 0,
    FACT_TAIL = 1,    /* the text's last bytes, the very last lowest */
    FACT_PRESENT = 2, /* four words: a bit for each byte value */
    FACTS = 6,
    ROWS_PER_GRAM = 640, /* at least, which keeps the table to about 2% of the index */
    MOST_GRAMS = 1 << 18,
    READ_BYTES = 64 << 10
};

static const char alphabet_name[] = "fm.alphabet", table_name[] = "fm.grams";

/* `symbols` to the power `length`, or anything above MOST_GRAMS if that is. */
static uint64_t gram_count(unsigned symbols, unsigned length)
{
    uint64_t count = 1;
    while (length-- && count <= MOST_GRAMS)
        count *= symbols;
    return count;
}

static void set_alphabet(struct grams *grams, const uint64_t *facts)
{
    grams->symbols = 0;
    for (unsigned c = 0; c < 256; c++)
        grams->digit[c] =
            facts[FACT_PRESENT + c / 64] >> c % 64 & 1 ? grams->symbols++ : GRAM_ABSENT;
}

static void set_tails(struct grams *grams, uint64_t tail, uint64_t n)
{
    uint64_t top = gram_count(grams->symbols, grams->length - 1), gram = 0;
    grams->tails = min_u64(grams->length - 1, n);
    for (unsigned k = 0; k < grams->tails; k++, tail >>= 8) {
        gram = gram / grams->symbols + grams->digit[tail & 0xff] * top;
        grams->tail_gram[k] = gram;
    }
}

void grams_open(struct task *task, const struct segment *segment, uint64_t n, struct grams *grams)
{
    const struct section *alphabet =
        segment_section(task, segment, alphabet_name, ALPHABET_VERSION, 1);
    packed_open(task, segment, table_name, &grams->first_rows);
    set_alphabet(grams, alphabet->facts);
    uint64_t length = alphabet->facts[FACT_LENGTH];
    section_require(task, alphabet,
                    grams->symbols && length >= 1 && length <= GRAM_LONGEST &&
                        grams->first_rows.count == gram_count(grams->symbols, length) + 1,
                    "it does not match the table of grams");
    grams->length = length;
    set_tails(grams, alphabet->facts[FACT_TAIL], n);
}

/*
 * The first row that is not below a string of `length` symbols. The suffixes that are shorter than
 * a gram come just before the gram they pad to, shortest first.
 */
static uint64_t first_row(struct task *task, const struct grams *grams, uint64_t gram,
                          unsigned length)
{
    uint64_t row = packed_get(task, &grams->first_rows, gram);
    for (unsigned k = length - 1; k < grams->tails; k++)
        row -= grams->tail_gram[k] == gram;
    return row;
}

void grams_begin(struct task *task, const struct grams *grams, struct search *search)
{
    unsigned length = min_u64(search->left, grams->length), digits = 0;
    uint64_t gram = 0, span = gram_count(grams->symbols, grams->length - length);
    search->left -= length;
    for (unsigned i = 0; i < length; i++) {
        unsigned digit = grams->digit[search->pattern[search->left + i]];
        gram = gram * grams->symbols + digit;
        digits |= digit;
    }
    if (digits & GRAM_ABSENT) {
        search->first = search->end = 0;
        return;
    }
    search->first = first_row(task, grams, gram * span, length);
    search->end = first_row(task, grams, (gram + 1) * span, 1);
}

static void verify_gram(struct task *task, const struct grams *grams, const struct transform *bwt,
                        const uint8_t *gram, unsigned length)
{
    struct search listed = {gram, length, 0, 0}, stepped = {gram + 1, length - 1, 0, 0};
    grams_begin(task, grams, &listed);
    grams_begin(task, grams, &stepped);
    stepped.pattern = gram;
    stepped.left = 1;
    search_finish(task, bwt, &stepped);
    section_require(task, grams->first_rows.section,
                    listed.end - listed.first == stepped.end - stepped.first &&
                        (listed.first == stepped.first || listed.first == listed.end),
                    "it disagrees with the transform");
}

void grams_verify(struct task *task, const struct grams *grams, const struct transform *bwt)
{
    uint8_t symbol[256], gram[GRAM_LONGEST];
    for (unsigned c = 0; c < 256; c++)
        if (grams->digit[c] != GRAM_ABSENT)
            symbol[grams->digit[c]] = (uint8_t)c;
    for (unsigned length = 2; length <= grams->length; length++) {
        /* The first symbol changes fastest, so that steps in a row read the same blocks. */
        for (uint64_t number = 0; number < gram_count(grams->symbols, length); number++) {
            for (uint64_t i = 0, rest = number; i < length; i++, rest /= grams->symbols)
                gram[i] = symbol[rest % grams->symbols];
            verify_gram(task, grams, bwt, gram, length);
        }
    }
}

/* ---- Writing ------------------------------------------------------------------------------- */

static uint64_t most_grams(uint64_t n)
{
    return min_u64(max_u64(n / ROWS_PER_GRAM, 256), MOST_GRAMS);
}

uint64_t grams_memory(uint64_t n)
{
    return (most_grams(n) + 1) * sizeof(uint64_t) + min_u64(n, READ_BYTES);
}

/* Adds each gram of the text to the entry after its own, and finds the text's last bytes. */
static int count_grams(const struct job *job, const struct grams *grams, uint64_t *counts,
                       uint64_t *tail)
{
    uint8_t *bytes;
    POOL_NEW(job->pool, bytes, min_u64(job->length, READ_BYTES));
    uint64_t top = gram_count(grams->symbols, grams->length - 1), gram = 0, recent = 0;
    unsigned oldest = grams->length - 1;
    for (uint64_t from = 0; from < job->length; from += READ_BYTES) {
        size_t length = min_u64(job->length - from, READ_BYTES);
        TRY(scratch_read(job->text, from, bytes, length));
        for (size_t i = 0; i < length; i++) {
            gram = gram * grams->symbols + grams->digit[bytes[i]];
            if (from + i >= oldest) {
                counts[gram + 1]++;
                gram -= grams->digit[oldest ? recent >> 8 * (oldest - 1) & 0xff : bytes[i]] * top;
            }
            recent = recent << 8 | bytes[i];
        }
    }
    *tail = recent;
    pool_free(job->pool, bytes);
    return 0;
}

int grams_write(const struct job *job)
{
    uint64_t facts[FACTS] = {0};
    for (unsigned c = 0; c < 256; c++)
        facts[FACT_PRESENT + c / 64] |= (uint64_t)(job->histogram[c] != 0) << c % 64;
    struct grams grams = {.length = 1};
    set_alphabet(&grams, facts);
    while (grams.length < GRAM_LONGEST &&
           gram_count(grams.symbols, grams.length + 1) <= most_grams(job->length))
        grams.length++;
    facts[FACT_LENGTH] = grams.length;

    uint64_t count = gram_count(grams.symbols, grams.length) + 1, *rows;
    POOL_ZERO(job->pool, rows, count);
    TRY(count_grams(job, &grams, rows, &facts[FACT_TAIL]));
    set_tails(&grams, facts[FACT_TAIL], job->length);
    for (unsigned k = 0; k < grams.tails; k++)
        rows[grams.tail_gram[k]]++;
    for (uint64_t gram = 1; gram < count; gram++)
        rows[gram] += rows[gram - 1];
    TRY(packed_write(job->out, table_name, SECTION_RESIDENT, rows, count, sizeof *rows));
    pool_free(job->pool, rows);
    return section_write_facts(job->out, alphabet_name, ALPHABET_VERSION, facts, FACTS);
}
