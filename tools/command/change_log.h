/* Tells the user which names a change replaces, removes and keeps. */
#ifndef QUIRE_TOOLS_COMMAND_CHANGE_LOG_H
#define QUIRE_TOOLS_COMMAND_CHANGE_LOG_H

#include "tools/lib/formats/buffer.h"
#include "tools/lib/quire_tools/change.h"

/* Starts zeroed. */
struct change_log {
    bool prints_all;    /* "ACTION NAME" on standard output, at once */
    struct buffer held; /* otherwise: a line for each of the first few that were not only added */
    uint64_t count;     /* of those, held or not */
};

/* `context` is the log. */
quire_action_function change_log_note;

/* Remarks on what was held, which is for when the change has been published. */
void change_log_tell(const struct change_log *log);
void change_log_free(struct change_log *log);

#endif
