/* Packs a stretch of the suffix order into pages, in memory. */
#ifndef QUIRE_ENGINE_KINDS_LCSA_PACKER_H
#define QUIRE_ENGINE_KINDS_LCSA_PACKER_H

#include "engine/kinds/lcsa/coder.h"
#include "engine/kinds/lcsa/directory.h"

/* One thread's. Its memory is in the job's pool. */
struct packer {
    const struct coder *coder;
    struct block_format format;
    size_t page_bytes;
    struct coded_window coded;

    /* The page under way. */
    struct page_start start;
    uint64_t rows, blocks;
    struct bit_writer table, streams[STREAMS];

    /* The result. */
    uint8_t *pages;
    struct page_start *starts;
    size_t count, capacity;
};

int packer_open(const struct coder *coder, struct packer **packer);

/* Accepts NULL. */
void packer_close(struct packer *packer);

/* Replaces the result by the pages of rows [first, end), which are whole windows. */
int packer_run(struct packer *packer, uint64_t first, uint64_t end);

/* Writes the suffix pages on all threads, discarding the order as it goes. */
int pages_write(const struct coder *coder, struct scratch *starts, uint64_t *pages,
                struct progress progress);

/* What pages_write() takes of the pool for each thread. */
uint64_t pages_memory(uint64_t n, uint32_t page_size);

#endif
