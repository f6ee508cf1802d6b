/* The checks of model.h. */
#include <stdlib.h>
#include <xxhash.h>

#include "tests/support/model.h"

enum {
    MOST_PATTERNS = 64,
    DRAWN_PATTERNS = 18,
    LONGEST_DRAWN = 300,
    RANGES = 12,
    CONTEXT = 5,
    MANY_HITS = 3000 /* beyond these, only one way of locating is tried */
};

struct expectation {
    quire_hit *hits;
    size_t count;
};

static int by_place(const void *left, const void *right)
{
    const quire_hit *a = left, *b = right;
    if (a->document != b->document)
        return a->document < b->document ? -1 : 1;
    return (a->offset > b->offset) - (a->offset < b->offset);
}

/* Takes a cursor's hits in gulps of changing sizes, and checks each pattern's against the model. */
static void check_cursor(quire_index *index, const quire_pattern *patterns,
                         const struct expectation *expected, size_t count,
                         const quire_locate_options *options)
{
    struct expectation found[MOST_PATTERNS] = {0};
    quire_cursor *cursor;
    quire_hit gulp[1000];
    assert_ok(quire_locate_batch(index, patterns, count, options, &cursor));
    for (size_t i = 0; i < count; i++)
        found[i].hits = must_alloc(expected[i].count, sizeof *gulp);
    for (size_t size = 1, taken, latest = 0;; size = size * 7 % 1000) {
        assert_ok(quire_cursor_next(cursor, gulp, size, &taken));
        if (!taken)
            break;
        size_t i = quire_cursor_pattern(cursor);
        assert_in_range(i, latest, count - 1);
        assert_in_range(taken, 1, min_u64(size, expected[i].count - found[i].count));
        if (found[i].hits)
            memcpy(found[i].hits + found[i].count, gulp, taken * sizeof *gulp);
        found[latest = i].count += taken;
    }
    quire_cursor_close(cursor);

    for (size_t i = 0; i < count; i++) {
        assert_int_equal(found[i].count, min_u64(expected[i].count, options->limit));
        if (options->flags & QUIRE_LOCATE_UNORDERED)
            qsort(found[i].hits, found[i].count, sizeof *gulp, by_place);
        for (size_t j = 0; j < found[i].count; j++) {
            assert_true(!j || by_place(&found[i].hits[j - 1], &found[i].hits[j]) < 0);
            assert_non_null(bsearch(&found[i].hits[j], expected[i].hits, expected[i].count,
                                    sizeof *gulp, by_place));
        }
        free(found[i].hits);
    }
}

static void check_display(const struct model *model, quire_index *index, quire_pattern pattern,
                          struct expectation expected)
{
    const quire_hit hits[] = {expected.hits[0], expected.hits[expected.count - 1]};
    size_t width = pattern.length + 2 * CONTEXT;
    uint8_t *text = must_alloc(2, width);
    quire_snippet snippets[2];
    assert_ok(quire_display(index, hits, 2, pattern.length, CONTEXT, text, snippets));
    for (size_t i = 0; i < 2; i++) {
        const struct model_document *document = &model->documents[hits[i].document];
        size_t before = min_u64(CONTEXT, hits[i].offset), from = hits[i].offset - before;
        assert_int_equal(snippets[i].before, before);
        assert_int_equal(snippets[i].length,
                         min_u64(before + pattern.length + CONTEXT, document->size - from));
        assert_memory_equal(text + i * width, document->bytes + from, snippets[i].length);
    }
    free(text);
}

