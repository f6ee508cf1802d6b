/*
 * A reel is a scratch file that is written once from start to end, and then read. Both go through
 * buffers that couriers fill and empty, in large aligned requests that overlap with the work.
 */
#ifndef QUIRE_IO_FILES_REEL_H
#define QUIRE_IO_FILES_REEL_H

#include "io/files/couriers.h"

struct reel_means {
    struct pool *pool;
    struct couriers *couriers;
    const char *folder;
    size_t buffer; /* bytes in a request; a multiple of SCRATCH_ALIGN if `direct` */
    bool direct;   /* bypass the page cache */
};

/* It must not move while it is written. */
struct reel {
    struct reel_means means;
    struct scratch *file; /* NULL if it is closed */
    uint64_t size;
    void *memory; /* two buffers, until it is finished */
    struct transfer writes[2];
};

/* Call reel_close() whatever the result. */
int reel_open(struct reel *reel, const struct reel_means *means);
int reel_append(struct reel *reel, const void *bytes, size_t length);

/* Ends the writing, and frees its buffers. */
int reel_finish(struct reel *reel);

/* Accepts a reel that is zeroed or closed. */
void reel_close(struct reel *reel);

enum {
    REEL_SLOTS = 4 /* the most buffers that a reader has, and ranges that it keeps in mind */
};

struct reel_range {
    uint64_t begin, end;
};

/* One thread's way into a finished reel. It must not move while it is open. */
struct reel_reader {
    const struct reel *reel;
    void *memory;
    unsigned slots, oldest, started, expected;
    struct transfer reads[REEL_SLOTS];    /* a ring */
    struct reel_range ranges[REEL_SLOTS]; /* that are expected, and not yet asked for */
};

/* What a reader of so many slots takes of the pool. A writer takes as much as one of two. */
static inline uint64_t reel_memory(size_t buffer, bool direct, unsigned slots)
{
    return slots * buffer + (direct ? SCRATCH_ALIGN : 0) + 64;
}

int reel_reader_open(struct reel_reader *reader, const struct reel *reel, unsigned slots);

/* Accepts a reader that is zeroed or closed. */
void reel_reader_close(struct reel_reader *reader);

/* Says that a range will be read in order, after those that were expected before. Only a hint. */
void reel_expect(struct reel_reader *reader, uint64_t begin, uint64_t end);

/* What was not expected costs a request of its own. */
int reel_read(struct reel_reader *reader, uint64_t offset, void *bytes, size_t length);

#endif
