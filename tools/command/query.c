#include "tools/command/query.h"

#include "tools/command/cli/report.h"

static int answer(const struct command *command, int operands, char **argv, struct query *query,
                  pattern_handler *handle)
{
    bool from_files = query->patterns.files.count > 0;
    if (from_files && operands != 1)
        return usage_error(command, "with -f, the index is the only operand");
    if (!from_files && operands != 2)
        return usage_error(command, operands < 2 ? "a pattern and an index are needed"
                                                 : "too many operands; quote a pattern that holds "
                                                   "spaces, or give several with -f");
    if (!session_open(&query->session, argv[operands - 1], &query->reading))
        return STATUS_ERROR;

    if (query->session.info->document_flags & ENCODING_UTF16)
        remark("%s holds UTF-16 documents, and %s matches bytes exactly; "
               "'quire grep' finds typed text in them",
               query->session.path, command->name);
    if (!patterns_read(&query->patterns, argv[0], handle, query))
        return session_close(&query->session, STATUS_ERROR);
    return session_close(&query->session, query->found ? STATUS_DONE : STATUS_NOT_FOUND);
}

int query_run(const struct command *command, int argc, char **argv, struct query *query,
              pattern_handler *handle)
{
    int operands = options_parse(command, argc, argv, query);
    int status = operands < 0 ? STATUS_ERROR : answer(command, operands, argv, query, handle);
    words_free(&query->patterns.files);
    return status;
}
