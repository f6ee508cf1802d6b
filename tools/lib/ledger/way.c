#include "tools/lib/ledger/way.h"

#include <string.h>

#include "tools/lib/base/status.h"

enum {
    AT_FORMAT,
    AT_UNPACK,
    AT_ENCODINGS,
    AT_FLAGS,
    AT_NAMES
};

enum {
    FIELD_MARK = 'f',
    KEEP_MARK = 'k',
    WAY_FLAGS = QUIRE_INPUT_UPPER
};

static size_t list_names(struct way *way, char mark)
{
    const char *at = (const char *)way->bytes.bytes + AT_NAMES;
    size_t count = 0;
    for (; at < (const char *)way->bytes.bytes + way->bytes.length; at += strlen(at) + 1) {
        const char *name = at + 1;
        if (*at == mark)
            count += buffer_add(&way->names, (const void *)&name, sizeof name);
    }
    return count;
}

static quire_status unpack_bytes(struct way *way)
{
    const uint8_t *bytes = way->bytes.bytes;
    quire_input_options *options = &way->options;
    if (way->bytes.failed)
        return failure_memory();
    *options = (quire_input_options){.struct_size = sizeof *options,
                                     .flags = bytes[AT_FLAGS],
                                     .format = (quire_format)bytes[AT_FORMAT],
                                     .unpack = (quire_unpack)bytes[AT_UNPACK],
                                     .encodings = (quire_encodings)bytes[AT_ENCODINGS]};
    if (options->flags & ~WAY_FLAGS || options->format > QUIRE_FORMAT_FASTQ ||
        options->unpack > QUIRE_UNPACK_SHALLOW || options->encodings > QUIRE_ENCODINGS_NONE)
        return failure(QUIRE_E_VERSION,
                       "the index has read files in a way that this Quire does not know");
    way->names.length = 0;
    options->field_count = list_names(way, FIELD_MARK);
    options->keep_count = list_names(way, KEEP_MARK);
    if (way->names.length > 0) {
        options->fields = (const char *const *)way->names.bytes;
        options->keep = options->fields + options->field_count;
    }
    return way->names.failed ? failure_memory() : QUIRE_OK;
}

static void add_names(struct buffer *bytes, char mark, const char *const *names, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        buffer_add_byte(bytes, mark);
        buffer_add(bytes, names[i], strlen(names[i]) + 1);
    }
}

/* Each of the three enumerations has 0 for no choice, and 1 for its default. */
static uint8_t first_choice(unsigned chosen, unsigned usual)
{
    return chosen ? chosen : usual ? usual : 1;
}

quire_status way_choose(struct way *way, const quire_input_options *chosen,
                        const quire_input_options *usual)
{
    static const char *const text = "text";
    uint8_t head[AT_NAMES] = {first_choice(chosen->format, usual->format),
                              first_choice(chosen->unpack, usual->unpack),
                              first_choice(chosen->encodings, usual->encodings)};
    if (head[AT_FORMAT] == QUIRE_FORMAT_FASTA || head[AT_FORMAT] == QUIRE_FORMAT_FASTQ)
        head[AT_FLAGS] = (chosen->flags | usual->flags) & WAY_FLAGS;
    way->bytes.length = 0;
    buffer_add(&way->bytes, head, sizeof head);
    if (head[AT_FORMAT] == QUIRE_FORMAT_JSONL) {
        const quire_input_options *from = chosen->field_count ? chosen : usual;
        add_names(&way->bytes, FIELD_MARK, from->field_count ? from->fields : &text,
                  from->field_count ? from->field_count : 1);
        from = chosen->keep_count ? chosen : usual;
        add_names(&way->bytes, KEEP_MARK, from->keep, from->keep_count);
    }
    return unpack_bytes(way);
}

quire_status way_load(struct way *way, const void *bytes, size_t length)
{
    way->bytes.length = 0;
    way->options = (quire_input_options)QUIRE_INPUT_OPTIONS_INIT;
    if (length == 0)
        return QUIRE_OK;
    if (length < AT_NAMES || (length > AT_NAMES && ((const uint8_t *)bytes)[length - 1] != 0))
        return failure(QUIRE_E_CORRUPT, "the index's record of how files were read is malformed");
    buffer_add(&way->bytes, bytes, length);
    return unpack_bytes(way);
}

quire_input_options way_apply(const struct way *way, const quire_input_options *options)
{
    quire_input_options applied = *options;
    applied.flags = (options->flags & ~WAY_FLAGS) | way->options.flags;
    applied.format = way->options.format;
    applied.unpack = way->options.unpack;
    applied.encodings = way->options.encodings;
    applied.fields = way->options.fields;
    applied.field_count = way->options.field_count;
    applied.keep = way->options.keep;
    applied.keep_count = way->options.keep_count;
    return applied;
}

static quire_unpack unpacking(const struct way *way)
{
    return way->options.unpack == QUIRE_UNPACK_WARN ? QUIRE_UNPACK_NONE : way->options.unpack;
}

bool ways_agree(const struct way *a, const struct way *b, bool is_packed)
{
    return way_is_known(a) && a->bytes.length == b->bytes.length &&
           a->options.format == b->options.format && (!is_packed || unpacking(a) == unpacking(b)) &&
           memcmp(a->bytes.bytes + AT_ENCODINGS, b->bytes.bytes + AT_ENCODINGS,
                  a->bytes.length - AT_ENCODINGS) == 0;
}

bool way_can_be_inferred(const struct way *way)
{
    const quire_input_options *options = &way->options;
    return options->format != QUIRE_FORMAT_FASTQ && !options->flags && options->field_count <= 1 &&
           options->keep_count == 0;
}

void way_free(struct way *way)
{
    buffer_release(&way->bytes);
    buffer_release(&way->names);
}
