/*
 * --include, --exclude and --exclude-dir, by GNU grep's rules. Of the globs that match a file the
 * last one decides; if none does, the file is kept unless the first glob is an --include.
 */
#ifndef QUIRE_TOOLS_LIB_INPUT_FILTER_H
#define QUIRE_TOOLS_LIB_INPUT_FILTER_H

#include "tools/command/cli/options.h"

enum filter_action {
    FILTER_INCLUDE,
    FILTER_EXCLUDE,
    FILTER_EXCLUDE_DIRECTORY
};

struct filter_rule {
    enum filter_action action;
    char *glob;
};

/* Starts zeroed, and then keeps everything. */
struct filter {
    struct filter_rule *rules;
    size_t count;
};

extern const struct option_spec filter_option_specs[];
#define FILTER_OPTION_GROUP(settings, member)                                                      \
    {                                                                                              \
        "Choosing files", filter_option_specs, OPTION_MEMBER(settings, member, struct filter)      \
    }

/*
 * A glob is tried on the whole of `name` and on each part that follows a slash. grep does that for
 * its operands; for what it finds in a directory, pass the base name alone.
 */
bool filter_keeps_file(const struct filter *filter, const char *name);
bool filter_keeps_directory(const struct filter *filter, const char *name);

void filter_free(struct filter *filter);

#endif
