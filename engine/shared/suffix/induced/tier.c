#include "engine/shared/suffix/induced/tier.h"

struct chunks {
    const struct tier *tier;
    uint64_t count, chunks;
    bool downward;
    chunk_visitor *visit;
    void *context;
};

static int visit_chunk(void *context, uint64_t item, unsigned thread)
{
    (void)thread;
    const struct chunks *chunks = context;
    uint64_t size = chunks->tier->plan->chunk;
    uint64_t first = (chunks->downward ? chunks->chunks - 1 - item : item) * size;
    chunks->visit(chunks->tier, chunks->context, first, min_u64(first + size, chunks->count));
    return item ? progress_report(chunks->tier->progress, "sorting", 0, 1) : 0;
}

int tier_each(const struct tier *tier, uint64_t count, enum chunk_order order, chunk_visitor *visit,
              void *context)
{
    struct chunks chunks = {
        tier, count, divide_up(count, tier->plan->chunk), order == CHUNKS_DOWN, visit, context};
    return parallel_each(order == CHUNKS_AT_ONCE ? tier->plan->threads : 1, chunks.chunks,
                         visit_chunk, &chunks);
}

enum {
    CLEARED_ITEM = 16 /* bytes; so that threads seldom wait for one huge page */
};

struct clearing {
    uint8_t *memory;
    uint64_t bytes;
};

static void clear_chunk(const struct tier *tier, void *context, uint64_t first, uint64_t end)
{
    (void)tier;
    const struct clearing *clearing = context;
    memset(clearing->memory + first * CLEARED_ITEM, 0,
           min_u64(end * CLEARED_ITEM, clearing->bytes) - first * CLEARED_ITEM);
}

int tier_clear(const struct tier *tier, void *memory, uint64_t bytes)
{
    struct clearing clearing = {memory, bytes};
    return tier_each(tier, divide_up(bytes, CLEARED_ITEM), CHUNKS_AT_ONCE, clear_chunk, &clearing);
}

/* ---- LMS positions ---- */

/* A bit for each of the 64 positions from `first` that is of type S, given that of the next. */
static ALWAYS_INLINE uint64_t types_at(struct widths widths, const struct tier *tier,
                                       uint64_t first, uint64_t next_is_s)
{
    uint8_t less[64] = {0}, equal[64] = {0};
    if (first + 64 < tier->length && widths.symbol == 1) {
        const uint8_t *at = item_at(tier->string, 1, first);
        for (unsigned i = 0; i < 64; i++) {
            less[i] = at[i] < at[i + 1];
            equal[i] = at[i] == at[i + 1];
        }
    } else if (first + 64 < tier->length && widths.symbol == 4) {
        const int32_t *at = item_at(tier->string, 4, first);
        for (size_t i = 0; i < 64; i++) {
            less[i] = at[i] < at[i + 1];
            equal[i] = at[i] == at[i + 1];
        }
    } else {
        for (uint64_t at = first; at < first + 64 && at + 1 < tier->length; at++) {
            uint64_t symbol = item_get(tier->string, widths.symbol, at);
            less[at - first] = symbol < item_get(tier->string, widths.symbol, at + 1);
            equal[at - first] = symbol == item_get(tier->string, widths.symbol, at + 1);
        }
    }
    /* A type passes down through a run of equal symbols, twice as far with each step. */
    uint64_t passes = bits_from_bytes(equal);
    uint64_t types = bits_from_bytes(less) | (passes & next_is_s << 63);
#pragma GCC unroll 6
    for (unsigned step = 1; step < 64; step *= 2) {
        types |= passes & types >> step;
        passes &= passes >> step;
    }
    return types;
}

static ALWAYS_INLINE void mark_words(struct widths widths, const struct tier *tier,
                                     uint64_t *next_is_s, uint64_t first, uint64_t end)
{
    uint64_t *lms = tier->lms, carried = *next_is_s;
    for (uint64_t word = divide_up(end, 64); word-- > first / 64;) {
        /* The processor does not foresee a walk that goes down in steps that go up. */
        for (unsigned line = 0; line < widths.symbol; line++)
            __builtin_prefetch(
                item_at(tier->string, 64, (word - min_u64(word, 16)) * widths.symbol + line));
        uint64_t types = types_at(widths, tier, word * 64, carried);
        lms[word] = types & ~(types << 1);
        lms[word + 1] &= ~(types >> 63);
        carried = types & 1;
    }
    *next_is_s = carried;
}

