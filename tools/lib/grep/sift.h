/*
 * Decides which lines of a document are selected, and how each is shown.
 *
 * A line of a document that has an encoding can be read in two ways: as it is stored, which is how
 * GNU grep reads it, and converted to UTF-8. It matches if either reading does, so that a wrong
 * guess at the encoding hides nothing.
 */
#ifndef QUIRE_TOOLS_LIB_GREP_SIFT_H
#define QUIRE_TOOLS_LIB_GREP_SIFT_H

#include "tools/lib/grep/match/matcher.h"

/*
 * Appends a `struct stretch` to `runs` for each run of selected lines in a text of whole lines. It
 * may stop early if one line settles the document.
 *
 * The bytes of true UTF-16 match many a pattern by chance: `[0-9]` finds half of the Cyrillic
 * alphabet. Such lines are not selected, unless under -a, but the result says if there were any.
 */
bool sift_lines(struct matcher *matcher, const struct lines *text, struct buffer *runs);

/* One reading of a line. */
struct view {
    struct lines content; /* its encoding is what it was converted from, or 0 */
    size_t start;         /* in the text; after a byte-order mark, if that is left out */
};

/* The reading to show: one that matches, if any does. It is valid until the next call of either. */
struct view sift_view(struct matcher *matcher, const struct lines *text, struct stretch line);

/* Whether a selected line is one of UTF-16 that is to be shown as it is stored. */
bool sift_shows_stored(struct matcher *matcher, const struct lines *text, struct stretch line);

/*
 * As it is stored, such a line may be many. This moves `inner`, which starts empty at the start of
 * `line`, to the next of those that matches. False if there is none.
 */
bool sift_next_stored(struct matcher *matcher, const struct lines *text, struct stretch line,
                      struct stretch *inner);

#endif
