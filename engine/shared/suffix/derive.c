#include "engine/shared/suffix/derive.h"

#include "engine/shared/suffix/prefix.h"
#include "io/base/machine.h"

enum {
    ROWS_AHEAD = 64 /* how far prefetching runs ahead */
};

static ALWAYS_INLINE void derive_bwt(struct sorted_text sorted, uint64_t first, size_t count,
                                     uint8_t *bwt)
{
    for (size_t i = 0; i < count; i++) {
        uint64_t ahead = suffix_array_get(sorted.array, first + min_u64(i + ROWS_AHEAD, count - 1));
        __builtin_prefetch(sorted.text + ahead - (ahead > 0));
        uint64_t position = suffix_array_get(sorted.array, first + i);
        bwt[i] = LIKELY(position) ? sorted.text[position - 1] : sorted.before;
    }
}

static ALWAYS_INLINE void derive_lcps(struct sorted_text sorted, uint64_t first, size_t count,
                                      struct suffix_rows rows)
{
    const uint8_t *text = sorted.text;
    uint64_t before = first ? suffix_array_get(sorted.array, first - 1) : sorted.length;
    size_t lcp = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t ahead = suffix_array_get(sorted.array, first + min_u64(i + ROWS_AHEAD, count - 1));
        prefetch_prefix(text + ahead - (ahead > 0), lcp);
        uint64_t position = suffix_array_get(sorted.array, first + i);
        uint64_t limit = min_u64(sorted.lcp_cap, sorted.length - max_u64(before, position));
        lcp = common_prefix(text + before, text + position, limit);
        if (rows.lcp)
            rows.lcp[i] = (uint8_t)lcp;
        if (rows.branch)
            rows.branch[i] = lcp < sorted.lcp_cap ? text[position + lcp] : 0;
        if (rows.bwt)
            rows.bwt[i] = LIKELY(position) ? text[position - 1] : sorted.before;
        before = position;
    }
}

CPU_DISPATCH void derive_rows(const struct sorted_text *sorted, uint64_t first, size_t count,
                              const struct suffix_rows *rows)
{
    struct suffix_array array = sorted->array;
    for (size_t i = 0; rows->position && i < count; i++)
        rows->position[i] = suffix_array_get(array, first + i);
    if (rows->lcp || rows->branch)
        derive_lcps(*sorted, first, count, *rows);
    else if (rows->bwt)
        derive_bwt(*sorted, first, count, rows->bwt);
}
