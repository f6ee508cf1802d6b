/* One pass over the input: its options, its tally, and the rule on which faults end it. */
#ifndef QUIRE_TOOLS_LIB_INPUT_JOB_H
#define QUIRE_TOOLS_LIB_INPUT_JOB_H

#include <stdbool.h>

#include "tools/lib/base/status.h"
#include "tools/lib/quire_tools/input.h"

struct job {
    quire_input_options options; /* whole, whichever version the caller was compiled against */
    quire_input_report report;
};

/* Checks the options, which may be NULL. The report is started whatever the result. */
quire_status job_start(struct job *job, const quire_input_options *options);

/* The same job for a look ahead: it goes on past every fault, and says nothing. */
struct job job_rehearsal(const struct job *job);

/* `report` may be NULL. */
quire_status job_report(const struct job *job, quire_input_report *report);

enum fault {
    FAULT_MILD, /* something in a folder cannot be opened */
    FAULT_GRAVE
};

/*
 * Counts this thread's latest failure as a fault of the input. Returns QUIRE_OK, having told the
 * listener, if the work goes on past it, and otherwise `status`.
 */
quire_status job_fault(struct job *job, quire_status status, enum fault fault);

/* The same for "NAME: what errno means". */
quire_status job_fault_errno(struct job *job, const char *name, enum fault fault);

/* A name as a message gives it: in quotes if it is empty, or has a blank at either end. */
#define NAME_FORMAT "%s%s%s"
#define NAME_ARGUMENTS(name) name_quote(name), (name), name_quote(name)
const char *name_quote(const char *name);

/* "NAME: what errno means", and QUIRE_E_IO. errno is kept. */
quire_status failure_of_file(const char *name);

#endif
