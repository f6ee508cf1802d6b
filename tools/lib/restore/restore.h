/* One restore under way. It goes on past whatever fails, until it is cancelled. */
#ifndef QUIRE_TOOLS_LIB_RESTORE_RESTORE_H
#define QUIRE_TOOLS_LIB_RESTORE_RESTORE_H

#include "tools/lib/base/status.h"
#include "tools/lib/quire_tools/restore.h"
#include "tools/lib/restore/destination.h"

struct restore {
    quire_index *index;
    const quire_listener *listener;
    struct destination destination;
    quire_restore_report report;
    quire_status fault; /* the latest */
};

/* Counts a failure and tells the listener. Returns `status` only if it must end the work. */
static inline quire_status restore_fault(struct restore *restore, quire_status status)
{
    if (status == QUIRE_OK || status == QUIRE_E_CANCELLED)
        return status;
    restore->report.faults++;
    restore->fault = status;
    tell_fault(restore->listener, status);
    return QUIRE_OK;
}

/* Writes the documents of some runs as files. */
quire_status restore_files(struct restore *restore, const quire_run *runs, size_t count);

#endif
