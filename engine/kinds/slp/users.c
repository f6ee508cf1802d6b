/*
 * A block's annex has, for each of its symbols, the number of its users outside the block as a
 * Golomb code of order 0, or FEW_USERS + 1 for a popular symbol. Those of a symbol that is not
 * popular follow, each as its gap from the one before, the first from the end of the block: two
 * bits that choose a width, and the gap. Users inside the block show in its rules.
 */
#include "engine/kinds/slp/users.h"

enum {
    POPULAR = FEW_USERS + 1,
    GAP_WIDTHS = 4,
    BOTH_SIDES = 1 << SLP_LEFT | 1 << SLP_RIGHT
};

_Static_assert(RULE_BLOCK *(7 + FEW_USERS * 34) <= 8 * RULE_ANNEX_BYTES, "an annex must fit");

static unsigned gap_width(unsigned choice, uint64_t labels)
{
    static const uint8_t narrower[GAP_WIDTHS] = {14, 8, 3, 0};
    unsigned widest = bit_length(labels);
    return widest > narrower[choice] ? widest - narrower[choice] : 0;
}

/* ---- Making lists: every use is noted twice, to count and then to fill ---- */

/* The labels that use symbol s are labels[first[s], first[s + 1]), in order, each once. */
struct lists {
    uint32_t *first, *labels;
};

static ALWAYS_INLINE void note_use(struct lists lists, uint32_t symbol, uint32_t label)
{
    if (lists.labels)
        lists.labels[lists.first[symbol + 1]++] = label;
    else
        lists.first[symbol + 1]++;
}

static ALWAYS_INLINE void note_rule(struct lists lists, uint32_t left, uint32_t right,
                                    uint32_t symbol)
{
    note_use(lists, left, symbol);
    if (right != left)
        note_use(lists, right, symbol);
}

/* Between the passes: makes first[s + 1] the start of list s. Returns the uses in all. */
static uint32_t start_lists(uint32_t *first, uint32_t symbols)
{
    uint32_t total = 0;
    for (uint32_t symbol = 0; symbol < symbols; symbol++) {
        uint32_t count = first[symbol + 1];
        first[symbol + 1] = total;
        total += count;
    }
    return total;
}

/* ---- Writing ---- */

struct annex_writer {
    struct lists lists;
    uint64_t labels;
};

static void note_plain(const struct plain_grammar *grammar, struct lists lists)
{
    uint32_t symbols = plain_symbols(grammar);
    for (uint32_t symbol = GRAMMAR_TERMINALS; symbol < symbols; symbol++)
        note_rule(lists, plain_rule_of(grammar, symbol).left, plain_rule_of(grammar, symbol).right,
                  symbol);
    for (uint32_t place = 0; place < grammar->sequence_length; place++)
        note_use(lists, grammar->sequence[place], symbols + place);
}

/* How many users lie past the symbol's block, which are the last of its list. */
static uint32_t outside_users(struct lists lists, uint32_t symbol, uint32_t block_end)
{
    uint32_t at = lists.first[symbol];
    while (at < lists.first[symbol + 1] && lists.labels[at] < block_end)
        at++;
    return lists.first[symbol + 1] - at;
}

static void put_annex(void *context, struct bit_writer *writer, uint32_t first, uint32_t end)
{
    const struct annex_writer *a = context;
    for (uint32_t symbol = first; symbol < end; symbol++) {
        uint32_t count = min_u64(outside_users(a->lists, symbol, end), POPULAR);
        put_golomb(writer, count, 0);
        const uint32_t *labels = a->lists.labels + a->lists.first[symbol + 1] - count;
        for (uint32_t i = 0; count != POPULAR && i < count; i++) {
            uint32_t gap = labels[i] - (i ? labels[i - 1] + 1 : end);
            unsigned choice = 0;
            while (bit_length(gap) > gap_width(choice, a->labels))
                choice++;
            put_bits(writer, (uint64_t)gap << 2 | choice, 2 + gap_width(choice, a->labels));
        }
    }
}

static bool is_popular(struct lists lists, uint32_t symbol, uint32_t symbols)
{
    return outside_users(lists, symbol, min_u64((symbol | (RULE_BLOCK - 1)) + 1, symbols)) >
           FEW_USERS;
}

