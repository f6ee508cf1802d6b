/*
 * Which bytes follow a pattern of m bytes, and how often.
 *
 * The pattern's rows are sorted by the byte after it, so each byte has a run of rows, and it is
 * enough to find where the runs start. The directory names the pages on which one can. There, a key
 * of depth m is such a start, and holds the byte. A run can also start inside a group, but only if
 * the keys at both ends of the group are no deeper than m: only those groups need the text.
 *
 * Without keys, or past their depth, each run takes a read of its byte and a search for its end.
 */
#include "engine/kinds/lcsa/page.h"

enum {
    NO_BYTE = -1, /* follows the pattern where it ends the text */
    UNKNOWN = -2,
    PAGE_LANES = 128,
    GROUP_LANES = 16
};

#define NO_ROW UINT64_MAX

/* A page, and rows from `low` to `high` among which something lies. */
struct whereabouts {
    uint64_t page; /* or NO_ROW if it has not been looked up */
    uint64_t low, high;
};

enum {
    EDGES =
        256 + 2 /* the start of the pattern's rows, where each byte's run would start, the end */
};

struct follow {
    const struct lcsa *lcsa;
    size_t m;
    const uint8_t *pattern;
    struct rows rows;
    struct whereabouts edges[EDGES];
    uint64_t starts[256]; /* of each byte's run, or NO_ROW */
};

static void note_start(struct follow *follow, int byte, uint64_t row)
{
    if (byte >= 0)
        follow->starts[byte] = min_u64(follow->starts[byte], row);
}

/* ---- The pages on which runs start ---- */

struct sought_edge {
    uint8_t bytes[DEPTH_CAP];
    size_t length;
    struct whereabouts found;
};

/* Every separator that the search passes narrows the rows down. */
static int side_of_edge(void *context, const struct separator *separator)
{
    struct sought_edge *edge = context;
    int order = memcmp(separator->bytes, edge->bytes, min_u64(separator->length, edge->length));
    if (order < 0 || (order == 0 && separator->length <= edge->length)) {
        edge->found.low = max_u64(edge->found.low, separator->row);
        return -1;
    }
    edge->found.high = min_u64(edge->found.high, separator->row);
    return 1;
}

static struct whereabouts find_edge(struct task *task, const struct follow *follow, uint8_t byte)
{
    struct sought_edge edge = {.length = follow->m + 1,
                               .found = {0, follow->rows.first, follow->rows.end}};
    memcpy(edge.bytes, follow->pattern, follow->m);
    edge.bytes[follow->m] = byte;
    struct rows rows;
    directory_find(task, &follow->lcsa->directory, side_of_edge, &edge, &rows);
    edge.found.page = rows.first_page;
    return edge.found;
}

/* Three edges that are known. Those between them are sought. */
struct halves {
    struct follow *follow;
    unsigned bounds[3];
};

static void find_edges(struct task *task, struct follow *follow, unsigned low, unsigned high);

static void find_edges_of_half(struct task *task, void *context, uint64_t half)
{
    const struct halves *halves = context;
    find_edges(task, halves->follow, halves->bounds[half], halves->bounds[half + 1]);
}

/* Bisects the bytes, nine deep at most, but not between edges on one page or on neighbours. */
static void find_edges(struct task *task, struct follow *follow, unsigned low, unsigned high)
{
    if (high - low < 2 || follow->edges[low].page + 1 >= follow->edges[high].page)
        return;
    unsigned middle = (low + high) / 2;
    follow->edges[middle] = find_edge(task, follow, (uint8_t)(middle - 1));
    task_each(task, 2, find_edges_of_half, &(struct halves){follow, {low, middle, high}});
}

static struct rows rows_of(struct task *task, const struct lcsa *lcsa, const uint8_t *pattern,
                           size_t m)
{
    return m ? lcsa_search(task, lcsa, pattern, m)
             : (struct rows){0, lcsa->n, 0, lcsa->directory.pages - 1};
}

