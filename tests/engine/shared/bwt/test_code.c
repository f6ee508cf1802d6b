/* Huffman and Kautz-Zeckendorf codes have the properties that searching relies on. */
#include <stdlib.h>

#include "engine/shared/bwt/code.h"
#include "tests/support/fixture.h"

static void spell(struct coding coding, struct codeword word, char *text)
{
    assert_in_range(word.length, 1, CODEWORD_LONGEST);
    for (unsigned after = word.length; after--;)
        *text++ = "0123456789abcdef"[codeword_digit(coding, word, after)];
    *text = 0;
}

static int descending(const void *a, const void *b)
{
    return (*(const uint64_t *)a < *(const uint64_t *)b) -
           (*(const uint64_t *)a > *(const uint64_t *)b);
}

/* Huffman's algorithm as in the textbook, padded with weights of zero. */
static uint64_t least_cost(const uint64_t *weights, unsigned count, unsigned arity)
{
    uint64_t heap[256 + 16] = {0}, cost = 0;
    memcpy(heap, weights, count * sizeof *heap);
    while (count < 2 || (count - 1) % (arity - 1))
        count++;
    for (; count > 1; count -= arity - 1) {
        qsort(heap, count, sizeof *heap, descending);
        for (unsigned i = 1; i < arity; i++)
            heap[count - arity] += heap[count - i];
        cost += heap[count - arity];
    }
    return cost;
}

static void check_huffman(const uint64_t *weights, unsigned count)
{
    static char spelt[256][CODEWORD_LONGEST + 1];
    for (unsigned width = 1; width <= 4; width++) {
        struct coding coding = {.width = width};
        struct codeword words[256];
        uint64_t cost = 0;
        code_make(coding, weights, words);
        for (unsigned c = 0; c < count; c++) {
            spell(coding, words[c], spelt[c]);
            cost += weights[c] * words[c].length;
            for (unsigned d = 0; d < c; d++)
                assert_true(strncmp(spelt[c], spelt[d], min_u64(words[c].length, words[d].length)));
        }
        assert_int_equal(cost, least_cost(weights, count, 1u << width));
        assert_true(count == 256 || words[count].length == 0);
    }
}

static void huffman_codes_are_optimal_and_prefix_free(void **state)
{
    (void)state;
    uint64_t seed = 1;
    for (unsigned count = 1; count <= 256; count += 1 + count / 20) {
        uint64_t weights[256] = {0};
        for (unsigned c = 0; c < count; c++)
            weights[c] =
                1 + random_below(&seed, (uint64_t)1 << random_below(&seed, count % 40 + 1));
        check_huffman(weights, count);
    }
    uint64_t fibonacci[256] = {1, 1};
    for (unsigned c = 2; c < 80; c++)
        fibonacci[c] = fibonacci[c - 1] + fibonacci[c - 2];
    check_huffman(fibonacci, 80);
}

static void zeckendorf_headers_occur_nowhere_else(void **state)
{
    (void)state;
    static const char *const first_of_k2[] = {"110", "1100", "11000", "11010", "110000"};
    uint64_t weights[256];
    for (unsigned c = 0; c < 256; c++)
        weights[c] = 256 - c;
    for (unsigned k = 1; k <= 5; k++) {
        struct coding coding = {.width = 1, .header = k};
        struct codeword words[256];
        const char *header = &"11111"[5 - k];
        char spelt[CODEWORD_LONGEST + 1], before[CODEWORD_LONGEST + 1] = "";
        code_make(coding, weights, words);
        for (unsigned c = 0; c < 256; c++) {
            spell(coding, words[c], spelt);
            assert_ptr_equal(strstr(spelt, header), spelt);
            assert_null(strstr(spelt + 1, header));
            assert_int_equal(spelt[words[c].length - 1], '0');
            assert_true(strlen(before) < strlen(spelt) || strcmp(before, spelt) < 0);
            if (k == 2 && c < 5)
                assert_string_equal(spelt, first_of_k2[c]);
            memcpy(before, spelt, sizeof spelt);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(huffman_codes_are_optimal_and_prefix_free),
                                       cmocka_unit_test(zeckendorf_headers_occur_nowhere_else)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
