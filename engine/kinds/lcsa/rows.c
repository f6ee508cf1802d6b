/* The operations on ranges of rows. */
#include "engine/kinds/lcsa/lcsa.h"

static struct row_range find_rows(struct task *task, const void *self, const uint8_t *pattern,
                                  size_t m)
{
    struct rows rows = lcsa_search(task, self, pattern, m);
    return (struct row_range){rows.first, rows.end};
}

static void locate_rows(struct task *task, const void *self, struct row_range rows, size_t m,
                        struct hits *hits)
{
    (void)m;
    const struct lcsa *lcsa = self;
    lcsa_report(task, lcsa, directory_find_rows(task, &lcsa->directory, rows.first, rows.end),
                hits);
}

static size_t reach(struct task *task, const void *self, const uint8_t *pattern, size_t m)
{
    return lcsa_reach(task, self, pattern, m);
}

const struct row_ops lcsa_row_ops = {
    .find = find_rows,
    .locate = locate_rows,
    .reach = reach,
    .follow = lcsa_follow,
    .bound_followers = lcsa_bound_followers,
};
