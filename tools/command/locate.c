#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "tools/command/cli/output.h"
#include "tools/command/cli/report.h"
#include "tools/command/gathering.h"
#include "tools/command/query.h"
#include "tools/lib/base/status.h"
#include "tools/lib/quire_tools/questions.h"

/* The contexts of a slice of the hits cost one batch of reads. */
#define SLICE_HITS ((size_t)8 << 10)
#define SLICE_BYTES ((size_t)4 << 20)

#define LONGEST_BED_NAME 255

struct locate {
    struct query query;
    uint64_t limit, sample, seed;
    uint64_t context; /* or QUIRE_NONE */
    const char *scratch;
    bool unordered;
    bool json;
    bool bed;
};

/* The hits of one batch of patterns, on their way out. */
struct printing {
    const struct locate *locate;
    const quire_pattern_batch *batch;
    uint64_t before;
    struct gathering hits;
    quire_range *ranges; /* of a slice */
    struct buffer text;  /* of a slice */
};

static void print_json(struct printing *printing, size_t i, const quire_range *context)
{
    const struct matching_options *matching = &printing->locate->query.matching;
    const quire_found *hit = &printing->hits.found[i];
    query_start_json(printing->batch, printing->before, hit->pattern);
    out_char(',');
    gathering_print(&printing->hits, i, true);
    if (matching->ignore_case) {
        out_text(",\"length\":");
        out_number(hit->length);
    }
    if (matching->both_strands)
        out_text(hit->reverse ? ",\"strand\":\"-\"" : ",\"strand\":\"+\"");
    if (matching->mismatches != QUIRE_NONE) {
        out_text(",\"mismatches\":");
        out_number(hit->mismatches);
    }
    if (context) {
        out_text(",\"context_offset\":");
        out_number(context->offset);
        out_char(',');
        out_json_bytes("context", context->buffer, context->copied);
    }
    out_char('}');
}

static bool suits_bed(quire_pattern name)
{
    const uint8_t *bytes = name.bytes;
    for (size_t i = 0; i < name.length; i++)
        if (bytes[i] <= ' ' || bytes[i] > '~')
            return false;
    return name.length > 0 && name.length <= LONGEST_BED_NAME;
}

/* A feature is named by its pattern's ID, by the pattern itself, or else by its number. */
static void print_bed(struct printing *printing, size_t i)
{
    const quire_found *hit = &printing->hits.found[i];
    const char *const *ids = printing->batch->names;
    quire_pattern name = ids ? (quire_pattern){ids[hit->pattern], strlen(ids[hit->pattern])}
                             : printing->batch->patterns[hit->pattern];
    const quire_document *document = gathering_document(&printing->hits, i);
    size_t length = document->name_length;
    /* The ID of a JSON Lines record is its line, which does not say in what file. */
    const char *chromosome = document->flags & QUIRE_DOCUMENT_JSONL
                                 ? document->name
                                 : quire_record_id(document, &length);
    out_escaped(chromosome, length);
    out_char('\t');
    out_number(hit->offset);
    out_char('\t');
    out_number(hit->offset + hit->length);
    out_char('\t');
    if (suits_bed(name))
        out_bytes(name.bytes, name.length);
    else
        out_number(printing->before + hit->pattern + 1);
    out_char('\t');
    out_number(hit->mismatches);
    out_text(hit->reverse ? "\t-" : "\t+");
}

/* The stretch that is asked for around a hit, with a margin, as far as its document has it. */
static quire_range context_range(struct printing *printing, size_t i, uint64_t margin)
{
    const quire_found *hit = &printing->hits.found[i];
    uint64_t size = gathering_document(&printing->hits, i)->size;
    uint64_t context =
        (printing->locate->context < size ? printing->locate->context : size) + margin;
    uint64_t start = hit->offset > context ? hit->offset - context : 0;
    uint64_t end = hit->offset + hit->length;
    if (end < size)
        end += size - end > context ? context : size - end;
    return (quire_range){.document = hit->document, .offset = start, .length = end - start};
}

static void print_plain(struct printing *printing, size_t i, const quire_range *context)
{
    const struct query *query = &printing->locate->query;
    const quire_found *hit = &printing->hits.found[i];
    if (query->patterns.files.count > 0) {
        out_number(printing->before + hit->pattern + 1);
        out_char(':');
    }
    gathering_print(&printing->hits, i, false);
    if (query->matching.both_strands)
        out_text(hit->reverse ? ":-" : ":+");
    if (!context)
        return;
    quire_range asked = context_range(printing, i, 0);
    size_t start = hit->offset - context->offset, from = asked.offset - context->offset,
           end = from + asked.length;
    out_char(':');
    if (end > context->copied)
        return; /* the index is damaged, and says two things of the document's size */
    quire_whole_characters(context->buffer, context->copied, start, start + hit->length, &from,
                           &end);
    out_escaped((const uint8_t *)context->buffer + from, end - from);
}

static void print_hit(struct printing *printing, size_t i, const quire_range *context)
{
    if (printing->locate->json)
        print_json(printing, i, context);
    else if (printing->locate->bed)
        print_bed(printing, i);
    else
        print_plain(printing, i, context);
    out_char('\n');
}

