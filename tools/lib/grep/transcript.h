/*
 * Turns selected lines into output by GNU grep's rules for context, -m, binary files and counts. It
 * is given passages in order, and neither knows nor cares how they were found.
 */
#ifndef QUIRE_TOOLS_LIB_GREP_TRANSCRIPT_H
#define QUIRE_TOOLS_LIB_GREP_TRANSCRIPT_H

#include "tools/command/grep/printer.h"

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
};

/* Set `printer` and zero the rest. */
struct transcript {
    struct printer printer;
    bool in_group; /* some document has had lines listed, so a separator precedes the next */
    struct buffer converted;
    struct buffer held; /* the lines that end at `seen`, as context for the next passage */

    /* Of the document in hand. */
    struct progress_in_document {
        uint64_t binary_from;
        uint64_t seen;      /* the end of the passages so far */
        uint64_t next_line; /* the number of the line there */
        uint64_t printed;   /* the end of the last line printed; 0 if none was */
        uint64_t pending;   /* lines of context that are due after it */
        uint64_t selected;
        bool full;      /* no more lines will be selected */
        bool held_back; /* some line was binary */
    } now;
};

void transcript_begin(struct transcript *transcript, const quire_document *document,
                      uint64_t binary_from);
void transcript_take(struct transcript *transcript, const struct passage *passage);

/* Whether the rest of the document makes no difference. */
static inline bool transcript_is_settled(const struct transcript *transcript)
{
    return transcript->now.full && !transcript->now.pending;
}

/* Returns the number of lines selected. `each` is as for print_count(). */
uint64_t transcript_end(struct transcript *transcript, const uint64_t *each, size_t patterns);

bool transcript_is_out_of_memory(const struct transcript *transcript);
void transcript_free(struct transcript *transcript);

#endif
