/* The index reader. The first byte picks a variant, the second a device, and the rest are edits. */
#include "tests/trust/forgery.h"
#include "tests/trust/fuzz.h"

static struct forger *forgers[UINT8_MAX + 1];

static void free_forgers(void)
{
    for (size_t i = 0; i <= UINT8_MAX; i++)
        if (forgers[i])
            forger_free(forgers[i]);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    static bool started;
    if (!started)
        started = !setenv("CMOCKA_TEST_ABORT", "1", 1) && !atexit(free_forgers);
    if (size < 2)
        return 0;
    size_t number = bytes[0] % variant_count;
    if (!forgers[number])
        forgers[number] = forger_new(variants[number]);
    require(forger_try(forgers[number], bytes + 2, size - 2, (quire_device)(1 + bytes[1] % 3)) !=
            FORGERY_UNSEEN);
    return 0;
}
