/*
 * Names by hashing. The LMS substrings of a text are three or four bytes long, and few of them
 * differ, so reading the text in order and looking each one up is far cheaper than two scans that
 * read it at random. It also runs on all threads. The table lies in the tier's free rows.
 *
 * Substrings sort as their bytes do, except that a prefix of another is the greater: its last byte
 * is of type S where the other's is of type L. The other's next byte is then below 255, so padding
 * with 255 gives that order. The last substring ends with the text, and is padded with zeros.
 *
 * A slot holds 0 if it is empty; a substring of up to 8 bytes, padded, with its first byte on top;
 * or LONG_MARK, which no substring starts with, some bits of the hash, and a position.
 */
#include <stdatomic.h>
#include <xxhash.h>

#include "engine/shared/suffix/induced/naming.h"
#include "layout/succinct/key_sort.h"

#define LONG_MARK (UINT64_C(0xff) << 56)

enum {
    POSITION_BITS = 44,
    SLOT_BITS = 32, /* of a word that is sorted, below four bytes of the slot's substring */
    LISTED = 2048,  /* substrings that are looked up together */
    REPORT_WORK = 1 << 20
};

typedef uint64_t __attribute__((may_alias)) slot;

struct table {
    const struct tier *tier;
    slot *slots;
    uint64_t size, most;
    _Atomic uint64_t used; /* slots that are taken, or that a thread may be about to take */
    atomic_bool full;
    uint64_t *words, *spare; /* for sorting the slots that are taken */
    uint64_t count, work;
};

struct look_up {
    uint64_t key;
    uint64_t length; /* if it is long; 0 for the last */
    uint32_t home;
};

static ALWAYS_INLINE struct look_up describe(const struct table *table, const uint8_t *text,
                                             uint64_t n, uint64_t at, uint64_t next)
{
    uint64_t length = next - at + 1, key = 0, hash;
    if (LIKELY(length <= 8 && next < n)) {
        if (LIKELY(at + 8 <= n))
            key = load_u64(text + at);
        else
            memcpy(&key, text + at, length);
        key = __builtin_bswap64(key) | UINT64_MAX >> 1 >> (8 * length - 1);
        hash = (key ^ key >> 29) * UINT64_C(0x9e3779b97f4a7c15);
    } else {
        length = next < n ? length : 0;
        hash = XXH3_64bits(text + at, length);
        key = LONG_MARK | hash << POSITION_BITS | at;
    }
    return (struct look_up){key, length, (uint32_t)((hash >> 32) * table->size >> 32)};
}

static bool is_same_long(const struct tier *tier, uint64_t held, const struct look_up *look_up)
{
    const uint8_t *text = tier->string;
    uint64_t other = held & low_mask(POSITION_BITS), length = look_up->length;
    return look_up->key >= LONG_MARK && (held ^ look_up->key) >> POSITION_BITS == 0 && length &&
           other + length <= tier->length && bits_get(tier->lms, other + length - 1) &&
           !memcmp(text + other, text + (look_up->key & low_mask(POSITION_BITS)), length);
}

/* The substring's slot. Counts it in *added if it is new. */
static ALWAYS_INLINE uint64_t find(const struct table *table, const struct look_up *look_up,
                                   uint64_t *added)
{
    for (uint64_t at = look_up->home;; at = at + 1 == table->size ? 0 : at + 1) {
        uint64_t held = __atomic_load_n(&table->slots[at], __ATOMIC_RELAXED);
        if (LIKELY(held == look_up->key))
            return at;
        if (!held && __atomic_compare_exchange_n(&table->slots[at], &held, look_up->key, false,
                                                 __ATOMIC_RELAXED, __ATOMIC_RELAXED)) {
            ++*added;
            return at;
        }
        if (held == look_up->key || is_same_long(table->tier, held, look_up))
            return at;
    }
}

/* Gives the substrings that start in a chunk their slots, in the place of their names. */
CPU_DISPATCH static void enter_chunk(const struct tier *tier, void *context, uint64_t first,
                                     uint64_t end)
{
    struct table *table = context;
    const uint8_t *text = tier->string;
    uint64_t n = tier->length, positions[LISTED + 1];
    uint64_t index = tier->lms_before[first / tier->plan->chunk];
    struct look_up listed[LISTED];
    void *string = tier_names(tier);
    unsigned width = tier->widths.row;
    size_t most = min_u64(LISTED, 32 + table->size / 8 / tier->plan->threads);
    while (first < end && !table->full) {
        uint64_t count = 0, added = 0;
        for (; first < end && count + 32 <= most; first += 64)
            for (uint64_t word = tier->lms[first / 64]; word; word &= word - 1)
                positions[count++] = first + word_first(word);
        if (!count)
            continue;
        if (atomic_fetch_add(&table->used, count) + count > table->most) {
            table->full = true;
            return;
        }
        positions[count] = bits_next(tier->lms, first, n);
        for (size_t i = 0; i < count; i++)
            listed[i] = describe(table, text, n, positions[i], positions[i + 1]);
        for (size_t i = 0; i < count; i++) {
            __builtin_prefetch(&table->slots[listed[min_u64(i + TIER_AHEAD, count - 1)].home]);
            item_set(string, width, index++, find(table, &listed[i], &added));
        }
        table->used -= count - added;
    }
}

