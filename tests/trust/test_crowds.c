/* Hundreds of threads, cursors and indexes in one process share its mappings and descriptors. */
#include <dirent.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>

#include "io/base/sanitizers.h"
#include "io/pager/spares.h"
#include "tests/trust/faults.h"
#include "tests/trust/subject.h"

enum {
    THREADS = WITH_TSAN ? 16 : 256, /* ThreadSanitizer takes megabytes for each fiber */
    SEGMENTS = 8,
    PATTERNS = 32 * THREADS,
    DISTINCT = 64,
    LENGTH = 6,
    CURSORS = 40,
    INDEXES = 8,
    DESCRIPTORS = 24
};

static struct {
    char *folder, path[PATH_SIZE];
    struct model model;
    quire_pattern patterns[PATTERNS];
    uint64_t counts[PATTERNS];
    struct rlimit descriptors;
} rig;

static size_t mappings(void)
{
    FILE *maps = fopen("/proc/self/maps", "re");
    size_t lines = 0;
    if (!maps)
        abort();
    for (int byte; (byte = getc_unlocked(maps)) != EOF;)
        lines += byte == '\n';
    fclose(maps);
    return lines;
}

static size_t descriptors(void)
{
    DIR *listing = opendir("/proc/self/fd");
    size_t count = 0;
    if (!listing)
        abort();
    while (readdir(listing))
        count++;
    closedir(listing);
    return count;
}

static int set_up(void **state)
{
    (void)state;
    static char paths[SEGMENTS][PATH_SIZE];
    const char *sources[SEGMENTS];
    quire_build_options options = QUIRE_BUILD_OPTIONS_INIT;
    options.threads = 1;
    uint64_t seed = 3;
    rig.folder = folder_make();
    for (size_t i = 0; i < SEGMENTS; i++) {
        char name[16];
        snprintf(name, sizeof name, "%zu", i);
        fill_with_prose(model_add(&rig.model, name, 2000), 2000, &seed);
        sources[i] = path_join(paths[i], rig.folder, name);
        assert_ok(model_build(&(struct model){&rig.model.documents[i], 1}, sources[i], &options));
    }
    assert_ok(quire_join(path_join(rig.path, rig.folder, "all"), sources, SEGMENTS, &options));
    for (size_t i = 0, count; i < PATTERNS; i++) {
        rig.patterns[i] = (quire_pattern){
            rig.model.documents[i % DISTINCT % SEGMENTS].bytes + i % DISTINCT * 9, LENGTH};
        if (i < DISTINCT)
            free(model_locate(&rig.model, rig.patterns[i], &count));
        rig.counts[i] = i < DISTINCT ? count : rig.counts[i - DISTINCT];
    }
    return getrlimit(RLIMIT_NOFILE, &rig.descriptors);
}

static int tear_down(void **state)
{
    (void)state;
    model_free(&rig.model);
    folder_remove(rig.folder);
    return 0;
}

static void limit_descriptors(rlim_t most)
{
    require(!setrlimit(RLIMIT_NOFILE, &(struct rlimit){most, rig.descriptors.rlim_max}));
}

static int lift_limit(void **state)
{
    (void)state;
    return setrlimit(RLIMIT_NOFILE, &rig.descriptors);
}

static quire_index *open_index(uint32_t threads)
{
    quire_open_options options = QUIRE_OPEN_OPTIONS_INIT;
    options.threads = threads;
    options.cache = 0;
    quire_index *index;
    assert_ok(quire_open(rig.path, &options, &index));
    return index;
}

static void check_counts(quire_index *index, size_t count)
{
    static uint64_t counts[PATTERNS];
    assert_ok(quire_count_batch(index, rig.patterns, count, counts, NULL));
    assert_memory_equal(counts, rig.counts, count * sizeof *counts);
}

static void many_threads_with_few_descriptors(void **state)
{
    (void)state;
    size_t before = descriptors();
    limit_descriptors(DESCRIPTORS);
    quire_index *index = open_index(THREADS);
    check_counts(index, PATTERNS);
    quire_close(index);
    assert_int_equal(descriptors(), before);
}

/* A paused cursor keeps its fibers and its ring, so what they take can be counted. */
static void many_cursors_take_bounded_mappings(void **state)
{
    (void)state;
    if (WITH_TSAN)
        skip(); /* it has more fibers than ThreadSanitizer has room for */
    quire_index *index = open_index(1);
    check_counts(index, 1);
    size_t mapped = mappings(), opened = descriptors(), slack = 1000, count;
    quire_cursor *cursors[CURSORS];
    quire_hit hits[64];
    for (size_t i = 0; i < CURSORS; i++) {
        assert_ok(quire_locate_batch(index, rig.patterns, DISTINCT, NULL, &cursors[i]));
        assert_ok(quire_cursor_next(cursors[i], hits, 1, &count));
    }
    assert_in_range(mappings() - mapped, MOST_FIBERS, 2 * MOST_FIBERS + slack);

    uint64_t found[DISTINCT] = {1};
    for (; count; found[quire_cursor_pattern(cursors[CURSORS - 1])] += count)
        assert_ok(quire_cursor_next(cursors[CURSORS - 1], hits, 64, &count));
    assert_memory_equal(found, rig.counts, sizeof found);
    for (size_t i = 0; i < CURSORS; i++)
        quire_cursor_close(cursors[i]);
    assert_in_range(mappings(), 0, mapped + 2 * MOST_IDLE_FIBERS + slack);
    assert_in_range(descriptors(), 0, opened + MOST_IDLE_RINGS);
    quire_close(index);
}

/* Each index needs two descriptors of its own, for its folder and its lease. */
static void many_indexes_share_the_rest(void **state)
{
    (void)state;
    quire_index *indexes[INDEXES];
    size_t before = descriptors();
    limit_descriptors(2 * (DESCRIPTORS + INDEXES));
    for (size_t i = 0; i < INDEXES; i++)
        check_counts(indexes[i] = open_index(2), DISTINCT);
    assert_in_range(descriptors() - before, 0, 2 * INDEXES + (DESCRIPTORS + INDEXES) + 2);
    for (size_t i = 0; i < INDEXES; i++)
        quire_close(indexes[i]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(many_threads_with_few_descriptors, lift_limit),
        cmocka_unit_test(many_cursors_take_bounded_mappings),
        cmocka_unit_test_teardown(many_indexes_share_the_rest, lift_limit),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
