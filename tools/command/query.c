#include "tools/command/query.h"

#include <string.h>

#include "tools/command/cli/output.h"
#include "tools/command/cli/report.h"
#include "tools/lib/quire_tools/grep.h"
#include "tools/lib/quire_tools/questions.h"

static bool set_mismatches(const struct option_spec *option, const char *value, void *member)
{
    return (parse_number(value, member) && *(uint64_t *)member <= QUIRE_MAX_MISMATCHES) ||
           option_refuse(option, value, "0, 1, 2 or 3");
}

const struct option_spec matching_option_specs[] = {
    {'i', "ignore-case", NULL, "match as grep -i does",
     OPTION_FLAG(struct matching_options, ignore_case)},
    {0, "mismatches", "K", "also take places that differ from the pattern in up to K bytes, 0 to 3",
     OPTION_CALL(struct matching_options, mismatches, set_mismatches, 0)},
    {0, "both-strands", NULL, "also take the reverse complement of a pattern of bases",
     OPTION_FLAG(struct matching_options, both_strands)},
    {0},
};

void query_start_json(const quire_pattern_batch *batch, uint64_t before, size_t pattern)
{
    out_text("{\"query\":");
    out_number(before + pattern + 1);
    if (batch->names) {
        out_char(',');
        out_json_bytes("query_id", batch->names[pattern], strlen(batch->names[pattern]));
    }
}

static bool take_batch(void *context, const quire_pattern_batch *batch, uint64_t before)
{
    struct query *query = context;
    for (size_t i = 0; i < batch->count && !query->warned; i++) {
        const char *notice = quire_encoding_notice(query->session.index, batch->patterns[i].bytes,
                                                   batch->patterns[i].length);
        query->warned = notice;
        if (notice)
            remark("%s: %s", query->session.path, notice);
    }
    return query->handle(query, batch, before);
}

static bool ask(struct query *query, const char *pattern, char **paths, int path_count)
{
    const struct matching_options *matching = &query->matching;
    quire_search_options *search = &query->search;
    *search = (quire_search_options)QUIRE_SEARCH_OPTIONS_INIT;
    search->flags = matching->both_strands ? QUIRE_SEARCH_BOTH_STRANDS : 0;
    search->mismatches = matching->mismatches == QUIRE_NONE ? 0 : (uint32_t)matching->mismatches;
    search->speller = matching->ignore_case ? quire_spell_any_case : NULL;

    quire_selection *selection = NULL;
    quire_cases *cases = NULL;
    bool done = session_select(&query->session, paths, path_count, &selection) &&
                (!matching->ignore_case || succeeded(quire_cases_open(NULL, &cases)));
    search->context = cases;
    if (selection)
        search->within = quire_selection_runs(selection, &search->within_count);
    done = done && patterns_read(&query->patterns, pattern, take_batch, query);
    quire_cases_close(cases);
    quire_selection_free(selection);
    return done;
}

static int answer(const struct command *command, int operands, char **argv, struct query *query)
{
    int at = query->patterns.files.count == 0; /* the place of the index among the operands */
    const char *misfit = query->misfit ? query->misfit(query) : NULL;
    if (misfit)
        return usage_error(command, "%s", misfit);
    if (operands <= at)
        return usage_error(command,
                           at ? "a pattern and an index are needed" : "an index is needed");
    if (!session_open(&query->session, argv[at], &query->reading))
        return operands == at + 1 ? STATUS_ERROR
               : at ? usage_error(command, "the index comes second; quote a pattern that holds "
                                           "spaces, or give several with -f")
                    : usage_error(command, "with -f, the index is the first operand");

    query->warned = query->session.info->document_flags & ENCODING_UTF16;
    if (query->warned)
        remark("%s holds UTF-16 documents, and %s matches bytes exactly; "
               "'quire grep' finds typed text in them",
               query->session.path, command->name);
    if (!ask(query, argv[0], argv + at + 1, operands - at - 1))
        return session_close(&query->session, STATUS_ERROR);
    return session_close(&query->session, query->found ? STATUS_DONE : STATUS_NOT_FOUND);
}

int query_run(const struct command *command, int argc, char **argv, struct query *query)
{
    int operands = options_parse(command, argc, argv, query);
    int status = operands < 0 ? STATUS_ERROR : answer(command, operands, argv, query);
    words_free(&query->patterns.files);
    return status;
}
