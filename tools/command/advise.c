/* quire advise: surveys the input, forecasts every kind, and recommends one. */
#include <inttypes.h>

#include "tools/command/cli/command.h"
#include "tools/command/cli/input_options.h"
#include "tools/command/cli/output.h"
#include "tools/command/cli/report.h"
#include "tools/lib/advise/forecast.h"

enum {
    DISTANT_BITS = 20, /* a repeat from a megabyte back counts as distant */
    WORTH_SAVING = 5,  /* times smaller, to make up for the reads of a compressed kind */
    SMALL_INDEX = 16 << 20
};

struct settings {
    bool json;
    uint64_t max_size, most_read, memory, threads;
    quire_filter filter;
};

struct advice {
    const struct forecast *choice; /* NULL if no kind can be built */
    const char *reason;
    bool fits;
};

/* A kind that is small only because it compresses well is no reason to give up the fastest. */
static struct advice choose(const struct forecast forecasts[FORECASTS], uint64_t max_size,
                            bool repetitive)
{
    const struct forecast *fastest = NULL, *smallest = NULL;
    for (const struct forecast *f = forecasts; f < forecasts + FORECASTS; f++) {
        if (!f->possible)
            continue;
        if (!smallest || f->index_bytes < smallest->index_bytes)
            smallest = f;
        if (f->index_bytes <= max_size && (!fastest || f->reads < fastest->reads))
            fastest = f;
    }
    if (!fastest)
        return (struct advice){smallest, "no kind fits the size given, and this is the smallest",
                               false};
    if (max_size != QUIRE_ALL)
        return (struct advice){fastest, "of the kinds that fit, it takes the fewest reads", true};
    if (repetitive && fastest->index_bytes > SMALL_INDEX &&
        fastest->index_bytes / WORTH_SAVING > smallest->index_bytes)
        return (struct advice){smallest,
                               "the text repeats so much that this is by far the smallest", true};
    return (struct advice){fastest, "it takes the fewest reads", true};
}

static double distant_share(const struct survey *survey)
{
    return repetition_distant(survey->repetition, survey->text_bytes, DISTANT_BITS);
}

static double repeated_share(const struct survey *survey)
{
    double repeated = 1 - repetition_novelty(survey->repetition, survey->text_bytes, 1).lines;
    return repeated > distant_share(survey) ? repeated : distant_share(survey);
}

static void print_json(const struct survey *survey, const struct forecast forecasts[FORECASTS],
                       struct advice advice)
{
    out_format("{\"documents\":%" PRIu64 ",\"text_bytes\":%" PRIu64 ",\"read_bytes\":%" PRIu64
               ",\"repeated\":%.4f,\"repeated_distant\":%.4f,\"kinds\":{",
               survey->files, survey->text_bytes, survey->read_bytes, repeated_share(survey),
               distant_share(survey));
    for (const struct forecast *f = forecasts; f < forecasts + FORECASTS; f++) {
        out_format("%s\"%s\":", f == forecasts ? "" : ",", f->kind);
        if (f->possible)
            out_format("{\"index_bytes\":%" PRIu64 ",\"segments\":%" PRIu64
                       ",\"build_seconds\":%.3g,\"reads\":%.0f}",
                       f->index_bytes, f->segments, f->build_seconds, f->reads);
        else
            out_text("null");
    }
    out_format("},\"recommended\":\"%s\",\"reason\":\"%s\"}\n", advice.choice->kind, advice.reason);
}

static void print_table(const struct survey *survey, const struct forecast forecasts[FORECASTS],
                        struct advice advice)
{
    out_format("text      %s in %s file%s", size_label(survey->text_bytes).text,
               count_label(survey->files).text, plural(survey->files));
    if (survey->read_bytes < survey->text_bytes)
        out_format(", of which %s were read", size_label(survey->read_bytes).text);
    out_format("\nrepeats   %.0f%% of it, and %.0f%% from more than 1 MiB away\n\n",
               100 * repeated_share(survey), 100 * distant_share(survey));

