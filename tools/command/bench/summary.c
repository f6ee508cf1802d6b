/*
 * The report of a trial. For locate on an lcsa index it includes the bound of González and Navarro,
 * ceil(c * occ / B) pages, where B is the number of 32-bit integers in a page. Beside it stand
 * all the suffix pages read, since the search has read those at the ends of a range.
 */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "tools/command/bench/trial.h"
#include "tools/command/cli/output.h"
#include "tools/command/cli/report.h"

static const struct {
    const char *name;
    const char *result; /* what the sum of its results is */
} operations[] = {
    {"count", "occurrences"}, {"locate", "occurrences"}, {"extract", "bytes"}, {"exists", "found"}};

static const struct {
    const char *name;
    unsigned percent;
} percentiles[] = {{"p50", 50}, {"p90", 90}, {"p99", 99}, {"max", 100}};
#define PERCENTILES (sizeof percentiles / sizeof *percentiles)

struct summary {
    size_t length; /* of the patterns; 0 if they differ */
    uint64_t result;
    uint64_t reads;
    uint64_t most_rounds;
    double bound; /* summed over the queries */
    double mean_latency;
    double latency[PERCENTILES];
};

static bool has_bound(const struct trial *trial)
{
    return trial->options->operation == OPERATION_LOCATE && trial->session->info->c > 0;
}

static double bound_of(const struct trial *trial, size_t i)
{
    const quire_info *info = trial->session->info;
    return ceil(info->c * (double)trial->results[i] / ((double)info->page_size / 4));
}

