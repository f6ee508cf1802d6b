/*
 * What the commands that write an index share: their options, the plan, the progress bar, stopping
 * on a signal, and the closing line. All of their messages go to standard error.
 */
#ifndef QUIRE_TOOLS_COMMAND_CHANGE_H
#define QUIRE_TOOLS_COMMAND_CHANGE_H

#include "engine/quire.h"
#include "tools/command/cli/command.h"
#include "tools/lib/formats/buffer.h"

struct change {
    const char *path;
    quire_build_options library;
    uint64_t threads;
    bool force;
    bool quiet;
    struct buffer kind_options; /* for buffer_release(), where change_make_specs are offered */
    quire_outcome outcome;
    uint64_t forecast; /* of the final size, from a look at the text; or 0 */

    bool shows_bar;
    bool knows_whole; /* whether fractions are of the whole change */
    double started_at, bar_started_at;
    double drawn_at;
    char drawn_phase[48];
};
#define CHANGE_INIT                                                                                \
    {                                                                                              \
        .library = QUIRE_BUILD_OPTIONS_INIT                                                        \
    }

extern const struct option_spec change_target_specs[];   /* -o, --force */
extern const struct option_spec change_make_specs[];     /* -k, -O, --page-size, --parity */
extern const struct option_spec change_resource_specs[]; /* --memory and so on */

/* Completes `library`, and from now on catches signals. */
void change_start(struct change *change);

/* Whether a call of the library succeeded. Complains if not, unless it was interrupted. */
bool change_succeeded(quire_status status);

/* Tells the builder how much text is to come, which may be QUIRE_AUTO, and states its plan. */
bool change_plan(struct change *change, quire_builder *builder, uint64_t bytes);

/* The closing line: what the index now is, and the time and memory that it took. */
void change_sum_up(const struct change *change, const char *verb);

/* Returns `status`, unless there was a signal and the process ends by it. */
int change_end(const struct change *change, int status);

#endif
