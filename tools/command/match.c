#include <inttypes.h>

#include "tools/command/cli/command.h"
#include "tools/command/cli/input_options.h"
#include "tools/command/cli/output.h"
#include "tools/command/cli/report.h"
#include "tools/command/cli/session.h"
#include "tools/command/gathering.h"
#include "tools/lib/base/status.h"
#include "tools/lib/formats/encoding.h"
#include "tools/lib/quire_tools/questions.h"

enum {
    USUAL_MIN_LENGTH = 50
};

struct match {
    uint64_t min_length;
    uint64_t sources;
    bool summary;
    bool json;
    struct input_options input;
    struct session_options reading;
    struct session session;
    bool found;
};

/* Starts a line with a text's name and three numbers. */
static void start_line(const struct match *match, const quire_matched_text *text,
                       const char *const keys[3], const uint64_t values[3])
{
    if (match->json) {
        out_char('{');
        out_json_bytes("name", text->name, text->name_length);
    } else {
        out_name(text->name, text->name_length);
    }
    for (size_t i = 0; i < 3; i++) {
        if (match->json)
            out_format(",\"%s\"", keys[i]);
        out_char(':');
        out_number(values[i]);
    }
    if (match->json)
        out_json_metadata(text->metadata, text->metadata_length);
}

static void print_summaries(const struct match *match, const quire_matches *matches)
{
    static const char *const keys[] = {"length", "covered", "longest"};
    for (size_t i = 0; i < matches->text_count; i++) {
        const quire_matched_text *text = &matches->texts[i];
        if (!text->last)
            continue;
        start_line(match, text, keys,
                   (uint64_t[]){text->length, text->coverage.covered, text->coverage.longest});
        out_text(match->json ? "}\n" : "\n");
    }
}

/* Prints the hits of one span. *next is the first of the gathering that has not been printed. */
static quire_status print_sources(const struct match *match, struct gathering *sources,
                                  size_t *next, size_t span)
{
    out_text(match->json ? ",\"sources\":[" : "");
    for (bool is_first = true;; is_first = false, ++*next) {
        for (; *next == sources->count && !sources->ended; *next = 0)
            TRY(gathering_next(sources));
        if (*next == sources->count || sources->found[*next].pattern != span)
            break;
        out_text(!match->json ? "\n\t" : is_first ? "{" : ",{");
        gathering_print(sources, *next, match->json);
        out_text(match->json ? "}" : "");
    }
    out_text(match->json ? "]" : "");
    return QUIRE_OK;
}

static quire_status print_spans(const struct match *match, const quire_matches *matches,
                                struct gathering *sources)
{
    static const char *const keys[] = {"start", "end", "count"};
    for (size_t i = 0, next = 0; i < matches->span_count; i++) {
        const quire_span *span = &matches->spans[i];
        start_line(match, &matches->texts[span->text], keys,
                   (uint64_t[]){span->start, span->end, span->count});
        if (match->json) {
            out_char(',');
            out_json_bytes("text", matches->patterns[i].bytes, matches->patterns[i].length);
        }
        if (sources)
            TRY(print_sources(match, sources, &next, i));
        out_text(match->json ? "}\n" : "\n");
    }
    return QUIRE_OK;
}

static quire_status print_matches(void *context, const quire_matches *matches)
{
    struct match *match = context;
    match->found |= matches->span_count > 0;
    if (match->summary) {
        print_summaries(match, matches);
        return QUIRE_OK;
    }
    if (match->sources == 0)
        return print_spans(match, matches, NULL);
    quire_search_options options = QUIRE_SEARCH_OPTIONS_INIT;
    options.limit = match->sources;
    struct gathering sources;
    quire_status status = gathering_open(&sources, match->session.index, matches->patterns,
                                         matches->span_count, &options, match->json);
    if (status == QUIRE_OK)
        status = print_spans(match, matches, &sources);
    gathering_close(&sources);
    return status;
}

/* Windows-1252 in the index passes in silence, since it hides nothing from a text in ASCII. */
static void remark_on_encodings(uint32_t text, uint32_t index)
{
    if (text & ~index & (ENCODING_UTF16 | QUIRE_DOCUMENT_WINDOWS_1252))
        remark("some of the text is not in UTF-8, and match compares bytes as they are");
    else if (index & ENCODING_UTF16)
        remark("the index holds UTF-16 documents, and match compares bytes as they are");
}

extern const struct command match_command;

static int answer(struct match *match, int operands, char **argv)
{
    if (operands < 1 + (match->input.names.files.count == 0))
        return usage_error(&match_command, "a file and an index are needed");
    if (match->summary && match->sources)
        return usage_error(&match_command, "a summary has no spans to give --sources for");
    if (!input_options_load(&match_command, &match->input, argv, operands - 1) ||
        !session_open(&match->session, argv[operands - 1], &match->reading))
        return STATUS_ERROR;
    match->input.library.avoid = argv[operands - 1];

    quire_input_report report = QUIRE_INPUT_REPORT_INIT;
    bool done = succeeded(quire_match_files(match->session.index, match->input.names.paths,
                                            &match->input.library, match->min_length, print_matches,
                                            match, &report));
    if (done)
        remark_on_encodings(report.document_flags, match->session.info->document_flags);
    if (done && !match->found && report.bytes < match->min_length)
        remark("the text has %" PRIu64 " bytes, fewer than the --min-length of %" PRIu64,
               report.bytes, match->min_length);
    if (!done || report.faults > 0)
        return session_close(&match->session, STATUS_ERROR);
    return session_close(&match->session, match->found ? STATUS_DONE : STATUS_NOT_FOUND);
}

static int run(int argc, char **argv)
{
    struct match match = {.min_length = USUAL_MIN_LENGTH, .reading = SESSION_OPTIONS_INIT};
    int operands = options_parse(&match_command, argc, argv, &match);
    int status = operands < 0 ? STATUS_ERROR : answer(&match, operands, argv);
    input_options_free(&match.input);
    return status;
}

static const struct option_spec options[] = {
    {0, "min-length", "N", "bytes that a span must have (default: 50)",
     OPTION_POSITIVE(struct match, min_length)},
    {0, "sources", "K", "after each span, print up to K of its hits: a tab and NAME:OFFSET",
     OPTION_NUMBER(struct match, sources)},
    {0, "summary", NULL, "print NAME:LENGTH:COVERED:LONGEST for each document of FILE, in bytes",
     OPTION_FLAG(struct match, summary)},
    {0, "json", NULL,
     "print JSON Lines: name, start, end, count, text and sources; or name, length, covered and "
     "longest",
     OPTION_FLAG(struct match, json)},
    {0},
};

static const struct option_group groups[] = {
    {"Options", options, 0},
    INPUT_OPTION_GROUPS(struct match, input),
    SESSION_OPTION_GROUP(struct match, reading),
    {0},
};

static const struct example examples[] = {
    {"quire match --sources 3 answer.txt corpus.quire", "Find where a text's passages come from."},
    {"quire match --summary --format jsonl --field question test.jsonl corpus.quire",
     "Check how much of each question of a test set is in a corpus."},
    {0},
};

const struct command match_command = {
    .name = "match",
    .summary = "find the spans of a text that the index holds",
    .usage = "[OPTION]... FILE... INDEX",
    .description = "Print NAME:START:END:COUNT for each span of FILE that occurs in the index and "
                   "lies inside no longer such span, by START. Offsets count bytes from 0, and END "
                   "is one past the last. FILE is read as build would read it, and - is standard "
                   "input. The exit status is 1 if there is no span.",
    .groups = groups,
    .examples = examples,
    .run = run,
};
