/*
 * The operands of a command, followed by the names in its --files-from lists. The lists are copied
 * to a temporary file, so that they can be gone through twice and take no memory.
 */
#ifndef QUIRE_TOOLS_LIB_INPUT_NAME_LIST_H
#define QUIRE_TOOLS_LIB_INPUT_NAME_LIST_H

#include <stdio.h>

#include "tools/command/cli/options.h"

/* Starts zeroed. The first two members are options. */
struct name_list {
    struct words files;
    bool nul_separated;
    char **operands;
    int operand_count;
    FILE *copy; /* names, each with its NUL */
};

extern const struct option_spec name_list_option_specs[];
#define NAME_LIST_OPTION_GROUP(settings, member)                                                   \
    {                                                                                              \
        "Lists of names", name_list_option_specs,                                                  \
            OPTION_MEMBER(settings, member, struct name_list)                                      \
    }

/* These complain before they return false, unless it is `visit` that did. */
bool name_list_load(struct name_list *list, char **operands, int count);
bool name_list_each(struct name_list *list, bool (*visit)(void *context, const char *name),
                    void *context);
void name_list_free(struct name_list *list);

#endif
