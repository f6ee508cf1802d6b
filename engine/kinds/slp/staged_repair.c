#include "engine/kinds/slp/staged_repair.h"

enum {
    PIECE = 4096,      /* symbols that are sampled, or rewritten, together */
    LEAST_SAMPLE = 16, /* one symbol in so many should fit a sample */
    SAMPLE_BYTES = 22, /* of memory for each symbol in a sample */
    FREQUENT = 4,      /* in a sample; rarer pairs are left to a later stage, which sees more */
    LEAST_GAIN = 16,   /* a stage that drops under one symbol in so many is not worth repeating */
    SPARE_MEMORY = 256 << 10,
    REPORT_STEP = 1024 * PIECE
};

static uint32_t symbol_count(const struct staged_repair *work)
{
    return work->terminals + work->rule_count;
}

static int learn(struct staged_repair *work, struct repair_request request, uint32_t *sequence,
                 size_t *length)
{
    struct repair_grammar learnt;
    request.terminals = symbol_count(work);
    request.longest_expansion = UINT32_MAX;
    TRY(repair_learn(work->pool, &request, sequence, length, &learnt));
    if (!learnt.count)
        return 0;
    POOL_RESIZE(work->pool, work->rules, (uint64_t)work->rule_count + learnt.count);
    memcpy(work->rules + work->rule_count, learnt.rules, learnt.count * sizeof *work->rules);
    work->rule_count += learnt.count;
    pool_free(work->pool, learnt.rules);
    return 0;
}

/* Learns from pieces that are spread evenly over the sequence, as many as fit. */
static int learn_from_sample(struct staged_repair *work, uint32_t frequent,
                             struct progress progress)
{
    uint64_t room = pool_room(work->pool);
    uint64_t pieces = min_u64(work->length / PIECE, REPAIR_LONGEST / (PIECE + 1));
    for (; pieces; pieces -= divide_up(pieces, 32)) {
        uint64_t length = pieces * (PIECE + 1);
        if (SPARE_MEMORY + length * sizeof *work->sequence +
                repair_learn_memory(length, symbol_count(work), length / frequent / 2) <=
            room)
            break;
    }
    if (!pieces)
        return 0;

    uint32_t *sample;
    size_t length = 0;
    POOL_NEW(work->pool, sample, pieces * (PIECE + 1));
    for (uint64_t i = 0; i < pieces; i++, length += PIECE + 1) {
        memcpy(sample + length, work->sequence + work->length / pieces * i, PIECE * sizeof *sample);
        sample[length + PIECE] = REPAIR_BREAK;
    }
    struct repair_request request = {.most_rules = (uint32_t)(length / frequent / 2),
                                     .least_frequency = frequent,
                                     .progress = progress};
    TRY(learn(work, request, sample, &length));
    pool_free(work->pool, sample);
    return 0;
}

/*
 * A table of the rules from `first` on. To repair_apply() a break is one more terminal, the last,
 * so the symbols of those rules are higher by one.
 */
static int make_table(const struct staged_repair *work, uint32_t first, struct repair_table **table)
{
    uint32_t known = work->terminals + first;
    struct wide_grammar grammar = {known + (uint64_t)1, work->rule_count - first, NULL};
    POOL_NEW(work->pool, grammar.rules, grammar.count);
    for (uint32_t i = 0; i < grammar.count; i++) {
        struct repair_rule rule = work->rules[first + i];
        grammar.rules[i] = (struct wide_rule){(uint64_t)rule.left + (rule.left >= known),
                                              (uint64_t)rule.right + (rule.right >= known)};
    }
    TRY(repair_table_make(work->pool, &grammar, table));
    pool_free(work->pool, grammar.rules);
    return 0;
}

struct piece {
    uint64_t symbols[PIECE];
    uint32_t starts[PIECE], work[REPAIR_APPLY_WORK * PIECE];
};

static int apply_rules(struct staged_repair *work, uint32_t first, struct progress progress)
{
    struct repair_table *table;
    struct piece *piece;
    TRY(make_table(work, first, &table));
    POOL_NEW(work->pool, piece, 1);
    uint32_t known = work->terminals + first, *sequence = work->sequence;
    size_t kept = 0;
    for (size_t at = 0; at < work->length; at += PIECE) {
        if (at % REPORT_STEP == 0)
            TRY(progress_report(progress, "applying rules", at, work->length));
        size_t count = min_u64(PIECE, work->length - at);
        for (size_t i = 0; i < count; i++)
            piece->symbols[i] = min_u64(sequence[at + i], known);
        count = repair_apply(table, piece->symbols, count, piece->starts, piece->work);
        for (size_t i = 0; i < count; i++) {
            uint64_t symbol = piece->symbols[i];
            sequence[kept++] = symbol == known ? REPAIR_BREAK : (uint32_t)symbol - (symbol > known);
        }
    }
    pool_free(work->pool, piece);
    pool_free(work->pool, table);
    work->length = kept;
    POOL_RESIZE(work->pool, work->sequence, kept);
    return 0;
}

static bool fits_whole(const struct staged_repair *work)
{
    return work->length <= REPAIR_LONGEST &&
           repair_learn_memory(work->length, symbol_count(work), UINT32_MAX) + SPARE_MEMORY <=
               pool_room(work->pool);
}

int staged_repair(struct staged_repair *work, struct progress progress)
{
    for (uint32_t frequent = FREQUENT; !fits_whole(work);) {
        size_t before = work->length;
        uint32_t first = work->rule_count;
        TRY(learn_from_sample(work, frequent, progress_span(progress, 0, 0.3)));
        if (work->rule_count > first)
            TRY(apply_rules(work, first, progress_span(progress, 0.3, 0.6)));
        progress = progress_span(progress, 0.6, 1);
        if (work->length < before - before / LEAST_GAIN)
            continue;
        /* Noise has no more pairs to give, and the grammar is sound as it stands. */
        if (frequent == 2)
            return 0;
        frequent = 2;
    }
    TRY(learn(work, (struct repair_request){.most_rules = UINT32_MAX, .progress = progress},
              work->sequence, &work->length));
    POOL_RESIZE(work->pool, work->sequence, work->length);
    return 0;
}

uint64_t staged_repair_memory(uint64_t length)
{
    return SPARE_MEMORY + length * sizeof(uint32_t) + length / LEAST_SAMPLE * SAMPLE_BYTES;
}
