/*
 * Hits are gathered, over as many patterns as it takes, before any is printed. The names of a whole
 * gathering then cost one batch of reads, and so does each slice of its contexts.
 */
#include <stdlib.h>

#include "tools/command/cli/output.h"
#include "tools/command/cli/report.h"
#include "tools/command/query.h"
#include "tools/lib/base/documents.h"

#define GATHERED_MOST ((size_t)128 << 10)
#define GATHERED_FIRST ((size_t)4 << 10) /* with --unordered, so that output starts at once */
#define SLICE_HITS ((size_t)8 << 10)
#define SLICE_BYTES ((size_t)4 << 20)

struct locate {
    struct query query;
    uint64_t limit;
    uint64_t context; /* or QUIRE_NONE */
    const char *scratch;
    bool unordered;
    bool json;
};

/* The hits of one batch of patterns, on their way out. */
struct gathering {
    const struct locate *locate;
    const quire_pattern *patterns;
    uint64_t before;
    quire_hit *hits;
    uint32_t *owners; /* the pattern of each hit, within the batch */
    size_t count;
    struct hit_documents documents;
    quire_range *ranges; /* of a slice */
    struct buffer text;  /* of a slice */
};

static void print_json(uint64_t query, const quire_document *document, uint64_t offset,
                       const quire_range *context)
{
    out_text("{\"query\":");
    out_number(query);
    out_char(',');
    out_json_bytes("name", document->name, document->name_length);
    out_text(",\"offset\":");
    out_number(offset);
    if (context) {
        out_text(",\"context_offset\":");
        out_number(context->offset);
        out_char(',');
        out_json_bytes("context", context->buffer, context->copied);
    }
    out_text("}\n");
}

static void print_hit(struct gathering *gathering, size_t i, const quire_range *context)
{
    const quire_hit *hit = &gathering->hits[i];
    const quire_document *document = hit_documents_find(&gathering->documents, hit->document);
    uint64_t query = gathering->before + gathering->owners[i] + 1;
    if (gathering->locate->json) {
        print_json(query, document, hit->offset, context);
        return;
    }
    if (gathering->locate->query.patterns.files.count > 0) {
        out_number(query);
        out_char(':');
    }
    out_name(document->name, document->name_length);
    out_char(':');
    out_number(hit->offset);
    if (context) {
        out_char(':');
        out_escaped(context->buffer, context->copied);
    }
    out_char('\n');
}

static quire_range context_range(struct gathering *gathering, size_t i)
{
    const quire_hit *hit = &gathering->hits[i];
    uint64_t size = hit_documents_find(&gathering->documents, hit->document)->size;
    uint64_t context = gathering->locate->context;
    uint64_t start = hit->offset > context ? hit->offset - context : 0;
    uint64_t end = hit->offset + gathering->patterns[gathering->owners[i]].length;
    if (end < size)
        end += size - end > context ? context : size - end;
    return (quire_range){.document = hit->document, .offset = start, .length = end - start};
}

/* Prints the hits from `first` on whose contexts fit in a slice, and returns how many; 0 is
 * failure. */
static size_t print_slice(struct gathering *gathering, size_t first)
{
    quire_range *ranges = gathering->ranges;
    size_t n = 0;
    size_t bytes = 0;
    for (; first + n < gathering->count && n < SLICE_HITS && bytes < SLICE_BYTES; n++) {
        ranges[n] = context_range(gathering, first + n);
        bytes += ranges[n].length;
    }
    uint8_t *room = buffer_room(&gathering->text, bytes);
    if (!room)
        return complain_memory();
    for (size_t i = 0; i < n; room += ranges[i++].length)
        ranges[i].buffer = room;

    if (!succeeded(quire_extract_batch(gathering->locate->query.session.index, ranges, n, 0)))
        return 0;
    for (size_t i = 0; i < n; i++)
        print_hit(gathering, first + i, &ranges[i]);
    return n;
}

static bool print_gathered(struct gathering *gathering)
{
    if (!succeeded(hit_documents_get(&gathering->documents, gathering->locate->query.session.index,
                                     gathering->hits, gathering->count)))
        return false;
    if (gathering->locate->context == QUIRE_NONE) {
        for (size_t i = 0; i < gathering->count; i++)
            print_hit(gathering, i, NULL);
        return true;
    }
    for (size_t done = 0, n; done < gathering->count; done += n) {
        n = print_slice(gathering, done);
        if (n == 0)
            return false;
    }
    return true;
}

