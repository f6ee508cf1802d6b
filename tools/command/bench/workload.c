#include "tools/command/bench/workload.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tools/command/cli/report.h"
#include "tools/lib/base/documents.h"

/* Drawing gives up after this many tries for each pattern wanted, or after the least of them. */
#define TRIES_EACH 200
#define TRIES_LEAST 100000
#define ROUND_MOST ((size_t)1 << 16)
#define ROUND_BYTES ((size_t)16 << 20)

struct drawing {
    struct workload *workload;
    quire_index *index;
    const struct workload_options *options;
    size_t length;
    uint64_t random;
};

/* One try. A round of them is sorted by position, and then back into the order of drawing. */
struct draw {
    uint64_t position; /* in the text of all documents */
    size_t turn;
    bool fits;
    quire_hit place;
};

/* SplitMix64, by Steele, Lea and Flood. */
static uint64_t next_random(uint64_t *state)
{
    uint64_t z = *state += 0x9E3779B97F4A7C15u;
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9u;
    z = (z ^ z >> 27) * 0x94D049BB133111EBu;
    return z ^ z >> 31;
}

static int by_position(const void *a, const void *b)
{
    uint64_t x = ((const struct draw *)a)->position;
    uint64_t y = ((const struct draw *)b)->position;
    return (x > y) - (x < y);
}

static int by_turn(const void *a, const void *b)
{
    return (int)((const struct draw *)a)->turn - (int)((const struct draw *)b)->turn;
}

static bool place_draws(const struct drawing *drawing, struct draw *draws, size_t n)
{
    struct document_window window = {0};
    uint64_t start = 0;
    size_t i = 0;
    for (uint64_t number = 0; i < n; number++) {
        const quire_document *document;
        if (!succeeded(document_window_get(&window, drawing->index, number, &document)))
            break;
        uint64_t end = start + document->size;
        for (; i < n && draws[i].position < end; i++) {
            draws[i].place = (quire_hit){number, draws[i].position - start};
            draws[i].fits = end - draws[i].position >= drawing->length;
        }
        start = end;
    }
    document_window_free(&window);
    return i == n;
}

static void copy_overlap(const quire_range *range, const quire_chunk *chunk)
{
    uint64_t start = range->offset > chunk->offset ? range->offset : chunk->offset;
    uint64_t end = range->offset + range->length;
    if (end > chunk->offset + chunk->length)
        end = chunk->offset + chunk->length;
    if (start < end)
        memcpy((char *)range->buffer + (start - range->offset),
               (const char *)chunk->bytes + (start - chunk->offset), end - start);
}

/* For an index that cannot extract ranges. They are in text order. */
static quire_status extract_by_scan(quire_index *index, const quire_range *ranges, size_t n)
{
    quire_scan *scan = NULL;
    const quire_chunk *chunk;
    quire_status status = quire_scan_open(index, 0, 0, QUIRE_ALL, &scan);
    const quire_range *end = ranges + n;
    while (status == QUIRE_OK && ranges < end &&
           (status = quire_scan_next(scan, &chunk)) == QUIRE_OK && chunk) {
        uint64_t reached = chunk->offset + chunk->length;
        for (const quire_range *range = ranges;
             range < end && range->document == chunk->document && range->offset < reached; range++)
            copy_overlap(range, chunk);
        while (ranges < end && ranges->document == chunk->document &&
               ranges->offset + ranges->length <= reached)
            ranges++;
    }
    quire_scan_close(scan);
    return status;
}

/* Puts the text of each draw that fits at text + turn * length. */
static bool fetch_draws(const struct drawing *drawing, const struct draw *draws, size_t n,
                        char *text)
{
    quire_range *ranges = calloc(n, sizeof *ranges);
    if (!ranges)
        return complain_memory();
    size_t count = 0;
    for (size_t i = 0; i < n; i++)
        if (draws[i].fits)
            ranges[count++] = (quire_range){.document = draws[i].place.document,
                                            .offset = draws[i].place.offset,
                                            .length = drawing->length,
                                            .buffer = text + draws[i].turn * drawing->length};
    bool fetched = succeeded(quire_get_info(drawing->index)->can_locate
                                 ? quire_extract_batch(drawing->index, ranges, count, 0)
                                 : extract_by_scan(drawing->index, ranges, count));
    free(ranges);
    return fetched;
}

static bool is_full(const struct drawing *drawing)
{
    return drawing->workload->patterns.count >= drawing->options->number;
}

