/* quire grep: the arguments say what to ask of the library, and the printer shows its findings. */
#include <string.h>

#include "tools/command/cli/report.h"
#include "tools/command/grep/arguments.h"

/* grep names its files unless it was given just one, and that not as a directory. */
static bool decide_names(const struct session *session, struct grep_arguments *arguments)
{
    const quire_selection *selection = arguments->options.selection;
    struct printer *printer = &arguments->printer;
    if (printer->names != NAMES_UNDECIDED)
        return true;
    printer->names = true;
    if (arguments->path_count > 1 ||
        (selection ? quire_selection_documents(selection) : session->info->documents) != 1)
        return true;
    quire_documents *set;
    uint64_t number = selection ? quire_selection_runs(selection, &(size_t){0})->first : 0;
    if (!succeeded(quire_documents_range(session->index, number, 1, &set)))
        return false;
    const quire_document *only = quire_documents_at(set, 0);
    printer->names = selection ? strcmp(only->name, arguments->paths[0]) != 0
                               : !(only->flags & QUIRE_DOCUMENT_OPERAND);
    quire_documents_free(set);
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
    if (!decide_names(session, arguments) ||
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

static int select_and_search(struct session *session, struct grep_arguments *arguments)
{
    quire_selection *selection;
    if (!session_select(session, arguments->paths, arguments->path_count, &selection))
        return STATUS_ERROR;
    arguments->options.selection = selection;
    int status = search(session, arguments);
    quire_selection_free(selection);
    return status;
}

static int run(int argc, char **argv)
{
    struct grep_arguments arguments;
    struct session session;
    int status = STATUS_ERROR;
    if (grep_arguments_parse(&arguments, argc, argv) &&
        session_open(&session, arguments.index, &arguments.session))
        status = session_close(&session, select_and_search(&session, &arguments));
    grep_arguments_free(&arguments);
    return status;
}

static const struct example examples[] = {
    {"quire grep -n 'spin_lock(' linux.quire", "lines that hold a string, with their numbers"},
    {"quire grep -E -i 'time(d )?out after [0-9]+' logs.quire",
     "a regular expression, in any case"},
    {"quire grep -ow kfree_rcu linux.quire linux/net", "each use of a word, in one folder"},
    {"quire grep -l --all-match -e mutex -e kmalloc --include '*.c' linux.quire",
     "the C files that hold both strings"},
    {0},
};

const struct command grep_command = {
    .name = "grep",
    .summary = "print the lines that match, as grep -r would",
    .usage = "[OPTION]... PATTERN INDEX [PATH]...\n"
             "[OPTION]... -e PATTERN... INDEX [PATH]...\n"
             "[OPTION]... -f FILE INDEX [PATH]...",
    .description =
        "Prints what GNU grep -r -F prints for the files that were indexed, and ends with the same "
        "status. Patterns are fixed strings unless -E, -G or -P is given. With PATHs, only the "
        "documents at or under them are searched.\n"
        "The index finds the strings that a match must hold, and only their lines are read. If "
        "there are none, or they are very common, the whole text is decoded and searched.\n"
        "Documents saved as UTF-16 or Windows-1252 are searched both as they are and as UTF-8.",
    .groups = grep_option_groups,
    .examples = examples,
    .run = run,
};
