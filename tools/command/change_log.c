#include "tools/command/change_log.h"

#include <string.h>

#include "tools/command/cli/output.h"
#include "tools/command/cli/report.h"

enum {
    MOST_HELD = 10
};

void change_log_note(void *context, quire_action action, const char *name, size_t length)
{
    static const char *const now[] = {"add ", "replace ", "delete ", "keep "};
    static const char *const past[] = {"added ", "replaced ", "deleted ", "kept "};
    struct change_log *log = context;
    if (log->prints_all) {
        out_text(now[action]);
        out_name(name, length);
        out_char('\n');
    } else if (action != QUIRE_ACTION_ADD && log->count++ < MOST_HELD) {
        buffer_add_text(&log->held, past[action]);
        buffer_add(&log->held, name, strnlen(name, length));
        buffer_add_byte(&log->held, 0);
    }
}

void change_log_tell(const struct change_log *log)
{
    const char *lines = (const char *)log->held.bytes;
    for (size_t at = 0; !log->held.failed && at < log->held.length; at += strlen(lines + at) + 1)
        remark("%s", lines + at);
    if (log->count > MOST_HELD)
        remark("and %s more; --verbose names them all", count_label(log->count - MOST_HELD).text);
}

void change_log_free(struct change_log *log)
{
    buffer_release(&log->held);
}
