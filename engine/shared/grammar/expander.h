/*
 * Extraction for a query that reads the same few rules over and over, as a long periodic pattern
 * does. It keeps those rules decoded, and copies a symbol that it has already written. It waits for
 * one rule at a time, so for any other text grammar_text_expand() takes fewer rounds.
 */
#ifndef QUIRE_ENGINE_SHARED_GRAMMAR_EXPANDER_H
#define QUIRE_ENGINE_SHARED_GRAMMAR_EXPANDER_H

#include "engine/shared/grammar/grammar_text.h"

/* The lanes of a query may share one. Free it with task_free(). */
struct expander *expander_new(struct task *task, const struct grammar_text *text);

/* As grammar_text_expand(), for fewer than 2^32 bytes. */
void expander_read(struct task *task, struct expander *expander, uint32_t symbol, uint64_t from,
                   size_t length, uint8_t *out);

#endif
