#include "engine/shared/suffix/derive.h"

#include "engine/shared/suffix/neighbours.h"
#include "engine/shared/suffix/prefix.h"

_Static_assert((int)PREFIX_SLACK <= (int)JOB_TEXT_SLACK, "a job's text can be compared");

enum {
    ROWS_AHEAD = 128 /* how far prefetching runs ahead */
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

/* For rows first + [done, done + count), of which there are at most NEIGHBOURS_MOST. */
static ALWAYS_INLINE void derive_lcps(struct sorted_text sorted, uint64_t first, size_t done,
                                      size_t count, struct suffix_rows rows)
{
    const uint8_t *suffixes[NEIGHBOURS_MOST + 1];
    uint8_t limits[NEIGHBOURS_MOST], unwanted[NEIGHBOURS_MOST];
    first += done;
    uint64_t before = first ? suffix_array_get(sorted.array, first - 1) : sorted.length;
    suffixes[0] = sorted.text + before;
    for (size_t i = 0; i < count; i++) {
        uint64_t position = suffix_array_get(sorted.array, first + i);
        suffixes[i + 1] = sorted.text + position;
        limits[i] = (uint8_t)min_u64(sorted.lcp_cap, sorted.length - max_u64(before, position));
        before = position;
    }
    neighbours_compare(&(struct neighbours){count, suffixes, suffixes + 1, limits, sorted.lcp_cap},
                       rows.lcp ? rows.lcp + done : unwanted,
                       rows.branch ? rows.branch + done : unwanted);
    for (size_t i = 0; rows.bwt && i < count; i++)
        rows.bwt[done + i] =
            LIKELY(suffixes[i + 1] > sorted.text) ? suffixes[i + 1][-1] : sorted.before;
}

CPU_DISPATCH void derive_rows(const struct sorted_text *sorted, uint64_t first, size_t count,
                              const struct suffix_rows *rows)
{
    struct suffix_array array = sorted->array;
    uint64_t *positions = rows->position;
    for (size_t i = 0; positions && i < count; i++)
        positions[i] = suffix_array_get(array, first + i);
    if (rows->lcp || rows->branch)
        for (size_t done = 0; done < count; done += NEIGHBOURS_MOST)
            derive_lcps(*sorted, first, done, min_u64(count - done, NEIGHBOURS_MOST), *rows);
    else if (rows->bwt)
        derive_bwt(*sorted, first, count, rows->bwt);
}
