/*
 * Turns selected lines into findings by GNU grep's rules for context, -m, binary files and counts.
 * It is given passages in order, and neither knows nor cares how they were found.
 */
#ifndef QUIRE_TOOLS_LIB_GREP_TRANSCRIPT_H
#define QUIRE_TOOLS_LIB_GREP_TRANSCRIPT_H

#include "tools/lib/grep/findings.h"
#include "tools/lib/grep/sift.h"

/*
 * Whole lines of a document. Passages may overlap, and may leave out what is neither selected nor
 * context. Either each has the context of its own selected lines, or each follows the last.
 */
struct passage {
    struct lines text;
    uint64_t offset;
    uint64_t line;              /* the number of its first, or 0 if it follows the last passage */
    bool followed;              /* by another that counts on its lines */
    const struct stretch *runs; /* of selected lines */
    size_t run_count;
    bool matches_by_chance; /* see sift_lines() */
};

/* The passage in hand. Its lines are counted only as far as their numbers are needed. */
struct reading {
    struct passage passage; /* of no length if there is none */
    size_t run;             /* the first that is not done */
    size_t at;              /* the lines before it are done */
    size_t counted;
    uint64_t line; /* the number of the one that starts at `counted` */
};

/* Set the first two members and zero the rest. */
struct transcript {
    const struct grep_settings *settings;
    struct findings *findings;
    struct reading reading;
    bool in_group;      /* some document has had lines listed, so a break precedes the next */
    struct buffer held; /* the lines that end at `seen`, as context for the next passage */

    /* Of the document in hand. */
    struct progress_in_document {
        const quire_document *document;
        uint64_t binary_from;
        uint64_t seen;      /* the end of the passages so far */
        uint64_t next_line; /* the number of the line there */
        uint64_t printed;   /* the end of the last line printed; 0 if none was */
        uint64_t pending;   /* lines of context that are due after it */
        uint64_t selected;
        bool full; /* no more lines will be selected */
        bool matches_by_chance;
        bool held_back; /* some line was binary */
    } now;
};

void transcript_begin(struct transcript *transcript, const quire_document *document,
                      uint64_t binary_from);

/* Only takes it in hand. Keep its text and runs, and call nothing else, while it is busy. */
void transcript_take(struct transcript *transcript, const struct passage *passage);

static inline bool transcript_is_busy(const struct transcript *transcript)
{
    return transcript->reading.passage.text.length > 0;
}

/* Lists lines of the passage until it ends or the findings are full. */
void transcript_go_on(struct transcript *transcript);

/*
 * For a search whose findings need no whole lines: some text, which may start and end within lines,
 * and its matches that start within `starts`. The text holds all of each, and what lies next to it.
 */
void transcript_take_excerpt(struct transcript *transcript, const struct passage *excerpt,
                             struct stretch starts);

/* For a search that one line settles: the document has one. */
void transcript_take_proof(struct transcript *transcript);

/* Whether the rest of the document makes no difference. */
static inline bool transcript_is_settled(const struct transcript *transcript)
{
    return transcript->now.full && !transcript->now.pending;
}

/* Returns the number of lines selected. `each` is NULL, or the `counts` of its finding. */
uint64_t transcript_end(struct transcript *transcript, const uint64_t *each);

bool transcript_is_out_of_memory(const struct transcript *transcript);
void transcript_free(struct transcript *transcript);

#endif
