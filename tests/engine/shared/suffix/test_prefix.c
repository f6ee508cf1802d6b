#include "engine/shared/suffix/prefix.h"
#include "tests/support/fixture.h"

enum {
    LONGEST = 100
};

static void both_versions_find_the_first_difference(void **state)
{
    (void)state;
    uint64_t seed = 1;
    uint8_t a[LONGEST + PREFIX_SLACK], b[LONGEST + PREFIX_SLACK];
    for (size_t same = 0; same <= LONGEST; same++) {
        for (size_t i = 0; i < sizeof a; i++) {
            a[i] = (uint8_t)random_next(&seed);
            b[i] = i <= same ? a[i] : (uint8_t)random_next(&seed);
        }
        b[same] ^= 1 << same % 8;
        for (size_t limit = 0; limit <= LONGEST; limit++) {
            assert_int_equal(common_prefix(a, b, limit), min_u64(same, limit));
        }
        assert_int_equal(equal_length_portable(a, b), equal_length(a, b));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(both_versions_find_the_first_difference)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
