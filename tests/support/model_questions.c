#include "tests/support/model_questions.h"

#include <stdlib.h>

/* ---- Searching with options ---- */

size_t model_speller(void *context, const void *bytes, size_t length,
                     quire_spelling spellings[QUIRE_MAX_SPELLINGS])
{
    (void)context, (void)length;
    uint8_t byte = *(const uint8_t *)bytes, small = byte | 0x20;
    spellings[0] = (quire_spelling){1, {byte}};
    spellings[1] = (quire_spelling){1, {byte ^ 0x20}};
    spellings[2] = (quire_spelling){2, {0xC5, 0xBF}};
    return small == 's' ? 3 : small >= 'a' && small <= 'z' ? 2 : 1;
}

static size_t spelled_length(const quire_search_options *options, uint8_t wanted,
                             const uint8_t *text, size_t left)
{
    if (*text == wanted || !options->speller)
        return *text == wanted;
    quire_spelling spellings[QUIRE_MAX_SPELLINGS];
    for (size_t i = options->speller(NULL, &wanted, 1, spellings); i--;)
        if (spellings[i].length <= (options->mismatches ? 1 : left) &&
            memcmp(spellings[i].bytes, text, spellings[i].length) == 0)
            return spellings[i].length;
    return 0;
}

/* Fills in the length and the mismatches, if the pattern matches there. */
static bool matches_at(const struct model_document *document, quire_pattern pattern,
                       const quire_search_options *options, quire_found *hit)
{
    const uint8_t *bytes = pattern.bytes;
    size_t at = hit->offset;
    for (size_t i = 0; i < pattern.length; i++) {
        uint8_t wanted = bytes[hit->reverse ? pattern.length - 1 - i : i];
        if (hit->reverse)
            wanted = (uint8_t)strchr("ATGCatgc", wanted)[strchr("AGag", wanted) ? 1 : -1];
        if (at == document->size)
            return false;
        size_t length = spelled_length(options, wanted, document->bytes + at, document->size - at);
        if (!length && ++hit->mismatches > options->mismatches)
            return false;
        at += length ? length : 1;
    }
    hit->length = at - hit->offset;
    return true;
}

static bool is_within(const quire_search_options *options, uint64_t document)
{
    for (size_t i = 0; i < options->within_count; i++)
        if (options->within[i].first <= document && document < options->within[i].end)
            return true;
    return !options->within;
}

static void *room_for(void *items, size_t count, size_t size)
{
    if (count & (count - 1))
        return items;
    items = realloc(items, (2 * count + 1) * size);
    if (!items)
        abort();
    return items;
}

quire_found *model_search(const struct model *model, quire_pattern pattern,
                          const quire_search_options *options, size_t *count)
{
    quire_found *hits = room_for(NULL, *count = 0, sizeof *hits);
    uint32_t strands = options->flags & QUIRE_SEARCH_BOTH_STRANDS ? 2 : 1;
    for (size_t d = 0; d < model->count; d++) {
        size_t size = is_within(options, d) ? model->documents[d].size : 0;
        for (size_t place = 0; place < size * strands; place++) {
            quire_found hit = {0, d, place >> (strands - 1), 0, 0, place & (strands - 1)};
            if (!matches_at(&model->documents[d], pattern, options, &hit))
                continue;
            hits = room_for(hits, *count, sizeof *hits);
            hits[(*count)++] = hit;
        }
    }
    return hits;
}

quire_found *search_all(quire_index *index, const quire_pattern *patterns, size_t n,
                        const quire_search_options *options, size_t *count)
{
    quire_search *search;
    assert_ok(quire_search_open(index, patterns, n, options, &search));
    quire_found *hits = room_for(NULL, *count = 0, sizeof *hits), some[37];
    for (size_t given = 1; given;) {
        assert_ok(quire_search_next(search, some, sizeof some / sizeof *some, &given));
        for (size_t i = 0; i < given; i++) {
            hits = room_for(hits, *count, sizeof *hits);
            hits[(*count)++] = some[i];
        }
    }
    quire_search_close(search);
    return hits;
}

