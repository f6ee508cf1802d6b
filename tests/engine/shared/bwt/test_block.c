/* Blocks and their bit vectors against plain arrays, and their readers on damaged bytes. */
#include "engine/shared/bwt/block.h"
#include "tests/engine/shared/suffix/subject.h"

/* Exactly what a reader may touch, so that a sanitizer sees any more. */
static uint8_t *with_slack(const uint8_t *bytes, size_t size)
{
    return memcpy(must_alloc(size + SECTION_SLACK, 1), bytes, size);
}

static void check_bit_runs(uint64_t *seed, uint32_t length, unsigned longest_bits)
{
    uint8_t *bits = must_alloc(length, 1), *room = must_alloc(BIT_RUNS_ROOM, 1);
    uint32_t *lengths = must_alloc(length, sizeof *lengths), count = 0;
    unsigned first_bit = random_below(seed, 2);
    for (uint32_t at = 0; at < length; at += lengths[count++]) {
        uint64_t longest = (uint64_t)1 << random_below(seed, longest_bits + 1);
        lengths[count] = min_u64(1 + random_below(seed, longest), length - at);
        memset(bits + at, (first_bit + count) % 2, lengths[count]);
    }
    uint32_t size = bit_runs_encode(lengths, count, first_bit, room);
    assert_true(size <= length / 7 + 2);
    uint8_t *bytes = with_slack(room, size);
    struct bit_runs vector = {bytes, size};
    uint64_t *words = must_alloc(length / 64 + 2, sizeof *words);
    assert_true(bit_runs_expand(vector, length, words));
    uint32_t ones = 0;
    for (uint32_t i = 0; i < length; ones += bits[i++]) {
        struct ranked_bit found = bit_runs_at(vector, i);
        if (found.bit != bits[i] || found.ones != ones || (words[i / 64] >> i % 64 & 1) != bits[i])
            fail_msg("bit %u of %u is wrong", i, length);
    }
    assert_int_equal(bit_runs_rank(vector, length), ones);
    free(words);
    free(bytes);
    free(lengths);
    free(room);
    free(bits);
}

static void bit_runs_rank_every_bit(void **state)
{
    (void)state;
    uint64_t seed = 1;
    for (unsigned longest_bits = 0; longest_bits <= 16; longest_bits++) {
        check_bit_runs(&seed, BIT_RUNS_LENGTH, longest_bits);
        for (unsigned i = 0; i < 40; i++)
            check_bit_runs(&seed, 1 + random_below(&seed, 1200), longest_bits);
    }
}

struct sample {
    struct pool pool;
    struct block_encoder *encoder;
    struct block_source source;
    struct block_rows *rows;
    uint8_t *symbols, *bytes;
    uint32_t *marks;
};

static void sample_open(struct sample *sample, uint64_t *seed, uint32_t n, enum shape shape)
{
    pool_init(&sample->pool, UINT64_MAX);
    sample->encoder = block_encoder_new(&sample->pool, n);
    sample->rows = must_alloc(1, sizeof *sample->rows);
    sample->bytes = must_alloc(BLOCK_BYTES + SECTION_SLACK, 1);
    sample->symbols = must_alloc(n, 1);
    sample->marks = must_alloc(n, sizeof *sample->marks);
    fill_text(sample->symbols, n, shape, seed);
    sample->source = (struct block_source){.symbols = sample->symbols,
                                           .marks = sample->marks,
                                           .end_row = n,
                                           .count_bytes = random_below(seed, 1025)};
    uint64_t step = (uint64_t)1 << 3 * random_below(seed, 7);
    for (uint32_t row = 0; row < n; row++)
        if (random_below(seed, step) == 0)
            sample->marks[sample->source.end_mark++] = row;
}

static void sample_close(struct sample *sample)
{
    pool_clear(&sample->pool);
    free(sample->rows);
    free(sample->bytes);
    free(sample->symbols);
    free(sample->marks);
}

static void assert_readers_agree(const struct bwt_block *block, const struct block_rows *rows,
                                 uint64_t *seed, uint32_t stride)
{
    uint32_t counts[256] = {0}, mark = 0, rank;
    for (uint32_t row = 0; row < block->rows; counts[rows->symbols[row++]]++) {
        bool marked = mark < block->marks && rows->marks[mark] == row;
        mark += marked;
        if (row % stride)
            continue;
        uint8_t other = (uint8_t)random_next(seed);
        if (block_access(block, row, &rank) != rows->symbols[row] ||
            rank != counts[rows->symbols[row]] || block_rank(block, other, row) != counts[other])
            fail_msg("the symbol or a rank of row %u is wrong", row);
        if (block_marked(block, row, &rank) != marked || (marked && rank != mark - 1))
            fail_msg("the mark of row %u is wrong", row);
    }
    for (unsigned c = 0; c < 256; c++)
        assert_int_equal(block_rank(block, c, block->rows), counts[c]);
}

static void blocks_hold_their_rows(void **state)
{
    (void)state;
    uint64_t seed = 2;
    for (unsigned i = 0; i < 4 * SHAPES; i++) {
        struct sample sample;
        sample_open(&sample, &seed, 1 + random_below(&seed, i < 2 * SHAPES ? 50 : 150000),
                    i % SHAPES);
        while (sample.source.row < sample.source.end_row) {
            struct block_source before = sample.source;
            struct bwt_block block;
            block_encode(sample.encoder, &sample.source, sample.bytes);
            assert_true(block_parse(sample.bytes, &block) && block_expand(&block, sample.rows));
            assert_int_equal(block.rows, sample.source.row - before.row);
            assert_memory_equal(sample.rows->symbols, sample.symbols + before.row, block.rows);
            for (uint32_t k = 0; k < block.marks; k++)
                assert_int_equal(sample.rows->marks[k], sample.marks[before.mark + k] - before.row);
            assert_readers_agree(&block, sample.rows, &seed, 3);
        }
        assert_int_equal(sample.source.mark, sample.source.end_mark);
        sample_close(&sample);
    }
}

static void damage_is_refused_or_consistent(void **state)
{
    (void)state;
    uint64_t seed = 3;
    unsigned refused = 0, passed = 0;
    for (unsigned i = 0; i < 3000; i++) {
        struct sample sample;
        sample_open(&sample, &seed, 1 + random_below(&seed, 3000), i % SHAPES);
        sample.source.count_bytes = 0;
        block_encode(sample.encoder, &sample.source, sample.bytes);
        for (unsigned k = 0; k <= i % 3; k++)
            sample.bytes[random_below(&seed, 8 << random_below(&seed, 9))] ^= random_next(&seed);
        struct bwt_block block;
        if (block_parse(sample.bytes, &block) && block_expand(&block, sample.rows)) {
            assert_readers_agree(&block, sample.rows, &seed, 17);
            passed++;
        } else if (block_parse(sample.bytes, &block)) {
            for (uint32_t row = 0, rank; row < block.rows; row += 1 + block.rows / 50) {
                block_rank(&block, block_access(&block, row, &rank), row);
                block_marked(&block, row, &rank);
            }
            refused++;
        }
        sample_close(&sample);
    }
    assert_true(refused > 100 && passed > 100);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(bit_runs_rank_every_bit),
                                       cmocka_unit_test(blocks_hold_their_rows),
                                       cmocka_unit_test(damage_is_refused_or_consistent)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
