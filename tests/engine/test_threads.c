/* Many threads on one open index, and batches that the library spreads over its own. */
#include <pthread.h>
#include <stdlib.h>

#include "tests/support/model.h"

enum {
    THREADS = 4,
    PATTERNS = 512, /* these two are just enough for the library to start a second thread */
    RANGES = 128,
    SIZE = 70000,
    LENGTH = 9
};

struct shared {
    quire_index *index;
    const uint8_t *text;
    quire_pattern patterns[PATTERNS];
    uint64_t counts[PATTERNS];
};

struct reader {
    const struct shared *shared;
    size_t first;
    quire_cursor *cursor; /* opened by the main thread, and read here */
    size_t wrong;         /* cmocka's assertions belong to the main thread */
};

static size_t drain(quire_cursor *cursor)
{
    quire_hit hits[7];
    size_t total = 0, count;
    while (!quire_cursor_next(cursor, hits, 7, &count) && count)
        total += count;
    quire_cursor_close(cursor);
    return total;
}

static void *read_some(void *context)
{
    struct reader *reader = context;
    const struct shared *shared = reader->shared;
    reader->wrong += 1 + drain(reader->cursor) != shared->counts[0] + shared->counts[1];
    for (size_t i = reader->first; i < reader->first + 6; i++) {
        quire_pattern pattern = shared->patterns[i];
        uint64_t count = 0;
        uint8_t bytes[LENGTH];
        quire_cursor *cursor;
        reader->wrong +=
            quire_count(shared->index, pattern.bytes, LENGTH, &count) || count != shared->counts[i];
        reader->wrong += quire_locate(shared->index, pattern.bytes, LENGTH, NULL, &cursor) ||
                         drain(cursor) != count;
        reader->wrong +=
            quire_extract(shared->index, 0, (size_t)((const uint8_t *)pattern.bytes - shared->text),
                          bytes, LENGTH, NULL) ||
            memcmp(bytes, pattern.bytes, LENGTH) != 0;
    }
    return NULL;
}

static void check_batches(struct shared *shared, size_t patterns)
{
    static uint8_t texts[RANGES][LENGTH];
    static quire_range ranges[RANGES];
    uint64_t counts[PATTERNS];
    assert_ok(quire_count_batch(shared->index, shared->patterns, patterns, counts, NULL));
    assert_memory_equal(counts, shared->counts, patterns * sizeof *counts);
    for (size_t i = 0; i < RANGES; i++)
        ranges[i] = (quire_range){
            .offset = (size_t)((const uint8_t *)shared->patterns[i].bytes - shared->text),
            .length = LENGTH,
            .buffer = texts[i]};
    assert_ok(quire_extract_batch(shared->index, ranges, RANGES, 0));
    for (size_t i = 0; i < RANGES; i++)
        assert_memory_equal(texts[i], shared->patterns[i].bytes, LENGTH);
}

static void check_readers(struct shared *shared)
{
    pthread_t threads[THREADS];
    struct reader readers[THREADS];
    for (size_t i = 0; i < THREADS; i++) {
        quire_hit hit;
        size_t count;
        readers[i] = (struct reader){.shared = shared, .first = 3 * i};
        assert_ok(quire_locate_batch(shared->index, shared->patterns, 2, NULL, &readers[i].cursor));
        assert_ok(quire_cursor_next(readers[i].cursor, &hit, 1, &count));
        assert_int_equal(pthread_create(&threads[i], NULL, read_some, &readers[i]), 0);
    }
    for (size_t i = 0; i < THREADS; i++) {
        assert_int_equal(pthread_join(threads[i], NULL), 0);
        assert_int_equal(readers[i].wrong, 0);
    }
}

static void threads_share_an_index(void **state)
{
    (void)state;
    static struct shared shared;
    struct model model = {0};
    uint64_t seed = 5;
    uint8_t *text = model_add(&model, "text", SIZE);
    fill_with_prose(text, SIZE, &seed);
    shared.text = text;
    for (size_t i = 0; i < PATTERNS; i++) {
        size_t count;
        shared.patterns[i] = (quire_pattern){text + random_below(&seed, SIZE - LENGTH), LENGTH};
        free(model_locate(&model, shared.patterns[i], &count));
        shared.counts[i] = count;
    }

    char *folder = folder_make();
    quire_build_options build = QUIRE_BUILD_OPTIONS_INIT;
    build.threads = 3;
    build.segment_size = 64 << 10;
    for (size_t kind = 0; (build.kind = quire_kind_name(kind)); kind++) {
        assert_ok(model_build(&model, folder, &build));
        for (size_t i = 0; i < (kind ? 2u : 3u); i++) {
            quire_device device = (const quire_device[]){QUIRE_DEVICE_AUTO, QUIRE_DEVICE_MEMORY,
                                                         QUIRE_DEVICE_PREAD}[i];
            quire_open_options options = QUIRE_OPEN_OPTIONS_INIT;
            options.device = device;
            options.cache = 32 << 10;
            options.threads = 3;
            options.depth = 8;
            assert_ok(quire_open(folder, &options, &shared.index));
            check_readers(&shared);
            check_batches(&shared, device == QUIRE_DEVICE_MEMORY ? PATTERNS : PATTERNS / 8);
            quire_close(shared.index);
        }
    }
    folder_remove(folder);
    model_free(&model);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(threads_share_an_index)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