    out_format("%-6s %12s %9s %9s %13s %14s\n", "kind", "index", "of text", "segments", "build",
               "reads a query");
    for (const struct forecast *f = forecasts; f < forecasts + FORECASTS; f++) {
        if (f->possible)
            out_format(
                "%-6s %12s %9.2f %9s %13s %14.0f\n", f->kind, size_label(f->index_bytes).text,
                (double)f->index_bytes / (double)survey->text_bytes, count_label(f->segments).text,
                duration_label(f->build_seconds).text, f->reads);
        else
            out_format("%-6s cannot be built in this much memory\n", f->kind);
    }
    out_format("\nUse -k %s: %s.\n", advice.choice->kind, advice.reason);
}

static int advise(const struct settings *settings, const struct survey *survey)
{
    if (survey->text_bytes == 0) {
        complain("there is no text to advise on");
        return STATUS_ERROR;
    }
    quire_build_options means = QUIRE_BUILD_OPTIONS_INIT;
    means.memory = settings->memory;
    means.threads = narrow_count(settings->threads);
    struct forecast forecasts[FORECASTS];
    if (!forecast_kinds(survey, &means, forecasts))
        return STATUS_ERROR;

    struct advice advice = choose(forecasts, settings->max_size, repeated_share(survey) >= 0.75);
    if (!advice.choice) {
        complain("%s", quire_last_error());
        return STATUS_ERROR;
    }
    (settings->json ? print_json : print_table)(survey, forecasts, advice);
    if (survey->failures)
        return STATUS_ERROR;
    return advice.fits ? STATUS_DONE : STATUS_NOT_FOUND;
}

extern const struct command advise_command;

static int run(int argc, char **argv)
{
    struct settings settings = {
        .max_size = QUIRE_ALL, .most_read = (uint64_t)256 << 20, .memory = QUIRE_AUTO};
    struct survey survey = {0};
    int status = STATUS_ERROR, paths = options_parse(&advise_command, argc, argv, &settings);
    if (paths == 0)
        usage_error(&advise_command, "no PATH was given");
    if (paths > 0 && survey_paths(argv, paths, &settings.filter, settings.most_read, &survey))
        status = advise(&settings, &survey);
    survey_free(&survey);
    filter_free(&settings.filter);
    return status;
}

static const struct option_spec options[] = {
    {0, "max-size", "SIZE", "recommend the fastest kind whose index fits SIZE",
     OPTION_SIZE(struct settings, max_size)},
    {0, "memory", "SIZE", "the memory limit that the build would have",
     OPTION_SIZE(struct settings, memory)},
    {'j', "threads", "N", "the threads that the build would have",
     OPTION_POSITIVE(struct settings, threads)},
    {0, "read", "SIZE", "read about this much of a larger input (default: 256M)",
     OPTION_SIZE(struct settings, most_read)},
    {0, "json", NULL, "print one JSON object", OPTION_FLAG(struct settings, json)},
    {0},
};

static const struct example examples[] = {
    {"quire advise releases/", "Compare the kinds for a folder."},
    {"quire advise --max-size 2G --memory 1G logs/", "Find the fastest kind within those limits."},
    {0},
};

const struct command advise_command = {
    .name = "advise",
    .summary = "estimate what each kind would take, and recommend one",
    .usage = "[OPTION]... PATH...",
    .description =
        "Estimate the size, the build time and the reads of a query for an index of each kind, "
        "with its default options, in a few seconds. The input is searched for repetition at any "
        "distance, and each kind is tried on a small sample of it. Nothing is written.\n"
        "Files are taken as they are, without unpacking. The exit status is 1 if no kind fits "
        "--max-size.",
    .groups = (const struct option_group[]){{"Options", options, 0},
                                            FILTER_OPTION_GROUP(struct settings, filter),
                                            {0}},
    .examples = examples,
    .run = run,
};
