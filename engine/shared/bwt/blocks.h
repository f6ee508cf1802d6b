/*
 * The transform made for pages: a sequence of blocks (block.h), each with its own counts, so that a
 * rank or an LF step is one read.
 *
 * Rows are cut into stretches of STRETCH_ROWS, and no block crosses from one to the next. A block
 * counts each symbol from the start of its stretch, in as many bits as the stretch's total takes.
 * The rest is resident: for each stretch, where each symbol's rows start and where its count lies
 * in a block; and the first row of each block. Marks are counted as one more symbol.
 */
#ifndef QUIRE_ENGINE_SHARED_BWT_BLOCKS_H
#define QUIRE_ENGINE_SHARED_BWT_BLOCKS_H

#include "engine/shared/bwt/block.h"
#include "engine/shared/bwt/grams.h"
#include "engine/shared/bwt/samples.h"
#include "engine/shared/suffix/order.h"

#define BLOCKS_NAME "fm.blocks"
#define COUNTERS_NAME "fm.counters"
#define STRETCHES_NAME "fm.stretches"
#define STARTS_NAME "fm.starts"

enum {
    BLOCKS_VERSION = 1,
    STRETCH_ROWS = 1 << 20,
    MARK_COUNTER = 256,
    COUNTERS = 257,
    COUNTER_BASE_BITS = 46
};

enum blocks_fact {
    BLOCKS_PRIMARY,
    BLOCKS_LAST,
    BLOCKS_LAST_ROW,
    BLOCKS_MARKS
};

/* How one stretch counts one symbol. */
struct counter {
    uint64_t base; /* C[symbol], plus its occurrences in earlier stretches */
    unsigned offset, width;
};

static inline uint64_t counter_pack(struct counter counter)
{
    return counter.base << 18 | counter.offset << 5 | counter.width;
}

static inline struct counter counter_unpack(uint64_t word)
{
    return (struct counter){word >> 18, word >> 5 & 0x1fff, word & 0x1f};
}

struct blocks {
    struct transform bwt; /* its section has the blocks */
    const struct section *counters, *stretches, *starts;
    struct grams grams;
};

/* Reads nothing on disk. In memory it unpacks itself, if that fits in `memory` bytes. */
const struct transform *blocks_open(struct task *task, struct segment *segment, uint64_t n,
                                    uint64_t memory);

/* What a scan is shown of each block. False stops it. It must not read. */
typedef bool block_visitor(void *context, uint64_t first_row, const struct bwt_block *block,
                           const struct block_rows *rows);

/*
 * Expands the blocks in order, and fails the task unless the counters and the directory agree with
 * them: so C[symbol] plus any rank is a row. `visit` may be NULL. False if it stopped the scan.
 */
bool blocks_scan(struct task *task, const struct blocks *blocks, block_visitor *visit,
                 void *context);

/* ---- For the above and blocks_scan.c ------------------------------------------------------- */

/* One read. The result lasts until the next. */
void blocks_fetch(struct task *task, const struct blocks *blocks, uint64_t number,
                  struct bwt_block *block);

/* The counter's base, plus the block's count. */
uint64_t blocks_base(struct task *task, const struct blocks *blocks, const struct bwt_block *block,
                     struct counter counter);

/* ---- Writing (blocks_write.c) -------------------------------------------------------------- */

/* The room in the pool that one thread needs on usual text. With more, more threads work. */
uint64_t blocks_memory(uint64_t n, uint64_t sample_step);

/*
 * With `samples`, rows are marked and then discarded from the order, and the sections are flagged
 * as holding the text. Without, the result serves only for searching. Sets *primary.
 */
int blocks_write(const struct job *job, struct suffix_order *order, struct samples_writer *samples,
                 struct progress progress, uint64_t *primary);

#endif
