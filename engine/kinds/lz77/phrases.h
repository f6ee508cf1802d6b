/*
 * The stored parse: a record for each phrase, at the position of its border. Every block ends with
 * a border, so a phrase lies in one block and starts where the record before it leaves off.
 *
 * With sources, a record also has the border's letter (as `value`) and the source (as `link`), and
 * the table is the index's only copy of the text.
 */
#ifndef QUIRE_ENGINE_KINDS_LZ77_PHRASES_H
#define QUIRE_ENGINE_KINDS_LZ77_PHRASES_H

#include "engine/kinds/lz77/block_table.h"
#include "engine/shared/grammar/lz77_parse.h"

struct phrases {
    struct block_table table;
    uint64_t n;
};

/* Whatever the file holds, start <= border < n, and source < start unless the copy is empty. */
struct phrase {
    uint64_t start, border;
    uint64_t source;
    uint32_t number;
    uint8_t letter;
};

/* `parse` must be cut into blocks of 2^shift bytes. */
int phrases_write(const struct job *job, const struct lz77_parse *parse, unsigned shift,
                  bool with_sources);

/* Reads nothing. */
void phrases_open(struct task *task, struct segment *segment, uint64_t n, unsigned shift,
                  bool with_sources, struct phrases *phrases);

/* The phrase that holds a position. One read as a rule, and O(shift) time. */
struct phrase phrase_holding(struct task *task, const struct phrases *phrases, uint64_t position);

/* section_want() for the phrases of text [from, end). */
void phrases_want(struct task *task, const struct phrases *phrases, uint64_t from, uint64_t end);

/* The phrase of this number, given where it starts. */
static ALWAYS_INLINE struct phrase phrase_numbered(struct task *task, const struct phrases *phrases,
                                                   uint32_t number, uint64_t start)
{
    const struct block_table *table = &phrases->table;
    struct record record = block_table_get(task, table, number);
    uint64_t border = start >> table->shape.shift << table->shape.shift | record.offset;
    section_require(task, table->section,
                    start <= border && border < phrases->n &&
                        (record.link < start || start == border),
                    "a phrase is impossible");
    return (struct phrase){start, border, record.link, number, (uint8_t)record.value};
}

static ALWAYS_INLINE struct phrase phrase_after(struct task *task, const struct phrases *phrases,
                                                struct phrase phrase)
{
    return phrase_numbered(task, phrases, phrase.number + 1, phrase.border + 1);
}

/* Checks that the phrases tile the text and that the directory agrees. */
void phrases_verify(struct task *task, const struct phrases *phrases);

#endif
