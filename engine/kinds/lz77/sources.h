/*
 * Extraction by following the copies of the parse back to their letters.
 *
 * Each step leads to an earlier phrase, so the depth d of a chain is under z, and small in usual
 * texts. Extracting l bytes takes O(l * d) look-ups at worst, in d rounds.
 */
#ifndef QUIRE_ENGINE_KINDS_LZ77_SOURCES_H
#define QUIRE_ENGINE_KINDS_LZ77_SOURCES_H

#include "engine/kind.h"
#include "engine/kinds/lz77/phrases.h"

/* A stretch of the text that is at hand, so that chains of copies can stop in it. May be empty. */
struct known_text {
    const uint8_t *bytes;
    uint64_t from, length;
};

void sources_extract(struct task *task, const struct phrases *phrases, struct known_text known,
                     uint64_t from, size_t length, uint8_t *out);

/*
 * As struct kind asks of decode(). It is one pass over the phrases if their sources lie near the
 * start of the text or not far behind them, as the memory goes.
 */
void sources_decode(struct task *task, const struct phrases *phrases, uint64_t from, uint64_t end,
                    struct text_sink *sink);

/* How much of the text's start can be read without a page of the phrases. */
uint64_t sources_intact(struct task *task, const struct phrases *phrases, uint64_t page);

#endif
