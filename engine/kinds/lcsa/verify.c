/*
 * Checks the suffix pages in one pass: that they follow on from each other and agree with the
 * directory, that their keys cover their rows, and that the positions are a permutation.
 *
 * The deep check also holds the text in memory. Rows are compared with their neighbours as far as
 * keys go, which checks the keys and the separators. The order beyond that follows from Burkhardt
 * and Kärkkäinen's test: the rows that start with a byte c must list the positions p - 1 that hold
 * c in the order in which the rows list p. Both lists are hashed, so nothing else is kept.
 */
#include "engine/kinds/lcsa/page.h"
#include "engine/shared/bwt/backward.h"
#include "engine/shared/repair/map.h"
#include "engine/shared/suffix/prefix.h"

enum {
    ROWS_AHEAD = 16
};

struct audit {
    struct task *task;
    const struct lcsa *lcsa;
    struct expansion expansion;
    uint64_t row;      /* the next one */
    uint64_t checksum; /* of the positions less that of the rows, in any order */

    struct keys keys;
    struct key key; /* of the group that is under way */
    uint64_t group_end;

    const uint8_t *text; /* NULL unless the check is deep */
    uint64_t previous;   /* the position of the row before */
    size_t least_inside; /* the least LCP in the group so far */
    struct separator separator;
    uint64_t starting[256], preceding[256]; /* hashes of the two lists, for each byte */
};

static void require(const struct audit *audit, bool sound, const char *what)
{
    section_require(audit->task, audit->lcsa->pages, sound, what);
}

static uint64_t scramble(uint64_t value)
{
    value = map_hash(value + 1);
    return value ^ value >> 29;
}

static size_t lcp_with_previous(const struct audit *audit, uint64_t position)
{
    uint64_t limit = min_u64(DEPTH_CAP, audit->lcsa->n - max_u64(position, audit->previous));
    return common_prefix(audit->text + audit->previous, audit->text + position, limit);
}

static void check_key(struct audit *audit, uint64_t position, size_t lcp, bool starts_group)
{
    if (!starts_group) {
        require(audit, lcp >= audit->key.depth, "a group hides a branch");
        audit->least_inside = min_u64(audit->least_inside, lcp);
        return;
    }
    require(audit, lcp <= audit->least_inside, "a group hides a branch");
    require(audit,
            audit->key.depth == lcp &&
                (lcp == DEPTH_CAP || audit->key.branch == audit->text[position + lcp]),
            "a key does not match the text");
    audit->least_inside = DEPTH_CAP;
}

static void check_order(struct audit *audit, uint64_t position)
{
    const uint8_t *text = audit->text;
    require(audit, !audit->row || text[audit->previous] <= text[position], "rows are out of order");
    uint64_t *list = &audit->starting[text[position]];
    *list = scramble(*list ^ position);
    if (position) {
        list = &audit->preceding[text[position - 1]];
        *list = scramble(*list ^ (position - 1));
    }
}

static void check_row(struct audit *audit, uint64_t position)
{
    bool has_keys = audit->lcsa->search == SEARCH_KEYS;
    bool starts_group = has_keys && audit->row == audit->group_end;
    if (starts_group) {
        audit->key = take_key(&audit->keys);
        audit->group_end += audit->key.rows;
    }
    if (audit->text)
        check_order(audit, position);
    if (audit->text && has_keys)
        check_key(audit, position, lcp_with_previous(audit, position), starts_group);
    audit->checksum += scramble(position) - scramble(audit->row++);
    audit->previous = position;
}

/* Seeks a page's first row, and checks its separator on every level that has it. */
static int side_of_page(void *context, const struct separator *separator)
{
    struct audit *audit = context;
    const struct separator *expected = &audit->separator;
    if (separator->row == expected->row && audit->text)
        section_require(audit->task, audit->lcsa->directory.section,
                        separator->length == expected->length &&
                            !memcmp(separator->bytes, expected->bytes, expected->length),
                        "a separator does not match the text");
    return separator->row < expected->row ? -1 : separator->row > expected->row;
}

static void check_entry(struct audit *audit, uint64_t number, uint64_t position)
{
    struct separator *separator = &audit->separator;
    separator->row = audit->row;
    if (audit->text && audit->row && audit->lcsa->search == SEARCH_KEYS) {
        separator->length = lcp_with_previous(audit, position) + 1;
        memcpy(separator->bytes, audit->text + position, separator->length);
    }
    struct rows found;
    directory_find(audit->task, &audit->lcsa->directory, side_of_page, audit, &found);
    section_require(audit->task, audit->lcsa->directory.section,
                    found.last_page == number && found.first_page == number - (number > 0),
                    "it disagrees with a page");
}

static void check_page(struct task *task, void *context, uint64_t number)
{
    struct audit *audit = context;
    audit->task = task;
    struct page page = page_open(task, audit->lcsa, number);
    require(audit, page.first == audit->row, "a page does not follow on from the one before");
    struct suffix_block block = page_find_block(task, &page, page.first);
    check_entry(audit, number, block.sample);
    audit->keys = page.keys;
    for (;; page_next_block(task, &page, &block)) {
        size_t count = page_decode(task, &page, &block, page.end, &audit->expansion) - audit->row;
        const uint64_t *positions = audit->expansion.positions;
        for (size_t i = 0; i < count; i++) {
            if (audit->text && i + ROWS_AHEAD < count)
                __builtin_prefetch(audit->text + positions[i + ROWS_AHEAD]);
            check_row(audit, positions[i]);
        }
        if (block.end == page.end)
            break;
    }
    require(audit, audit->lcsa->search != SEARCH_KEYS || audit->group_end == page.end,
            "a page's keys do not add up to its rows");
}

static void check_pages(struct task *task, const struct lcsa *lcsa, const uint8_t *text)
{
    struct audit audit = {.lcsa = lcsa, .text = text, .previous = lcsa->n};
    if (text)
        audit.preceding[text[lcsa->n - 1]] = scramble(lcsa->n - 1);
    expansion_init(task, &audit.expansion, LARGEST_BLOCK);
    pages_visit(task, lcsa, 0, lcsa->directory.pages - 1, 1, check_page, &audit);
    task_free(task, audit.expansion.cells);

    audit.task = task;
    require(&audit, audit.row == lcsa->n && !audit.checksum, "positions are missing or repeated");
    require(&audit, !memcmp(audit.starting, audit.preceding, sizeof audit.starting),
            "rows are out of order");
}

void lcsa_verify(struct task *task, const void *self)
{
    const struct lcsa *lcsa = self;
    check_pages(task, lcsa, NULL);
    if (lcsa->search == SEARCH_FM)
        backward_verify(task, lcsa->bwt);
}

void lcsa_verify_deep(struct task *task, const void *self)
{
    const struct lcsa *lcsa = self;
    const uint8_t *plain = text_store_plain(lcsa->text);
    uint8_t *copy = NULL;
    if (!plain) {
        plain = copy = task_zalloc(task, lcsa->n + JOB_TEXT_SLACK, 1);
        text_store_read(task, lcsa->text, 0, lcsa->n, copy);
    }
    check_pages(task, lcsa, plain);
    task_free(task, copy);
}
