/*
 * A scan goes through the rows, and for each one whose suffix has the right type before it, puts
 * that longer suffix at the head of its bucket: the Ls on the way up, and the Ss on the way down.
 *
 * Nearly all of the time goes in fetching the symbol before each suffix, so rows are taken a batch
 * at a time. Gathering works on a copy of the batch: it lists the rows that induce and fetches
 * their symbols, far ahead and with no branch that the data decides. Threads gather side by side.
 * Placing then puts the listed suffixes in their buckets, a batch after another.
 *
 * A row that is filled after its batch was copied is late. Placing notes it in a bit vector, and
 * fetches its symbol when its turn comes. That text was read a moment ago, so it is in the cache.
 */
#include "engine/shared/suffix/induced/scan.h"

enum {
    HEADS_AHEAD = 48,
    ROWS_AHEAD = 16,
    REPORT_ROWS = 1 << 20
};

/* An entry is a position, with the row's flag as its top bit. */
struct batch {
    void *copy;       /* the entries of its rows, and zeros up to a multiple of 64 */
    uint64_t *listed; /* a bit for each row of the copy that induces */
    void *symbols;    /* for each of those in the scan's order: the bucket, ... */
    void *entries;    /* ... and what goes there */
};

struct scan {
    const struct tier *tier;
    struct progress progress;
    enum scan_goal goal;
    bool downward;
    uint64_t count; /* of batches */
    unsigned held;  /* how many of them are under way */
    struct batch *batches;
    uint64_t horizon; /* rows on the scan's side of this have been copied */
    uint64_t *late;   /* a ring of words, with a bit for each row */
    uint64_t late_mask;
    uint64_t collected; /* the first row of the LMS positions found so far */
};

static ALWAYS_INLINE unsigned entry_width(struct widths widths)
{
    return widths.flags_apart ? 8 : widths.row;
}

static ALWAYS_INLINE uint64_t flag_of(struct widths widths)
{
    return UINT64_C(1) << (8 * entry_width(widths) - 1);
}

static ALWAYS_INLINE uint64_t row_get(struct widths widths, const struct tier *tier, uint64_t row)
{
    uint64_t entry = item_get(tier->rows, widths.row, row);
    return widths.flags_apart ? entry | (uint64_t)bits_get(tier->flags, row) << 63 : entry;
}

/* The row has no flag yet. */
static ALWAYS_INLINE void row_set(struct widths widths, const struct tier *tier, uint64_t row,
                                  uint64_t entry)
{
    item_set(tier->rows, widths.row, row, entry);
    if (widths.flags_apart)
        tier->flags[row / 64] |= entry >> 63 << row % 64;
}

/* An empty row is 0, and so is that of position 0, which has no suffix before it. */
static ALWAYS_INLINE bool induces(struct widths widths, bool downward, uint64_t entry)
{
    if (entry_width(widths) == 4)
        return downward ? (int32_t)entry < 0 : (int32_t)entry > 0;
    return downward ? (int64_t)entry < 0 : (int64_t)entry > 0;
}

struct induced {
    uint64_t symbol, entry;
};

/* The suffix before the one at `position`. */
static ALWAYS_INLINE struct induced look_before(struct widths widths, const void *string,
                                                bool downward, uint64_t position)
{
    uint64_t at = position - 1, symbol = item_get(string, widths.symbol, at);
    uint64_t before = item_get(string, widths.symbol, at - (at > 0));
    bool flagged = downward ? (before <= symbol) & (at > 0) : before < symbol;
    return (struct induced){symbol, at | flagged * flag_of(widths)};
}

/* The next of a word's bits in the scan's order, which it takes out. */
static ALWAYS_INLINE unsigned take_bit(bool downward, uint64_t *word)
{
    unsigned bit = downward ? 63 ^ (unsigned)__builtin_clzll(*word) : word_first(*word);
    *word = downward ? *word ^ UINT64_C(1) << bit : *word & (*word - 1);
    return bit;
}

struct extent {
    uint64_t first, rows, words;
};

static struct extent extent_of(const struct scan *scan, uint64_t item)
{
    uint64_t size = scan->tier->plan->batch;
    uint64_t first = (scan->downward ? scan->count - 1 - item : item) * size;
    uint64_t rows = min_u64(size, scan->tier->length - first);
    return (struct extent){first, rows, divide_up(rows, 64)};
}

static void copy_batch(struct scan *scan, uint64_t item)
{
    const struct tier *tier = scan->tier;
    struct widths widths = tier->widths;
    struct extent extent = extent_of(scan, item);
    void *copy = scan->batches[item % scan->held].copy;
    unsigned width = entry_width(widths);
    if (widths.flags_apart)
        for (uint64_t i = 0; i < extent.rows; i++)
            item_set(copy, width, i, row_get(widths, tier, extent.first + i));
    else
        memcpy(copy, item_at(tier->rows, width, extent.first), extent.rows * width);
    memset(item_at(copy, width, extent.rows), 0, (extent.words * 64 - extent.rows) * width);
    scan->horizon = scan->downward ? extent.first : extent.first + extent.rows;
}

