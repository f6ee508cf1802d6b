#include "engine/kinds/lcsa/bisect.h"

static bool is_empty(struct rows rows)
{
    return rows.first >= rows.end;
}

static bool is_decoded(const struct bisection *bisection, struct rows rows)
{
    return is_empty(rows) ||
           (rows.first_page == rows.last_page && rows.first >= bisection->decoded_first &&
            rows.end <= bisection->decoded_end);
}

static uint64_t position_of(const struct bisection *bisection, uint64_t row)
{
    return bisection->expansion.positions[row - bisection->decoded_first];
}

static uint64_t middle_of(struct rows rows)
{
    return rows.first + (rows.end - rows.first) / 2;
}

/* ---- Choosing a row, and learning its position ---- */

static struct probe probe_pages(const struct bisection *bisection, struct rows rows)
{
    uint64_t number = rows.last_page - (rows.last_page - rows.first_page) / 2;
    struct page page = page_open(bisection->task, bisection->lcsa, number);
    section_require(bisection->task, bisection->lcsa->pages,
                    rows.first <= page.first && page.first < rows.end, "pages are out of order");
    struct suffix_block block = page_find_block(bisection->task, &page, page.first);
    return (struct probe){page.first, number, block.sample, true};
}

/*
 * Chooses a row near the middle that is cheap to get: a sample while the rows span pages or blocks,
 * so that only the last block is decoded (González and Navarro, §3.2). If `any` row will do, a
 * sample is taken wherever it lies.
 */
static void aim(struct bisection *bisection, struct rows rows, bool any)
{
    if (rows.first_page < rows.last_page) {
        bisection->probe = probe_pages(bisection, rows);
        return;
    }
    uint64_t middle = any ? rows.first : middle_of(rows);
    bisection->probe = (struct probe){.row = middle, .page = rows.first_page};
    if (is_decoded(bisection, rows)) {
        bisection->probe.position = position_of(bisection, middle);
        return;
    }
    struct page *page = &bisection->page;
    struct suffix_block *block = &bisection->block;
    *page = page_open(bisection->task, bisection->lcsa, rows.first_page);
    *block = page_find_block(bisection->task, page, middle);
    if (block->first <= rows.first && block->end < min_u64(rows.end, page->end))
        page_next_block(bisection->task, page, block);
    if (block->first > rows.first || (any && block->first == rows.first)) {
        bisection->probe = (struct probe){block->first, rows.first_page, block->sample, false};
        return;
    }
    block_prefetch(block);
    bisection->decoded_first = block->first;
    bisection->decoded_end = any ? middle + 1 : rows.end;
    bisection->stage = PROBE_AIMED;
}

void bisect_step(struct bisection *bisection)
{
    struct task *task = bisection->task;
    struct expansion *expansion = &bisection->expansion;
    struct suffix_block *block = &bisection->block;
    if (bisection->stage == PROBE_AIMED) {
        if (expansion->capacity < block->end - block->first) {
            task_free(task, expansion->cells);
            expansion_init(task, expansion, block->end - block->first);
        }
        bisection->decoded_end =
            page_gather(task, &bisection->page, block, bisection->decoded_end, expansion);
        forest_prefetch(&bisection->lcsa->forest, expansion);
        bisection->stage = PROBE_GATHERED;
    } else if (bisection->stage == PROBE_GATHERED) {
        page_expand(task, bisection->lcsa, bisection->decoded_first, bisection->decoded_end,
                    block->end, expansion);
        bisection->probe.position = position_of(bisection, bisection->probe.row);
        bisection->stage = PROBE_READY;
    }
}

static struct probe take_probe(struct bisection *bisection)
{
    while (bisection->stage != PROBE_READY)
        bisect_step(bisection);
    return bisection->probe;
}

/* ---- Asking for text ahead ---- */

/*
 * Appends the positions that the next probes of some decoded rows may fall on, in whole levels of
 * the binary search and at most `most`. Returns how many.
 */
static size_t list_probes(const struct bisection *bisection, struct rows rows, size_t most,
                          uint64_t *positions)
{
    if (is_empty(rows) || !most)
        return 0;
    size_t count = 0;
    if (rows.end - rows.first <= most) {
        for (uint64_t row = rows.first; row < rows.end; row++)
            positions[count++] = position_of(bisection, row);
        return count;
    }
    struct rows before = rows, after = rows;
    before.end = middle_of(rows);
    after.first = before.end + 1;
    positions[count++] = position_of(bisection, before.end);
    count += list_probes(bisection, before, (most - 1) / 2, positions + count);
    return count + list_probes(bisection, after, (most - 1) / 2, positions + count);
}

static bool must_wait(const struct bisection *bisection, struct rows rows)
{
    return !is_empty(rows) && !text_store_has(bisection->task, bisection->lcsa->text,
                                              position_of(bisection, middle_of(rows)));
}

