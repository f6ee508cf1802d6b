#include "layout/text/line_table.h"

enum {
    VERSION = 1,
    GROUP_BYTES = 64,
    GROUP_SAMPLES = 29,
    LEAST_STEP = 64,
    MOST_STEP = 32768
};

uint64_t count_newlines(const uint8_t *bytes, size_t length)
{
    uint64_t count = 0;
    size_t i = 0;
    for (; i + 64 <= length; i += 64) {
        uint8_t in_block = 0; /* a narrow sum over a fixed length, which compilers vectorise */
        for (size_t j = 0; j < 64; j++)
            in_block += bytes[i + j] == '\n';
        count += in_block;
    }
    for (; i < length; i++)
        count += bytes[i] == '\n';
    return count;
}

static void put_sample(struct line_table_writer *writer)
{
    if (section_offset(writer->section) % GROUP_BYTES == 0) {
        section_put_u64(writer->section, writer->lines);
    } else {
        uint8_t difference[2];
        store_u16(difference, (uint16_t)(writer->lines - writer->sampled));
        section_put(writer->section, difference, sizeof difference);
    }
    writer->sampled = writer->lines;
}

int line_table_begin(struct line_table_writer *writer, struct segment_writer *segment,
                     uint32_t step, uint64_t newlines)
{
    *writer = (struct line_table_writer){.step = step, .empty = !newlines};
    TRY(section_begin(segment, "lines", VERSION, GROUP_BYTES, SECTION_PAGED, &writer->section));
    section_set_fact(writer->section, 0, step);
    if (newlines)
        put_sample(writer);
    return 0;
}

void line_table_put(struct line_table_writer *writer, const uint8_t *text, size_t length)
{
    while (length && !writer->empty) {
        size_t step = min_u64(length, writer->step - writer->position % writer->step);
        writer->lines += count_newlines(text, step);
        writer->position += step;
        if (writer->position % writer->step == 0)
            put_sample(writer);
        text += step;
        length -= step;
    }
}

int line_table_end(struct line_table_writer *writer)
{
    if (writer->position % writer->step)
        put_sample(writer);
    return section_end(writer->section);
}

void line_table_open(struct task *task, const struct segment *segment, struct line_table *table)
{
    table->section = segment_section(task, segment, "lines", VERSION, GROUP_BYTES);
    table->step = table->section->facts[0];
    section_require(task, table->section,
                    table->step >= LEAST_STEP && table->step <= MOST_STEP &&
                        !(table->step & (table->step - 1)),
                    "its step is out of range");
}

uint64_t line_table_before(struct task *task, const struct line_table *table, uint64_t position)
{
    if (line_table_is_empty(table) || !position)
        return 0;
    uint64_t sample = divide_up(position, table->step);
    const uint8_t *group = section_item(task, table->section, sample / GROUP_SAMPLES, GROUP_BYTES);
    uint64_t lines = load_u64(group);
    for (size_t i = 0; i < sample % GROUP_SAMPLES; i++)
        lines += load_u16(group + 8 + 2 * i);
    return lines;
}
