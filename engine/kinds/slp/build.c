/*
 * Every expansion is a substring of the text, so rows and columns are sorted as substrings, with no
 * suffix array. The two sorts are independent and take a thread each, if there is room for both.
 */
#include "engine/kinds/slp/build.h"

#include "engine/kinds/slp/chunked_repair.h"
#include "engine/kinds/slp/users.h"
#include "engine/shared/grammar/balanced.h"
#include "engine/shared/grammar/chunk_parse.h"

enum {
    FIXED_MEMORY = 1 << 20,
    JUNCTION_MEMORY = 52,   /* while the lines are sorted, one side at a time */
    BALANCED_JUNCTIONS = 2, /* for each phrase */
    FEW_RULES = 4096,       /* are not worth a second thread */

    /* Of an index of about 13 bytes a junction, 5% may be resident, and directories take 1.5%. */
    RESIDENT_BITS_PER_JUNCTION = 3
};

struct grid_builder {
    const struct job *job;
    struct chunk_tree *text;
    const struct plain_grammar *grammar;
    struct progress progress;
    uint64_t *starts;           /* by symbol: where it stands in the text, in one of its places */
    uint32_t *lines[SLP_SIDES]; /* by label: row + 1 or column + 1, or 0; a place has a column */
    uint32_t line_counts[SLP_SIDES];
    struct substrings sets[SLP_SIDES];
};

static uint64_t label_count(const struct plain_grammar *grammar)
{
    return plain_symbols(grammar) + grammar->sequence_length;
}

static int find_starts(struct grid_builder *b)
{
    const struct plain_grammar *grammar = b->grammar;
    POOL_ZERO(b->job->pool, b->starts, plain_symbols(grammar));
    for (uint64_t place = 0, start = 0; place < grammar->sequence_length; place++) {
        b->starts[grammar->sequence[place]] = start;
        start += grammar->lengths[grammar->sequence[place]];
    }
    for (uint32_t symbol = plain_symbols(grammar); symbol-- > GRAMMAR_TERMINALS;) {
        struct plain_rule rule = plain_rule_of(grammar, symbol);
        b->starts[rule.left] = b->starts[symbol];
        b->starts[rule.right] = b->starts[symbol] + grammar->lengths[rule.left];
    }
    return 0;
}

/* Sets lines[label] to 1 for whatever needs a line on this side, and returns how many do. */
static uint32_t mark_lines(const struct plain_grammar *grammar, enum slp_side side, uint32_t *lines)
{
    for (uint32_t i = 0; i < grammar->rule_count; i++)
        lines[side == SLP_LEFT ? grammar->rules[i].left : grammar->rules[i].right] = 1;
    for (uint64_t place = 0; place < grammar->sequence_length; place++)
        lines[side == SLP_LEFT ? grammar->sequence[place] : plain_symbols(grammar) + place] = 1;
    uint32_t count = 0;
    for (uint64_t label = 0; label < label_count(grammar); label++)
        count += lines[label];
    return count;
}

static void list_strings(const struct grid_builder *b, const uint32_t *lines,
                         struct substring *items)
{
    const struct plain_grammar *grammar = b->grammar;
    uint32_t symbols = plain_symbols(grammar);
    for (uint32_t symbol = 0; symbol < symbols; symbol++)
        if (lines[symbol])
            *items++ = (struct substring){
                .start = b->starts[symbol], .length = grammar->lengths[symbol], .id = symbol};
    for (uint64_t place = 0, end = 0; place < grammar->sequence_length; place++) {
        end += grammar->lengths[grammar->sequence[place]];
        if (lines[symbols + place])
            *items++ = (struct substring){
                .start = end, .length = b->job->length - end, .id = symbols + place};
    }
}

static int sort_side(void *context, uint64_t side, unsigned thread)
{
    (void)thread;
    struct grid_builder *b = context;
    struct substrings *set = &b->sets[side];
    struct pool *pool = b->job->pool;
    *set = (struct substrings){.reversed = side == SLP_LEFT, .count = b->line_counts[side]};
    POOL_NEW(pool, set->items, set->count);
    list_strings(b, b->lines[side], set->items);
    TRY(substrings_in_tree(set, b->text));

    /* The columns are never the fewer by much, so they alone move the bar. */
    TRY(substrings_sort(pool, set, progress_span(b->progress, 0, side == SLP_RIGHT ? 0.6 : 0)));
    for (uint32_t line = 0; line < set->count; line++)
        b->lines[side][set->items[line].id] = line + 1;
    return 0;
}

