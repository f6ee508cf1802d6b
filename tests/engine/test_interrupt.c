/* A signal stops the queries of the thread that watches for it, and harms nothing else. */
#include <pthread.h>
#include <signal.h>

#include "tests/support/model.h"

enum {
    SIZE = 70000,
    PATTERNS = 512, /* enough for the library to start a second thread */
    QUESTIONS = 6
};

static volatile sig_atomic_t handled;

static void note_signal(int number)
{
    (void)number;
    handled++;
}

struct trial {
    quire_index *index;
    const uint8_t *text;
    unsigned question;
    unsigned reads_left; /* until the signal; 0 for none */
    quire_status status;
};

static void signal_at_read(void *context, const quire_read *read)
{
    struct trial *trial = context;
    (void)read;
    if (trial->reads_left && !--trial->reads_left)
        assert_int_equal(raise(SIGUSR1), 0);
}

static quire_status locate(quire_index *index, quire_pattern pattern)
{
    quire_cursor *cursor = NULL;
    quire_hit hit;
    size_t count;
    assert_ok(quire_locate_batch(index, &pattern, 1, NULL, &cursor));
    quire_status status = quire_cursor_next(cursor, &hit, 1, &count);
    quire_cursor_close(cursor);
    return status;
}

static quire_status ask(const struct trial *trial)
{
    quire_pattern patterns[PATTERNS];
    uint64_t counts[PATTERNS];
    for (size_t i = 0; i < PATTERNS; i++)
        patterns[i] = (quire_pattern){trial->text + 131 * i, 12};
    quire_search_options options = QUIRE_SEARCH_OPTIONS_INIT;
    options.mismatches = 1;
    const quire_continuations *continuations = NULL;
    const quire_spans *spans = NULL;
    quire_status status;
    switch (trial->question) {
    case 0:
        return quire_count_batch(trial->index, patterns, PATTERNS, counts, NULL);
    case 1:
        return locate(trial->index, patterns[1]);
    case 2:
        return quire_search_count(trial->index, patterns, 1, &options, counts);
    case 3:
        status = quire_next(trial->index, trial->text, 12, NULL, &continuations);
        quire_continuations_free(continuations);
        return status;
    case 4:
        status = quire_match(trial->index, patterns, 2, 5, &spans);
        quire_spans_free(spans);
        return status;
    default:
        return quire_verify(trial->index, QUIRE_VERIFY_DEEP, NULL, NULL);
    }
}

static void *ask_aside(void *context)
{
    struct trial *trial = context;
    trial->status = ask(trial);
    return NULL;
}

/* On disk the signal comes in the middle of the query, and in memory just before it. */
static void check_question(struct trial *trial, quire_device device)
{
    handled = 0;
    assert_ok(quire_interrupt_begin(SIGUSR1));
    if (device == QUIRE_DEVICE_MEMORY)
        assert_int_equal(raise(SIGUSR1), 0);
    else
        trial->reads_left = 1;
    if (ask(trial) != QUIRE_E_CANCELLED)
        fail_msg("question %u of %s on device %d was not stopped", trial->question,
                 quire_get_info(trial->index)->kind, device);
    assert_int_equal(handled, 1);
    if (trial->question == 1) {
        pthread_t other;
        assert_int_equal(pthread_create(&other, NULL, ask_aside, trial), 0);
        assert_int_equal(pthread_join(other, NULL), 0);
        assert_ok(trial->status);
    }
    quire_interrupt_end();
}

static void every_question_stops(void **state)
{
    (void)state;
    struct model model = {0};
    uint64_t seed = 7;
    uint8_t *text = model_add(&model, "text", SIZE);
    fill_with_prose(text, SIZE, &seed);
    assert_true(signal(SIGUSR1, note_signal) != SIG_ERR);

    char *folder = folder_make();
    quire_build_options build = QUIRE_BUILD_OPTIONS_INIT;
    for (size_t kind = 0; (build.kind = quire_kind_name(kind)); kind++) {
        assert_ok(model_build(&model, folder, &build));
        for (int in_memory = 0; in_memory < 2; in_memory++) {
            struct trial trial = {.text = text};
            quire_open_options options = QUIRE_OPEN_OPTIONS_INIT;
            options.device = in_memory ? QUIRE_DEVICE_MEMORY : QUIRE_DEVICE_AUTO;
            options.cache = options.resident = 0;
            options.threads = 2;
            options.trace = signal_at_read;
            options.context = &trial;
            assert_ok(quire_open(folder, &options, &trial.index));
            for (; trial.question < QUESTIONS; trial.question++)
                check_question(&trial, options.device);
            model_check_patterns(&model, trial.index, &(quire_pattern){text + 131, 12}, 1);
            quire_close(trial.index);
        }
    }
    folder_remove(folder);
    model_free(&model);
}

static void the_programs_own_choice_stays(void **state)
{
    (void)state;
    void (*const choices[])(int) = {note_signal, SIG_IGN, SIG_DFL};
    for (size_t i = 0; i < 3; i++) {
        assert_true(signal(SIGUSR1, choices[i]) != SIG_ERR);
        assert_ok(quire_interrupt_begin(SIGUSR1));
        if (choices[i] == SIG_IGN)
            assert_int_equal(raise(SIGUSR1), 0);
        quire_interrupt_end();
        assert_true(signal(SIGUSR1, SIG_DFL) == choices[i]);
    }
    assert_int_equal(quire_interrupt_begin(-1), QUIRE_E_ARGUMENT);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_question_stops),
                                       cmocka_unit_test(the_programs_own_choice_stays)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
