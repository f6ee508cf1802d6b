#include "layout/succinct/bit_stream.h"
#include "tests/support/fixture.h"

enum {
    CODES = 2000
};

static void codes_come_back(void **state)
{
    (void)state;
    static uint8_t bytes[CODES * 16 + BIT_STREAM_SLACK];
    memset(bytes, 0xff, sizeof bytes);
    struct bit_writer writer = {bytes, 0};
    uint64_t seed = 1;
    for (unsigned i = 0; i < CODES; i++) {
        put_bits(&writer, random_next(&seed) & low_mask(i % 57), i % 57);
        put_golomb(&writer, i % 5 ? random_next(&seed) & low_mask(i % 33) : UINT32_MAX, i % 17);
    }
    struct bit_reader reader = {bytes, 0, writer.at};
    seed = 1;
    for (unsigned i = 0; i < CODES; i++) {
        assert_int_equal(take_bits(&reader, i % 57), random_next(&seed) & low_mask(i % 57));
        assert_int_equal(take_golomb(&reader, i % 17),
                         i % 5 ? random_next(&seed) & low_mask(i % 33) : UINT32_MAX);
    }
    assert_int_equal(reader.at, writer.at);
    assert_false(bits_overrun(&reader));
}

static void reading_past_the_end_stays_in_the_buffer(void **state)
{
    (void)state;
    uint8_t zeros[2 + BIT_STREAM_SLACK] = {0};
    struct bit_reader reader = {zeros, 0, 16};
    for (unsigned i = 0; i < 100; i++)
        take_golomb(&reader, 16);
    assert_true(bits_overrun(&reader));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(codes_come_back),
        cmocka_unit_test(reading_past_the_end_stays_in_the_buffer),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
