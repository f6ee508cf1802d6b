/* The Pizza&Chili API, used as its drivers use it, against a naive scan. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "engine/quire.h"
#include "tests/support/fixture.h"
#include "tools/pizzachili/interface.h"

enum {
    SIZE = 3000,
    CONTEXT = 7
};

static uchar text[SIZE];

static int make_text(void **state)
{
    (void)state;
    uint64_t seed = 1;
    for (size_t i = 0; i < SIZE; i++)
        text[i] = "\0a\n\xff"[random_below(&seed, 4)];
    return 0;
}

static void check_locate(void *index, uchar *pattern, ulong m)
{
    ulong *positions, located, counted, expected = 0;
    bool reported[SIZE] = {false};
    assert_ok(count(index, pattern, m, &counted));
    assert_ok(locate(index, pattern, m, &positions, &located));
    for (ulong i = 0; i < located; i++) {
        assert_true(positions[i] < SIZE);
        reported[positions[i]] = true;
    }
    for (ulong at = 0; at < SIZE; at++) {
        bool matches = at + m <= SIZE && memcmp(text + at, pattern, m) == 0;
        assert_int_equal(reported[at], matches);
        expected += matches;
    }
    assert_int_equal(counted, expected);
    assert_int_equal(located, expected);
    assert_int_equal(positions == NULL, expected == 0);
    free(positions);
}

/* Each occurrence must use up a snippet of its own, since they come in no order. */
static void check_display(void *index, uchar *pattern, ulong m)
{
    uchar *slots;
    ulong *lengths, n, used = 0;
    assert_ok(display(index, pattern, m, CONTEXT, &n, &slots, &lengths));
    for (ulong at = 0; at + m <= SIZE; at++) {
        if (memcmp(text + at, pattern, m) != 0)
            continue;
        ulong from = at < CONTEXT ? 0 : at - CONTEXT;
        ulong size = (at + m + CONTEXT < SIZE ? at + m + CONTEXT : SIZE) - from;
        ulong i = 0;
        while (i < n && (lengths[i] != size ||
                         memcmp(slots + i * (m + 2 * CONTEXT), text + from, size) != 0))
            i++;
        assert_true(i < n);
        lengths[i] = 0;
        used++;
    }
    assert_int_equal(used, n);
    free(slots);
    free(lengths);
}

static void check_extract(void *index, ulong from, ulong to, ulong expected)
{
    uchar *snippet;
    ulong size;
    assert_ok(extract(index, from, to, &snippet, &size));
    assert_int_equal(size, expected);
    if (expected)
        assert_memory_equal(snippet, text + from, size);
    else
        assert_null(snippet);
    free(snippet);
}

static void check_and_free(void *index)
{
    ulong size;
    assert_ok(get_length(index, &size));
    assert_int_equal(size, SIZE);
    assert_ok(length(index, &size));
    assert_int_equal(size, SIZE);
    assert_ok(index_size(index, &size));
    assert_true(size >= 4096);
    ulong to_count = 0;
    assert_ok(index_size_count(index, &to_count));
    assert_int_equal(to_count, size);

    check_locate(index, text + 9, 1);
    check_locate(index, (uchar *)"absent", 6);
    check_display(index, (uchar *)"absent", 6);
    for (ulong m = 3; m < 40; m *= 3) {
        check_locate(index, text + 100 * m, m);
        check_display(index, text, m);
        check_display(index, text + SIZE - m, m);
    }
    check_extract(index, 5, 5, 1);
    check_extract(index, 0, SIZE - 1, SIZE);
    check_extract(index, SIZE - 3, (ulong)-1, 3);
    check_extract(index, SIZE, SIZE + 9, 0);
    check_extract(index, 6, 5, 0);
    assert_ok(free_index(index));
}

static void every_kind_answers_before_and_after_saving(void **state)
{
    (void)state;
    char *folder = folder_make();
    char name[4096], saved[4200], options[64];
    snprintf(name, sizeof name, "%s/text", folder);
    snprintf(saved, sizeof saved, "%s.quire", name);
    for (size_t i = 0; quire_kind_name(i); i++) {
        void *index;
        snprintf(options, sizeof options, "kind=%s", quire_kind_name(i));
        assert_ok(build_index(text, SIZE, options, &index));
        assert_ok(save_index(index, name));
        check_and_free(index);

        setenv("QUIRE_IO", i % 2 ? "pread" : "", 1);
        assert_ok(load_index(i % 2 ? saved : name, &index));
        quire_stats stats = QUIRE_STATS_INIT;
        assert_ok(quire_get_stats(index, &stats));
        assert_int_equal(stats.device, i % 2 ? QUIRE_DEVICE_PREAD : QUIRE_DEVICE_MEMORY);
        assert_string_equal(quire_get_info(index)->kind, quire_kind_name(i));
        check_and_free(index);
    }
    folder_remove(folder);
}

static void options_reach_the_build(void **state)
{
    (void)state;
    void *index;
    assert_ok(build_index(text, SIZE, NULL, &index));
    check_and_free(index);

    uchar *owned = memcpy(must_alloc(SIZE, 1), text, SIZE);
    assert_ok(build_index(owned, SIZE, "sample=5;free_text kind=fm,page-size=8K; threads=1 arity=4",
                          &index));
    const quire_info *info = quire_get_info(index);
    assert_non_null(strstr(info->options, "sample=5"));
    assert_non_null(strstr(info->options, "arity=4"));
    assert_int_equal(info->page_size, 8192);
    check_and_free(index);
}

static void assert_refused(int code, const char *cause)
{
    assert_int_not_equal(code, 0);
    if (!strstr(error_index(code), cause))
        fail_msg("'%s' does not name '%s'", error_index(code), cause);
}

static void errors_name_their_cause(void **state)
{
    (void)state;
    void *index;
    assert_refused(build_index(text, SIZE, "kind=csa", &index), "csa");
    assert_refused(build_index(text, SIZE, "samplepsi=128", &index), "samplepsi");
    assert_refused(build_index(text, SIZE, "threads=some", &index), "some");
    assert_refused(build_index(text, SIZE, "memory=lots", &index), "lots");
    setenv("QUIRE_IO", "tape", 1);
    assert_refused(load_index("/no/such/index", &index), "tape");
    unsetenv("QUIRE_IO");
    assert_refused(load_index("/no/such/index", &index), "/no/such/index");

    uchar *slots;
    ulong *lengths, n;
    assert_ok(build_index(text, SIZE, NULL, &index));
    assert_refused(count(index, text, 0, &n), "pattern");
    assert_refused(display(index, text, 4, (ulong)-1, &n, &slots, &lengths), "memory");
    assert_ok(free_index(index));
}

static void an_index_of_several_documents_is_refused(void **state)
{
    (void)state;
    char *folder = folder_make();
    char path[4096];
    snprintf(path, sizeof path, "%s/two", folder);
    quire_builder *builder;
    assert_ok(quire_builder_create(path, NULL, &builder));
    assert_ok(quire_builder_add(builder, "a", text, 10));
    assert_ok(quire_builder_add(builder, "b", text, 10));
    assert_ok(quire_builder_finish(builder, NULL, NULL));
    void *index;
    assert_refused(load_index(path, &index), "one document");
    folder_remove(folder);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_kind_answers_before_and_after_saving),
        cmocka_unit_test(options_reach_the_build),
        cmocka_unit_test(errors_name_their_cause),
        cmocka_unit_test(an_index_of_several_documents_is_refused),
    };
    return cmocka_run_group_tests(tests, make_text, NULL);
}