/* ---- Gathering ---- */

static ALWAYS_INLINE void gather(struct widths widths, bool downward, const struct scan *scan,
                                 uint64_t item)
{
    const struct batch batch = scan->batches[item % scan->held];
    const void *string = scan->tier->string;
    unsigned width = entry_width(widths);
    uint64_t words = extent_of(scan, item).words, count = 0, fetched = 0;
    for (uint64_t i = 0; i <= words; i++) {
        if (i < words) {
            uint64_t word = downward ? words - 1 - i : i;
            const void *copy = item_at(batch.copy, width, word * 64);
            uint8_t inducing[64];
            for (size_t row = 0; row < 64; row++)
                inducing[row] = induces(widths, downward, item_get(copy, width, row));
            uint64_t bits = batch.listed[word] = bits_from_bytes(inducing);
            while (bits) {
                uint64_t position =
                    item_get(copy, width, take_bit(downward, &bits)) & ~flag_of(widths);
                __builtin_prefetch(item_at(string, widths.symbol, position - 1));
                __builtin_prefetch(item_at(string, widths.symbol, position - 1 - (position > 1)));
                item_set(batch.entries, width, count++, position);
            }
        }
        for (uint64_t lag = i < words ? TIER_AHEAD : 0; fetched + lag < count; fetched++) {
            struct induced induced =
                look_before(widths, string, downward, item_get(batch.entries, width, fetched));
            item_set(batch.symbols, width, fetched, induced.symbol);
            item_set(batch.entries, width, fetched, induced.entry);
        }
    }
}

CPU_DISPATCH static int gather_batch(void *context, uint64_t item, unsigned thread)
{
    (void)thread;
    const struct scan *scan = context;
    if (scan->downward)
        WITH_WIDTHS(scan->tier, gather, true, scan, item);
    else
        WITH_WIDTHS(scan->tier, gather, false, scan, item);
    return 0;
}

/* ---- Placing ---- */

/* Returns the row. */
static ALWAYS_INLINE uint64_t put(struct widths widths, const struct tier *tier, bool downward,
                                  struct induced induced)
{
    uint64_t row = item_get(tier->heads, widths.row, induced.symbol) - downward;
    item_set(tier->heads, widths.row, induced.symbol, row + !downward);
    row_set(widths, tier, row, induced.entry);
    return row;
}

/* With many buckets, the head and the row that it points to are cache misses too. */
static ALWAYS_INLINE void prefetch_places(struct widths widths, const struct tier *tier,
                                          const void *symbols, uint64_t next)
{
    uint64_t far = item_get(symbols, entry_width(widths), next + HEADS_AHEAD);
    uint64_t near = item_get(symbols, entry_width(widths), next + ROWS_AHEAD);
    __builtin_prefetch(item_at(tier->heads, widths.row, far), 1);
    __builtin_prefetch(item_at(tier->rows, widths.row, item_get(tier->heads, widths.row, near)), 1);
}

static ALWAYS_INLINE void place(struct widths widths, bool downward, const struct scan *scan,
                                uint64_t item)
{
    const struct tier tier = *scan->tier;
    const struct batch batch = scan->batches[item % scan->held];
    const struct extent extent = extent_of(scan, item);
    const uint64_t horizon = scan->horizon;
    unsigned width = entry_width(widths);
    for (uint64_t i = 0, next = 0; i < extent.words; i++) {
        uint64_t word = downward ? extent.words - 1 - i : i, first = extent.first + word * 64;
        uint64_t *noted = &scan->late[first / 64 & scan->late_mask], late = *noted;
        for (uint64_t waiting = batch.listed[word] | late; waiting;) {
            unsigned bit = take_bit(downward, &waiting);
            struct induced induced;
            if (UNLIKELY(late >> bit & 1)) {
                uint64_t position = row_get(widths, &tier, first + bit) & ~flag_of(widths);
                induced = look_before(widths, tier.string, downward, position);
            } else {
                if (widths.symbol > 1)
                    prefetch_places(widths, &tier, batch.symbols, next);
                induced.symbol = item_get(batch.symbols, width, next);
                induced.entry = item_get(batch.entries, width, next++);
            }
            uint64_t row = put(widths, &tier, downward, induced);
            if (UNLIKELY(downward ? row >= horizon : row < horizon)) {
                uint64_t mark = (uint64_t)induces(widths, downward, induced.entry) << row % 64;
                scan->late[row / 64 & scan->late_mask] |= mark;
                waiting |= row - first < 64 ? mark : 0;
                late = *noted;
            }
        }
        *noted = 0;
    }
}

