/* The running example of Arroyuelo and Navarro: their figures 1 and 3, and their search levels. */
#include "tests/engine/kinds/lz78/trial.h"

static const uint8_t example[] = "alabar_a_la_alabarda_para_apalabrarla";

enum {
    N = sizeof example - 1,
    PHRASES = 17
};

/* The paper sorts '_' after the letters, so here it is spelt with a byte that does. */
static void write_as_in_the_paper(uint8_t *text)
{
    for (size_t i = 0; i < N; i++)
        text[i] = example[i] == '_' ? '~' : example[i];
}

static void the_parse_and_the_tries_are_the_papers(void **state)
{
    (void)state;
    static const char *const phrases[PHRASES] = {"a",   "l",  "ab",  "ar",  "~",   "a~",
                                                 "la",  "~a", "lab", "ard", "a~p", "ara",
                                                 "~ap", "al", "abr", "arl", "a$"};
    static const uint32_t ids[] = {0, 1, 17, 3, 15, 14, 4, 12, 10, 16, 6, 11, 2, 7, 9, 5, 8, 13};
    static const uint32_t rids[] = {0, 17, 1, 7, 12, 8, 3, 9, 10, 2, 14, 16, 13, 11, 4, 15, 5, 6};
    static const char letts[] = "$a$brlradl~plab~ap";
    uint8_t text[N + 1] = {[N] = '$'};
    write_as_in_the_paper(text);

    struct pool pool;
    struct lz78_tries tries;
    pool_init(&pool, UINT64_MAX);
    struct lz78_work work = {.pool = &pool, .threads = 1};
    assert_ok(lz78_parse(work, text, N, &tries));
    assert_ok(lz78_order(work, &tries));
    assert_int_equal(tries.count, PHRASES + 1);
    for (uint32_t id = 1; id <= PHRASES; id++) {
        uint16_t letter = tries.trie.labels[id];
        assert_int_equal(lz78_length(&tries, id), strlen(phrases[id - 1]));
        assert_memory_equal(text + tries.starts[id], phrases[id - 1], lz78_length(&tries, id));
        assert_int_equal(letter ? tries.alphabet.byte[letter] : '$', letts[id]);
    }
    assert_memory_equal(tries.id_at_preorder, ids, sizeof ids);
    assert_memory_equal(tries.id_at_rank, rids, sizeof rids);
    pool_clear(&pool);
}

static void check_searches(struct task *task, const struct lz78_index *index, struct trial *trial)
{
    static const struct {
        const char *pattern;
        enum lz78_level level;
    } firsts[] = {{"la", LZ78_LEVEL_PHRASE},    {"rd", LZ78_LEVEL_INSIDE},
                  {"bar", LZ78_LEVEL_PAIR},     {"alabar", LZ78_LEVEL_RUN},
                  {"alabada", LZ78_LEVEL_NONE}, {"x", LZ78_LEVEL_NONE}};
    for (size_t i = 0; i < sizeof firsts / sizeof *firsts; i++)
        assert_int_equal(lz78_first_level(task, index, (const uint8_t *)firsts[i].pattern,
                                          strlen(firsts[i].pattern)),
                         firsts[i].level);
    const uint8_t *text = trial->subject.text;
    for (size_t from = 0; from < N; from++) {
        for (size_t m = 1; from + m <= N; m++) {
            uint8_t bytes[N];
            lz78_kind.extract(task, index, from, m, bytes);
            assert_memory_equal(bytes, text + from, m);
            assert_like_a_scan(task, index, text, bytes, m);
        }
    }
}

static void every_form_finds_every_substring(void **state)
{
    (void)state;
    struct trial trial = {.check = check_searches};
    subject_open(&trial.subject, N, SHAPE_ONE_BYTE, &trial.seed);
    write_as_in_the_paper(trial.subject.text);
    for (unsigned form = 0; form < FORMS; form++)
        trial_run(&trial, form);
    subject_close(&trial.subject);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_parse_and_the_tries_are_the_papers),
        cmocka_unit_test(every_form_finds_every_substring),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
