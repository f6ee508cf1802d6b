/*
 * Runs Re-Pair on samples. A round takes as large a sample as there is room for. If that is less
 * than was wanted, the next round takes other windows and parses them by the rules so far. What is
 * most frequent has then gone, so the same room holds more of them, and yields the rarer rules.
 */
#include "engine/kinds/lcsa/learn.h"

#include "engine/kinds/lcsa/sample.h"
#include "engine/shared/repair/map.h"

enum {
    LOOK_AHEAD = 64,
    MOST_ROUNDS = 4,
    NUMBERING_STEP = 4096, /* symbols between two looks at the room */
    REPORT_STEP = 256 * NUMBERING_STEP,
    BYTES_PER_NUMBER = sizeof(uint64_t) + sizeof(struct map_bucket) / MAP_LOAD + 1
};

/* A sample whose symbols are numbered from 0, as Re-Pair's terminals. */
struct round {
    struct pool *pool;
    struct learning learning;
    struct map numbers;
    uint64_t *symbols; /* that the numbers stand for */
    size_t variety, capacity;
    uint32_t *sequence;
    size_t length, breaks;

    const struct job *job;
    struct sample sample;
    bool was_cut_short;
    struct learnt_rules *rules;
    struct progress progress; /* of Re-Pair */
    _Atomic double done;      /* of that */
};

static int reserve_numbers(struct round *round, uint64_t capacity)
{
    struct map_bucket *buckets;
    pool_free(round->pool, round->numbers.buckets);
    POOL_RESIZE(round->pool, round->symbols, capacity);
    POOL_NEW(round->pool, buckets, map_buckets(capacity));
    round->numbers = map_over(buckets, capacity);
    round->capacity = capacity;
    for (size_t i = 0; i < round->variety; i++)
        map_put(&round->numbers, round->symbols[i], (uint32_t)i);
    return 0;
}

/* Numbers are given out on first sight. */
static uint32_t number_of(struct round *round, uint64_t symbol)
{
    if (symbol == SAMPLE_BREAK) {
        round->breaks++;
        return REPAIR_BREAK;
    }
    uint32_t number = map_get(&round->numbers, symbol);
    if (number != MAP_ABSENT)
        return number;
    number = (uint32_t)round->variety++;
    map_put(&round->numbers, symbol, number);
    round->symbols[number] = symbol;
    return number;
}

/* Turns as much of the sample as there is room to learn from into the sequence, where it lies. */
static int number_sample(struct round *round, const struct sample *sample)
{
    const struct learning *learning = &round->learning;
    uint64_t room = learning->memory - min_u64(learning->memory, sample->length * sizeof(uint64_t));
    TRY(reserve_numbers(
        round, min_u64(min_u64(sample->variety, sample->length), room / BYTES_PER_NUMBER)));
    while (round->length < sample->length) {
        size_t end = min_u64(round->length + NUMBERING_STEP, sample->length);
        size_t variety = round->variety + end - round->length;
        if (variety > round->capacity && learning->must_be_exact)
            TRY(reserve_numbers(round, 2 * variety));
        if (variety > round->capacity ||
            !sample_fits(learning, end, end - 2 * round->breaks, variety))
            break;
        if (round->length % REPORT_STEP == 0)
            TRY(progress_report(round->progress, "learning rules", 0, 1));
        for (size_t i = round->length; i < end; i++) {
            map_prefetch(&round->numbers,
                         sample->symbols[min_u64(i + LOOK_AHEAD, sample->length - 1)]);
            uint32_t number = number_of(round, sample->symbols[i]);
            memcpy((uint8_t *)sample->symbols + i * sizeof number, &number, sizeof number);
        }
        round->length = end;
    }
    pool_free(round->pool, round->numbers.buckets);
    round->sequence = (uint32_t *)sample->symbols;
    POOL_RESIZE(round->pool, round->sequence, round->length);
    POOL_RESIZE(round->pool, round->symbols, round->variety);
    return 0;
}

static uint32_t affordable_rules(const struct round *round)
{
    const struct learning *learning = &round->learning;
    uint64_t pairs = round->length - 2 * round->breaks;
    uint64_t held =
        round->length * sizeof *round->sequence + round->variety * sizeof *round->symbols;
    uint32_t rules = learning->most_rules;
    while (!learning->must_be_exact && rules > round->variety &&
           held + repair_learn_memory(pairs, round->variety, rules) > learning->memory)
        rules -= rules / 16 + 1;
    return rules;
}