CPU_DISPATCH static void mark_chunk(const struct tier *tier, void *context, uint64_t first,
                                    uint64_t end)
{
    WITH_WIDTHS(tier, mark_words, tier, context, first, end);
}

CPU_DISPATCH static void count_chunk(const struct tier *tier, void *context, uint64_t first,
                                     uint64_t end)
{
    uint64_t *total = context, count = *total;
    tier->lms_before[first / tier->plan->chunk] = count;
    for (uint64_t word = first / 64; word * 64 < end; word++)
        count += word_ones(tier->lms[word]);
    *total = count;
}

int tier_find_lms(struct tier *tier)
{
    uint64_t next_is_s = 0, count = 0;
    POOL_ZERO(tier->pool, tier->lms, divide_up(tier->length, 64) + 1);
    POOL_NEW(tier->pool, tier->lms_before, divide_up(tier->length, tier->plan->chunk));
    TRY(tier_each(tier, tier->length, CHUNKS_DOWN, mark_chunk, &next_is_s));
    tier->lms[0] &= ~UINT64_C(1);
    TRY(tier_each(tier, tier->length, CHUNKS_UP, count_chunk, &count));
    tier->lms_count = count;
    return 0;
}

void tier_drop_lms(struct tier *tier)
{
    pool_free(tier->pool, tier->lms);
    pool_free(tier->pool, tier->lms_before);
    tier->lms = tier->lms_before = NULL;
}

static ALWAYS_INLINE void list_words(struct widths widths, const struct tier *tier, uint64_t first,
                                     uint64_t end)
{
    void *list = tier_names(tier);
    uint64_t count = tier->lms_before[first / tier->plan->chunk];
    for (; first < end; first += 64)
        for (uint64_t word = tier->lms[first / 64]; word; word &= word - 1)
            item_set(list, widths.row, count++, first + word_first(word));
}

CPU_DISPATCH static void list_chunk(const struct tier *tier, void *context, uint64_t first,
                                    uint64_t end)
{
    (void)context;
    WITH_WIDTHS(tier, list_words, tier, first, end);
}

int tier_list_lms(const struct tier *tier)
{
    return tier_each(tier, tier->length, CHUNKS_AT_ONCE, list_chunk, NULL);
}

/* ---- The heads of buckets ---- */

bool tier_can_hold_heads(const struct tier *tier, struct spare spare, uint64_t alphabet)
{
    return alphabet <= spare.count || alphabet * tier->widths.row <= tier->plan->head_bytes;
}

int tier_take_heads(struct tier *tier)
{
    tier->heads = tier->spare.items;
    if (tier->alphabet > tier->spare.count)
        POOL_TAKE(tier->pool, tier->heads,
                  pool_alloc(tier->pool, tier->alphabet, tier->widths.row));
    return 0;
}

void tier_drop_heads(struct tier *tier)
{
    if (tier->heads != tier->spare.items)
        pool_free(tier->pool, tier->heads);
    tier->heads = NULL;
}

/* *context is the next head to set. It starts at -1 if the first bucket's start is not wanted. */
CPU_DISPATCH static void reset_chunk(const struct tier *tier, void *context, uint64_t first,
                                     uint64_t end)
{
    uint64_t *next = context, head = *next;
    void *heads = tier->heads;
    unsigned width = tier->widths.row;
    for (; first < end; first += 64) {
        uint64_t word = tier->name_starts[first / 64];
        if (head == UINT64_MAX) {
            word &= word - 1;
            head++;
        }
        for (; word; word &= word - 1)
            item_set(heads, width, head++, first + word_first(word));
    }
    *next = head;
}

int tier_reset_heads(const struct tier *tier, bool to_ends)
{
    unsigned width = tier->widths.row;
    if (tier->byte_starts) {
        for (unsigned byte = 0; byte < 256; byte++)
            item_set(tier->heads, width, byte, tier->byte_starts[byte + to_ends]);
        return 0;
    }
    uint64_t next = to_ends ? UINT64_MAX : 0;
    item_set(tier->heads, width, tier->alphabet - 1, tier->length);
    return tier_each(tier, tier->length, CHUNKS_UP, reset_chunk, &next);
}
