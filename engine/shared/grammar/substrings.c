/*
 * Multikey quicksort (Bentley and Sedgewick, "Fast algorithms for sorting and searching strings")
 * on cached keys of seven bytes, so the text is touched once for each string and key.
 *
 * Strings that still agree after DEEP bytes may do so for megabytes. Their key is instead where and
 * how they part from one of them, which one comparison finds.
 */
#include "engine/shared/grammar/substrings.h"

enum {
    KEY_BYTES = 7,
    DEEP = 9 * KEY_BYTES,
    PARTING_BITS = 9, /* the byte plus 1, or 0 at the end of a string */
    SMALL_GROUP = 12,
    PREFETCH_AHEAD = 16,
    REPORT_STEP = 1 << 20 /* items partitioned between reports */
};

/* Strings that agree in `depth` bytes. */
struct group {
    struct substring *items;
    uint64_t count, depth;
    bool keyed; /* their keys are those of this depth */
};

/* The deep key of the strings that equal the one chosen. Those before it have lower keys. */
#define KEY_CHOSEN ((uint64_t)1 << 60)

/* The position in the text at which a string is read on after `depth` bytes. */
static uint64_t position_of(const struct substrings *set, const struct substring *item,
                            uint64_t depth)
{
    uint64_t start = item->start;
    return start + (set->reversed ? item->length - depth : depth);
}

int substrings_in_tree(struct substrings *set, const struct chunk_tree *tree)
{
    pool_free(tree->pool, set->reader);
    set->reader = NULL;
    TRY(chunk_reader_new(tree, set->reversed, &set->reader));
    set->text = tree->bytes;
    substrings_find_runs(set);
    return 0;
}

void substrings_find_runs(const struct substrings *set)
{
    for (struct substring *item = set->items; item < set->items + set->count; item++) {
        struct chunk_run run = {0, 0};
        if (item->length)
            run = chunk_run(set->reader, position_of(set, item, 0));
        item->home = run.at;
        item->near = min_u64(run.length, item->length);
    }
}

void substring_read(const struct substrings *set, const struct substring *item, uint64_t depth,
                    size_t count, uint8_t *out)
{
    const uint8_t *origin = substring_origin(set, item);
    if (depth + count <= substring_near(set, item))
        memcpy(out, set->reversed ? origin - depth - count : origin + depth, count);
    else
        chunk_read(set->reader->tree, position_of(set, item, depth + (set->reversed ? count : 0)),
                   count, out);
    if (set->reversed)
        bytes_reverse(out, count);
}

uint64_t substrings_common(const struct substrings *set, const struct substring *a,
                           const struct substring *b, uint64_t known, uint64_t most)
{
    most = min_u64(most, min_u64(a->length, b->length));
    if (position_of(set, a, 0) == position_of(set, b, 0))
        return most;
    uint64_t near = min_u64(most, min_u64(substring_near(set, a), substring_near(set, b)));
    if (known < near) {
        ptrdiff_t step = set->reversed ? -(ptrdiff_t)known : (ptrdiff_t)known;
        known += bytes_common(substring_origin(set, a) + step, substring_origin(set, b) + step,
                              near - known, set->reversed);
    }
    if (known < near || known >= most)
        return known;
    return known + chunk_common(set->reader, position_of(set, a, known), position_of(set, b, known),
                                most - known);
}

/* ---- Keys ---- */

/* Seven bytes, padded with zeros, and then how many are left, up to eight. */
static uint64_t shallow_key(const struct substrings *set, const struct substring *item,
                            uint64_t depth)
{
    uint64_t left = min_u64(item->length - depth, KEY_BYTES + 1), word;
    if (depth + 8 <= substring_near(set, item)) {
        const uint8_t *origin = substring_origin(set, item);
        word = set->reversed ? load_u64(origin - depth - 8)
                             : __builtin_bswap64(load_u64(origin + depth));
    } else {
        uint8_t bytes[8] = {0};
        substring_read(set, item, depth, left, bytes);
        word = __builtin_bswap64(load_u64(bytes));
    }
    return (word & ~(uint64_t)0xff) | left;
}

