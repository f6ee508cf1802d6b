#include "layout/succinct/run_set.h"

#include <stdlib.h>

#include "layout/file/bytes.h"

int run_set_add(struct run_set *set, struct pool *pool, uint64_t first, uint64_t end)
{
    if (first >= end)
        return 0;
    if (set->count && first <= set->runs[set->count - 1].end) {
        set->runs[set->count - 1].end = max_u64(set->runs[set->count - 1].end, end);
        return 0;
    }
    struct run_of_set run = {first, end, run_set_size(set)};
    POOL_RESERVE(pool, set->runs, set->capacity, set->count + 1);
    set->runs[set->count++] = run;
    return 0;
}

int run_set_add_union(struct run_set *set, struct pool *pool, const struct run_set *a,
                      const struct run_set *b, uint64_t first, uint64_t end, uint64_t to)
{
    for (size_t i = run_set_seek(a, first), j = run_set_seek(b, first);
         i < a->count || j < b->count;) {
        bool from_a = j == b->count || (i < a->count && a->runs[i].first < b->runs[j].first);
        const struct run_of_set *run = from_a ? &a->runs[i++] : &b->runs[j++];
        if (run->first >= end)
            break;
        TRY(run_set_add(set, pool, max_u64(run->first, first) - first + to,
                        min_u64(run->end, end) - first + to));
    }
    return 0;
}

static int by_first(const void *left, const void *right)
{
    const struct run_of_set *a = left, *b = right;
    return (a->first > b->first) - (a->first < b->first);
}

int run_set_add_unsorted(struct run_set *set, struct pool *pool, struct run_of_set *runs,
                         size_t count)
{
    if (count)
        qsort(runs, count, sizeof *runs, by_first);
    for (size_t i = 0; i < count; i++)
        TRY(run_set_add(set, pool, runs[i].first, runs[i].end));
    return 0;
}

int run_set_add_absent(struct run_set *set, struct pool *pool, const struct run_set *other,
                       uint64_t first, uint64_t end)
{
    for (size_t i = run_set_seek(other, first); i < other->count && other->runs[i].first < end;
         i++) {
        TRY(run_set_add(set, pool, first, other->runs[i].first));
        first = other->runs[i].end;
    }
    return run_set_add(set, pool, first, end);
}

size_t run_set_seek(const struct run_set *set, uint64_t value)
{
    size_t low = 0, high = set->count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (set->runs[middle].end <= value)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

uint64_t run_set_rank(const struct run_set *set, uint64_t value)
{
    if (!set->count)
        return 0;
    const struct run_of_set *run = &set->runs[min_u64(run_set_seek(set, value), set->count - 1)];
    return run->before + (value > run->first ? min_u64(value, run->end) - run->first : 0);
}

uint64_t run_set_select_absent(const struct run_set *set, uint64_t i)
{
    size_t low = 0, high = set->count; /* runs with at most i absent integers before them */
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (set->runs[middle].first - set->runs[middle].before <= i)
            low = middle + 1;
        else
            high = middle;
    }
    return low ? i + run_set_rank(set, set->runs[low - 1].end) : i;
}
