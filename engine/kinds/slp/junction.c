/* Comparisons read a little at first, since most of them fail soon, and then more at a time. */
#include "engine/kinds/slp/junction.h"

#include "engine/shared/grammar/expander.h"

enum {
    FIRST_READ = 16,
    LEAST_SIDES = 256,
    MOST_SIDES = 4096,
    LONG_READ = 256, /* bytes */
    PATIENCE =
        8, /* lengths of the pattern that long reads take before they are thought to repeat */
    CACHED_BYTES = 32 << 20
};

struct junction junction_of(struct task *task, const struct slp *slp, uint32_t label)
{
    const struct grammar_text *text = &slp->text;
    if (slp_is_place(slp, label)) {
        uint64_t place = label - text->rules.symbols, starts[2];
        slp_require(task, slp, place < text->sequence.count, "a label is out of range");
        sparse_read(task, &text->starts, place, 2, starts);
        slp_require(task, slp, starts[0] < starts[1], "a symbol of the sequence is empty");
        return (struct junction){
            GRAMMAR_WHOLE_TEXT, starts[1], {starts[1] - starts[0], text->length - starts[1]}};
    }
    slp_require(task, slp, label >= GRAMMAR_TERMINALS, "a label is a terminal");
    struct rule_block block;
    block.count = 0;
    struct rule rule = rules_get(task, &text->rules, label, &block);
    return (struct junction){
        label, rule.left_length, {rule.left_length, rule.length - rule.left_length}};
}

struct junction junction_on(struct task *task, const struct slp *slp, enum slp_side side,
                            uint64_t line)
{
    return junction_of(task, slp,
                       side == SLP_LEFT ? relation_row_label(task, &slp->grid, line)
                                        : relation_column_label(task, &slp->grid, line));
}

/* `expander` may be NULL. */
static size_t read_side(struct task *task, const struct slp *slp, struct expander *expander,
                        const struct junction *junction, enum slp_side side, uint64_t skip,
                        size_t most, uint8_t *out)
{
    if (skip >= junction->lengths[side])
        return 0;
    size_t count = min_u64(most, junction->lengths[side] - skip);
    uint64_t from = side == SLP_LEFT ? junction->at - skip - count : junction->at + skip;
    if (expander)
        expander_read(task, expander, junction->within, from, count, out);
    else
        grammar_text_expand(task, &slp->text, junction->within, from, count, out);
    if (side == SLP_LEFT)
        bytes_reverse(out, count);
    return count;
}

size_t junction_read(struct task *task, const struct slp *slp, const struct junction *junction,
                     enum slp_side side, uint64_t skip, size_t most, uint8_t *out)
{
    return read_side(task, slp, NULL, junction, side, skip, most, out);
}

bool junction_matches(struct task *task, const struct slp *slp, uint32_t label,
                      const uint8_t *pattern, size_t m, size_t split)
{
    struct junction junction = junction_of(task, slp, label);
    if (junction.lengths[SLP_LEFT] < split || junction.lengths[SLP_RIGHT] < m - split)
        return false;
    uint8_t bytes[JUNCTION_MATCH_MOST];
    grammar_text_expand(task, &slp->text, junction.within, junction.at - split, m, bytes);
    return memcmp(bytes, pattern, m) == 0;
}

/* Another lane may replace it during any read, so no pointer to `bytes` is held across one. */
struct cached_side {
    uint64_t tag; /* 0 if free */
    struct junction junction;
    uint8_t *bytes;
    size_t count;
};

static void drop_side(struct task *task, struct junction_cache *cache, struct cached_side *slot)
{
    cache->bytes -= slot->count;
    task_free(task, slot->bytes);
    *slot = (struct cached_side){0};
}

/* Leaves in the slot, whatever other lanes put there meanwhile, more of the side than it had. */
static void fill_side(struct task *task, struct junction_cache *cache, struct cached_side *slot,
                      struct side_name name, uint64_t tag)
{
    const struct slp *slp = cache->slp;
    struct cached_side side = *slot;
    if (side.tag != tag) {
        side = (struct cached_side){.tag = tag};
        side.junction = name.is_line ? junction_on(task, slp, name.side, name.number)
                                     : junction_of(task, slp, name.number);
    }
    size_t wanted = min_u64(FIRST_READ + 3 * side.count, cache->m);
    cache->bytes_read += wanted >= LONG_READ ? wanted : 0;
    if (!cache->expander && cache->bytes_read > PATIENCE * cache->m)
        cache->expander = expander_new(task, &slp->text);
    side.bytes = task_alloc(task, wanted, 1);
    side.count =
        read_side(task, slp, cache->expander, &side.junction, name.side, 0, wanted, side.bytes);

    drop_side(task, cache, slot);
    for (size_t i = (size_t)(slot - cache->sides); cache->bytes > CACHED_BYTES; i++)
        drop_side(task, cache, &cache->sides[i % cache->side_count]);
    cache->bytes += side.count;
    *slot = side;
}

int junction_compare(struct task *task, struct junction_cache *cache, struct side_name name,
                     const uint8_t *key, size_t length)
{
    if (!cache->sides) {
        cache->side_count = min_u64(max_u64(cache->m, LEAST_SIDES), MOST_SIDES);
        cache->sides = task_zalloc(task, cache->side_count, sizeof *cache->sides);
    }
    uint64_t tag = (uint64_t)name.number << 3 | name.is_line << 2 | name.side << 1 | 1;
    struct cached_side *slot = &cache->sides[(tag * 0x9e3779b97f4a7c15 >> 32) % cache->side_count];
    for (;;) {
        if (slot->tag == tag) {
            int order = memcmp(slot->bytes, key, min_u64(slot->count, length));
            if (order || slot->count >= length)
                return order;
            if (slot->count == slot->junction.lengths[name.side])
                return -1;
        }
        fill_side(task, cache, slot, name, tag);
    }
}

void junction_cache_clear(struct task *task, struct junction_cache *cache)
{
    for (size_t i = 0; cache->sides && i < cache->side_count; i++)
        if (cache->sides[i].bytes)
            drop_side(task, cache, &cache->sides[i]);
    task_free(task, cache->sides);
    task_free(task, cache->expander);
}
