/*
 * Names by induction. The LMS positions are dropped into their buckets in any order, the two scans
 * put their substrings in order, and neighbours are compared. No two LMS positions are adjacent, so
 * the name of position p can wait in row p / 2 until all are collected in the order of the string.
 */
#include "engine/shared/suffix/induced/naming.h"

#include "engine/shared/suffix/induced/scan.h"

enum {
    SEEDS = 4096,    /* LMS positions that are listed at once */
    DOUBLE_FROM = 15 /* sixteenths of the substrings that differ, from which little is left to do */
};

static ALWAYS_INLINE void seed_listed(struct widths widths, const struct tier *tier,
                                      const uint64_t *list, size_t count)
{
    const void *string = tier->string;
    void *heads = tier->heads, *rows = tier->rows;
    for (size_t i = 0; i < count; i++) {
        if (widths.symbol > 1 && i + TIER_AHEAD < count) {
            uint64_t far = item_get(string, widths.symbol, list[i + TIER_AHEAD]);
            uint64_t near = item_get(string, widths.symbol, list[i + TIER_AHEAD / 2]);
            __builtin_prefetch(item_at(heads, widths.row, far), 1);
            __builtin_prefetch(item_at(rows, widths.row, item_get(heads, widths.row, near) - 1), 1);
        }
        uint64_t symbol = item_get(string, widths.symbol, list[i]);
        uint64_t row = item_get(heads, widths.row, symbol) - 1;
        item_set(heads, widths.row, symbol, row);
        item_set(rows, widths.row, row, list[i]);
    }
}

CPU_DISPATCH static void seed_chunk(const struct tier *tier, void *context, uint64_t first,
                                    uint64_t end)
{
    (void)context;
    uint64_t list[SEEDS];
    while (first < end) {
        size_t count = 0;
        for (; first < end && count + 32 <= SEEDS; first += 64)
            for (uint64_t word = tier->lms[first / 64]; word; word &= word - 1)
                list[count++] = first + word_first(word);
        WITH_WIDTHS(tier, seed_listed, tier, list, count);
    }
}

static int sort_substrings(struct tier *tier)
{
    TRY(tier_clear(tier, tier->rows, tier->length * tier->widths.row));
    TRY(tier_take_heads(tier));
    TRY(tier_reset_heads(tier, true));
    TRY(tier_each(tier, tier->length, CHUNKS_UP, seed_chunk, NULL));
    return scan_induce(tier, SCAN_SUBSTRINGS);
}

/* Four symbols at once where the string has them, since most substrings are no longer. */
static ALWAYS_INLINE bool same_symbols(struct widths widths, const struct tier *tier, uint64_t a,
                                       uint64_t b, uint64_t length)
{
    if (LIKELY(length <= 4 && max_u64(a, b) + 4 <= tier->length)) {
        unsigned differing = 0;
#pragma GCC unroll 4
        for (unsigned i = 0; i < 4; i++)
            differing |= (unsigned)(item_get(tier->string, widths.symbol, a + i) !=
                                    item_get(tier->string, widths.symbol, b + i))
                         << i;
        return !(differing & low_mask((unsigned)length));
    }
    return max_u64(a, b) + length <= tier->length &&
           !memcmp(item_at(tier->string, widths.symbol, a), item_at(tier->string, widths.symbol, b),
                   length * widths.symbol);
}

/*
 * Neighbours that differ only in their last symbols may share a name, since those start the next
 * substrings, whose names will tell them apart.
 */
