/*
 * A text stored as a grammar: the dictionary (rules.h), the sequence of symbols that expands to the
 * text, and the position at which each of those starts. Nothing here recurses, so a grammar may be
 * of any height h.
 */
#ifndef QUIRE_ENGINE_SHARED_GRAMMAR_GRAMMAR_TEXT_H
#define QUIRE_ENGINE_SHARED_GRAMMAR_GRAMMAR_TEXT_H

#include "engine/shared/grammar/rules.h"
#include "layout/succinct/sparse.h"

struct text_sink;

struct grammar_text {
    struct rules rules;
    struct packed sequence;
    struct sparse starts; /* one for each place of the sequence, and then `length` */
    uint64_t length;
};

/* Writes the dictionary, "sequence" and "sequence.starts" for an arranged grammar. */
int grammar_text_write(struct segment_writer *segment, struct pool *pool,
                       const struct plain_grammar *grammar, const struct rules_request *request);

/* Reads nothing on disk. */
void grammar_text_open(struct task *task, struct segment *segment, uint64_t length,
                       struct grammar_text *text);

/* The symbol at a place of the sequence. Checks both. */
static inline uint32_t grammar_text_symbol(struct task *task, const struct grammar_text *text,
                                           uint64_t place)
{
    uint64_t symbol = packed_get(task, &text->sequence, place);
    section_require(task, text->sequence.section, symbol < text->rules.symbols,
                    "a symbol is out of range");
    return (uint32_t)symbol;
}

/* Goes through the sequence from the symbol that holds a position of the text. */
struct sequence_cursor {
    const struct grammar_text *text;
    struct sparse_cursor starts;
    uint64_t place, start; /* of the next symbol */
    uint64_t skip;
};

/* `skip` is less than `length`: the symbol's bytes before that position, so 0 after the first. */
struct sequence_item {
    uint32_t symbol, length, skip;
};

struct sequence_cursor sequence_seek(struct task *task, const struct grammar_text *text,
                                     uint64_t position);

static ALWAYS_INLINE struct sequence_item sequence_next(struct task *task,
                                                        struct sequence_cursor *cursor)
{
    uint64_t length = sparse_next(task, &cursor->starts) - cursor->start, skip = cursor->skip;
    section_require(task, cursor->text->sequence.section, length > skip && length <= UINT32_MAX,
                    "the starts are out of order");
    cursor->start += length;
    cursor->skip = 0;
    return (struct sequence_item){grammar_text_symbol(task, cursor->text, cursor->place++),
                                  (uint32_t)length, (uint32_t)skip};
}

/* Bytes [from, from + length) of the text, in O(length + h) time and at most h + 3 rounds. */
void grammar_text_extract(struct task *task, const struct grammar_text *text, uint64_t from,
                          size_t length, uint8_t *out);

/* The same for the expansion of one symbol, or of this stand-in for a start symbol. */
#define GRAMMAR_WHOLE_TEXT UINT32_MAX
void grammar_text_expand(struct task *task, const struct grammar_text *text, uint32_t symbol,
                         uint64_t from, size_t length, uint8_t *out);

/* Bytes [from, end) in order, as struct kind asks of decode(). */
void grammar_text_decode(struct task *task, const struct grammar_text *text, uint64_t from,
                         uint64_t end, struct text_sink *sink);

/* Checks that all lengths and starts agree. */
void grammar_text_verify(struct task *task, const struct grammar_text *text);

#endif
