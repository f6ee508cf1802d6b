/* One thread's means of running a query on text, whichever engine it has. */
#ifndef QUIRE_TOOLS_LIB_GREP_MATCH_MATCHER_H
#define QUIRE_TOOLS_LIB_GREP_MATCH_MATCHER_H

#include "tools/lib/grep/match/query.h"

struct matcher {
    const struct query *query;
    void *state; /* of the engine; made on first use, which may never come */
    bool lacks_memory;
    struct buffer converted, found; /* for sift.c */

    /* The line whose matches are being gone through. */
    struct lines content;
    size_t from;
    bool is_first;
};

void matcher_init(struct matcher *matcher, const struct query *query);
void matcher_free(struct matcher *matcher);

/* A failure if some of the answers so far may be wrong. */
quire_status matcher_status(const struct matcher *matcher);

/* `content` is a line without its end. */
bool matcher_matches(struct matcher *matcher, const struct lines *content);

/* Appends a `struct stretch` for each line that matches. The bytes are taken as they are. */
void matcher_find_lines(struct matcher *matcher, const struct lines *text, struct stretch lines,
                        struct buffer *out);

/*
 * These go through the matches that are not empty, from a character at or after `from` on, and the
 * matcher serves for nothing else meanwhile. With POSIX's syntax each is the leftmost, and there
 * the longest.
 */
void matcher_begin(struct matcher *matcher, const struct lines *content, size_t from);
bool matcher_next(struct matcher *matcher, struct stretch *match);

#endif
