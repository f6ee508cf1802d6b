/* Writing documents back as files. */
#ifndef QUIRE_TOOLS_RESTORE_H
#define QUIRE_TOOLS_RESTORE_H

#include "listener.h"

#ifdef __cplusplus
extern "C" {
#endif

#define QUIRE_RESTORE_FORCE 1u /* replace files that were there before */

typedef struct quire_restore_options {
    size_t struct_size;
    uint32_t flags;
    const char *const *paths; /* to keep to, as for quire_select(); none for everything */
    size_t path_count;
    quire_listener listener;
} quire_restore_options;
#define QUIRE_RESTORE_OPTIONS_INIT                                                                 \
    {                                                                                              \
        sizeof(quire_restore_options), 0, NULL, 0,                                                 \
        {                                                                                          \
            NULL, NULL, NULL                                                                       \
        }                                                                                          \
    }

typedef struct quire_restore_report {
    size_t struct_size;
    uint64_t documents; /* this and the next two were restored */
    uint64_t links;
    uint64_t folders;
    uint64_t failed_documents; /* a path that takes in nothing counts as one */
    uint64_t faults;           /* of any sort. The listener has heard of each */
    uint64_t confined;         /* names that began with '/' or held ".." */
    uint32_t document_flags;   /* every QUIRE_DOCUMENT_ flag that one of the documents has */
} quire_restore_report;
#define QUIRE_RESTORE_REPORT_INIT                                                                  \
    {                                                                                              \
        sizeof(quire_restore_report), 0, 0, 0, 0, 0, 0, 0                                          \
    }

/*
 * Writes documents, symbolic links and folders under `folder`, with their modes and times. The
 * folder is made if need be. Nothing is written outside it or through a link: a leading '/' is
 * dropped from a name, and ".." stops at the folder. A file appears whole or not at all, and has
 * been checked against its hash. What is left of a damaged document is saved as NAME.partial.
 *
 * The work goes on past whatever cannot be restored, such as a second document for one path. The
 * result is then QUIRE_OK all the same: look at report->faults. The call fails if it cannot start,
 * or is cancelled. `options` and `report` may be NULL, but without a report any fault is a failure.
 */
QUIRE_API quire_status quire_restore(quire_index *index, const char *folder,
                                     const quire_restore_options *options,
                                     quire_restore_report *report);

#ifdef __cplusplus
}
#endif
#endif
