#include "engine/shared/suffix/compare.h"

#include "engine/shared/suffix/prefix.h"

enum {
    FIRST_READ = 256,
    LONGEST_READ = 16 << 10
};

/* Raises `shared` as far as `limit`, and sets `less` if the texts differ before that. */
static int compare_text(const struct job *job, uint64_t left, uint64_t right, uint64_t limit,
                        struct comparison *comparison)
{
    uint8_t a[LONGEST_READ + PREFIX_SLACK], b[LONGEST_READ + PREFIX_SLACK];
    for (size_t step = FIRST_READ; comparison->shared < limit; step = LONGEST_READ) {
        size_t length = min_u64(step, limit - comparison->shared);
        TRY(scratch_read(job->text, left + comparison->shared, a, length));
        TRY(scratch_read(job->text, right + comparison->shared, b, length));
        memset(a + length, 0, PREFIX_SLACK);
        memset(b + length, 0, PREFIX_SLACK);
        size_t same = common_prefix(a, b, length);
        comparison->shared += same;
        if (same < length) {
            comparison->less = a[same] < b[same];
            break;
        }
    }
    return 0;
}

int compare_suffixes(const struct sorting *sorting, uint64_t left, uint64_t right,
                     struct comparison *comparison)
{
    const struct job *job = sorting->job;
    uint64_t limit = min_u64(sorting->block_end - left, job->length - right);
    comparison->less = false;
    TRY(compare_text(job, left, right, limit, comparison));
    if (comparison->shared < limit || right + limit == job->length)
        return 0;
    uint64_t bit = right + limit - 1;
    uint8_t byte;
    TRY(scratch_read(sorting->greater, bit / 8, &byte, 1));
    comparison->less = bit_at(&byte, bit % 8);
    return 0;
}

/* A binary search for the suffix at `position`, which skips what it shares with both bounds. */
struct search {
    const struct sorting *sorting;
    const struct column *positions;
    uint64_t position;
    uint64_t low, high; /* rows of the level */
    uint64_t shared_low, shared_high;
};

static uint64_t known_shared(const struct search *search)
{
    return min_u64(search->shared_low, search->shared_high);
}

static int probe(struct search *search, uint64_t row, struct comparison *comparison)
{
    uint64_t suffix;
    comparison->shared = known_shared(search);
    TRY(column_read(search->positions, row, 1, &suffix));
    TRY(compare_suffixes(search->sorting, suffix, search->position, comparison));
    if (comparison->less) {
        search->low = row + 1;
        search->shared_low = comparison->shared;
    } else {
        search->high = row;
        search->shared_high = comparison->shared;
    }
    return 0;
}

/*
 * In periodic text all the rows that match the suffix at length lie on one side of it, and halving
 * them would read the period's whole extent each time. This finds the furthest of them by short
 * comparisons, taking each long match to come out as `less`. It is a guess, which a probe checks.
 */
static int guess_row(const struct search *search, bool less, uint64_t *row)
{
    const struct job *job = search->sorting->job;
    uint64_t known = known_shared(search), low = search->low, high = search->high;
    uint64_t limit = min_u64(known + search->sorting->plan.window, job->length - search->position);
    while (low < high) {
        uint64_t middle = low + (high - low) / 2, suffix;
        struct comparison comparison = {known, less};
        TRY(column_read(search->positions, middle, 1, &suffix));
        TRY(compare_text(job, suffix, search->position, limit, &comparison));
        if (comparison.less)
            low = middle + 1;
        else
            high = middle;
    }
    *row = less ? max_u64(low, search->low + 1) - 1 : min_u64(high, search->high - 1);
    return 0;
}

int rank_in_run(const struct sorting *sorting, const struct level *level, const struct run *run,
                uint64_t position, uint64_t *rank)
{
    struct search search = {sorting, &level->positions, position, run->begin, run->end, 0, 0};
    while (search.low < search.high) {
        uint64_t known = known_shared(&search), row = search.low + (search.high - search.low) / 2;
        struct comparison comparison;
        TRY(probe(&search, row, &comparison));
        if (search.low < search.high && comparison.shared > known + sorting->plan.window) {
            TRY(guess_row(&search, comparison.less, &row));
            TRY(probe(&search, row, &comparison));
        }
    }
    *rank = search.low - run->begin;
    return 0;
}
