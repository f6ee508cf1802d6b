/* Grammars of chosen shapes, and the texts that they stand for. */
#ifndef QUIRE_TESTS_GRAMMARS_H
#define QUIRE_TESTS_GRAMMARS_H

#include "engine/shared/grammar/plain.h"

enum grammar_shape {
    GRAMMAR_RANDOM,     /* with rules that are shared, repeated and unused */
    GRAMMAR_LEFT_DEEP,  /* one chain, as high as it has rules */
    GRAMMAR_RIGHT_DEEP, /* likewise */
    GRAMMAR_FIBONACCI   /* each rule is the two before it */
};

/* Not arranged. Its terminals are `letters` values spread from 0 to 255. */
struct plain_grammar grammar_of_shape(struct pool *pool, enum grammar_shape shape, uint32_t rules,
                                      unsigned letters, uint64_t *seed);

/* The text, for free(), with room for 64 more bytes. */
uint8_t *grammar_expansion(const struct plain_grammar *grammar, uint64_t *length);

/* Of the highest symbol; 0 for a terminal. */
uint32_t grammar_height(const struct plain_grammar *grammar);

#endif
