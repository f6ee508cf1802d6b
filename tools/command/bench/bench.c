/*
 * The workload is made through one handle and timed through a fresh one, so that drawing and
 * filtering leave nothing in the cache that is measured.
 */
#include <stdlib.h>

#include "tools/command/bench/trial.h"
#include "tools/command/cli/command.h"
#include "tools/command/cli/report.h"

#define DEFAULT_LENGTH 20
#define DEFAULT_NUMBER 1000
#define MOST_LENGTHS 32

struct lengths {
    size_t items[MOST_LENGTHS];
    size_t count;
};

struct settings {
    struct lengths lengths;
    struct workload_options workload;
    struct trial_options trial;
    struct session_options reading;
    const char *save;
};

static bool prepare(const struct settings *settings, const char *path, size_t length,
                    struct workload *workload)
{
    quire_open_options options = QUIRE_OPEN_OPTIONS_INIT;
    if (settings->reading.device == QUIRE_DEVICE_PREAD)
        options.device = QUIRE_DEVICE_PREAD;
    quire_index *index;
    if (!succeeded(quire_open(path, &options, &index)))
        return false;
    bool made = workload_make(workload, index, &settings->workload, length);
    quire_close(index);
    return made && (!settings->save || workload_save(workload, settings->save));
}

static int measure(const struct settings *settings, const char *path, struct workload *workload)
{
    struct session session;
    if (!session_open(&session, path, &settings->reading))
        return STATUS_ERROR;
    struct trial trial = {.options = &settings->trial,
                          .session = &session,
                          .workload = workload,
                          .seed = settings->workload.given.files.count ? QUIRE_NONE
                                                                       : settings->workload.seed};
    bool done = trial_run(&trial) && trial_report(&trial);
    trial_free(&trial);
    return session_close(&session, done ? STATUS_DONE : STATUS_ERROR);
}

extern const struct command bench_command;

static int run_all(struct settings *settings, const char *path)
{
    struct lengths *lengths = &settings->lengths;
    bool given = settings->workload.given.files.count > 0;
    if (given && (lengths->count > 0 || settings->trial.operation == OPERATION_EXTRACT))
        return usage_error(&bench_command, "-f cannot go with --length or with extract");
    if (lengths->count > 1 && (settings->save || settings->reading.trace))
        return usage_error(&bench_command, "--save-patterns and --trace need a single length");
    if (lengths->count == 0)
        lengths->items[lengths->count++] = DEFAULT_LENGTH;
    if (settings->workload.number == 0)
        settings->workload.number = given ? QUIRE_ALL : DEFAULT_NUMBER;
    settings->reading.count_suffix_pages = settings->trial.operation == OPERATION_LOCATE;

    int status = STATUS_DONE;
    for (size_t i = 0; i < lengths->count && status == STATUS_DONE; i++) {
        struct workload workload = {0};
        status = prepare(settings, path, lengths->items[i], &workload)
                     ? measure(settings, path, &workload)
                     : STATUS_ERROR;
        workload_free(&workload);
    }
    return status;
}

static int run(int argc, char **argv)
{
    struct settings settings = {.workload = {.seed = 1, .most_occurrences = QUIRE_ALL},
                                .trial.limit = QUIRE_ALL,
                                .reading = SESSION_OPTIONS_INIT};
    int operands = options_parse(&bench_command, argc, argv, &settings);
    int status = operands == 1 ? run_all(&settings, argv[0]) : STATUS_ERROR;
    if (operands == 0 || operands > 1)
        usage_error(&bench_command, "bench takes one index");
    words_free(&settings.workload.given.files);
    return status;
}

static bool add_lengths(const struct option_spec *option, const char *value, void *member)
{
    struct lengths *lengths = member;
    for (const char *next = value;;) {
        char *end;
        uint64_t length = strtoull(next, &end, 10);
        if (length == 0 || length > QUIRE_MAX_PATTERN || (*end && *end != ',') ||
            lengths->count == MOST_LENGTHS)
            return option_refuse(option, value, "numbers of bytes, such as 20 or 8,20,200");
        lengths->items[lengths->count++] = length;
        if (!*end)
            return true;
        next = end + 1;
    }
}

static const struct option_spec query_options[] = {
    {0, "operation", "count|locate|extract|exists", "what to time (default: count)",
     OPTION_CHOICE(struct settings, trial.operation)},
    {'l', "length", "M,...", "bytes in a pattern or an extract; a report for each (default: 20)",
     OPTION_CALL(struct settings, lengths, add_lengths, 0)},
    {'n', "number", "N", "queries (default: 1000, or all those of -f)",
     OPTION_POSITIVE(struct settings, workload.number)},
    {0, "seed", "N", "for drawing them (default: 1)",
     OPTION_NUMBER(struct settings, workload.seed)},
    {0, "min-occurrences", "N", "use only patterns that occur at least this often",
     OPTION_NUMBER(struct settings, workload.least_occurrences)},
    {0, "max-occurrences", "N", "use only patterns that occur at most this often",
     OPTION_NUMBER(struct settings, workload.most_occurrences)},
    {'m', "max-count", "K", "locate any K occurrences of each pattern",
     OPTION_NUMBER(struct settings, trial.limit)},
    {0, "unordered", NULL, "locate without putting the hits in order",
     OPTION_FLAG(struct settings, trial.unordered)},
    {0, "warm", NULL, "run the queries once before timing them",
     OPTION_FLAG(struct settings, trial.warm)},
    {0},
};

static const struct option_spec output_options[] = {
    {0, "json", NULL, "print each report as a JSON object on one line",
     OPTION_FLAG(struct settings, trial.json)},
    {0, "each", NULL, "the same, with the result and the cost of every query",
     OPTION_FLAG(struct settings, trial.each)},
    {0, "save-patterns", "FILE", "write the patterns as a Pizza&Chili file, for other programs",
     OPTION_TEXT(struct settings, save)},
    {0},
};

static const struct option_group groups[] = {
    {"Queries", query_options, 0},
    PATTERN_OPTION_GROUP(struct settings, workload.given),
    {"Output", output_options, 0},
    SESSION_OPTION_GROUP(struct settings, reading),
    {0},
};

static const struct example examples[] = {
    {"quire bench --length 8,20,200 --cache 0 --depth 1 linux.quire",
     "Show the reads and the latency of one count at a time."},
    {"quire bench --operation locate --length 8 --max-occurrences 100000 --each linux.quire",
     "Get the reads of each locate beside the bound, for a plot."},
    {0},
};

const struct command bench_command = {
    .name = "bench",
    .summary = "measure the speed and the reads of queries",
    .usage = "[OPTION]... INDEX",
    .description =
        "Draw patterns from the indexed text, run them on a freshly opened index, and report "
        "latency, throughput, reads by purpose, and rounds. The same seed gives the same patterns "
        "for every kind. For locate on lcsa, the reads are shown beside the bound ceil(c*occ/B).\n"
        "count and locate run as one batch, so latency includes waiting behind other queries "
        "unless "
        "--depth is 1. extract and exists always run one at a time.",
    .groups = groups,
    .examples = examples,
    .run = run,
};
