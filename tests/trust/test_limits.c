/* The limits of docs/architecture.md: every kind works up to them, and refuses what lies past. */
#include <stdlib.h>

#include "tests/support/model.h"

enum {
    LONG_PATTERN = 1 << 20
};

static void assert_refused(int code, const char *limit)
{
    assert_int_equal(code, QUIRE_E_ARGUMENT);
    if (!strstr(quire_last_error(), limit))
        fail_msg("'%s' does not name the limit of %s", quire_last_error(), limit);
}

static void long_patterns_are_found(void **state)
{
    (void)state;
    struct model model = {0};
    uint64_t seed = 1, count;
    uint8_t *text = model_add(&model, "long", LONG_PATTERN + 100);
    fill_with_prose(text, LONG_PATTERN + 100, &seed);
    uint8_t *absent = must_alloc(QUIRE_MAX_PATTERN + 1, 1);
    memcpy(absent, text, LONG_PATTERN - 1);
    quire_build_options options = QUIRE_BUILD_OPTIONS_INIT;
    for (size_t i = 0; (options.kind = quire_kind_name(i)); i++) {
        quire_builder *builder;
        quire_index *index;
        assert_ok(quire_builder_create(NULL, &options, &builder));
        assert_ok(model_feed(&model, 0, builder));
        assert_ok(quire_builder_finish(builder, NULL, &index));
        quire_pattern patterns[] = {
            {text + 50, LONG_PATTERN}, {absent, LONG_PATTERN}, {absent, QUIRE_MAX_PATTERN}};
        model_check_patterns(&model, index, patterns, sizeof patterns / sizeof *patterns);
        assert_refused(quire_count(index, absent, QUIRE_MAX_PATTERN + 1, &count), "16");
        quire_close(index);
    }
    free(absent);
    model_free(&model);
}

static void long_names_and_notes_are_kept(void **state)
{
    (void)state;
    char *letters = memset(must_alloc(QUIRE_MAX_NAME + 1, 1), 'n', QUIRE_MAX_NAME + 1);
    quire_attributes attributes = QUIRE_ATTRIBUTES_INIT;
    attributes.note = letters;
    attributes.note_length = QUIRE_MAX_NOTE + 1;
    quire_builder *builder;
    assert_ok(quire_builder_create(NULL, NULL, &builder));
    assert_refused(quire_builder_begin(builder, letters, QUIRE_MAX_NAME + 1, 0), "65535");
    assert_ok(quire_builder_begin(builder, letters, QUIRE_MAX_NAME, 0));
    assert_refused(quire_builder_end(builder, &attributes), "4096");
    attributes.note_length--;
    assert_ok(quire_builder_end(builder, &attributes));

    quire_index *index;
    quire_documents *documents;
    uint64_t number;
    assert_ok(quire_builder_finish(builder, NULL, &index));
    assert_ok(quire_find(index, letters, QUIRE_MAX_NAME, &number));
    assert_ok(quire_documents_get(index, &number, 1, &documents));
    const quire_document *document = quire_documents_at(documents, 0);
    assert_int_equal(document->name_length, QUIRE_MAX_NAME);
    assert_int_equal(document->note_length, QUIRE_MAX_NOTE);
    assert_memory_equal(document->name, letters, QUIRE_MAX_NAME);
    assert_memory_equal(document->note, letters, QUIRE_MAX_NOTE);
    quire_documents_free(documents);
    quire_close(index);
    free(letters);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(long_patterns_are_found),
        cmocka_unit_test(long_names_and_notes_are_kept),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
