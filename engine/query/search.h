/*
 * A pattern against one part: its kind's answer, less matches across two documents, plus matches
 * across the seam to the next part. A match belongs to the part in which it starts.
 */
#ifndef QUIRE_ENGINE_QUERY_SEARCH_H
#define QUIRE_ENGINE_QUERY_SEARCH_H

#include "engine/index/index.h"

/* ERROR_ARGUMENT if a pattern is empty or too long. */
int search_check_patterns(const quire_pattern *patterns, size_t count);

/* Whether the kind's own count is the answer for the inside of the part. */
bool search_is_plain(struct task *task, const struct part *part, quire_pattern pattern);

/* These take in removed documents too. Their counts are subtracted by way of the removed parts. */
uint64_t search_count_inside(struct task *task, const struct part *part, quire_pattern pattern);
uint64_t search_count_seam(struct task *task, const struct part *part, quire_pattern pattern);

/* These leave removed documents out, and give positions with the part's base added. */
void search_locate_inside(struct task *task, const struct part *part, const struct run_set *dead,
                          quire_pattern pattern, struct hits *hits);
void search_locate_seam(struct task *task, const struct part *part, const struct run_set *dead,
                        quire_pattern pattern, struct hits *hits);

/* How many parts and seams to search at once. */
unsigned search_lanes(quire_pattern pattern);

/* Runs one pattern of a batch as a query of its own, and fills `cost` unless it is NULL. */
void search_as_query(struct task *task, uint64_t number, unsigned peers, quire_cost *cost,
                     task_main *main, void *context);

#endif
