/*
 * A pattern against one volume: its kind's answer, less matches across two documents, plus matches
 * across the seam to the next volume. A match belongs to the volume in which it starts.
 */
#ifndef QUIRE_ENGINE_QUERY_SEARCH_H
#define QUIRE_ENGINE_QUERY_SEARCH_H

#include "engine/index/index.h"

/* ERROR_ARGUMENT if a pattern is empty or too long. */
int search_check_patterns(const quire_pattern *patterns, size_t count);

/* Whether the kind's own count is the answer for the inside of the volume. */
bool search_is_plain(struct task *task, const struct volume *volume, quire_pattern pattern);

/* These take in removed documents too. Their counts are subtracted by way of the removed volumes.
 */
uint64_t search_count_inside(struct task *task, const struct volume *volume, quire_pattern pattern);
uint64_t search_count_seam(struct task *task, const struct volume *volume, quire_pattern pattern);

/* These leave removed documents out, and give positions with the volume's base added. */
void search_locate_inside(struct task *task, const struct volume *volume,
                          const struct run_set *dead, quire_pattern pattern, struct hits *hits);
void search_locate_seam(struct task *task, const struct volume *volume, const struct run_set *dead,
                        quire_pattern pattern, struct hits *hits);

/* How many volumes and seams to search at once. */
unsigned search_lanes(quire_pattern pattern);

/* Runs one pattern of a batch as a query of its own, and fills `cost` unless it is NULL. */
void search_as_query(struct task *task, uint64_t number, unsigned peers, quire_cost *cost,
                     task_main *main, void *context);

#endif
