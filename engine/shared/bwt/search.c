#include "engine/shared/bwt/search.h"

static inline bool goes_on(struct task *task, const struct transform *bwt,
                           const struct search *search)
{
    section_require(task, bwt->section, search->first <= search->end && search->end <= bwt->rows,
                    "a search leaves the rows");
    return search->left && search->first < search->end;
}

void search_finish(struct task *task, const struct transform *bwt, struct search *search)
{
    while (goes_on(task, bwt, search))
        bwt->ops->extend(task, bwt, search, 1);
}

struct search search_rows(struct task *task, const struct transform *bwt, const uint8_t *pattern,
                          size_t m)
{
    struct search search = {.pattern = pattern, .left = m};
    bwt->ops->begin(task, bwt, &search);
    search_finish(task, bwt, &search);
    return search;
}

uint64_t search_count(struct task *task, const struct transform *bwt, const struct search *search)
{
    if (!bwt->ops->starts_before || search->first == search->end)
        return search->end - search->first;
    uint64_t count = bwt->ops->starts_before(task, bwt, search->end) -
                     bwt->ops->starts_before(task, bwt, search->first);
    section_require(task, bwt->section, count <= search->end - search->first,
                    "more codewords than rows");
    return count;
}

size_t search_reach(struct task *task, const struct transform *bwt, const uint8_t *pattern,
                    size_t m)
{
    struct search search = {.pattern = pattern, .left = m};
    bwt->ops->begin(task, bwt, &search);
    size_t length = 0;
    for (bool more = goes_on(task, bwt, &search); search_count(task, bwt, &search);) {
        length = m - search.left;
        if (!more)
            break;
        bwt->ops->extend(task, bwt, &search, 1);
        more = goes_on(task, bwt, &search);
    }
    if (length)
        return length;

    /* A search begins with a few bytes at once, and does not say which of them failed. */
    for (; length < m; length++) {
        search = search_rows(task, bwt, pattern + m - length - 1, length + 1);
        if (!search_count(task, bwt, &search))
            break;
    }
    return length;
}

void search_count_many(struct task *task, const struct transform *bwt,
                       const quire_pattern *patterns, size_t n, uint64_t *counts)
{
    struct search searches[SEARCH_BATCH];
    uint64_t *results[SEARCH_BATCH];
    for (size_t next = 0, active = 0; active || next < n;) {
        for (; active < SEARCH_BATCH && next < n; active++, next++) {
            searches[active] = (struct search){patterns[next].bytes, patterns[next].length, 0, 0};
            results[active] = &counts[next];
            bwt->ops->begin(task, bwt, &searches[active]);
        }
        for (size_t i = active; i--;) {
            if (goes_on(task, bwt, &searches[i]))
                continue;
            *results[i] = search_count(task, bwt, &searches[i]);
            searches[i] = searches[--active];
            results[i] = results[active];
        }
        bwt->ops->extend(task, bwt, searches, active);
    }
}
