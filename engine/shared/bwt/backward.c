#include "engine/shared/bwt/backward.h"

#include "engine/shared/bwt/blocks.h"
#include "engine/shared/bwt/search.h"

uint64_t backward_memory(uint64_t n)
{
    return blocks_memory(n, 0);
}

int backward_write(const struct job *job, struct suffix_order *order, struct progress progress)
{
    uint64_t primary;
    return blocks_write(job, order, NULL, progress, &primary);
}

const struct transform *backward_open(struct task *task, struct segment *segment, uint64_t n,
                                      uint64_t memory)
{
    return blocks_open(task, segment, n, memory);
}

void backward_range(struct task *task, const struct transform *bwt, const uint8_t *pattern,
                    size_t m, uint64_t *first, uint64_t *end)
{
    struct search search = search_rows(task, bwt, pattern, m);
    *first = search.first;
    *end = search.end;
}

void backward_verify(struct task *task, const struct transform *bwt)
{
    bwt->ops->verify(task, bwt);
}