/* Finds the pattern's rows and the edges. Returns NULL if the keys cannot tell what follows. */
static struct follow *follow_start(struct task *task, const struct lcsa *lcsa,
                                   const uint8_t *pattern, size_t m)
{
    if (lcsa->search != SEARCH_KEYS || m >= DEPTH_CAP)
        return NULL;
    struct rows rows = rows_of(task, lcsa, pattern, m);
    struct follow *follow = task_alloc(task, 1, sizeof *follow);
    memset(follow, 0xFF, sizeof *follow);
    follow->lcsa = lcsa;
    follow->m = m;
    follow->pattern = pattern;
    follow->rows = rows;
    follow->edges[0] = (struct whereabouts){rows.first_page, rows.first, rows.first};
    follow->edges[EDGES - 1] = (struct whereabouts){rows.last_page, rows.end, rows.end};
    if (rows.first < rows.end)
        find_edges(task, follow, 0, EDGES - 1);
    return follow;
}

bool lcsa_bound_followers(struct task *task, const void *self, const uint8_t *pattern, size_t m,
                          uint64_t most[256])
{
    struct follow *follow = follow_start(task, self, pattern, m);
    if (!follow)
        return false;
    const struct whereabouts *edges = follow->edges, *before = edges, *after = edges;
    for (unsigned c = 0; c < 256; c++) {
        before = edges[c + 1].page == NO_ROW ? before : &edges[c + 1];
        while (after < &edges[c + 2] || (after->page == NO_ROW && after < &edges[EDGES - 1]))
            after++;
        most[c] += after->high - min_u64(before->low, after->high);
    }
    task_free(task, follow);
    return true;
}

/* ---- Runs that start inside a group ---- */

/* The rows of a group that have the pattern, with what the keys say of their next bytes. */
struct open_group {
    uint64_t first, end;
    int first_byte; /* or UNKNOWN */
};

struct open_groups {
    struct follow *follow;
    uint64_t page;
    struct open_group *items;
    size_t count, capacity;
};

struct group_rows {
    struct hits hits;
    uint64_t positions[LARGEST_GROUP];
    int bytes[LARGEST_GROUP];
    size_t count;
};

/* The rows of one page come in order. */
static void put_positions(struct task *task, struct hits *hits, const uint64_t *positions,
                          size_t count)
{
    (void)task;
    struct group_rows *rows = (struct group_rows *)hits;
    for (size_t i = 0; i < count && rows->count < LARGEST_GROUP; i++) {
        rows->bytes[rows->count] = UNKNOWN;
        rows->positions[rows->count++] = positions[i];
    }
}

static int byte_of(struct task *task, const struct lcsa *lcsa, size_t m, struct group_rows *rows,
                   size_t i)
{
    uint64_t at = rows->positions[i] + m;
    if (rows->bytes[i] == UNKNOWN && at < lcsa->n) {
        uint8_t byte;
        text_store_read(task, lcsa->text, at, 1, &byte);
        rows->bytes[i] = byte;
    }
    return rows->bytes[i] == UNKNOWN ? NO_BYTE : rows->bytes[i];
}

static void look_into_group(struct task *task, void *context, uint64_t item)
{
    const struct open_groups *groups = context;
    struct follow *follow = groups->follow;
    struct open_group group = groups->items[item];
    struct group_rows rows = {.hits = {UINT64_MAX, put_positions}};
    lcsa_report(task, follow->lcsa,
                (struct rows){group.first, group.end, groups->page, groups->page}, &rows.hits);
    section_require(task, follow->lcsa->pages, rows.count == group.end - group.first,
                    "a group has the wrong size");
    rows.bytes[0] = group.first_byte;

    size_t last = rows.count - 1;
    for (size_t start = 0;;) {
        int byte = byte_of(task, follow->lcsa, follow->m, &rows, start);
        note_start(follow, byte, group.first + start);
        if (byte == byte_of(task, follow->lcsa, follow->m, &rows, last))
            return;
        size_t same = start, other = last;
        while (other - same > 1) {
            size_t middle = (same + other) / 2;
            *(byte_of(task, follow->lcsa, follow->m, &rows, middle) == byte ? &same : &other) =
                middle;
        }
        start = other;
    }
}