static int sort_lines(struct grid_builder *b)
{
    const struct job *job = b->job;
    uint64_t both = FIXED_MEMORY;
    TRY(find_starts(b));
    for (enum slp_side side = SLP_LEFT; side < SLP_SIDES; side++) {
        POOL_ZERO(job->pool, b->lines[side], label_count(b->grammar));
        b->line_counts[side] = mark_lines(b->grammar, side, b->lines[side]);
        both += b->line_counts[side] * sizeof(struct substring);
    }
    bool together =
        job->threads > 1 && b->grammar->rule_count >= FEW_RULES && both <= pool_room(job->pool);
    if (together)
        TRY(parallel_each(SLP_SIDES, SLP_SIDES, sort_side, b));
    for (enum slp_side side = SLP_LEFT; side < SLP_SIDES; side++) {
        if (!together)
            TRY(sort_side(b, side, 0));
        if (job->options[SLP_SEARCH] == SLP_PATRICIA)
            TRY(patricia_write(job->out, slp_tree_name(side), &b->sets[side]));
        pool_free(job->pool, b->sets[side].items);
        pool_free(job->pool, b->sets[side].reader);
    }
    pool_free(job->pool, b->starts);
    chunk_tree_free(b->text);
    return 0;
}

static int write_grid(const struct grid_builder *b)
{
    const struct plain_grammar *grammar = b->grammar;
    struct relation_request request = {.rows = b->line_counts[SLP_LEFT],
                                       .columns = b->line_counts[SLP_RIGHT]};
    POOL_NEW(b->job->pool, request.pairs, label_count(grammar) - GRAMMAR_TERMINALS);
    for (uint32_t label = GRAMMAR_TERMINALS; label < label_count(grammar); label++) {
        struct plain_rule sides =
            label < plain_symbols(grammar)
                ? plain_rule_of(grammar, label)
                : (struct plain_rule){grammar->sequence[label - plain_symbols(grammar)], label};
        request.pairs[request.count++] = (struct relation_pair){
            b->lines[SLP_LEFT][sides.left] - 1, b->lines[SLP_RIGHT][sides.right] - 1, label};
    }
    return relation_write(b->job->out, b->job->pool, "grid", &request);
}

int slp_write(const struct job *job, struct chunk_tree *text, const struct plain_grammar *grammar,
              struct progress progress)
{
    if (label_count(grammar) + plain_symbols(grammar) >= UINT32_MAX)
        return error_set(ERROR_BUDGET, "the grammar is too large for one segment");
    struct grid_builder b = {.job = job, .text = text, .grammar = grammar, .progress = progress};
    TRY(sort_lines(&b));
    TRY(progress_report(progress, "writing the grid", 7, 10));
    TRY(write_grid(&b));
    TRY(progress_report(progress, "writing the rules", 9, 10));
    return users_write(job->out, job->pool, grammar, b.lines,
                       label_count(grammar) * RESIDENT_BITS_PER_JUNCTION / 8);
}

static int grammar_by_repair(const struct job *job, struct progress progress,
                             struct chunk_tree *tree, struct plain_grammar *grammar)
{
    TRY(chunk_tree_of_job(tree, job, progress_span(progress, 0, 0.1)));
    TRY(chunked_repair(tree, progress_span(progress, 0.1, 1), grammar));
    return plain_arrange(job->pool, grammar, PLAIN_REBALANCE);
}

/* A flat text gives way to a tree, so one is counted either way. */
static uint64_t need_after_parse(const uint64_t *options, const struct text_census *census)
{
    (void)options;
    uint64_t phrases = census->phrases;
    return max_u64(phrases * sizeof(struct lz77_phrase) +
                       balanced_grammar_memory(phrases, census->links),
                   census->tree_memory + phrases * BALANCED_JUNCTIONS * JUNCTION_MEMORY);
}

static int grammar_by_lz77(const struct job *job, struct progress progress, struct chunk_tree *tree,
                           struct plain_grammar *grammar)
{
    struct parsed_text text;
    TRY(parse_text(job, (struct parse_plan){job->options, need_after_parse},
                   progress_span(progress, 0, 0.8), &text));
    pool_free(job->pool, text.suffixes);
    pool_free(job->pool, text.bytes);
    TRY(balanced_grammar(job->pool, &text.parse, progress_span(progress, 0.8, 0.95), grammar));
    pool_free(job->pool, text.parse.phrases);
    TRY(plain_arrange(job->pool, grammar, PLAIN_KEEP));
    *tree = text.tree;
    return tree->length ? 0 : chunk_tree_of_job(tree, job, progress_span(progress, 0.95, 1));
}

int slp_build(struct job *job)
{
    struct chunk_tree tree;
    struct plain_grammar grammar;
    TRY((job->options[SLP_GRAMMAR] == SLP_REPAIR ? grammar_by_repair : grammar_by_lz77)(
        job, progress_span(job->progress, 0, 0.8), &tree, &grammar));
    return slp_write(job, &tree, &grammar, progress_span(job->progress, 0.8, 1));
}

uint64_t slp_need(const uint64_t *options, const struct text_census *census)
{
    if (options[SLP_GRAMMAR] == SLP_BALANCED)
        return parse_need((struct parse_plan){options, need_after_parse}, census);
    if (census->distinct > CHUNKED_REPAIR_MOST || census->symbols > CHUNKED_REPAIR_MOST / 2)
        return NEED_IMPOSSIBLE;
    return FIXED_MEMORY + census->tree_memory +
           max_u64(chunked_repair_memory(census), census->symbols * JUNCTION_MEMORY);
}