static void check_locating(const struct model *model, quire_index *index,
                           const quire_pattern *patterns, const struct expectation *expected,
                           size_t count)
{
    quire_locate_options options = QUIRE_LOCATE_OPTIONS_INIT;
    options.memory = 16 << 10; /* so that many hits spill */
    check_cursor(index, patterns, expected, count, &options);
    options.limit = 3;
    check_cursor(index, patterns, expected, count, &options);
    options.flags = QUIRE_LOCATE_UNORDERED;
    for (size_t i = 0; i < count; i += 3) {
        options.limit = expected[i].count > MANY_HITS ? MANY_HITS : QUIRE_ALL;
        check_cursor(index, patterns + i, expected + i, 1, &options);
        if (expected[i].count && patterns[i].length <= LONGEST_DRAWN)
            check_display(model, index, patterns[i], expected[i]);
    }

    /* Closed half-way, with reads in flight. */
    quire_cursor *cursor;
    quire_hit hit;
    size_t taken;
    assert_ok(quire_locate_batch(index, patterns, count, &options, &cursor));
    assert_ok(quire_cursor_next(cursor, &hit, 1, &taken));
    quire_cursor_close(cursor);
}

void model_check_patterns(const struct model *model, quire_index *index,
                          const quire_pattern *patterns, size_t count)
{
    struct expectation expected[MOST_PATTERNS] = {0};
    uint64_t counts[MOST_PATTERNS], alone;
    int found;
    assert_in_range(count, 1, MOST_PATTERNS);
    assert_ok(quire_count_batch(index, patterns, count, counts, NULL));
    for (size_t i = 0; i < count; i++) {
        expected[i].hits = model_locate(model, patterns[i], &expected[i].count);
        if (counts[i] != expected[i].count)
            fail_msg("pattern %zu of %zu bytes: counted %zu, not %zu", i, patterns[i].length,
                     (size_t)counts[i], expected[i].count);
        assert_ok(quire_exists(index, patterns[i].bytes, patterns[i].length, &found));
        assert_int_equal(found, expected[i].count != 0);
    }
    assert_ok(quire_count(index, patterns[0].bytes, patterns[0].length, &alone));
    assert_int_equal(alone, expected[0].count);

    quire_cursor *cursor;
    if (quire_get_info(index)->can_locate)
        check_locating(model, index, patterns, expected, count);
    else
        assert_int_equal(quire_locate_batch(index, patterns, count, NULL, &cursor),
                         QUIRE_E_UNSUPPORTED);
    for (size_t i = 0; i < count; i++)
        free(expected[i].hits);
}

static void check_scan(const struct model *model, quire_index *index, size_t first, size_t offset,
                       uint64_t count)
{
    quire_scan *scan;
    const quire_chunk *chunk;
    assert_ok(quire_scan_open(index, first, offset, count, &scan));
    for (size_t i = first; i < model->count && i - first < count; i++, offset = 0) {
        do {
            assert_ok(quire_scan_next(scan, &chunk));
            assert_non_null(chunk);
            assert_int_equal(chunk->document, i);
            assert_int_equal(chunk->offset, offset);
            assert_in_range(chunk->length, !chunk->last, model->documents[i].size - offset);
            assert_memory_equal(chunk->bytes, model->documents[i].bytes + offset, chunk->length);
            offset += chunk->length;
        } while (!chunk->last);
        assert_int_equal(offset, model->documents[i].size);
    }
    assert_ok(quire_scan_next(scan, &chunk));
    assert_null(chunk);
    quire_scan_close(scan);
}

static void check_descriptions(const struct model *model, quire_index *index)
{
    quire_documents *set;
    uint64_t bytes = 0, number;
    assert_int_equal(quire_get_info(index)->documents, model->count);
    assert_ok(quire_documents_range(index, 0, model->count, &set));
    for (size_t i = 0; i < model->count; i++) {
        const struct model_document *own = &model->documents[i];
        const quire_document *document = quire_documents_at(set, i);
        const uint8_t *nul = memchr(own->bytes, 0, own->size);
        assert_string_equal(document->name, own->name);
        assert_int_equal(document->size, own->size);
        assert_int_equal(document->hash, XXH3_64bits(own->bytes, own->size));
        assert_int_equal(document->first_nul, nul ? (uint64_t)(nul - own->bytes) : QUIRE_NONE);
        bytes += own->size;
        if (i % (1 + model->count / 16) == 0) {
            assert_ok(quire_find(index, own->name, strlen(own->name), &number));
            assert_int_equal(number, i);
        }
    }
    quire_documents_free(set);
    assert_int_equal(quire_get_info(index)->text_bytes, bytes);
    assert_int_equal(quire_find(index, "no such name", 12, &number), QUIRE_E_NOT_FOUND);
}

