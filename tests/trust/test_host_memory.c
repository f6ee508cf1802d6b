/* The memory limit is the peak of the whole process, with what the host program holds. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>

#include "io/base/sanitizers.h"
#include "tests/support/model.h"

#define MIB ((uint64_t)1 << 20)

enum {
    HELD = 100 << 20,
    TEXT = 3 << 20
};

static void what_is_held_counts(void **state)
{
    (void)state;
    if (WITH_ASAN || WITH_TSAN)
        skip(); /* a sanitizer's own memory is no part of any limit */
    struct model model = {0};
    uint64_t seed = 1;
    memset(model_add(&model, "ballast", HELD), 1, HELD);
    fill_with_prose(model_add(&model, "text", TEXT), TEXT, &seed);
    struct model text = {model.documents + 1, 1};
    char *folder = folder_make();
    quire_build_options options = QUIRE_BUILD_OPTIONS_INIT;
    options.memory = 96 * MIB;
    assert_int_equal(model_build(&text, folder, &options), QUIRE_E_BUDGET);
    assert_non_null(strstr(quire_last_error(), "already holds"));

    const char *least = strstr(quire_last_error(), "would do is ");
    assert_non_null(least);
    options.memory = strtoull(least + strlen("would do is "), NULL, 10) * MIB;
    assert_in_range(options.memory, HELD, HELD + 48 * MIB);
    assert_ok(model_build(&text, folder, &options));
    struct rusage usage;
    assert_int_equal(getrusage(RUSAGE_SELF, &usage), 0);
    assert_in_range((uint64_t)usage.ru_maxrss << 10, HELD, options.memory);
    folder_remove(folder);
    model_free(&model);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(what_is_held_counts)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
