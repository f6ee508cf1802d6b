/*
 * Counts of the newlines before every multiple of a step, and before the end of the text. They are
 * in groups of one cache line: a full count, and then the differences to the next 28. A text with
 * no newline has no groups. Fact: the step.
 */
#ifndef QUIRE_LAYOUT_TEXT_LINE_TABLE_H
#define QUIRE_LAYOUT_TEXT_LINE_TABLE_H

#include "layout/file/segment_writer.h"

uint64_t count_newlines(const uint8_t *bytes, size_t length);

struct line_table_writer {
    struct section_writer *section;
    uint32_t step;
    bool empty;
    uint64_t position, lines, sampled;
};

/* `step` is a power of two from 64 to 32,768, and `newlines` how many the whole text has. */
int line_table_begin(struct line_table_writer *writer, struct segment_writer *segment,
                     uint32_t step, uint64_t newlines);
void line_table_put(struct line_table_writer *writer, const uint8_t *text, size_t length);
int line_table_end(struct line_table_writer *writer);

struct line_table {
    const struct section *section;
    uint64_t step;
};

void line_table_open(struct task *task, const struct segment *segment, struct line_table *table);

static inline bool line_table_is_empty(const struct line_table *table)
{
    return !table->section->size;
}

/* Newlines before `position`, which is a multiple of the step or the text's length. One read. */
uint64_t line_table_before(struct task *task, const struct line_table *table, uint64_t position);

#endif