static int write_popular(struct segment_writer *segment, const struct annex_writer *a,
                         uint32_t symbols, uint32_t *const lines[SLP_SIDES])
{
    uint64_t count = 0;
    for (uint32_t symbol = 0; symbol < symbols; symbol++)
        count += is_popular(a->lists, symbol, symbols);
    struct sparse_writer popular;
    struct packed_writer packed;
    TRY(sparse_begin(&popular, segment, "popular", count, symbols, SECTION_PAGED));
    TRY(packed_begin(&packed, segment, "popular.lines", bit_length(a->labels), SECTION_PAGED));
    for (uint32_t symbol = 0; symbol < symbols; symbol++) {
        if (is_popular(a->lists, symbol, symbols)) {
            sparse_put(&popular, symbol);
            packed_put(&packed, lines[SLP_LEFT][symbol]);
            packed_put(&packed, lines[SLP_RIGHT][symbol]);
        }
    }
    TRY(sparse_end(&popular));
    return packed_end(&packed);
}

static int write_weights(struct segment_writer *segment, struct pool *pool,
                         const struct plain_grammar *grammar, struct lists lists)
{
    uint32_t symbols = plain_symbols(grammar), count = 0;
    uint64_t *weights;
    POOL_ZERO(pool, weights, symbols);
    for (uint64_t place = 0; place < grammar->sequence_length; place++)
        weights[grammar->sequence[place]]++;
    for (uint32_t symbol = symbols; symbol-- > GRAMMAR_TERMINALS;) {
        weights[plain_rule_of(grammar, symbol).left] += weights[symbol];
        weights[plain_rule_of(grammar, symbol).right] += weights[symbol];
    }
    for (uint32_t symbol = 0; symbol < symbols; symbol++)
        if (is_popular(lists, symbol, symbols))
            weights[count++] = weights[symbol];
    TRY(packed_write(segment, "popular.weights", SECTION_PAGED, weights, count, sizeof *weights));
    pool_free(pool, weights);
    return 0;
}

int users_write(struct segment_writer *segment, struct pool *pool,
                const struct plain_grammar *grammar, uint32_t *const lines[SLP_SIDES],
                uint64_t resident_bytes)
{
    uint32_t symbols = plain_symbols(grammar);
    struct annex_writer a = {.labels = symbols + grammar->sequence_length};
    POOL_ZERO(pool, a.lists.first, symbols + 1);
    note_plain(grammar, a.lists);
    uint32_t uses = start_lists(a.lists.first, symbols);
    POOL_NEW(pool, a.lists.labels, uses);
    note_plain(grammar, a.lists);

    struct rules_request request = {resident_bytes, put_annex, &a};
    TRY(grammar_text_write(segment, pool, grammar, &request));
    TRY(write_popular(segment, &a, symbols, lines));
    TRY(write_weights(segment, pool, grammar, a.lists));
    pool_free(pool, a.lists.first);
    pool_free(pool, a.lists.labels);
    return 0;
}

/* ---- Opening ---- */

static void note_unpacked(struct task *task, const struct grammar_text *text, struct lists lists)
{
    const struct rules *rules = &text->rules;
    for (uint32_t symbol = GRAMMAR_TERMINALS; symbol < rules->symbols; symbol++) {
        struct rule rule = rules_unpacked(rules, symbol);
        note_rule(lists, rule.left, rule.right, symbol);
    }
    for (uint32_t place = 0; place < text->sequence.count; place++)
        note_use(lists, grammar_text_symbol(task, text, place), rules->symbols + place);
}

/* Frees `values`, which are at most `most`, and keeps them in less room. */
static struct packed keep_packed(struct task *task, struct segment *segment, const struct slp *slp,
                                 uint32_t *values, uint64_t count, uint64_t most)
{
    unsigned width = bit_length(most);
    struct bit_writer writer = {
        segment_alloc(task, segment, count * width / 8 + BIT_STREAM_SLACK, 1), 0};
    for (uint64_t i = 0; i < count; i++)
        put_bits(&writer, values[i], width);
    task_free(task, values);
    return (struct packed){.section = slp->text.rules.rest,
                           .count = count,
                           .mask = low_mask(width),
                           .direct = count,
                           .base = writer.bytes,
                           .width = width};
}

