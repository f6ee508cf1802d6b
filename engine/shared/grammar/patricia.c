/* Sections: NAME has a depth for each string, and NAME.heads a record for each bucket. */
#include "engine/shared/grammar/patricia.h"

#include "layout/file/section_name.h"

enum {
    PATRICIA_VERSION = 1,
    BUCKET = 512,
    BYTE_BITS = 9,
    TIED = 255,                    /* as a depth: no difference within PATRICIA_DEPTH bytes */
    HEAD_SIZE = 1 + PATRICIA_DEPTH /* a length, and the bytes padded with zeros */
};

static uint8_t branching_depth(const struct substrings *set, uint64_t i)
{
    if (i == 0)
        return 0;
    const struct substring *before = &set->items[i - 1], *item = &set->items[i];
    uint64_t common = substrings_common(set, before, item, 0, PATRICIA_DEPTH);
    if (common == PATRICIA_DEPTH || common == item->length)
        return TIED;
    if (common == before->length)
        return BYTE_BITS * common;
    unsigned differing = substring_byte(set, before, common) ^ substring_byte(set, item, common);
    return BYTE_BITS * (common + 1) - bit_length(differing);
}

static void make_head(const struct substrings *set, uint64_t i, uint8_t head[HEAD_SIZE])
{
    memset(head, 0, HEAD_SIZE);
    head[0] = min_u64(set->items[i].length, PATRICIA_DEPTH);
    substring_read(set, &set->items[i], 0, head[0], head + 1);
}

int patricia_write(struct segment_writer *segment, const char *name, const struct substrings *set)
{
    struct section_writer *section;
    TRY(section_begin(segment, name, PATRICIA_VERSION, 1, SECTION_PAGED, &section));
    for (uint64_t first = 0; first < set->count; first += BUCKET) {
        uint8_t depths[BUCKET];
        size_t count = min_u64(BUCKET, set->count - first);
        for (size_t i = 0; i < count; i++)
            depths[i] = branching_depth(set, first + i);
        section_put(section, depths, count);
    }
    TRY(section_end(section));

    TRY(section_begin(segment, section_name(name, "heads").text, PATRICIA_VERSION, HEAD_SIZE,
                      SECTION_RESIDENT, &section));
    for (uint64_t first = 0; first < set->count; first += BUCKET) {
        uint8_t head[HEAD_SIZE];
        make_head(set, first, head);
        section_put(section, head, sizeof head);
    }
    return section_end(section);
}

void patricia_open(struct task *task, const struct segment *segment, const char *name,
                   struct patricia *tree)
{
    tree->depths = segment_section(task, segment, name, PATRICIA_VERSION, 1);
    tree->heads = segment_section(task, segment, section_name(name, "heads").text, PATRICIA_VERSION,
                                  HEAD_SIZE);
    tree->count = tree->depths->size;
    section_require(task, tree->heads,
                    tree->heads->size == divide_up(tree->count, BUCKET) * HEAD_SIZE,
                    "the buckets do not fit the strings");
}

struct key {
    const uint8_t *bytes;
    size_t length;
};

/* Below, at or above 0 as the bucket's first string is before the key, starts with it, or after. */
static int compare_head(struct task *task, const struct patricia *tree, uint64_t bucket,
                        struct key key)
{
    const uint8_t *head = section_item(task, tree->heads, bucket, HEAD_SIZE);
    int order = memcmp(head + 1, key.bytes, min_u64(head[0], key.length));
    return order ? order : -(head[0] < key.length);
}

