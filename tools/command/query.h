/* What count and locate share: their operands, their patterns, how those match, and the status. */
#ifndef QUIRE_TOOLS_COMMAND_QUERY_H
#define QUIRE_TOOLS_COMMAND_QUERY_H

#include "tools/command/cli/command.h"
#include "tools/command/cli/patterns.h"
#include "tools/command/cli/session.h"

#define QUERY_USAGE "[OPTION]... PATTERN INDEX [PATH]...\n[OPTION]... -f FILE INDEX [PATH]..."

struct matching_options {
    uint64_t mismatches; /* or QUIRE_NONE */
    bool ignore_case;
    bool both_strands;
};

extern const struct option_spec matching_option_specs[];
#define MATCHING_OPTION_GROUP(settings, member)                                                    \
    {                                                                                              \
        "Matching", matching_option_specs,                                                         \
            OPTION_MEMBER(settings, member, struct matching_options)                               \
    }

/* The first member of the command's settings, so that a pointer to one is a pointer to both. */
struct query {
    struct pattern_options patterns;
    struct matching_options matching;
    struct session_options reading;
    const char *(*misfit)(const struct query *query); /* NULL, or what is wrong with the options */
    pattern_handler *handle;

    struct session session;
    quire_search_options search; /* for `matching` and the paths */
    bool found;                  /* set by the handler */
    bool warned;                 /* of encodings */
};
#define QUERY_INIT(handler, misfits)                                                               \
    {                                                                                              \
        .matching.mismatches = QUIRE_NONE, .reading = SESSION_OPTIONS_INIT, .misfit = (misfits),   \
        .handle = (handler)                                                                        \
    }

/* Parses the options, opens the index, and gives the handler each batch with `query` as context. */
int query_run(const struct command *command, int argc, char **argv, struct query *query);

/* Writes {"query":N for a pattern of a batch, and its record's ID if it has one. */
void query_start_json(const quire_pattern_batch *batch, uint64_t before, size_t pattern);

#endif
