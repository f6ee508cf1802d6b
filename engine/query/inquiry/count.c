/* Counting the hits of an inquiry, or the documents that hold them. */
#include "engine/options.h"
#include "engine/query/inquiry/plan.h"
#include "engine/query/place.h"

enum {
    PLACED_AT_ONCE = 512,
    LEAF_BITS = 1 << 15,     /* documents whose marks are allocated together */
    MARKS_AT_ONCE = 1 << 28, /* of all the patterns that a thread has under way */
    MOST_DEPTH = 16,         /* each pattern has many lanes of its own */
    ALL_SEEN = -1            /* what a search unwinds with once no document is left to find */
};

/* ---- Hits ---- */

struct strand_count {
    const struct inquiry *inquiry;
    const struct listing *listing;
    uint64_t *sum;
};

static void count_confined(struct task *task, void *context, uint64_t i)
{
    const struct strand_count *count = context;
    uint64_t hits = live_count_without(task, count->inquiry->index, count->inquiry->excluded,
                                       variant_pattern(&count->listing->variants[i]));
    *count->sum += hits;
}

struct pattern_count {
    struct plan plan;
    struct tally tally;
};

static void count_strand(struct task *task, void *context, uint64_t side)
{
    struct pattern_count *count = context;
    const struct inquiry *inquiry = count->plan.inquiry;
    struct strand_plan *plan = &count->plan.strands[side];
    struct listing *listing = &plan->listings[0];
    if (plan->count > 1) {
        plan_find_strand(task, inquiry, plan, &count->tally.hits);
    } else if (inquiry_is_confined(inquiry)) {
        task_each_within(task, listing->count, listing_lanes(listing), count_confined,
                         &(struct strand_count){inquiry, listing, &count->tally.count});
    } else {
        uint64_t hits = listing_count(task, inquiry->index, listing);
        count->tally.count += hits;
    }
}

/* ---- Documents ---- */

/* A bit for each document, in leaves that are made when they are first needed. */
struct marks {
    struct hits hits;
    const struct plan *plan;
    uint64_t **leaves;
    uint64_t count, most;
};

static void mark(struct task *task, struct marks *marks, uint64_t document)
{
    uint64_t **leaf = &marks->leaves[document / LEAF_BITS], bit = (uint64_t)1 << document % 64;
    if (!*leaf)
        *leaf = task_zalloc(task, LEAF_BITS / 64, sizeof **leaf);
    uint64_t *word = &(*leaf)[document % LEAF_BITS / 64];
    marks->count += !(*word & bit);
    *word |= bit;
}

static void put_marks(struct task *task, struct hits *hits, const uint64_t *keys, size_t count)
{
    struct marks *marks = (struct marks *)hits;
    const struct inquiry *inquiry = marks->plan->inquiry;
    enum purpose purpose = task_purpose(task, PURPOSE_LOCATE);
    uint64_t positions[PLACED_AT_ONCE];
    quire_hit places[PLACED_AT_ONCE];
    for (size_t done = 0, step; done < count; done += step) {
        step = min_u64(PLACED_AT_ONCE, count - done);
        for (size_t i = 0; i < step; i++)
            positions[i] = key_position(inquiry, keys[done + i]);
        place_all(task, inquiry->index, positions, step, places);
        for (size_t i = 0; i < step; i++)
            mark(task, marks, places[i].document);
    }
    task_purpose(task, purpose);
    if (marks->count == marks->most)
        task_fail(task, ALL_SEEN, "every document has a hit");
}

static void mark_all(struct task *task, void *context)
{
    struct marks *marks = context;
    plan_find(task, marks->plan, &marks->hits);
}

static uint64_t count_documents(struct task *task, const struct plan *plan)
{
    const quire_index *index = plan->inquiry->index;
    uint64_t most = index->documents + run_set_size(&index->manifest.dead) -
                    run_set_size(plan->inquiry->excluded);
    struct marks marks = {{most == 1 ? 1 : UINT64_MAX, put_marks}, plan, .most = most};
    marks.leaves = task_zalloc(task, index->documents / LEAF_BITS + 1, sizeof *marks.leaves);
    int code = task_try(task, mark_all, &marks);
    task_check(task, code == ALL_SEEN ? 0 : code);
    return marks.count;
}

/* ---- The call ---- */

struct batch {
    struct inquiry inquiry;
    uint64_t *counts;
};

static void count_pattern(struct task *task, void *context, uint64_t i)
{
    const struct batch *batch = context;
    const struct inquiry *inquiry = &batch->inquiry;
    struct pattern_count count = {.tally = search_tally()};
    plan_make(task, inquiry, i, &count.plan);
    if (inquiry->options.flags & QUIRE_SEARCH_DOCUMENTS)
        count.tally.count = count_documents(task, &count.plan);
    else
        task_each(task, inquiry->strands, count_strand, &count);
    batch->counts[i] = count.tally.count;
    atomic_fetch_add_explicit(&inquiry->index->occurrences, count.tally.count,
                              memory_order_relaxed);
}

static int count_all(struct batch *batch)
{
    const struct inquiry *inquiry = &batch->inquiry;
    quire_index *index = inquiry->index;
    uint64_t depth = inquiry->options.mismatches ? MOST_DEPTH : index->options.depth;
    if (inquiry->options.flags & QUIRE_SEARCH_DOCUMENTS) {
        TRY(index_require_locate(index, "count documents"));
        depth = min_u64(depth, MARKS_AT_ONCE / (index->documents + 1));
    }
    if (inquiry_is_confined(inquiry))
        TRY(index_require_locate(index, "count within some documents"));
    return search_each(index, inquiry->count, (unsigned)depth, count_pattern, batch);
}

quire_status quire_search_count(quire_index *index, const quire_pattern *patterns, size_t n,
                                const quire_search_options *options, uint64_t *counts)
{
    if (!index || (n && !counts))
        return error_set(QUIRE_E_ARGUMENT, "counting needs an index and a place for the result");
    quire_search_options own = QUIRE_SEARCH_OPTIONS_INIT;
    TRY(sized_import(&own, options, "quire_search_options"));
    if (inquiry_is_plain(&own))
        return quire_count_batch(index, patterns, n, counts, NULL);
    struct batch batch = {.counts = counts};
    int code = inquiry_open(&batch.inquiry, index, patterns, n, &own);
    if (!code)
        code = count_all(&batch);
    inquiry_close(&batch.inquiry);
    return code;
}
