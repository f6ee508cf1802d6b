/* Takes a tier through its steps: name, sort the tier below, seed the buckets, and induce. */
#include "engine/shared/suffix/induced/induced.h"

#include "engine/shared/suffix/induced/doubling.h"
#include "engine/shared/suffix/induced/naming.h"
#include "engine/shared/suffix/induced/scan.h"

enum {
    CHUNK = 1 << 18,
    LONE_BATCH = 1 << 12,   /* stays in the first cache */
    SHARED_BATCH = 1 << 16, /* is worth waking a thread for */
    THREAD_TEXT = 2 << 20,  /* bytes that are worth a thread */
    MOST_THREADS = 16,
    MOST_SLOTS = 1 << 25, /* so many substrings are sorted in well under a second */
    SMALL_ALLOCATIONS = 8192
};

/* Shares of a tier's time. */
#define NAMED 0.25
#define BELOW_SORTED 0.65

struct induced_plan induced_plan_make(uint64_t n, unsigned row_width, unsigned threads)
{
    threads = (unsigned)max_u64(1, min_u64(min_u64(threads, MOST_THREADS), n / THREAD_TEXT));
    uint64_t batch = threads > 1 ? SHARED_BATCH : min_u64(LONE_BATCH, (n / 4096 + 1) * 64);
    return (struct induced_plan){.threads = threads,
                                 .chunk = CHUNK,
                                 .batch = batch,
                                 .slots = min_u64(n / 12, MOST_SLOTS) / 64 * 64,
                                 .head_bytes = n / 16 + 256 * (uint64_t)row_width,
                                 .widths = {1, row_width, row_width == 4 && n > INT32_MAX}};
}

/*
 * The most is held while the top tier is named: its LMS bits, and the starts of the next. A lower
 * tier has less of those, with the starts of the tiers above, and may have heads.
 */
uint64_t induced_memory(const struct induced_plan *plan, uint64_t n)
{
    return n / 8 + n / 16 + (plan->widths.flags_apart ? n / 8 : 0) + plan->head_bytes +
           2 * sizeof(uint64_t) * (n / plan->chunk) + scan_memory(plan) + SMALL_ALLOCATIONS;
}

static int sort_tier(struct tier *tier);

/* Leaves in the first rows the numbers of the LMS positions, in the order of their suffixes. */
static int order_lms(struct tier *tier, struct progress whole, struct names *names)
{
    uint64_t count = tier->lms_count;
    unsigned width = tier->widths.row;
    struct spare spare = {item_at(tier->rows, width, count), tier->length - 2 * count};
    if (tier->spare.count > spare.count)
        spare = tier->spare;
    POOL_ZERO(tier->pool, names->starts, divide_up(count, 64));
    if (tier->byte_starts && tier->plan->slots)
        TRY(name_by_hashing(tier, spare, names));
    if (!names->count)
        TRY(name_by_inducing(tier, spare, names));
    tier_drop_lms(tier);

    struct tier below = {.plan = tier->plan,
                         .pool = tier->pool,
                         .progress = progress_span(whole, NAMED, BELOW_SORTED),
                         .widths = {width, width, false},
                         .string = tier_names(tier),
                         .rows = tier->rows,
                         .length = count,
                         .alphabet = names->count,
                         .spare = spare,
                         .name_starts = names->starts};
    return names->are_ranks ? doubling_sort(&below, tier_names(tier), names->starts)
                            : sort_tier(&below);
}

static ALWAYS_INLINE void look_up_rows(struct widths widths, const struct tier *tier,
                                       uint64_t first, uint64_t end)
{
    const void *positions = tier_names(tier);
    void *rows = tier->rows;
    for (uint64_t row = first; row < end; row++) {
        uint64_t ahead = item_get(rows, widths.row, min_u64(row + TIER_AHEAD, end - 1));
        __builtin_prefetch(item_at(positions, widths.row, ahead));
        item_set(rows, widths.row, row,
                 item_get(positions, widths.row, item_get(rows, widths.row, row)));
    }
}

static void look_up_chunk(const struct tier *tier, void *context, uint64_t first, uint64_t end)
{
    (void)context;
    WITH_WIDTHS(tier, look_up_rows, tier, first, end);
}

