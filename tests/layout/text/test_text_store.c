/* The text store against the text it was given, on every device, and on blocks that are damaged. */
#include <stdlib.h>

#include "layout/text/text_store.h"
#include "layout/text/text_store_format.h"
#include "tests/support/fixture.h"

enum shape {
    WORDS,
    NOISE,
    ONE_BYTE,
    MIXED /* the others by turns, so that every guess at a frame's size is wrong */
};

struct sample {
    uint8_t *text;
    uint64_t length, scanned;
    unsigned threads;
    uint64_t most_bytes; /* that the blocks may take */
};

static uint8_t *make_text(enum shape shape, size_t length)
{
    uint8_t *text = must_alloc(length, 1);
    uint64_t seed = length;
    enum shape now = shape;
    for (size_t at = 0; at < length;) {
        if (shape == MIXED && (at == 0 || random_below(&seed, 500) == 0))
            now = (enum shape)random_below(&seed, MIXED);
        uint64_t word = now == NOISE ? random_next(&seed) : random_below(&seed, 200);
        uint64_t bytes = now == ONE_BYTE ? 0 : random_next(&word);
        for (unsigned i = 0; i < 8 && at < length; i++)
            text[at++] = (uint8_t)(bytes >> 8 * i);
    }
    return text;
}

static int write_sample(struct segment_writer *segment, void *context)
{
    const struct sample *sample = context;
    struct scratch *file;
    struct pool pool;
    assert_ok(scratch_open(NULL, &file));
    assert_ok(scratch_write(file, 0, sample->text, sample->length));
    pool_init(&pool, (uint64_t)TEXT_STORE_MEMORY * sample->threads);
    struct text_store_source source = {file, sample->length, &pool, sample->threads, NULL, NULL};
    int code = text_store_write(segment, &source);
    assert_int_equal(pool.used, 0);
    scratch_close(file);
    return code;
}

static void check_scanned(struct task *task, void *context, const uint8_t *bytes, size_t length)
{
    (void)task;
    struct sample *sample = context;
    assert_true(length <= sample->length - sample->scanned);
    assert_true(memcmp(bytes, sample->text + sample->scanned, length) == 0);
    sample->scanned += length;
}

struct probe {
    const struct sample *sample;
    const struct text_store *store;
};

static void check_range(struct task *task, void *context, uint64_t seed)
{
    const struct probe *probe = context;
    const struct sample *sample = probe->sample;
    uint64_t from = random_below(&seed, sample->length + 1);
    if (sample->length > TEXT_CHUNK && random_below(&seed, 8) == 0)
        from = TEXT_CHUNK - random_below(&seed, 3);
    size_t length = random_below(&seed, 1 << random_below(&seed, 17));
    length = min_u64(length, sample->length - from);
    uint8_t *pattern = task_zalloc(task, length + 1, 1);
    text_store_read(task, probe->store, from, length, pattern);
    assert_true(memcmp(pattern, sample->text + from, length) == 0);

    size_t matched;
    assert_int_equal(text_store_compare(task, probe->store, from, pattern, length, &matched), 0);
    assert_int_equal(matched, length);
    if (from + length == sample->length) {
        assert_true(text_store_compare(task, probe->store, from, pattern, length + 1, &matched) <
                    0);
        assert_int_equal(matched, length);
    }
    if (length) {
        size_t at = random_below(&seed, length);
        pattern[at] ^= 1 + random_below(&seed, 255);
        int order = text_store_compare(task, probe->store, from, pattern, length, &matched);
        assert_true(sample->text[from + at] < pattern[at] ? order < 0 : order > 0);
        assert_int_equal(matched, at);
    }
    task_free(task, pattern);
}

/* Mostly in order, with gaps of every size; some overlap, and some are empty. */
static void check_many(struct task *task, const struct probe *probe)
{
    enum {
        RANGES = 200,
        LONGEST = 700
    };
    const struct sample *sample = probe->sample;
    struct text_range ranges[RANGES];
    uint8_t *out = task_alloc(task, RANGES, LONGEST);
    for (uint64_t i = 0, seed = 3, from = 0; i < RANGES; i++) {
        from = (from + random_below(&seed, 1 << random_below(&seed, 16))) % sample->length;
        size_t length = i % 9 ? min_u64(random_below(&seed, LONGEST), sample->length - from) : 0;
        ranges[i] = (struct text_range){from, length, out + i * LONGEST};
        from += i % 5 ? length : 0;
    }
    text_store_read_many(task, probe->store, ranges, RANGES);
    for (size_t i = 0; i < RANGES; i++)
        assert_true(memcmp(ranges[i].out, sample->text + ranges[i].from, ranges[i].length) == 0);
}

