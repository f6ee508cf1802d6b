#include "tools/command/cli/command.h"
#include "tools/command/cli/output.h"
#include "tools/command/cli/patterns.h"
#include "tools/command/cli/report.h"
#include "tools/command/cli/session.h"
#include "tools/lib/quire_tools/grep.h"

struct next {
    struct pattern_options pattern;
    quire_next_options asked;
    bool backoff;
    bool json;
    struct session_options reading;
    struct session session;
    bool found;
};

static void print_json(const quire_continuation *item, size_t context_length)
{
    out_char('{');
    out_json_bytes("text", item->bytes, item->length);
    out_text(",\"count\":");
    out_number(item->count);
    out_text(",\"context_length\":");
    out_number(context_length);
    out_char('}');
}

static bool answer(void *context, const quire_pattern_batch *batch, uint64_t before)
{
    (void)before;
    struct next *next = context;
    quire_pattern pattern = batch->patterns[0];
    const char *notice = quire_encoding_notice(next->session.index, pattern.bytes, pattern.length);
    if (notice)
        remark("%s: %s", next->session.path, notice);
    const quire_continuations *found;
    next->asked.flags = next->backoff ? QUIRE_NEXT_BACKOFF : 0;
    if (!succeeded(
            quire_next(next->session.index, pattern.bytes, pattern.length, &next->asked, &found)))
        return false;
    next->found = found->count > 0;
    if (next->found && found->context_length < pattern.length && !next->json)
        remark("backed off to the last %zu of the pattern's %zu bytes", found->context_length,
               pattern.length);
    for (const quire_continuation *item = found->items; item < found->items + found->count;
         item++) {
        if (next->json) {
            print_json(item, found->context_length);
        } else {
            out_number(item->count);
            out_char('\t');
            out_escaped(item->bytes, item->length);
        }
        out_char('\n');
    }
    quire_continuations_free(found);
    return true;
}

extern const struct command next_command;

static int run(int argc, char **argv)
{
    struct next next = {.asked = QUIRE_NEXT_OPTIONS_INIT, .reading = SESSION_OPTIONS_INIT};
    int operands = options_parse(&next_command, argc, argv, &next);
    if (operands < 0)
        return STATUS_ERROR;
    if (operands != 2)
        return usage_error(&next_command,
                           operands < 2 ? "a pattern and an index are needed"
                                        : "too many operands; quote a pattern that holds spaces");
    if (!session_open(&next.session, argv[1], &next.reading))
        return STATUS_ERROR;
    if (!patterns_read(&next.pattern, argv[0], answer, &next))
        return session_close(&next.session, STATUS_ERROR);
    return session_close(&next.session, next.found ? STATUS_DONE : STATUS_NOT_FOUND);
}

static const struct option_spec options[] = {
    {0, "length", "N", "bytes that follow, up to 1024; fewer where a document ends (default: 1)",
     OPTION_POSITIVE(struct next, asked.length)},
    {0, "top", "K", "print the K most frequent (default: 10)",
     OPTION_POSITIVE(struct next, asked.top)},
    {0, "backoff", NULL, "if the pattern does not occur, use its longest suffix that does",
     OPTION_FLAG(struct next, backoff)},
    {0, "hex", NULL, "the pattern is written in hexadecimal",
     OPTION_FLAG(struct next, pattern.hex)},
    {0, "json", NULL, "print JSON Lines: text, count, context_length",
     OPTION_FLAG(struct next, json)},
    {0},
};

static const struct option_group groups[] = {
    {"Options", options, 0},
    SESSION_OPTION_GROUP(struct next, reading),
    {0},
};

static const struct example examples[] = {
    {"quire next 'of the ' books.quire", "Show the ten bytes that most often come next."},
    {"quire next --length 8 --top 3 --backoff 'my own struct file *' linux.quire",
     "Complete a text from as much of its end as the index has."},
    {0},
};

const struct command next_command = {
    .name = "next",
    .summary = "show what follows a string",
    .usage = "[OPTION]... PATTERN INDEX",
    .description = "Print what follows the occurrences of a pattern, the most frequent first and "
                   "then in byte order: a count, a tab, and the bytes, escaped. The counts are "
                   "exact. The exit status is 1 if the pattern does not occur.",
    .groups = groups,
    .examples = examples,
    .run = run,
};
