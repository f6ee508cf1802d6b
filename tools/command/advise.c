#include <inttypes.h>

#include "tools/command/cli/command.h"
#include "tools/command/cli/input_options.h"
#include "tools/command/cli/output.h"
#include "tools/command/cli/report.h"
#include "tools/lib/quire_tools/advise.h"

struct settings {
    bool json;
    uint64_t threads;
    quire_advise_options library;
    struct input_options input;
};

static void print_json_forecasts(const quire_advice *advice, bool variants)
{
    const quire_forecast *f;
    const char *comma = "";
    out_format(",\"%s\":{", variants ? "variants" : "kinds");
    for (size_t i = 0; (f = quire_advice_forecast(advice, i)); i++) {
        if (variants != (f->options[0] != 0))
            continue;
        out_format("%s\"%s%s%s\":", comma, f->kind, variants ? " " : "", f->options);
        if (f->segments)
            out_format("{\"index_bytes\":%" PRIu64 ",\"segments\":%" PRIu64
                       ",\"build_seconds\":%.3g,\"reads\":%.0f}",
                       f->index_bytes, f->segments, f->build_seconds, f->reads);
        else
            out_text("null");
        comma = ",";
    }
    out_char('}');
}

static void print_json(const quire_advice *advice)
{
    out_format("{\"documents\":%" PRIu64 ",\"text_bytes\":%" PRIu64 ",\"read_bytes\":%" PRIu64
               ",\"repeated\":%.4f,\"repeated_distant\":%.4f",
               advice->documents, advice->text_bytes, advice->read_bytes, advice->repeated,
               advice->repeated_distant);
    print_json_forecasts(advice, false);
    out_format(",\"recommended\":\"%s\",\"reason\":\"%s\",\"options\":\"%s\"", advice->kind,
               advice->reason, advice->options);
    print_json_forecasts(advice, true);
    out_text("}\n");
}

static void print_table(const quire_advice *advice)
{
    out_format("text      %s in %s %s%s", size_label(advice->text_bytes).text,
               count_label(advice->documents).text,
               advice->document_flags & QUIRE_DOCUMENT_ORIGINS ? "document" : "file",
               plural(advice->documents));
    if (advice->read_bytes < advice->text_bytes)
        out_format(", of which %s were read", size_label(advice->read_bytes).text);
    out_format("\nrepeats   %.0f%% of it, and %.0f%% from more than 1 MiB away\n\n",
               100 * advice->repeated, 100 * advice->repeated_distant);

    out_format("%-6s %12s %9s %9s %13s %14s\n", "kind", "index", "of text", "segments", "build",
               "reads a query");
    const quire_forecast *f;
    for (size_t i = 0; (f = quire_advice_forecast(advice, i)); i++) {
        if (f->segments)
            out_format("%-6s %12s %9.2f %9s %13s %14.0f", f->kind, size_label(f->index_bytes).text,
                       (double)f->index_bytes / (double)advice->text_bytes,
                       count_label(f->segments).text, duration_label(f->build_seconds).text,
                       f->reads);
        else
            out_format("%-6s cannot be built in this much memory", f->kind);
        out_format("%s%s\n", f->options[0] ? "  with -O " : "", f->options);
    }
    out_format("\nUse -k %s: %s.\n", advice->kind, advice->reason);
    if (advice->options[0])
        out_format("Add -O %s, which gives text back sooner.\n", advice->options);
}

static int advise(struct settings *settings)
{
    const quire_advice *advice;
    settings->library.threads = narrow_count(settings->threads);
    if (!succeeded(quire_advise(settings->input.names.paths, &settings->input.library,
                                &settings->library, &advice)))
        return STATUS_ERROR;
    (settings->json ? print_json : print_table)(advice);
    int status = advice->faults ? STATUS_ERROR : advice->fits ? STATUS_DONE : STATUS_NOT_FOUND;
    quire_advice_free(advice);
    return status;
}

extern const struct command advise_command;

static int run(int argc, char **argv)
{
    struct settings settings = {.library = QUIRE_ADVISE_OPTIONS_INIT};
    int status = STATUS_ERROR, paths = options_parse(&advise_command, argc, argv, &settings);
    if (paths == 0 && settings.input.names.files.count == 0)
        usage_error(&advise_command, "no PATH was given");
    else if (paths >= 0 && input_options_load(&advise_command, &settings.input, argv, paths))
        status = advise(&settings);
    input_options_free(&settings.input);
    return status;
}

static const struct option_spec options[] = {
    {0, "max-size", "SIZE", "recommend the fastest kind whose index fits SIZE",
     OPTION_SIZE(struct settings, library.max_size)},
    {0, "memory", "SIZE", "the memory limit that the build would have",
     OPTION_SIZE(struct settings, library.memory)},
    {'j', "threads", "N", "the threads that the build would have",
     OPTION_POSITIVE(struct settings, threads)},
    {0, "read", "SIZE", "read about this much of a larger input (default: 256M)",
     OPTION_SIZE(struct settings, library.most_read)},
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
        "Paths are read as by build. The exit status is 1 if no kind fits "
        "--max-size.",
    .groups = (const struct option_group[]){{"Options", options, 0},
                                            INPUT_OPTION_GROUPS(struct settings, input),
                                            {0}},
    .examples = examples,
    .run = run,
};
