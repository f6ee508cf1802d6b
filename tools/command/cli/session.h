/*
 * An index opened for one command, with the options that all queries share: the device, the
 * memory, --trace and --stats.
 */
#ifndef QUIRE_TOOLS_COMMAND_CLI_SESSION_H
#define QUIRE_TOOLS_COMMAND_CLI_SESSION_H

#include <stdio.h>

#include "engine/quire.h"
#include "tools/command/cli/options.h"
#include "tools/lib/quire_tools/selection.h"

struct session_options {
    int device; /* a quire_device */
    uint64_t cache;
    uint64_t resident;
    uint64_t depth;
    uint64_t threads;
    bool preload;
    bool speculate;
    bool stats;
    const char *trace;
    bool count_suffix_pages; /* set by the command, not by a flag */
};
#define SESSION_OPTIONS_INIT                                                                       \
    {                                                                                              \
        .cache = QUIRE_AUTO, .resident = QUIRE_AUTO                                                \
    }

extern const struct option_spec session_option_specs[];
#define SESSION_OPTION_GROUP(settings, member)                                                     \
    {                                                                                              \
        "Reading options", session_option_specs,                                                   \
            OPTION_MEMBER(settings, member, struct session_options)                                \
    }

struct session {
    quire_index *index;
    const quire_info *info;
    const char *path;
    struct session_options options;
    FILE *trace;
    uint64_t suffix_pages; /* read since opening, for any purpose, if they are counted */
    double load_seconds;
    double opened_at;
    /* What --stats reports. QUIRE_AUTO, as they start, stands for the library's own totals. */
    uint64_t queries;
    uint64_t occurrences;
};

/* Complains and returns false on failure, after which there is nothing to close. */
bool session_open(struct session *session, const char *path, const struct session_options *options);

/*
 * For a command whose one operand is the index: parses its options into `settings`, of which
 * `options` is a member, and opens the index.
 */
bool session_start(struct session *session, const struct command *command, int argc, char **argv,
                   void *settings, const struct session_options *options);

/* The documents at or under PATH operands; NULL if there are none. Complains if it fails. */
bool session_select(const struct session *session, char *const *paths, int count,
                    quire_selection **selection);

/*
 * Prints --stats, so every cursor must be closed and every message given by now. Returns `status`,
 * or STATUS_ERROR if the trace could not be written.
 */
int session_close(struct session *session, int status);

/* Writes "kind":"...","options":{...}. An option that is a whole number is a JSON number. */
void out_json_kind(const quire_info *info);

const char *device_name(quire_device device);
const char *purpose_name(quire_purpose purpose);

#endif
