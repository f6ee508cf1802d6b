/* Options as users write them, the structures that carry them, and what is refused. */
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "engine/options.h"
#include "tests/support/model.h"
#include "tests/support/variants.h"

static void sizes_are_read(void **state)
{
    (void)state;
    static const struct {
        const char *text;
        uint64_t size;
    } good[] = {{"0", 0},           {"4096", 4096},    {"64k", 65536},
                {"1.5G", 3u << 29}, {"2MiB", 2 << 20}, {"8T", (uint64_t)8 << 40}};
    static const char *const bad[] = {
        "", "K", "-1", "1.5", "1.K", "12Q", "1 M", "99999999T", "99999999999999999999999"};
    uint64_t size;
    for (size_t i = 0; i < sizeof good / sizeof *good; i++) {
        assert_ok(quire_parse_size(good[i].text, &size));
        assert_int_equal(size, good[i].size);
    }
    for (size_t i = 0; i < sizeof bad / sizeof *bad; i++)
        assert_int_equal(quire_parse_size(bad[i], &size), QUIRE_E_ARGUMENT);
}

static void assert_round_trip(const struct kind *kind, const char *options)
{
    uint64_t values[KIND_OPTIONS], again[KIND_OPTIONS] = {0};
    char text[512];
    assert_ok(kind_options_preset(kind, values));
    assert_ok(kind_options_parse(kind, options, values));
    kind_options_format(kind, values, text, sizeof text);
    assert_ok(kind_options_parse(kind, text, again));
    assert_memory_equal(values, again, sizeof values);
}

static void options_survive_the_manifest(void **state)
{
    (void)state;
    for (size_t i = 0; i < variant_count; i++)
        assert_round_trip(kind_named(variants[i].kind), variants[i].options);
    assert_round_trip(kind_at(0), "dictionary=0.025%;group=2,sample=9");
}

static void assert_refused(const quire_build_options *options, quire_status status,
                           const char *words)
{
    char *folder = folder_make(), path[300];
    snprintf(path, sizeof path, "%s/index", folder);
    quire_builder *builder;
    assert_int_equal(quire_builder_create(path, options, &builder), status);
    assert_non_null(strstr(quire_last_error(), words));
    assert_int_not_equal(access(path, F_OK), 0);
    folder_remove(folder);
}

static void bad_builds_are_refused_and_leave_nothing(void **state)
{
    (void)state;
    const quire_build_options usual = QUIRE_BUILD_OPTIONS_INIT;
    quire_build_options options;
#define REFUSED(member, value, status, words)                                                      \
    (options = usual, options.member = (value), assert_refused(&options, status, words))
    REFUSED(kind, "trie", QUIRE_E_ARGUMENT, "no kind 'trie'");
    REFUSED(options, "colour=red", QUIRE_E_ARGUMENT, "no option 'colour'");
    REFUSED(options, "group", QUIRE_E_ARGUMENT, "needs a value");
    REFUSED(options, "group=0", QUIRE_E_ARGUMENT, "from 1 to");
    REFUSED(options, "search=psychic", QUIRE_E_ARGUMENT, "keys|binary|fm");
    REFUSED(page_size, 5000, QUIRE_E_ARGUMENT, "power of two");
    REFUSED(segment_size, 100, QUIRE_E_ARGUMENT, "at least 64K");
    REFUSED(scratch, "/no/such/folder", QUIRE_E_IO, "/no/such/folder");
    REFUSED(expected_bytes, (uint64_t)1 << 55, QUIRE_E_IO, "too small");
    REFUSED(struct_size, sizeof options + 8, QUIRE_E_ARGUMENT, "struct_size");
}

static void the_least_memory_that_is_named_will_do(void **state)
{
    (void)state;
    quire_build_options options = QUIRE_BUILD_OPTIONS_INIT;
    for (size_t kind = 0; (options.kind = quire_kind_name(kind)); kind++) {
        quire_builder *builder;
        quire_index *index;
        options.memory = 1 << 20;
        assert_int_equal(quire_builder_create(NULL, &options, &builder), QUIRE_E_BUDGET);
        assert_ok(quire_parse_size(strrchr(quire_last_error(), ' ') + 1, &options.memory));
        options.memory -= 1 << 20;
        assert_int_equal(quire_builder_create(NULL, &options, &builder), QUIRE_E_BUDGET);
        options.memory += 1 << 20;

        struct model model = {0};
        fill_with_prose(model_add(&model, "text", 200000), 200000, &(uint64_t){kind});
        assert_ok(quire_builder_create(NULL, &options, &builder));
        assert_ok(model_feed(&model, 0, builder));
        assert_ok(quire_builder_finish(builder, NULL, &index));
        model_check(&model, index, kind);
        quire_close(index);
        model_free(&model);
    }
}

/* A caller built against a shorter structure gets defaults for the rest, and is not written past.
 */
static void shorter_structures_are_served(void **state)
{
    (void)state;
    quire_build_options options;
    memset(&options, 0xff, sizeof options);
    options.struct_size = offsetof(quire_build_options, options);
    options.kind = "fm";
    quire_builder *builder;
    quire_index *index;
    assert_ok(quire_builder_create(NULL, &options, &builder));
    assert_ok(quire_builder_add(builder, "a", "banana", 6));
    assert_ok(quire_builder_finish(builder, NULL, &index));

    uint64_t count;
    assert_ok(quire_count(index, "ana", 3, &count));
    assert_int_equal(quire_count(index, "", 0, &count), QUIRE_E_ARGUMENT);
    assert_int_equal(quire_count(index, "a", QUIRE_MAX_PATTERN + 1, &count), QUIRE_E_ARGUMENT);
    quire_stats stats = {.struct_size = offsetof(quire_stats, rounds), .rounds = 12345};
    assert_ok(quire_get_stats(index, &stats));
    assert_int_equal(stats.occurrences, 2);
    assert_int_equal(stats.rounds, 12345);
    quire_close(index);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sizes_are_read),
        cmocka_unit_test(options_survive_the_manifest),
        cmocka_unit_test(bad_builds_are_refused_and_leave_nothing),
        cmocka_unit_test(the_least_memory_that_is_named_will_do),
        cmocka_unit_test(shorter_structures_are_served),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