static void make_lists(struct task *task, struct segment *segment, struct slp *slp)
{
    uint32_t symbols = slp->text.rules.symbols;
    struct lists lists = {task_zalloc(task, symbols + 1, sizeof *lists.first), NULL};
    note_unpacked(task, &slp->text, lists);
    uint32_t uses = start_lists(lists.first, symbols);
    lists.labels = task_alloc(task, uses, sizeof *lists.labels);
    note_unpacked(task, &slp->text, lists);
    slp->list_starts = keep_packed(task, segment, slp, lists.first, symbols + 1, uses);
    slp->lists =
        keep_packed(task, segment, slp, lists.labels, uses, symbols + slp->text.sequence.count);
}

void users_open(struct task *task, struct segment *segment, struct slp *slp)
{
    const struct grammar_text *text = &slp->text;
    sparse_open(task, segment, "popular", &slp->popular);
    packed_open(task, segment, "popular.lines", &slp->lines);
    packed_open(task, segment, "popular.weights", &slp->weights);
    section_require(task, text->sequence.section,
                    text->sequence.count < UINT32_MAX &&
                        2 * (uint64_t)text->rules.symbols + text->sequence.count < UINT32_MAX,
                    "the grammar is too large");
    if (text->rules.unpacked)
        make_lists(task, segment, slp);
}

/* ---- Reading ---- */

/* Whether the symbol is popular, and if so how many smaller ones are. */
static bool find_popular(struct task *task, const struct slp *slp, uint32_t symbol, uint64_t *rank)
{
    struct sparse_item item;
    if (!sparse_predecessor(task, &slp->popular, symbol, &item) || item.value != symbol)
        return false;
    *rank = item.index;
    return true;
}

/* Whether the symbol is popular. If so, `lines` is set as struct users has it. */
static bool find_lines(struct task *task, const struct slp *slp, uint32_t symbol,
                       uint64_t lines[SLP_SIDES])
{
    uint64_t rank;
    if (!find_popular(task, slp, symbol, &rank))
        return false;
    packed_read(task, &slp->lines, SLP_SIDES * rank, SLP_SIDES, lines);
    return true;
}

static void require_users(struct task *task, const struct users *users)
{
    const struct grammar_text *text = &users->slp->text;
    for (size_t i = 0; i < users->count; i++)
        slp_require(task, users->slp,
                    users->labels[i] > users->symbol && users->labels[i] >= GRAMMAR_TERMINALS &&
                        users->labels[i] < text->rules.symbols + text->sequence.count,
                    "a symbol has an impossible user");
}

/* Reads one symbol's entry of an annex. Returns the number of labels, or POPULAR. */
static uint64_t take_entry(struct bit_reader *reader, uint64_t label_count, uint32_t block_end,
                           uint32_t *labels)
{
    uint64_t count = take_golomb(reader, 0);
    if (count >= POPULAR)
        return POPULAR;
    for (uint64_t i = 0; i < count; i++) {
        unsigned width = gap_width(take_bits(reader, 2), label_count);
        labels[i] = (i ? labels[i - 1] + 1 : block_end) + take_bits(reader, width);
    }
    return count;
}

static void begin_stored(struct task *task, struct users *users)
{
    const struct grammar_text *text = &users->slp->text;
    uint32_t symbol = users->symbol;
    struct rule_block block;
    struct rule_annex annex;
    rules_decode_with_annex(task, &text->rules, symbol, &block, &annex);
    users->rule = block.rules[symbol % RULE_BLOCK];

    uint32_t end = block.first + block.count;
    size_t inside = 0;
    for (uint32_t user = max_u64(symbol + 1, GRAMMAR_TERMINALS); user < end; user++)
        if (block.rules[user % RULE_BLOCK].left == symbol ||
            block.rules[user % RULE_BLOCK].right == symbol)
            users->labels[inside++] = user;
    uint64_t outside = 0;
    for (uint32_t passed = block.first; passed <= symbol; passed++)
        outside = take_entry(&annex.reader, text->rules.symbols + text->sequence.count, end,
                             users->labels + inside);
    section_require(task, text->rules.rest, !bits_overrun(&annex.reader), "an annex is cut short");

    users->stored = outside == POPULAR ? 0 : inside + outside;
    if (outside == POPULAR)
        section_require(task, users->slp->lines.section,
                        find_lines(task, users->slp, symbol, users->lines),
                        "a popular symbol is missing");
}

