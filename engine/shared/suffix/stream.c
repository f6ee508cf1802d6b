/*
 * A backward search is a chain of cache misses, so the tail is cut into stretches that are searched
 * independently, each from a rank found by binary search. A thread gives each of its stretches a
 * lane, and takes the lanes in turn, one node of the wavelet tree at a time: by a lane's next turn
 * the line that it prefetched has come.
 */
#include "engine/shared/suffix/stream.h"

#include "engine/shared/suffix/compare.h"
#include "engine/shared/suffix/gaps.h"
#include "engine/shared/suffix/lf.h"

enum {
    /* Before each lane's window: for the bit that outlives it, and to keep lanes apart in caches.
     */
    WINDOW_LEAD = 9 * 64,
    TURNS = 32 /* between two calls of gaps_add() */
};

/* Text [begin, unread) is still to be searched. */
struct stretch {
    uint64_t begin, unread;
    uint64_t rank; /* of the suffix at its end */
};

struct lane {
    uint64_t place; /* in the tree's digits */
    uint32_t at;    /* the byte under way, as an index into the thread's buffers */
    uint32_t edge;  /* for that byte, from the node that it has reached */
    uint32_t floor; /* the index of the window's first byte */
    uint32_t held;  /* bytes in the window, which begins at the stretch's `unread` */
    struct stretch *stretch;
};

struct stream {
    struct sorting *sorting;
    const struct level *level;
    const struct run *run;
    struct stretch *stretches;
    uint64_t stretch_count, stretch_size, tail_end;
    struct lf lf;
    struct gaps gaps;
};

struct searcher {
    struct stream *stream;
    struct lane lanes[PLAN_LANES];
    unsigned active;
    uint8_t *text, *old_bits, *new_bits;
    uint64_t ranks[PLAN_LANES * TURNS];
    struct gap_bins *bins;
};

static int start_stretch(void *context, uint64_t item, unsigned thread)
{
    (void)thread;
    struct stream *stream = context;
    struct stretch *stretch = &stream->stretches[item];
    stretch->begin = stream->run->end + item * stream->stretch_size;
    stretch->unread = min_u64(stretch->begin + stream->stretch_size, stream->tail_end);
    return rank_in_run(stream->sorting, stream->level, stream->run, stretch->unread,
                       &stretch->rank);
}

/* Returns where the ranks that it found end. */
static ALWAYS_INLINE uint64_t *step_down(const struct searcher *searcher, struct lane *lanes,
                                         const struct lane *end, uint64_t *found)
{
    const struct lf lf = searcher->stream->lf;
    const uint64_t first_row = searcher->stream->run->first_row;
    const uint8_t *old_bits = searcher->old_bits;
    uint8_t *new_bits = searcher->new_bits;
    for (struct lane *lane = lanes; lane < end; lane++) {
        const struct lf_edge *edge = &lf.edges[lane->edge];
        uint64_t next = edge->base + lf_rank(&lf, edge->digit, lane->place) +
                        (edge->last & bit_at(old_bits, lane->at));
        unsigned leaf = edge->leaf, greater = leaf & (next > first_row);
        *found = next;
        found += leaf;
        lane->place = next - greater;
        lane->at -= leaf;
        lane->edge = edge->next;
        bit_or(new_bits, lane->at, greater);
    }
    return found;
}

/* Close together, the prefetches overlap their TLB misses, which otherwise hold up all else. */
static ALWAYS_INLINE void look_ahead(const struct searcher *searcher, struct lane *lanes,
                                     const struct lane *end)
{
    const struct lf lf = searcher->stream->lf;
    for (struct lane *lane = lanes; lane < end; lane++) {
        lane->edge += searcher->text[lane->at];
        lf_prefetch(&lf, lf.edges[lane->edge].digit, lane->place);
    }
}

/* Returns how many ranks it found. No lane may have fewer bytes left than `turns`. */
CPU_DISPATCH static size_t take_turns(struct searcher *searcher, unsigned turns)
{
    struct lane *first = searcher->lanes, *middle = first + searcher->active / 2;
    const struct lane *end = first + searcher->active;
    uint64_t *found = searcher->ranks;
    while (turns-- > 0) {
        found = step_down(searcher, first, middle, found);
        look_ahead(searcher, first, middle);
        found = step_down(searcher, middle, end, found);
        look_ahead(searcher, middle, end);
    }
    return found - searcher->ranks;
}

/* `greater` is the new bit for the window's last byte. */
static int load_window(struct searcher *searcher, struct lane *lane, bool greater)
{
    struct sorting *sorting = searcher->stream->sorting;
    struct stretch *stretch = lane->stretch;
    uint64_t end = stretch->unread, window = sorting->plan.window;
    lane->held = (uint32_t)((end - stretch->begin - 1) % window + 1);
    lane->at = lane->floor + lane->held - 1;
    stretch->unread -= lane->held;
    memset(searcher->new_bits + lane->floor / 8 - 1, 0, 1 + window / 8);
    bit_or(searcher->new_bits, lane->at, greater);
    TRY(scratch_read(sorting->job->text, stretch->unread, searcher->text + lane->floor,
                     lane->held));
    lane->edge = searcher->text[lane->at];
    return greater_read(sorting, stretch->unread, end, searcher->old_bits + lane->floor / 8);
}

