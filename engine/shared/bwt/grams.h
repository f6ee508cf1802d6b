/*
 * The first row of every string of q symbols over the text's alphabet, which saves a search its
 * first q steps: the ones whose two ends lie furthest apart. With q = 1 it is the array C.
 */
#ifndef QUIRE_ENGINE_SHARED_BWT_GRAMS_H
#define QUIRE_ENGINE_SHARED_BWT_GRAMS_H

#include "engine/job.h"
#include "engine/shared/bwt/transform.h"
#include "layout/succinct/packed.h"

enum {
    GRAM_LONGEST = 9,
    GRAM_ABSENT = 256
};

/* A gram's number is its symbols' digits in base `symbols`. A shorter string is padded with 0. */
struct grams {
    struct packed first_rows;
    unsigned length, symbols;
    uint16_t digit[256];              /* or GRAM_ABSENT */
    unsigned tails;                   /* how many suffixes are shorter than a gram */
    uint64_t tail_gram[GRAM_LONGEST]; /* [k]: the number of the one of k + 1 bytes */
};

/* Reads nothing. */
void grams_open(struct task *task, const struct segment *segment, uint64_t n, struct grams *grams);

/* Takes the last q bytes of the pattern, or all of a shorter one. */
void grams_begin(struct task *task, const struct grams *grams, struct search *search);

/* Checks each string of 2 to q symbols against a backward step from the rest of it. */
void grams_verify(struct task *task, const struct grams *grams, const struct transform *bwt);

/* What grams_write() takes of the pool. */
uint64_t grams_memory(uint64_t n);

/* One pass over the job's text. */
int grams_write(const struct job *job);

#endif
