/*
 * Decoding walks the parse tree in order, and remembers where it last wrote each symbol. A symbol
 * that is still in the window of recent text is copied, as in LZ77, so with room enough each rule
 * is read once. With less, more is expanded again and the text is the same.
 */
#include "engine/kind.h"
#include "engine/shared/grammar/grammar_text.h"

enum {
    CHUNK = 64 << 10, /* handed to the sink at a time, and the least window */
    SHORT_COPY = 16,
    READ_AHEAD = 16 << 10 /* places of the sequence */
};

struct pending {
    uint32_t symbol, length;
};

struct sighting {
    struct pending what;
    uint64_t at; /* counts bytes written */
};

struct decoder {
    const struct grammar_text *text;
    struct sparse_cursor starts;
    uint64_t place, start; /* the next of the sequence */
    uint64_t skip;         /* bytes still to pass over before the first is written */
    uint64_t written, chunk_end;

    struct pending *stack;
    size_t depth, capacity;

    /* The sizes of these are powers of two. */
    uint8_t *window;
    struct sighting *sightings; /* by symbol */
    struct rule_block *blocks;  /* by block */
    uint64_t window_size, sighting_count, block_count;
};

static struct pending next_of_sequence(struct task *task, struct decoder *d)
{
    const struct grammar_text *text = d->text;
    if (d->place % READ_AHEAD == 0)
        packed_want(task, &text->sequence, d->place, 2 * (uint64_t)READ_AHEAD);
    uint64_t length = sparse_next(task, &d->starts) - d->start;
    section_require(task, text->sequence.section, length >= 1 && length <= UINT32_MAX,
                    "the starts are out of order");
    d->start += length;
    return (struct pending){grammar_text_symbol(task, text, d->place++), (uint32_t)length};
}

/* Copies a symbol if it fits the chunk and lies in one piece in the window. */
static ALWAYS_INLINE bool copy_sighted(struct decoder *d, struct pending next)
{
    struct sighting *sighting = &d->sightings[next.symbol & (d->sighting_count - 1)];
    struct sighting last = *sighting;
    *sighting = (struct sighting){next, d->written};

    uint64_t distance = d->written - last.at, from = last.at & (d->window_size - 1);
    if (last.what.symbol != next.symbol || last.what.length != next.length ||
        distance < next.length || distance > d->window_size - SHORT_COPY ||
        next.length > d->chunk_end - d->written || from + next.length > d->window_size)
        return false;
    uint8_t *to = d->window + (d->written & (d->window_size - 1));
    if (next.length <= SHORT_COPY)
        memmove(to, d->window + from, SHORT_COPY);
    else
        memmove(to, d->window + from, next.length);
    d->written += next.length;
    return true;
}

static ALWAYS_INLINE void push_children(struct task *task, struct decoder *d, struct pending next)
{
    const struct rules *rules = &d->text->rules;
    struct rule_block *block = &d->blocks[next.symbol / RULE_BLOCK & (d->block_count - 1)];
    struct rule rule = rules_get(task, rules, next.symbol, block);
    section_require(task, rules->rest, rule.length == next.length, "a rule has two lengths");
    TASK_RESERVE(task, d->stack, d->capacity, d->depth + 2);
    __builtin_prefetch(&d->sightings[rule.right & (d->sighting_count - 1)]);
    d->stack[d->depth++] = (struct pending){rule.right, rule.length - rule.left_length};
    d->stack[d->depth++] = (struct pending){rule.left, rule.left_length};
}

static void fill_chunk(struct task *task, void *context)
{
    struct decoder *d = context;
    while (d->written < d->chunk_end) {
        struct pending next = d->depth ? d->stack[--d->depth] : next_of_sequence(task, d);
        if (d->skip >= next.length) {
            d->skip -= next.length;
        } else if (next.symbol < GRAMMAR_TERMINALS) {
            section_require(task, d->text->rules.rest, next.length == 1, "a terminal is too long");
            d->window[d->written++ & (d->window_size - 1)] = (uint8_t)next.symbol;
        } else if (d->skip || !copy_sighted(d, next)) {
            push_children(task, d, next);
        }
    }
}

/* The least power of two that reaches `wanted`, or else the greatest within `most`, or else 1. */
static uint64_t power_for(uint64_t wanted, uint64_t most)
{
    uint64_t power = 1;
    while (power < wanted && power <= most / 2)
        power *= 2;
    return power;
}

static void allocate(struct task *task, struct decoder *d, uint64_t length, uint64_t memory)
{
    const struct rules *rules = &d->text->rules;
    uint64_t symbols = min_u64(rules->symbols, length);
    d->window_size = power_for(length + SHORT_COPY, max_u64(memory / 2, CHUNK));
    d->sighting_count = power_for(symbols, max_u64(memory / 4, CHUNK) / sizeof *d->sightings);
    d->block_count = power_for(rules->unpacked ? 1 : symbols / RULE_BLOCK,
                               max_u64(memory / 8, CHUNK) / sizeof *d->blocks);
    d->window = task_alloc(task, d->window_size + SHORT_COPY, 1);
    d->sightings = task_zalloc(task, d->sighting_count, sizeof *d->sightings);
    d->blocks = task_zalloc(task, d->block_count, sizeof *d->blocks);
}

void grammar_text_decode(struct task *task, const struct grammar_text *text, uint64_t from,
                         uint64_t end, struct text_sink *sink)
{
    if (from >= end)
        return;
    struct sparse_item first;
    section_require(task, text->sequence.section,
                    sparse_predecessor(task, &text->starts, from, &first) && first.value <= from,
                    "the sequence starts late");
    struct decoder d = {.text = text,
                        .starts = sparse_seek(task, &text->starts, first.index + 1),
                        .place = first.index,
                        .start = first.value,
                        .skip = from - first.value};
    allocate(task, &d, end - from, sink->memory);

    while (d.written < end - from) {
        uint64_t chunk_start = d.written;
        d.chunk_end = min_u64(chunk_start + CHUNK, end - from);
        struct error failure;
        failure.code = 0;
        error_keep(&failure, task_try(task, fill_chunk, &d));
        if (d.written > chunk_start)
            sink->put(task, sink, d.window + (chunk_start & (d.window_size - 1)),
                      d.written - chunk_start);
        task_check(task, error_restore(&failure));
    }
    task_free(task, d.window);
    task_free(task, d.sightings);
    task_free(task, d.blocks);
    task_free(task, d.stack);
}
