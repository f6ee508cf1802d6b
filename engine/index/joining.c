#include "engine/index/joining.h"

/* Never a newline, so that lines can be counted before the separator is known. */
static uint8_t rarest(const uint64_t histogram[256], int other_than)
{
    int best = other_than == USUAL_SEPARATOR ? 0 : USUAL_SEPARATOR;
    for (int byte = 0; byte < 256; byte++)
        if (byte != '\n' && byte != other_than && histogram[byte] < histogram[best])
            best = byte;
    return (uint8_t)best;
}

static void set_escape(struct joining *joining, uint8_t escape)
{
    joining->escaped = true;
    joining->escape = escape;
    for (uint8_t byte = 0, found = 0; found < 2; byte++)
        if (byte != joining->separator && byte != escape)
            joining->codes[found++] = byte;
}

struct joining joining_choose(uint64_t histogram[256], uint64_t pieces, bool count_only)
{
    struct joining joining = {.separator = rarest(histogram, -1)};
    joining.ambiguous = histogram[joining.separator] != 0;
    if (count_only && joining.ambiguous && pieces > 1) {
        set_escape(&joining, rarest(histogram, joining.separator));
        histogram[joining.codes[0]] += histogram[joining.separator];
        histogram[joining.codes[1]] += histogram[joining.escape];
        histogram[joining.escape] += histogram[joining.separator];
        histogram[joining.separator] = 0;
    }
    histogram[joining.separator] += pieces - 1;
    for (size_t byte = 0; byte < 256; byte++)
        joining.indexed_length += histogram[byte];
    return joining;
}

void joining_set_facts(const struct joining *joining, struct section_writer *section)
{
    section_set_fact(section, FACT_INDEXED_LENGTH, joining->indexed_length);
    section_set_fact(section, FACT_SEPARATOR, joining->separator);
    section_set_fact(section, FACT_AMBIGUOUS, joining->ambiguous);
    section_set_fact(section, FACT_ESCAPE, joining->escaped ? joining->escape + 1u : 0);
}

void joining_open(struct task *task, const struct segment *segment, uint64_t length,
                  struct joining *joining)
{
    const struct section *section =
        segment_section(task, segment, JOINING_SECTION, JOINING_VERSION, 8);
    const uint64_t *facts = section->facts;
    *joining = (struct joining){.separator = (uint8_t)facts[FACT_SEPARATOR],
                                .ambiguous = facts[FACT_AMBIGUOUS],
                                .indexed_length = facts[FACT_INDEXED_LENGTH],
                                .offsets = section};
    if (facts[FACT_ESCAPE])
        set_escape(joining, (uint8_t)(facts[FACT_ESCAPE] - 1));
    section_require(task, section,
                    joining->indexed_length >= length &&
                        joining->indexed_length <= (joining->escaped ? 2 * length : length),
                    "it does not fit the manifest");
}

size_t joining_escape(const struct joining *joining, const uint8_t *bytes, size_t length,
                      uint8_t *out)
{
    size_t used = 0;
    for (size_t i = 0; i < length; i++) {
        if (bytes[i] == joining->separator || bytes[i] == joining->escape) {
            out[used++] = joining->escape;
            out[used++] = joining->codes[bytes[i] == joining->escape];
        } else {
            out[used++] = bytes[i];
        }
    }
    return used;
}

struct unescaper {
    struct text_sink sink;
    const struct joining *joining;
    struct text_sink *next;
    uint64_t position, from, end;
    bool after_escape;
};

static void unescape(struct task *task, struct text_sink *sink, const uint8_t *bytes, size_t length)
{
    struct unescaper *self = (struct unescaper *)sink;
    const struct joining *joining = self->joining;
    uint8_t plain[8192];
    for (size_t i = 0; i < length;) {
        size_t used = 0;
        for (; i < length && used < sizeof plain; i++) {
            uint8_t byte = bytes[i];
            if (self->after_escape)
                byte = byte == joining->codes[0] ? joining->separator : joining->escape;
            self->after_escape = !self->after_escape && byte == joining->escape;
            if (!self->after_escape && self->position++ >= self->from &&
                self->position <= self->end)
                plain[used++] = byte;
        }
        if (used)
            self->next->put(task, self->next, plain, used);
    }
}

static uint64_t escaped_offset(struct task *task, const struct joining *joining, uint64_t step)
{
    return step < joining->offsets->size / 8 ? section_u64(task, joining->offsets, step)
                                             : joining->indexed_length;
}

void joining_decode(struct task *task, const struct joining *joining, const struct kind *kind,
                    const void *self, uint64_t from, uint64_t end, struct text_sink *sink)
{
    if (!joining->escaped) {
        kind->decode(task, self, from, end, sink);
        return;
    }
    struct unescaper unescaper = {{unescape, sink->memory},
                                  joining,
                                  sink,
                                  from / ESCAPE_STEP * ESCAPE_STEP,
                                  from,
                                  end,
                                  false};
    uint64_t first = escaped_offset(task, joining, from / ESCAPE_STEP),
             last = escaped_offset(task, joining, divide_up(end, ESCAPE_STEP));
    section_require(task, joining->offsets, first < last && last <= joining->indexed_length,
                    "an offset is out of range");
    kind->decode(task, self, first, last, &unescaper.sink);
}
