/*
 * The text as a balanced grammar with fingerprints, for extract=grammar.
 *
 * Beside the grammar's own sections, the packed array "fingerprints" has that of every symbol, and
 * "fingerprints.prefix" that of the text before every SIGNED_STEP-th place of the sequence.
 */
#ifndef QUIRE_ENGINE_KINDS_LZ77_SIGNED_GRAMMAR_H
#define QUIRE_ENGINE_KINDS_LZ77_SIGNED_GRAMMAR_H

#include "engine/kinds/lz77/fingerprint.h"
#include "engine/shared/grammar/grammar_text.h"
#include "engine/shared/grammar/lz77_parse.h"

enum {
    SIGNED_STEP = 16
};

struct signed_grammar {
    struct grammar_text text;
    struct packed symbols, prefixes;
    const struct fingerprinter *fingerprinter;
};

int signed_grammar_write(const struct job *job, const struct lz77_parse *parse,
                         struct progress progress);

/* Reads nothing on disk. */
void signed_grammar_open(struct task *task, struct segment *segment, uint64_t n,
                         const struct fingerprinter *fingerprinter, struct signed_grammar *grammar);

/* The fingerprint of text [from, end), by two descents of O(lg(n/z)) steps that share rounds. */
uint32_t signed_grammar_fingerprint(struct task *task, const struct signed_grammar *grammar,
                                    uint64_t from, uint64_t end);

/* Checks every fingerprint against those it is made of. */
void signed_grammar_verify(struct task *task, const struct signed_grammar *grammar);

#endif