/* Gathers fewer than `wanted` hits only if there are no more. */
static bool gather(struct gathering *gathering, quire_cursor *cursor, size_t wanted)
{
    size_t n = 1;
    for (gathering->count = 0; gathering->count < wanted && n > 0;) {
        if (!succeeded(quire_cursor_next(cursor, gathering->hits + gathering->count,
                                         wanted - gathering->count, &n)))
            return false;
        uint32_t owner = quire_cursor_pattern(cursor);
        for (size_t i = 0; i < n; i++)
            gathering->owners[gathering->count++] = owner;
    }
    return true;
}

static bool print_all(struct locate *locate, struct gathering *gathering, quire_cursor *cursor)
{
    for (size_t wanted = locate->unordered ? GATHERED_FIRST : GATHERED_MOST;;
         wanted = GATHERED_MOST) {
        if (!gather(gathering, cursor, wanted) || !print_gathered(gathering))
            return false;
        locate->query.found |= gathering->count > 0;
        if (gathering->count < wanted)
            return true;
        out_flush();
    }
}

static bool locate_batch(void *context, const quire_pattern *patterns, size_t n, uint64_t before)
{
    struct locate *locate = context;
    quire_locate_options options = QUIRE_LOCATE_OPTIONS_INIT;
    options.flags = locate->unordered ? QUIRE_LOCATE_UNORDERED : 0;
    options.limit = locate->limit;
    options.scratch = locate->scratch;

    struct gathering gathering = {.locate = locate,
                                  .patterns = patterns,
                                  .before = before,
                                  .hits = malloc(GATHERED_MOST * sizeof(quire_hit)),
                                  .owners = malloc(GATHERED_MOST * sizeof(uint32_t)),
                                  .ranges = malloc(SLICE_HITS * sizeof(quire_range))};
    quire_index *index = locate->query.session.index;
    quire_cursor *cursor = NULL;
    bool printed = gathering.hits && gathering.owners && gathering.ranges
                       ? succeeded(quire_locate_batch(index, patterns, n, &options, &cursor)) &&
                             print_all(locate, &gathering, cursor)
                       : complain_memory();
    quire_cursor_close(cursor);
    hit_documents_free(&gathering.documents);
    buffer_release(&gathering.text);
    free(gathering.ranges);
    free(gathering.owners);
    free(gathering.hits);
    return printed;
}

extern const struct command locate_command;

static int run(int argc, char **argv)
{
    struct locate locate = {
        .query.reading = SESSION_OPTIONS_INIT, .limit = QUIRE_ALL, .context = QUIRE_NONE};
    return query_run(&locate_command, argc, argv, &locate.query, locate_batch);
}

static const struct option_spec options[] = {
    {'m', "max-count", "K", "stop after any K occurrences of each pattern",
     OPTION_NUMBER(struct locate, limit)},
    {0, "unordered", NULL, "print hits as they are found", OPTION_FLAG(struct locate, unordered)},
    {0, "context", "N", "end each line with the hit and N bytes on either side, escaped",
     OPTION_SIZE(struct locate, context)},
    {0, "json", NULL, "print JSON Lines: query, name, offset, and context_offset and context",
     OPTION_FLAG(struct locate, json)},
    {0, "scratch", "DIR", "where to sort hits that are too many for memory (default: $TMPDIR)",
     OPTION_TEXT(struct locate, scratch)},
    {0},
};

static const struct option_group groups[] = {
    PATTERN_OPTION_GROUP(struct locate, query.patterns),
    {"Output", options, 0},
    SESSION_OPTION_GROUP(struct locate, query.reading),
    {0},
};

static const struct example examples[] = {
    {"quire locate GATTACA genomes.quire", "List every place where a string occurs."},
    {"quire locate -m 10 --context 40 'to be' books.quire", "Show any ten hits in their context."},
    {"quire locate -f probes.txt --json genomes.quire", "Locate many patterns, for a program."},
    {0},
};

const struct command locate_command = {
    .name = "locate",
    .summary = "list the positions of a string",
    .usage = QUERY_USAGE,
    .description = "Print NAME:OFFSET for each occurrence, in document order and then by offset. "
                   "Offsets count bytes from 0, and bytes are matched exactly. With -f the lines "
                   "are N:NAME:OFFSET, where N counts the patterns from 1.",
    .groups = groups,
    .examples = examples,
    .run = run,
};