/* The first bucket from `low` on whose head compares as `least` or more. */
static uint64_t first_head(struct task *task, const struct patricia *tree, uint64_t low,
                           struct key key, int least)
{
    for (uint64_t high = divide_up(tree->count, BUCKET); low < high;) {
        uint64_t middle = low + (high - low) / 2;
        if (compare_head(task, tree, middle, key) < least)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* The depths of a bucket, then that of the next bucket's head, or 0 if there is none. */
static size_t read_bucket(struct task *task, const struct patricia *tree, uint64_t bucket,
                          uint8_t depths[BUCKET + 1])
{
    size_t left = min_u64(BUCKET + 1, tree->count - bucket * BUCKET);
    section_read(task, tree->depths, bucket * BUCKET, depths, left);
    if (left <= BUCKET)
        depths[left] = 0;
    return min_u64(left, BUCKET);
}

/* Past the strings from `first` on that agree with it in `bits`. */
static size_t subtree_end(const uint8_t *depths, size_t count, size_t first, unsigned bits)
{
    size_t end = first + 1;
    while (end < count && depths[end] >= bits)
        end++;
    return end;
}

/*
 * The first leaf under the node that the key leads to. The nodes come in order. Going right at one
 * makes the next leaf the candidate, and going left passes over its right subtree, which ends at
 * the next node that is less deep.
 */
static size_t descend(const uint8_t *depths, size_t count, struct key key)
{
    size_t leaf = 0;
    unsigned bits = BYTE_BITS * key.length, limit = bits;
    for (size_t i = 1; i < count; i++) {
        unsigned depth = depths[i];
        if (depth >= limit)
            continue;
        bool right = (0x100 | key.bytes[depth / BYTE_BITS]) << depth % BYTE_BITS & 0x100;
        leaf = right ? i : leaf;
        limit = right ? bits : depth;
    }
    return leaf;
}

/* For a key that no head starts with. */
static struct patricia_range search_within(struct task *task, const struct patricia *tree,
                                           uint64_t bucket, struct key key)
{
    uint8_t depths[BUCKET + 1];
    size_t count = read_bucket(task, tree, bucket, depths);
    size_t leaf = descend(depths, count, key);
    size_t end = leaf ? subtree_end(depths, count, leaf, BYTE_BITS * key.length) : 0;
    return (struct patricia_range){bucket * BUCKET + leaf, bucket * BUCKET + end};
}

/* For a key that the heads of buckets [low, high) start with. */
static struct patricia_range search_across(struct task *task, const struct patricia *tree,
                                           uint64_t low, uint64_t high, unsigned bits)
{
    uint8_t depths[BUCKET + 1];
    struct patricia_range range = {0, (high - 1) * BUCKET};
    section_want(task, tree->depths, range.end, BUCKET + 1);
    if (low) {
        size_t first = read_bucket(task, tree, low - 1, depths);
        while (first && depths[first] >= bits)
            first--;
        range.first = (low - 1) * BUCKET + first;
    }
    size_t count = read_bucket(task, tree, high - 1, depths);
    range.end += subtree_end(depths, count, 0, bits);
    return range;
}

struct patricia_range patricia_search(struct task *task, const struct patricia *tree,
                                      const uint8_t *key, size_t length)
{
    struct key sought = {key, length};
    uint64_t low = first_head(task, tree, 0, sought, 0);
    if (low * BUCKET < tree->count && compare_head(task, tree, low, sought) == 0)
        return search_across(task, tree, low, first_head(task, tree, low + 1, sought, 1),
                             BYTE_BITS * length);
    return low ? search_within(task, tree, low - 1, sought) : (struct patricia_range){0, 0};
}

void patricia_verify(struct task *task, const struct patricia *tree, uint64_t i,
                     const struct substrings *pair)
{
    section_require(task, tree->depths,
                    *section_at(task, tree->depths, i) == branching_depth(pair, pair->count - 1),
                    "a depth does not fit the text");
    if (i % BUCKET == 0) {
        uint8_t head[HEAD_SIZE];
        make_head(pair, pair->count - 1, head);
        const uint8_t *stored = section_item(task, tree->heads, i / BUCKET, HEAD_SIZE);
        section_require(task, tree->heads, memcmp(head, stored, HEAD_SIZE) == 0,
                        "a head does not fit the text");
    }
}
