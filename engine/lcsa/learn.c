/*
 * Gathers the sequence that Re-Pair learns from.
 *
 * Most pairs of differences occur once, and no rule can span those. So a first pass counts pairs
 * in a sketch, which may overcount, and the second keeps only the stretches whose pairs repeat,
 * with breaks between. That leaves the rules as they would have been, in far less time and memory.
 */
#include "engine/lcsa/learn.h"

#include "engine/repair/map.h"

enum {
    LOOK_AHEAD = 16,
    ROWS_PER_WORD = 6, /* of the sketch */
    LEAST_BYTES_PER_ROW = 4,
    WINDOW_STRIDE = 1000003 /* a prime, so that stopping early leaves an even sample */
};

struct gatherer {
    const struct source *source;
    const struct learning *learning;
    struct pool *pool;
    uint64_t windows; /* that the sample is planned to have */
    struct window *window;

    uint64_t *sketch; /* a word has 32 bits for "seen" and, above them, 32 for "seen again" */
    uint64_t sketch_words;
    uint64_t pairs_repeated, repeats;
    uint64_t hashes[WINDOW_ROWS + LOOK_AHEAD]; /* of the pair that ends at each row */
    bool repeated[WINDOW_ROWS + 1];

    struct map numbers; /* of the terminals */
    uint64_t *terminals;
    size_t terminal_count, terminal_capacity;
    uint32_t *sequence;
    size_t length, capacity;
    size_t breaks;
};

static uint64_t *sketch_word(const struct gatherer *gatherer, uint64_t hash)
{
    return &gatherer->sketch[(hash >> 32) * gatherer->sketch_words >> 32];
}

static uint64_t sketch_bits(uint64_t hash)
{
    return (uint64_t)1 << (hash >> 27 & 31) | (uint64_t)1 << (hash >> 22 & 31) |
           (uint64_t)1 << (hash >> 17 & 31);
}

static int read_pairs(struct gatherer *gatherer, uint64_t i, size_t block_rows, double share_done)
{
    const struct job *job = gatherer->source->job;
    struct window *window = gatherer->window;
    TRY(progress_report(progress_part(gatherer->learning->progress, share_done, share_done + 0.15),
                        "sampling", i, gatherer->windows));
    uint64_t stride = gatherer->windows % WINDOW_STRIDE ? WINDOW_STRIDE : 1;
    uint64_t first = window_spread(job->length, i * stride % gatherer->windows, gatherer->windows);
    TRY(window_read(window, gatherer->source, first, block_rows));
    const uint64_t *differences = window->differences;
    for (size_t row = 1; row < window->rows; row++)
        gatherer->hashes[row] = map_hash(map_hash(differences[row - 1]) + differences[row]);
    return 0;
}

static void count_pairs(struct gatherer *gatherer)
{
    uint64_t repeats = 0, pairs_repeated = 0;
    for (size_t row = 1; row < gatherer->window->rows; row++) {
        __builtin_prefetch(sketch_word(gatherer, gatherer->hashes[row + LOOK_AHEAD]));
        uint64_t *word = sketch_word(gatherer, gatherer->hashes[row]);
        uint64_t bits = sketch_bits(gatherer->hashes[row]);
        bool seen = !(bits & ~*word);
        repeats += seen;
        pairs_repeated += seen & !!(bits & ~*word >> 32);
        *word |= bits << 32 * seen;
    }
    gatherer->repeats += repeats;
    gatherer->pairs_repeated += pairs_repeated;
}

static void mark_repeated(struct gatherer *gatherer)
{
    const uint64_t *differences = gatherer->window->differences;
    size_t rows = gatherer->window->rows;
    for (size_t row = 1; row < rows; row++) {
        __builtin_prefetch(sketch_word(gatherer, gatherer->hashes[row + LOOK_AHEAD]));
        uint64_t hash = gatherer->hashes[row];
        gatherer->repeated[row] = !(sketch_bits(hash) & ~*sketch_word(gatherer, hash) >> 32) &
                                  !!differences[row - 1] & !!differences[row];
    }
    gatherer->repeated[rows] = false;
}