/* Prints the hits from *next on whose contexts fit in a slice. */
static quire_status print_slice(struct printing *printing, size_t *next)
{
    quire_range *ranges = printing->ranges;
    uint64_t margin = printing->locate->json ? 0 : QUIRE_CHARACTER_MARGIN;
    size_t n = 0, bytes = 0;
    for (; *next + n < printing->hits.count && n < SLICE_HITS && bytes < SLICE_BYTES; n++) {
        ranges[n] = context_range(printing, *next + n, margin);
        bytes += ranges[n].length;
    }
    uint8_t *room = buffer_room(&printing->text, bytes);
    if (!room)
        return failure_memory();
    for (size_t i = 0; i < n; room += ranges[i++].length)
        ranges[i].buffer = room;
    TRY(quire_extract_batch(printing->hits.index, ranges, n, 0));
    for (size_t i = 0; i < n; i++)
        print_hit(printing, (*next)++, &ranges[i]);
    return QUIRE_OK;
}

static quire_status print_all(struct locate *locate, struct printing *printing)
{
    quire_search_options options = locate->query.search;
    options.flags |= locate->unordered ? QUIRE_SEARCH_UNORDERED : 0;
    options.limit = locate->limit;
    options.sample = locate->sample;
    options.seed = locate->seed;
    options.scratch = locate->scratch;
    struct gathering *hits = &printing->hits;
    TRY(gathering_open(hits, locate->query.session.index, printing->batch->patterns,
                       printing->batch->count, &options, locate->json));
    for (; !hits->ended; out_flush()) {
        TRY(gathering_next(hits));
        locate->query.found |= hits->count > 0;
        for (size_t next = 0; next < hits->count;) {
            if (locate->context == QUIRE_NONE)
                print_hit(printing, next++, NULL);
            else
                TRY(print_slice(printing, &next));
        }
    }
    return QUIRE_OK;
}

static bool locate_batch(void *context, const quire_pattern_batch *batch, uint64_t before)
{
    struct printing printing = {.locate = context,
                                .batch = batch,
                                .before = before,
                                .ranges = malloc(SLICE_HITS * sizeof(quire_range))};
    bool printed = printing.ranges ? succeeded(print_all(context, &printing)) : complain_memory();
    gathering_close(&printing.hits);
    buffer_release(&printing.text);
    free(printing.ranges);
    return printed;
}

static const char *misfit(const struct query *query)
{
    const struct locate *locate = (const struct locate *)query;
    if (locate->sample != QUIRE_ALL && locate->limit != QUIRE_ALL)
        return "--sample and -m each say how many hits to print: give one of them";
    if (locate->bed && (locate->json || locate->context != QUIRE_NONE))
        return "--bed has its own six columns, and takes neither --json nor --context";
    return NULL;
}

static uint64_t fresh_seed(void)
{
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return ((uint64_t)now.tv_sec << 30 | (uint64_t)now.tv_nsec) ^ (uint64_t)getpid() << 40;
}

extern const struct command locate_command;

static int run(int argc, char **argv)
{
    struct locate locate = {.query = QUERY_INIT(locate_batch, misfit),
                            .limit = QUIRE_ALL,
                            .sample = QUIRE_ALL,
                            .seed = fresh_seed(),
                            .context = QUIRE_NONE};
    return query_run(&locate_command, argc, argv, &locate.query);
}

static const struct option_spec options[] = {
    {'m', "max-count", "K", "stop after any K occurrences of each pattern; they are no fair sample",
     OPTION_NUMBER(struct locate, limit)},
    {0, "sample", "K", "draw K occurrences of each pattern, uniformly and without replacement",
     OPTION_NUMBER(struct locate, sample)},
    {0, "seed", "S", "draw the same sample whenever this number is the same",
     OPTION_NUMBER(struct locate, seed)},
    {0, "unordered", NULL, "print hits as they are found", OPTION_FLAG(struct locate, unordered)},
    {0, "context", "N",
     "end each line with the hit and up to N bytes on either side, in whole characters, escaped",
     OPTION_SIZE(struct locate, context)},
    {0, "json", NULL,
     "print JSON Lines: query, name, offset, any metadata, and what the options add",
     OPTION_FLAG(struct locate, json)},
    {0, "bed", NULL, "print BED6: the record's ID, start, end, pattern, mismatches and strand",
     OPTION_FLAG(struct locate, bed)},
    {0, "scratch", "DIR", "where to sort hits that are too many for memory (default: $TMPDIR)",
     OPTION_TEXT(struct locate, scratch)},
    {0},
};

static const struct option_group groups[] = {
    PATTERN_OPTION_GROUP(struct locate, query.patterns),
    MATCHING_OPTION_GROUP(struct locate, query.matching),
    {"Output", options, 0},
    SESSION_OPTION_GROUP(struct locate, query.reading),
    {0},
};

static const struct example examples[] = {
    {"quire locate GATTACA genomes.quire", "List every place where a string occurs."},
    {"quire locate --sample 10 --context 40 'to be' books.quire",
     "Show ten random hits in their context."},
    {"quire locate -f primers.fa --mismatches 2 --both-strands --bed genomes.quire",
     "Find where primers could bind."},
    {"quire locate -f probes.txt --json genomes.quire", "Locate many patterns, for a program."},
    {0},
};

const struct command locate_command = {
    .name = "locate",
    .summary = "list the positions of a string",
    .usage = QUERY_USAGE,
    .description = "Print NAME:OFFSET for each occurrence, in document order and then by offset. "
                   "Offsets count bytes from 0, and bytes are matched exactly unless an option "
                   "says otherwise. With -f the lines are N:NAME:OFFSET, where N counts the "
                   "patterns from 1, and --both-strands adds :+ or :-. With PATHs, only the "
                   "documents at or under them are searched.",
    .groups = groups,
    .examples = examples,
    .run = run,
};
