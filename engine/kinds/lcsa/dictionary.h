/* R as the builder holds it: what turns a window's differences into symbols of C. */
#ifndef QUIRE_ENGINE_KINDS_LCSA_DICTIONARY_H
#define QUIRE_ENGINE_KINDS_LCSA_DICTIONARY_H

#include "engine/kinds/lcsa/forest.h"
#include "engine/kinds/lcsa/window.h"

/* Read-only once made, so threads may share it. */
struct dictionary {
    uint64_t n;
    uint32_t count;
    struct repair_table *table;
    uint32_t *nodes; /* of each rule in the forest */
};

enum {
    DICTIONARY_BYTES_PER_RULE = 44 /* of the pool, at the peak of dictionary_make() */
};

/* Writes the forest of the rules that fit in `budget` bytes, and frees the rules. */
int dictionary_make(struct job *job, struct learnt_rules *rules, uint64_t budget,
                    struct dictionary *dictionary);
void dictionary_free(struct pool *pool, struct dictionary *dictionary);

/* A window as symbols, with a 0 for the sample of each block. */
struct parse {
    size_t count;
    uint64_t symbols[WINDOW_ROWS];
    uint32_t starts[WINDOW_ROWS + 1]; /* the first row of each, and then the end */
    uint32_t work[WINDOW_ROWS * REPAIR_APPLY_WORK];
};

/* Gives rule i as n + i. With no table, the symbols are the differences and have no `starts`. */
void parse_window(const struct repair_table *table, const struct window *window,
                  struct parse *parse);

/* Gives a rule as n + its node. */
void dictionary_parse(const struct dictionary *dictionary, const struct window *window,
                      struct parse *parse);

#endif
