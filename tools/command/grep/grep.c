/*
 * quire grep. A search goes through these parts, in this order:
 *
 *   arguments   the command line, as settings
 *   matcher     the patterns, compiled (fixed, expressions, sieve), and the literals they require
 *   plan        index or scan, and which strings to locate
 *   source      the plan, cut into batches (hit_queue, scope)
 *   batch       reading text and selecting lines, on the threads of a pipeline
 *   search      the batches in order, as passages of whole lines
 *   transcript  context, counts and limits; then the printer
 */
#include "tools/command/cli/report.h"
#include "tools/command/grep/arguments.h"
#include "tools/lib/grep/search.h"

/* Whether GNU grep would give up before it opens a file, and so print no counts. */
static bool cannot_select(const struct grep_settings *settings)
{
    struct lines patterns = {settings->patterns.bytes, settings->patterns.length, 0};
    bool all_empty = newlines_within(&patterns, 0, patterns.length) == patterns.length;
    bool hopeless = settings->invert ? patterns.length && !settings->words && !settings->whole_lines
                                     : !patterns.length;
    return settings->output != OUTPUT_NAME_UNLESS_FOUND &&
           (settings->max_count == 0 || (all_empty && hopeless));
}

/* grep names its files unless it was given just one, and that not as a directory. */
static bool decide_names(const struct session *session, struct grep_settings *settings)
{
    if (settings->names != NAMES_UNDECIDED)
        return true;
    settings->names = true;
    if (session->info->documents != 1)
        return true;
    quire_documents *only;
    if (!succeeded(quire_documents_range(session->index, 0, 1, &only)))
        return false;
    settings->names = !(quire_documents_at(only, 0)->flags & QUIRE_DOCUMENT_OPERAND);
    quire_documents_free(only);
    return true;
}

/* Leaves in *tally the documents that every pattern matches in, by a search for each in turn. */
static bool tally_patterns(quire_index *index, const struct grep_settings *settings,
                           struct tally *tally)
{
    struct lines patterns = {settings->patterns.bytes, settings->patterns.length, 0};
    struct grep_settings one = *settings;
    one.output = OUTPUT_TALLY;
    one.before = one.after = 0;
    one.line_numbers = false;
    one.max_count = settings->output == OUTPUT_COUNT && settings->json ? settings->max_count : 1;
    bool done = true;
    for (size_t at = 0; done && at < patterns.length && (!at || tally->rows.length);
         at += one.patterns.length) {
        one.patterns = (struct buffer){.bytes = settings->patterns.bytes + at,
                                       .length = end_of_line(&patterns, at) - at};
        struct query query;
        struct search_result result = {.failed = true};
        if (query_compile(&query, &one))
            result = search_index(index, &query, at ? tally : NULL);
        query_free(&query);
        buffer_release(&tally->rows);
        *tally = result.tally;
        done = !result.failed;
    }
    return done;
}

static int search_session(struct session *session, struct grep_arguments *arguments,
                          const struct query *query)
{
    struct grep_settings *settings = &arguments->settings;
    struct tally tally = {0};
    struct search_result result = {0};
    session->queries = 1;
    if (!cannot_select(settings)) {
        result.failed = !decide_names(session, settings) ||
                        (arguments->all_match && !tally_patterns(session->index, settings, &tally));
        if (!result.failed)
            result = search_index(session->index, query, arguments->all_match ? &tally : NULL);
    }
    buffer_release(&tally.rows);
    session->occurrences = result.selected;
    if (result.failed && !(result.selected && settings->output == OUTPUT_NOTHING))
        return STATUS_ERROR;
    return result.selected ? STATUS_DONE : STATUS_NOT_FOUND;
}

static int run(int argc, char **argv)
{
    struct grep_arguments arguments;
    struct query query = {0};
    struct session session;
    int status = STATUS_ERROR;
    if (grep_arguments_parse(&arguments, argc, argv) &&
        query_compile(&query, &arguments.settings) &&
        session_open(&session, arguments.index, &arguments.session))
        status = session_close(&session, search_session(&session, &arguments, &query));
    query_free(&query);
    grep_arguments_free(&arguments);
    return status;
}

static const struct example examples[] = {
    {"quire grep -n 'spin_lock(' linux.quire", "lines that hold a string, with their numbers"},
    {"quire grep -E -i 'time(d )?out after [0-9]+' logs.quire",
     "a regular expression, in any case"},
    {"quire grep -l --all-match -e mutex -e kmalloc --include '*.c' linux.quire",
     "the C files that hold both strings"},
    {0},
};

const struct command grep_command = {
    .name = "grep",
    .summary = "print the lines that match, as grep -r would",
    .usage =
        "[OPTION]... PATTERN INDEX\n[OPTION]... -e PATTERN... INDEX\n[OPTION]... -f FILE INDEX",
    .description =
        "Prints what GNU grep -r -F prints for the files that were indexed, and ends with the same "
        "status. Patterns are fixed strings unless -E or -G is given.\n"
        "The index finds the strings that a match must hold, and only their lines are read. If "
        "there are none, or they are very common, the whole text is decoded and searched.\n"
        "Documents saved as UTF-16 or Windows-1252 are searched and printed as UTF-8.",
    .groups = grep_option_groups,
    .examples = examples,
    .run = run,
};
