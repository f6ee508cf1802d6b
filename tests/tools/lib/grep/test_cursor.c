/* grep's public cursor against a naive scan, with enough text to keep several threads busy. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/support/fixture.h"
#include "tools/lib/formats/buffer.h"
#include "tools/lib/quire_tools/grep.h"

enum {
    DOCUMENTS = 300
};

static struct buffer texts[DOCUMENTS];
static quire_index *the_index;

static int build(void **state)
{
    static const char *const words[] = {"heron ", "egret ", "stork ", "ibis ", "crane ", "\n"};
    uint64_t seed = 7;
    quire_builder *builder;
    (void)state;
    assert_ok(quire_builder_create(NULL, NULL, &builder));
    for (size_t i = 0; i < DOCUMENTS; i++) {
        char name[16];
        snprintf(name, sizeof name, "%zu", i);
        buffer_room(&texts[i], 1);
        for (size_t n = i == 100 ? 60000 : random_below(&seed, 300); n > 0; n--)
            buffer_add_text(&texts[i], words[random_below(&seed, i % 3 ? 5 : 6) + (i % 3 > 0)]);
        assert_ok(quire_builder_add(builder, name, texts[i].bytes, texts[i].length));
    }
    return quire_builder_finish(builder, NULL, &the_index);
}

static int clean_up(void **state)
{
    (void)state;
    quire_close(the_index);
    for (size_t i = 0; i < DOCUMENTS; i++)
        buffer_release(&texts[i]);
    return 0;
}

struct reader {
    quire_grep *grep;
    const quire_findings *batch;
    size_t next;
};

static struct reader start(const char *text, quire_grep_options options)
{
    struct reader reader = {0};
    quire_pattern pattern = {text, strlen(text)};
    options.threads = 4;
    assert_ok(quire_grep_open(the_index, &pattern, 1, &options, &reader.grep));
    assert_ok(quire_grep_next(reader.grep, &reader.batch));
    return reader;
}

static const quire_finding *next(struct reader *reader)
{
    if (reader->next == reader->batch->count) {
        assert_ok(quire_grep_next(reader->grep, &reader->batch));
        reader->next = 0;
    }
    return reader->batch->count ? &reader->batch->findings[reader->next++] : NULL;
}

static const quire_finding *expect(struct reader *reader, quire_finding_type type, size_t document)
{
    const quire_finding *found = next(reader);
    assert_non_null(found);
    assert_int_equal(found->type, type);
    assert_int_equal(found->document->number, document);
    assert_int_equal(strtoul(found->document->name, NULL, 10), document);
    return found;
}

static void check_line(struct reader readers[], const char *word, size_t document, size_t number,
                       size_t start, size_t end)
{
    const uint8_t *bytes = texts[document].bytes, *hit;
    const quire_finding *line = expect(&readers[QUIRE_GREP_LINES], QUIRE_FOUND_LINE, document);
    size_t length = strlen(word), spans = 0;
    assert_int_equal(line->line, number);
    assert_int_equal(line->offset, start);
    assert_int_equal(line->length, end - start);
    assert_memory_equal(line->text, bytes + start, end - start);
    for (size_t at = start; (hit = memmem(bytes + at, end - at, word, length)); spans++) {
        const quire_finding *match =
            expect(&readers[QUIRE_GREP_MATCHES], QUIRE_FOUND_MATCH, document);
        at = hit - bytes + length;
        assert_int_equal(match->offset, hit - bytes);
        assert_int_equal(match->line, number);
        assert_memory_equal(match->text, word, length);
        assert_true(spans < line->span_count);
        assert_int_equal(line->spans[spans].start, hit - bytes - start);
        assert_int_equal(line->spans[spans].end, at - start);
    }
    assert_int_equal(line->span_count, spans);
}

static void check_document(struct reader readers[], const char *word, size_t document)
{
    const struct buffer *text = &texts[document];
    uint64_t count = 0;
    for (size_t at = 0, end, number = 1; at < text->length; at = end + 1, number++) {
        const uint8_t *newline = memchr(text->bytes + at, '\n', text->length - at);
        end = newline ? (size_t)(newline - text->bytes) : text->length;
        if (memmem(text->bytes + at, end - at, word, strlen(word))) {
            check_line(readers, word, document, number, at, end);
            count++;
        }
    }
    assert_int_equal(expect(&readers[QUIRE_GREP_COUNTS], QUIRE_FOUND_COUNT, document)->count,
                     count);
    expect(&readers[count ? QUIRE_GREP_DOCUMENTS : QUIRE_GREP_OTHER_DOCUMENTS],
           QUIRE_FOUND_DOCUMENT, document);
}

/* A search for each report, all open at once. */
static void check_reports(const char *pattern, const char *word, quire_grep_options options)
{
    struct reader readers[QUIRE_GREP_ANY_DOCUMENT];
    for (options.report = 0; options.report < QUIRE_GREP_ANY_DOCUMENT; options.report++)
        readers[options.report] = start(pattern, options);
    for (size_t document = 0; document < DOCUMENTS; document++)
        check_document(readers, word, document);
    for (size_t i = 0; i < QUIRE_GREP_ANY_DOCUMENT; i++) {
        assert_null(next(&readers[i]));
        assert_true(readers[i].batch->selected > 0);
        quire_grep_close(readers[i].grep);
    }
}

