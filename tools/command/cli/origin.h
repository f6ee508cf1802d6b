/* Documents that are not the file they came from, and what the user is told of them. */
#ifndef QUIRE_TOOLS_COMMAND_CLI_ORIGIN_H
#define QUIRE_TOOLS_COMMAND_CLI_ORIGIN_H

#include "engine/quire.h"

#define ORIGIN_FLAGS (QUIRE_DOCUMENT_UNPACKED | QUIRE_DOCUMENT_JSONL | QUIRE_DOCUMENT_FASTA)

struct origin {
    uint32_t flag;
    const char *name;
    const char *caveat;
};

/* Ends with a zeroed one. */
extern const struct origin origins[];

/* Remarks on each origin among the flags. */
void remark_on_origins(uint32_t flags);

/* Writes a JSON array of the names of the origins among the flags. */
void out_json_origins(uint32_t flags);

#endif
