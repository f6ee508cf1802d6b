/*
 * Every expansion is a substring of the text, so rows and columns are sorted as substrings, with no
 * suffix array. The two sorts are independent and take a thread each.
 */
#include "engine/kinds/slp/build.h"

#include "engine/kinds/slp/chunked_repair.h"
#include "engine/kinds/slp/users.h"
#include "engine/shared/grammar/balanced.h"

enum {
    CHUNK_BITS = 10,

    /* Of an index of about 13 bytes a junction, 5% may be resident, and directories take 1.5%. */
    RESIDENT_BITS_PER_JUNCTION = 3
};

struct grid_builder {
    const struct job *job;
    const uint8_t *text;
    const struct plain_grammar *grammar;
    struct progress progress;
    uint64_t *starts;           /* by symbol: where it stands in the text, in one of its places */
    uint32_t *lines[SLP_SIDES]; /* by label: row + 1 or column + 1, or 0; a place has a column */
    uint32_t line_counts[SLP_SIDES];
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
            *items++ = (struct substring){b->starts[symbol], grammar->lengths[symbol], 0, symbol};
    for (uint64_t place = 0, end = 0; place < grammar->sequence_length; place++) {
        end += grammar->lengths[grammar->sequence[place]];
        if (lines[symbols + place])
            *items++ = (struct substring){end, b->job->length - end, 0, symbols + place};
    }
}

struct sorting {
    struct grid_builder *builder;
    struct substrings sets[SLP_SIDES];
};

static int sort_side(void *context, uint64_t side, unsigned thread)
{
    (void)thread;
    struct grid_builder *b = ((struct sorting *)context)->builder;
    struct substrings *set = &((struct sorting *)context)->sets[side];
    struct pool *pool = b->job->pool;
    POOL_ZERO(pool, b->lines[side], label_count(b->grammar));
    b->line_counts[side] = mark_lines(b->grammar, side, b->lines[side]);

    *set = (struct substrings){b->text, side == SLP_LEFT, NULL, b->line_counts[side]};
    POOL_NEW(pool, set->items, set->count);
    list_strings(b, b->lines[side], set->items);

    /* The columns are never the fewer by much, so they alone move the bar. */
    TRY(substrings_sort(pool, set, progress_span(b->progress, 0, side == SLP_RIGHT ? 0.6 : 0)));
    for (uint32_t line = 0; line < set->count; line++)
        b->lines[side][set->items[line].id] = line + 1;
    return 0;
}

static int sort_lines(struct grid_builder *b)
{
    const struct job *job = b->job;
    struct sorting sorting = {.builder = b};
    TRY(find_starts(b));
    TRY(parallel_each(b->grammar->rule_count < 4096 ? 1 : job->threads, SLP_SIDES, sort_side,
                      &sorting));
    pool_free(job->pool, b->starts);
    for (enum slp_side side = SLP_LEFT; side < SLP_SIDES; side++) {
        if (job->options[SLP_SEARCH] == SLP_PATRICIA)
            TRY(patricia_write(job->out, slp_tree_name(side), &sorting.sets[side]));
        pool_free(job->pool, sorting.sets[side].items);
    }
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

int slp_write(const struct job *job, const uint8_t *text, const struct plain_grammar *grammar,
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

static int grammar_by_repair(const struct job *job, const uint8_t *text, struct progress progress,
                             struct plain_grammar *grammar)
{
    TRY(chunked_repair(job->pool, text, job->length, CHUNK_BITS, progress, grammar));
    return plain_arrange(job->pool, grammar, PLAIN_REBALANCE);
}

static int grammar_by_lz77(const struct job *job, const uint8_t *text, struct progress progress,
                           struct plain_grammar *grammar)
{
    if (job->length > LZ77_MOST_TEXT)
        return error_set(ERROR_BUDGET, "the text is too long for one LZ77 parse");
    struct lz77_parse parse;
    TRY(lz77_parse(job, text, progress_span(progress, 0, 0.85), &parse, NULL));
    TRY(balanced_grammar(job->pool, text, &parse, progress_span(progress, 0.85, 1), grammar));
    pool_free(job->pool, parse.phrases);
    return plain_arrange(job->pool, grammar, PLAIN_KEEP);
}

int slp_build(struct job *job)
{
    uint8_t *text;
    struct plain_grammar grammar;
    TRY(job_load_text(job, &text));
    TRY((job->options[SLP_GRAMMAR] == SLP_REPAIR ? grammar_by_repair : grammar_by_lz77)(
        job, text, progress_span(job->progress, 0, 0.85), &grammar));
    return slp_write(job, text, &grammar, progress_span(job->progress, 0.85, 1));
}
