/* Turns one open file into documents: unpacked or not, whole or a record at a time. */
#ifndef QUIRE_TOOLS_LIB_INPUT_CONVERT_H
#define QUIRE_TOOLS_LIB_INPUT_CONVERT_H

#include "tools/command/cli/options.h"
#include "tools/lib/input/intake.h"
#include "tools/lib/input/unpack.h"

enum input_format {
    FORMAT_PLAIN,
    FORMAT_JSONL,
    FORMAT_FASTA
};

/* All zero is the default. */
struct convert_options {
    int format;
    const char *field;
    const char *label;
    int no_encodings;
    bool no_unpack;
    bool keep_going;
};

extern const struct option_spec convert_option_specs[];

/* Equal for options under which a file gives the same documents. */
uint64_t convert_fingerprint(const struct convert_options *options);

/* Set `options` and the intake's first members, and zero the rest. */
struct converter {
    const struct convert_options *options;
    struct intake intake;
    struct unpacker unpacker;
    uint64_t malformed_records;
    const struct member *member; /* being parsed */
    struct buffer record_name;
};

/*
 * Returns false, having complained, unless the file was read to its end. The last document is left
 * for the caller to commit, or to drop if it is still open.
 */
bool convert_file(struct converter *converter, const struct member *file);
void converter_free(struct converter *converter);

#endif
