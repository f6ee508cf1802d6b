/*
 * Damage under good checksums, made by changing sections once they are loaded. Every operation must
 * end, with an answer or as corrupt, and whatever passes the deep check must answer rightly.
 */
#include "tests/engine/kinds/lz78/trial.h"

enum {
    FORGERIES = 120,
    OPERATIONS = 4,
    PATTERNS = 6
};

struct forgery {
    struct trial trial;
    struct segment *segment;
    const struct lz78_index *index;
    uint8_t *text; /* as decoded */
    unsigned operation, refused;
};

static void open_forged(struct task *task, void *context)
{
    struct forgery *forgery = context;
    forgery->index = lz78_kind.open(task, forgery->segment, forgery->trial.options,
                                    forgery->trial.subject.job.length);
}

static void operate(struct task *task, void *context)
{
    struct forgery *forgery = context;
    const struct lz78_index *index = forgery->index;
    uint64_t *seed = &forgery->trial.seed;
    size_t m = 1 + random_below(seed, 1 << random_below(seed, 6));
    const uint8_t *pattern = forgery->trial.subject.text + random_below(seed, index->n - m);
    struct digest digest = {.hits = {UINT64_MAX, digest_put}};
    switch (forgery->operation % OPERATIONS) {
    case 0:
        lz78_kind.locate(task, index, pattern, m, &digest.hits);
        break;
    case 1:
        lz78_kind.count(task, index, pattern, m);
        break;
    case 2:
        lz78_kind.extract(task, index, random_below(seed, index->n - m), m, forgery->text);
        break;
    default:
        if (forgery->operation < OPERATIONS)
            lz78_kind.extract(task, index, 0, index->n, forgery->text);
    }
}

static void check_deeply(struct task *task, void *context)
{
    lz78_kind.verify_deep(task, ((struct forgery *)context)->index);
}

static bool passes(struct task *task, void (*body)(struct task *, void *), struct forgery *forgery)
{
    int code = task_try(task, body, forgery);
    assert_true(code == 0 || code == ERROR_CORRUPT);
    return !code;
}

static void try_forgery(struct task *task, struct forgery *forgery)
{
    bool opens = passes(task, open_forged, forgery);
    for (forgery->operation = 0; opens && forgery->operation < PATTERNS * OPERATIONS;
         forgery->operation++)
        passes(task, operate, forgery);
    if (!opens || !passes(task, check_deeply, forgery)) {
        forgery->refused++;
        return;
    }
    const struct lz78_index *index = forgery->index;
    lz78_kind.extract(task, index, 0, index->n, forgery->text);
    for (size_t m = 1; m < 20; m++)
        assert_like_a_scan(task, index, forgery->text,
                           forgery->text + random_below(&forgery->trial.seed, index->n - m), m);
}

static void forge_in_turn(struct task *task, struct segment *segment, void *context)
{
    struct forgery *forgery = context;
    uint64_t *seed = &forgery->trial.seed;
    if (!segment->in_memory)
        return;
    forgery->segment = segment;
    forgery->text = task_alloc(task, forgery->trial.subject.job.length, 1);
    for (unsigned i = 0; i < FORGERIES; i++) {
        struct section *section = &segment->sections[random_below(seed, segment->section_count)];
        uint8_t *byte = (uint8_t *)section->facts + random_below(seed, 48);
        if (section->size && i % 8)
            byte = (uint8_t *)section->base +
                   (random_below(seed, section->size) >> random_below(seed, 2) * 7);
        uint8_t change = i % 2 ? 1U << random_below(seed, 8) : 1 + random_below(seed, 255);
        segment->in_memory = i % 3; /* so that the code for disk runs too */
        *byte ^= change;
        try_forgery(task, forgery);
        *byte ^= change;
    }
    segment->in_memory = true;
}

static void forged_sections_do_no_harm(void **state)
{
    (void)state;
    struct forgery forgery = {.trial.seed = 5};
    for (unsigned i = 0; i < FORMS + 3; i++) {
        bool large = i == FORMS + 2; /* several pages of trie */
        subject_open(&forgery.trial.subject, large ? 12000 : 2500,
                     i == FORMS ? SHAPE_RUNS : SHAPE_SKEWED, &forgery.trial.seed);
        trial_choose(&forgery.trial, (unsigned)min_u64(i, FORM_PAGED));
        forgery.refused = 0;
        assert_ok(fixture_run(trial_build, forge_in_turn, &forgery));
        assert_true(forgery.refused > FORGERIES / 3);
        subject_close(&forgery.trial.subject);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(forged_sections_do_no_harm)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
