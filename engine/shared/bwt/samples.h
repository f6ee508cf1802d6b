/*
 * What ties rows to positions of the text.
 *
 * A row is marked if its position is a multiple of `step`, and `positions` has those positions in
 * the order of their rows. The other way round, an anchor is a position whose row is known: every
 * multiple of `anchor_step`, the end of the text, and the small powers of two, which make the
 * start of the text as cheap to extract as its end. The engine reads both at every seam.
 */
#ifndef QUIRE_ENGINE_SHARED_BWT_SAMPLES_H
#define QUIRE_ENGINE_SHARED_BWT_SAMPLES_H

#include "engine/job.h"
#include "layout/succinct/packed.h"

enum {
    SAMPLE_MOST = 65536,
    HEAD_ANCHORS = 12,
    LAST_HEAD_ANCHOR = 1 << (HEAD_ANCHORS - 1)
};

struct samples {
    const struct section *section;
    struct packed positions; /* divided by `step` */
    struct packed rows;      /* [k]: that of position (k + 1) * anchor_step, if inside the text */
    uint64_t n;
    uint64_t step; /* 0 if no row is marked */
    uint64_t anchor_step;
};

/* Reads nothing. */
void samples_open(struct task *task, const struct segment *segment, uint64_t n, uint64_t step,
                  struct samples *samples);

/* The first anchor past `position`, which is inside the text. */
static inline uint64_t anchor_after(const struct samples *samples, uint64_t position)
{
    uint64_t anchor = position - position % samples->anchor_step + samples->anchor_step;
    if (position < LAST_HEAD_ANCHOR)
        anchor = min_u64(anchor, (uint64_t)1 << bit_length(position));
    return min_u64(anchor, samples->n);
}

/* Replaces each of `count` anchors by its row, unchecked, in one round of reads. */
void anchor_rows(struct task *task, const struct samples *samples, uint64_t *anchors, size_t count);

/* Checks that positions and rows are in range. */
void samples_verify(struct task *task, const struct samples *samples, uint64_t rows);

/* ---- Writing ------------------------------------------------------------------------------- */

struct samples_writer {
    const struct job *job;
    uint64_t step, anchor_step;
    bool keeps_text;   /* the transform is the only copy of the text */
    uint64_t odd_bits; /* any of these in a position rules out a multiple of either step */
    struct packed_writer positions;
    struct scratch_writer anchors; /* pairs of an index and a row, in the order of the rows */
    uint64_t facts[SECTION_FACTS];
};

/* What samples_begin() takes of the pool, and about the bytes it writes, and spills. */
uint64_t samples_memory(uint64_t n);
uint64_t samples_bytes(uint64_t n, uint64_t step, bool keeps_text);
uint64_t samples_scratch(uint64_t n, uint64_t step, bool keeps_text);

/* samples_close() must follow, whatever the result. */
int samples_begin(struct samples_writer *writer, const struct job *job, uint64_t step,
                  bool keeps_text);

/* The flags of a section of the transform, paged or resident. `writer` may be NULL. */
static inline uint32_t samples_section_flags(const struct samples_writer *writer, uint32_t flags)
{
    if (!writer || !writer->keeps_text)
        return flags;
    return flags | SECTION_TEXT | (flags & SECTION_RESIDENT ? SECTION_TWICE : 0);
}

/* Whether samples_put() may have a use for this position. */
static inline bool samples_want(const struct samples_writer *writer, uint64_t position)
{
    if (position <= LAST_HEAD_ANCHOR)
        return true;
    return !(position & writer->odd_bits) &&
           position % (writer->step ? writer->step : writer->anchor_step) == 0;
}

static inline bool samples_mark(const struct samples_writer *writer, uint64_t position)
{
    return writer->step && position % writer->step == 0;
}

/* Rows must ascend, and positions lie inside the text. */
void samples_put(struct samples_writer *writer, uint64_t row, uint64_t position);

/*
 * `end_row` is the row from which a step passes the text's last byte. Puts the anchors in order, in
 * as many passes over them as the room in the pool requires.
 */
int samples_end(struct samples_writer *writer, uint64_t rows, uint64_t end_row);
void samples_close(struct samples_writer *writer);

#endif
