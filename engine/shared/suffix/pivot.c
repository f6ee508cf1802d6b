/*
 * The Z algorithm, with the text from the pivot on as the pattern, cut at twice the tile's length.
 *
 * A suffix that matches all of that pattern overlaps it by half or more, so its distance from the
 * pivot is a period of the pattern, and by the lemma of Fine and Wilf a multiple of the least one.
 * All such suffixes part from the pivot where that period ends, and on the same side: one
 * comparison on disk settles them all.
 */
#include "engine/shared/suffix/pivot.h"

#include "engine/shared/suffix/compare.h"
#include "engine/shared/suffix/prefix.h"

/* The match that reaches furthest so far: window[begin, end) is a prefix of the pattern. */
struct box {
    uint64_t begin, end;
};

struct matcher {
    uint8_t *window; /* the tile, and the rest of the pattern after it */
    uint64_t pivot, pattern_length;
    uint32_t *z; /* z[k]: the match of the pattern with itself k bytes on; made as it is needed */
    uint64_t z_known;
    struct box z_box;
    uint8_t *marks;
};

/* The match at `at`, of at most `limit`. The Z value for its place in the box must be known. */
static inline uint64_t match(const struct matcher *matcher, struct box *box, uint64_t at,
                             uint64_t limit)
{
    uint64_t length = 0;
    if (at < box->end) {
        length = box->end - at;
        if (matcher->z[at - box->begin] < length)
            return matcher->z[at - box->begin];
    }
    const uint8_t *from = matcher->window + length;
    length += common_prefix(from + at, from + matcher->pivot, limit - length);
    *box = (struct box){at, at + length};
    return length;
}

static void learn_z(struct matcher *matcher, uint64_t shift)
{
    while (matcher->z_known < shift) {
        uint64_t k = ++matcher->z_known;
        matcher->z[k] = (uint32_t)match(matcher, &matcher->z_box, matcher->pivot + k,
                                        matcher->pattern_length - k);
    }
}

static int mark_all(const struct sorting *sorting, const struct run *tile, struct matcher *matcher)
{
    const uint8_t *window = matcher->window, *pattern = window + matcher->pivot;
    struct box box = {0, 0};
    struct comparison periodic = {0};
    for (const uint8_t *next = window; (next = memchr(next, *pattern, pattern - next)); next++) {
        uint64_t at = next - window;
        if (at < box.end)
            learn_z(matcher, at - box.begin);
        uint64_t length = match(matcher, &box, at, matcher->pattern_length);
        if (length < matcher->pattern_length) {
            bit_or(matcher->marks, at, next[length] > pattern[length]);
            continue;
        }
        if (periodic.shared == 0) {
            periodic.shared = length;
            TRY(compare_suffixes(sorting, tile->begin + at, tile->end - 1, &periodic));
        }
        bit_or(matcher->marks, at, !periodic.less);
    }
    bit_or(matcher->marks, matcher->pivot, 1);
    return 0;
}

static int mark_tile(struct sorting *sorting, const struct run *tile, struct matcher *matcher)
{
    const struct job *job = sorting->job;
    uint64_t rows = run_rows(tile), length = matcher->pivot + matcher->pattern_length;
    POOL_NEW(job->pool, matcher->window, length + PREFIX_SLACK);
    POOL_NEW(job->pool, matcher->z, rows);
    POOL_ZERO(job->pool, matcher->marks, divide_up(rows, 8));
    TRY(scratch_read(job->text, tile->begin, matcher->window, length));
    memset(matcher->window + length, 0, PREFIX_SLACK);
    TRY(mark_all(sorting, tile, matcher));
    return greater_write(sorting, tile->begin, tile->end, matcher->marks);
}

int pivot_mark(struct sorting *sorting, const struct run *tile)
{
    const struct job *job = sorting->job;
    struct matcher matcher = {.pivot = run_rows(tile) - 1,
                              .pattern_length =
                                  min_u64(2 * run_rows(tile), job->length - (tile->end - 1))};
    int code = mark_tile(sorting, tile, &matcher);
    pool_free(job->pool, matcher.window);
    pool_free(job->pool, matcher.z);
    pool_free(job->pool, matcher.marks);
    return code;
}
