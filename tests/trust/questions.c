#include "tests/trust/questions.h"

enum {
    PATTERNS = 4,
    HITS_AT_ONCE = 16,
    CONTEXT = 10
};

static int judged(int code, bool right)
{
    return code ? code : right ? 0 : WRONG_ANSWER;
}

/* Place number i of PATTERNS, well inside a document. */
static quire_hit place(const struct model *model, size_t i)
{
    size_t number = i * (model->count - 1) / (PATTERNS - 1);
    while (model->documents[number].size < 100)
        number = (number + 1) % model->count;
    return (quire_hit){number,
                       CONTEXT + (model->documents[number].size - 60) * (i + 1) / (PATTERNS + 1)};
}

static const uint8_t *text_at(const struct model *model, quire_hit hit)
{
    return model->documents[hit.document].bytes + hit.offset;
}

static quire_pattern pattern_number(const struct model *model, size_t i)
{
    static const size_t lengths[PATTERNS] = {3, 5, 12, 30};
    return (quire_pattern){text_at(model, place(model, i)), lengths[i]};
}

static uint64_t count_in(const struct model *model, quire_pattern pattern)
{
    uint64_t count = 0;
    for (quire_hit at = {0, 0}; model_seek(model, pattern, &at); at.offset++)
        count++;
    return count;
}

static int ask_exists(quire_index *index, const struct model *model)
{
    int present = 0, absent = 1;
    quire_pattern pattern = pattern_number(model, 2);
    TRY(quire_exists(index, pattern.bytes, pattern.length, &present));
    TRY(quire_exists(index, "ab-ba", 5, &absent));
    return judged(0, present && !absent);
}

static int ask_counts(quire_index *index, const struct model *model)
{
    quire_pattern patterns[PATTERNS];
    uint64_t counts[PATTERNS];
    for (size_t i = 0; i < PATTERNS; i++)
        patterns[i] = pattern_number(model, i);
    TRY(quire_count_batch(index, patterns, PATTERNS, counts, NULL));
    for (size_t i = 0; i < PATTERNS; i++)
        TRY(judged(0, counts[i] == count_in(model, patterns[i])));
    return 0;
}

static int follow(quire_cursor *cursor, const struct model *model, quire_pattern pattern)
{
    quire_hit hits[HITS_AT_ONCE], at = {0, 0};
    for (size_t count = 1; count;) {
        TRY(quire_cursor_next(cursor, hits, HITS_AT_ONCE, &count));
        for (size_t i = 0; i < count; i++, at.offset++)
            TRY(judged(0, model_seek(model, pattern, &at) && !memcmp(&hits[i], &at, sizeof at)));
    }
    return judged(0, !model_seek(model, pattern, &at));
}

static int ask_hits(quire_index *index, const struct model *model)
{
    for (size_t i = 0; i < PATTERNS; i += 2) {
        quire_pattern pattern = pattern_number(model, i);
        quire_cursor *cursor;
        TRY(quire_locate(index, pattern.bytes, pattern.length, NULL, &cursor));
        int code = follow(cursor, model, pattern);
        quire_cursor_close(cursor);
        TRY(code);
    }
    return 0;
}

/* The cursor is closed while it still has work under way. */
static int ask_first_hit(quire_index *index, const struct model *model)
{
    quire_pattern patterns[] = {pattern_number(model, 0), pattern_number(model, 1)};
    quire_locate_options options = QUIRE_LOCATE_OPTIONS_INIT;
    options.flags = QUIRE_LOCATE_UNORDERED;
    quire_cursor *cursor;
    quire_hit hit;
    size_t count = 0;
    TRY(quire_locate_batch(index, patterns, 2, &options, &cursor));
    int code = quire_cursor_next(cursor, &hit, 1, &count);
    quire_cursor_close(cursor);
    TRY(judged(code, count == 1 && hit.document < model->count &&
                         model->documents[hit.document].size >= patterns[0].length &&
                         hit.offset <= model->documents[hit.document].size - patterns[0].length));
    return judged(0, !memcmp(text_at(model, hit), patterns[0].bytes, patterns[0].length));
}

/* No document has a '-', so the one span is what comes after it. */
static int ask_match(quire_index *index, const struct model *model)
{
    quire_pattern pattern = pattern_number(model, 2);
    uint8_t text[32] = "-";
    memcpy(text + 1, pattern.bytes, pattern.length);
    const quire_spans *spans;
    TRY(quire_match(index, &(quire_pattern){text, 1 + pattern.length}, 1, pattern.length, &spans));
    quire_span span = {0, 1, 1 + pattern.length, count_in(model, pattern)};
    bool right = spans->count == 1 && !memcmp(spans->items, &span, sizeof span);
    quire_spans_free(spans);
    return judged(0, right);
}

static int ask_next(quire_index *index, const struct model *model)
{
    quire_pattern pattern = pattern_number(model, 0);
    const quire_continuations *next;
    TRY(quire_next(index, pattern.bytes, pattern.length, NULL, &next));
    uint8_t longer[8];
    memcpy(longer, pattern.bytes, pattern.length);
    bool right = next->count && next->hits == count_in(model, pattern);
    for (size_t i = 0; i < next->count; i++) {
        if (!next->items[i].length)
            continue;
        longer[pattern.length] = *(const uint8_t *)next->items[i].bytes;
        right &=
            next->items[i].count == count_in(model, (quire_pattern){longer, pattern.length + 1});
    }
    quire_continuations_free(next);
    return judged(0, right);
}

