/* What questions about a corpus need beyond <quire.h>: case, characters, and files to match. */
#ifndef QUIRE_TOOLS_QUESTIONS_H
#define QUIRE_TOOLS_QUESTIONS_H

#include "input.h"

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Ignoring case ------------------------------------------------------------------------ */

/* Which characters differ only in case, as grep -i has it. Threads may share one. */
typedef struct quire_cases quire_cases;

/* `locale` is a name such as "C.UTF-8", or NULL for the environment's. Unless it is UTF-8, only
 * ASCII has cases. */
QUIRE_API quire_status quire_cases_open(const char *locale, quire_cases **cases);
QUIRE_API void quire_cases_close(quire_cases *cases);

/* The `speller` of a quire_search_options, with a quire_cases as its `context`. */
QUIRE_API size_t quire_spell_any_case(void *cases, const void *bytes, size_t length,
                                      quire_spelling spellings[QUIRE_MAX_SPELLINGS]);

/* ---- Context for a person to read --------------------------------------------------------- */

#define QUIRE_CHARACTER_MARGIN 3 /* bytes */

/*
 * Narrows the stretch [*from, *end) of some bytes so that it cuts no character of UTF-8 in two, but
 * never leaves out any of the hit [hit, hit_end) inside it. Bytes that are not UTF-8 stay. To tell
 * which are, it needs QUIRE_CHARACTER_MARGIN more on either side, where the document has them.
 */
QUIRE_API void quire_whole_characters(const void *bytes, size_t length, size_t hit, size_t hit_end,
                                      size_t *from, size_t *end);

/* ---- Matching files ----------------------------------------------------------------------- */

/* A document that is being matched. A long one is in several batches. */
typedef struct quire_matched_text {
    const char *name; /* any bytes */
    size_t name_length;
    int last;                /* whether it ends in this batch; only then is the rest final */
    uint64_t length;         /* in bytes */
    quire_coverage coverage; /* by its spans */
    const void *metadata;
    size_t metadata_length;
} quire_matched_text;

typedef struct quire_matches {
    size_t text_count;
    const quire_matched_text *texts;
    size_t span_count;
    const quire_span *spans;       /* `text` is a place in `texts`; offsets are the document's */
    const quire_pattern *patterns; /* the bytes of each span, ready to be located */
} quire_matches;

/*
 * quire_match() for the documents that quire_input_read() gives, in order. It holds about a MiB of
 * them at a time, or twice the longest span. A batch is valid during the call of `take`, whose
 * result ends the work if it is not QUIRE_OK. `options` and `report` may be NULL.
 */
QUIRE_API quire_status quire_match_files(quire_index *index, const quire_paths *paths,
                                         const quire_input_options *options, uint64_t min_length,
                                         quire_status (*take)(void *context,
                                                              const quire_matches *matches),
                                         void *context, quire_input_report *report);

#ifdef __cplusplus
}
#endif
#endif
