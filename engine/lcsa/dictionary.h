/* R as the builder holds it: what turns a window's differences into symbols of C. */
#ifndef QUIRE_ENGINE_LCSA_DICTIONARY_H
#define QUIRE_ENGINE_LCSA_DICTIONARY_H

#include "engine/lcsa/forest.h"
#include "engine/lcsa/window.h"
#include "engine/repair/map.h"

struct rule_symbol {
    uint32_t node, rows;
};

/* Read-only once made, so threads may share it. */
struct dictionary {
    uint64_t n;
    uint32_t terminals, count;
    struct map numbers; /* of the terminals that rules mention */
    struct repair_table *table;
    struct rule_symbol *symbols;
};

enum {
    DICTIONARY_BYTES_PER_RULE = 72 /* of the pool, at the peak of dictionary_make() */
};

/* Writes the forest of the rules that fit in `budget` bytes. Takes the rules over, and frees them.
 */
int dictionary_make(struct job *job, struct learnt_rules *rules, uint64_t budget,
                    struct dictionary *dictionary);
void dictionary_free(struct pool *pool, struct dictionary *dictionary);

/* A window as symbols, with a 0 for the sample of each block. */
struct parse {
    size_t count;
    uint64_t symbols[WINDOW_ROWS];
    uint16_t starts[WINDOW_ROWS + 1]; /* the first row of each, and then the end */
    uint32_t numbers[WINDOW_ROWS], work[WINDOW_ROWS * REPAIR_APPLY_WORK];
};

void dictionary_parse(const struct dictionary *dictionary, const struct window *window,
                      struct parse *parse);

#endif
