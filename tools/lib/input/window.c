#include "tools/lib/input/window.h"

#include "tools/lib/base/label.h"

#define MIB ((uint64_t)1 << 20)

/* What every plan leaves to the caller's buffers: enough for gzip, bzip2 and zstd as it comes. */
#define UNRESERVED (4 * MIB)

static quire_status reserve(struct intake *intake, uint64_t held)
{
    if (!intake->sink.reserve || held <= UNRESERVED + intake->reserved)
        return QUIRE_OK;
    uint64_t bytes = (held - UNRESERVED + MIB - 1) / MIB * MIB;
    quire_status status = intake->sink.reserve(intake->sink.context, bytes);
    if (status == QUIRE_OK)
        intake->reserved = bytes;
    intake->broken |= status != QUIRE_OK && status != QUIRE_E_BUDGET;
    return status;
}

quire_status window_claim(struct window *window, const char *file)
{
    struct intake *intake = window->intake;
    uint64_t touched = 2 * MIB; /* doubled, so that the builder seldom has to plan again */
    while (touched < window->produced + MIB && touched < window->size)
        touched *= 2;
    if (touched > window->size || window->at_once)
        touched = window->size;
    if (!intake || touched <= window->claimed)
        return QUIRE_OK;

    uint64_t others = intake->windows - window->claimed;
    quire_status status = reserve(intake, others + touched);
    if (status == QUIRE_E_BUDGET) /* so that the message names a limit that does for all of it */
        status = reserve(intake, others + window->size);
    if (status == QUIRE_E_BUDGET)
        return failure(status, NAME_FORMAT ": unpacking it takes a window of %s, and then %s",
                       NAME_ARGUMENTS(file), size_label(window->size).text, quire_last_error());
    TRY(status);
    window->claimed = touched;
    intake->windows = others + touched;
    return QUIRE_OK;
}

void window_release(struct window *window)
{
    if (window->intake)
        window->intake->windows -= window->claimed;
    window->claimed = 0;
}
