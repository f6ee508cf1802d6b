#include "tools/command/cli/session.h"

#include <inttypes.h>
#include <string.h>

#include "tools/command/cli/command.h"
#include "tools/command/cli/output.h"
#include "tools/command/cli/report.h"

const struct option_spec session_option_specs[] = {
    {0, "io", "auto|uring|pread|memory",
     "the device; auto is io_uring, or pread where the system refuses it",
     OPTION_CHOICE(struct session_options, device)},
    {0, "cache", "SIZE", "room for paged sections; 0 keeps no such page between queries",
     OPTION_SIZE(struct session_options, cache)},
    {0, "resident", "SIZE",
     "room for resident sections (default: all, up to half of the available memory)",
     OPTION_SIZE(struct session_options, resident)},
    {0, "preload", NULL, "read the resident sections at once, as a long-lived reader would",
     OPTION_FLAG(struct session_options, preload)},
    {0, "speculate", NULL, "while the device is idle, spend more reads to take fewer rounds (lcsa)",
     OPTION_FLAG(struct session_options, speculate)},
    {0, "depth", "N", "queries in flight; 1 runs them one after another",
     OPTION_POSITIVE(struct session_options, depth)},
    {'j', "threads", "N", "threads (default: the cores available)",
     OPTION_POSITIVE(struct session_options, threads)},
    {0, "stats", NULL, "end standard error with a JSON object of reads, rounds and times",
     OPTION_FLAG(struct session_options, stats)},
    {0, "trace", "FILE", "write a CSV row for each read",
     OPTION_TEXT(struct session_options, trace)},
    {0},
};

const char *device_name(quire_device device)
{
    static const char *const names[] = {"auto", "uring", "pread", "memory"};
    return names[device];
}

const char *purpose_name(quire_purpose purpose)
{
    static const char *const names[QUIRE_PURPOSES] = {"resident", "search", "locate", "text"};
    return names[purpose];
}

void out_json_kind(const quire_info *info)
{
    out_json_bytes("kind", info->kind, strlen(info->kind));
    out_text(",\"options\":{");
    for (const char *key = info->options; *key;) {
        size_t key_length = strcspn(key, "= ");
        const char *value = key + key_length + (key[key_length] == '=');
        size_t length = strcspn(value, " ");
        out_json_string(key, key_length);
        out_char(':');
        if (length > 0 && strspn(value, "0123456789") == length && (*value != '0' || length == 1))
            out_bytes(value, length);
        else
            out_json_string(value, length);
        key = value + length + strspn(value + length, " ");
        out_text(*key ? "," : "");
    }
    out_char('}');
}

static void trace_read(void *context, const quire_read *read)
{
    struct session *session = context;
    const char *wanted = session->info ? session->info->locate_section : NULL;
    if (wanted && !strcmp(read->section, wanted))
        session->suffix_pages += read->count;
    if (session->trace)
        fprintf(session->trace,
                "%" PRIu64 ",%" PRIu64 ",%s,%" PRIu64 ",%s,%" PRIu64 ",%" PRIu64 "\n", read->query,
                read->round, purpose_name(read->purpose), read->segment, read->section, read->page,
                read->count);
}

static bool open_trace(struct session *session)
{
    session->trace = fopen(session->options.trace, "we");
    if (!session->trace)
        return complain_errno(session->options.trace);
    fputs("query,round,purpose,segment,section,page,count\n", session->trace);
    return true;
}

static bool close_trace(struct session *session)
{
    if (!session->trace)
        return true;
    bool failed = ferror(session->trace);
    return (fclose(session->trace) == 0 && !failed) || complain_errno(session->options.trace);
}

bool session_open(struct session *session, const char *path, const struct session_options *options)
{
    *session = (struct session){
        .path = path, .options = *options, .queries = QUIRE_AUTO, .occurrences = QUIRE_AUTO};
    if (options->trace && !open_trace(session))
        return false;

    quire_open_options open = QUIRE_OPEN_OPTIONS_INIT;
    open.device = (quire_device)options->device;
    open.flags = (options->preload ? QUIRE_OPEN_PRELOAD : 0) |
                 (options->speculate ? QUIRE_OPEN_SPECULATE : 0);
    open.cache = options->cache;
    open.resident = options->resident;
    open.depth = narrow_count(options->depth);
    /* The library's depth is that of each thread, and --depth 1 promises one query at a time. */
    open.threads = options->depth == 1 && !options->threads ? 1 : narrow_count(options->threads);
    open.trace = session->trace || options->count_suffix_pages ? trace_read : NULL;
    open.context = session;

    double start = clock_seconds();
    if (!succeeded(quire_open(path, &open, &session->index))) {
        close_trace(session);
        return false;
    }
    session->opened_at = clock_seconds();
    session->load_seconds = session->opened_at - start;
    session->info = quire_get_info(session->index);
    return true;
}

bool session_start(struct session *session, const struct command *command, int argc, char **argv,
                   void *settings, const struct session_options *options)
{
    int operands = options_parse(command, argc, argv, settings);
    if (operands == 0 || operands > 1)
        usage_error(command, "%s takes one index", command->name);
    return operands == 1 && session_open(session, argv[0], options);
}

bool session_select(const struct session *session, char *const *paths, int count,
                    quire_selection **selection)
{
    quire_status status =
        quire_select(session->index, (const char *const *)paths, count, NULL, selection);
    if (status == QUIRE_E_NOT_FOUND)
        return complain("%s in %s; 'quire list' shows the names", quire_last_error(),
                        session->path);
    return succeeded(status);
}

static void print_stats(const struct session *session, const quire_stats *stats, double seconds)
{
    fprintf(stderr,
            "{\"queries\": %" PRIu64 ", \"occurrences\": %" PRIu64 ", \"device\": \"%s\", "
            "\"direct\": %s, \"rounds\": %" PRIu64 ", \"requests\": %" PRIu64
            ", \"seconds\": %.6f, "
            "\"load_seconds\": %.6f, \"loaded_bytes\": %" PRIu64 ", \"reads\": {",
            session->queries == QUIRE_AUTO ? stats->queries : session->queries,
            session->occurrences == QUIRE_AUTO ? stats->occurrences : session->occurrences,
            device_name(stats->device), stats->direct ? "true" : "false", stats->rounds,
            stats->requests, seconds, session->load_seconds, session->info->loaded_bytes);
    uint64_t total = 0;
    for (quire_purpose purpose = 0; purpose < QUIRE_PURPOSES; purpose++) {
        fprintf(stderr, "\"%s\": %" PRIu64 ", ", purpose_name(purpose), stats->reads[purpose]);
        total += stats->reads[purpose];
    }
    fprintf(stderr, "\"total\": %" PRIu64 "}}\n", total);
}

int session_close(struct session *session, int status)
{
    double seconds = clock_seconds() - session->opened_at;
    quire_stats stats = QUIRE_STATS_INIT;
    out_flush();
    if (!close_trace(session))
        status = STATUS_ERROR;
    if (session->options.stats && succeeded(quire_get_stats(session->index, &stats)))
        print_stats(session, &stats, seconds);
    quire_close(session->index);
    return status;
}