/* Before waiting for the next probe of either range, asks for up to `reads` places along with it.
 */
static void foresee(struct bisection *bisection, struct rows low, struct rows high, size_t reads)
{
    if (!is_decoded(bisection, low) || !is_decoded(bisection, high) ||
        (!must_wait(bisection, low) && !must_wait(bisection, high)))
        return;
    uint64_t positions[MOST_FORESEEN];
    reads = min_u64(reads, MOST_FORESEEN);
    size_t count = list_probes(bisection, low, is_empty(high) ? reads : reads / 2, positions);
    count += list_probes(bisection, high, reads - count, positions + count);
    text_store_want(bisection->task, bisection->lcsa->text, positions, count);
}

static bool any_will_do(const struct bisection *bisection)
{
    return bisection->shared >= bisection->m;
}

void bisect_foresee(struct bisection *bisection, size_t reads)
{
    if (any_will_do(bisection) || !is_decoded(bisection, bisection->rows))
        text_store_want(bisection->task, bisection->lcsa->text, &bisection->probe.position, 1);
    else
        foresee(bisection, bisection->rows, (struct rows){0}, reads);
}

/* While the text's directory is still on disk, the parts of it that a group needs take one round.
 */
static void want_places(struct bisection *bisection)
{
    const struct text_store *text = bisection->lcsa->text;
    if (any_will_do(bisection) || !is_decoded(bisection, bisection->rows) ||
        text_store_can_place(bisection->task, text, bisection->probe.position))
        return;
    uint64_t positions[MOST_FORESEEN / 2];
    text_store_want_places(bisection->task, text, positions,
                           list_probes(bisection, bisection->rows, MOST_FORESEEN / 2, positions));
}

/* ---- The search ---- */

static int compare(const struct bisection *bisection, struct probe probe, size_t *matched)
{
    return text_store_compare(bisection->task, bisection->lcsa->text, probe.position,
                              bisection->pattern, bisection->m, matched);
}

static struct rows rows_before(struct rows rows, struct probe probe)
{
    return (struct rows){rows.first, probe.row, rows.first_page, probe.page - probe.starts_page};
}

static struct rows rows_after(struct rows rows, struct probe probe)
{
    return (struct rows){probe.row + 1, rows.end, probe.page, rows.last_page};
}

/* Takes one step toward the first row that compares as `sign` or above. */
static struct rows narrow(struct bisection *bisection, struct rows rows, int sign)
{
    if (is_empty(rows))
        return rows;
    aim(bisection, rows, false);
    struct probe probe = take_probe(bisection);
    size_t matched;
    return compare(bisection, probe, &matched) < sign ? rows_after(rows, probe)
                                                      : rows_before(rows, probe);
}

/* The two ends of the matches are sought in the same rounds, where one block holds both. */
static struct rows find_ends(struct bisection *bisection, struct rows low, struct rows high)
{
    while (!is_empty(low) || !is_empty(high)) {
        bool together = is_decoded(bisection, low) && is_decoded(bisection, high);
        size_t spare = task_spare_reads(bisection->task);
        if (spare > 1 ||
            (!is_empty(low) && !is_empty(high) && !text_store_plain(bisection->lcsa->text)))
            foresee(bisection, low, high, max_u64(spare, 2));
        if (together || is_empty(low))
            high = narrow(bisection, high, 1);
        low = narrow(bisection, low, 0);
    }
    return (struct rows){low.first, high.end, low.first_page, high.last_page};
}

void bisect_start(struct bisection *bisection, struct rows rows, size_t shared)
{
    bisection->rows = rows;
    bisection->shared = shared;
    bisection->decoded_first = bisection->decoded_end = 0;
    bisection->stage = PROBE_READY;
    text_store_want_basics(bisection->task, bisection->lcsa->text);
    aim(bisection, rows, any_will_do(bisection));
}

struct rows bisect_finish(struct bisection *bisection)
{
    struct rows *rows = &bisection->rows;
    struct probe probe = take_probe(bisection);
    want_places(bisection);
    for (;; probe = take_probe(bisection)) {
        size_t matched, spare = task_spare_reads(bisection->task);
        if (spare > 1)
            bisect_foresee(bisection, spare);
        int order = compare(bisection, probe, &matched);
        bisection->reach = max_u64(bisection->reach, matched);
        if (!order && (any_will_do(bisection) || bisection->reach_only))
            return *rows;
        if (!order)
            return find_ends(bisection, rows_before(*rows, probe), rows_after(*rows, probe));
        *rows = order < 0 ? rows_after(*rows, probe) : rows_before(*rows, probe);
        if (matched < bisection->shared || is_empty(*rows))
            return (struct rows){0};
        aim(bisection, *rows, false);
    }
}
