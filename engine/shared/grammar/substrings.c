/*
 * Multikey quicksort (Bentley and Sedgewick, "Fast algorithms for sorting and searching strings")
 * on cached keys of seven bytes, so the text is touched once for each string and key.
 */
#include "engine/shared/grammar/substrings.h"

enum {
    KEY_BYTES = 7,
    SMALL_GROUP = 12,
    PREFETCH_AHEAD = 8,
    REPORT_STEP = 1 << 20 /* items partitioned between reports */
};

/* Strings that agree in `depth` bytes. */
struct group {
    struct substring *items;
    uint64_t count, depth;
    bool keyed; /* their keys are those of this depth */
};

static const uint8_t *word_address(const struct substrings *set, const struct substring *item,
                                   uint64_t depth)
{
    return set->text + item->start + (set->reversed ? item->length - depth - 8 : depth);
}

/* Eight bytes from `depth` on, of which there must be so many, the first one highest. */
static uint64_t word_at(const struct substrings *set, const struct substring *item, uint64_t depth)
{
    uint64_t word = load_u64(word_address(set, item, depth));
    return set->reversed ? word : __builtin_bswap64(word);
}

/* Seven bytes, padded with zeros, and then how many are left, up to eight. */
static uint64_t key_at(const struct substrings *set, const struct substring *item, uint64_t depth)
{
    uint64_t left = item->length - depth;
    if (left > KEY_BYTES)
        return (word_at(set, item, depth) & ~(uint64_t)0xff) | (KEY_BYTES + 1);
    uint64_t key = left;
    for (unsigned i = 0; i < left; i++)
        key |= (uint64_t)substring_byte(set, item, depth + i) << (56 - 8 * i);
    return key;
}

static bool key_is_last(uint64_t key)
{
    return (key & 0xff) <= KEY_BYTES;
}

uint64_t substrings_common(const struct substrings *set, const struct substring *a,
                           const struct substring *b, uint64_t known, uint64_t most)
{
    most = min_u64(most, min_u64(a->length, b->length));
    if (set->reversed ? a->start + a->length == b->start + b->length : a->start == b->start)
        return most;
    while (known + 8 <= most && word_at(set, a, known) == word_at(set, b, known))
        known += 8;
    while (known < most && substring_byte(set, a, known) == substring_byte(set, b, known))
        known++;
    return known;
}

static void load_keys(const struct substrings *set, struct group group)
{
    for (uint64_t i = 0; i < group.count; i++) {
        const struct substring *ahead = &group.items[min_u64(i + PREFETCH_AHEAD, group.count - 1)];
        if (ahead->length - group.depth > KEY_BYTES)
            __builtin_prefetch(word_address(set, ahead, group.depth));
        group.items[i].key = key_at(set, &group.items[i], group.depth);
    }
}

static bool precedes(const struct substrings *set, const struct substring *a,
                     const struct substring *b, uint64_t depth)
{
    if (a->key != b->key || key_is_last(a->key))
        return a->key < b->key;
    uint64_t common = substrings_common(set, a, b, depth + KEY_BYTES, UINT64_MAX);
    if (common == a->length || common == b->length)
        return a->length < b->length;
    return substring_byte(set, a, common) < substring_byte(set, b, common);
}

static void insertion_sort(const struct substrings *set, struct group group)
{
    for (uint64_t i = 1; i < group.count; i++) {
        struct substring item = group.items[i];
        uint64_t j = i;
        for (; j && precedes(set, &item, &group.items[j - 1], group.depth); j--)
            group.items[j] = group.items[j - 1];
        group.items[j] = item;
    }
}

/* The median of three keys from scattered places, so that no usual order is a bad case. */
static uint64_t choose_pivot(struct group group, uint64_t *seed)
{
    uint64_t keys[3];
    for (unsigned i = 0; i < 3; i++) {
        *seed = *seed * 6364136223846793005 + 1442695040888963407;
        keys[i] = group.items[(*seed >> 16) % group.count].key;
    }
    return max_u64(min_u64(keys[0], keys[1]), min_u64(max_u64(keys[0], keys[1]), keys[2]));
}

/* Moves the keys below `bound` to the front, without a branch, and returns their number. */
static uint64_t partition(struct substring *items, uint64_t count, uint64_t bound)
{
    uint64_t below = 0;
    for (uint64_t i = 0; i < count; i++) {
        struct substring item = items[i];
        items[i] = items[below];
        items[below] = item;
        below += item.key < bound;
    }
    return below;
}

int substrings_sort(struct pool *pool, struct substrings *set, struct progress progress)
{
    struct group *stack = NULL;
    uint64_t depth = 0, capacity = 0, seed = 0, work = 0;
    POOL_RESERVE(pool, stack, capacity, (uint64_t)1);
    stack[depth++] = (struct group){set->items, set->count, 0, false};
    while (depth) {
        struct group group = stack[--depth];
        if (group.count < 2)
            continue;
        if (!group.keyed)
            load_keys(set, group);
        if (group.count <= SMALL_GROUP) {
            insertion_sort(set, group);
            continue;
        }
        uint64_t pivot = choose_pivot(group, &seed);
        uint64_t less = partition(group.items, group.count, pivot);
        uint64_t equal = partition(group.items + less, group.count - less, pivot + 1);

        POOL_RESERVE(pool, stack, capacity, depth + 3);
        stack[depth++] = (struct group){group.items + less + equal, group.count - less - equal,
                                        group.depth, true};
        if (!key_is_last(pivot))
            stack[depth++] =
                (struct group){group.items + less, equal, group.depth + KEY_BYTES, false};
        stack[depth++] = (struct group){group.items, less, group.depth, true};

        if ((work += group.count) >= REPORT_STEP) {
            work = 0;
            TRY(progress_report(progress, "sorting phrases", group.items - set->items, set->count));
        }
    }
    pool_free(pool, stack);
    return 0;
}
