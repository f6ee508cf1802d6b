/*
 * Finds the rows that start with a pattern.
 *
 * Every LCP inside a group is at least the LCP at both of its ends. So those rows are whole groups
 * or lie inside one, and the keys of a page are a blind trie whose leaves are its groups. What the
 * keys leave open, and all of it when there are none, is settled by binary search against the text.
 */
#include "engine/kinds/lcsa/bisect.h"
#include "engine/shared/bwt/backward.h"
#include "io/base/machine.h"

enum {
    WAVE = 16 /* patterns of a batch whose steps are taken in turn */
};

/*
 * Walks the blind trie in one pass over the keys (Ferguson's method), and narrows `rows` to the
 * only groups that can start with the first m bytes. Returns a length that those rows have in
 * common.
 */
static ALWAYS_INLINE size_t walk_keys(const struct page *page, const uint8_t *pattern, size_t m,
                                      struct rows *rows)
{
    struct keys keys = page->keys;
    struct key key = take_key(&keys);
    uint64_t first = page->first, end = first + key.rows;
    size_t shared = min_u64(key.depth, m);
    size_t refused = m - 1; /* deeper cuts lie under a branch that was not taken, or past the end */
    for (uint64_t row = end; row < page->end; row += key.rows) {
        key = take_key(&keys);
        if (UNLIKELY(row == end)) {
            shared = max_u64(shared, min_u64(key.depth, m));
            end += key.depth >= m ? key.rows : 0;
        }
        if (key.depth > refused)
            continue;
        if (key.branch > pattern[key.depth]) {
            refused = key.depth;
            continue;
        }
        refused = m - 1;
        first = row;
        end = row + key.rows;
        shared = key.depth;
    }
    rows->first = first;
    rows->end = min_u64(end, page->end);
    return shared;
}

/* Where the rows that share m bytes with the page's last row start. */
static ALWAYS_INLINE uint64_t start_of_last_run(const struct page *page, size_t m)
{
    struct keys keys = page->keys;
    uint64_t start = page->first;
    for (uint64_t row = page->first; row < page->end;) {
        struct key key = take_key(&keys);
        start = key.depth < m ? row : start;
        row += key.rows;
    }
    return start;
}

/* Where the rows that share m bytes with the page's first row end. */
static ALWAYS_INLINE uint64_t end_of_first_run(const struct page *page, size_t m)
{
    struct keys keys = page->keys;
    uint64_t row = page->first + take_key(&keys).rows;
    while (row < page->end) {
        struct key key = take_key(&keys);
        if (key.depth < m)
            return row;
        row += key.rows;
    }
    return page->end;
}

/* Sets the pages that the rows are on, and asks for the first and the last. */
static void find_pages(struct bisection *search)
{
    const struct lcsa *lcsa = search->lcsa;
    struct rows *rows = &search->rows;
    if (task_spare_reads(search->task) && directory_want_top(search->task, &lcsa->directory))
        text_store_want_basics(search->task, lcsa->text);
    directory_find_pattern(search->task, &lcsa->directory, search->pattern,
                           min_u64(search->m, DEPTH_CAP), rows);
    page_want(search->task, lcsa, rows->first_page);
    if (rows->last_page != rows->first_page)
        page_want(search->task, lcsa, rows->last_page);
}

/* Narrows the rows by the keys of those pages. Returns whether a bisection had to be started. */
static CPU_DISPATCH bool read_keys(struct bisection *search)
{
    struct task *task = search->task;
    const struct lcsa *lcsa = search->lcsa;
    size_t m = min_u64(search->m, DEPTH_CAP);
    struct rows *rows = &search->rows;
    struct page page = page_open(task, lcsa, rows->first_page);
    if (rows->first_page == rows->last_page) {
        size_t shared = walk_keys(&page, search->pattern, m, rows);
        bisect_start(search, *rows, shared);
        return true;
    }

    /* A separator has shown that these m bytes occur, so the text need not. */
    search->reach = m;
    rows->first = start_of_last_run(&page, m);
    page = page_open(task, lcsa, rows->last_page);
    rows->end = end_of_first_run(&page, m);
    section_require(task, lcsa->pages, rows->first < rows->end, "pages are out of order");
    if (m < search->m)
        bisect_start(search, *rows, m);
    return m < search->m;
}

