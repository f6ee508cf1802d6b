#include "tools/command/change.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "tools/command/cli/interrupt.h"
#include "tools/command/cli/report.h"

#define BAR_WIDTH 20
#define REDRAW_SECONDS 0.2

const struct option_spec change_target_specs[] = {
    {'o', "output", "INDEX", "the index to make, which is a folder",
     OPTION_TEXT(struct change, path)},
    {0, "force", NULL, "replace an existing index; never anything that is not one",
     OPTION_FLAG(struct change, force)},
    {0},
};

static bool add_kind_option(const struct option_spec *option, const char *value, void *member)
{
    (void)option;
    struct buffer *options = member;
    if (options->length > 0)
        buffer_add_byte(options, ' ');
    buffer_add_text(options, value);
    return buffer_text(options) || complain_memory();
}

static bool set_parity(const struct option_spec *option, const char *value, void *member)
{
    char *end;
    double *percent = member;
    *percent = strtod(value, &end);
    return (end > value && (!*end || !strcmp(end, "%")) && *percent >= 0 && *percent <= 100) ||
           option_refuse(option, value, "a percentage from 0 to 100");
}

const struct option_spec change_make_specs[] = {
    {'k', "kind", "KIND", "the kind of index, from those below (default: lcsa)",
     OPTION_TEXT(struct change, library.kind)},
    {'O', "option", "KEY=VALUE", "an option of the kind; may be repeated",
     OPTION_CALL(struct change, kind_options, add_kind_option, 0)},
    {0, "page-size", "SIZE", "the unit of reading: a power of two from 4K (the default) to 256K",
     OPTION_SIZE(struct change, library.page_size)},
    {0, "parity", "PERCENT", "parity for the pages that the text hangs on (default: 2); 0 for none",
     OPTION_CALL(struct change, library.parity, set_parity, 0)},
    {0},
};

const struct option_spec change_resource_specs[] = {
    {0, "memory", "SIZE", "limit on the peak resident memory (default: half of what is available)",
     OPTION_SIZE(struct change, library.memory)},
    {0, "segment-size", "SIZE", "most text in one segment, 64K and up (default: from --memory)",
     OPTION_SIZE(struct change, library.segment_size)},
    {0, "scratch", "DIR", "where to keep scratch files (default: in the index)",
     OPTION_TEXT(struct change, library.scratch)},
    {'j', "threads", "N", "threads (default: the cores available)",
     OPTION_POSITIVE(struct change, threads)},
    {'q', "quiet", NULL, "show no plan, progress or closing line",
     OPTION_FLAG(struct change, quiet)},
    {0},
};

