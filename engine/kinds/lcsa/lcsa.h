/* An open lcsa segment, and the operations that its kind is made of. */
#ifndef QUIRE_ENGINE_KINDS_LCSA_LCSA_H
#define QUIRE_ENGINE_KINDS_LCSA_LCSA_H

#include "engine/kind.h"
#include "engine/kinds/lcsa/directory.h"
#include "engine/kinds/lcsa/forest.h"
#include "engine/row_ops.h"
#include "layout/succinct/prefix_code.h"
#include "layout/text/text_store.h"

struct lcsa {
    uint64_t n;
    enum lcsa_search search;
    const struct section *pages;
    struct block_format format;
    struct forest forest;
    struct directory directory;
    const struct text_store *text;
    const struct transform *bwt; /* for SEARCH_FM */
    struct classes classes;
    struct prefix_decoder codes[STREAMS];
};

int lcsa_build(struct job *job);
uint64_t lcsa_segment_size(const struct kind_means *means);
struct kind_estimate lcsa_estimate(const struct kind_means *means, uint64_t n);

/*
 * The rows that start with a pattern. With keys that is one suffix page and a few places in the
 * text, or two pages and no text, unless the pattern is longer than DEPTH_CAP.
 */
struct rows lcsa_search(struct task *task, const struct lcsa *lcsa, const uint8_t *pattern,
                        size_t m);

/* The length of the longest prefix of a pattern that occurs, for the reads of a search at most. */
size_t lcsa_reach(struct task *task, const struct lcsa *lcsa, const uint8_t *pattern, size_t m);

/* The kind's count_many(). */
void lcsa_count_many(struct task *task, const void *self, const quire_pattern *patterns, size_t n,
                     uint64_t *counts);

/* Hands over the positions of some rows, which come from the pages that hold them and no others. */
void lcsa_report(struct task *task, const struct lcsa *lcsa, struct rows rows, struct hits *hits);

/* The `follow` of row_ops: with keys, about one read for each byte that follows, or fewer. */
void lcsa_follow(struct task *task, const void *self, const uint8_t *pattern, size_t m,
                 uint64_t counts[256]);

/* Its `bound_followers`: from the directory, so each is at most a few pages of rows too high. */
bool lcsa_bound_followers(struct task *task, const void *self, const uint8_t *pattern, size_t m,
                          uint64_t most[256]);

extern const struct row_ops lcsa_row_ops;

void lcsa_verify(struct task *task, const void *self);
void lcsa_verify_deep(struct task *task, const void *self);

#endif
