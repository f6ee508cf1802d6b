/*
 * How a volume's documents become the one string that its kind indexes.
 *
 * They are joined by the volume's rarest byte, so only a pattern that holds it can match across two
 * of them. If no document has that byte, such a pattern has no hits; otherwise its hits are
 * filtered by position. A kind that cannot locate gets an escaped text instead, in which the byte
 * stands only between documents:
 *
 *     separator -> escape, codes[0]        escape -> escape, codes[1]
 */
#ifndef QUIRE_ENGINE_INDEX_JOINING_H
#define QUIRE_ENGINE_INDEX_JOINING_H

#include "engine/kind.h"

#define JOINING_SECTION "part"
#define OPTIONS_SECTION "part.options"

enum {
    JOINING_VERSION = 1,
    USUAL_SEPARATOR = 0x1e, /* written before the rarest byte is known, and kept if it is that */
    ESCAPE_STEP = 1 << 16   /* the section holds the escaped offset of every such position */
};

enum joining_fact {
    FACT_INDEXED_LENGTH,
    FACT_SEPARATOR,
    FACT_AMBIGUOUS,
    FACT_ESCAPE, /* the byte + 1, or 0 */
    FACT_DICTIONARY_BYTES
};

struct joining {
    uint8_t separator;
    bool ambiguous; /* the separator occurs in a document too */
    bool escaped;
    uint8_t escape, codes[2];
    uint64_t indexed_length; /* of the kind's string */
    const struct section *offsets;
};

/* From the documents' histogram, which it turns into that of the kind's string. */
struct joining joining_choose(uint64_t histogram[256], uint64_t pieces, bool count_only);

void joining_set_facts(const struct joining *joining, struct section_writer *section);
void joining_open(struct task *task, const struct segment *segment, uint64_t length,
                  struct joining *joining);

/* Escapes bytes of a document or a pattern into room for twice as many. Returns how many. */
size_t joining_escape(const struct joining *joining, const uint8_t *bytes, size_t length,
                      uint8_t *out);

/* The kind's decode(), in the positions and bytes of the unescaped text. */
void joining_decode(struct task *task, const struct joining *joining, const struct kind *kind,
                    const void *self, uint64_t from, uint64_t end, struct text_sink *sink);

#endif
