#include "engine/shared/suffix/sort.h"

#include <divsufsort.h>
#include <divsufsort64.h>

int suffix_array_new(struct pool *pool, uint64_t n, struct suffix_array *array)
{
    *array = (struct suffix_array){.wide = suffix_array_is_wide(n)};
    POOL_TAKE(pool, array->items, pool_alloc(pool, suffix_array_bytes(n), 1));
    return 0;
}

int suffix_array_sort(struct suffix_array array, const uint8_t *text, uint64_t n)
{
    if (n == 0)
        return 0;
    int failed = array.wide ? divsufsort64(text, array.items, (saidx64_t)n)
                            : divsufsort(text, array.items, (saidx_t)n);
    return failed ? error_set(ERROR_MEMORY, "out of memory while sorting suffixes") : 0;
}

int suffix_sort(struct pool *pool, const uint8_t *text, uint64_t n, struct suffix_array *array)
{
    TRY(suffix_array_new(pool, n, array));
    int code = suffix_array_sort(*array, text, n);
    if (code) {
        pool_free(pool, array->items);
        array->items = NULL;
    }
    return code;
}