static uint64_t parting_at(const struct substrings *set, const struct substring *item,
                           uint64_t depth)
{
    return depth < item->length ? substring_byte(set, item, depth) + 1U : 0;
}

/* The longer a string agrees with the chosen one, the nearer to it it sorts. */
static uint64_t deep_key(const struct substrings *set, const struct substring *item,
                         const struct substring *chosen, uint64_t depth)
{
    uint64_t common = substrings_common(set, item, chosen, depth, UINT64_MAX);
    uint64_t own = parting_at(set, item, common), other = parting_at(set, chosen, common);
    if (own == other)
        return KEY_CHOSEN;
    return own < other ? common << PARTING_BITS | own
                       : (2 * KEY_CHOSEN - (common << PARTING_BITS)) | own;
}

/* The bytes that a group's strings with this key agree in, or 0 if they are all equal. */
static uint64_t depth_after(struct group group, uint64_t key)
{
    if (group.depth < DEEP)
        return (key & 0xff) > KEY_BYTES ? group.depth + KEY_BYTES : 0;
    if (!(key & low_mask(PARTING_BITS)))
        return 0;
    uint64_t common = key >> PARTING_BITS;
    return (key < KEY_CHOSEN ? common : (2 * KEY_CHOSEN >> PARTING_BITS) - common) + 1;
}

/* From scattered places, so that no usual order is a bad case. */
static const struct substring *draw(struct group group, uint64_t *seed)
{
    *seed = *seed * 6364136223846793005 + 1442695040888963407;
    return &group.items[(*seed >> 16) % group.count];
}

static void load_keys(const struct substrings *set, struct group group, uint64_t *seed)
{
    const struct substring *chosen = group.depth < DEEP ? NULL : draw(group, seed);
    for (uint64_t i = 0; i < group.count; i++) {
        const struct substring *ahead = &group.items[min_u64(i + PREFETCH_AHEAD, group.count - 1)];
        if (group.depth < substring_near(set, ahead))
            __builtin_prefetch(set->reversed ? substring_origin(set, ahead) - group.depth - 1
                                             : substring_origin(set, ahead) + group.depth);
        struct substring *item = &group.items[i];
        item->key =
            chosen ? deep_key(set, item, chosen, group.depth) : shallow_key(set, item, group.depth);
    }
}

/* ---- Sorting ---- */

static bool precedes(const struct substrings *set, const struct substring *a,
                     const struct substring *b, struct group group)
{
    uint64_t depth = a->key == b->key ? depth_after(group, a->key) : 0;
    if (!depth)
        return a->key < b->key;
    uint64_t common = substrings_common(set, a, b, depth, UINT64_MAX);
    return parting_at(set, a, common) < parting_at(set, b, common);
}

static void insertion_sort(const struct substrings *set, struct group group)
{
    for (uint64_t i = 1; i < group.count; i++) {
        struct substring item = group.items[i];
        uint64_t j = i;
        for (; j && precedes(set, &item, &group.items[j - 1], group); j--)
            group.items[j] = group.items[j - 1];
        group.items[j] = item;
    }
}

/* The median of three keys. */
static uint64_t choose_pivot(struct group group, uint64_t *seed)
{
    uint64_t keys[3];
    for (unsigned i = 0; i < 3; i++)
        keys[i] = draw(group, seed)->key;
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
            load_keys(set, group, &seed);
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
        if (depth_after(group, pivot))
            stack[depth++] =
                (struct group){group.items + less, equal, depth_after(group, pivot), false};
        stack[depth++] = (struct group){group.items, less, group.depth, true};

        if ((work += group.count) >= REPORT_STEP) {
            work = 0;
            TRY(progress_report(progress, "sorting phrases", group.items - set->items, set->count));
        }
    }
    pool_free(pool, stack);
    return 0;
}