static void check_sample(struct task *task, struct segment *segment, void *context)
{
    struct sample *sample = context;
    struct probe probe = {sample, text_store_open(task, segment, sample->length)};
    assert_int_equal(text_store_plain(probe.store) != NULL, segment->in_memory);
    task_each(task, 300, check_range, &probe);
    check_many(task, &probe);

    sample->scanned = sample->length / 7;
    text_store_scan(task, probe.store, sample->scanned, sample->length, check_scanned, sample);
    assert_int_equal(sample->scanned, sample->length);

    const struct section *blocks =
        segment_section(task, segment, TEXT_BLOCKS, TEXT_VERSION, TEXT_BLOCK);
    assert_in_range(blocks->size, 1, sample->most_bytes);
    uint64_t covered = 0;
    for (uint64_t page = 0, from; page < section_pages(blocks); page++) {
        uint64_t before = covered;
        text_store_on_page(task, probe.store, blocks, page, &from, &covered);
        assert_int_equal(from, before);
        assert_true(covered > from);
    }
    assert_int_equal(covered, sample->length);
}

static void round_trip(enum shape shape, size_t length, unsigned threads, double most_share)
{
    struct sample sample = {make_text(shape, length), length, 0, threads,
                            (uint64_t)((double)length * most_share) + 2 * TEXT_BLOCK};
    assert_ok(fixture_run(write_sample, check_sample, &sample));
    free(sample.text);
}

static void short_texts_come_back(void **state)
{
    (void)state;
    static const size_t lengths[] = {1, 2, 47, TEXT_BLOCK - 12, TEXT_BLOCK, TEXT_FRAME_MAX + 1};
    for (size_t i = 0; i < sizeof lengths / sizeof *lengths; i++)
        for (enum shape shape = WORDS; shape <= MIXED; shape++)
            round_trip(shape, lengths[i], 2, 1);
}

static void long_texts_come_back_and_shrink(void **state)
{
    (void)state;
    round_trip(WORDS, TEXT_CHUNK, 1, 0.3);
    round_trip(NOISE, TEXT_CHUNK + 1, 2, 1.01);
    round_trip(ONE_BYTE, TEXT_CHUNK + 5000, 1, 0.02);
    round_trip(MIXED, 2 * TEXT_CHUNK + 777, 2, 0.6);
}

static void read_past_the_end(struct task *task, struct segment *segment, void *context)
{
    const struct sample *sample = context;
    uint8_t out[2];
    text_store_read(task, text_store_open(task, segment, sample->length), sample->length - 1, 2,
                    out);
}

static void claim_a_longer_text(struct task *task, struct segment *segment, void *context)
{
    const struct sample *sample = context;
    uint8_t out;
    text_store_read(task, text_store_open(task, segment, sample->length + 9), sample->length + 8, 1,
                    &out);
}

static void bad_positions_are_refused(void **state)
{
    (void)state;
    struct sample sample = {.text = make_text(WORDS, 30000), .length = 30000, .threads = 1};
    assert_int_equal(fixture_run(write_sample, read_past_the_end, &sample), ERROR_CORRUPT);
    assert_int_equal(fixture_run(write_sample, claim_a_longer_text, &sample), ERROR_CORRUPT);
    free(sample.text);
}

static void damaged_blocks_stay_in_bounds(void **state)
{
    (void)state;
    uint8_t *text = make_text(WORDS, 50000), *out = must_alloc(TEXT_FRAME_MAX + ZSTD_MARGIN, 1);
    uint8_t good[TEXT_BLOCK], block[TEXT_BLOCK];
    struct text_encoder encoder;
    size_t taken, refused = 0;
    assert_ok(text_encoder_init(&encoder, NULL));
    assert_ok(text_block_encode(&encoder, text, 50000, good, &taken));
    static struct zstd_workspace workspace;
    for (uint64_t trial = 0, seed = 1; trial < 2000; trial++) {
        memcpy(block, good, TEXT_BLOCK);
        block[random_below(&seed, trial % 2 ? 16 : TEXT_BLOCK)] = (uint8_t)random_next(&seed);
        struct zstd_frame frames[TEXT_BLOCK_FRAMES];
        size_t count = text_block_parse(block, frames);
        for (size_t i = 0; i < count; i++) {
            assert_in_range(frames[i].length, 1, TEXT_FRAME_MAX);
            assert_true(frames[i].stored + frames[i].stored_length <= block + TEXT_BLOCK);
            refused += frames[i].stored_length < frames[i].length &&
                       !zstd_frame_decode(&workspace, NULL, &frames[i], frames[i].length, out);
        }
    }
    assert_true(refused > 100);
    ZSTD_freeCCtx(encoder.zstd);
    free(text);
    free(out);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(short_texts_come_back),
        cmocka_unit_test(long_texts_come_back_and_shrink),
        cmocka_unit_test(bad_positions_are_refused),
        cmocka_unit_test(damaged_blocks_stay_in_bounds),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
