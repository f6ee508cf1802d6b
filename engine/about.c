/* What the library says of itself: its version, its errors and interruptions, and its kinds. */
#include "engine/options.h"
#include "io/base/interrupt.h"
#include "io/base/machine.h"
#include "layout/file/manifest.h"
#include "layout/text/doc_table.h"

/* The lower layers may not include quire.h, so they repeat these values. */
#define SAME(public, private) _Static_assert((long)(public) == (long)(private), #public)
SAME(QUIRE_E_IO, ERROR_IO);
SAME(QUIRE_E_CORRUPT, ERROR_CORRUPT);
SAME(QUIRE_E_VERSION, ERROR_VERSION);
SAME(QUIRE_E_MEMORY, ERROR_MEMORY);
SAME(QUIRE_E_ARGUMENT, ERROR_ARGUMENT);
SAME(QUIRE_E_NOT_INDEX, ERROR_NOT_INDEX);
SAME(QUIRE_E_NOT_FOUND, ERROR_NOT_FOUND);
SAME(QUIRE_E_EXISTS, ERROR_EXISTS);
SAME(QUIRE_E_BUSY, ERROR_BUSY);
SAME(QUIRE_E_UNSUPPORTED, ERROR_UNSUPPORTED);
SAME(QUIRE_E_CANCELLED, ERROR_CANCELLED);
SAME(QUIRE_E_BUDGET, ERROR_BUDGET);
SAME(QUIRE_READ_RESIDENT, PURPOSE_RESIDENT);
SAME(QUIRE_READ_SEARCH, PURPOSE_SEARCH);
SAME(QUIRE_READ_LOCATE, PURPOSE_LOCATE);
SAME(QUIRE_READ_TEXT, PURPOSE_TEXT);
SAME(QUIRE_PURPOSES, PURPOSES);
SAME(QUIRE_MAX_NAME, DOC_MOST_NAME);
SAME(QUIRE_MAX_NOTE, DOC_MOST_NOTE);
SAME(QUIRE_MAX_SEGMENTS, MANIFEST_MOST_VOLUMES);
SAME(KIND_OPTIONS, SECTION_FACTS);

const char *quire_version(void)
{
    return QUIRE_VERSION;
}

uint32_t quire_threads_for(uint32_t wanted)
{
    if (!wanted)
        return machine_cores();
    return wanted < machine_most_threads() ? wanted : machine_most_threads();
}

const char *quire_status_text(quire_status status)
{
    static const char *const texts[] = {
        [QUIRE_OK] = "no error",
        [QUIRE_E_IO] = "input or output failed",
        [QUIRE_E_CORRUPT] = "the index is damaged",
        [QUIRE_E_VERSION] = "the index is newer than this Quire",
        [QUIRE_E_MEMORY] = "out of memory",
        [QUIRE_E_ARGUMENT] = "invalid argument",
        [QUIRE_E_NOT_INDEX] = "not a Quire index",
        [QUIRE_E_NOT_FOUND] = "no such document",
        [QUIRE_E_EXISTS] = "the index exists",
        [QUIRE_E_BUSY] = "another writer holds the index",
        [QUIRE_E_UNSUPPORTED] = "this index cannot do that",
        [QUIRE_E_CANCELLED] = "cancelled",
        [QUIRE_E_BUDGET] = "the memory limit is too small",
        [QUIRE_E_INPUT] = "the input cannot be read",
    };
    return (size_t)status < sizeof texts / sizeof *texts ? texts[status] : "unknown error";
}

const char *quire_last_error(void)
{
    return error_message();
}

void quire_set_last_error(const char *message)
{
    /* A message starts with a name, which may be long, and ends with the cause. */
    const size_t kept = ERROR_MESSAGE_SIZE / 2 - 4;
    size_t length = strlen(message);
    if (length < ERROR_MESSAGE_SIZE)
        error_format("%s", message);
    else
        error_format("%.*s...%s", (int)kept, message, message + length - kept);
}

quire_status quire_interrupt_begin(int signal)
{
    return interrupt_begin(signal);
}

void quire_interrupt_end(void)
{
    interrupt_end();
}

const char *quire_kind_name(size_t i)
{
    const struct kind *kind = kind_at(i);
    return kind ? kind->name : NULL;
}

const char *quire_kind_summary(const char *name)
{
    const struct kind *kind = name ? kind_named(name) : NULL;
    return kind ? kind->summary : NULL;
}

const quire_kind_option *quire_kind_option_at(const char *name, size_t i)
{
    const struct kind *kind = name ? kind_named(name) : NULL;
    return kind && i < kind->option_count ? &kind->options[i].about : NULL;
}

const quire_kind_profile *quire_kind_profile_of(const char *name, const char *options)
{
    const struct kind *kind = name ? kind_named(name) : NULL;
    uint64_t values[KIND_OPTIONS];
    if (!kind || kind_options_preset(kind, values) || kind_options_parse(kind, options, values))
        return NULL;
    return kind->traits(values).profile;
}
