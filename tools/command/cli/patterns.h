/* The patterns of count, locate and bench: an operand, or files of any size, a batch at a time. */
#ifndef QUIRE_TOOLS_COMMAND_CLI_PATTERNS_H
#define QUIRE_TOOLS_COMMAND_CLI_PATTERNS_H

#include "tools/command/cli/options.h"
#include "tools/lib/formats/encoding.h"
#include "tools/lib/quire_tools/input.h"

struct pattern_options {
    struct words files;
    bool hex;
    bool lines;
};

extern const struct option_spec pattern_option_specs[];
#define PATTERN_OPTION_GROUP(settings, member)                                                     \
    {                                                                                              \
        "Patterns", pattern_option_specs, OPTION_MEMBER(settings, member, struct pattern_options)  \
    }

/* Patterns that own their bytes. Starts zeroed. */
struct pattern_list {
    struct buffer bytes;
    struct buffer patterns; /* quire_pattern, whose pointers are stale until they are asked for */
    size_t count;
};

/* Complains and returns false if there is no memory. */
bool pattern_list_add(struct pattern_list *list, const void *bytes, size_t length);

/* Valid until the next change. */
const quire_pattern *pattern_list_items(struct pattern_list *list);
void pattern_list_free(struct pattern_list *list);

/* `before` is the number of patterns in earlier batches. A result of false stops the reading. */
typedef bool pattern_handler(void *context, const quire_pattern_batch *batch, uint64_t before);

/* Takes the files if there are any, and otherwise `operand`. Complains of what is wrong in them. */
bool patterns_read(const struct pattern_options *options, const char *operand,
                   pattern_handler *handle, void *context);

#endif
