/* Speculating, and taking patterns in waves, change the cost of a search and never its answer. */
#include <stdlib.h>

#include "tests/support/model.h"

enum {
    DOCUMENTS = 40,
    SIZE = 5000,
    PATTERNS = 150, /* not a whole number of waves */
    LONGEST = 400
};

static struct {
    char *folder;
    struct model model;
    uint8_t bytes[PATTERNS][LONGEST];
    quire_pattern patterns[PATTERNS];
    uint64_t counts[PATTERNS];
} rig;

static int set_up(void **state)
{
    (void)state;
    uint64_t seed = 8;
    for (size_t i = 0; i < DOCUMENTS; i++) {
        uint8_t *text = model_add(&rig.model, (char[]){(char)('0' + i), '\0'}, SIZE);
        fill_with_prose(text, SIZE, &seed);
        if (i % 2) /* versions, which agree beyond the depth of the keys */
            memcpy(text, rig.model.documents[0].bytes, 1000 + 10 * i);
    }
    for (size_t i = 0, count; i < PATTERNS; i++) {
        size_t length = 1 + random_below(&seed, i % 5 ? 24 : LONGEST);
        memcpy(rig.bytes[i],
               rig.model.documents[i % DOCUMENTS].bytes + random_below(&seed, SIZE / 2), length);
        rig.bytes[i][length - 1] += i % 7 == 0;
        rig.patterns[i] = (quire_pattern){rig.bytes[i], length};
        free(model_locate(&rig.model, rig.patterns[i], &count));
        rig.counts[i] = count;
    }
    rig.folder = folder_make();
    return 0;
}

static int tear_down(void **state)
{
    (void)state;
    model_free(&rig.model);
    folder_remove(rig.folder);
    return 0;
}

static void build(const char *settings)
{
    quire_build_options options = QUIRE_BUILD_OPTIONS_INIT;
    options.options = settings;
    assert_ok(model_build(&rig.model, rig.folder, &options));
}

static quire_stats count_all(quire_device device, uint32_t flags, uint32_t depth)
{
    quire_open_options options = QUIRE_OPEN_OPTIONS_INIT;
    options.device = device;
    options.flags = flags;
    options.depth = depth;
    options.threads = 1;
    options.cache = 0;
    quire_index *index;
    uint64_t counts[PATTERNS];
    quire_stats stats = QUIRE_STATS_INIT;
    assert_ok(quire_open(rig.folder, &options, &index));
    assert_ok(quire_count_batch(index, rig.patterns, PATTERNS, counts, NULL));
    assert_memory_equal(counts, rig.counts, sizeof counts);
    assert_ok(quire_get_stats(index, &stats));
    quire_close(index);
    return stats;
}

static void answers_stay_the_same(void **state)
{
    (void)state;
    static const char *const settings[] = {"group=1", "group=200 sample=1000", "sample=5",
                                           "search=binary"};
    for (size_t i = 0; i < sizeof settings / sizeof *settings; i++) {
        build(settings[i]);
        count_all(QUIRE_DEVICE_AUTO, QUIRE_OPEN_SPECULATE, 1);
        count_all(QUIRE_DEVICE_MEMORY, QUIRE_OPEN_SPECULATE, 1);
        count_all(QUIRE_DEVICE_MEMORY, 0, 64);
    }
}

static void reads_are_spent_only_on_an_idle_ring(void **state)
{
    (void)state;
    build(NULL);
    count_all(QUIRE_DEVICE_MEMORY, 0, 64);
    quire_stats plain = count_all(QUIRE_DEVICE_AUTO, 0, 1);
    uint64_t reads = plain.reads[QUIRE_READ_SEARCH];
    assert_int_equal(
        count_all(QUIRE_DEVICE_PREAD, QUIRE_OPEN_SPECULATE, 1).reads[QUIRE_READ_SEARCH], reads);
    assert_int_equal(
        count_all(QUIRE_DEVICE_AUTO, QUIRE_OPEN_SPECULATE, 64).reads[QUIRE_READ_SEARCH], reads);
    if (plain.device != QUIRE_DEVICE_URING)
        skip();
    quire_stats eager = count_all(QUIRE_DEVICE_AUTO, QUIRE_OPEN_SPECULATE, 1);
    assert_in_range(eager.rounds, PATTERNS, plain.rounds * 4 / 5);
    assert_in_range(eager.reads[QUIRE_READ_SEARCH], reads + 1, 20 * PATTERNS);
}

/* Far more hits than the memory for sorting holds, and nowhere to spill them. */
static void unordered_hits_come_in_sorted_lots(void **state)
{
    (void)state;
    build(NULL);
    size_t expected, total = 0, descents = 0;
    free(model_locate(&rig.model, (quire_pattern){" ", 1}, &expected));
    quire_locate_options options = QUIRE_LOCATE_OPTIONS_INIT;
    options.flags = QUIRE_LOCATE_UNORDERED;
    options.memory = 64 << 10;
    options.scratch = "/nonexistent";
    quire_index *index;
    quire_cursor *cursor;
    static bool seen[DOCUMENTS][SIZE];
    quire_hit hits[1000], last = {0, 0};
    assert_ok(quire_open(rig.folder, NULL, &index));
    assert_ok(quire_locate(index, " ", 1, &options, &cursor));
    for (size_t count = 1; count; total += count) {
        assert_ok(quire_cursor_next(cursor, hits, 1000, &count));
        for (size_t i = 0; i < count; last = hits[i++]) {
            assert_int_equal(rig.model.documents[hits[i].document].bytes[hits[i].offset], ' ');
            assert_false(seen[hits[i].document][hits[i].offset]);
            seen[hits[i].document][hits[i].offset] = true;
            descents += hits[i].document < last.document;
        }
    }
    assert_int_equal(total, expected);
    assert_in_range(descents, 1, expected / 200);
    quire_cursor_close(cursor);
    quire_close(index);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(answers_stay_the_same),
                                       cmocka_unit_test(reads_are_spent_only_on_an_idle_ring),
                                       cmocka_unit_test(unordered_hits_come_in_sorted_lots)};
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
