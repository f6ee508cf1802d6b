/* Changes to an index as Quire 0.1.0 wrote it: no catalog, and a note only on a file's last
 * document. */
#include <stdio.h>
#include <string.h>
#include <unistd.h>
#include <xxhash.h>

#include "tests/support/fixture.h"
#include "tools/lib/ledger/note.h"
#include "tools/lib/quire_tools.h"

#define RECORD(body) "{\"text\":\"summary\",\"body\":\"" body "\"}\n"

static const char *const body = "body";
static quire_input_report report;

static void put(const char *path, const char *mode, const char *text)
{
    FILE *file = fopen(path, mode);
    assert_non_null(file);
    fputs(text, file);
    assert_int_equal(fclose(file), 0);
}

/* Makes "index" of "r", with the field `field` of its two records. */
static void build(const char *field, const char *first, const char *second)
{
    const uint64_t jsonl_choices = 1 << 2;
    struct stat status;
    put("r", "we", RECORD("one") RECORD("two"));
    assert_int_equal(stat("r", &status), 0);
    uint8_t note[18];
    store_number(note, 8,
                 file_stamp(&status, XXH3_64bits_withSeed(field, strlen(field), jsonl_choices)));
    store_number(note + 8, 8, 2);
    store_number(note + 16, 2, 1);

    quire_builder *builder;
    assert_ok(quire_builder_create("index", NULL, &builder));
    for (int i = 0; i < 2; i++) {
        const char *text = i ? second : first;
        quire_attributes attributes = QUIRE_ATTRIBUTES_INIT;
        attributes.flags = QUIRE_DOCUMENT_JSONL;
        attributes.mode = status.st_mode & ALLPERMS;
        attributes.modified_seconds = status.st_mtim.tv_sec;
        attributes.modified_nanoseconds = status.st_mtim.tv_nsec;
        attributes.note = note;
        attributes.note_length = i ? sizeof note : 0;
        assert_ok(quire_builder_begin(builder, i ? "r:2" : "r:1", 3, QUIRE_AUTO));
        assert_ok(quire_builder_write(builder, text, strlen(text)));
        assert_ok(quire_builder_end(builder, &attributes));
    }
    assert_ok(quire_builder_finish(builder, NULL, NULL));
}

static quire_paths *one_path(const char *path)
{
    quire_paths *paths;
    assert_ok(quire_paths_create(&paths));
    assert_ok(quire_paths_add(paths, path, NULL, 0));
    return paths;
}

static quire_status add(const char *path, quire_format format, const char *const *field)
{
    quire_input_options options = QUIRE_INPUT_OPTIONS_INIT;
    options.format = format;
    options.fields = field;
    options.field_count = field != NULL;
    quire_paths *paths = one_path(path);
    quire_builder *builder;
    quire_ingest *ingest;
    assert_ok(quire_builder_open("index", NULL, &builder));
    assert_ok(quire_ingest_open(builder, paths, &options, &ingest));
    quire_status status = quire_ingest_run(ingest);
    report = (quire_input_report)QUIRE_INPUT_REPORT_INIT;
    assert_ok(quire_ingest_report(ingest, &report));
    quire_ingest_close(ingest);
    quire_paths_free(paths);
    if (status == QUIRE_OK)
        return quire_builder_finish(builder, NULL, NULL);
    quire_builder_abandon(builder);
    return status;
}

static uint64_t count(const char *pattern)
{
    quire_index *index;
    uint64_t hits;
    assert_ok(quire_open("index", NULL, &index));
    assert_ok(quire_count(index, pattern, strlen(pattern), &hits));
    quire_close(index);
    return hits;
}

static void the_default_field_is_inferred(void **state)
{
    (void)state;
    build("text", "summary", "summary");
    put("s", "we", RECORD("three"));
    assert_ok(add("s", QUIRE_FORMAT_DEFAULT, NULL));
    assert_ok(add("r", QUIRE_FORMAT_DEFAULT, NULL));
    assert_int_equal(report.unchanged_files, 1);
    put("r", "ae", RECORD("four"));
    assert_ok(add("r", QUIRE_FORMAT_DEFAULT, NULL));
    assert_int_equal(count("summary"), 4);
    assert_int_equal(count("body"), 0);
}

static void another_field_must_be_given_once(void **state)
{
    (void)state;
    build("body", "one", "two");
    put("s", "we", RECORD("three"));
    assert_int_equal(add("s", QUIRE_FORMAT_DEFAULT, NULL), QUIRE_E_ARGUMENT);
    assert_int_equal(add("r", QUIRE_FORMAT_DEFAULT, NULL), QUIRE_E_ARGUMENT);
    assert_int_equal(add("r", QUIRE_FORMAT_JSONL, NULL), QUIRE_E_ARGUMENT);
    assert_ok(add("r", QUIRE_FORMAT_JSONL, &body));
    assert_int_equal(report.unchanged_files, 1);
    put("r", "ae", RECORD("four"));
    assert_ok(add("r", QUIRE_FORMAT_DEFAULT, NULL));
    assert_ok(add("s", QUIRE_FORMAT_DEFAULT, NULL));
    assert_int_equal(count("three") + count("four"), 2);
    assert_int_equal(count("summary"), 0);
}

static void drop_the_noted_record(bool as_the_release_did)
{
    quire_builder *builder;
    quire_paths *names = one_path("r:2");
    assert_ok(quire_builder_open("index", NULL, &builder));
    assert_ok(as_the_release_did ? quire_builder_remove(builder, "r:2", 3)
                                 : quire_remove(builder, names, NULL, NULL));
    assert_ok(quire_builder_finish(builder, NULL, NULL));
    quire_paths_free(names);
}

static void the_noted_record_stays_removed(void **state)
{
    (void)state;
    build("text", "summary", "summary");
    drop_the_noted_record(false);
    assert_ok(add("r", QUIRE_FORMAT_DEFAULT, NULL));
    assert_int_equal(count("summary"), 1);
}

static void records_without_a_note_go_with_their_file(void **state)
{
    (void)state;
    build("body", "one", "two");
    drop_the_noted_record(true);
    put("r", "we", "\n\n" RECORD("new"));
    assert_ok(add("r", QUIRE_FORMAT_JSONL, &body));
    assert_int_equal(count("one"), 0);
    assert_int_equal(count("new"), 1);
}

static int enter(void **state)
{
    *state = folder_make();
    return chdir(*state);
}

static int leave(void **state)
{
    int result = chdir("/");
    folder_remove(*state);
    return result;
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(the_default_field_is_inferred, enter, leave),
        cmocka_unit_test_setup_teardown(another_field_must_be_given_once, enter, leave),
        cmocka_unit_test_setup_teardown(the_noted_record_stays_removed, enter, leave),
        cmocka_unit_test_setup_teardown(records_without_a_note_go_with_their_file, enter, leave),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