static void every_report_agrees_with_a_scan(void **state)
{
    quire_grep_options options = QUIRE_GREP_OPTIONS_INIT;
    (void)state;
    for (options.strategy = QUIRE_GREP_BY_INDEX; options.strategy <= QUIRE_GREP_BY_SCAN;
         options.strategy++) {
        options.syntax = QUIRE_GREP_FIXED;
        check_reports("heron", "heron", options);
        options.syntax = QUIRE_GREP_EXTENDED;
        check_reports("ibis (crane|grebe) +stork", "ibis crane stork", options);
    }
}

static void closing_early_stops_the_threads(void **state)
{
    quire_grep_options options = QUIRE_GREP_OPTIONS_INIT;
    (void)state;
    for (size_t wanted = 1; wanted < 5000; wanted *= 4) {
        struct reader reader = start("r", options);
        for (size_t i = 0; i < wanted; i++)
            assert_non_null(next(&reader));
        quire_grep_close(reader.grep);
    }
}

static int count_down(void *context)
{
    return --*(int *)context < 0;
}

static void cancelling_is_a_failure_that_stays(void **state)
{
    quire_grep_options options = QUIRE_GREP_OPTIONS_INIT;
    int left = 2;
    quire_status status;
    (void)state;
    options.listener = (quire_listener){.cancelled = count_down, .context = &left};
    struct reader reader = start("r", options);
    while (!(status = quire_grep_next(reader.grep, &reader.batch)))
        assert_true(reader.batch->count > 0);
    assert_int_equal(status, QUIRE_E_CANCELLED);
    left = 100;
    assert_int_equal(quire_grep_next(reader.grep, &reader.batch), QUIRE_E_CANCELLED);
    assert_int_equal(reader.batch->count, 0);
    quire_grep_close(reader.grep);
}

static void mistakes_are_named(void **state)
{
    quire_grep_options options = QUIRE_GREP_OPTIONS_INIT;
    quire_pattern pattern = {"(a", 2};
    quire_grep *grep;
    (void)state;
    options.syntax = QUIRE_GREP_EXTENDED;
    assert_int_equal(quire_grep_open(the_index, &pattern, 1, &options, &grep), QUIRE_E_ARGUMENT);
    assert_non_null(strstr(quire_last_error(), "unmatched ("));
    assert_null(grep);
    options.locale = "nowhere";
    assert_int_equal(quire_grep_open(the_index, &pattern, 1, &options, &grep), QUIRE_E_ARGUMENT);
    assert_non_null(strstr(quire_last_error(), "nowhere"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_report_agrees_with_a_scan),
        cmocka_unit_test(closing_early_stops_the_threads),
        cmocka_unit_test(cancelling_is_a_failure_that_stays),
        cmocka_unit_test(mistakes_are_named),
    };
    return cmocka_run_group_tests(tests, build, clean_up);
}