/* The cursor must give `wanted` of the hits, or all, in order and none twice. */
static void check_some(quire_index *index, quire_pattern pattern,
                       const quire_search_options *options, const quire_found *all, size_t count)
{
    size_t given, next = 0;
    quire_found *hits = search_all(index, &pattern, 1, options, &given);
    assert_int_equal(given, min_u64(count, min_u64(options->sample, options->limit)));
    for (size_t i = 0; i < given; i++, next++) {
        while (next < count && memcmp(&all[next], &hits[i], sizeof *hits) != 0)
            next++;
        assert_true(next < count);
    }
    free(hits);
}

void model_check_search(const struct model *model, quire_index *index, quire_pattern pattern,
                        const quire_search_options *options, uint64_t seed)
{
    size_t count;
    quire_found *hits = model_search(model, pattern, options, &count);
    uint64_t answer, documents = 0;
    assert_ok(quire_search_count(index, &pattern, 1, options, &answer));
    assert_int_equal(answer, count);

    quire_search_options some = *options, of_documents = *options;
    of_documents.flags |= QUIRE_SEARCH_DOCUMENTS;
    quire_status status = quire_search_count(index, &pattern, 1, &of_documents, &answer);
    if (quire_get_info(index)->can_locate) {
        assert_ok(status);
        for (size_t i = 0; i < count; i++)
            documents += !i || hits[i].document != hits[i - 1].document;
        assert_int_equal(answer, documents);
        check_some(index, pattern, options, hits, count);
        *(random_below(&seed, 3) ? &some.sample : &some.limit) = random_below(&seed, 9);
        some.seed = seed;
        check_some(index, pattern, &some, hits, count);
    } else {
        assert_int_equal(status, QUIRE_E_UNSUPPORTED);
    }
    free(hits);
}

/* ---- What follows ---- */

static uint64_t model_count(const struct model *model, quire_pattern pattern, uint64_t most)
{
    uint64_t count = 0;
    for (const struct model_document *d = model->documents; d < model->documents + model->count;
         d++)
        for (const uint8_t *at = d->bytes, *end = at + d->size;
             count < most && (at = memmem(at, (size_t)(end - at), pattern.bytes, pattern.length));
             at++)
            count++;
    return count;
}

static int by_bytes(const void *left, const void *right)
{
    const quire_continuation *a = left, *b = right;
    int order = memcmp(a->bytes, b->bytes, min_u64(a->length, b->length));
    return order ? order : (int)a->length - (int)b->length;
}

static int by_rank(const void *left, const void *right)
{
    const quire_continuation *a = left, *b = right;
    return a->count == b->count ? by_bytes(a, b) : a->count > b->count ? -1 : 1;
}

void model_check_next(const struct model *model, quire_index *index, quire_pattern pattern,
                      const quire_next_options *options)
{
    const quire_continuations *answer;
    assert_ok(quire_next(index, pattern.bytes, pattern.length, options, &answer));
    while (options->flags && pattern.length > 1 && !model_count(model, pattern, 1))
        pattern = (quire_pattern){(const uint8_t *)pattern.bytes + 1, pattern.length - 1};
    size_t count, distinct = 0;
    quire_hit *hits = model_locate(model, pattern, &count);
    quire_continuation *items = must_alloc(count + 1, sizeof *items);
    for (size_t i = 0; i < count; i++) {
        const struct model_document *document = &model->documents[hits[i].document];
        size_t at = hits[i].offset + pattern.length;
        items[i] = (quire_continuation){document->bytes + at,
                                        min_u64(options->length, document->size - at), 1};
    }
    qsort(items, count, sizeof *items, by_bytes);
    for (size_t i = 0; i < count; i++) {
        if (distinct && by_bytes(&items[distinct - 1], &items[i]) == 0)
            items[distinct - 1].count++;
        else
            items[distinct++] = items[i];
    }
    qsort(items, distinct, sizeof *items, by_rank);

    assert_int_equal(answer->context_length, count ? pattern.length : 0);
    assert_int_equal(answer->hits, count);
    assert_int_equal(answer->count, min_u64(distinct, options->top));
    for (size_t i = 0; i < answer->count; i++)
        assert_int_equal(by_rank(&answer->items[i], &items[i]), 0);
    quire_continuations_free(answer);
    free(items);
    free(hits);
}

