/* The three ways to choose rules. Each fills a `struct learnt_rules` that has none yet. */
#ifndef QUIRE_ENGINE_KINDS_LCSA_LEARN_H
#define QUIRE_ENGINE_KINDS_LCSA_LEARN_H

#include "engine/kinds/lcsa/forest.h"
#include "engine/kinds/lcsa/window.h"

struct learning {
    uint64_t rows;      /* to learn from, if there is room; at most n */
    bool must_be_exact; /* take them all, or fail for want of room */
    uint32_t most_rules;
    uint64_t memory;
    struct progress progress;
    /*
     * May be NULL. Re-Pair uses one core, so learn_by_frequency() calls this once beside it, on
     * another. The memory of sampling is free by then.
     */
    int (*meanwhile)(void *context, struct progress progress);
    void *context;
};

enum {
    /* Bytes that learning takes for each row, in a text that compresses well. */
    LEARN_BYTES_PER_ROW = 28,
    PSI_BYTES_PER_ROW = 32
};

/* Exact Re-Pair over evenly spread windows, or over all of them. */
int learn_by_frequency(const struct source *source, const struct learning *learning,
                       struct learnt_rules *rules);

/* The approximation that follows Psi (González and Navarro, §2.1). It takes all rows. */
int learn_along_psi(const struct source *source, const struct learning *learning,
                    struct learnt_rules *rules);

#endif
