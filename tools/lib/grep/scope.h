/* Which documents a search covers. Threads may share a scope. */
#ifndef QUIRE_TOOLS_LIB_GREP_SCOPE_H
#define QUIRE_TOOLS_LIB_GREP_SCOPE_H

#include "tools/lib/grep/settings.h"

/* The documents that some patterns all match in, ascending. Starts zeroed. */
struct tally {
    struct buffer rows; /* 64-bit numbers: a document, then its selected lines for each pattern */
    size_t patterns;
};

/* A document's counts, or NULL if it has no row. */
const uint64_t *tally_find(const struct tally *tally, uint64_t document);

/* Adds a row with a document's counts in `earlier`, which may be NULL, and one more. */
void tally_extend(struct tally *tally, const struct tally *earlier, uint64_t document,
                  uint64_t count);

struct scope {
    const struct grep_settings *settings;
    const struct tally *within; /* or NULL */
};

bool scope_holds(const struct scope *scope, const quire_document *document);

/* What can be told without a description: false if the document is not in scope. */
bool scope_may_hold(const struct scope *scope, uint64_t document);

/* The next documents from `from` on that are selected, side by side. Empty at `total` if none is.
 */
quire_run scope_next_run(const struct scope *scope, uint64_t from, uint64_t total);

/* Whether every line of every document is searched. */
bool scope_is_everything(const struct scope *scope);

#endif