/* Keeps the patterns whose counts are in range. `places` may be NULL. */
static bool admit(struct drawing *drawing, const quire_pattern *patterns, const quire_hit *places,
                  size_t n)
{
    const struct workload_options *options = drawing->options;
    struct workload *workload = drawing->workload;
    uint64_t *counts = calloc(n + 1, sizeof *counts);
    if (!counts)
        return complain_memory();
    bool filters = options->least_occurrences > 0 || options->most_occurrences != QUIRE_ALL;
    bool going =
        !filters || succeeded(quire_count_batch(drawing->index, patterns, n, counts, NULL));
    for (size_t i = 0; going && i < n && !is_full(drawing); i++)
        if (counts[i] >= options->least_occurrences && counts[i] <= options->most_occurrences)
            going = pattern_list_add(&workload->patterns, patterns[i].bytes, patterns[i].length) &&
                    (!places || buffer_add(&workload->places, &places[i], sizeof *places) ||
                     complain_memory());
    free(counts);
    return going;
}

static bool admit_given(void *drawing, const quire_pattern_batch *batch, uint64_t before)
{
    (void)before;
    return is_full(drawing) || admit(drawing, batch->patterns, NULL, batch->count);
}

static bool admit_draws(struct drawing *drawing, const struct draw *draws, size_t n,
                        const char *text)
{
    quire_pattern *patterns = calloc(n, sizeof *patterns);
    quire_hit *places = calloc(n, sizeof *places);
    size_t count = 0;
    for (size_t i = 0; patterns && places && i < n; i++) {
        patterns[count] = (quire_pattern){text + i * drawing->length, drawing->length};
        places[count] = draws[i].place;
        count += draws[i].fits;
    }
    bool going = patterns && places ? admit(drawing, patterns, places, count) : complain_memory();
    free(places);
    free(patterns);
    return going;
}

static bool draw_round(struct drawing *drawing, struct draw *draws, size_t n, char *text)
{
    uint64_t text_bytes = quire_get_info(drawing->index)->text_bytes;
    for (size_t i = 0; i < n; i++)
        draws[i] = (struct draw){.position = next_random(&drawing->random) % text_bytes, .turn = i};
    qsort(draws, n, sizeof *draws, by_position);
    if (!place_draws(drawing, draws, n) || !fetch_draws(drawing, draws, n, text))
        return false;
    qsort(draws, n, sizeof *draws, by_turn);
    return admit_draws(drawing, draws, n, text);
}

/* The patterns are the first that qualify in one random sequence, however it is cut into rounds. */
static bool draw_all(struct drawing *drawing)
{
    uint64_t number = drawing->options->number;
    size_t most = 1 + ROUND_BYTES / drawing->length;
    most = most < ROUND_MOST ? most : ROUND_MOST;
    struct draw *draws = calloc(most, sizeof *draws);
    char *text = calloc(most, drawing->length);
    bool going = draws && text;
    if (!going)
        complain_memory();
    for (uint64_t tries = 0;
         going && !is_full(drawing) && (tries < TRIES_LEAST || tries / TRIES_EACH < number);) {
        uint64_t spare = tries ? tries : number + number / 8;
        size_t n = 1 + (spare < most ? spare : most - 1);
        going = draw_round(drawing, draws, n, text);
        tries += n;
    }
    free(text);
    free(draws);
    return going;
}

bool workload_make(struct workload *workload, quire_index *index,
                   const struct workload_options *options, size_t length)
{
    struct drawing drawing = {workload, index, options, length, options->seed};
    if (options->given.files.count > 0)
        return patterns_read(&options->given, NULL, admit_given, &drawing) &&
               (workload->patterns.count > 0 || complain("no pattern of the file qualifies"));

    if (quire_get_info(index)->text_bytes >= length && !draw_all(&drawing))
        return false;
    if (workload->patterns.count == 0)
        return complain("no pattern of %zu bytes was found that qualifies", length);
    if (!is_full(&drawing))
        remark("only %zu patterns of %zu bytes were found that qualify", workload->patterns.count,
               length);
    return true;
}

bool workload_save(struct workload *workload, const char *path)
{
    struct pattern_list *list = &workload->patterns;
    const quire_pattern *patterns = pattern_list_items(list);
    for (size_t i = 1; i < list->count; i++)
        if (patterns[i].length != patterns[0].length)
            return complain("%s: a Pizza&Chili file cannot hold patterns of several lengths", path);

    FILE *file = fopen(path, "we");
    if (!file)
        return complain_errno(path);
    fprintf(file, "# number=%zu length=%zu file=quire forbidden=\n", list->count,
            patterns[0].length);
    bool written = fwrite(list->bytes.bytes, 1, list->bytes.length, file) == list->bytes.length;
    return (fclose(file) == 0 && written) || complain_errno(path);
}

void workload_free(struct workload *workload)
{
    pattern_list_free(&workload->patterns);
    buffer_release(&workload->places);
}
