/*
 * Finds the lines that may match, at the speed of PCRE2's compiled code. It misses none, and is
 * never wrong about a match that has only ASCII in and around it.
 */
#ifndef QUIRE_TOOLS_LIB_GREP_SIEVE_H
#define QUIRE_TOOLS_LIB_GREP_SIEVE_H

#include "tools/lib/grep/lines.h"
#include "tools/lib/grep/settings.h"

enum sieve_verdict {
    SIEVE_NO_MATCH,
    SIEVE_MATCH,
    SIEVE_MAYBE,
    SIEVE_GAVE_UP /* on too much backtracking, in this line or a later one */
};

struct sieve;       /* threads may share it */
struct sieve_state; /* one for each */

/* Both give NULL if PCRE2 cannot do it; searching then goes on without. */
struct sieve *sieve_compile(const struct regex *regex, const struct grep_settings *settings);
struct sieve_state *sieve_start(const struct sieve *sieve);

void sieve_stop(struct sieve_state *state);
void sieve_free(struct sieve *sieve);

/* Searches from the start of a line on. *at becomes a place in the line that is judged. */
enum sieve_verdict sieve_find(struct sieve_state *state, const struct lines *text, size_t from,
                              size_t *at);

#endif