static void check_ranges(const struct model *model, quire_index *index, uint64_t *seed)
{
    static _Thread_local uint8_t buffers[RANGES][LONGEST_DRAWN];
    quire_range ranges[RANGES];
    quire_hit hits[RANGES];
    uint64_t lines[RANGES];
    for (size_t i = 0; i < RANGES; i++) {
        size_t number = random_below(seed, model->count);
        hits[i] = (quire_hit){number, random_below(seed, model->documents[number].size + 1)};
        if (i % 4 == 3) /* touching the one before */
            hits[i] = (quire_hit){hits[i - 1].document,
                                  min_u64(hits[i - 1].offset + ranges[i - 1].length,
                                          model->documents[hits[i - 1].document].size)};
        ranges[i] = (quire_range){.document = hits[i].document,
                                  .offset = hits[i].offset,
                                  .length = random_below(seed, LONGEST_DRAWN),
                                  .buffer = buffers[i]};
    }
    assert_ok(quire_extract_batch(index, ranges, RANGES, QUIRE_EXTRACT_LINES));
    assert_ok(quire_line_numbers(index, hits, RANGES, lines));
    for (size_t i = 0; i < RANGES; i++) {
        const struct model_document *document = &model->documents[hits[i].document];
        uint64_t line = 1;
        for (size_t at = 0; at < hits[i].offset; at++)
            line += document->bytes[at] == '\n';
        assert_int_equal(ranges[i].line, line);
        assert_int_equal(lines[i], line);
        assert_int_equal(ranges[i].copied,
                         min_u64(ranges[i].length, document->size - hits[i].offset));
        assert_memory_equal(buffers[i], document->bytes + hits[i].offset, ranges[i].copied);
    }
    check_scan(model, index, hits[0].document, hits[0].offset, 2);
}

void model_check_text(const struct model *model, quire_index *index, uint64_t seed)
{
    check_descriptions(model, index);
    check_scan(model, index, 0, 0, QUIRE_ALL);
    if (model->count && quire_get_info(index)->can_locate)
        check_ranges(model, index, &seed);
    else
        check_scan(model, index, random_below(&seed, model->count), 0, 1);
}

static size_t draw_pattern(const struct model *model, size_t style, uint64_t *seed, uint8_t *bytes)
{
    static const size_t lengths[] = {2, 3, 5, 8, 13, 21, 70, 260};
    size_t number = random_below(seed, model->count),
           length = style ? lengths[random_below(seed, 8)] : 1;
    const struct model_document *document = model->count ? &model->documents[number] : NULL;
    if (!document || !document->size) {
        bytes[0] = (uint8_t)random_next(seed);
        return 1;
    }
    length = min_u64(length, document->size);
    size_t room = document->size - length, kind = style % 6;
    memcpy(bytes,
           document->bytes + (kind == 1                ? 0
                              : kind == 2 || kind == 3 ? room
                                                       : random_below(seed, room + 1)),
           length);
    if (kind == 4)
        bytes[random_below(seed, length)] ^= 1;
    if (kind == 3 && number + 1 < model->count) { /* on into the next document */
        size_t more = min_u64(4, document[1].size);
        if (style / 6 % 2)
            bytes[length++] = 0x1e;
        memcpy(bytes + length, document[1].bytes, more);
        length += more;
    }
    return length;
}

void model_check(const struct model *model, quire_index *index, uint64_t seed)
{
    uint8_t bytes[DRAWN_PATTERNS][LONGEST_DRAWN];
    quire_pattern patterns[DRAWN_PATTERNS];
    for (size_t i = 0; i < DRAWN_PATTERNS; i++)
        patterns[i] = (quire_pattern){bytes[i], draw_pattern(model, i, &seed, bytes[i])};
    model_check_patterns(model, index, patterns, DRAWN_PATTERNS);
    model_check_text(model, index, seed);
}
