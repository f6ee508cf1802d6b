/*
 * Long random lives of a small tree, followed by a mirror and by an archive. Every line that is
 * written is unique, and files are only appended to, rewritten, renamed and deleted. So after each
 * change the mirror must restore the tree, and the archive hold each line that it has seen once.
 */
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tests/support/fixture.h"
#include "tools/lib/formats/buffer.h"
#include "tools/lib/quire_tools.h"

enum {
    DAYS = 40,
    MOST_EDITS = 5,
    LINES = DAYS * MOST_EDITS,
    PLACES = 3 + 3 * 2,
    LINE_BYTES = 7
};

static const char *const places[PLACES] = {"t/a",   "t/b",   "t/c",   "t/a/x", "t/a/y",
                                           "t/b/x", "t/b/y", "t/c/x", "t/c/y"};

static unsigned lines_written;
static bool seen[LINES];

static int unlink_one(const char *path, const struct stat *status, int type, struct FTW *where)
{
    (void)status;
    (void)type;
    (void)where;
    return remove(path);
}

static void erase(const char *path)
{
    nftw(path, unlink_one, 8, FTW_DEPTH | FTW_PHYS);
}

static mode_t type_of(const char *path)
{
    struct stat status;
    return lstat(path, &status) == 0 ? status.st_mode & S_IFMT : 0;
}

/* An edit that the tree does not allow, such as one under a file, fails and is none. */
static void edit(uint64_t *seed, bool with_links)
{
    const char *path = places[random_below(seed, PLACES)];
    uint64_t choice = random_below(seed, 10);
    if (choice < 5) {
        if (choice == 0 || type_of(path) == S_IFLNK)
            erase(path);
        FILE *file = fopen(path, "ae");
        if (file) {
            fprintf(file, "<%04u>\n", lines_written++);
            fclose(file);
        }
    } else if (choice < 7) {
        rename(path, places[random_below(seed, PLACES)]);
    } else if (choice == 7 || strlen(path) > 3) {
        erase(path);
    } else {
        erase(path);
        assert_int_equal(choice == 8 && with_links ? symlink("nowhere/at/all", path)
                                                   : mkdir(path, 0700 | random_below(seed, 0100)),
                         0);
    }
}

static size_t read_all(const char *path, char bytes[LINES * LINE_BYTES])
{
    FILE *file = fopen(path, "re");
    assert_non_null(file);
    size_t length = fread(bytes, 1, (size_t)LINES * LINE_BYTES, file);
    fclose(file);
    return length;
}

static void add(const char *index, const char *path, uint32_t flags)
{
    quire_build_options build = QUIRE_BUILD_OPTIONS_INIT;
    quire_ingest_options options = QUIRE_INGEST_OPTIONS_INIT;
    build.flags = QUIRE_BUILD_MERGE;
    build.threads = 1;
    options.flags = flags;
    quire_builder *builder;
    quire_paths *paths;
    quire_ingest *ingest;
    assert_ok(quire_builder_open_or_create(index, &build, &builder));
    assert_ok(quire_paths_create(&paths));
    assert_ok(quire_paths_add(paths, path, NULL, 0));
    assert_ok(quire_ingest_open(builder, paths, NULL, &ingest));
    assert_ok(quire_ingest_set_options(ingest, &options));
    assert_ok(quire_ingest_run(ingest));
    quire_ingest_close(ingest);
    quire_paths_free(paths);
    assert_ok(quire_builder_finish(builder, NULL, NULL));
}

static void assert_same(const char *path)
{
    char copy[32], a[LINES * LINE_BYTES], b[sizeof a];
    snprintf(copy, sizeof copy, "out/%s", path);
    struct stat live, restored;
    assert_int_equal(type_of(copy), type_of(path));
    if (lstat(path, &live) != 0 || lstat(copy, &restored) != 0)
        return;
    assert_int_equal(restored.st_mode, live.st_mode);
    assert_memory_equal(&restored.st_mtim, &live.st_mtim, sizeof live.st_mtim);
    if (S_ISREG(live.st_mode)) {
        size_t length = read_all(path, a);
        assert_int_equal(read_all(copy, b), length);
        assert_memory_equal(a, b, length);
    }
}

static void check_mirror(void)
{
    quire_index *index;
    assert_ok(quire_open("index", NULL, &index));
    erase("out");
    assert_ok(quire_restore(index, "out", NULL, NULL));
    assert_same("t");
    for (size_t i = 0; i < PLACES; i++) {
        assert_same(places[i]);
    }
    quire_close(index);
}

static int see_lines(const char *path, const struct stat *status, int type, struct FTW *where)
{
    (void)status;
    (void)where;
    char bytes[LINES * LINE_BYTES];
    size_t length = type == FTW_F ? read_all(path, bytes) : 0;
    for (size_t at = 0; at < length; at += LINE_BYTES)
        seen[strtoul(bytes + at + 1, NULL, 10)] = true;
    return 0;
}

static void check_archive(void)
{
    quire_open_options options = QUIRE_OPEN_OPTIONS_INIT;
    options.device = QUIRE_DEVICE_MEMORY;
    quire_index *index;
    assert_ok(quire_open("index", &options, &index));
    assert_int_equal(nftw("t", see_lines, 8, FTW_PHYS), 0);
    for (unsigned line = 0; line < lines_written; line++) {
        char text[16];
        uint64_t count;
        assert_ok(quire_count(index, text, snprintf(text, sizeof text, "<%04u>", line), &count));
        if (count != seen[line])
            fail_msg("line %u occurs %lu times, and not %d", line, (unsigned long)count,
                     seen[line]);
    }
    quire_close(index);
}

static void live(uint64_t seed, bool is_mirror)
{
    char *folder = folder_make(), absolute[4096];
    assert_int_equal(chdir(folder), 0);
    assert_int_equal(mkdir("t", 0755), 0);
    snprintf(absolute, sizeof absolute, "%s/t", folder);
    const char *const spellings[] = {"t", "./t/", absolute};
    lines_written = 0;
    memset(seen, 0, sizeof seen);
    add("index", "t", is_mirror ? 0 : QUIRE_INGEST_KEEP_HISTORY);
    for (unsigned day = 0; day < DAYS; day++) {
        for (uint64_t edits = 1 + random_below(&seed, MOST_EDITS); edits > 0; edits--)
            edit(&seed, is_mirror);
        bool deletes = is_mirror || random_below(&seed, 2);
        add("index", spellings[random_below(&seed, 3)], deletes ? QUIRE_INGEST_DELETE : 0);
        if (random_below(&seed, 16) == 0)
            assert_ok(quire_compact("index", NULL));
        (is_mirror ? check_mirror : check_archive)();
    }
    erase("t");
    erase("out");
    assert_int_equal(chdir("/"), 0);
    folder_remove(folder);
}

/* QUIRE_TEST_SEEDS asks for a longer run. */
static uint64_t seeds(void)
{
    const char *text = getenv("QUIRE_TEST_SEEDS");
    return text ? strtoull(text, NULL, 10) : 2;
}

static void a_mirror_restores_the_tree(void **state)
{
    (void)state;
    for (uint64_t seed = 1; seed <= seeds(); seed++)
        live(seed, true);
}

static void an_archive_has_each_line_once(void **state)
{
    (void)state;
    for (uint64_t seed = 1; seed <= seeds(); seed++)
        live(1000 + seed, false);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_mirror_restores_the_tree),
                                       cmocka_unit_test(an_archive_has_each_line_once)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