/* ---- Spans ---- */

void model_check_match(const struct model *model, quire_index *index, quire_pattern text,
                       uint64_t min_length)
{
    const quire_spans *spans;
    assert_ok(quire_match(index, &text, 1, min_length, &spans));
    const uint8_t *bytes = text.bytes;
    size_t seen = 0;
    for (size_t start = 0, end = 0; start < text.length && end < text.length; start++) {
        size_t earlier = end = max_u64(end, start + min_length - 1);
        while (end < text.length &&
               model_count(model, (quire_pattern){bytes + start, end + 1 - start}, 1))
            end++;
        if (end == earlier)
            continue;
        quire_span span = {
            0, start, end,
            model_count(model, (quire_pattern){bytes + start, end - start}, QUIRE_ALL)};
        assert_true(seen < spans->count);
        assert_memory_equal(&spans->items[seen++], &span, sizeof span);
    }
    assert_int_equal(spans->count, seen);
    quire_spans_free(spans);
}

/* ---- All of them ---- */

enum {
    LONGEST_ASKED = 24,
    MIXED_LENGTH = 120
};

static void ask_search(const struct model *model, quire_index *index, quire_pattern pattern,
                       uint64_t *seed)
{
    quire_search_options options = QUIRE_SEARCH_OPTIONS_INIT;
    uint64_t first = random_below(seed, model->count / 2 + 1), second = (first + model->count) / 2;
    const quire_run runs[] = {{first, second}, {min_u64(second + 1, model->count), model->count}};
    if (!random_below(seed, 3) && quire_get_info(index)->can_locate) {
        options.within = runs;
        options.within_count = 2;
    }
    if (!random_below(seed, 3))
        options.speller = model_speller;
    /* Short patterns with many mismatches match everywhere, which only takes time. */
    uint64_t most = quire_get_info(index)->can_locate ? pattern.length / 5 : pattern.length / 12;
    options.mismatches = (uint32_t)random_below(seed, min_u64(most, QUIRE_MAX_MISMATCHES) + 1);
    model_check_search(model, index, pattern, &options, *seed);
}

/* The pattern among stretches of the documents, some with a byte changed. */
static void ask_match(const struct model *model, quire_index *index, quire_pattern pattern,
                      uint64_t *seed)
{
    uint8_t text[LONGEST_ASKED + MIXED_LENGTH];
    size_t length = pattern.length;
    memcpy(text, pattern.bytes, length);
    for (size_t i = 0; i < 3 && model->count; i++) {
        const struct model_document *document = &model->documents[random_below(seed, model->count)];
        size_t size = min_u64(document->size, random_below(seed, MIXED_LENGTH / 3));
        memcpy(text + length, document->bytes + random_below(seed, document->size - size + 1),
               size);
        length += size;
        text[random_below(seed, length)] ^= (uint8_t)random_below(seed, 2);
    }
    model_check_match(model, index, (quire_pattern){text, length}, 1 + random_below(seed, 16));
}

void model_check_questions(const struct model *model, quire_index *index, quire_pattern pattern,
                           uint64_t seed)
{
    pattern.length = min_u64(pattern.length, LONGEST_ASKED);
    ask_search(model, index, pattern, &seed);
    ask_match(model, index, pattern, &seed);
    quire_next_options options = QUIRE_NEXT_OPTIONS_INIT;
    options.flags = random_below(&seed, 2) ? QUIRE_NEXT_BACKOFF : 0;
    options.length = 1 + random_below(&seed, 3);
    options.top = options.length == 1 ? QUIRE_ALL : 1 + random_below(&seed, 4);
    model_check_next(model, index, pattern, &options);
}
