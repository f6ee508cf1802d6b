/*
 * Ranges of documents, and the lines that they start on. A group of ranges goes through three
 * steps, each of which overlaps its reads: finding the ranges in their volumes, fetching the text,
 * and counting the newlines between each range and the nearest sample.
 */
#include "engine/query/extract.h"

#include <stdlib.h>

#include "io/base/machine.h"

enum {
    GROUP = 4096,          /* ranges, at most */
    LEAST_FOR_THREAD = 64, /* ranges */
    AT_ONCE = 1 << 16      /* hits that are turned into ranges together */
};

struct fetch {
    const struct volume *volume;
    struct text_range range;
};

/* Between a range's start and its sample lie `inside` bytes of the range and all of `extra`. */
struct line_sum {
    bool sample_follows;
    size_t inside, extra_length;
    uint8_t *extra;
};

struct group {
    const quire_index *index;
    quire_range *ranges;
    size_t count;
    struct line_sum *sums; /* NULL unless lines are wanted */
    struct fetch *fetches;
    size_t fetch_count, fetch_capacity;
    struct text_range *sorted;
    size_t *runs; /* where each volume's fetches start */
};

static void add_fetch(struct task *task, struct group *group, const struct volume *volume,
                      struct text_range range)
{
    if (!range.length)
        return;
    TASK_RESERVE(task, group->fetches, group->fetch_capacity, group->fetch_count + 1);
    group->fetches[group->fetch_count++] = (struct fetch){volume, range};
}

/* `span` is the part of range `i` that lies in `piece`. */
static void plan_line(struct task *task, struct group *group, size_t i, const struct volume *volume,
                      struct piece piece, struct text_range span)
{
    uint64_t *line = &group->ranges[i].line, step = volume->lines.step;
    *line = 1 + (piece.number ? 0 : volume->entry.head_lines);
    if (line_table_is_empty(&volume->lines) || span.from == piece.start)
        return;

    /* The start of the piece serves as a sample too. */
    uint64_t before = max_u64(span.from / step * step, piece.start), end = span.from + span.length;
    uint64_t after = min_u64(divide_up(span.from, step) * step, volume->entry.length),
             beyond = after > end ? after - end : 0;
    struct line_sum sum = {.sample_follows = beyond < span.from - before};
    sum.inside = sum.sample_follows ? after - span.from - beyond : 0;
    sum.extra_length = sum.sample_follows ? beyond : span.from - before;
    sum.extra = task_alloc(task, sum.extra_length, 1);
    group->sums[i] = sum;
    add_fetch(task, group, volume,
              (struct text_range){sum.sample_follows ? end : before, sum.extra_length, sum.extra});
    if (sum.sample_follows || before > piece.start) {
        doc_table_want_place(task, &volume->docs, piece.number);
        *line += line_table_before(task, &volume->lines, sum.sample_follows ? after : before);
        *line -= doc_table_lines_before(task, &volume->docs, piece.number);
    }
}

static void plan_range(struct task *task, void *context, uint64_t i)
{
    struct group *group = context;
    quire_range *range = &group->ranges[i];
    uint64_t slot = index_slot(group->index, range->document);
    range->copied = 0;
    for (const struct volume *volume = index_volume_at(group->index, slot, range->offset),
                             *first = volume;
         ; volume++) {
        volume_require(task, volume);
        struct piece piece = doc_table_piece(task, &volume->docs, slot - volume->first_slot);
        uint64_t skip =
            volume == first ? range->offset - volume_piece_offset(volume, piece.number) : 0;
        struct text_range span = {.from = piece.start + min_u64(skip, piece.end - piece.start)};
        span.length = min_u64(range->length - range->copied, piece.end - span.from);
        span.out = span.length ? (uint8_t *)range->buffer + range->copied : NULL;
        add_fetch(task, group, volume, span);
        if (group->sums && volume == first)
            plan_line(task, group, i, volume, piece, span);
        range->copied += span.length;
        if (range->copied == range->length || volume_piece_ends(volume, piece.number))
            return;
    }
}

static int by_place(const void *left, const void *right)
{
    const struct fetch *a = left, *b = right;
    uint64_t x = a->volume->base + a->range.from, y = b->volume->base + b->range.from;
    return (x > y) - (x < y);
}

static void fetch_run(struct task *task, void *context, uint64_t run)
{
    const struct group *group = context;
    size_t first = group->runs[run];
    volume_extract(task, group->fetches[first].volume, group->sorted + first,
                   group->runs[run + 1] - first);
}

static void fetch_all(struct task *task, struct group *group)
{
    size_t count = group->fetch_count, runs = 0;
    if (count == 1)
        volume_extract(task, group->fetches[0].volume, &group->fetches[0].range, 1);
    if (count <= 1)
        return;
    qsort(group->fetches, count, sizeof *group->fetches, by_place);
    group->sorted = task_alloc(task, count, sizeof *group->sorted);
    group->runs = task_alloc(task, count + 1, sizeof *group->runs);
    for (size_t i = 0; i < count; i++) {
        group->sorted[i] = group->fetches[i].range;
        if (!i || group->fetches[i].volume != group->fetches[i - 1].volume)
            group->runs[runs++] = i;
    }
    group->runs[runs] = count;
    task_each(task, runs, fetch_run, group);
}

