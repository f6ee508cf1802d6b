/*
 * Seeded forgeries of every variant: no crash, hang, leak or huge allocation, and none that gives a
 * wrong answer passes a deep verification.
 *
 * Usage: test_trust_hostile [VARIANTS [FIRST_SEED END_SEED]], where VARIANTS is a pattern: 'fm*'.
 */
#include <inttypes.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/time.h>
#include <unistd.h>

#include "tests/trust/forgery.h"

enum {
    DOCUMENT_SIZE = 1200,
    MOST_EDITS = 3,
    PATIENCE = 10 /* seconds of CPU for one forgery */
};

static uint64_t first_seed, end_seed = 15, seed_under_way, verdicts[FORGERY_UNSEEN + 1];

static void on_hang(int signal)
{
    (void)signal;
    raise(SIGILL); /* which cmocka reports as the test's failure */
}

static void set_patience(time_t seconds)
{
    setitimer(ITIMER_PROF, &(struct itimerval){.it_value.tv_sec = seconds}, NULL);
}

static enum verdict try_seed(struct forger *forger, uint64_t seed)
{
    uint8_t edits[MOST_EDITS * EDIT_BYTES];
    size_t size = (seed % 4 ? 1 : MOST_EDITS) * EDIT_BYTES;
    for (size_t i = 0; i < size; i++)
        edits[i] = (uint8_t)random_next(&seed);
    return forger_try(forger, edits, size, (quire_device)(1 + random_below(&seed, 3)), NULL);
}

static void withstands(void **state)
{
    const struct variant *variant = *state;
    struct forger *forger = forger_new(*variant, DOCUMENT_SIZE, true);
    uint64_t unseen = verdicts[FORGERY_UNSEEN], salt = (uint64_t)(variant - variants) << 32;
    require(forger_try(forger, NULL, 0, QUIRE_DEVICE_PREAD, NULL) == FORGERY_HARMLESS);
    for (seed_under_way = first_seed; seed_under_way < end_seed; seed_under_way++) {
        set_patience(PATIENCE);
        enum verdict verdict = try_seed(forger, salt + seed_under_way);
        verdicts[verdict]++;
        if (verdict == FORGERY_UNSEEN)
            print_error("seed %" PRIu64 " went unseen: %s\n", seed_under_way, what_is_tried());
    }
    forger_free(forger);
    assert_int_equal(verdicts[FORGERY_UNSEEN], unseen);
}

static int tell_where(void **state)
{
    (void)state;
    set_patience(0);
    if (seed_under_way < end_seed)
        print_error("at seed %" PRIu64 ": %s\n", seed_under_way, what_is_tried());
    return 0;
}

int main(int argc, char **argv)
{
    if (argc > 1)
        cmocka_set_test_filter(argv[1]);
    if (getenv("QUIRE_THOROUGH"))
        end_seed = 300;
    if (argc > 3) {
        first_seed = strtoull(argv[2], NULL, 10);
        end_seed = strtoull(argv[3], NULL, 10);
    }
    signal(SIGPROF, on_hang);
    int failed = run_for_variants("hostile", withstands, NULL, tell_where);
    printf("forgeries: %" PRIu64 " exposed, %" PRIu64 " harmless\n", verdicts[FORGERY_EXPOSED],
           verdicts[FORGERY_HARMLESS]);
    return failed;
}