static size_t terminal_width(void)
{
    struct winsize size;
    return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

static void draw_bar(const struct change *change, const quire_progress *progress, double elapsed)
{
    double fraction = progress->fraction < 1 ? progress->fraction : 1;
    char bar[BAR_WIDTH + 1] = {0};
    for (int i = 0; i < BAR_WIDTH; i++)
        bar[i] = i + 1 <= fraction * BAR_WIDTH ? '#' : '.';

    double left = fraction >= 0.01 && elapsed >= 1 ? 1 + elapsed * (1 - fraction) / fraction : 0;
    char outlook[64] = "";
    if (!change->knows_whole)
        snprintf(outlook, sizeof outlook, ", segment %s", count_label(progress->segment + 1).text);
    else if (left >= 60)
        snprintf(outlook, sizeof outlook, ", %s left", duration_label(left).text);
    else if (left > 0)
        snprintf(outlook, sizeof outlook, ", %d s left", (int)left);

    char line[160];
    size_t width = terminal_width();
    snprintf(line, width < sizeof line ? width : sizeof line, "[%s] %3.0f%% %s%s", bar,
             100 * fraction, progress->phase, outlook);
    show_status_line(line);
}

static int on_progress(void *context, const quire_progress *progress)
{
    struct change *change = context;
    if (!change->shows_bar)
        return interrupted();

    /* A new phase is drawn at once, since it may be a long one that reports nothing. */
    double now = clock_seconds();
    if (now - change->drawn_at >= REDRAW_SECONDS ||
        strncmp(change->drawn_phase, progress->phase, sizeof change->drawn_phase - 1) != 0) {
        change->drawn_at = now;
        snprintf(change->drawn_phase, sizeof change->drawn_phase, "%s", progress->phase);
        draw_bar(change, progress, now - change->bar_started_at);
    }
    return interrupted();
}

static void on_notice(void *context, const char *message)
{
    (void)context;
    remark("%s", message);
}

/* Whether the kind ends a segment by how much of its text is new, which no plan can know. */
static bool may_take_more_segments(const struct change *change, quire_builder *builder)
{
    quire_index *base = quire_builder_base(builder);
    const char *kind = base ? quire_get_info(base)->kind : change->library.kind;
    const char *options = base ? quire_get_info(base)->options : change->library.options;
    const quire_kind_profile *profile =
        quire_kind_profile_of(kind ? kind : quire_kind_name(0), options);
    return profile && profile->memory_per_new_byte > 0;
}

static void state_plan(const char *work, const quire_plan *plan, bool or_more)
{
    remark("plan: %s in %s segment%s%s; peak memory %s (limit %s), scratch space %s, final size "
           "about %s",
           work, count_label(plan->segments).text, plural(plan->segments),
           or_more ? " or more" : "", size_label(plan->peak_memory).text,
           size_label(plan->memory).text, size_label(plan->scratch_bytes).text,
           size_label(plan->index_bytes).text);
}

static void on_rewriting(void *context, const quire_plan *plan)
{
    struct change *change = context;
    char work[128];
    snprintf(work, sizeof work, "rewrite %s segment%s as about %s of text",
             count_label(plan->rewritten_segments).text, plural(plan->rewritten_segments),
             size_label(plan->rewritten_bytes).text);
    change->knows_whole = true;
    change->bar_started_at = clock_seconds();
    if (!change->quiet)
        state_plan(work, plan, false);
}

void change_start(struct change *change)
{
    const char *terminal = getenv("TERM");
    change->library.flags |= change->force ? QUIRE_BUILD_FORCE : 0;
    change->library.threads = narrow_count(change->threads);
    change->library.progress = on_progress;
    change->library.notice = on_notice;
    change->library.rewriting = on_rewriting;
    change->library.context = change;
    change->library.options = (const char *)change->kind_options.bytes;
    change->outcome = (quire_outcome)QUIRE_OUTCOME_INIT;
    change->library.outcome = &change->outcome;
    change->shows_bar =
        !change->quiet && isatty(STDERR_FILENO) && !(terminal && strcmp(terminal, "dumb") == 0);
    change->knows_whole = true;
    change->started_at = change->bar_started_at = clock_seconds();
    catch_interrupts();
}

bool change_succeeded(quire_status status)
{
    if (status == QUIRE_E_EXISTS && !strstr(quire_last_error(), "--force"))
        return complain("%s; --force replaces it", quire_last_error());
    return status == QUIRE_OK || (!interrupted() && succeeded(status));
}

bool change_plan(struct change *change, quire_builder *builder, uint64_t bytes)
{
    change->knows_whole = bytes != QUIRE_AUTO;
    if (change->knows_whole && !change_succeeded(quire_builder_expect(builder, bytes)))
        return false;
    if (change->quiet || bytes == 0)
        return true;

    quire_plan own = *quire_builder_plan(builder), *plan = &own;
    plan->index_bytes = change->forecast ? change->forecast : plan->index_bytes;
    char work[64];
    snprintf(work, sizeof work, "about %s of text", size_label(bytes).text);
    if (change->knows_whole)
        state_plan(work, plan, may_take_more_segments(change, builder));
    else
        remark("plan: text of unknown size in segments of up to %s; peak memory within %s",
               size_label(plan->segment_size).text, size_label(plan->memory).text);
    return true;
}

/* getrusage() would count what the parent process had before it ran this one. 0 if unknown. */
static uint64_t peak_memory(void)
{
    static const char key[] = "VmHWM:";
    FILE *status = fopen("/proc/self/status", "re");
    if (!status)
        return 0;
    uint64_t kibibytes = 0;
    for (char line[256]; fgets(line, sizeof line, status);)
        if (strncmp(line, key, strlen(key)) == 0)
            kibibytes = strtoull(line + strlen(key), NULL, 10);
    fclose(status);
    return kibibytes << 10;
}

void change_sum_up(const struct change *change, const char *verb)
{
    quire_open_options options = QUIRE_OPEN_OPTIONS_INIT;
    options.device = QUIRE_DEVICE_PREAD;
    options.flags = QUIRE_OPEN_LAZILY;
    options.cache = 0;
    quire_index *index;
    if (change->quiet || quire_open(change->path, &options, &index) != QUIRE_OK)
        return;

    const quire_info *info = quire_get_info(index);
    char ratio[32] = "";
    if (info->text_bytes > 0)
        snprintf(ratio, sizeof ratio, " (%.2fx)",
                 (double)info->index_bytes / (double)info->text_bytes);
    remark("%s %s: %s document%s, %s of text, index %s%s in %s segment%s; %s, peak memory %s", verb,
           change->path, count_label(info->documents).text, plural(info->documents),
           size_label(info->text_bytes).text, size_label(info->index_bytes).text, ratio,
           count_label(info->segments).text, plural(info->segments),
           duration_label(clock_seconds() - change->started_at).text,
           size_label(peak_memory()).text);
    quire_close(index);
}

int change_end(const struct change *change, int status)
{
    show_status_line("");
    if (interrupted() && status != STATUS_DONE) {
        remark("interrupted; nothing was published to %s", change->path);
        obey_interrupt();
    }
    return status;
}
