/*
 * Selecting the lines that match, as GNU grep does. docs/grep.md has the syntax of patterns, and
 * the rules for binary files and encodings.
 *
 *     quire_pattern pattern = {"spin_lock(", 10};
 *     const quire_findings *batch;
 *     quire_grep *grep;
 *     quire_status status = quire_grep_open(index, &pattern, 1, NULL, &grep);
 *     while (!status && !(status = quire_grep_next(grep, &batch)) && batch->count)
 *         for (size_t i = 0; i < batch->count; i++)
 *             use(&batch->findings[i]);
 *     quire_grep_close(grep);
 */
#ifndef QUIRE_TOOLS_GREP_H
#define QUIRE_TOOLS_GREP_H

#include "filter.h"
#include "selection.h"

#ifdef __cplusplus
extern "C" {
#endif

/* ---- What to ask -------------------------------------------------------------------------- */

typedef enum quire_grep_syntax {
    QUIRE_GREP_FIXED = 0,    /* -F */
    QUIRE_GREP_EXTENDED = 1, /* -E */
    QUIRE_GREP_BASIC = 2,    /* -G */
    QUIRE_GREP_PERL = 3      /* -P; QUIRE_E_UNSUPPORTED if PCRE2 is not installed */
} quire_grep_syntax;

/* Which findings a search gives. The less is asked for, the less is read. */
typedef enum quire_grep_report {
    QUIRE_GREP_LINES = 0,           /* LINE, CONTEXT and BINARY */
    QUIRE_GREP_MATCHES = 1,         /* -o: MATCH and BINARY */
    QUIRE_GREP_COUNTS = 2,          /* -c: COUNT for every document that is searched */
    QUIRE_GREP_DOCUMENTS = 3,       /* -l: DOCUMENT for each that has a selected line */
    QUIRE_GREP_OTHER_DOCUMENTS = 4, /* -L: DOCUMENT for each that has none */
    QUIRE_GREP_ANY_DOCUMENT = 5     /* -q: DOCUMENT for any one that has a selected line */
} quire_grep_report;

typedef enum quire_grep_binary {
    QUIRE_GREP_BINARY_REPORT = 0, /* a BINARY finding stands for the lines of a binary document */
    QUIRE_GREP_BINARY_TEXT = 1,   /* -a */
    QUIRE_GREP_BINARY_SKIP = 2    /* -I */
} quire_grep_binary;

/* The findings are the same under each. */
typedef enum quire_grep_strategy {
    QUIRE_GREP_AUTO = 0,
    QUIRE_GREP_BY_INDEX = 1, /* wherever the patterns allow */
    QUIRE_GREP_BY_SCAN = 2
} quire_grep_strategy;

#define QUIRE_GREP_IGNORE_CASE 0x001u /* -i */
#define QUIRE_GREP_WORDS 0x002u       /* -w */
#define QUIRE_GREP_WHOLE_LINES 0x004u /* -x */
#define QUIRE_GREP_INVERT 0x008u      /* -v */
#define QUIRE_GREP_ALL_MATCH 0x010u   /* keep to the documents in which every pattern matches */
#define QUIRE_GREP_COUNT_EACH 0x020u  /* with ALL_MATCH and COUNTS: fill in `counts` */
#define QUIRE_GREP_RAW 0x040u         /* convert no document from its encoding */
#define QUIRE_GREP_VALID_TEXT 0x080u  /* a line that is not text in the locale is binary too */
#define QUIRE_GREP_BREAKS 0x100u      /* also give BREAK findings */
#define QUIRE_GREP_NO_NUMBERS 0x200u  /* leave `line` 0, which saves time */
#define QUIRE_GREP_NO_SPANS 0x400u    /* leave `span_count` 0, likewise */
#define QUIRE_GREP_NUL_LINES 0x800u   /* -z: a line ends with a NUL. Implies RAW */
#define QUIRE_GREP_METADATA 0x1000u   /* load the metadata of the findings' documents */

/* Whatever it points to must last until the search is closed. */
typedef struct quire_grep_options {
    size_t struct_size;
    quire_grep_syntax syntax;
    quire_grep_report report;
    quire_grep_binary binary;
    quire_grep_strategy strategy;
    uint32_t flags;
    uint32_t threads;       /* 0 for the cores available */
    uint64_t max_count;     /* -m: selected lines of each document */
    uint64_t before, after; /* -B and -A: lines of context */
    uint64_t max_columns;   /* -M: bytes of a line to give, around its first match; 0 for all */
    /*
     * Says what characters, classes, words and case are: "C", "C.UTF-8", or NULL for the locale
     * that the environment names. One that is not UTF-8 is taken as "C". The process's is not
     * changed.
     */
    const char *locale;
    quire_filter filter;
    /*
     * Called only by the thread that uses the search. If it has `message`, a damaged document is a
     * fault that the search goes on past. Otherwise it ends the search.
     */
    quire_listener listener;
    const quire_selection *selection; /* the documents to keep to; NULL for all */
} quire_grep_options;
#define QUIRE_GREP_OPTIONS_INIT                                                                    \
    {                                                                                              \
        .struct_size = sizeof(quire_grep_options), .max_count = QUIRE_ALL                          \
    }

/* ---- What is found ------------------------------------------------------------------------ */

typedef enum quire_finding_type {
    QUIRE_FOUND_LINE = 0, /* a selected line */
    QUIRE_FOUND_CONTEXT = 1,
    QUIRE_FOUND_MATCH = 2,  /* `text` and `offset` are those of one match, which is not empty */
    QUIRE_FOUND_BREAK = 3,  /* the lines on either side are not neighbours: grep's "--" */
    QUIRE_FOUND_BINARY = 4, /* selected lines of this document were left out for being binary */
    QUIRE_FOUND_COUNT = 5,
    QUIRE_FOUND_DOCUMENT = 6
} quire_finding_type;

/* The bytes [start, end) of a line. */
typedef struct quire_match_span {
    uint64_t start, end;
} quire_match_span;

/* Members that do not apply to a type are 0. */
typedef struct quire_finding {
    quire_finding_type type;
    const quire_document *document;
    uint64_t line;    /* from 1 */
    uint64_t offset;  /* of the line, in the document as it is stored */
    const char *text; /* without the line's end, and as UTF-8 if it was converted. No NUL follows */
    size_t length;
    uint64_t text_start;  /* where `text` lies in its line: 0 unless max_columns has cut that */
    uint64_t line_length; /* `length`, unless it has */
    const quire_match_span *spans; /* the matches that are not empty, in the whole line */
    size_t span_count;
    uint64_t count;         /* selected lines */
    const uint64_t *counts; /* NULL, or the matching lines for each of the batch's `patterns` */
} quire_finding;

typedef struct quire_findings {
    const quire_finding *findings; /* by document, and then by offset */
    size_t count;                  /* 0 only at the end */
    size_t patterns;
    uint64_t selected; /* lines that the search has gone through so far */
    uint64_t faults;   /* documents so far that could not be searched to their end */
} quire_findings;

/* ---- Searching ---------------------------------------------------------------------------- */

typedef struct quire_grep quire_grep;

/*
 * Compiles the patterns, which are copied, and reads nothing. A line matches if any of them does.
 * One may be empty, and one that holds newlines stands for several. A pattern that is wrong or too
 * large gives QUIRE_E_ARGUMENT. `options` may be NULL. After a failure *grep is NULL.
 *
 * The search has threads of its own, so it runs best on an index that was opened with one.
 */
QUIRE_API quire_status quire_grep_open(quire_index *index, const quire_pattern *patterns, size_t n,
                                       const quire_grep_options *options, quire_grep **grep);

/*
 * *batch and all that it points to are valid until the next call. It is set after a failure too,
 * with no findings, and every later call then fails in the same way.
 */
QUIRE_API quire_status quire_grep_next(quire_grep *grep, const quire_findings **batch);

/* May be called at any point. Waits for the search's threads. */
QUIRE_API void quire_grep_close(quire_grep *grep);

/*
 * For the bytes of a file of patterns, which are taken as they are. If they hold what the file's
 * writer is unlikely to have meant, such as carriage returns, a sentence that says so. Or NULL.
 */
QUIRE_API const char *quire_grep_doubt(const void *bytes, size_t length);

/*
 * quire_count() and quire_locate() compare bytes, where grep converts. If this index has documents
 * in which that could hide the pattern, returns a sentence that tells a user so. Otherwise NULL.
 */
QUIRE_API const char *quire_encoding_notice(const quire_index *index, const void *pattern,
                                            size_t length);

#ifdef __cplusplus
}
#endif
#endif
