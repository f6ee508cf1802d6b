/* What the builder of one segment is given: the text, its means, and a way to report progress. */
#ifndef QUIRE_ENGINE_JOB_H
#define QUIRE_ENGINE_JOB_H

#include "io/files/scratch.h"
#include "layout/file/segment_writer.h"

/* A stretch of a segment's progress bar. Passed by value, and cut up for the steps of a phase. */
struct progress {
    int (*report)(void *context, const char *phase, double fraction); /* may be NULL */
    void *context;
    double from, to;
};

static inline struct progress progress_span(struct progress whole, double from, double to)
{
    double width = whole.to - whole.from;
    return (struct progress){whole.report, whole.context, whole.from + from * width,
                             whole.from + to * width};
}

/*
 * Says that `done` of `total` is done. Any thread may call it, and should a few times a second,
 * since this is where a build is cancelled: the result is then ERROR_CANCELLED.
 */
static inline int progress_report(struct progress progress, const char *phase, uint64_t done,
                                  uint64_t total)
{
    if (!progress.report)
        return 0;
    double share = total ? (double)done / (double)total : 1;
    return progress.report(progress.context, phase,
                           progress.from + share * (progress.to - progress.from));
}

struct job {
    struct scratch *text;      /* bytes [0, length), of any values */
    uint64_t length;           /* at least 1 */
    const uint64_t *histogram; /* how often each of the 256 values occurs */
    const uint64_t *options;   /* values, in the order of the kind's table */

    /*
     * All sizeable memory comes from the pool, whose limit is the budget, and which the engine
     * clears afterwards. If a build returns ERROR_BUDGET, the engine cuts the text in two and tries
     * again, so a kind may plan for usual texts and not for the worst.
     */
    struct pool *pool;
    unsigned threads;
    const char *scratch; /* for scratch_open() */
    struct segment_writer *out;
    struct progress progress;

    uint64_t dictionary_limit; /* this segment's share of the RAM allowed for lcsa's R */
    uint64_t dictionary_bytes; /* out: how much of that it takes */
};

/* The whole text in the pool, with JOB_TEXT_SLACK zero bytes after it. */
int job_load_text(const struct job *job, uint8_t **text);

enum {
    JOB_TEXT_SLACK = 64
};

#endif
