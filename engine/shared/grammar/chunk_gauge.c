/*
 * How well the distinct bytes compress is measured by counting their LZ78 phrases, which takes one
 * pass and a bit set: a phrase ends at its first prefix whose hash has not been seen.
 */
#include "engine/shared/grammar/chunk_gauge.h"

enum {
    SHORT_PHRASE = 4,   /* bytes; Re-Pair does worse where most phrases are no longer */
    MEMORY_PER_BIT = 4, /* of a gauge's bit set, which leaves over ten bits for each phrase */
    MARGIN = 32,        /* one part in so many of the memory is not planned for */
    LEAST_ROOM = 2048,
    REPORT_STEP = 16 << 20,
    USUAL_PHRASE = 10 /* bytes */
};

struct phrase_counter {
    uint64_t *bits;
    uint64_t words;
    uint64_t counted; /* bytes */
    uint64_t phrases, short_phrases;
    uint64_t hash, length; /* of the unfinished phrase */
};

static int counter_begin(struct phrase_counter *counter, struct pool *pool, uint64_t bits)
{
    *counter = (struct phrase_counter){.words = min_u64(bits / 64 + 1, UINT32_MAX)};
    POOL_ZERO(pool, counter->bits, counter->words);
    return 0;
}

static void count_to(struct phrase_counter *shared, const uint8_t *bytes, uint64_t end)
{
    struct phrase_counter counter = *shared;
    for (; counter.counted < end; counter.counted++) {
        uint64_t hash = (counter.hash + bytes[counter.counted] + 1) * 0x9e3779b97f4a7c15;
        counter.hash = hash ^ hash >> 29;
        counter.length++;
        uint64_t *word = &counter.bits[(hash >> 32) * counter.words >> 32];
        uint64_t bit = (uint64_t)1 << counter.hash % 64;
        if (*word & bit)
            continue;
        *word |= bit;
        counter.phrases++;
        counter.short_phrases += counter.length <= SHORT_PHRASE;
        counter.hash = counter.length = 0;
    }
    *shared = counter;
}

/* ---- Censuses ---- */

static struct text_census with_noise(struct text_census census, uint64_t n)
{
    census.length += n;
    census.distinct += n;
    census.links += n / 32;
    census.tree_memory += 2 * n;
    census.phrases += n / 2;
    census.symbols += n * 3 / 4;
    return census;
}

struct text_census census_of_noise(uint64_t n)
{
    return with_noise((struct text_census){0}, n);
}

struct text_census census_of_usual(uint64_t n)
{
    return (struct text_census){n, n, n / 64, n + n / 3, n / USUAL_PHRASE, n / USUAL_PHRASE};
}

/* Bytes that have not been counted are taken to be noise. */
static struct text_census census_of(const struct chunk_tree *tree,
                                    const struct phrase_counter *counter)
{
    struct text_census rest = census_of_noise(tree->byte_count - counter->counted);
    uint64_t phrases = counter->phrases + tree->child_count;
    return (struct text_census){.length = tree->length,
                                .distinct = tree->byte_count,
                                .links = tree->child_count,
                                .tree_memory = chunk_tree_memory(tree),
                                .phrases = phrases + rest.phrases,
                                .symbols = phrases + counter->phrases / 4 +
                                           counter->short_phrases / 2 + rest.symbols};
}

int census_of_tree(const struct chunk_tree *tree, struct progress progress,
                   struct text_census *census)
{
    struct phrase_counter counter;
    TRY(counter_begin(&counter, tree->pool, 4 * tree->byte_count));
    while (counter.counted < tree->byte_count) {
        TRY(progress_report(progress, "finding copies", counter.counted, tree->byte_count));
        count_to(&counter, tree->bytes, min_u64(counter.counted + REPORT_STEP, tree->byte_count));
    }
    *census = census_of(tree, &counter);
    pool_free(tree->pool, counter.bits);
    return 0;
}

/* ---- The gauge ---- */

struct gauge_state {
    struct chunk_tree tree;
    struct phrase_counter counter; /* not begun while the segment is far from full */
    uint64_t first_room;
    uint64_t measured_at, room; /* the length at the latest measure, and the room it found */
};

/* The most noise that could follow the text so far. */
static uint64_t measure(const struct gauge *gauge, census_need *need)
{
    const struct gauge_state *state = gauge->state;
    struct text_census census = census_of(&state->tree, &state->counter);
    uint64_t memory = min_u64(gauge->means.memory, (uint64_t)1 << 48), room = 0;
    for (uint64_t step = (uint64_t)1 << bit_length(memory); step; step /= 2) {
        struct text_census fuller = with_noise(census, room + step);
        room += need(gauge->means.options, &fuller) <= memory - memory / MARGIN ? step : 0;
    }
    return room;
}

static int gauge_begin(struct gauge *gauge, census_need *need)
{
    struct gauge_state *state;
    POOL_ZERO(&gauge->pool, state, 1);
    gauge->state = state;
    TRY(chunk_tree_begin(&state->tree, &gauge->pool));
    gauge->room = state->room = state->first_room = max_u64(measure(gauge, need), LEAST_ROOM);
    return 0;
}

int chunk_gauge(struct gauge *gauge, const uint8_t *bytes, size_t length, census_need *need)
{
    struct gauge_state *state = gauge->state;
    if (!state)
        return gauge_begin(gauge, need);
    struct chunk_tree *tree = &state->tree;
    TRY(chunk_tree_put(tree, bytes, length));
    if (tree->length - state->measured_at >= state->room / 4) {
        if (!state->counter.bits && measure(gauge, need) < state->first_room / 2) {
            uint64_t memory = min_u64(gauge->means.memory, (uint64_t)1 << 36);
            TRY(counter_begin(&state->counter, &gauge->pool, memory / MEMORY_PER_BIT));
        }
        if (state->counter.bits)
            count_to(&state->counter, tree->bytes, tree->byte_count);
        state->measured_at = tree->length;
        state->room = measure(gauge, need);
    }
    gauge->room = state->room < LEAST_ROOM ? 0 : state->room - (tree->length - state->measured_at);
    return 0;
}
