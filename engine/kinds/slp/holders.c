/*
 * The paper takes rules from a priority queue, shortest first, which is one read after another.
 * Here they are found first, a generation of users at a time, and linked afterwards, children
 * before parents. Linking trusts only the rules' own children, which cannot form a cycle.
 */
#include "engine/kinds/slp/holders.h"

#include "engine/kinds/slp/users.h"

enum {
    FIRST_TABLE_BITS = 9,
    LOOK_AHEAD = 8 /* holders */
};

/* Four symbols in a row, which are often a rule and its parents, share a cache line. */
static uint64_t *slot_of(const struct holders *h, uint32_t symbol)
{
    uint64_t slot =
        (symbol / 4 * (uint64_t)0x9e3779b97f4a7c15 >> (64 - h->table_bits)) ^ symbol % 4 * 2;
    while (h->table[slot] && h->table[slot] >> 32 != symbol)
        slot = (slot + 1) & (((uint64_t)1 << h->table_bits) - 1);
    return &h->table[slot];
}

static void make_table(struct task *task, struct holders *h, unsigned bits)
{
    task_free(task, h->table);
    h->table = task_zalloc(task, (uint64_t)1 << bits, sizeof *h->table);
    h->table_bits = bits;
    for (size_t i = 1; i < h->count; i++)
        *slot_of(h, h->items[i].symbol) = (uint64_t)h->items[i].symbol << 32 | i;
}

/* The holder of a symbol, which is added if it is new. It reads nothing, so no lane cuts in. */
static ALWAYS_INLINE uint32_t add_holder(struct task *task, struct holders *h, uint32_t symbol)
{
    if (UNLIKELY(h->count >> (h->table_bits - 1)))
        make_table(task, h, h->table_bits + 2);
    uint64_t *slot = slot_of(h, symbol);
    if (!*slot) {
        TASK_RESERVE(task, h->items, h->capacity, h->count + 1);
        h->items[h->count] = (struct holder){.symbol = symbol};
        *slot = (uint64_t)symbol << 32 | h->count++;
    }
    return (uint32_t)*slot;
}

static void add_root(struct task *task, struct holders *h, uint32_t label, uint32_t what)
{
    uint64_t place = label - h->slp->text.rules.symbols;
    slp_require(task, h->slp, h->root_count < min_u64(h->slp->text.length, UINT32_MAX),
                "occurrences do not fit the text");
    TASK_RESERVE(task, h->roots, h->root_capacity, h->root_count + 1);
    h->roots[h->root_count++] = place << 32 | what;
}

/* Splits are searched in rising order, so a new one goes at or near the front of its chain. */
static void add_split(struct task *task, struct holders *h, uint32_t holder, uint32_t split)
{
    slp_require(task, h->slp, h->split_count <= min_u64(h->slp->text.length, UINT32_MAX - 1),
                "occurrences do not fit the text");
    TASK_RESERVE(task, h->splits, h->split_capacity, h->split_count + 1);
    uint32_t *link = &h->items[holder].splits;
    while (*link && h->splits[*link].split > split)
        link = &h->splits[*link].next;
    h->splits[h->split_count] = (struct holder_split){split, *link};
    *link = h->split_count++;
}

static void spend(struct holders *h, size_t steps)
{
    h->sink.satisfied |= steps > h->steps_left;
    h->steps_left -= min_u64(steps, h->steps_left);
}

static void add_primaries(struct task *task, struct primary_sink *sink, const uint32_t *labels,
                          size_t count, uint32_t split)
{
    struct holders *h = (struct holders *)sink;
    for (size_t i = 0; i < count; i++) {
        slp_require(task, h->slp, labels[i] >= GRAMMAR_TERMINALS || !split,
                    "a label is a terminal");
        if (slp_is_place(h->slp, labels[i]))
            add_root(task, h, labels[i], ~split);
        else
            add_split(task, h, add_holder(task, h, labels[i]), split);
    }
    spend(h, count);
}

