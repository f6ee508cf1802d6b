/*
 * Bytes are counted in the order of their upper bounds: first `top` of them, and then those whose
 * bounds still reach the least of these counts.
 */
#include "engine/query/leaders.h"

#include <stdlib.h>

enum {
    MOST_COUNTED = 32, /* at two reads each, about what it takes to follow a pattern in full */
    BYTE_BITS = 8
};

struct ranking {
    const quire_index *index;
    quire_pattern pattern;
    const uint64_t *ranked; /* each a bound, above its byte */
    uint64_t *counts;
};

static int descending(const void *left, const void *right)
{
    uint64_t a = *(const uint64_t *)left, b = *(const uint64_t *)right;
    return (a < b) - (a > b);
}

static void count_ranked(struct task *task, void *context, uint64_t i)
{
    const struct ranking *ranking = context;
    size_t m = ranking->pattern.length;
    uint8_t *longer = task_alloc(task, m + 1, 1);
    memcpy(longer, ranking->pattern.bytes, m);
    longer[m] = (uint8_t)ranking->ranked[i];
    uint64_t count = live_count(task, ranking->index, (quire_pattern){longer, m + 1});
    ranking->counts[longer[m]] = count;
    task_free(task, longer);
}

bool leaders_find(struct task *task, const quire_index *index, quire_pattern pattern, uint64_t top,
                  uint64_t counts[256])
{
    uint64_t most[257], ranked[256];
    if (top >= MOST_COUNTED || !live_bound_followers(task, index, pattern, most))
        return false;
    for (unsigned c = 0; c < 256; c++)
        ranked[c] = most[c] << BYTE_BITS | c;
    qsort(ranked, 256, sizeof *ranked, descending);
    /* What is left uncounted must be known to be rarer than the last of the top. */
    uint64_t rival = max_u64(ranked[MOST_COUNTED] >> BYTE_BITS, most[256]), least = UINT64_MAX;
    if (ranked[top - 1] >> BYTE_BITS <= rival)
        return false;

    memset(counts, 0, 256 * sizeof *counts);
    task_each(task, top, count_ranked, &(struct ranking){index, pattern, ranked, counts});
    for (size_t i = 0; i < top; i++)
        least = min_u64(least, counts[(uint8_t)ranked[i]]);
    if (least <= rival)
        return false;
    size_t more = 0;
    while (ranked[top + more] >> BYTE_BITS >= least)
        more++;
    task_each(task, more, count_ranked, &(struct ranking){index, pattern, ranked + top, counts});
    return true;
}
