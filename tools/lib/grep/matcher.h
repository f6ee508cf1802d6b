/* Decides which lines are selected, and where in a line the matches lie. */
#ifndef QUIRE_TOOLS_LIB_GREP_MATCHER_H
#define QUIRE_TOOLS_LIB_GREP_MATCHER_H

#include "tools/lib/grep/expressions.h"

/* The patterns, compiled. Threads may share it. */
struct query {
    const struct grep_settings *settings;
    struct fixed_strings *fixed; /* NULL for regular expressions */
    struct sieve *sieve;         /* may be NULL */
    bool one_string;             /* a line that matches holds the pattern's very bytes */
    struct required_literals required;
};

/* Free the query whatever the result. */
quire_status query_compile(struct query *query, const struct grep_settings *settings);
void query_free(struct query *query);

/* One thread's means of running a query. */
struct matcher {
    const struct query *query;
    struct sieve_state *sieve;
    struct expressions expressions; /* compiled on first use, which may never come */
    struct buffer converted;
};

void matcher_init(struct matcher *matcher, const struct query *query);
void matcher_free(struct matcher *matcher);

/* A failure if some of the answers so far may be wrong. */
quire_status matcher_status(const struct matcher *matcher);

/*
 * Appends a `struct stretch` to `runs` for each run of selected lines in a text of whole lines. It
 * stops after one if that settles the document.
 */
void matcher_select(struct matcher *matcher, const struct lines *text, struct buffer *runs);

/* The next match in a line's content that starts at or after `from` and is not empty. */
bool matcher_next(struct matcher *matcher, const struct lines *line, size_t from,
                  struct stretch *match);

#endif