void users_begin(struct task *task, const struct slp *slp, uint32_t symbol, struct users *users)
{
    users->slp = slp;
    users->symbol = symbol;
    users->sides = BOTH_SIDES;
    users->in_grid = false;
    users->lines[SLP_LEFT] = users->lines[SLP_RIGHT] = 0;
    users->count = users->stored = 0;
    users->list = (struct relation_span){0, 0};
    if (slp->lists.base && symbol < slp->text.rules.symbols) {
        users->rule = rules_unpacked(&slp->text.rules, symbol);
        users->list.first = packed_get(task, &slp->list_starts, symbol);
        users->list.end = packed_get(task, &slp->list_starts, symbol + 1);
    } else {
        begin_stored(task, users);
    }
}

static bool has_lines(const struct users *users)
{
    return users->lines[SLP_LEFT] || users->lines[SLP_RIGHT];
}

static bool next_in_grid(struct task *task, struct users *users)
{
    for (enum slp_side side = SLP_LEFT; side < SLP_SIDES; side++) {
        if (!users->lines[side])
            continue;
        if (!users->in_grid)
            users->cursor = relation_begin(task, &users->slp->grid,
                                           slp_line(users->slp, side, users->lines[side] - 1));
        users->in_grid = true;
        users->sides = 1U << side;
        users->count = relation_next_labels(task, &users->cursor, users->labels, USER_BATCH);
        if (users->count)
            return true;
        users_end(task, users);
        users->lines[side] = 0;
    }
    return false;
}

bool users_next(struct task *task, struct users *users)
{
    if (users->list.first < users->list.end) {
        users->count = min_u64(users->list.end - users->list.first, USER_BATCH);
        for (size_t i = 0; i < users->count; i++)
            users->labels[i] = packed_get(task, &users->slp->lists, users->list.first++);
        return true;
    }
    users->count = users->stored;
    users->stored = 0;
    if (!users->count && !next_in_grid(task, users))
        return false;
    require_users(task, users);
    return true;
}

void users_end(struct task *task, struct users *users)
{
    if (users->in_grid)
        relation_end(task, &users->cursor);
    users->in_grid = false;
}

uint64_t users_weight(struct task *task, const struct users *users)
{
    uint64_t rank;
    bool many = users->list.end - users->list.first > FEW_USERS || has_lines(users);
    return many && find_popular(task, users->slp, users->symbol, &rank)
               ? packed_get(task, &users->slp->weights, rank)
               : 0;
}

bool slp_is_used(struct task *task, const struct slp *slp, uint32_t symbol)
{
    struct users users;
    users_begin(task, slp, symbol, &users);
    return users.stored || users.list.first < users.list.end || has_lines(&users);
}

/* Tries the users of `child`, which is not popular, so that they make one batch. */
static bool find_among_users(struct task *task, const struct slp *slp, uint32_t child,
                             struct plain_rule sought, uint32_t *symbol)
{
    struct users users;
    struct rule_block block = {0};
    users_begin(task, slp, child, &users);
    users_next(task, &users);
    users_end(task, &users);
    for (size_t i = 0; i < users.count && !slp_is_place(slp, users.labels[i]); i++) {
        struct rule rule = rules_get(task, &slp->text.rules, users.labels[i], &block);
        if (rule.left == sought.left && rule.right == sought.right) {
            *symbol = users.labels[i];
            return true;
        }
    }
    return false;
}

bool slp_rule_of(struct task *task, const struct slp *slp, uint32_t left, uint32_t right,
                 uint32_t *symbol)
{
    uint64_t of_left[SLP_SIDES], of_right[SLP_SIDES];
    if (!find_lines(task, slp, left, of_left))
        return find_among_users(task, slp, left, (struct plain_rule){left, right}, symbol);
    if (!find_lines(task, slp, right, of_right))
        return find_among_users(task, slp, right, (struct plain_rule){left, right}, symbol);
    return of_left[SLP_LEFT] && of_right[SLP_RIGHT] &&
           relation_label(task, &slp->grid, of_left[SLP_LEFT] - 1, of_right[SLP_RIGHT] - 1, symbol);
}
