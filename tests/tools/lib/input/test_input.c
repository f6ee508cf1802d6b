/* What only a program can ask of input.h: names of its own, strictness, and stopping. */
#include "tests/support/fixture.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tools/lib/formats/buffer.h"
#include "tools/lib/quire_tools/input.h"

/* A document is "NAME[TEXT]", with a "*" if it was an operand. A notice is "?" and a fault "!". */
static struct buffer transcript;
static int checks_left;

static quire_status begin(void *context, const char *name, size_t length, uint64_t size)
{
    (void)context, (void)size;
    buffer_add(&transcript, name, length);
    buffer_add_byte(&transcript, '[');
    return QUIRE_OK;
}

static quire_status gather(void *context, const void *bytes, size_t length)
{
    (void)context;
    buffer_add(&transcript, bytes, length);
    return QUIRE_OK;
}

static quire_status end(void *context, const quire_attributes *attributes)
{
    (void)context;
    buffer_add_text(&transcript, attributes->flags & QUIRE_DOCUMENT_OPERAND ? "]*" : "]");
    return QUIRE_OK;
}

static void hear(void *context, quire_status status, const char *text)
{
    (void)context, (void)text;
    buffer_add_byte(&transcript, status == QUIRE_OK ? '?' : '!');
}

static int is_cancelled(void *context)
{
    (void)context;
    return checks_left-- <= 0;
}

static const quire_document_sink sink = {sizeof sink, begin, gather, end, NULL, NULL, NULL};

static void save(const char *name, const char *text)
{
    FILE *file = fopen(name, "w");
    assert_true(file && fputs(text, file) >= 0 && fclose(file) == 0);
}

static quire_paths *one_path(const char *path, const char *name, uint32_t flags)
{
    quire_paths *paths;
    assert_ok(quire_paths_create(&paths));
    assert_ok(quire_paths_add(paths, path, name, flags));
    return paths;
}

/* Frees the paths. */
static quire_input_report check(quire_paths *paths, quire_input_options options,
                                quire_status status, const char *expected)
{
    quire_input_report report = QUIRE_INPUT_REPORT_INIT;
    options.struct_size = sizeof options;
    options.listener.message = hear;
    transcript.length = 0;
    assert_int_equal(quire_input_read(paths, &options, &sink, &report), status);
    assert_string_equal(buffer_text(&transcript), expected);
    quire_paths_free(paths);
    return report;
}

static quire_status add_listed(void *paths, const quire_input_file *file)
{
    return quire_paths_add(paths, file->name, NULL, file->flags);
}

static void a_listing_reads_as_its_paths_do(void **state)
{
    (void)state;
    quire_paths *paths = one_path("t/", NULL, 0), *listed;
    assert_ok(quire_paths_add(paths, "-", NULL, QUIRE_PATH_LITERAL));
    assert_ok(quire_paths_create(&listed));
    assert_ok(quire_input_list(paths, NULL, add_listed, listed, NULL));
    assert_int_equal(check(paths, (quire_input_options){0}, QUIRE_OK, "t/a[1]t/b[2]-[3]*").links,
                     1);
    check(listed, (quire_input_options){0}, QUIRE_OK, "t/a[1]t/b[2]-[3]*");
    check(one_path("t", "other", 0), (quire_input_options){0}, QUIRE_OK, "other/a[1]other/b[2]");
}

static void faults_and_notices(void **state)
{
    (void)state;
    quire_input_options options = {.flags = QUIRE_INPUT_FOLLOW};
    assert_int_equal(check(one_path("t", NULL, 0), options, QUIRE_OK, "t/a[1]!t/b[2]").faults, 1);
    options.flags |= QUIRE_INPUT_STRICT;
    assert_int_equal(check(one_path("t", NULL, 0), options, QUIRE_E_IO, "t/a[1]").error_number,
                     ENOENT);
    options = (quire_input_options){.unpack = QUIRE_UNPACK_WARN};
    check(one_path("cut.gz", NULL, 0), options, QUIRE_OK, "?cut.gz[\x1F\x8B\x08]*");
    options.unpack = QUIRE_UNPACK_ALL;
    check(one_path("cut.gz", NULL, 0), options, QUIRE_E_INPUT, "");
}

static void stopping_is_no_fault(void **state)
{
    (void)state;
    quire_paths *paths = one_path("t", NULL, 0);
    quire_input_options options = QUIRE_INPUT_OPTIONS_INIT;
    quire_input_report report = QUIRE_INPUT_REPORT_INIT;
    options.flags = QUIRE_INPUT_KEEP_GOING;
    options.listener.cancelled = is_cancelled;
    quire_status status = QUIRE_E_CANCELLED;
    for (int checks = 0; status == QUIRE_E_CANCELLED; checks++) {
        checks_left = checks;
        status = quire_input_read(paths, &options, &sink, &report);
        assert_int_equal(status, checks_left < 0 ? QUIRE_E_CANCELLED : QUIRE_OK);
        assert_int_equal(report.faults, 0);
    }
    assert_int_equal(report.documents, 2);
    quire_paths_free(paths);
}

static quire_status expect_number(void *next, const char *path)
{
    char expected[32];
    snprintf(expected, sizeof expected, "path %d", (*(int *)next)++);
    assert_string_equal(path, expected);
    return QUIRE_OK;
}

static void more_paths_than_memory_holds(void **state)
{
    (void)state;
    quire_paths *paths;
    assert_ok(quire_paths_create(&paths));
    for (int i = 0; i < 60000; i++) {
        char path[32];
        snprintf(path, sizeof path, "path %d", i);
        assert_ok(quire_paths_add(paths, path, i % 3 ? NULL : "name", 0));
    }
    int next = 0;
    assert_ok(quire_paths_each(paths, expect_number, &next));
    assert_int_equal(next, 60000);
    quire_paths_free(paths);
}

static int make_files(void **state)
{
    *state = folder_make();
    assert_true(chdir(*state) == 0 && mkdir("t", 0700) == 0 && symlink("nowhere", "t/ab") == 0);
    save("t/b", "2");
    save("t/a", "1");
    save("-", "3");
    save("cut.gz", "\x1F\x8B\x08");
    return 0;
}

static int remove_files(void **state)
{
    buffer_release(&transcript);
    folder_remove(*state);
    return 0;
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_listing_reads_as_its_paths_do), cmocka_unit_test(faults_and_notices),
        cmocka_unit_test(stopping_is_no_fault), cmocka_unit_test(more_paths_than_memory_holds)};
    return cmocka_run_group_tests(tests, make_files, remove_files);
}
