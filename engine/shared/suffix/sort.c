#include "engine/shared/suffix/sort.h"

#include "engine/shared/suffix/induced/induced.h"

int suffix_array_new(struct pool *pool, uint64_t n, struct suffix_array *array)
{
    *array = (struct suffix_array){.wide = suffix_array_is_wide(n)};
    POOL_TAKE(pool, array->items, pool_alloc(pool, suffix_array_bytes(n), 1));
    return 0;
}

uint64_t suffix_sort_memory(uint64_t n, unsigned threads)
{
    struct induced_plan plan = induced_plan_make(n, suffix_array_is_wide(n) ? 8 : 4, threads);
    return induced_memory(&plan, n);
}

int suffix_array_sort(struct pool *pool, unsigned threads, struct progress progress,
                      const uint8_t *text, uint64_t n, struct suffix_array array)
{
    struct induced_plan plan = induced_plan_make(n, array.wide ? 8 : 4, threads);
    return induced_sort(&plan, pool, progress, text, n, array.items);
}

int suffix_sort(const struct job *job, const uint8_t *text, uint64_t n, struct progress progress,
                struct suffix_array *array)
{
    TRY(suffix_array_new(job->pool, n, array));
    int code = suffix_array_sort(job->pool, job->threads, progress, text, n, *array);
    if (code) {
        pool_free(job->pool, array->items);
        array->items = NULL;
    }
    return code;
}
