#include "engine/build/merge_policy.h"

#include "layout/file/bytes.h"

#define KIB ((uint64_t)1 << 10)
#define MIB ((uint64_t)1 << 20)

/* A segment costs a query about the same reads however little it holds, as if it had this more. */
#define SEGMENT_WEIGHT (128 * KIB)
#define TINY (256 * KIB)         /* less to build again than a segment of removed text is to keep */
#define CHEAP (64 * MIB)         /* a few seconds to build */
#define MOST_MERGED (2048 * MIB) /* beyond this, the user should choose when to wait */

static bool is_full(const struct merge_candidate *chain, uint64_t limit)
{
    return chain->full || chain->live > limit / 2;
}

/* Dead text is stored twice: where it lies, and again to be subtracted. */
static bool is_stale(const struct merge_candidate *chain, uint64_t limit)
{
    if (chain->forced || !limit || !chain->dead)
        return chain->forced;
    if (chain->dead >= chain->live)
        return true;
    return !is_full(chain, limit) &&
           (chain->live <= TINY || (chain->live <= CHEAP && chain->dead >= chain->live / 8));
}

/* What it adds to a run; UINT64_MAX if it may not join one. Nothing is left of some. */
static uint64_t weight(const struct merge_candidate *chain, uint64_t limit)
{
    if (chain->barred || (is_full(chain, limit) && !is_stale(chain, limit)))
        return UINT64_MAX;
    return chain->live ? chain->live + SEGMENT_WEIGHT : 0;
}

struct run {
    size_t first, end;
};

/* The longest run around `seed`, within [from, count), that is worth building; or an empty one. */
static struct run grow(const struct merge_candidate *chains, size_t from, size_t seed, size_t count,
                       uint64_t limit)
{
    bool stale = is_stale(&chains[seed], limit);
    struct run run = {seed, seed + 1}, best = {seed, seed + stale};
    uint64_t total = weight(&chains[seed], limit), bytes = chains[seed].live;
    uint64_t largest = stale ? 0 : total; /* of those that could stay as they are */
    while (limit) {
        uint64_t left = run.first > from ? weight(&chains[run.first - 1], limit) : UINT64_MAX;
        uint64_t right = run.end < count ? weight(&chains[run.end], limit) : UINT64_MAX;
        uint64_t next = min_u64(left, right);
        if (next == UINT64_MAX || (next > 2 * total && total + next > CHEAP))
            break;
        const struct merge_candidate *chain = &chains[left <= right ? --run.first : run.end++];
        if ((bytes += chain->live) > limit)
            break;
        total += next;
        largest = max_u64(largest, is_stale(chain, limit) ? 0 : next);
        if (5 * largest <= 3 * total)
            best = run;
    }
    return best;
}

void merge_policy_choose(struct merge_candidate *chains, size_t count, uint64_t limit)
{
    limit = min_u64(limit, MOST_MERGED);
    for (size_t i = 0; i < count; i++)
        chains[i].run_end = 0;
    for (size_t seed = 0, from = 0; seed < count; seed = max_u64(seed + 1, from)) {
        const struct merge_candidate *chain = &chains[seed];
        if (weight(chain, limit) == UINT64_MAX || !(chain->fresh || is_stale(chain, limit)))
            continue;
        struct run run = grow(chains, from, seed, count, limit);
        if (run.first < run.end)
            from = chains[run.first].run_end = run.end;
    }
}

/* Removed text has no order to keep, and none of it is located, so it is merged more readily. */
bool merge_policy_absorbs(uint64_t fresh, uint64_t bytes, size_t segments, uint64_t limit)
{
    return fresh + bytes <= min_u64(limit, MOST_MERGED) &&
           bytes <= 2 * fresh + min_u64(CHEAP, segments * 2 * TINY);
}
