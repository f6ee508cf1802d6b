#include <stdlib.h>

#include "tools/command/cli/output.h"
#include "tools/command/cli/report.h"
#include "tools/command/query.h"

struct count {
    struct query query;
    bool json;
};

static void print_json(uint64_t query, const quire_pattern *pattern, uint64_t occurrences)
{
    out_text("{\"query\":");
    out_number(query);
    out_char(',');
    out_json_bytes("pattern", pattern->bytes, pattern->length);
    out_text(",\"count\":");
    out_number(occurrences);
    out_char('}');
}

static bool count_batch(void *context, const quire_pattern *patterns, size_t n, uint64_t before)
{
    struct count *count = context;
    uint64_t *counts = calloc(n, sizeof *counts);
    if (!counts)
        return complain_memory();
    bool counted =
        succeeded(quire_count_batch(count->query.session.index, patterns, n, counts, NULL));
    for (size_t i = 0; counted && i < n; i++) {
        if (count->json)
            print_json(before + i + 1, &patterns[i], counts[i]);
        else
            out_number(counts[i]);
        out_char('\n');
        count->query.found |= counts[i] > 0;
    }
    free(counts);
    return counted;
}

extern const struct command count_command;

static int run(int argc, char **argv)
{
    struct count count = {.query.reading = SESSION_OPTIONS_INIT};
    return query_run(&count_command, argc, argv, &count.query, count_batch);
}

static const struct option_spec options[] = {
    {0, "json", NULL, "print JSON Lines: query, pattern, count", OPTION_FLAG(struct count, json)},
    {0},
};

static const struct option_group groups[] = {
    PATTERN_OPTION_GROUP(struct count, query.patterns),
    {"Output", options, 0},
    SESSION_OPTION_GROUP(struct count, query.reading),
    {0},
};

static const struct example examples[] = {
    {"quire count 'spin_lock(' linux.quire", "Count one string."},
    {"quire count -f names.txt --stats linux.quire",
     "Count every line of a file, with their reads overlapped, and show what that took."},
    {"quire count --hex 7f454c46 bin.quire", "Count bytes that cannot be typed."},
    {0},
};

const struct command count_command = {
    .name = "count",
    .summary = "count the occurrences of a string",
    .usage = QUERY_USAGE,
    .description = "Print how often each pattern occurs, a number on each line. Bytes are matched "
                   "exactly, and occurrences that overlap all count. The cost is a few reads, "
                   "however many there are. The exit status is 1 if every count is 0.",
    .groups = groups,
    .examples = examples,
    .run = run,
};
