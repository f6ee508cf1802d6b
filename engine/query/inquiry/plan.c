/*
 * With k mismatches there is a choice. Cut into k + 1 fragments, a strand takes only that many
 * searches, but each hit of each fragment must be checked against the text. Cut into two, or left
 * whole, it has fewer false hits and many more strings to list. So the hits are counted first, and
 * longer fragments are tried only while checking those hits would cost more than the listing.
 */
#include "engine/query/inquiry/plan.h"

enum {
    BRANCHING_DEPTH = 14,  /* past about so many bytes, few strings of a listing go on to occur */
    OTHER_BYTES = 3,       /* that can stand for one: as in DNA, which has the fewest */
    READS_FOR_TRY = 2,     /* where checking a hit takes one */
    TRIES_FOR_HIT = 4,     /* before a listing is given up: many of its strings share their pages */
    TRIAL_BYTES = 16 << 20 /* of the strings of a listing that can be done without */
};

static void cut(struct strand_plan *plan, unsigned mismatches, size_t count)
{
    size_t m = plan->strand->length;
    plan->count = count;
    for (size_t i = 0; i < count; i++)
        plan->fragments[i] = (struct fragment){m * i / count, m * (i + 1) / count,
                                               (unsigned)((mismatches - i) / count)};
    /* A fragment with one more mismatch needs about three more bytes for as few hits. */
    if (count == 2 && plan->fragments[0].allowance > plan->fragments[1].allowance)
        plan->fragments[0].end = plan->fragments[1].from = min_u64((m + 3) / 2, m - 1);
}

/* About how many strings its listings will try, at the least. */
static uint64_t expected_tries(const struct strand_plan *plan)
{
    uint64_t sum = 0;
    for (const struct fragment *f = plan->fragments; f < plan->fragments + plan->count; f++) {
        uint64_t depth = min_u64(f->end - f->from, BRANCHING_DEPTH), ways = 1;
        for (unsigned used = 0; used <= f->allowance && ways; used++) {
            sum += ways;
            ways = ways * (depth - used) * OTHER_BYTES / (used + 1);
        }
    }
    return sum;
}

struct trial {
    const struct inquiry *inquiry;
    struct strand_plan plan;
    uint64_t budget; /* for each fragment */
    bool counting;
    bool gave_up;
    uint64_t hits; /* that would have to be checked */
};

static void list_fragment(struct task *task, void *context, uint64_t i)
{
    struct trial *trial = context;
    struct strand_plan *plan = &trial->plan;
    if (!listing_make(task, trial->inquiry, plan->strand, plan->fragments[i], trial->budget,
                      &plan->listings[i])) {
        trial->gave_up = true;
    } else if (trial->counting && plan->count > 1) {
        uint64_t hits = listing_count(task, trial->inquiry->index, &plan->listings[i]);
        trial->hits += hits;
    }
}

static void discard(struct task *task, struct strand_plan *plan)
{
    for (size_t i = 0; i < plan->count; i++)
        listing_free(task, &plan->listings[i]);
}

static void try_fewer_fragments(struct task *task, struct trial *best, size_t count)
{
    const struct strand_pattern *strand = best->plan.strand;
    struct trial trial = {best->inquiry, {.strand = strand}, .counting = true};
    cut(&trial.plan, best->inquiry->options.mismatches, count);
    /* A string is searched in every volume, and a hit is checked in one. */
    uint64_t hits = best->hits / max_u64(best->inquiry->index->volume_count, 1);
    if (count >= best->plan.count || hits <= READS_FOR_TRY * expected_tries(&trial.plan))
        return;
    trial.budget = min_u64(hits * TRIES_FOR_HIT,
                           TRIAL_BYTES / (strand->length + sizeof(struct variant_string)));
    task_each(task, count, list_fragment, &trial);
    bool is_better = !trial.gave_up && trial.hits < best->hits;
    discard(task, is_better ? &best->plan : &trial.plan);
    if (is_better)
        *best = trial;
}

static void plan_strand(struct task *task, void *context, uint64_t side)
{
    struct plan *plan = context;
    const struct inquiry *inquiry = plan->inquiry;
    const quire_index *index = inquiry->index;
    unsigned mismatches = inquiry->options.mismatches;
    const struct strand_pattern *strand =
        &inquiry->patterns[plan->pattern * inquiry->strands + side];

    /* Without rows, a count costs about as much as a locate, and a listing is never worth it. */
    struct trial best = {inquiry, {.strand = strand}, UINT64_MAX, .counting = index->kind->rows};
    bool can_cut = strand->length > mismatches && !index->traits.count_only;
    cut(&best.plan, mismatches, can_cut ? mismatches + 1 : 1);
    task_each(task, best.plan.count, list_fragment, &best);
    try_fewer_fragments(task, &best, 2);
    try_fewer_fragments(task, &best, 1);
    plan->strands[side] = best.plan;
}

void plan_make(struct task *task, const struct inquiry *inquiry, size_t pattern, struct plan *plan)
{
    *plan = (struct plan){.inquiry = inquiry, .pattern = pattern};
    task_each(task, inquiry->strands, plan_strand, plan);
}
