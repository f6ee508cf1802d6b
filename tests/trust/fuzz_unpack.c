/*
 * Compressed files and archives: every input is read as a file, going on past its faults. Reading
 * must end, each document that begins must end, and every fault that is counted must be named.
 */
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#include "tests/trust/fuzz.h"
#include "tools/lib/quire_tools/input.h"

#define MOST_TEXT ((uint64_t)1 << 20)
#define MOST_RESERVED ((uint64_t)32 << 20)

/* A header may ask for a window of gigabytes, which the sanitizer would spend seconds on. */
const char *__asan_default_options(void); /* NOLINT */
const char *__asan_default_options(void)  /* NOLINT */
{
    return "allocator_may_return_null=1:max_allocation_size_mb=32";
}

struct tally {
    bool open;
    uint64_t bytes, faults;
};

static quire_status begin(void *context, const char *name, size_t length, uint64_t size)
{
    struct tally *tally = context;
    (void)size;
    insist(!tally->open && strlen(name) == length);
    tally->open = true;
    return QUIRE_OK;
}

static quire_status count_bytes(void *context, const void *bytes, size_t length)
{
    struct tally *tally = context;
    insist(tally->open && bytes);
    tally->bytes += length;
    return tally->bytes > MOST_TEXT ? QUIRE_E_CANCELLED : QUIRE_OK;
}

static quire_status end(void *context, const quire_attributes *attributes)
{
    struct tally *tally = context;
    insist(tally->open && attributes);
    tally->open = false;
    return QUIRE_OK;
}

static quire_status reserve(void *context, uint64_t bytes)
{
    (void)context;
    return bytes > MOST_RESERVED ? QUIRE_E_BUDGET : QUIRE_OK;
}

static void hear(void *context, quire_status status, const char *text)
{
    insist(*text);
    ((struct tally *)context)->faults += status != QUIRE_OK;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    static const char *const names[] = {"f", "f.zip", "f.tar.lzma"};
    char path[32];
    int descriptor = memfd_create("input", 0);
    insist(descriptor >= 0 && write(descriptor, bytes, size) == (ssize_t)size);
    snprintf(path, sizeof path, "/proc/self/fd/%d", descriptor);

    struct tally tally = {0};
    quire_paths *paths;
    quire_input_options options = QUIRE_INPUT_OPTIONS_INIT;
    quire_input_report report = QUIRE_INPUT_REPORT_INIT;
    quire_document_sink sink = {sizeof sink, begin, count_bytes, end, NULL, &tally, reserve};
    options.flags = QUIRE_INPUT_KEEP_GOING;
    options.listener = (quire_listener){hear, NULL, &tally};
    insist(quire_paths_create(&paths) == QUIRE_OK &&
           quire_paths_add(paths, path, names[size % 3], 0) == QUIRE_OK);
    quire_status status = quire_input_read(paths, &options, &sink, &report);
    insist(tally.bytes > MOST_TEXT || (status == QUIRE_OK && !tally.open));
    insist(report.faults == tally.faults);
    quire_paths_free(paths);
    close(descriptor);
    return 0;
}
