/*
 * The deep check establishes what searching relies on:
 *   - each line of the grid holds junctions with one and the same symbol on its side, and the lines
 *     are in order, as the Patricia trees say;
 *   - the users listed for a symbol do use it, and the weights of popular symbols are right;
 *   - nothing is missing from the grid or the lists. That is told by adding up a hash of each
 * entry, which must come to what the grammar itself gives, and which takes no memory.
 */
#include "engine/kinds/slp/verify.h"

#include <xxhash.h>

#include "engine/kinds/slp/junction.h"
#include "engine/kinds/slp/users.h"

enum {
    BATCH = 256, /* lines, or symbols, to a lane */
    LANES = 32
};

void slp_verify(struct task *task, const void *self)
{
    const struct slp *slp = self;
    grammar_text_verify(task, &slp->text);
    relation_verify(task, &slp->grid);
    sparse_verify(task, &slp->popular);
}

struct audit {
    const struct slp *slp;
    const struct held_text *held; /* may be NULL */
    uint64_t *starts;   /* with it, by symbol: one of the places where it stands in the text */
    enum slp_side side; /* whose lines are being checked */
    uint64_t in_grammar, in_grid, in_users;
};

static uint64_t hash_of(uint32_t label, enum slp_side side)
{
    return XXH3_64bits_withSeed(&label, sizeof label, side);
}

/* The symbol on one side of a junction. A place has a suffix on its right, and gives its label. */
static uint32_t symbol_beside(struct task *task, const struct slp *slp, uint32_t label,
                              enum slp_side side)
{
    const struct grammar_text *text = &slp->text;
    if (slp_is_place(slp, label))
        return side == SLP_LEFT ? grammar_text_symbol(task, text, label - text->rules.symbols)
                                : label;
    struct rule_block block;
    block.count = 0;
    struct rule rule = rules_get(task, &text->rules, label, &block);
    return side == SLP_LEFT ? rule.left : rule.right;
}

/* Returns one of the line's labels. */
static uint32_t check_members(struct task *task, struct audit *a, uint64_t line)
{
    struct relation_cursor cursor =
        relation_begin(task, &a->slp->grid, slp_line(a->slp, a->side, line));
    uint32_t labels[BATCH], first = 0, symbol = 0;
    for (size_t count; (count = relation_next_labels(task, &cursor, labels, BATCH));) {
        for (size_t i = 0; i < count; i++) {
            uint32_t beside = symbol_beside(task, a->slp, labels[i], a->side);
            slp_require(task, a->slp,
                        labels[i] >= GRAMMAR_TERMINALS && (!first || beside == symbol),
                        "a line of the grid mixes symbols");
            first = labels[i];
            symbol = beside;
            a->in_grid += hash_of(labels[i], a->side);
        }
    }
    relation_end(task, &cursor);
    slp_require(task, a->slp, first != 0, "a line of the grid is empty");
    return first;
}

static void find_starts(struct task *task, struct audit *a)
{
    const struct grammar_text *text = &a->slp->text;
    a->starts = task_zalloc(task, text->rules.symbols, sizeof *a->starts);
    for (struct sequence_cursor at = sequence_seek(task, text, 0);
         at.place < text->sequence.count;) {
        uint64_t start = at.start;
        a->starts[sequence_next(task, &at).symbol] = start;
    }
    struct rule_block block = {0};
    for (uint32_t symbol = text->rules.symbols; symbol-- > GRAMMAR_TERMINALS;) {
        struct rule rule = rules_get(task, &text->rules, symbol, &block);
        a->starts[rule.left] = a->starts[symbol];
        a->starts[rule.right] = a->starts[symbol] + rule.left_length;
    }
}

static struct substring held_string(struct task *task, const struct audit *a,
                                    const struct junction *junction)
{
    uint64_t n = a->slp->text.length, length = junction->lengths[a->side], at = junction->at;
    at += junction->within == GRAMMAR_WHOLE_TEXT ? 0 : a->starts[junction->within];
    slp_require(task, a->slp, at <= n && length <= (a->side == SLP_LEFT ? at : n - at),
                "a junction lies outside the text");
    return (struct substring){.start = a->side == SLP_LEFT ? at - length : at, .length = length};
}

/* As check_order(), in a time that does not follow how far the two agree. */
static void check_held_order(struct task *task, const struct audit *a, uint64_t line,
                             const struct junction pair[2])
{
    struct substring items[2] = {{.length = 0}, held_string(task, a, &pair[1])};
    if (line)
        items[0] = held_string(task, a, &pair[0]);
    struct substrings set = {a->held->tree.bytes, a->side == SLP_LEFT, items + !line, line ? 2 : 1,
                             a->side == SLP_LEFT ? a->held->backward : a->held->forward};
    substrings_find_runs(&set);
    if (a->slp->search == SLP_PATRICIA)
        patricia_verify(task, &a->slp->trees[a->side], line, &set);
    uint64_t common = substrings_common(&set, &items[0], &items[1], 0, UINT64_MAX);
    slp_require(task, a->slp,
                common == items[0].length ||
                    (common < items[1].length && substring_byte(&set, &items[0], common) <
                                                     substring_byte(&set, &items[1], common)),
                "the lines of the grid are out of order");
}