static int add_rules(const struct round *round, const struct repair_grammar *learnt,
                     struct learnt_rules *rules)
{
    struct wide_grammar *grammar = &rules->grammar;
    uint32_t before = grammar->count, variety = learnt->terminals;
    grammar->count += learnt->count;
    POOL_RESIZE(round->pool, grammar->rules, grammar->count);
    POOL_RESIZE(round->pool, rules->uses, grammar->count);
    uint64_t shift = grammar->terminals + before - variety;
    for (uint32_t i = 0; i < learnt->count; i++) {
        struct repair_rule rule = learnt->rules[i];
        grammar->rules[before + i] = (struct wide_rule){
            rule.left < variety ? round->symbols[rule.left] : rule.left + shift,
            rule.right < variety ? round->symbols[rule.right] : rule.right + shift};
        rules->uses[before + i] = 0;
    }
    for (size_t i = 0; i < round->length; i++)
        if (round->sequence[i] - variety < learnt->count)
            rules->uses[before + (round->sequence[i] - variety)]++;
    return 0;
}

static int report_rules(void *context, const char *phase, double fraction)
{
    struct round *round = context;
    round->done = fraction;
    return progress_report(progress_span(round->progress, fraction, 1), phase, 0, 1);
}

/* What runs beside Re-Pair can be cancelled, but leaves the progress to it. */
static int report_beside(void *context, const char *phase, double fraction)
{
    (void)phase, (void)fraction;
    struct round *round = context;
    return progress_report(progress_span(round->progress, round->done, 1), "learning rules", 0, 1);
}

static int learn_or_help(void *context, uint64_t is_helper, unsigned thread)
{
    (void)thread;
    struct round *round = context;
    if (is_helper)
        return round->learning.meanwhile(round->learning.context,
                                         (struct progress){report_beside, round, 0, 1});
    TRY(number_sample(round, &round->sample));
    round->was_cut_short |= round->length < round->sample.length;
    struct repair_request request = {.terminals = (uint32_t)round->variety,
                                     .most_rules = affordable_rules(round),
                                     .least_frequency = 2,
                                     .longest_expansion =
                                         (uint32_t)round->job->options[LCSA_MAX_RULE],
                                     .progress = {report_rules, round, 0, 1}};
    struct repair_grammar learnt;
    TRY(repair_learn(round->pool, &request, round->sequence, &round->length, &learnt));
    TRY(add_rules(round, &learnt, round->rules));
    pool_free(round->pool, learnt.rules);
    pool_free(round->pool, round->sequence);
    pool_free(round->pool, round->symbols);
    return 0;
}

/* Adds the windows that it takes to *windows, and says whether room was what limited it. */
static int learn_round(const struct source *source, const struct learning *learning,
                       uint64_t *windows, bool *was_cut_short, struct learnt_rules *rules)
{
    struct round round = {.pool = source->job->pool,
                          .learning = *learning,
                          .job = source->job,
                          .rules = rules,
                          .progress = progress_span(learning->progress, 0.3, 1)};
    uint64_t held = rules->grammar.count * (sizeof *rules->grammar.rules + sizeof *rules->uses);
    round.learning.memory -= min_u64(learning->memory, held);
    round.learning.most_rules -= rules->grammar.count;
    round.learning.progress = progress_span(learning->progress, 0, 0.3);
    TRY(sample_take(source, &round.learning, &rules->grammar, *windows, &round.sample));
    *windows += round.sample.windows;
    round.was_cut_short = round.sample.windows < window_count(learning->rows);
    TRY(parallel_each(source->job->threads, learning->meanwhile ? 2 : 1, learn_or_help, &round));
    *was_cut_short = round.was_cut_short;
    return 0;
}

int learn_by_frequency(const struct source *source, const struct learning *learning,
                       struct learnt_rules *rules)
{
    /* A later round takes rules for single rows, so it could not keep to a binding `max-rule`. */
    const uint64_t *options = source->job->options;
    unsigned rounds = options[LCSA_MAX_RULE] < options[LCSA_SAMPLE] ? 1 : MOST_ROUNDS;
    bool is_roomy = learning->memory >= learning->rows * LEARN_BYTES_PER_ROW, was_cut_short = true;
    double share = is_roomy || rounds == 1 ? 1 : 0.4;
    struct progress rest = learning->progress;
    struct learning round = *learning;
    uint32_t enough = learning->most_rules - learning->most_rules / 8;
    for (uint64_t windows = 0; rounds-- && was_cut_short && rules->grammar.count < enough;) {
        round.progress = progress_span(rest, 0, share);
        rest = progress_span(rest, share, 1);
        TRY(learn_round(source, &round, &windows, &was_cut_short, rules));
        round.meanwhile = NULL;
    }
    return 0;
}