void extract_ranges(struct task *task, const quire_index *index, quire_range *ranges, size_t count,
                    bool lines)
{
    struct group group = {.index = index, .ranges = ranges, .count = count};
    if (lines)
        group.sums = task_zalloc(task, count, sizeof *group.sums);
    task_each(task, count, plan_range, &group);
    fetch_all(task, &group);
    for (size_t i = 0; lines && i < count; i++) {
        const struct line_sum *sum = &group.sums[i];
        uint64_t between = count_newlines(ranges[i].buffer, sum->inside) +
                           count_newlines(sum->extra, sum->extra_length);
        ranges[i].line += sum->sample_follows ? -between : between;
        task_free(task, sum->extra);
    }
    task_free(task, group.runs);
    task_free(task, group.sorted);
    task_free(task, group.fetches);
    task_free(task, group.sums);
}

struct batch {
    const quire_index *index;
    quire_range *ranges;
    size_t count, group_size;
    bool lines;
};

static void extract_group(struct task *task, void *context)
{
    const struct batch *batch = context;
    task_purpose(task, PURPOSE_TEXT);
    extract_ranges(task, batch->index, batch->ranges, batch->count, batch->lines);
}

static int run_group(void *context, uint64_t number, unsigned thread)
{
    (void)thread;
    struct batch group = *(const struct batch *)context;
    group.ranges += number * group.group_size;
    group.count = min_u64(group.group_size, group.count - number * group.group_size);
    return pager_run(group.index->pager, extract_group, &group);
}

quire_status quire_extract_batch(quire_index *index, quire_range *ranges, size_t n, uint32_t flags)
{
    if (!index || (n && !ranges) || (flags & ~QUIRE_EXTRACT_LINES))
        return error_set(QUIRE_E_ARGUMENT, "extracting needs an index, ranges and known flags");
    TRY(index_require_locate(index, "extract a range"));
    for (size_t i = 0; i < n; i++) {
        TRY(index_require_documents(index, ranges[i].document, 1));
        if (ranges[i].length && !ranges[i].buffer)
            return error_set(QUIRE_E_ARGUMENT, "a range to extract has no buffer");
    }
    if (!n)
        return QUIRE_OK;
    unsigned threads = index_threads(index, n, LEAST_FOR_THREAD);
    size_t groups = divide_up(n, (uint64_t)threads * GROUP) * threads;
    struct batch batch = {index, ranges, n, divide_up(n, groups), flags & QUIRE_EXTRACT_LINES};
    return groups == 1 ? run_group(&batch, 0, 0)
                       : parallel_each(threads, divide_up(n, batch.group_size), run_group, &batch);
}

quire_status quire_extract(quire_index *index, uint64_t document, uint64_t offset, void *buffer,
                           size_t length, size_t *copied)
{
    quire_range range = {
        .document = document, .offset = offset, .length = length, .buffer = buffer};
    int code = quire_extract_batch(index, &range, 1, 0);
    if (copied)
        *copied = code ? 0 : range.copied;
    return code;
}

/* What to make of each of some hits: its line if `lines` is set, and else its snippet. */
struct showing {
    uint64_t *lines;
    size_t context, width;
    uint8_t *text;
    quire_snippet *snippets;
};

static int show(quire_index *index, const quire_hit *hits, size_t n, const struct showing *showing)
{
    quire_range *ranges = malloc(min_u64(n, AT_ONCE) * sizeof *ranges + 1);
    int code = ranges ? 0 : error_set(ERROR_MEMORY, "out of memory");
    for (size_t first = 0; !code && first < n; first += AT_ONCE) {
        size_t count = min_u64(n - first, AT_ONCE);
        for (size_t i = 0; i < count; i++) {
            quire_hit hit = hits[first + i];
            size_t before = min_u64(showing->context, hit.offset);
            ranges[i] = (quire_range){
                .document = hit.document,
                .offset = hit.offset - before,
                .length = showing->width - (showing->context - before),
                .buffer = showing->text ? showing->text + (first + i) * showing->width : NULL};
        }
        code = quire_extract_batch(index, ranges, count, showing->lines ? QUIRE_EXTRACT_LINES : 0);
        for (size_t i = 0; !code && i < count; i++) {
            if (showing->lines)
                showing->lines[first + i] = ranges[i].line;
            else
                showing->snippets[first + i] = (quire_snippet){
                    ranges[i].copied,
                    min_u64(ranges[i].copied, hits[first + i].offset - ranges[i].offset)};
        }
    }
    free(ranges);
    return code;
}

quire_status quire_line_numbers(quire_index *index, const quire_hit *hits, size_t n,
                                uint64_t *lines)
{
    if (n && (!hits || !lines))
        return error_set(QUIRE_E_ARGUMENT, "line numbers need hits and a place for the result");
    return show(index, hits, n, &(struct showing){.lines = lines});
}

quire_status quire_display(quire_index *index, const quire_hit *hits, size_t n, size_t length,
                           size_t context, void *text, quire_snippet *snippets)
{
    if ((n && (!hits || !text || !snippets)) || context > (SIZE_MAX - length) / 2)
        return error_set(QUIRE_E_ARGUMENT, "displaying needs hits and room for their snippets");
    return show(index, hits, n,
                &(struct showing){NULL, context, length + 2 * context, text, snippets});
}