/* Leaves the rule's children in `links` and its length in the left offset, for link_holder(). */
static void visit(struct task *task, void *context, uint64_t item)
{
    struct holders *h = context;
    uint32_t holder = h->generation + item;
    if (h->sink.satisfied)
        return;
    if (holder + 2 * LOOK_AHEAD < h->count)
        users_prefetch(task, h->slp, h->items[holder + 2 * LOOK_AHEAD].symbol,
                       h->items[holder + LOOK_AHEAD].symbol);
    struct users users;
    users_begin(task, h->slp, h->items[holder].symbol, &users);
    struct holder *own = &h->items[holder];
    own->links[SLP_LEFT] = users.rule.left;
    own->links[SLP_RIGHT] = users.rule.right;
    own->offsets[SLP_LEFT] = users.rule.length;
    own->junction = own->symbol < GRAMMAR_TERMINALS ? 0 : users.rule.left_length;

    uint64_t weight = h->goal == HOLDERS_TO_COUNT ? users_weight(task, &users) : 0;
    if (weight) {
        TASK_RESERVE(task, h->stops, h->stop_capacity, h->stop_count + 1);
        h->stops[h->stop_count++] = (struct holder_stop){holder, weight};
        return;
    }
    while (!h->sink.satisfied && users_next(task, &users)) {
        for (size_t i = 0; i < users.count; i++) {
            uint32_t label = users.labels[i];
            if (slp_is_place(h->slp, label))
                add_root(task, h, label, holder);
            else
                add_holder(task, h, label);
        }
        spend(h, users.count);
    }
    users_end(task, &users);
}

static void look_up_children(struct holders *h)
{
    for (size_t i = 0; i < h->stop_count; i++)
        *slot_of(h, h->items[h->stops[i].holder].symbol) ^= h->stops[i].holder;
    for (size_t i = 1; i < h->count; i++) {
        struct holder *holder = &h->items[i];
        for (unsigned side = 0; side < SLP_SIDES; side++)
            holder->links[side] =
                holder->symbol < GRAMMAR_TERMINALS ? 0 : (uint32_t)*slot_of(h, holder->links[side]);
    }
}

/* For a holder whose children are linked. */
static void link_holder(struct task *task, struct holders *h, struct holder *holder)
{
    uint64_t count = 0, length = holder->offsets[SLP_LEFT];
    for (uint32_t at = holder->splits; at; at = h->splits[at].next)
        count++;
    holder->offsets[SLP_LEFT] = 0;
    holder->offsets[SLP_RIGHT] = holder->junction;
    for (unsigned side = 0; side < SLP_SIDES; side++) {
        const struct holder *child = &h->items[holder->links[side]];
        count += child->count;
        if (!child->splits && !child->links[SLP_LEFT] != !child->links[SLP_RIGHT]) {
            enum slp_side only = child->links[SLP_LEFT] ? SLP_LEFT : SLP_RIGHT;
            holder->links[side] = child->links[only];
            holder->offsets[side] += child->offsets[only];
        }
    }
    slp_require(task, h->slp, count >= 1 && count <= length, "occurrences do not fit a rule");
    holder->count = count;
}

/* A child of the holder that is yet to be linked, or 0. */
static uint32_t unlinked_child(const struct holders *h, const struct holder *holder)
{
    for (unsigned side = 0; side < SLP_SIDES; side++)
        if (holder->links[side] && !h->items[holder->links[side]].count)
            return holder->links[side];
    return 0;
}

/* The table, which is done with by now, has room for a stack of all holders. */
static void link_all(struct task *task, struct holders *h)
{
    look_up_children(h);
    uint64_t *stack = h->table;
    for (size_t i = 1; i < h->count; i++) {
        size_t depth = 0;
        if (!h->items[i].count)
            stack[depth++] = i;
        while (depth) {
            uint32_t child = unlinked_child(h, &h->items[stack[depth - 1]]);
            if (child)
                stack[depth++] = child;
            else
                link_holder(task, h, &h->items[stack[--depth]]);
        }
    }
}

bool holders_find(struct task *task, const struct slp *slp, const uint8_t *pattern, size_t m,
                  uint64_t most_steps, enum holders_goal goal, struct holders *h)
{
    *h = (struct holders){
        .sink = {add_primaries, false}, .slp = slp, .goal = goal, .steps_left = most_steps};
    h->count = h->split_count = 1;
    h->capacity = (size_t)1 << (FIRST_TABLE_BITS - 1);
    h->items = task_alloc(task, h->capacity, sizeof *h->items);
    h->items[0] = (struct holder){0};
    make_table(task, h, FIRST_TABLE_BITS);
    slp_find_primary(task, slp, pattern, m, &h->sink);

    enum purpose searching =
        task_purpose(task, goal == HOLDERS_TO_COUNT ? PURPOSE_SEARCH : PURPOSE_LOCATE);
    for (size_t end = 1; end < h->count && !h->sink.satisfied;) {
        h->generation = end;
        end = h->count;
        task_each(task, end - h->generation, visit, h);
    }
    task_purpose(task, searching);
    if (!h->sink.satisfied)
        link_all(task, h);
    task_free(task, h->table);
    h->table = NULL;
    return !h->sink.satisfied;
}

void holders_free(struct task *task, struct holders *holders)
{
    task_free(task, holders->items);
    task_free(task, holders->splits);
    task_free(task, holders->roots);
    task_free(task, holders->stops);
}