/* A pattern that starts with a '-' has a mismatch there, and so none in the rest. */
static int ask_search(quire_index *index, const struct model *model)
{
    quire_pattern pattern = pattern_number(model, 2);
    uint8_t changed[32] = "-";
    memcpy(changed + 1, pattern.bytes, pattern.length);
    quire_search_options options = QUIRE_SEARCH_OPTIONS_INIT;
    options.mismatches = 1;
    options.sample = 1;
    quire_search *search;
    quire_found hit;
    size_t count = 0;
    TRY(quire_search_open(index, &(quire_pattern){changed, 1 + pattern.length}, 1, &options,
                          &search));
    int code = quire_search_next(search, &hit, 1, &count);
    quire_search_close(search);
    TRY(judged(code, count == 1 && hit.mismatches == 1));
    quire_hit at = {hit.document, hit.offset + 1};
    return judged(0, model_seek(model, pattern, &at) && at.document == hit.document &&
                         at.offset == hit.offset + 1);
}

static int ask_ranges(quire_index *index, const struct model *model)
{
    quire_range ranges[PATTERNS];
    uint8_t text[PATTERNS][20];
    for (size_t i = 0; i < PATTERNS; i++) {
        quire_hit hit = place(model, i);
        ranges[i] = (quire_range){hit.document, hit.offset, sizeof text[i], text[i], 0, 0};
    }
    TRY(quire_extract_batch(index, ranges, PATTERNS, QUIRE_EXTRACT_LINES));
    for (size_t i = 0; i < PATTERNS; i++) {
        quire_hit hit = place(model, i);
        uint64_t line = 1;
        for (size_t at = 0; at < hit.offset; at++)
            line += model->documents[hit.document].bytes[at] == '\n';
        TRY(judged(0, ranges[i].copied == sizeof text[i] && ranges[i].line == line &&
                          !memcmp(text[i], text_at(model, hit), sizeof text[i])));
    }
    return 0;
}

static int ask_snippet(quire_index *index, const struct model *model)
{
    quire_hit hit = place(model, 1);
    quire_snippet snippet;
    uint8_t text[2 * CONTEXT + 1];
    TRY(quire_display(index, &hit, 1, 1, CONTEXT, text, &snippet));
    return judged(0, snippet.length == sizeof text && snippet.before == CONTEXT &&
                         !memcmp(text, text_at(model, hit) - CONTEXT, sizeof text));
}

static int read_chunks(quire_scan *scan, const struct model *model, quire_hit at, uint64_t end)
{
    for (const quire_chunk *chunk;;) {
        TRY(quire_scan_next(scan, &chunk));
        if (!chunk || at.document == end)
            return judged(0, !chunk && at.document == end);
        size_t left = model->documents[at.document].size - at.offset;
        TRY(judged(
            0, chunk->document == at.document && chunk->offset == at.offset &&
                   (chunk->last ? chunk->length == left : chunk->length <= left) &&
                   (!chunk->length || !memcmp(chunk->bytes, text_at(model, at), chunk->length))));
        at = chunk->last ? (quire_hit){at.document + 1, 0}
                         : (quire_hit){at.document, at.offset + chunk->length};
    }
}

static int scan_documents(quire_index *index, const struct model *model, uint64_t first,
                          uint64_t count)
{
    quire_scan *scan;
    TRY(judged(0, quire_get_info(index)->documents == model->count));
    TRY(quire_scan_open(index, first, 0, count, &scan));
    int code = read_chunks(scan, model, (quire_hit){first, 0}, first + count);
    quire_scan_close(scan);
    return code;
}

int ask_scan(quire_index *index, const struct model *model)
{
    return scan_documents(index, model, 0, model->count);
}

int ask_document(quire_index *index, const struct model *model, uint64_t number)
{
    return scan_documents(index, model, number, 1);
}

int ask_names(quire_index *index, const struct model *model)
{
    quire_documents *documents;
    bool right = true;
    TRY(quire_documents_range(index, 0, model->count, &documents));
    for (size_t i = 0; i < model->count; i++) {
        const quire_document *document = quire_documents_at(documents, i);
        right &= document->size == model->documents[i].size &&
                 !strcmp(document->name, model->documents[i].name);
    }
    quire_documents_free(documents);
    uint64_t number;
    const char *name = model->documents[model->count / 2].name;
    TRY(quire_find(index, name, strlen(name), &number));
    return judged(0, right && number == model->count / 2);
}

const struct question questions[] = {
    {"exists", ask_exists},   {"count", ask_counts},   {"locate", ask_hits},
    {"first", ask_first_hit}, {"extract", ask_ranges}, {"display", ask_snippet},
    {"match", ask_match},     {"next", ask_next},      {"search", ask_search},
    {"scan", ask_scan},       {"names", ask_names},    {NULL, NULL},
};

int ask_all(quire_index *index, const struct model *model)
{
    for (const struct question *question = questions; question->name; question++)
        TRY(question->ask(index, model));
    return 0;
}
