/*
 * Most pairs of differences occur once, and no rule can span those. So a first pass counts pairs
 * in a sketch, which may overcount, and the second keeps only the stretches whose pairs repeat,
 * with breaks between. That leaves the rules as they would have been, in far less time and memory.
 *
 * Threads read batches of windows on their own, and take turns to add them in order.
 */
#include "engine/kinds/lcsa/sample.h"

#include <stdatomic.h>

#include "engine/kinds/lcsa/dictionary.h"
#include "engine/shared/repair/map.h"

enum {
    LOOK_AHEAD = 64,
    ROWS_PER_WORD = 6, /* of the sketch */
    LEAST_BYTES_PER_ROW = 4,
    WINDOW_STRIDE = 1000003, /* a prime, so that stopping early leaves an even sample */
    BATCH_WINDOWS = SUFFIX_EXPECTED,
    WINDOW_ITEMS = WINDOW_ROWS + WINDOW_ROWS / 2 + 1, /* symbols and breaks, at most */
};

struct reader {
    struct window window;
    struct parse parse;
    uint64_t hashes[WINDOW_ROWS + LOOK_AHEAD]; /* of the pair that ends at each symbol */
    bool repeated[WINDOW_ROWS + 1];
    size_t count;
    uint64_t batch[BATCH_WINDOWS * WINDOW_ITEMS + LOOK_AHEAD]; /* hashes, or later symbols */
};

_Static_assert(SAMPLING_THREADS * sizeof(struct reader) < SAMPLING_MEMORY, "the readers fit");

struct sampler {
    const struct source *source;
    const struct learning *learning;
    struct repair_table *table; /* NULL in the first round */
    struct reader *readers;
    uint64_t spread, skipped; /* in windows */
    uint64_t windows;         /* that this pass may take */
    atomic_bool full;

    uint64_t *sketch; /* a word has 32 bits for "seen" and, above them, 32 for "seen again" */
    uint64_t sketch_words;
    uint64_t pairs_repeated, repeats;

    struct sample *sample;
    size_t capacity;
};

bool sample_fits(const struct learning *learning, uint64_t length, uint64_t pairs, uint64_t variety)
{
    uint64_t memory = length * sizeof(uint32_t) + variety * sizeof(uint64_t) +
                      repair_learn_memory(pairs, variety, min_u64(learning->most_rules, variety));
    return learning->must_be_exact || (length <= REPAIR_LONGEST && memory <= learning->memory);
}

static uint64_t *sketch_word(const struct sampler *sampler, uint64_t hash)
{
    return &sampler->sketch[hash_place(hash, sampler->sketch_words)];
}

static uint64_t sketch_bits(uint64_t hash)
{
    return (uint64_t)1 << (hash >> 27 & 31) | (uint64_t)1 << (hash >> 22 & 31) |
           (uint64_t)1 << (hash >> 17 & 31);
}

static uint64_t batch_end(const struct sampler *sampler, uint64_t batch)
{
    return min_u64((batch + 1) * BATCH_WINDOWS, sampler->windows);
}

static uint64_t first_row_of(const struct sampler *sampler, uint64_t window)
{
    uint64_t spread = sampler->spread, stride = spread % WINDOW_STRIDE ? WINDOW_STRIDE : 1;
    return window_spread(sampler->source->job->length,
                         (sampler->skipped + window) * stride % spread, spread);
}

static int read_batch(struct sampler *sampler, uint64_t batch, struct reader *reader,
                      void (*take)(const struct sampler *, struct reader *))
{
    const struct job *job = sampler->source->job;
    reader->count = 0;
    for (uint64_t i = batch * BATCH_WINDOWS; i < batch_end(sampler, batch) && !sampler->full; i++)
        window_expect(&reader->window, first_row_of(sampler, i),
                      first_row_of(sampler, i) + WINDOW_ROWS);
    for (uint64_t i = batch * BATCH_WINDOWS; i < batch_end(sampler, batch) && !sampler->full; i++) {
        TRY(window_read(&reader->window, first_row_of(sampler, i), job->options[LCSA_SAMPLE]));
        parse_window(sampler->table, &reader->window, &reader->parse);
        const uint64_t *symbols = reader->parse.symbols;
        for (size_t at = 1; at < reader->parse.count; at++)
            reader->hashes[at] = pair_hash(symbols[at - 1], symbols[at]);
        take(sampler, reader);
    }
    return 0;
}

static int report(const struct sampler *sampler, uint64_t batch, double share_done)
{
    return progress_report(progress_span(sampler->learning->progress, share_done, share_done + 0.5),
                           "sampling", batch_end(sampler, batch), sampler->windows);
}

/* ---- Counting ---- */

static bool ends_pair(const uint64_t *symbols, size_t at)
{
    return (symbols[at - 1] != SAMPLE_BREAK) & (symbols[at] != SAMPLE_BREAK);
}

static void take_hashes(const struct sampler *sampler, struct reader *reader)
{
    (void)sampler;
    size_t count = reader->count;
    for (size_t at = 1; at < reader->parse.count; at++) {
        reader->batch[count] = reader->hashes[at];
        count += ends_pair(reader->parse.symbols, at);
    }
    reader->count = count;
}

static int hash_batch(void *context, uint64_t batch, unsigned thread)
{
    struct sampler *sampler = context;
    return read_batch(sampler, batch, &sampler->readers[thread], take_hashes);
}