static struct rows search_forward(struct bisection *search)
{
    const struct lcsa *lcsa = search->lcsa;
    bool is_open = true;
    if (lcsa->search == SEARCH_KEYS) {
        find_pages(search);
        is_open = read_keys(search);
    } else {
        bisect_start(search, (struct rows){0, lcsa->n, 0, lcsa->directory.pages - 1}, 0);
    }
    struct rows rows = is_open ? bisect_finish(search) : search->rows;
    task_free(search->task, search->expansion.cells);
    return rows;
}

struct rows lcsa_search(struct task *task, const struct lcsa *lcsa, const uint8_t *pattern,
                        size_t m)
{
    if (lcsa->search != SEARCH_FM)
        return search_forward(
            &(struct bisection){.task = task, .lcsa = lcsa, .pattern = pattern, .m = m});
    uint64_t first, end;
    backward_range(task, lcsa->bwt, pattern, m, &first, &end);
    return first == end ? (struct rows){0}
                        : directory_find_rows(task, &lcsa->directory, first, end);
}

size_t lcsa_reach(struct task *task, const struct lcsa *lcsa, const uint8_t *pattern, size_t m)
{
    struct bisection search = {
        .task = task, .lcsa = lcsa, .pattern = pattern, .m = m, .reach_only = true};
    search_forward(&search);
    return search.reach;
}

/* Each step ends by prefetching for the next, which comes only after the others have had theirs. */
static void search_wave(struct bisection *searches, size_t count)
{
    struct bisection *open[WAVE];
    size_t open_count = 0;
    for (size_t i = 0; i < count; i++)
        find_pages(&searches[i]);
    for (size_t i = 0; i < count; i++)
        if (read_keys(&searches[i]))
            open[open_count++] = &searches[i];
    for (size_t step = 0; step < BISECT_STEPS; step++)
        for (size_t i = 0; i < open_count; i++)
            bisect_step(open[i]);
    for (size_t i = 0; i < open_count; i++)
        bisect_foresee(open[i], MOST_FORESEEN / 2);
    for (size_t i = 0; i < open_count; i++)
        open[i]->rows = bisect_finish(open[i]);
}

void lcsa_count_many(struct task *task, const void *self, const quire_pattern *patterns, size_t n,
                     uint64_t *counts)
{
    const struct lcsa *lcsa = self;
    /* The steps of a wave point into several pages at once, which only loaded ones allow. */
    if (lcsa->search != SEARCH_KEYS || !section_is_loaded(lcsa->pages)) {
        for (size_t i = 0; i < n; i++) {
            struct rows rows = lcsa_search(task, lcsa, patterns[i].bytes, patterns[i].length);
            counts[i] = rows.end - rows.first;
        }
        return;
    }
    struct bisection searches[WAVE];
    for (size_t i = 0; i < WAVE; i++)
        searches[i] = (struct bisection){.task = task, .lcsa = lcsa};
    for (size_t first = 0; first < n; first += WAVE) {
        size_t count = min_u64(WAVE, n - first);
        for (size_t i = 0; i < count; i++) {
            searches[i].pattern = patterns[first + i].bytes;
            searches[i].m = patterns[first + i].length;
        }
        search_wave(searches, count);
        for (size_t i = 0; i < count; i++)
            counts[first + i] = searches[i].rows.end - searches[i].rows.first;
    }
    for (size_t i = 0; i < WAVE; i++)
        task_free(task, searches[i].expansion.cells);
}