/* Moves sorted LMS positions to the ends of their buckets, which are never before their rows. */
static ALWAYS_INLINE void seed_rows(struct widths widths, const struct tier *tier, uint64_t first,
                                    uint64_t end)
{
    const void *string = tier->string;
    void *rows = tier->rows, *heads = tier->heads;
    uint64_t symbol = item_get(string, widths.symbol, item_get(rows, widths.row, first));
    uint64_t head = item_get(heads, widths.row, symbol), count = end - first;
    if (symbol == item_get(string, widths.symbol, item_get(rows, widths.row, end - 1))) {
        memmove(item_at(rows, widths.row, head - count), item_at(rows, widths.row, first),
                count * widths.row);
        memset(item_at(rows, widths.row, first), 0, min_u64(count, head - end) * widths.row);
        item_set(heads, widths.row, symbol, head - count);
        return;
    }
    for (uint64_t row = end; row-- > first;) {
        uint64_t ahead = item_get(rows, widths.row, row - min_u64(row, TIER_AHEAD));
        __builtin_prefetch(item_at(string, widths.symbol, ahead));
        uint64_t position = item_get(rows, widths.row, row);
        symbol = item_get(string, widths.symbol, position);
        head = item_get(heads, widths.row, symbol) - 1;
        item_set(heads, widths.row, symbol, head);
        item_set(rows, widths.row, row, 0);
        item_set(rows, widths.row, head, position);
    }
}

/* A stretch that lies in one bucket moves as a whole, with no look at its symbols. */
static void seed_chunk(const struct tier *tier, void *context, uint64_t first, uint64_t end)
{
    (void)context;
    for (uint64_t count; end > first; end -= count) {
        count = min_u64(end - first, 1024);
        WITH_WIDTHS(tier, seed_rows, tier, end - count, end);
    }
}

static int sort_lms(struct tier *tier, struct progress whole)
{
    tier->progress = progress_span(whole, 0, NAMED);
    TRY(tier_find_lms(tier));
    if (!tier->lms_count)
        return 0;
    struct names names = {0};
    int code = order_lms(tier, whole, &names);
    pool_free(tier->pool, names.starts);
    TRY(code);

    /* Finding them again is quick, and the tiers below had the memory meanwhile. */
    tier->progress = progress_span(whole, BELOW_SORTED, 1);
    TRY(tier_find_lms(tier));
    TRY(tier_list_lms(tier));
    return tier_each(tier, tier->lms_count, CHUNKS_AT_ONCE, look_up_chunk, NULL);
}

static int induce_all(struct tier *tier)
{
    uint64_t count = tier->lms_count;
    unsigned width = tier->widths.row;
    TRY(tier_clear(tier, item_at(tier->rows, width, count), (tier->length - count) * width));
    TRY(tier_take_heads(tier));
    TRY(tier_reset_heads(tier, true));
    TRY(tier_each(tier, count, CHUNKS_DOWN, seed_chunk, NULL));
    return scan_induce(tier, SCAN_SUFFIXES);
}

static int sort_tier(struct tier *tier)
{
    struct progress whole = tier->progress;
    int code = sort_lms(tier, whole);
    tier_drop_lms(tier);
    TRY(code);
    tier->progress = progress_span(whole, BELOW_SORTED, 1);
    code = induce_all(tier);
    tier_drop_heads(tier);
    return code;
}

/* Adds each byte's count to the entry after its own. Four tallies keep a run from waiting on one.
 */
static void count_bytes(const struct tier *tier, void *context, uint64_t first, uint64_t end)
{
    const uint8_t *text = tier->string;
    uint32_t tallies[4][256] = {{0}};
    for (; first + 4 <= end; first += 4) {
        tallies[0][text[first]]++;
        tallies[1][text[first + 1]]++;
        tallies[2][text[first + 2]]++;
        tallies[3][text[first + 3]]++;
    }
    for (; first < end; first++)
        tallies[0][text[first]]++;
    for (unsigned byte = 0; byte < 256; byte++)
        __atomic_fetch_add((uint64_t *)context + byte + 1,
                           tallies[0][byte] + tallies[1][byte] + tallies[2][byte] +
                               tallies[3][byte],
                           __ATOMIC_RELAXED);
}

int induced_sort(const struct induced_plan *plan, struct pool *pool, struct progress progress,
                 const uint8_t *text, uint64_t n, void *rows)
{
    if (n == 0)
        return 0;
    uint64_t starts[257] = {0};
    struct tier top = {.plan = plan,
                       .pool = pool,
                       .progress = progress,
                       .widths = plan->widths,
                       .string = text,
                       .rows = rows,
                       .length = n,
                       .alphabet = 256,
                       .byte_starts = starts};
    TRY(tier_each(&top, n, CHUNKS_AT_ONCE, count_bytes, starts));
    for (unsigned byte = 0; byte < 256; byte++)
        starts[byte + 1] += starts[byte];
    return sort_tier(&top);
}