/* ---- Runs that start at keys ---- */

/* `next` is the key after the group, or one of depth 0 if that is on another page. */
static void take_group(struct task *task, struct open_groups *groups, uint64_t row, struct key key,
                       struct key next)
{
    struct follow *follow = groups->follow;
    size_t m = follow->m;
    struct open_group group = {max_u64(row, follow->rows.first),
                               min_u64(row + key.rows, follow->rows.end), UNKNOWN};
    if (group.first >= group.end || (key.depth > m && row > follow->rows.first))
        return;
    bool is_one_run = key.depth > m || next.depth > m || group.end - group.first == 1;
    if (row > follow->rows.first) {
        group.first_byte = (int)key.branch;
        note_start(follow, group.first_byte, row);
        if (is_one_run || (next.depth == m && next.branch == key.branch + 1))
            return;
    }
    group.end = is_one_run ? group.first + 1 : group.end;
    TASK_RESERVE(task, groups->items, groups->capacity, groups->count + 1);
    groups->items[groups->count++] = group;
}

static void read_page(struct task *task, void *context, uint64_t item)
{
    struct follow *follow = context;
    struct open_groups groups = {.follow = follow, .page = follow->edges[item].page};
    struct page page = page_open(task, follow->lcsa, groups.page);
    struct key key = take_key(&page.keys);
    for (uint64_t row = page.first, end = min_u64(page.end, follow->rows.end); row < end;) {
        struct key next = row + key.rows < page.end ? take_key(&page.keys) : (struct key){0};
        take_group(task, &groups, row, key, next);
        row += key.rows;
        key = next;
    }
    task_each_within(task, groups.count, GROUP_LANES, look_into_group, &groups);
    task_free(task, groups.items);
}

/* ---- Without keys ---- */

static void follow_by_searches(struct task *task, const struct lcsa *lcsa, const uint8_t *pattern,
                               size_t m, uint64_t counts[256])
{
    struct rows rows = rows_of(task, lcsa, pattern, m);
    uint8_t *longer = memcpy(task_alloc(task, m + 1, 1), pattern, m);
    for (int previous = NO_BYTE - 1; rows.first < rows.end;) {
        struct group_rows first = {.hits = {UINT64_MAX, put_positions}};
        lcsa_report(task, lcsa,
                    directory_find_rows(task, &lcsa->directory, rows.first, rows.first + 1),
                    &first.hits);
        int byte = first.count ? byte_of(task, lcsa, m, &first, 0) : NO_BYTE;
        longer[m] = (uint8_t)byte;
        uint64_t end =
            byte == NO_BYTE ? rows.first + 1 : lcsa_search(task, lcsa, longer, m + 1).end;
        section_require(task, lcsa->pages, byte > previous && rows.first < end && end <= rows.end,
                        "its rows are out of order");
        if (byte != NO_BYTE)
            counts[byte] += end - rows.first;
        previous = byte;
        rows.first = end;
    }
    task_free(task, longer);
}

void lcsa_follow(struct task *task, const void *self, const uint8_t *pattern, size_t m,
                 uint64_t counts[256])
{
    const struct lcsa *lcsa = self;
    struct follow *follow = follow_start(task, lcsa, pattern, m);
    if (!follow) {
        follow_by_searches(task, lcsa, pattern, m, counts);
        return;
    }
    /* Leaves an edge for each page. */
    size_t pages = follow->rows.first < follow->rows.end;
    for (size_t i = 1; pages && i < EDGES; i++)
        if (follow->edges[i].page != NO_ROW &&
            follow->edges[i].page > follow->edges[pages - 1].page)
            follow->edges[pages++] = follow->edges[i];
    task_each_within(task, pages, PAGE_LANES, read_page, follow);

    uint64_t end = follow->rows.end;
    for (unsigned c = 256; c--;) {
        if (follow->starts[c] == NO_ROW)
            continue;
        section_require(task, lcsa->pages, follow->starts[c] < end, "its rows are out of order");
        counts[c] += end - follow->starts[c];
        end = follow->starts[c];
    }
    task_free(task, follow);
}
