/*
 * The public face of grep. A search goes through these stages, in this order:
 *
 *   settings    the options, checked
 *   match/      the patterns, compiled for one engine, and the literals that they require
 *   plan        index or scan, and which strings to locate
 *   source      the plan, cut into batches (hit_queue, scope)
 *   batch       reading text and selecting lines (sift), on the threads of a pipeline
 *   search      the batches in order, as passages of whole lines
 *   transcript  context, counts and limits
 *   findings    what the caller is handed
 */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tools/lib/grep/search.h"

struct quire_grep {
    quire_index *index;
    pid_t process;
    struct grep_settings settings;
    struct query query;
    struct tally tally;
    struct search *search; /* NULL until the first batch is asked for */
    quire_findings batch;
    quire_status status; /* of the failure that ended it */
    char *message;
};

/* Whether GNU grep would give up before it opens a file, and so give no counts. */
static bool cannot_select(const struct grep_settings *settings)
{
    struct lines patterns = patterns_of(settings);
    bool all_empty = newlines_within(&patterns, 0, patterns.length) == patterns.length;
    bool hopeless = settings->invert ? patterns.length && !settings->words && !settings->whole_lines
                                     : !patterns.length;
    return settings->report != QUIRE_GREP_OTHER_DOCUMENTS &&
           (settings->max_count == 0 || (all_empty && hopeless));
}

/* Keeps those documents of the tally, or at first of the index, in which one pattern matches. */
static quire_status narrow_tally(quire_grep *grep, const struct grep_settings *one, bool is_first)
{
    const struct tally *earlier = is_first ? NULL : &grep->tally;
    struct tally tally = {0};
    struct query query;
    struct search *search = NULL;
    quire_findings batch = {0};
    quire_status status = query_compile(&query, one);
    if (!status)
        status = search_open(grep->index, &query, earlier, &search);
    while (!status && !(status = search_next(search, &batch)) && batch.count)
        for (const quire_finding *found = batch.findings; batch.count--; found++)
            tally_extend(&tally, earlier, found->document->number, found->count);
    search_close(search);
    query_free(&query);
    grep->batch.faults += batch.faults;
    buffer_release(&grep->tally.rows);
    grep->tally = tally;
    return !status && tally.rows.failed ? failure_memory() : status;
}

/* Finds the documents that every pattern matches in, by a search for each in turn. */
static quire_status tally_patterns(quire_grep *grep)
{
    const struct grep_settings *settings = &grep->settings;
    struct lines patterns = patterns_of(settings);
    struct grep_settings one = *settings;
    one.report = settings->count_each ? QUIRE_GREP_COUNTS : QUIRE_GREP_DOCUMENTS;
    one.max_count = settings->count_each ? settings->max_count : QUIRE_ALL;
    one.omits_zeros = true;
    one.before = one.after = 0;
    one.line_numbers = one.count_each = one.metadata = false;
    for (size_t at = 0; at < patterns.length && (!at || grep->tally.rows.length);
         at += one.patterns.length) {
        one.patterns = (struct buffer){.bytes = settings->patterns.bytes + at,
                                       .length = end_of_line(&patterns, at) - at};
        TRY(narrow_tally(grep, &one, at == 0));
    }
    return QUIRE_OK;
}

static quire_status advance(quire_grep *grep)
{
    if (!grep->search) {
        bool all_match = grep->settings.all_match;
        if (cannot_select(&grep->settings))
            return QUIRE_OK;
        if (all_match)
            TRY(tally_patterns(grep));
        TRY(search_open(grep->index, &grep->query, all_match ? &grep->tally : NULL, &grep->search));
    }
    return search_next(grep->search, &grep->batch);
}

quire_status quire_grep_open(quire_index *index, const quire_pattern *patterns, size_t n,
                             const quire_grep_options *options, quire_grep **opened)
{
    quire_grep *grep = calloc(1, sizeof *grep);
    *opened = NULL;
    if (!grep)
        return failure_memory();
    grep->index = index;
    grep->process = getpid();
    quire_status status = settings_init(&grep->settings, patterns, n, options);
    if (!status) {
        locale_t callers = uselocale(grep->settings.charset.locale);
        status = query_compile(&grep->query, &grep->settings);
        uselocale(callers);
    }
    if (status) {
        quire_grep_close(grep);
        return status;
    }
    struct lines all = patterns_of(&grep->settings);
    grep->batch.patterns = newlines_within(&all, 0, all.length);
    *opened = grep;
    return QUIRE_OK;
}

quire_status quire_grep_next(quire_grep *grep, const quire_findings **batch)
{
    *batch = &grep->batch;
    grep->batch.count = 0;
    if (grep->process != getpid())
        return failure(QUIRE_E_ARGUMENT, "a search cannot go on in a forked process");
    if (grep->status)
        return failure(grep->status, "%s", grep->message ? grep->message : "out of memory");
    locale_t callers = uselocale(grep->settings.charset.locale);
    grep->status = advance(grep);
    uselocale(callers);
    if (grep->status) {
        grep->batch.count = 0;
        grep->message = strdup(quire_last_error());
    }
    return grep->status;
}

void quire_grep_close(quire_grep *grep)
{
    if (!grep || grep->process != getpid()) /* a forked child has none of the threads */
        return;
    search_close(grep->search);
    buffer_release(&grep->tally.rows);
    query_free(&grep->query);
    settings_free(&grep->settings);
    free(grep->message);
    free(grep);
}

const char *quire_grep_doubt(const void *bytes, size_t length)
{
    if (length == 0)
        return NULL;
    uint32_t encoding = encoding_from_start(bytes, length);
    bool has_returns = memchr(bytes, '\r', length);
    if (encoding & ENCODING_UTF16)
        return "the patterns are in UTF-16, and are taken as bytes; save them as UTF-8";
    if (encoding && has_returns)
        return "the byte-order mark and the carriage returns (CRLF) are taken as part of the "
               "patterns";
    if (encoding)
        return "the byte-order mark is taken as part of the first pattern";
    return has_returns ? "lines end with CRLF or CR, and the carriage returns are taken as part of "
                         "the patterns"
                       : NULL;
}

const char *quire_encoding_notice(const quire_index *index, const void *pattern, size_t length)
{
    uint32_t flags = quire_get_info(index)->document_flags;
    if (!(flags & (ENCODING_UTF16 | QUIRE_DOCUMENT_WINDOWS_1252)) || is_ascii(pattern, length) ||
        utf8_valid_prefix(pattern, length) < length)
        return NULL;
    return "some documents are not in UTF-8, and the pattern's bytes are looked for as they are; "
           "grep finds it in those documents too";
}
