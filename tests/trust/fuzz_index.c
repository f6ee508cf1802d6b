/*
 * The index reader. The first byte picks a variant, the second a device, the third a question, and
 * the rest are edits. Each input asks one question of a tiny index, so that very many can be tried;
 * test_hostile.c asks all of them of larger ones.
 */
#include "io/base/sanitizers.h"
#include "tests/trust/faults.h"
#include "tests/trust/forgery.h"
#include "tests/trust/fuzz.h"

enum {
    CHOICES = 3,
    DOCUMENT_SIZE = 100
};

static struct forger *forgers[UINT8_MAX + 1];
static size_t question_count;

/* An input frees all that it takes, so a small quarantine sees every use after free. */
const char *__asan_default_options(void);
__attribute__((visibility("default"))) const char *__asan_default_options(void)
{
    return "quarantine_size_mb=4:malloc_context_size=0:allocator_release_to_os_interval_ms=-1";
}

static void finish(void)
{
    for (size_t i = 0; i <= UINT8_MAX; i++)
        if (forgers[i])
            forger_free(forgers[i]);
}

static void start(void)
{
    insist(!setenv("CMOCKA_TEST_ABORT", "1", 1) && !atexit(finish));
    faults_keep_mappings = WITH_ASAN;
    while (questions[question_count].name)
        question_count++;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    if (!question_count)
        start();
    if (size < CHOICES)
        return 0;
    size_t number = bytes[0] % variant_count;
    if (!forgers[number])
        forgers[number] = forger_new(variants[number], DOCUMENT_SIZE, false);
    /* One past the last question is the verification itself. */
    require(forger_try(forgers[number], bytes + CHOICES, size - CHOICES,
                       (quire_device)(1 + bytes[1] % 3),
                       &questions[bytes[2] % (question_count + 1)]) != FORGERY_UNSEEN);
    return 0;
}
