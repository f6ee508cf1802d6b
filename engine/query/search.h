/*
 * A pattern against one volume: its kind's answer, less matches across two documents, plus matches
 * across the seam to the next volume. A match belongs to the volume in which it starts.
 */
#ifndef QUIRE_ENGINE_QUERY_SEARCH_H
#define QUIRE_ENGINE_QUERY_SEARCH_H

#include "engine/index/index.h"
#include "engine/row_ops.h"

/* ERROR_ARGUMENT if a pattern is empty or too long. */
int search_check_patterns(const quire_pattern *patterns, size_t count);

/* Whether the kind's own count is the answer for the inside of the volume. */
bool search_is_plain(struct task *task, const struct volume *volume, quire_pattern pattern);

/* These take in removed documents too, whose counts the removed volumes subtract, unless the volume
 * is sifted. */
bool search_exists_inside(struct task *task, const struct volume *volume, quire_pattern pattern);
uint64_t search_count_inside(struct task *task, const struct volume *volume, quire_pattern pattern);
uint64_t search_count_seam(struct task *task, const struct volume *volume, quire_pattern pattern);

/* Adds to counts[c] the matches across the seam of the pattern with byte c after it. */
void search_follow_seam(struct task *task, const struct volume *volume, quire_pattern pattern,
                        uint64_t counts[256]);

/*
 * These leave out the documents whose slots are `excluded`, such as the dead ones, unless that is
 * NULL. They give positions with the volume's base added.
 */
void search_locate_inside(struct task *task, const struct volume *volume,
                          const struct run_set *excluded, quire_pattern pattern, struct hits *hits);
void search_locate_seam(struct task *task, const struct volume *volume,
                        const struct run_set *excluded, quire_pattern pattern, struct hits *hits);

/* For a kind with rows: those that search_locate_inside() would go through, and some of them. */
struct row_range search_find_rows(struct task *task, const struct volume *volume,
                                  const struct run_set *excluded, quire_pattern pattern);
void search_locate_rows(struct task *task, const struct volume *volume,
                        const struct run_set *excluded, quire_pattern pattern,
                        struct row_range rows, struct hits *hits);

/* How many pieces of a live volume belong to excluded documents. */
uint64_t search_excluded_pieces(const struct volume *volume, const struct run_set *excluded);

/* Takes hits only to count them. */
struct tally {
    struct hits hits;
    uint64_t count;
};
struct tally search_tally(void);

/* How many volumes and seams to search at once. */
unsigned search_lanes(quire_pattern pattern);

/* Runs one pattern of a batch as a query of its own, and fills `cost` unless it is NULL. */
void search_as_query(struct task *task, uint64_t number, unsigned peers, quire_cost *cost,
                     task_main *main, void *context);

/*
 * Runs `body` as a query of its own for each of n items, on as many threads as pay, with up to
 * `depth` under way on each.
 */
int search_each(quire_index *index, size_t n, unsigned depth, task_body *body, void *context);

#endif