static int compare_seconds(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static bool summarise(const struct trial *trial, struct summary *summary)
{
    const quire_pattern *patterns = pattern_list_items(&trial->workload->patterns);
    double *seconds = calloc(trial->n, sizeof *seconds);
    *summary = (struct summary){.length = patterns[0].length};
    if (!seconds)
        return complain_memory();
    for (size_t i = 0; i < trial->n; i++) {
        const quire_cost *cost = &trial->costs[i];
        if (patterns[i].length != summary->length)
            summary->length = 0;
        if (cost->rounds > summary->most_rounds)
            summary->most_rounds = cost->rounds;
        summary->result += trial->results[i];
        summary->bound += bound_of(trial, i);
        summary->mean_latency += cost->seconds / (double)trial->n;
        seconds[i] = cost->seconds;
    }
    qsort(seconds, trial->n, sizeof *seconds, compare_seconds);
    for (size_t p = 0; p < PERCENTILES; p++) /* by nearest rank */
        summary->latency[p] = seconds[(trial->n * percentiles[p].percent + 99) / 100 - 1];
    for (size_t purpose = 0; purpose < QUIRE_PURPOSES; purpose++)
        summary->reads += trial->stats.reads[purpose];
    free(seconds);
    return true;
}

static double per_query(const struct trial *trial, double total)
{
    return total / (double)trial->n;
}

static double per_second(const struct trial *trial, double total)
{
    return trial->seconds > 0 ? total / trial->seconds : 0;
}

/* ---- JSON --------------------------------------------------------------------------------- */

static void json_real(const char *key, double value)
{
    out_format(",\"%s\":%.9g", key, value);
}

static void json_whole(const char *key, uint64_t value)
{
    out_format(",\"%s\":%" PRIu64, key, value);
}

/* null stands for a setting that was left to the library, or that does not apply. */
static void json_setting(const char *key, uint64_t value, uint64_t unset)
{
    if (value == unset)
        out_format(",\"%s\":null", key);
    else
        json_whole(key, value);
}

static void json_flag(const char *key, bool value)
{
    out_format(",\"%s\":%s", key, value ? "true" : "false");
}

static void json_reads(const char *key, const uint64_t reads[QUIRE_PURPOSES], size_t divisor)
{
    double total = 0;
    out_format(",\"%s\":{", key);
    for (quire_purpose purpose = 0; purpose < QUIRE_PURPOSES; purpose++) {
        out_format("\"%s\":%.15g,", purpose_name(purpose),
                   (double)reads[purpose] / (double)divisor);
        total += (double)reads[purpose];
    }
    out_format("\"total\":%.15g}", total / (double)divisor);
}

static void json_setup(const struct trial *trial, const struct summary *summary)
{
    const struct session *session = trial->session;
    out_format("\"operation\":\"%s\",", operations[trial->options->operation].name);
    out_json_kind(session->info);
    json_whole("text_bytes", session->info->text_bytes);
    json_whole("index_bytes", session->info->index_bytes);
    json_whole("loaded_bytes", session->info->loaded_bytes);
    json_whole("page_size", session->info->page_size);
    json_whole("segments", session->info->segments);
    out_format(",\"device\":\"%s\"", device_name(trial->stats.device));
    json_flag("direct", trial->stats.direct);
    json_setting("depth", session->options.depth, 0);
    json_setting("threads", session->options.threads, 0);
    json_setting("cache", session->options.cache, QUIRE_AUTO);
    json_flag("preload", session->options.preload);
    json_flag("warm", trial->options->warm);
    json_setting("seed", trial->seed, QUIRE_NONE);
    json_setting("length", summary->length, 0);
}

static void json_each(const struct trial *trial)
{
    out_text(",\"each\":[");
    for (size_t i = 0; i < trial->n; i++) {
        out_format("%s{\"query\":%zu", i ? "," : "", i + 1);
        json_whole(operations[trial->options->operation].result, trial->results[i]);
        json_real("seconds", trial->costs[i].seconds);
        json_whole("rounds", trial->costs[i].rounds);
        json_reads("reads", trial->costs[i].reads, 1);
        if (has_bound(trial))
            json_real("bound", bound_of(trial, i));
        out_char('}');
    }
    out_char(']');
}

static void print_json(const struct trial *trial, const struct summary *summary)
{
    const char *result = operations[trial->options->operation].result;
    out_char('{');
    json_setup(trial, summary);
    json_whole("queries", trial->n);
    json_whole(result, summary->result);
    json_real("load_seconds", trial->session->load_seconds);
    json_real("seconds", trial->seconds);
    json_real("queries_per_second", per_second(trial, (double)trial->n));
    out_format(",\"%s_per_second\":%.9g", result, per_second(trial, (double)summary->result));
    out_format(",\"latency\":{\"mean\":%.9g", summary->mean_latency);
    for (size_t p = 0; p < PERCENTILES; p++)
        json_real(percentiles[p].name, summary->latency[p]);
    out_char('}');
    json_reads("reads", trial->stats.reads, 1);
    json_reads("reads_per_query", trial->stats.reads, trial->n);
    json_whole("requests", trial->stats.requests);
    json_whole("rounds", trial->stats.rounds);
    json_real("rounds_per_query", per_query(trial, (double)trial->stats.rounds));
    json_whole("max_rounds", summary->most_rounds);
    if (has_bound(trial)) {
        json_real("c", trial->session->info->c);
        json_real("bound_per_query", per_query(trial, summary->bound));
        json_real("suffix_pages_per_query", per_query(trial, (double)trial->suffix_pages));
    }
    if (trial->options->each)
        json_each(trial);
    out_text("}\n");
}

/* ---- Table -------------------------------------------------------------------------------- */

static void print_table(const struct trial *trial, const struct summary *summary)
{
    const quire_info *info = trial->session->info;
    const quire_stats *stats = &trial->stats;
    out_format("%s: %s quer%s", operations[trial->options->operation].name,
               count_label(trial->n).text, trial->n == 1 ? "y" : "ies");
    if (summary->length)
        out_format(" of %zu bytes", summary->length);
    out_format(" on %s, device %s%s\n", info->kind, device_name(stats->device),
               stats->direct ? " (direct)" : "");
    out_format("  time         %s, after %s of loading\n", duration_label(trial->seconds).text,
               duration_label(trial->session->load_seconds).text);
    out_format("  throughput   %s queries a second\n",
               count_label((uint64_t)per_second(trial, (double)trial->n)).text);
    out_format("  %-12s %s, or %s a second\n", operations[trial->options->operation].result,
               count_label(summary->result).text,
               count_label((uint64_t)per_second(trial, (double)summary->result)).text);
    out_format("  latency      mean %s", duration_label(summary->mean_latency).text);
    for (size_t p = 0; p < PERCENTILES; p++)
        out_format(", %s %s", percentiles[p].name, duration_label(summary->latency[p]).text);
    out_format("\n  reads        %.2f a query", per_query(trial, (double)summary->reads));
    for (quire_purpose purpose = 0; purpose < QUIRE_PURPOSES; purpose++)
        out_format("%s %s %.2f", purpose ? "," : ":", purpose_name(purpose),
                   per_query(trial, (double)stats->reads[purpose]));
    out_format("\n  rounds       %.2f a query, at most %" PRIu64 "\n",
               per_query(trial, (double)stats->rounds), summary->most_rounds);
    if (has_bound(trial))
        out_format("  bound        %.2f suffix pages a query, beside ceil(c*occ/B) = %.2f "
                   "(c = %.3f, B = %" PRIu64 ")\n",
                   per_query(trial, (double)trial->suffix_pages), per_query(trial, summary->bound),
                   info->c, info->page_size / 4);
}

bool trial_report(const struct trial *trial)
{
    struct summary summary;
    if (!summarise(trial, &summary))
        return false;
    if (trial->options->json || trial->options->each)
        print_json(trial, &summary);
    else
        print_table(trial, &summary);
    out_flush();
    return true;
}
