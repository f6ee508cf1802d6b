/* Makes documents of the records of JSON Lines, FASTA and FASTQ. */
#ifndef QUIRE_TOOLS_LIB_INPUT_RECORD_DOCUMENTS_H
#define QUIRE_TOOLS_LIB_INPUT_RECORD_DOCUMENTS_H

#include "tools/lib/input/intake.h"
#include "tools/lib/input/unpack.h"

/* A malformed record is a fault of the intake's job. */
quire_status take_records(struct intake *intake, const quire_input_options *way,
                          const struct member *member);

#endif
