/* Prefix codes: every symbol comes back, in close to the fewest bits, and bad lengths are refused.
 */
#include <math.h>

#include "layout/succinct/prefix_code.h"
#include "tests/support/fixture.h"

static int write_code(struct segment_writer *segment, void *context)
{
    return prefix_code_write(segment, "code", context);
}

static void decode_all(struct task *task, struct segment *segment, void *context)
{
    const struct prefix_encoder *encoder = context;
    struct prefix_decoder decoder;
    uint8_t extra[PREFIX_SYMBOLS];
    for (unsigned i = 0; i < PREFIX_SYMBOLS; i++)
        extra[i] = i % 40;
    prefix_code_open(task, segment, "code", extra, &decoder);
    uint64_t seed = 1;
    for (unsigned symbol = 0; symbol < PREFIX_SYMBOLS; symbol++) {
        unsigned length = encoder->lengths[symbol];
        if (!length)
            continue;
        struct prefix_entry entry =
            prefix_decode(&decoder, encoder->words[symbol] | random_next(&seed) << length);
        assert_int_equal(entry.symbol, symbol);
        assert_int_equal(entry.width, length + extra[symbol]);
    }
}

static void symbols_come_back_in_few_bits(void **state)
{
    (void)state;
    uint64_t seed = 2;
    for (unsigned round = 0; round < 60; round++) {
        uint64_t counts[PREFIX_SYMBOLS] = {0};
        for (unsigned i = 0; i < round * round / 4; i++)
            counts[random_below(&seed, PREFIX_SYMBOLS)] =
                1 + (random_next(&seed) >> (24 + random_below(&seed, 1 + round % 40)));
        struct prefix_encoder code;
        prefix_encoder_init(&code, counts);

        double total = 0, bits = 0, entropy = 0;
        for (unsigned i = 0; i < PREFIX_SYMBOLS; i++)
            total += (double)counts[i];
        for (unsigned i = 0; i < PREFIX_SYMBOLS; i++) {
            assert_int_equal(code.lengths[i] != 0, counts[i] != 0);
            bits += (double)counts[i] * code.lengths[i];
            entropy += counts[i] ? (double)counts[i] * log2(total / (double)counts[i]) : 0;
        }
        assert_true(bits <= entropy + (round > 10 ? total / 4 : total));
        assert_ok(fixture_run(write_code, decode_all, &code));
    }
}

static void impossible_lengths_are_refused(void **state)
{
    (void)state;
    struct prefix_encoder crowded = {.lengths = {1, 1, 2}},
                          tall = {.lengths = {PREFIX_LONGEST + 1}};
    assert_int_equal(fixture_run(write_code, decode_all, &crowded), ERROR_CORRUPT);
    assert_int_equal(fixture_run(write_code, decode_all, &tall), ERROR_CORRUPT);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(symbols_come_back_in_few_bits),
                                       cmocka_unit_test(impossible_lengths_are_refused)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
