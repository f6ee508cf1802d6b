/*
 * A batch is the work that one thread does at a time: some spans of text, in order, which it reads
 * and selects lines from.
 */
#ifndef QUIRE_TOOLS_LIB_GREP_BATCH_H
#define QUIRE_TOOLS_LIB_GREP_BATCH_H

#include "tools/lib/grep/sift.h"

enum span_type {
    SPAN_PIECE,   /* of a document that is read from end to end */
    SPAN_WINDOW,  /* around hits, widened until it holds their lines and context */
    SPAN_EXCERPT, /* around hits, and only as wide as a match; it is read here and matched later */
    SPAN_PROOF    /* no text: a hit has shown that the document has a selected line */
};

enum span_state {
    SPAN_UNREAD,
    SPAN_READ,
    SPAN_SELECTED,
    SPAN_TOO_WIDE, /* a window in a long line, which other windows may share */
    SPAN_LOST      /* for a `fault`, and `at` is where the batch's messages say why */
};

struct span {
    const quire_document *document;
    enum span_state state;
    quire_status fault;
    enum span_type type;
    bool matches_by_chance;       /* see sift_lines() */
    uint64_t first_hit, last_hit; /* of a window or an excerpt */
    uint64_t offset;
    size_t length;
    size_t at;            /* in the batch's text */
    uint64_t line;        /* of those too: the one that holds `offset`, if lines are numbered */
    struct stretch whole; /* the whole lines in it that matter; a piece has fragments around them */
    size_t first_run, run_count;
};

/* Starts zeroed, and keeps its memory from one use to the next. */
struct batch {
    quire_documents *documents;
    struct buffer spans, text;
    struct buffer runs;     /* of selected lines, each relative to its span's whole lines */
    struct buffer messages; /* each ends with a NUL */
    struct buffer ranges;
    quire_status status; /* of a failure that ends the search */
    size_t failure;      /* where the messages say why */
};

static inline struct span *batch_spans(const struct batch *batch, size_t *count)
{
    *count = batch->spans.length / sizeof(struct span);
    return (struct span *)batch->spans.bytes;
}

void batch_clear(struct batch *batch);
void batch_free(struct batch *batch);

/* Makes room for a span's text. NULL if out of memory. */
uint8_t *batch_place(struct batch *batch, struct span *span);

/* These two keep this thread's latest message, for the thread that will report it. */
void batch_lose(struct batch *batch, struct span *span, quire_status status);
void batch_fail(struct batch *batch, quire_status status);

/* Makes the batch's failure, if it has one, that of the calling thread. */
quire_status batch_status(const struct batch *batch);
const char *batch_message(const struct batch *batch, size_t at);

/* Reads what is unread, and selects lines. A window that would exceed `widest` bytes is left. */
void batch_run(struct batch *batch, quire_index *index, struct matcher *matcher, size_t widest);

struct lines span_text(const struct batch *batch, const struct span *span,
                       const struct grep_settings *settings);

/* The encoding of a document, or 0 if it is only searched as it is stored. */
uint32_t conversion_of(const struct grep_settings *settings, const quire_document *document);

/* Lines that end past this offset are binary. QUIRE_NONE if none is. */
uint64_t binary_from(const struct grep_settings *settings, const quire_document *document);

#endif