/* Four bytes of a slot's substring, which reaches at least as far as the byte before them. */
static uint64_t bytes_at(const struct tier *tier, uint64_t held, uint64_t depth)
{
    if (held < LONG_MARK)
        return depth < 8 ? (uint32_t)(held >> (32 - 8 * depth)) : UINT32_MAX;
    const uint8_t *text = tier->string;
    uint64_t start = held & low_mask(POSITION_BITS), bytes = 0;
    bool ended = false;
    for (uint64_t at = start + depth; at < start + depth + 4; at++) {
        ended = ended || (at > start + 1 && at < tier->length && bits_get(tier->lms, at - 1));
        bytes = bytes << 8 | (ended ? 0xff : at < tier->length ? text[at] : 0);
    }
    return bytes;
}

/* Sorts words whose substrings agree as far as `depth`. The largest tie takes no recursion. */
static int sort_words(struct table *table, uint64_t *words, uint64_t count, uint64_t depth)
{
    for (; count > 1; depth += 4) {
        for (uint64_t i = 0; i < count; i++) {
            __builtin_prefetch(&table->slots[(uint32_t)words[min_u64(i + 32, count - 1)]]);
            uint32_t at = (uint32_t)words[i];
            words[i] = bytes_at(table->tier, table->slots[at], depth) << SLOT_BITS | at;
        }
        key_sort(words, table->spare, (uint32_t)count, SLOT_BITS);
        if ((table->work += count) >= REPORT_WORK) {
            table->work = 0;
            TRY(progress_report(table->tier->progress, "sorting", 0, 1));
        }
        uint64_t largest = 0, largest_count = 0;
        for (uint64_t first = 0, end = 0; first < count; first = end) {
            for (; end < count && (words[end] ^ words[first]) >> SLOT_BITS == 0; end++)
                __builtin_prefetch(&table->slots[(uint32_t)words[min_u64(end + 32, count - 1)]]);
            if (end - first <= largest_count) {
                TRY(sort_words(table, words + first, end - first, depth + 4));
                continue;
            }
            TRY(sort_words(table, words + largest, largest_count, depth + 4));
            largest = first;
            largest_count = end - first;
        }
        words += largest;
        count = largest_count;
    }
    return 0;
}

static void list_slots(const struct tier *tier, void *context, uint64_t first, uint64_t end)
{
    (void)tier;
    struct table *table = context;
    uint64_t count = table->count;
    for (; first < end; first++) {
        table->words[count] = first;
        count += table->slots[first] != 0;
    }
    table->count = count;
}

/* From here on the table is an array of 32-bit names, and the words count them. */
static void number_slots(const struct tier *tier, void *context, uint64_t first, uint64_t end)
{
    (void)tier;
    const struct table *table = context;
    for (; first < end; first++) {
        item_set(table->slots, 4, (uint32_t)table->words[first], first);
        table->words[first] = 0;
    }
}

static void rename_chunk(const struct tier *tier, void *context, uint64_t first, uint64_t end)
{
    const uint32_t *names = (const void *)((const struct table *)context)->slots;
    void *string = tier_names(tier);
    unsigned width = tier->widths.row;
    for (uint64_t i = first; i < end; i++) {
        __builtin_prefetch(&names[item_get(string, width, min_u64(i + TIER_AHEAD, end - 1))]);
        item_set(string, width, i, names[item_get(string, width, i)]);
    }
}

static void count_names(const struct tier *tier, void *context, uint64_t first, uint64_t end)
{
    uint64_t *counts = context;
    const void *string = tier_names(tier);
    unsigned width = tier->widths.row;
    for (uint64_t i = first; i < end; i++) {
        __builtin_prefetch(&counts[item_get(string, width, min_u64(i + TIER_AHEAD, end - 1))], 1);
        counts[item_get(string, width, i)]++;
    }
}

int name_by_hashing(struct tier *tier, struct spare spare, struct names *names)
{
    uint64_t size = tier->plan->slots;
    struct table table = {.tier = tier, .slots = tier->rows, .size = size, .most = size / 8 * 5};
    table.words = (uint64_t *)tier->rows + size;
    table.spare = table.words + size / 2 + size / 8;
    TRY(tier_clear(tier, table.slots, size * sizeof *table.slots));
    TRY(tier_each(tier, tier->length, CHUNKS_AT_ONCE, enter_chunk, &table));
    if (table.full || !tier_can_hold_heads(tier, spare, table.used))
        return 0;
    tier->progress = progress_span(tier->progress, 0.5, 1);
    TRY(tier_each(tier, size, CHUNKS_UP, list_slots, &table));
    TRY(sort_words(&table, table.words, table.count, 0));
    TRY(tier_each(tier, table.count, CHUNKS_AT_ONCE, number_slots, &table));
    TRY(tier_each(tier, tier->lms_count, CHUNKS_AT_ONCE, rename_chunk, &table));
    TRY(tier_each(tier, tier->lms_count, CHUNKS_UP, count_names, table.words));
    for (uint64_t row = 0; names->count < table.count; row += table.words[names->count++])
        bits_set(names->starts, row);
    return 0;
}
