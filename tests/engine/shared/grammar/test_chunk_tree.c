/* A chunk tree against the text that it was made from. */
#include "engine/shared/grammar/chunk_reader.h"
#include "tests/engine/shared/suffix/subject.h"

static void make_in_pieces(struct chunk_tree *tree, struct subject *subject, uint64_t *seed)
{
    assert_ok(chunk_tree_begin(tree, &subject->pool));
    for (uint64_t at = 0, step, n = subject->job.length; at < n; at += step) {
        step = min_u64(n - at, random_below(seed, (uint64_t)2 << random_below(seed, 11)));
        assert_ok(chunk_tree_put(tree, subject->text + at, step));
    }
    assert_ok(chunk_tree_end(tree));
}

static uint8_t byte_from(const uint8_t *origin, uint64_t depth, bool backward)
{
    return backward ? *(origin - depth - 1) : origin[depth];
}

static void check_reader(struct chunk_reader *reader, const uint8_t *text, uint64_t *seed)
{
    uint64_t n = reader->tree->length;
    bool back = reader->backward;
    for (unsigned i = 0; i < 60; i++) {
        uint64_t a = random_below(seed, n), b = random_below(seed, n);
        const uint8_t *copy = memmem(text, n, text + a, min_u64(n - a, 24));
        b = (i % 2 ? b : (uint64_t)(copy - text)) + back;
        a += back;
        uint64_t most = back ? min_u64(a, b) : n - max_u64(a, b), common = 0;
        most = i % 5 ? most : random_below(seed, most + 1);
        while (common < most &&
               byte_from(text + a, common, back) == byte_from(text + b, common, back))
            common++;
        assert_int_equal(chunk_common(reader, a, b, most), common);

        struct chunk_run run = chunk_run(reader, a);
        assert_in_range(run.length, 1, back ? a : n - a);
        uint64_t before = back ? run.length : 0;
        assert_memory_equal(reader->tree->bytes + run.at - before, text + a - before, run.length);
    }
}

static void check_tree(const struct chunk_tree *tree, const uint8_t *text, uint64_t *seed)
{
    uint8_t *bytes = must_alloc(tree->length, 1);
    for (uint64_t from = 0, length = tree->length; length; length /= 3) {
        chunk_read(tree, from, length, bytes);
        assert_memory_equal(bytes, text + from, length);
        from += random_below(seed, length - length / 3);
    }
    free(bytes);
    for (unsigned backward = 0; backward < 2; backward++) {
        struct chunk_reader *reader;
        assert_ok(chunk_reader_new(tree, backward, &reader));
        check_reader(reader, text, seed);
        pool_free(tree->pool, reader);
    }
}

static void it_stands_in_for_any_text(void **state)
{
    (void)state;
    uint64_t seed = 1;
    for (size_t n = 1; n < 200000; n += 1 + n) {
        for (enum shape shape = 0; shape < SHAPES; shape++) {
            struct subject subject;
            struct chunk_tree whole, pieced;
            subject_open(&subject, n, shape, &seed);
            assert_ok(chunk_tree_of_job(&whole, &subject.job, (struct progress){0}));
            make_in_pieces(&pieced, &subject, &seed);
            assert_int_equal(pieced.length, n);
            assert_int_equal(pieced.chunk_count, whole.chunk_count);
            assert_int_equal(pieced.byte_count, whole.byte_count);
            check_tree(&pieced, subject.text, &seed);
            chunk_tree_free(&whole);
            chunk_tree_free(&pieced);
            subject_close(&subject);
        }
    }
}

static void an_edit_costs_a_few_chunks(void **state)
{
    (void)state;
    enum {
        ORIGINAL = 100000,
        VERSIONS = 100
    };
    uint64_t seed = 2;
    struct subject subject;
    struct chunk_tree tree;
    subject_open(&subject, ORIGINAL, SHAPE_NOISE, &seed);
    assert_ok(chunk_tree_begin(&tree, &subject.pool));
    for (size_t length = ORIGINAL; length > ORIGINAL - VERSIONS; length--) {
        assert_ok(chunk_tree_put(&tree, subject.text, length));
        size_t lost = random_below(&seed, length);
        memmove(subject.text + lost, subject.text + lost + 1, length - lost - 1);
    }
    assert_ok(chunk_tree_end(&tree));
    assert_in_range(chunk_tree_memory(&tree), ORIGINAL, ORIGINAL * 3 / 2 + VERSIONS * 1000);
    chunk_tree_free(&tree);
    subject_close(&subject);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(it_stands_in_for_any_text),
                                       cmocka_unit_test(an_edit_costs_a_few_chunks)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
