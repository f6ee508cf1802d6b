/* Finds the primary occurrences of a pattern (sections 5.2 and 5.3 of the paper). */
#ifndef QUIRE_ENGINE_KINDS_SLP_PRIMARY_H
#define QUIRE_ENGINE_KINDS_SLP_PRIMARY_H

#include "engine/kinds/slp/index.h"

struct primary_sink {
    /*
     * The pattern crosses these junctions, with `split` bytes to the left of each. A pattern of one
     * byte is given as that terminal, with a split of 0, if the text has it. Any lane may call
     * this.
     */
    void (*put)(struct task *task, struct primary_sink *sink, const uint32_t *labels, size_t count,
                uint32_t split);
    bool satisfied; /* set by put() to end the search soon */
};

/*
 * Gives each primary occurrence once. The m - 1 splits share their rounds. With Patricia trees
 * those are about lg(rules) + h in all, and a binary search takes so many for each of its steps.
 */
void slp_find_primary(struct task *task, const struct slp *slp, const uint8_t *pattern, size_t m,
                      struct primary_sink *sink);

#endif
