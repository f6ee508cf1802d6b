/* Opening a part, and reading its text through its kind. */
#include "engine/index/index.h"
#include "engine/options.h"

void part_corrupt(struct task *task, const struct part *part, const char *what)
{
    task_fail(task, ERROR_CORRUPT, "%s is damaged: %s", page_file_path(part->file.segment.file),
              what);
}

void part_open(struct task *task, struct part *part, uint64_t number,
               const quire_open_options *options)
{
    struct segment *segment = &part->file.segment;
    segment_open(task, &part->file, part->entry.address, number);
    const uint64_t *values =
        segment_section(task, segment, OPTIONS_SECTION, JOINING_VERSION, 1)->facts;
    int code = kind_options_check(part->kind, values);
    if (code)
        task_fail(task, code, "%s: %s", page_file_path(segment->file), error_message());
    if (options->device == QUIRE_DEVICE_MEMORY)
        segment_load(task, &part->file);
    else if (options->flags & QUIRE_OPEN_PRELOAD)
        segment_preload(task, &part->file);

    joining_open(task, segment, part->entry.length, &part->joining);
    doc_table_open(task, segment, part->entry.pieces, part->entry.length, &part->docs);
    bool count_only = part->kind->traits(values).count_only;
    if (count_only != part->count_only || (part->joining.escaped && !count_only))
        part_corrupt(task, part, "its options do not fit the manifest");
    if (!count_only)
        line_table_open(task, segment, &part->lines);
    if (part->entry.length)
        part->self = part->kind->open(task, segment, values, part->joining.indexed_length);
}

/* Holds a kind to the length that it was asked for, whatever its segment says. */
struct metered_sink {
    struct text_sink sink;
    struct text_sink *next;
    const struct part *part;
    uint64_t left;
};

static void put_metered(struct task *task, struct text_sink *sink, const uint8_t *bytes,
                        size_t length)
{
    struct metered_sink *meter = (struct metered_sink *)sink;
    if (length > meter->left)
        part_corrupt(task, meter->part, "its text is longer than it should be");
    meter->left -= length;
    if (length)
        meter->next->put(task, meter->next, bytes, length);
}

void part_decode(struct task *task, const struct part *part, uint64_t from, uint64_t end,
                 struct text_sink *sink)
{
    if (from >= end)
        return;
    struct metered_sink meter = {{put_metered, sink->memory}, sink, part, end - from};
    joining_decode(task, &part->joining, part->kind, part->self, from, end, &meter.sink);
    if (meter.left)
        part_corrupt(task, part, "its text is shorter than it should be");
}

struct copying_sink {
    struct text_sink sink;
    uint8_t *out;
};

static void put_copy(struct task *task, struct text_sink *sink, const uint8_t *bytes, size_t length)
{
    (void)task;
    struct copying_sink *copy = (struct copying_sink *)sink;
    copy->out = mempcpy(copy->out, bytes, length);
}

struct extraction {
    const struct part *part;
    const struct text_range *ranges;
};

static void extract_one(struct task *task, void *context, uint64_t i)
{
    const struct extraction *extraction = context;
    const struct part *part = extraction->part;
    struct text_range range = extraction->ranges[i];
    if (part->joining.escaped)
        part_decode(task, part, range.from, range.from + range.length,
                    &(struct copying_sink){{put_copy, 0}, range.out}.sink);
    else
        part->kind->extract(task, part->self, range.from, range.length, range.out);
}

void part_extract(struct task *task, const struct part *part, const struct text_range *ranges,
                  size_t count)
{
    struct extraction extraction = {part, ranges};
    if (count == 1)
        extract_one(task, &extraction, 0);
    else if (part->kind->extract_many && !part->joining.escaped)
        part->kind->extract_many(task, part->self, ranges, count);
    else
        task_each(task, count, extract_one, &extraction);
}
