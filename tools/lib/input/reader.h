/* Turns one open file into documents: unpacked or not, whole or a record at a time. */
#ifndef QUIRE_TOOLS_LIB_INPUT_READER_H
#define QUIRE_TOOLS_LIB_INPUT_READER_H

#include "tools/lib/input/intake.h"
#include "tools/lib/input/walk.h"

/*
 * A `way` is options of which only those count that decide what documents a file gives: format,
 * unpack, encodings, fields, keep and QUIRE_INPUT_UPPER. It may differ from file to file.
 */

/* A guess at the text that a file will give. QUIRE_AUTO for a pipe. */
uint64_t way_expected_bytes(const quire_input_options *way, const struct walk_file *file);

enum read_outcome {
    READ_WHOLE,
    READ_WITH_GAPS, /* to its end, but records or members were left out */
    READ_CUT_SHORT
};

/*
 * Returns QUIRE_OK if the job goes on; each fault has then been named. After a failure,
 * intake->broken tells whether it was the sink's.
 */
quire_status read_file(struct intake *intake, const quire_input_options *way,
                       const struct walk_file *file, int descriptor, enum read_outcome *outcome);

#endif
