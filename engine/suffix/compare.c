#include "engine/suffix/compare.h"

#include "engine/suffix/prefix.h"

enum {
    FIRST_READ = 256,
    LONGEST_READ = 16 << 10
};

int compare_suffixes(const struct sorting *sorting, uint64_t left, uint64_t right,
                     struct comparison *comparison)
{
    const struct job *job = sorting->job;
    uint64_t limit = min_u64(sorting->block_end - left, job->length - right);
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
            return 0;
        }
    }
    comparison->less = false;
    if (right + limit == job->length)
        return 0;
    uint64_t bit = right + limit - 1;
    uint8_t byte;
    TRY(scratch_read(sorting->greater, bit / 8, &byte, 1));
    comparison->less = bit_at(&byte, bit % 8);
    return 0;
}

/* A binary search that skips the prefix which the suffix shares with both of its bounds. */
int rank_in_run(const struct sorting *sorting, const struct level *level, const struct run *run,
                uint64_t position, uint64_t *rank)
{
    uint64_t low = 0, high = run_rows(run), shared_low = 0, shared_high = 0;
    while (low < high) {
        uint64_t middle = low + (high - low) / 2, suffix;
        struct comparison comparison = {.shared = min_u64(shared_low, shared_high)};
        TRY(column_read(&level->positions, run->begin + middle, 1, &suffix));
        TRY(compare_suffixes(sorting, suffix, position, &comparison));
        if (comparison.less) {
            low = middle + 1;
            shared_low = comparison.shared;
        } else {
            high = middle;
            shared_high = comparison.shared;
        }
    }
    *rank = low;
    return 0;
}