/* `pair` has the line before, unless this is the first, and then the line itself. */
static void check_order(struct task *task, const struct audit *a, uint64_t line,
                        const struct junction pair[2])
{
    enum {
        READ = 1024
    };
    uint8_t bytes[2 * READ];
    for (uint64_t done = 0, wanted = PATRICIA_DEPTH;;
         done += wanted, wanted = min_u64(2 * wanted, READ)) {
        struct substring items[2] = {{.start = 0}, {.start = READ}};
        for (unsigned i = line == 0; i < 2; i++)
            items[i].length =
                junction_read(task, a->slp, &pair[i], a->side, done, wanted, bytes + i * READ);
        if (done == 0 && a->slp->search == SLP_PATRICIA)
            patricia_verify(
                task, &a->slp->trees[a->side], line,
                &(struct substrings){.text = bytes, .items = items + !line, .count = line ? 2 : 1});
        int order = memcmp(bytes, bytes + READ, min_u64(items[0].length, items[1].length));
        slp_require(task, a->slp, order < 0 || (order == 0 && items[0].length <= items[1].length),
                    "the lines of the grid are out of order");
        if (order || items[0].length < wanted)
            return;
    }
}

static void check_lines(struct task *task, void *context, uint64_t item)
{
    struct audit *a = context;
    uint64_t first = item * BATCH, end = min_u64(first + BATCH, slp_line_count(a->slp, a->side));
    struct junction pair[2] = {0};
    if (first)
        pair[1] = junction_on(task, a->slp, a->side, first - 1);
    for (uint64_t line = first; line < end; line++) {
        pair[0] = pair[1];
        pair[1] = junction_of(task, a->slp, check_members(task, a, line));
        (a->held ? check_held_order : check_order)(task, a, line, pair);
    }
}

static void check_user(struct task *task, struct audit *a, const struct users *users,
                       uint32_t label)
{
    bool uses = false;
    for (enum slp_side side = SLP_LEFT; side < SLP_SIDES; side++) {
        if (users->sides >> side & 1 && symbol_beside(task, a->slp, label, side) == users->symbol) {
            a->in_users += hash_of(label, side);
            uses = true;
        }
    }
    slp_require(task, a->slp, uses, "a symbol has a false user");
}

static void check_symbols(struct task *task, void *context, uint64_t item)
{
    struct audit *a = context;
    uint64_t end = min_u64((item + 1) * BATCH, a->slp->text.rules.symbols);
    for (uint32_t symbol = item * BATCH; symbol < end; symbol++) {
        struct users users;
        bool used = false;
        users_begin(task, a->slp, symbol, &users);
        for (; users_next(task, &users); used = true)
            for (size_t i = 0; i < users.count; i++)
                check_user(task, a, &users, users.labels[i]);
        if (symbol < GRAMMAR_TERMINALS)
            continue;
        uint32_t found;
        slp_require(task, a->slp,
                    used && slp_rule_of(task, a->slp, users.rule.left, users.rule.right, &found) &&
                        found == symbol,
                    "a rule is not used, or is not the one that its children lead to");
    }
}

/* Takes 8 bytes a symbol. */
static void check_weights(struct task *task, const struct slp *slp)
{
    const struct grammar_text *text = &slp->text;
    uint64_t *weights = task_zalloc(task, text->rules.symbols, sizeof *weights);
    for (uint64_t place = 0; place < text->sequence.count; place++)
        weights[grammar_text_symbol(task, text, place)]++;
    struct rule_block block = {0};
    for (uint32_t symbol = text->rules.symbols; symbol-- > GRAMMAR_TERMINALS;) {
        struct rule rule = rules_get(task, &text->rules, symbol, &block);
        weights[rule.left] += weights[symbol];
        weights[rule.right] += weights[symbol];
    }
    for (uint64_t i = 0; i < slp->popular.count; i++) {
        uint64_t symbol = sparse_get(task, &slp->popular, i);
        section_require(task, slp->weights.section,
                        symbol < text->rules.symbols &&
                            weights[symbol] == packed_get(task, &slp->weights, i),
                        "a weight does not fit the grammar");
    }
    task_free(task, weights);
}

void slp_audit(struct task *task, const void *self, const struct held_text *held)
{
    const struct slp *slp = self;
    struct audit a = {.slp = slp, .held = held};
    if (held)
        find_starts(task, &a);
    for (a.side = SLP_LEFT; a.side < SLP_SIDES; a.side++)
        task_each_within(task, divide_up(slp_line_count(slp, a.side), BATCH), LANES, check_lines,
                         &a);
    task_free(task, a.starts);
    task_each_within(task, divide_up(slp->text.rules.symbols, BATCH), LANES, check_symbols, &a);

    for (uint32_t label = GRAMMAR_TERMINALS; label < GRAMMAR_TERMINALS + slp->grid.pairs; label++) {
        a.in_grammar += hash_of(label, SLP_LEFT) + hash_of(label, SLP_RIGHT);
        if (slp_is_place(slp, label))
            a.in_users += hash_of(label, SLP_RIGHT); /* a suffix has no users */
    }
    slp_require(task, slp, a.in_grid == a.in_grammar, "the grid lacks a junction");
    slp_require(task, slp, a.in_users == a.in_grammar, "a symbol lacks a user");
    check_weights(task, slp);
}
