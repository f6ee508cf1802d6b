#include <stdlib.h>

#include "tools/command/cli/output.h"
#include "tools/command/cli/report.h"
#include "tools/command/query.h"

struct count {
    struct query query;
    bool documents;
    bool json;
};

static void print_json(const struct count *count, const quire_pattern_batch *batch, uint64_t before,
                       size_t i, uint64_t answer)
{
    query_start_json(batch, before, i);
    out_char(',');
    out_json_bytes("pattern", batch->patterns[i].bytes, batch->patterns[i].length);
    out_text(",\"count\":");
    out_number(answer);
    if (count->query.matching.mismatches != QUIRE_NONE) {
        out_text(",\"mismatches\":");
        out_number(count->query.matching.mismatches);
    }
    out_char('}');
}

static bool count_batch(void *context, const quire_pattern_batch *batch, uint64_t before)
{
    struct count *count = context;
    uint64_t *counts = calloc(batch->count, sizeof *counts);
    if (!counts)
        return complain_memory();
    quire_search_options options = count->query.search;
    options.flags |= count->documents ? QUIRE_SEARCH_DOCUMENTS : 0;
    bool counted = succeeded(quire_search_count(count->query.session.index, batch->patterns,
                                                batch->count, &options, counts));
    for (size_t i = 0; counted && i < batch->count; i++) {
        if (count->json)
            print_json(count, batch, before, i, counts[i]);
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
    struct count count = {.query = QUERY_INIT(count_batch, NULL)};
    return query_run(&count_command, argc, argv, &count.query);
}

static const struct option_spec options[] = {
    {0, "documents", NULL, "count the documents that hold the pattern, for the reads of a locate",
     OPTION_FLAG(struct count, documents)},
    {0, "json", NULL, "print JSON Lines: query, pattern, count", OPTION_FLAG(struct count, json)},
    {0},
};

static const struct option_group groups[] = {
    PATTERN_OPTION_GROUP(struct count, query.patterns),
    MATCHING_OPTION_GROUP(struct count, query.matching),
    {"Output", options, 0},
    SESSION_OPTION_GROUP(struct count, query.reading),
    {0},
};

static const struct example examples[] = {
    {"quire count 'spin_lock(' linux.quire", "Count one string."},
    {"quire count -f names.txt --stats linux.quire",
     "Count every line of a file, with their reads overlapped, and show what that took."},
    {"quire count -i --documents deadlock linux.quire linux/fs",
     "Count the files under one folder that have a word, in any case."},
    {"quire count --hex 7f454c46 bin.quire", "Count bytes that cannot be typed."},
    {0},
};

const struct command count_command = {
    .name = "count",
    .summary = "count the occurrences of a string",
    .usage = QUERY_USAGE,
    .description = "Print how often each pattern occurs, a number on each line. Bytes are matched "
                   "exactly unless an option says otherwise, and occurrences that overlap all "
                   "count. The cost is a few reads, however many there are. With PATHs, only the "
                   "documents at or under them count, which costs up to a locate. The exit status "
                   "is 1 if every count is 0.",
    .groups = groups,
    .examples = examples,
    .run = run,
};
