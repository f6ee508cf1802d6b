/* The LZ77 parse against its definition, and the balanced grammar against the text. */
#include "engine/shared/grammar/balanced.h"
#include "engine/shared/grammar/chunk_parse.h"
#include "tests/engine/shared/suffix/subject.h"
#include "tests/support/grammars.h"

static uint32_t longest_copy(const uint8_t *text, uint32_t n, uint32_t start)
{
    uint32_t longest = 0;
    for (uint32_t source = 0; source < start; source++) {
        uint32_t length = 0;
        while (start + length + 1 < n && text[source + length] == text[start + length])
            length++;
        longest = (uint32_t)max_u64(longest, length);
    }
    return longest;
}

static void assert_spells(const struct lz77_parse *parse, const uint8_t *text, uint32_t n)
{
    for (size_t k = 0; k < parse->count; k++) {
        struct lz77_phrase phrase = parse->phrases[k];
        uint32_t start = lz77_phrase_start(parse, k);
        assert_true(start <= phrase.border);
        assert_true(phrase.source < start || (start == phrase.border && !phrase.source));
        assert_int_equal(phrase.letter, text[phrase.border]);
        assert_memory_equal(text + phrase.source, text + start, phrase.border - start);
    }
    assert_int_equal(lz77_phrase_start(parse, parse->count), n);
}

static void check_greedy(struct subject *subject, struct lz77_parse *parse)
{
    for (size_t k = 0; k < parse->count; k++) {
        uint32_t start = lz77_phrase_start(parse, k);
        assert_int_equal(parse->phrases[k].border - start,
                         longest_copy(subject->text, subject->job.length, start));
    }
}

static void check_cut(struct subject *subject, struct lz77_parse *parse)
{
    for (unsigned shift = 9; shift > 0; shift /= 2) {
        size_t most = parse->count + (subject->job.length >> shift);
        assert_ok(lz77_parse_cut(&subject->pool, parse, shift, parsed_letter,
                                 &(struct parsed_text){.bytes = subject->text}));
        assert_spells(parse, subject->text, subject->job.length);
        assert_true(parse->count <= most);
        for (size_t k = 0; k < parse->count; k++)
            assert_int_equal(lz77_phrase_start(parse, k) >> shift,
                             parse->phrases[k].border >> shift);
    }
}

static void check_grammar(struct subject *subject, struct lz77_parse *parse)
{
    struct plain_grammar grammar;
    uint64_t length;
    assert_ok(balanced_grammar(&subject->pool, parse, (struct progress){0}, &grammar));
    uint8_t *expansion = grammar_expansion(&grammar, &length);
    assert_int_equal(length, subject->job.length);
    assert_memory_equal(expansion, subject->text, length);
    assert_true(grammar.rule_count + grammar.sequence_length <=
                4 * parse->count * bit_length(2 * length / parse->count));

    uint32_t *heights = must_alloc(plain_symbols(&grammar), sizeof *heights);
    for (uint32_t symbol = GRAMMAR_TERMINALS; symbol < plain_symbols(&grammar); symbol++) {
        struct plain_rule rule = plain_rule_of(&grammar, symbol);
        assert_true(rule.left < symbol && rule.right < symbol);
        heights[symbol] = max_u64(heights[rule.left], heights[rule.right]) + 1;
        assert_true(min_u64(heights[rule.left], heights[rule.right]) + 2 >= heights[symbol]);
    }
    free(heights);
    free(expansion);
    plain_free(&subject->pool, &grammar);
}

static void check_streamed(struct subject *subject, struct lz77_parse *exact)
{
    struct chunk_tree tree;
    struct lz77_parse parse;
    assert_ok(chunk_tree_of_job(&tree, &subject->job, (struct progress){0}));
    assert_ok(chunk_parse(&subject->job, &tree, (struct progress){0}, &parse));
    assert_spells(&parse, subject->text, subject->job.length);
    assert_in_range(parse.count, exact->count,
                    exact->count + exact->count / 4 + 8 + subject->job.length / 100);
    check_grammar(subject, &parse);
    pool_free(&subject->pool, parse.phrases);
    chunk_tree_free(&tree);
}

static void try_text(size_t n, enum shape shape, uint64_t *seed,
                     void (*check)(struct subject *, struct lz77_parse *))
{
    struct subject subject;
    struct lz77_parse parse;
    uint8_t *text;
    subject_open(&subject, n, shape, seed);
    subject.job.threads = 2;
    assert_ok(job_load_text(&subject.job, &text));
    assert_ok(lz77_parse(&subject.job, text, (struct progress){0}, &parse, NULL));
    assert_spells(&parse, subject.text, n);
    check(&subject, &parse);
    pool_free(&subject.pool, parse.phrases);
    pool_free(&subject.pool, text);
    subject_close(&subject);
}

static void try_texts(size_t most, void (*check)(struct subject *, struct lz77_parse *))
{
    uint64_t seed = most;
    for (size_t n = 1; n <= most; n += 1 + n / 3)
        for (enum shape shape = 0; shape < SHAPES; shape++)
            try_text(n, shape, &seed, check);
}

static void copies_are_the_longest(void **state)
{
    (void)state;
    try_texts(3000, check_greedy);
}

static void cutting_keeps_phrases_within_blocks(void **state)
{
    (void)state;
    uint64_t seed = 1;
    try_texts(5000, check_cut);
    try_text(1200000, SHAPE_EDITED_COPIES, &seed, check_cut); /* enough for two threads */
}

static void the_grammar_is_balanced_and_small(void **state)
{
    (void)state;
    try_texts(40000, check_grammar);
}

static void a_parse_from_chunks_has_few_more_phrases(void **state)
{
    (void)state;
    try_texts(60000, check_streamed);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(copies_are_the_longest),
                                       cmocka_unit_test(cutting_keeps_phrases_within_blocks),
                                       cmocka_unit_test(a_parse_from_chunks_has_few_more_phrases),
                                       cmocka_unit_test(the_grammar_is_balanced_and_small)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