/* The number of a terminal, which is given out on first sight. */
static uint32_t number_of(struct gatherer *gatherer, uint64_t difference)
{
    uint32_t number = map_get(&gatherer->numbers, difference);
    if (number != MAP_ABSENT)
        return number;
    number = (uint32_t)gatherer->terminal_count++;
    map_put(&gatherer->numbers, difference, number);
    gatherer->terminals[number] = difference;
    return number;
}

/* A window adds at most WINDOW_ROWS terminals, and half as many breaks again. */
static void keep_repeated(struct gatherer *gatherer)
{
    const uint64_t *differences = gatherer->window->differences;
    const bool *repeated = gatherer->repeated;
    uint16_t kept[WINDOW_ROWS + 1] = {0};
    size_t count = 0;
    for (size_t row = 1; row < gatherer->window->rows; row++) {
        kept[count] = (uint16_t)row;
        count += repeated[row] | repeated[row + 1];
    }
    for (size_t i = 0; i < count; i++) {
        if (i + LOOK_AHEAD < count)
            map_prefetch(&gatherer->numbers, differences[kept[i + LOOK_AHEAD]]);
        gatherer->sequence[gatherer->length++] = number_of(gatherer, differences[kept[i]]);
        gatherer->sequence[gatherer->length] = REPAIR_BREAK;
        gatherer->length += !repeated[kept[i] + 1];
        gatherer->breaks += !repeated[kept[i] + 1];
    }
}

/* Whether there is room to learn from a sequence, at about one rule for each terminal. */
static bool has_room(const struct gatherer *gatherer, uint64_t length, uint64_t pairs,
                     uint64_t terminals)
{
    uint64_t rules = min_u64(gatherer->learning->most_rules, terminals);
    uint64_t memory = length * sizeof *gatherer->sequence +
                      terminals * sizeof *gatherer->terminals +
                      repair_learn_memory(pairs, terminals, rules);
    return gatherer->learning->must_be_exact ||
           (length <= REPAIR_LONGEST && memory <= gatherer->learning->memory);
}

static int reserve_terminals(struct gatherer *gatherer, uint64_t capacity)
{
    struct map_bucket *buckets;
    pool_free(gatherer->pool, gatherer->numbers.buckets);
    gatherer->numbers.buckets = NULL;
    POOL_RESIZE(gatherer->pool, gatherer->terminals, capacity);
    POOL_NEW(gatherer->pool, buckets, map_buckets(capacity));
    gatherer->numbers = map_over(buckets, capacity);
    gatherer->terminal_capacity = capacity;
    for (size_t i = 0; i < gatherer->terminal_count; i++)
        map_put(&gatherer->numbers, gatherer->terminals[i], (uint32_t)i);
    return 0;
}

/* Sets *added to false if the window is more than there is room to learn from. */
static int add_window(struct gatherer *gatherer, bool *added)
{
    size_t rows = gatherer->window->rows, length = gatherer->length + rows + rows / 2 + 1;
    size_t terminals = gatherer->terminal_count + rows;
    *added =
        gatherer->learning->must_be_exact ||
        (terminals <= gatherer->terminal_capacity && length <= gatherer->capacity &&
         has_room(gatherer, length, gatherer->length - 2 * gatherer->breaks + rows, terminals));
    if (!*added)
        return 0;
    if (terminals > gatherer->terminal_capacity)
        TRY(reserve_terminals(gatherer, 2 * terminals));
    POOL_RESERVE(gatherer->pool, gatherer->sequence, gatherer->capacity, length);
    mark_repeated(gatherer);
    keep_repeated(gatherer);
    return 0;
}