/* Leaves in a batch's rows what the next step needs of them. */
static ALWAYS_INLINE void tidy(struct widths widths, struct scan *scan, uint64_t item)
{
    const struct tier tier = *scan->tier;
    const struct extent extent = extent_of(scan, item);
    uint64_t row = extent.first, end = row + extent.rows, flag = flag_of(widths);
    if (scan->goal == SCAN_SUBSTRINGS && scan->downward) {
        /* The upward scan left only rows with flags, so those without one are the LMS. */
        uint64_t collected = scan->collected;
        while (end-- > row) {
            uint64_t entry = row_get(widths, &tier, end);
            item_set(tier.rows, widths.row, collected - 1, entry);
            collected -= induces(widths, false, entry);
        }
        scan->collected = collected;
    } else if (scan->goal == SCAN_SUBSTRINGS || scan->downward) {
        uint64_t kept = scan->downward ? ~flag : UINT64_MAX;
        bool all_stay = scan->downward;
        for (; entry_width(widths) == 4 && row + 64 <= end; row += 64) {
            int32_t *rows = item_at(tier.rows, 4, row);
            for (size_t i = 0; i < 64; i++)
                rows[i] &= (int32_t)kept & (-(int32_t)all_stay | rows[i] >> 31);
        }
        for (; row < end; row++) {
            uint64_t entry = row_get(widths, &tier, row);
            item_set(tier.rows, widths.row, row, all_stay || entry & flag ? entry & kept : 0);
        }
    }
}

CPU_DISPATCH static int place_batch(void *context, uint64_t item, unsigned thread)
{
    (void)thread;
    struct scan *scan = context;
    if (scan->downward)
        WITH_WIDTHS(scan->tier, place, true, scan, item);
    else
        WITH_WIDTHS(scan->tier, place, false, scan, item);
    WITH_WIDTHS(scan->tier, tidy, scan, item);
    if (item + scan->held < scan->count)
        copy_batch(scan, item + scan->held);
    if ((item + 1) % divide_up(REPORT_ROWS, scan->tier->plan->batch))
        return 0;
    return progress_report(scan->progress, "sorting", item + 1, scan->count);
}

/* ---- Both scans ---- */

static int run_scan(struct scan *scan, bool downward)
{
    const struct tier *tier = scan->tier;
    scan->downward = downward;
    scan->progress = progress_span(tier->progress, 0.5 * downward, 0.5 + 0.5 * downward);
    if (!downward) /* The empty suffix is the least, and has no row. */
        put(tier->widths, tier, false,
            look_before(tier->widths, tier->string, false, tier->length));
    for (unsigned item = 0; item < scan->held; item++)
        copy_batch(scan, item);
    return parallel_in_order(scan->held, scan->count, gather_batch, place_batch, scan);
}

static int run_both(struct scan *scan, struct tier *tier)
{
    if (tier->widths.flags_apart)
        POOL_ZERO(tier->pool, tier->flags, divide_up(tier->length, 64));
    struct progress whole = tier->progress;
    TRY(tier_reset_heads(tier, false));
    TRY(run_scan(scan, false));
    tier->progress = progress_span(whole, 0.5, 1);
    TRY(tier_reset_heads(tier, true));
    tier->progress = whole;
    return run_scan(scan, true);
}

static uint64_t late_words(uint64_t batch, unsigned held)
{
    return UINT64_C(1) << bit_length(batch / 64 * held);
}

static uint64_t batch_bytes(uint64_t batch, struct widths widths)
{
    return (3 * batch + HEADS_AHEAD) * entry_width(widths) + batch / 8;
}

uint64_t scan_memory(const struct induced_plan *plan)
{
    return plan->threads * (sizeof(struct batch) + batch_bytes(plan->batch, plan->widths)) +
           late_words(plan->batch, plan->threads) * sizeof(uint64_t);
}

int scan_induce(struct tier *tier, enum scan_goal goal)
{
    uint64_t size = tier->plan->batch, count = divide_up(tier->length, size);
    unsigned held = (unsigned)min_u64(tier->plan->threads, count);
    struct scan scan = {.tier = tier,
                        .goal = goal,
                        .count = count,
                        .held = held,
                        .late_mask = late_words(size, held) - 1,
                        .collected = tier->length};
    POOL_TAKE(tier->pool, scan.late, pool_zalloc(tier->pool, 1, scan_memory(tier->plan)));
    scan.batches = (struct batch *)(scan.late + scan.late_mask + 1);
    unsigned width = entry_width(tier->widths);
    for (unsigned i = 0; i < held; i++) {
        struct batch *batch = &scan.batches[i];
        batch->listed = item_at(scan.batches + held, 1, i * batch_bytes(size, tier->widths));
        batch->copy = batch->listed + size / 64;
        batch->entries = item_at(batch->copy, width, size);
        batch->symbols = item_at(batch->entries, width, size);
    }
    int code = run_both(&scan, tier);
    pool_free(tier->pool, scan.late);
    pool_free(tier->pool, tier->flags);
    tier->flags = NULL;
    return code;
}
