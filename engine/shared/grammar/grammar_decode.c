/*
 * Decoding walks the parse tree in order, and remembers where it last wrote each symbol. A symbol
 * that is still in the window of recent text is copied, as in LZ77, so with room enough each rule
 * is read once. With less, more is expanded again and the text is the same.
 *
 * A copy does not tell the symbols within it that they have been written again. So in a long run of
 * versions they would all seem to have left the window, and the first edit would expand them down
 * to the bytes. Long symbols are therefore walked through now and then, even if they could be
 * copied. They are few, so their rules are kept at hand, and each tells its children where it was.
 */
#include "engine/kind.h"
#include "engine/shared/grammar/grammar_text.h"

enum {
    CHUNK = 64 << 10, /* handed to the sink at a time, and the least window */
    SHORT_COPY = 16,
    LEAST_LONG = 256,     /* bytes in a long symbol */
    WAYS = 4,             /* places that a long symbol may have in its table */
    RULES_WORTH = 64,     /* bytes of rules that can be read in one go while a byte is expanded */
    READ_AHEAD = 16 << 10 /* places of the sequence */
};

/* Times count the bytes written, from 1. So 0 is never. */
struct sighting {
    uint32_t symbol, length;
    uint64_t time; /* at which its first byte was written */
};

struct long_sighting {
    struct rule rule;
    uint64_t time; /* at which it was last walked through */
    uint32_t symbol;
};

struct decoder {
    struct rules rules;
    struct section held; /* stands for the paged rules, with their first pages in memory */
    struct sequence_cursor sequence;
    uint64_t skip; /* bytes still to pass over before the first is written */

    struct sighting *stack; /* symbols to come, each with where its parent last had it */
    size_t depth, capacity;

    uint8_t *window; /* a ring of whole chunks */
    uint64_t window_size, offset;
    uint64_t time, chunk_end;
    uint64_t least_long, fresh; /* a long symbol is copied if it was walked so recently */

    /* The sizes of these are powers of two. */
    struct sighting *sightings; /* by symbol */
    struct long_sighting (*longs)[WAYS];
    struct rule_block *blocks; /* by block */
    uint64_t sighting_count, long_count, block_count;
};

static struct sighting next_of_sequence(struct task *task, struct decoder *d)
{
    struct sequence_cursor *cursor = &d->sequence;
    if (cursor->place % READ_AHEAD == 0)
        packed_want(task, &cursor->text->sequence, cursor->place, 2 * (uint64_t)READ_AHEAD);
    struct sequence_item item = sequence_next(task, cursor);
    d->skip = item.skip;
    return (struct sighting){item.symbol, item.length, 0};
}

/* Copies what was written at a time, if it fits the chunk and lies in one piece in the window. */
static ALWAYS_INLINE bool copy_from(struct decoder *d, uint64_t time, uint32_t length)
{
    uint64_t distance = d->time - time;
    uint64_t from = d->offset - distance + (distance > d->offset ? d->window_size : 0);
    if (!time || distance < length || distance > d->window_size - SHORT_COPY ||
        length > d->chunk_end - d->time || from + length > d->window_size)
        return false;
    if (length <= SHORT_COPY)
        memmove(d->window + d->offset, d->window + from, SHORT_COPY);
    else
        memmove(d->window + d->offset, d->window + from, length);
    d->offset += length;
    d->time += length;
    return true;
}

static ALWAYS_INLINE struct rule rule_of(struct task *task, struct decoder *d, uint32_t symbol)
{
    return rules_get(task, &d->rules, symbol,
                     &d->blocks[symbol / RULE_BLOCK & (d->block_count - 1)]);
}

static ALWAYS_INLINE void push_children(struct task *task, struct decoder *d, struct sighting next,
                                        struct rule rule)
{
    section_require(task, d->rules.rest, rule.length == next.length, "a rule has two lengths");
    TASK_RESERVE(task, d->stack, d->capacity, d->depth + 2);
    __builtin_prefetch(&d->sightings[rule.right & (d->sighting_count - 1)]);
    d->stack[d->depth++] = (struct sighting){rule.right, rule.length - rule.left_length,
                                             next.time ? next.time + rule.left_length : 0};
    d->stack[d->depth++] = (struct sighting){rule.left, rule.left_length, next.time};
}

static ALWAYS_INLINE void write_short(struct task *task, struct decoder *d, struct sighting next)
{
    struct sighting *sighting = &d->sightings[next.symbol & (d->sighting_count - 1)];
    if (sighting->symbol == next.symbol && sighting->length == next.length)
        next.time = max_u64(next.time, sighting->time);
    *sighting = (struct sighting){next.symbol, next.length, d->time};
    if (!copy_from(d, next.time, next.length))
        push_children(task, d, next, rule_of(task, d, next.symbol));
}

