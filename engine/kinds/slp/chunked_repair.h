/*
 * Re-Pair for a repetitive text, in time and memory that follow its distinct content rather than
 * its length. The text is cut into chunks at places that its content decides, so that copies are
 * cut alike. Re-Pair runs over the distinct chunks, and again over the sequence of their numbers.
 */
#ifndef QUIRE_ENGINE_KINDS_SLP_CHUNKED_REPAIR_H
#define QUIRE_ENGINE_KINDS_SLP_CHUNKED_REPAIR_H

#include "engine/job.h"
#include "engine/shared/grammar/plain.h"

/*
 * Chunks have about 2^chunk_bits bytes, with chunk_bits from 2 to 20. What is left of each is
 * chained into one symbol by rules that are used once, so follow this with PLAIN_REBALANCE.
 */
int chunked_repair(struct pool *pool, const uint8_t *text, uint64_t length, unsigned chunk_bits,
                   struct progress progress, struct plain_grammar *grammar);

#endif
