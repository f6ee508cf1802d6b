/* The slp kind's table of operations, its options and its plans. */
#include "engine/kinds/slp/build.h"
#include "engine/kinds/slp/occurrences.h"
#include "engine/kinds/slp/primary.h"
#include "engine/kinds/slp/users.h"
#include "engine/kinds/slp/verify.h"

enum {
    /* A locate that wants few hits climbs, unless propagation takes few steps for each. */
    FEW_WANTED = 8,
    STEPS_PER_HIT = 32
};

static const struct kind_option options[] = {
    [SLP_GRAMMAR] = {{"grammar", "repair|balanced", "repair",
                      "Re-Pair, which is smaller, or a grammar of logarithmic height from LZ77"},
                     OPTION_CHOICE,
                     0,
                     0},
    [SLP_SEARCH] = {{"search", "binary|patricia", "patricia",
                     "binary search, which takes no space, or Patricia trees, which are faster"},
                    OPTION_CHOICE,
                    0,
                    0},
};

static const quire_kind_profile profile = {
    .count_cost = 100000,
    .hit_cost = 40000,
    .byte_cost = 100,
    .margin = 64,
    .reads_per_bit = 9,
    .reads_per_hit = 1,
    .size_floor = 0.002,
    .size = {.width = 0.4, .phrases = 1},
    .build_time = {.width = 1, .lines = 0.85},
    .memory_per_new_byte = 9,
};

static struct kind_traits traits(const uint64_t *values)
{
    (void)values;
    return (struct kind_traits){.wants_one_segment = true, .line_step = 1024, .profile = &profile};
}

/* The gauge ends a segment, so it has no length of its own. */
static uint64_t segment_size(const struct kind_means *means)
{
    (void)means;
    return UINT64_MAX;
}

static int gauge(struct gauge *gauge, const uint8_t *bytes, size_t length)
{
    return chunk_gauge(gauge, bytes, length, slp_need);
}

static struct kind_estimate estimate(const struct kind_means *means, uint64_t n)
{
    struct text_census usual = census_of_usual(n);
    return (struct kind_estimate){
        .memory = min_u64(slp_need(means->options, &usual), means->memory), .index_bytes = n / 4};
}

static void *open_index(struct task *task, struct segment *segment, const uint64_t *values,
                        uint64_t n)
{
    struct slp *slp = segment_alloc(task, segment, 1, sizeof *slp);
    grammar_text_open(task, segment, n, &slp->text);
    relation_open(task, segment, "grid", &slp->grid);
    slp_require(task, slp,
                slp->grid.pairs ==
                    slp->text.rules.symbols - GRAMMAR_TERMINALS + slp->text.sequence.count,
                "the grid does not fit the grammar");
    slp->search = values[SLP_SEARCH];
    for (enum slp_side side = SLP_LEFT; slp->search == SLP_PATRICIA && side < SLP_SIDES; side++) {
        patricia_open(task, segment, slp_tree_name(side), &slp->trees[side]);
        slp_require(task, slp, slp->trees[side].count == slp_line_count(slp, side),
                    "a Patricia tree does not fit the grid");
    }
    users_open(task, segment, slp);
    return slp;
}

static void note_existence(struct task *task, struct primary_sink *sink, const uint32_t *labels,
                           size_t count, uint32_t split)
{
    (void)task, (void)labels, (void)count, (void)split;
    sink->satisfied = true;
}

/* Every rule is used, so one primary occurrence is proof. */
static bool exists(struct task *task, const void *self, const uint8_t *pattern, size_t m)
{
    struct primary_sink sink = {note_existence, false};
    slp_find_primary(task, self, pattern, m, &sink);
    return sink.satisfied;
}

static uint64_t count(struct task *task, const void *self, const uint8_t *pattern, size_t m)
{
    return slp_count(task, self, pattern, m);
}

static void locate(struct task *task, const void *self, const uint8_t *pattern, size_t m,
                   struct hits *hits)
{
    const struct slp *slp = self;
    struct outlet outlet = {slp, hits, slp->text.length - m, 0};
    uint64_t steps = min_u64(hits->wanted, UINT64_MAX / STEPS_PER_HIT) * STEPS_PER_HIT;
    if (hits->wanted <= FEW_WANTED || !slp_locate_propagating(task, &outlet, pattern, m, steps))
        slp_locate_climbing(task, &outlet, pattern, m);
}

static void extract(struct task *task, const void *self, uint64_t from, size_t length, uint8_t *out)
{
    grammar_text_extract(task, &((const struct slp *)self)->text, from, length, out);
}

static void decode(struct task *task, const void *self, uint64_t from, uint64_t end,
                   struct text_sink *sink)
{
    grammar_text_decode(task, &((const struct slp *)self)->text, from, end, sink);
}

static void verify_deep(struct task *task, const void *self)
{
    const struct slp *slp = self;
    held_text_check(task, &(struct held_check){self, slp->text.length, decode, slp_audit});
}

const struct kind slp_kind = {
    .name = "slp",
    .summary = "a grammar: small on versioned collections, and counts without listing",
    .options = options,
    .option_count = sizeof options / sizeof *options,
    .traits = traits,
    .segment_size = segment_size,
    .estimate = estimate,
    .build = slp_build,
    .open = open_index,
    .count = count,
    .locate = locate,
    .extract = extract,
    .decode = decode,
    .gauge = gauge,
    .exists = exists,
    .verify = slp_verify,
    .verify_deep = verify_deep,
};