static void write_long(struct task *task, struct decoder *d, struct sighting next)
{
    struct long_sighting *ways =
        d->longs[(next.symbol * 0x9e3779b97f4a7c15 >> 32) & (d->long_count - 1)];
    struct long_sighting *own = ways;
    for (unsigned i = 1; i < WAYS && own->symbol != next.symbol; i++)
        own = ways[i].symbol == next.symbol || ways[i].time < own->time ? &ways[i] : own;
    if (own->symbol != next.symbol)
        *own = (struct long_sighting){rule_of(task, d, next.symbol), 0, next.symbol};
    if (d->time - own->time <= d->fresh && own->rule.length == next.length &&
        copy_from(d, own->time, next.length))
        return;
    next.time = max_u64(next.time, own->time);
    own->time = d->time;
    push_children(task, d, next, own->rule);
}

static void fill_chunk(struct task *task, void *context)
{
    struct decoder *d = context;
    while (d->time < d->chunk_end) {
        struct sighting next = d->depth ? d->stack[--d->depth] : next_of_sequence(task, d);
        if (d->skip >= next.length) {
            d->skip -= next.length;
        } else if (next.symbol < GRAMMAR_TERMINALS) {
            section_require(task, d->rules.rest, next.length == 1, "a terminal is too long");
            d->window[d->offset++] = (uint8_t)next.symbol;
            d->time++;
        } else if (d->skip) {
            push_children(task, d, next, rule_of(task, d, next.symbol));
        } else if (next.length < d->least_long) {
            write_short(task, d, next);
        } else {
            write_long(task, d, next);
        }
    }
}

/* ---- Sharing out the memory ---- */

static void read_held(struct task *task, void *context)
{
    const struct decoder *d = context;
    section_read(task, d->rules.rest, 0, (uint8_t *)d->held.base, d->held.loaded);
}

/*
 * Loads the first pages of the rules, and returns the block that they take, or NULL. If one cannot
 * be read it holds none, so that the failure comes only when that page is needed.
 */
static void *hold_rules(struct task *task, struct decoder *d, uint64_t room)
{
    const struct section *rest = d->rules.rest;
    uint64_t size = min_u64(rest->size, room - room % rest->page_bytes);
    if (d->rules.unpacked || size <= rest->loaded)
        return NULL;
    uint8_t *bytes = task_alloc(task, size + SECTION_SLACK, 1);
    memset(bytes + size, 0, SECTION_SLACK);
    d->held = *rest;
    d->held.base = bytes;
    d->held.loaded = size;
    int code = task_try(task, read_held, d);
    if (!code)
        d->rules.rest = &d->held;
    else if (code != ERROR_CORRUPT && code != ERROR_IO)
        task_raise(task, code);
    return bytes;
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
    uint64_t symbols = min_u64(d->rules.symbols, length);
    uint64_t chunks = min_u64(divide_up(length + SHORT_COPY, CHUNK), memory / 2 / CHUNK);
    d->window_size = max_u64(chunks, 1) * CHUNK;
    memory -= min_u64(memory, d->window_size + d->held.loaded);

    uint64_t quarter = max_u64(memory / 4, CHUNK);
    bool wraps = d->window_size < length;
    d->sighting_count = power_for(symbols, 2 * quarter / sizeof *d->sightings);
    d->long_count = power_for(wraps ? min_u64(symbols, d->window_size / LEAST_LONG) : 1,
                              quarter / sizeof *d->longs);
    d->block_count =
        power_for(d->rules.unpacked ? 1 : symbols / RULE_BLOCK, quarter / sizeof *d->blocks);

    /* A window then holds about two long symbols for each set of WAYS places. */
    d->least_long = wraps ? max_u64(LEAST_LONG, d->window_size / d->long_count) : UINT64_MAX;
    d->fresh = d->window_size / 4;
    d->window = task_alloc(task, d->window_size + SHORT_COPY, 1);
    d->sightings = task_zalloc(task, d->sighting_count, sizeof *d->sightings);
    d->longs = task_zalloc(task, d->long_count, sizeof *d->longs);
    d->blocks = task_zalloc(task, d->block_count, sizeof *d->blocks);
}

void grammar_text_decode(struct task *task, const struct grammar_text *text, uint64_t from,
                         uint64_t end, struct text_sink *sink)
{
    if (from >= end)
        return;
    struct decoder d = {
        .rules = text->rules, .sequence = sequence_seek(task, text, from), .time = 1};
    uint64_t length = end - from;
    void *held = length * RULES_WORTH >= text->rules.rest->size
                     ? hold_rules(task, &d, sink->memory / 4)
                     : NULL;
    allocate(task, &d, length, sink->memory);

    while (d.time <= length) {
        uint64_t chunk_start = d.offset %= d.window_size;
        d.chunk_end = min_u64(d.time + CHUNK, length + 1);
        struct error failure;
        failure.code = 0;
        error_keep(&failure, task_try(task, fill_chunk, &d));
        if (d.offset > chunk_start)
            sink->put(task, sink, d.window + chunk_start, d.offset - chunk_start);
        task_check(task, error_restore(&failure));
    }
    void *spent[] = {held, d.window, d.sightings, d.longs, d.blocks, d.stack};
    for (size_t i = 0; i < sizeof spent / sizeof *spent; i++)
        task_free(task, spent[i]);
}
