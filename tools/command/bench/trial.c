#include "tools/command/bench/trial.h"

#include <stdlib.h>
#include <string.h>

#include "tools/command/cli/report.h"

#define HITS_AT_ONCE 8192

static quire_stats stats_of(const quire_index *index)
{
    quire_stats stats = QUIRE_STATS_INIT;
    quire_get_stats(index, &stats);
    return stats;
}

static quire_stats stats_since(const quire_index *index, const quire_stats *before)
{
    quire_stats stats = stats_of(index);
    stats.rounds -= before->rounds;
    stats.requests -= before->requests;
    for (size_t purpose = 0; purpose < QUIRE_PURPOSES; purpose++)
        stats.reads[purpose] -= before->reads[purpose];
    return stats;
}

static bool locate_all(struct trial *trial, const quire_pattern *patterns)
{
    static quire_hit hits[HITS_AT_ONCE];
    quire_locate_options options = QUIRE_LOCATE_OPTIONS_INIT;
    options.flags = trial->options->unordered ? QUIRE_LOCATE_UNORDERED : 0;
    options.limit = trial->options->limit;
    options.costs = trial->costs;

    quire_cursor *cursor = NULL;
    size_t n;
    quire_status status =
        quire_locate_batch(trial->session->index, patterns, trial->n, &options, &cursor);
    while (status == QUIRE_OK &&
           (status = quire_cursor_next(cursor, hits, HITS_AT_ONCE, &n)) == QUIRE_OK && n > 0)
        trial->results[quire_cursor_pattern(cursor)] += n;
    bool located = succeeded(status);
    quire_cursor_close(cursor);
    return located;
}

static quire_status ask_one(struct trial *trial, size_t i, const quire_pattern *pattern, void *room)
{
    quire_index *index = trial->session->index;
    int found = 0;
    size_t copied = 0;
    quire_status status;
    if (trial->options->operation == OPERATION_EXISTS) {
        status = quire_exists(index, pattern->bytes, pattern->length, &found);
    } else {
        const quire_hit *place = (const quire_hit *)trial->workload->places.bytes + i;
        status =
            quire_extract(index, place->document, place->offset, room, pattern->length, &copied);
    }
    trial->results[i] = copied + (found != 0);
    return status;
}

/* For the operations whose calls do not report what each query cost. */
static bool ask_one_by_one(struct trial *trial, const quire_pattern *patterns)
{
    const quire_index *index = trial->session->index;
    void *room = malloc(patterns[0].length);
    bool going = room || complain_memory();
    for (size_t i = 0; going && i < trial->n; i++) {
        quire_cost *cost = &trial->costs[i];
        quire_stats before = stats_of(index);
        double start = clock_seconds();
        going = succeeded(ask_one(trial, i, &patterns[i], room));
        cost->seconds = clock_seconds() - start;
        quire_stats taken = stats_since(index, &before);
        memcpy(cost->reads, taken.reads, sizeof cost->reads);
        cost->rounds = taken.rounds;
    }
    free(room);
    return going;
}

static bool ask_all(struct trial *trial, const quire_pattern *patterns)
{
    memset(trial->results, 0, trial->n * sizeof *trial->results);
    switch (trial->options->operation) {
    case OPERATION_COUNT:
        return succeeded(quire_count_batch(trial->session->index, patterns, trial->n,
                                           trial->results, trial->costs));
    case OPERATION_LOCATE:
        return locate_all(trial, patterns);
    default:
        return ask_one_by_one(trial, patterns);
    }
}

bool trial_run(struct trial *trial)
{
    const quire_pattern *patterns = pattern_list_items(&trial->workload->patterns);
    trial->n = trial->workload->patterns.count;
    trial->results = calloc(trial->n, sizeof *trial->results);
    trial->costs = calloc(trial->n, sizeof *trial->costs);
    if (!trial->results || !trial->costs)
        return complain_memory();
    if (trial->options->warm && !ask_all(trial, patterns))
        return false;

    quire_stats before = stats_of(trial->session->index);
    uint64_t pages_before = trial->session->suffix_pages;
    double start = clock_seconds();
    bool answered = ask_all(trial, patterns);
    trial->seconds = clock_seconds() - start;
    trial->stats = stats_since(trial->session->index, &before);
    trial->suffix_pages = trial->session->suffix_pages - pages_before;
    return answered;
}

void trial_free(struct trial *trial)
{
    free(trial->results);
    free(trial->costs);
}
