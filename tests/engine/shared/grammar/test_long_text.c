/*
 * slp and lz77 over more than 4 GiB, in a few megabytes. The text is zeros, which a scratch file
 * holds as a hole, with copies of one passage on both sides of 2^31 and 2^32.
 */
#include <stdlib.h>

#include "engine/options.h"
#include "tests/support/fixture.h"

enum {
    PASSAGE = 3000,
    PLACES = 5,
    AROUND = 100000,
    MEMORY = 16 << 20
};

#define LENGTH (((uint64_t)1 << 32) + 2 * (uint64_t)AROUND)

static const uint64_t places[PLACES] = {5, ((uint64_t)1 << 31) - PASSAGE / 2, 3000000000,
                                        ((uint64_t)1 << 32) - PASSAGE / 2, LENGTH - PASSAGE};

struct trial {
    const struct kind *kind;
    uint64_t options[KIND_OPTIONS];
    struct scratch *text;
    uint8_t passage[PASSAGE];
};

static int build(struct segment_writer *segment, void *context)
{
    const struct trial *trial = context;
    struct pool pool;
    pool_init(&pool, MEMORY);
    int code = trial->kind->build(&(struct job){.text = trial->text,
                                                .length = LENGTH,
                                                .options = trial->options,
                                                .pool = &pool,
                                                .threads = 1,
                                                .out = segment});
    pool_clear(&pool);
    return code;
}

struct finds {
    struct hits hits;
    uint64_t offset;
    unsigned seen; /* a bit for each place */
};

static void note_finds(struct task *task, struct hits *hits, const uint64_t *positions,
                       size_t count)
{
    (void)task;
    struct finds *finds = (struct finds *)hits;
    for (size_t i = 0; i < count; i++) {
        unsigned place = 0;
        while (place < PLACES && places[place] + finds->offset != positions[i])
            place++;
        assert_false(finds->seen >> place & 1);
        finds->seen |= 1U << place;
    }
}

struct comparing_sink {
    struct text_sink sink;
    const uint8_t *next;
};

static void compare(struct task *task, struct text_sink *sink, const uint8_t *bytes, size_t length)
{
    (void)task;
    struct comparing_sink *comparing = (struct comparing_sink *)sink;
    assert_memory_equal(bytes, comparing->next, length);
    comparing->next += length;
}

static void check(struct task *task, struct segment *segment, void *context)
{
    const struct trial *trial = context;
    const struct kind *kind = trial->kind;
    const void *self = kind->open(task, segment, trial->options, LENGTH);
    kind->verify(task, self);
    for (size_t offset = 0, m = 12; offset + m <= PASSAGE; offset += 490, m += 90) {
        struct finds finds = {{UINT64_MAX, note_finds}, offset, 0};
        kind->locate(task, self, trial->passage + offset, m, &finds.hits);
        assert_int_equal(finds.seen, (1 << PLACES) - 1);
        assert_int_equal(kind->count(task, self, trial->passage + offset, m), PLACES);
    }
    uint8_t *expected = must_alloc(AROUND, 2), *extracted = expected + AROUND;
    for (unsigned place = 1; place < PLACES; place++) {
        uint64_t from = places[place] + PASSAGE - AROUND;
        assert_ok(scratch_read(trial->text, from, expected, AROUND));
        kind->extract(task, self, from, AROUND, extracted);
        assert_memory_equal(extracted, expected, AROUND);
        struct comparing_sink sink = {{compare, 1 << 20}, expected};
        kind->decode(task, self, from, from + AROUND, &sink.sink);
        assert_ptr_equal(sink.next, extracted);
    }
    free(expected);
}

static void try_kind(const char *name, const char *options)
{
    struct trial trial = {.kind = kind_named(name)};
    uint64_t seed = 1;
    assert_ok(kind_options_preset(trial.kind, trial.options));
    assert_ok(kind_options_parse(trial.kind, options, trial.options));
    for (size_t i = 0; i < PASSAGE; i++)
        trial.passage[i] = (uint8_t)(1 + random_below(&seed, 255));
    assert_ok(scratch_open(NULL, &trial.text));
    for (unsigned place = 0; place < PLACES; place++)
        assert_ok(scratch_write(trial.text, places[place], trial.passage, PASSAGE));
    assert_ok(fixture_run(build, check, &trial));
    scratch_close(trial.text);
}

static void slp_passes_four_gibibytes(void **state)
{
    (void)state;
    try_kind("slp", "");
}

static void lz77_passes_four_gibibytes(void **state)
{
    (void)state;
    try_kind("lz77", "");
    try_kind("lz77", "extract=grammar");
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(slp_passes_four_gibibytes),
                                       cmocka_unit_test(lz77_passes_four_gibibytes)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
