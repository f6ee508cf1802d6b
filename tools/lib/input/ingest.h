/*
 * Feeds a builder with everything that build or add was given. The paths are walked twice: first to
 * measure them, for the plan, and then to read them.
 *
 * Something inside a folder that cannot be opened is named and left out, as tar would. Any other
 * fault stops the work: a path that was asked for by name, a failed read, a damaged archive, a
 * malformed record. --keep-going turns those into omissions too.
 */
#ifndef QUIRE_TOOLS_LIB_INPUT_INGEST_H
#define QUIRE_TOOLS_LIB_INPUT_INGEST_H

#include "tools/lib/input/convert.h"
#include "tools/lib/input/name_list.h"
#include "tools/lib/input/refresh.h"

struct ingest_options {
    struct convert_options convert;
    struct name_list paths;
    struct filter filter;
    bool follow_links;
};

struct ingest {
    struct ingest_options *options;
    const char *index_path;
    struct stat index_status;
    struct converter converter;
    struct refresh refresh;
    struct walk walk;
    uint64_t fingerprint;
    uint64_t expected_bytes; /* QUIRE_AUTO if some input is a pipe */
    uint64_t unchanged_files;
    uint64_t replaced_files;
    uint64_t failed_files;
};

/* These complain before they return false. ingest_free() follows whatever the result. */
bool ingest_start(struct ingest *ingest, struct ingest_options *options, quire_builder *builder,
                  const char *index_path);
bool ingest_measure(struct ingest *ingest);
bool ingest_read(struct ingest *ingest);

/* Files and records that are left out because of a fault. Each has been named. */
uint64_t ingest_omissions(const struct ingest *ingest);

/* Tells the user what was passed over, and what cannot be restored. */
void ingest_remark(const struct ingest *ingest);

void ingest_free(struct ingest *ingest);

#endif
