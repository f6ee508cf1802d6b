/* The radix sort puts keys in order, keeps ties in order, and loses nothing. */
#include <stdlib.h>

#include "layout/succinct/key_sort.h"
#include "tests/support/fixture.h"

enum {
    PAYLOAD_BITS = 17
};

static void check_sort(uint64_t *seed, uint32_t count, uint64_t key_mask)
{
    uint64_t *words = must_alloc(3 * (size_t)count + 1, sizeof *words);
    uint64_t *original = words + count, *spare = original + count;
    for (uint32_t i = 0; i < count; i++)
        words[i] = original[i] = (random_next(seed) & key_mask) << PAYLOAD_BITS | i;
    key_sort(words, spare, count, PAYLOAD_BITS);
    for (uint32_t i = 0; i < count; i++) {
        assert_int_equal(words[i], original[words[i] & low_mask(PAYLOAD_BITS)]);
        assert_true(!i || words[i - 1] < words[i]);
    }
    free(words);
}

static void sorts_stably(void **state)
{
    (void)state;
    const uint32_t counts[] = {0, 1, 32, 33, 300, 100000};
    const uint64_t masks[] = {0, 1, 0xff, 0x401008040201, UINT64_MAX};
    uint64_t seed = 5;
    for (size_t i = 0; i < sizeof counts / sizeof *counts; i++)
        for (size_t j = 0; j < sizeof masks / sizeof *masks; j++)
            check_sort(&seed, counts[i], masks[j]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(sorts_stably)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
