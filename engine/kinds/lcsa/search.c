/*
 * Finds the rows that start with a pattern.
 *
 * Every LCP inside a group is at least the LCP at both of its ends. So those rows are whole groups
 * or lie inside one, and the keys of a page are a blind trie whose leaves are its groups. What the
 * keys leave open, and all of it when there are none, is settled by binary search against the text.
 */
#include "engine/kinds/lcsa/page.h"
#include "engine/shared/bwt/backward.h"
#include "io/base/machine.h"

struct search {
    struct task *task;
    const struct lcsa *lcsa;
    const uint8_t *pattern;
    size_t m;
    struct expansion expansion;
    uint64_t decoded_first, decoded_end; /* the rows whose positions it holds */
    size_t reach;    /* the longest prefix of the pattern that has been seen to occur */
    bool reach_only; /* the rows are not wanted */
};

/* A row that is compared with the pattern. */
struct probe {
    uint64_t row, page, position;
    bool starts_page;
};

static struct probe probe_pages(const struct search *search, struct rows rows)
{
    uint64_t number = rows.last_page - (rows.last_page - rows.first_page) / 2;
    struct page page = page_open(search->task, search->lcsa, number);
    section_require(search->task, search->lcsa->pages,
                    rows.first <= page.first && page.first < rows.end, "pages are out of order");
    struct suffix_block block = page_find_block(search->task, &page, page.first);
    return (struct probe){page.first, number, block.sample, true};
}

static void decode_block(struct search *search, const struct page *page, struct suffix_block block,
                         uint64_t end)
{
    if (search->expansion.capacity < block.end - block.first) {
        task_free(search->task, search->expansion.cells);
        expansion_init(search->task, &search->expansion, block.end - block.first);
    }
    search->decoded_first = block.first;
    search->decoded_end = page_decode(search->task, page, &block, end, &search->expansion);
}

/*
 * A row near the middle that is cheap to get: a sample while the rows span pages or blocks, so that
 * only the last block is decoded (González and Navarro, §3.2). If `any` row will do, a sample is
 * taken wherever it lies.
 */
static struct probe probe_rows(struct search *search, struct rows rows, bool any)
{
    if (rows.first_page < rows.last_page)
        return probe_pages(search, rows);
    uint64_t middle = any ? rows.first : rows.first + (rows.end - rows.first) / 2;
    if (rows.first < search->decoded_first || rows.end > search->decoded_end) {
        struct page page = page_open(search->task, search->lcsa, rows.first_page);
        struct suffix_block block = page_find_block(search->task, &page, middle);
        if (block.first <= rows.first && block.end < min_u64(rows.end, page.end))
            page_next_block(search->task, &page, &block);
        if (block.first > rows.first)
            return (struct probe){block.first, rows.first_page, block.sample, false};
        decode_block(search, &page, block, any ? middle + 1 : rows.end);
    }
    return (struct probe){middle, rows.first_page,
                          search->expansion.positions[middle - search->decoded_first], false};
}

static int compare(const struct search *search, struct probe probe, size_t *matched)
{
    return text_store_compare(search->task, search->lcsa->text, probe.position, search->pattern,
                              search->m, matched);
}

static struct rows rows_before(struct rows rows, struct probe probe)
{
    return (struct rows){rows.first, probe.row, rows.first_page, probe.page - probe.starts_page};
}

static struct rows rows_after(struct rows rows, struct probe probe)
{
    return (struct rows){probe.row + 1, rows.end, probe.page, rows.last_page};
}

/* Closes in on the first row that compares as `sign` or above. */
static struct rows find_bound(struct search *search, struct rows rows, int sign)
{
    while (rows.first < rows.end) {
        struct probe probe = probe_rows(search, rows, false);
        size_t matched;
        bool is_below = compare(search, probe, &matched) < sign;
        rows = is_below ? rows_after(rows, probe) : rows_before(rows, probe);
    }
    return rows;
}

/* The matches among rows that are known to have `shared` bytes in common. */
static struct rows bisect(struct search *search, struct rows rows, size_t shared)
{
    while (rows.first < rows.end) {
        struct probe probe = probe_rows(search, rows, shared >= search->m);
        size_t matched;
        int order = compare(search, probe, &matched);
        search->reach = max_u64(search->reach, matched);
        if (!order && (shared >= search->m || search->reach_only))
            return rows;
        if (!order) {
            struct rows low = find_bound(search, rows_before(rows, probe), 0);
            struct rows high = find_bound(search, rows_after(rows, probe), 1);
            return (struct rows){low.first, high.end, low.first_page, high.last_page};
        }
        if (matched < shared)
            break;
        rows = order < 0 ? rows_after(rows, probe) : rows_before(rows, probe);
    }
    return (struct rows){0};
}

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

static CPU_DISPATCH struct rows search_keys(struct search *search)
{
    struct task *task = search->task;
    const struct lcsa *lcsa = search->lcsa;
    size_t m = min_u64(search->m, DEPTH_CAP);
    struct rows rows;
    directory_find_pattern(task, &lcsa->directory, search->pattern, m, &rows);
    if (rows.first_page == rows.last_page) {
        struct page page = page_open(task, lcsa, rows.first_page);
        size_t shared = walk_keys(&page, search->pattern, m, &rows);
        return bisect(search, rows, shared);
    }

    /* A separator has shown that these m bytes occur, so the text need not. */
    search->reach = m;
    if (search->reach_only && m == search->m)
        return rows;
    section_want(task, lcsa->pages, rows.last_page * lcsa->pages->page_bytes, 1);
    struct page page = page_open(task, lcsa, rows.first_page);
    rows.first = start_of_last_run(&page, m);
    page = page_open(task, lcsa, rows.last_page);
    rows.end = end_of_first_run(&page, m);
    section_require(task, lcsa->pages, rows.first < rows.end, "pages are out of order");
    return m == search->m ? rows : bisect(search, rows, m);
}

static struct rows search_backward(const struct search *search)
{
    uint64_t first, end;
    backward_range(search->task, search->lcsa->bwt, search->pattern, search->m, &first, &end);
    if (first == end)
        return (struct rows){0};
    return directory_find_rows(search->task, &search->lcsa->directory, first, end);
}

static struct rows search_forward(struct search *search)
{
    const struct lcsa *lcsa = search->lcsa;
    struct rows all = {0, lcsa->n, 0, lcsa->directory.pages - 1};
    struct rows rows = lcsa->search == SEARCH_KEYS ? search_keys(search) : bisect(search, all, 0);
    task_free(search->task, search->expansion.cells);
    return rows;
}

struct rows lcsa_search(struct task *task, const struct lcsa *lcsa, const uint8_t *pattern,
                        size_t m)
{
    struct search search = {.task = task, .lcsa = lcsa, .pattern = pattern, .m = m};
    return lcsa->search == SEARCH_FM ? search_backward(&search) : search_forward(&search);
}

size_t lcsa_reach(struct task *task, const struct lcsa *lcsa, const uint8_t *pattern, size_t m)
{
    struct search search = {
        .task = task, .lcsa = lcsa, .pattern = pattern, .m = m, .reach_only = true};
    search_forward(&search);
    return search.reach;
}
