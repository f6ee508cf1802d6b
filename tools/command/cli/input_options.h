/* The options that choose files and say how to read them, for every command that takes input. */
#ifndef QUIRE_TOOLS_COMMAND_CLI_INPUT_OPTIONS_H
#define QUIRE_TOOLS_COMMAND_CLI_INPUT_OPTIONS_H

#include "tools/command/cli/options.h"
#include "tools/lib/quire_tools/input.h"

/* --include, --exclude and --exclude-dir. The filter starts zeroed. */
extern const struct option_spec filter_option_specs[];
#define FILTER_OPTION_GROUP(settings, member)                                                      \
    {                                                                                              \
        "Choosing files", filter_option_specs, OPTION_MEMBER(settings, member, quire_filter)       \
    }
void filter_free(quire_filter *filter);

/* A command's operands, followed by the names in its --files-from lists. Starts zeroed. */
struct name_list {
    struct words files;
    bool nul_separated;
    quire_paths *paths; /* once it is loaded */
};

extern const struct option_spec name_list_option_specs[];
#define NAME_LIST_OPTION_GROUP(settings, member)                                                   \
    {                                                                                              \
        "Lists of names", name_list_option_specs,                                                  \
            OPTION_MEMBER(settings, member, struct name_list)                                      \
    }

/* Complains before it returns false. */
bool name_list_load(struct name_list *list, char **operands, int count);
void name_list_free(struct name_list *list);

/* All that build takes. Starts zeroed. */
struct input_options {
    struct name_list names;
    quire_input_options library; /* complete once it is loaded */
    struct words fields;
    struct words keep;
    bool upper;
    bool follow;
    bool adding; /* the index may supply the format */
    bool keep_going;
};

extern const struct option_spec walk_option_specs[], reading_option_specs[];

/* For a command that reads only the files that it names. */
#define READING_OPTION_GROUP(settings, member)                                                     \
    {                                                                                              \
        "Reading files", reading_option_specs,                                                     \
            OPTION_MEMBER(settings, member, struct input_options)                                  \
    }

/* NOLINTBEGIN(bugprone-macro-parentheses): `member` is the name of one */
#define INPUT_OPTION_GROUPS(settings, member)                                                      \
    FILTER_OPTION_GROUP(settings, member.library.filter),                                          \
        {NULL, walk_option_specs, offsetof(settings, member)},                                     \
        NAME_LIST_OPTION_GROUP(settings, member.names), READING_OPTION_GROUP(settings, member)
/* NOLINTEND(bugprone-macro-parentheses) */

/* Fills names.paths and `library`. Complains before it returns false. */
bool input_options_load(const struct command *command, struct input_options *options,
                        char **operands, int count);
void input_options_free(struct input_options *options);

#endif