static ALWAYS_INLINE void compare_rows(struct widths widths, const struct tier *shared,
                                       uint64_t *starts, uint64_t first, uint64_t end)
{
    const struct tier tier = *shared;
    const void *sorted = tier_names(&tier);
    uint64_t before = first ? item_get(sorted, widths.row, first - 1) : 0, word = 0;
    uint64_t before_length = first ? bits_next(tier.lms, before + 1, tier.length) - before : 0;
    for (uint64_t i = first; i < end; i++) {
        uint64_t ahead = item_get(sorted, widths.row, min_u64(i + TIER_AHEAD / 2, end - 1));
        __builtin_prefetch(item_at(tier.string, widths.symbol, ahead));
        __builtin_prefetch(item_at(tier.string, widths.symbol, ahead + 3));
        __builtin_prefetch(&tier.lms[ahead / 64]);
        uint64_t at = item_get(sorted, widths.row, i);
        uint64_t length = bits_next(tier.lms, at + 1, tier.length) - at;
        bool same = (length == before_length) &
                    same_symbols(widths, &tier, before, at, min_u64(length, before_length));
        word = (i % 64 ? word : 0) | (uint64_t)!same << i % 64;
        starts[i / 64] = word;
        before = at;
        before_length = length;
    }
}

struct naming {
    struct names *names;
    uint64_t *names_before; /* each chunk of the sorted substrings */
};

CPU_DISPATCH static void compare_chunk(const struct tier *tier, void *context, uint64_t first,
                                       uint64_t end)
{
    const struct naming *naming = context;
    uint64_t count = 0, *starts = naming->names->starts;
    WITH_WIDTHS(tier, compare_rows, tier, starts, first, end);
    for (uint64_t word = first / 64; word * 64 < end; word++)
        count += word_ones(starts[word]);
    naming->names_before[first / tier->plan->chunk] = count;
}

static ALWAYS_INLINE void spread_names(struct widths widths, const struct tier *tier,
                                       const struct naming *naming, uint64_t first, uint64_t end)
{
    const void *sorted = tier_names(tier);
    const struct names names = *naming->names;
    void *rows = tier->rows;
    uint64_t given = naming->names_before[first / tier->plan->chunk];
    for (uint64_t i = first; i < end; i++) {
        uint64_t ahead = item_get(sorted, widths.row, min_u64(i + TIER_AHEAD, end - 1));
        __builtin_prefetch(item_at(rows, widths.row, ahead / 2), 1);
        given += bits_get(names.starts, i);
        item_set(rows, widths.row, item_get(sorted, widths.row, i) / 2,
                 names.are_ranks ? i : given - 1);
    }
}

static void spread_chunk(const struct tier *tier, void *context, uint64_t first, uint64_t end)
{
    WITH_WIDTHS(tier, spread_names, tier, context, first, end);
}

CPU_DISPATCH static void collect_chunk(const struct tier *tier, void *context, uint64_t first,
                                       uint64_t end)
{
    (void)context;
    void *string = tier_names(tier);
    unsigned width = tier->widths.row;
    for (uint64_t count = tier->lms_before[first / tier->plan->chunk]; first < end; first += 64)
        for (uint64_t word = tier->lms[first / 64]; word; word &= word - 1)
            item_set(string, width, count++,
                     item_get(tier->rows, width, (first + word_first(word)) / 2));
}

static int give_names(const struct tier *tier, struct spare spare, struct naming *naming)
{
    struct names *names = naming->names;
    TRY(tier_each(tier, tier->lms_count, CHUNKS_AT_ONCE, compare_chunk, naming));
    for (uint64_t chunk = 0; chunk * tier->plan->chunk < tier->lms_count; chunk++) {
        uint64_t count = naming->names_before[chunk];
        naming->names_before[chunk] = names->count;
        names->count += count;
    }
    names->are_ranks = 16 * names->count >= DOUBLE_FROM * tier->lms_count ||
                       !tier_can_hold_heads(tier, spare, names->count);
    TRY(tier_each(tier, tier->lms_count, CHUNKS_AT_ONCE, spread_chunk, naming));
    return tier_each(tier, tier->length, CHUNKS_AT_ONCE, collect_chunk, NULL);
}

int name_by_inducing(struct tier *tier, struct spare spare, struct names *names)
{
    struct progress whole = tier->progress;
    int code = sort_substrings(tier);
    tier_drop_heads(tier);
    TRY(code);
    tier->progress = progress_span(whole, 1, 1);
    struct naming naming = {.names = names};
    POOL_NEW(tier->pool, naming.names_before, divide_up(tier->lms_count, tier->plan->chunk));
    code = give_names(tier, spare, &naming);
    pool_free(tier->pool, naming.names_before);
    return code;
}
