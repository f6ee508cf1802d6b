/* quire grep: the arguments say what to ask of the library, and the printer shows its findings. */
#include "tools/command/cli/report.h"
#include "tools/command/grep/arguments.h"

/* grep names its files unless it was given just one, and that not as a directory. */
static bool decide_names(const struct session *session, struct printer *printer)
{
    if (printer->names != NAMES_UNDECIDED)
        return true;
    printer->names = true;
    if (session->info->documents != 1)
        return true;
    quire_documents *only;
    if (!succeeded(quire_documents_range(session->index, 0, 1, &only)))
        return false;
    printer->names = !(quire_documents_at(only, 0)->flags & QUIRE_DOCUMENT_OPERAND);
    quire_documents_free(only);
    return true;
}

static int search(struct session *session, struct grep_arguments *arguments)
{
    const struct buffer *lines = &arguments->patterns;
    quire_pattern patterns = {lines->bytes, lines->length - (lines->length > 0)};
    bool quiet = arguments->quiet, done;
    quire_grep *grep;
    const quire_findings *batch;
    session->queries = 1;
    if (!decide_names(session, &arguments->printer) ||
        !succeeded(quire_grep_open(session->index, &patterns, lines->length > 0,
                                   &arguments->options, &grep)))
        return STATUS_ERROR;
    while ((done = succeeded(quire_grep_next(grep, &batch))) && batch->count)
        if (!quiet)
            print_findings(&arguments->printer, batch);
    bool failed = !done || batch->faults;
    session->occurrences = batch->selected;
    quire_grep_close(grep);
    if (failed && !(session->occurrences && quiet))
        return STATUS_ERROR;
    return session->occurrences ? STATUS_DONE : STATUS_NOT_FOUND;
}

static int run(int argc, char **argv)
{
    struct grep_arguments arguments;
    struct session session;
    int status = STATUS_ERROR;
    if (grep_arguments_parse(&arguments, argc, argv) &&
        session_open(&session, arguments.index, &arguments.session))
        status = session_close(&session, search(&session, &arguments));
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