/* Counting stops when the pairs that repeat so far promise to fill the room. */
static int count_batch(void *context, uint64_t batch, unsigned thread)
{
    struct sampler *sampler = context;
    if (sampler->full)
        return 0;
    const struct reader *reader = &sampler->readers[thread];
    uint64_t repeats = sampler->repeats, pairs_repeated = sampler->pairs_repeated;
    for (size_t i = 0, count = reader->count; i < count; i++) {
        __builtin_prefetch(sketch_word(sampler, reader->batch[i + LOOK_AHEAD]));
        uint64_t *word = sketch_word(sampler, reader->batch[i]);
        uint64_t bits = sketch_bits(reader->batch[i]);
        bool seen = !(bits & ~*word);
        repeats += seen;
        pairs_repeated += seen & !!(bits & ~*word >> 32);
        *word |= bits << 32 * seen;
    }
    sampler->repeats = repeats;
    sampler->pairs_repeated = pairs_repeated;
    sampler->sample->windows = batch_end(sampler, batch);
    uint64_t pairs = repeats + pairs_repeated, length = pairs + pairs / 2;
    sampler->full = length > sampler->capacity ||
                    !sample_fits(sampler->learning, length, pairs, pairs_repeated);
    return report(sampler, batch, 0);
}

/* ---- Keeping ---- */

static void take_repeated(const struct sampler *sampler, struct reader *reader)
{
    const uint64_t *symbols = reader->parse.symbols;
    bool *repeated = reader->repeated;
    size_t length = reader->parse.count, count = reader->count;
    for (size_t at = 1; at < length; at++) {
        __builtin_prefetch(sketch_word(sampler, reader->hashes[at + LOOK_AHEAD]));
        uint64_t hash = reader->hashes[at];
        bool seen = !(sketch_bits(hash) & ~*sketch_word(sampler, hash) >> 32);
        repeated[at] = seen & ends_pair(symbols, at);
    }
    repeated[length] = false;
    for (size_t at = 1; at < length; at++) {
        reader->batch[count] = symbols[at];
        count += repeated[at] | repeated[at + 1];
        reader->batch[count] = SAMPLE_BREAK;
        count += repeated[at] & !repeated[at + 1];
    }
    reader->count = count;
}

static int sift_batch(void *context, uint64_t batch, unsigned thread)
{
    struct sampler *sampler = context;
    return read_batch(sampler, batch, &sampler->readers[thread], take_repeated);
}

static int keep_batch(void *context, uint64_t batch, unsigned thread)
{
    struct sampler *sampler = context;
    const struct reader *reader = &sampler->readers[thread];
    struct sample *sample = sampler->sample;
    size_t length = sample->length + reader->count;
    if (sampler->learning->must_be_exact)
        POOL_RESERVE(sampler->source->job->pool, sample->symbols, sampler->capacity, length);
    if (sampler->full || length > sampler->capacity) {
        sampler->full = true;
        return 0;
    }
    memcpy(sample->symbols + sample->length, reader->batch, reader->count * sizeof *reader->batch);
    sample->length = length;
    sample->windows = batch_end(sampler, batch);
    return report(sampler, batch, 0.5);
}

static int sample_in(struct sampler *sampler, uint64_t room, unsigned threads)
{
    const struct job *job = sampler->source->job;
    struct sample *sample = sampler->sample;
    bool is_exact = sampler->learning->must_be_exact;
    uint64_t rows = min_u64(sampler->learning->rows, job->length);
    if (!is_exact)
        rows = min_u64(rows, room / LEAST_BYTES_PER_ROW + 1);
    sampler->windows = window_count(rows);
    sampler->sketch_words = min_u64(rows / ROWS_PER_WORD + 1, UINT32_MAX);
    POOL_ZERO(job->pool, sampler->sketch, sampler->sketch_words);
    room -= min_u64(room, sampler->sketch_words * sizeof *sampler->sketch);
    sampler->capacity = is_exact ? SIZE_MAX : room / sizeof *sample->symbols;
    TRY(parallel_in_order(threads, divide_up(sampler->windows, BATCH_WINDOWS), hash_batch,
                          count_batch, sampler));

    sampler->windows = sample->windows;
    sampler->full = false;
    sampler->capacity = is_exact ? 0 : min_u64(sampler->capacity, sampler->windows * WINDOW_ITEMS);
    sample->variety = 2 * sampler->pairs_repeated + rows / 32 + WINDOW_ROWS;
    POOL_NEW(job->pool, sample->symbols, sampler->capacity);
    return parallel_in_order(threads, divide_up(sampler->windows, BATCH_WINDOWS), sift_batch,
                             keep_batch, sampler);
}

int sample_take(const struct source *source, const struct learning *learning,
                const struct wide_grammar *so_far, uint64_t skipped, struct sample *sample)
{
    struct pool *pool = source->job->pool;
    struct sampler sampler = {.source = source,
                              .learning = learning,
                              .spread = window_count(learning->rows),
                              .skipped = skipped,
                              .sample = sample};
    *sample = (struct sample){0};
    uint64_t room = learning->memory;
    if (so_far->count) {
        TRY(repair_table_make(pool, so_far, &sampler.table));
        room -= min_u64(room, repair_table_memory(so_far->count));
    }
    unsigned threads = min_u64(min_u64(source->job->threads, SAMPLING_THREADS),
                               divide_up(sampler.spread, BATCH_WINDOWS));
    POOL_ZERO(pool, sampler.readers, threads);
    for (unsigned i = 0; i < threads; i++)
        TRY(window_open(&sampler.readers[i].window, source, false));
    TRY(sample_in(&sampler, room, threads));
    for (unsigned i = 0; i < threads; i++)
        window_close(&sampler.readers[i].window);
    pool_free(pool, sampler.readers);
    pool_free(pool, sampler.sketch);
    pool_free(pool, sampler.table);
    POOL_RESIZE(pool, sample->symbols, sample->length);
    return 0;
}