/* Moves a lane on to its next window, or puts the last lane in its place. */
static int end_window(struct searcher *searcher, struct lane *lane)
{
    struct sorting *sorting = searcher->stream->sorting;
    const struct stretch *stretch = lane->stretch;
    TRY(greater_write(sorting, stretch->unread, stretch->unread + lane->held,
                      searcher->new_bits + lane->floor / 8));
    TRY(sorting_advance(sorting, "sorting", (uint64_t)lane->held * WORK_STEP));
    if (stretch->unread > stretch->begin)
        return load_window(searcher, lane, bit_at(searcher->new_bits, lane->at));
    *lane = searcher->lanes[--searcher->active];
    return 0;
}

static int search(struct searcher *searcher, struct stretch *stretches, size_t stride)
{
    struct stream *stream = searcher->stream;
    for (unsigned i = 0; i < searcher->active; i++) {
        bool greater = stretches[i].rank > stream->run->first_row;
        searcher->lanes[i] = (struct lane){.place = stretches[i].rank - greater,
                                           .floor = (uint32_t)(i * stride + WINDOW_LEAD),
                                           .stretch = &stretches[i]};
        TRY(load_window(searcher, &searcher->lanes[i], greater));
    }
    while (searcher->active > 0) {
        unsigned turns = TURNS;
        for (unsigned i = 0; i < searcher->active; i++)
            turns = min_u64(turns, searcher->lanes[i].at + 1 - searcher->lanes[i].floor);
        size_t found = take_turns(searcher, turns);
        TRY(gaps_add(&stream->gaps, searcher->bins, searcher->ranks, found));
        for (unsigned i = searcher->active; i-- > 0;)
            if (searcher->lanes[i].at < searcher->lanes[i].floor)
                TRY(end_window(searcher, &searcher->lanes[i]));
    }
    return gaps_flush(&stream->gaps, searcher->bins);
}

static int search_stretches(void *context, uint64_t item, unsigned thread)
{
    (void)thread;
    struct stream *stream = context;
    struct pool *pool = stream->sorting->job->pool;
    uint64_t first = item * PLAN_LANES, lanes = min_u64(PLAN_LANES, stream->stretch_count - first);
    size_t stride = WINDOW_LEAD + stream->sorting->plan.window, size = lanes * stride;
    struct searcher *searcher;
    size_t bins = sizeof *searcher->bins + stream->gaps.shards * sizeof searcher->bins->offsets[0];
    POOL_TAKE(pool, searcher, pool_zalloc(pool, 1, sizeof *searcher + bins + size + size / 4));
    searcher->stream = stream;
    searcher->active = (unsigned)lanes;
    searcher->bins = (struct gap_bins *)(searcher + 1);
    searcher->text = (uint8_t *)searcher->bins + bins;
    searcher->old_bits = searcher->text + size;
    searcher->new_bits = searcher->old_bits + size / 8;
    int code = search(searcher, stream->stretches + first, stride);
    pool_free(pool, searcher);
    return code;
}

static int count_gaps(struct stream *stream)
{
    struct sorting *sorting = stream->sorting;
    unsigned threads = sorting->plan.threads;
    uint64_t tail = stream->tail_end - stream->run->end;
    uint64_t share = divide_up(tail, (uint64_t)threads * PLAN_LANES * COLUMN_ALIGN) * COLUMN_ALIGN;
    stream->stretch_size = max_u64(share, sorting->plan.window);
    stream->stretch_count = divide_up(tail, stream->stretch_size);
    POOL_NEW(sorting->job->pool, stream->stretches, stream->stretch_count);
    /* The binary searches need the bits of `greater` that the backward searches overwrite. */
    TRY(parallel_each(threads, stream->stretch_count, start_stretch, stream));
    TRY(lf_build(sorting, stream->level, stream->run, &stream->lf));
    return parallel_each(threads, divide_up(stream->stretch_count, PLAN_LANES), search_stretches,
                         stream);
}

int stream_tail(struct sorting *sorting, struct level *level, struct run *run)
{
    const struct job *job = sorting->job;
    struct stream stream = {.sorting = sorting,
                            .level = level,
                            .run = run,
                            .tail_end = level->runs[level->count - 1].end};
    int code = gaps_open(sorting, run_rows(run), &stream.gaps);
    if (!code)
        code = count_gaps(&stream);
    pool_free(job->pool, stream.stretches);
    lf_free(job->pool, &stream.lf);
    if (!code)
        code = gaps_write(sorting, &stream.gaps, level, run);
    gaps_close(sorting, &stream.gaps);
    return code;
}