static int gather(struct gatherer *gatherer)
{
    uint64_t rows = min_u64(gatherer->windows * WINDOW_ROWS, gatherer->source->job->length);
    gatherer->sketch_words = min_u64(rows / ROWS_PER_WORD + 1, UINT32_MAX);
    POOL_NEW(gatherer->pool, gatherer->window, 1);
    POOL_ZERO(gatherer->pool, gatherer->sketch, gatherer->sketch_words);
    /* Counting stops when the pairs that repeat so far promise to fill the room. */
    uint64_t counted = 0;
    for (bool fits = true; fits && counted < gatherer->windows; counted++) {
        TRY(read_pairs(gatherer, counted, WINDOW_UNCUT, 0));
        count_pairs(gatherer);
        uint64_t pairs = gatherer->repeats + gatherer->pairs_repeated;
        fits = has_room(gatherer, pairs + pairs / 2, pairs, gatherer->pairs_repeated);
    }

    /* Of what the sketch leaves, the terminals get up to 5/8, and a sample's sequence the rest. */
    uint64_t room = gatherer->learning->memory;
    room -= min_u64(room, gatherer->sketch_words * sizeof *gatherer->sketch);
    uint64_t each = sizeof(uint64_t) + sizeof(struct map_bucket) / MAP_LOAD + 1;
    uint64_t terminals = min_u64(2 * gatherer->pairs_repeated + rows / 32 + WINDOW_ROWS, rows);
    TRY(reserve_terminals(gatherer, min_u64(terminals, room / 8 * 5 / each)));
    if (!gatherer->learning->must_be_exact) {
        gatherer->capacity =
            min_u64((room - gatherer->terminal_capacity * each) / sizeof *gatherer->sequence,
                    counted * (WINDOW_ROWS + WINDOW_ROWS / 2) + 1);
        POOL_NEW(gatherer->pool, gatherer->sequence, gatherer->capacity);
    }
    bool added = true;
    for (uint64_t i = 0; added && i < counted; i++) {
        TRY(read_pairs(gatherer, i, gatherer->source->job->options[LCSA_SAMPLE], 0.15));
        TRY(add_window(gatherer, &added));
    }
    pool_free(gatherer->pool, gatherer->window);
    pool_free(gatherer->pool, gatherer->sketch);
    pool_free(gatherer->pool, gatherer->numbers.buckets);
    POOL_RESIZE(gatherer->pool, gatherer->terminals, gatherer->terminal_count);
    POOL_RESIZE(gatherer->pool, gatherer->sequence, gatherer->length);
    return 0;
}

static int count_uses(struct pool *pool, const uint32_t *sequence, size_t length,
                      struct learnt_rules *rules)
{
    POOL_ZERO(pool, rules->uses, rules->grammar.count);
    for (size_t i = 0; i < length; i++)
        if (sequence[i] - rules->grammar.terminals < rules->grammar.count)
            rules->uses[sequence[i] - rules->grammar.terminals]++;
    return 0;
}

static uint32_t affordable_rules(const struct gatherer *gatherer)
{
    const struct learning *learning = gatherer->learning;
    uint64_t pairs = gatherer->length - 2 * gatherer->breaks, terminals = gatherer->terminal_count;
    uint64_t held =
        gatherer->length * sizeof *gatherer->sequence + terminals * sizeof *gatherer->terminals;
    uint32_t rules = learning->most_rules;
    while (!learning->must_be_exact && rules > terminals &&
           held + repair_learn_memory(pairs, terminals, rules) > learning->memory)
        rules -= rules / 16 + 1;
    return rules;
}

int learn_by_frequency(const struct source *source, const struct learning *learning,
                       struct learnt_rules *rules)
{
    const struct job *job = source->job;
    uint64_t rows = min_u64(learning->rows, learning->memory / LEAST_BYTES_PER_ROW);
    struct gatherer *gatherer;
    POOL_ZERO(job->pool, gatherer, 1);
    gatherer->source = source;
    gatherer->learning = learning;
    gatherer->pool = job->pool;
    gatherer->windows =
        window_count(learning->must_be_exact ? job->length : min_u64(rows, job->length));
    TRY(gather(gatherer));

    struct repair_request request = {.terminals = (uint32_t)gatherer->terminal_count,
                                     .most_rules = affordable_rules(gatherer),
                                     .least_frequency = 2,
                                     .longest_expansion = (uint32_t)job->options[LCSA_MAX_RULE],
                                     .progress = progress_part(learning->progress, 0.3, 1)};
    TRY(repair_learn(job->pool, &request, gatherer->sequence, &gatherer->length, &rules->grammar));
    rules->terminals = gatherer->terminals;
    TRY(count_uses(job->pool, gatherer->sequence, gatherer->length, rules));
    pool_free(job->pool, gatherer->sequence);
    pool_free(job->pool, gatherer);
    return 0;
}
