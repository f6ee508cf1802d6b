/* The catalog, metadata, copying a document and withdrawing, against plain arrays. */
#include <stdio.h>
#include <stdlib.h>

#include "tests/support/model.h"

enum {
    KEYS = 3000,
    SEGMENT = 64 << 10
};

struct place {
    char *folder;
    char paths[3][300];
    quire_build_options options;
    uint64_t seed;
};

static int set_up(void **state)
{
    struct place *place = *state = must_alloc(1, sizeof *place);
    *place = (struct place){.folder = folder_make(), .options = QUIRE_BUILD_OPTIONS_INIT};
    for (size_t i = 0; i < 3; i++)
        snprintf(place->paths[i], sizeof place->paths[i], "%s/%zu.quire", place->folder, i);
    place->options.segment_size = SEGMENT;
    return 0;
}

static int tear_down(void **state)
{
    struct place *place = *state;
    folder_remove(place->folder);
    free(place);
    return 0;
}

/* ---- The catalog. Key k has the value that versions[k] stands for, or none if that is 0. ---- */

static size_t key_of(size_t k, char key[16])
{
    return (size_t)snprintf(key, 16, "k%04zu", k);
}

static size_t value_of(uint64_t version, uint8_t value[400])
{
    size_t length = random_below(&version, 400);
    for (size_t i = 0; i < length; i++)
        value[i] = (uint8_t)random_next(&version);
    return length;
}

static void assert_item(const quire_item *item, size_t k, uint64_t version)
{
    char key[16];
    uint8_t value[400];
    assert_int_equal(item->key_length, key_of(k, key));
    assert_memory_equal(item->key, key, item->key_length);
    assert_int_equal(item->value_length, value_of(version, value));
    assert_memory_equal(item->value, value, item->value_length);
}

static void assert_items(quire_catalog *catalog, const uint64_t *versions, size_t k, size_t end)
{
    const quire_item *items;
    for (size_t count = 1; count;) {
        assert_ok(quire_catalog_next(catalog, &items, &count));
        for (size_t i = 0; i < count; i++, k++) {
            while (k < end && !versions[k])
                k++;
            assert_true(k < end);
            assert_item(&items[i], k, versions[k]);
        }
    }
    for (; k < end; k++)
        assert_false(versions[k]);
}

static void check_catalog(struct place *place, const char *path, const uint64_t *versions)
{
    quire_index *index;
    quire_catalog *catalog;
    const quire_item *item;
    assert_ok(quire_open(path, NULL, &index));
    assert_ok(quire_catalog_open(index, NULL, 0, &catalog));
    assert_items(catalog, versions, 0, KEYS);
    assert_ok(quire_catalog_seek(catalog, "k12", 3));
    assert_items(catalog, versions, 1200, 1300);
    assert_ok(quire_catalog_get(catalog, "k12", 3, &item));
    assert_null(item);
    for (size_t i = 0; i < 100; i++) {
        char key[16];
        size_t k = random_below(&place->seed, KEYS);
        assert_ok(quire_catalog_get(catalog, key, key_of(k, key), &item));
        assert_int_equal(item != NULL, versions[k] != 0);
        if (item)
            assert_item(item, k, versions[k]);
    }
    quire_catalog_close(catalog);
    assert_ok(quire_verify(index, QUIRE_VERIFY_DEEP, NULL, NULL));
    quire_close(index);
}

static void edit_items(struct place *place, quire_builder *builder, uint64_t *versions,
                       size_t edits)
{
    while (edits--) {
        char key[16];
        uint8_t value[400];
        size_t k = random_below(&place->seed, KEYS), length = key_of(k, key);
        versions[k] = random_below(&place->seed, 4) ? random_next(&place->seed) | 1 : 0;
        assert_ok(versions[k]
                      ? quire_builder_put(builder, key, length, value, value_of(versions[k], value))
                      : quire_builder_erase(builder, key, length));
    }
}

/* In little memory, so that the longer changes spill, also between a mark and its withdrawal. */
static void make_history(struct place *place, const char *path, uint64_t *versions)
{
    static const size_t edits[] = {3000, 0, 1, 1500, 40, 3, 700, 9};
    static uint64_t withdrawn[KEYS];
    place->options.memory = 64 << 20;
    for (size_t step = 0; step < sizeof edits / sizeof *edits; step++) {
        quire_builder *builder;
        assert_ok(
            (step ? quire_builder_open : quire_builder_create)(path, &place->options, &builder));
        edit_items(place, builder, versions, edits[step]);
        assert_ok(quire_builder_mark(builder));
        edit_items(place, builder, withdrawn, step % 3 ? 5 : 2000);
        assert_ok(quire_builder_withdraw(builder));
        edit_items(place, builder, versions, edits[step] / 2);
        assert_ok(quire_builder_finish(builder, NULL, NULL));
        check_catalog(place, path, versions);
    }
}

static void items_outlast_changes_joining_and_compaction(void **state)
{
    struct place *place = *state;
    static uint64_t earlier[KEYS], later[KEYS];
    make_history(place, place->paths[0], earlier);
    make_history(place, place->paths[1], later);
    for (size_t k = 0; k < KEYS; k++)
        later[k] = later[k] ? later[k] : earlier[k];
    assert_ok(
        quire_join(place->paths[2], (const char *[]){place->paths[0], place->paths[1]}, 2, NULL));
    check_catalog(place, place->paths[2], later);
    place->options.page_size = 16 << 10;
    place->options.memory = QUIRE_AUTO;
    assert_ok(quire_compact(place->paths[2], &place->options));
    check_catalog(place, place->paths[2], later);
}

/* ---- Metadata ---- */

static size_t metadata_of(size_t number, char *bytes)
{
    if (number == 700)
        return memset(bytes, 'x', QUIRE_MAX_METADATA), QUIRE_MAX_METADATA;
    return number < 5 || number % 7 == 0
               ? 0
               : (size_t)sprintf(bytes, "{\"url\":\"https://example.org/page/%zu\"}", number);
}

static void check_metadata(const char *path, size_t count, char *bytes)
{
    quire_index *index;
    quire_documents *set;
    assert_ok(quire_open(path, NULL, &index));
    assert_ok(quire_documents_range(index, 0, count, &set));
    assert_null(quire_documents_at(set, 9)->metadata);
    assert_ok(quire_documents_load_metadata(set));
    for (size_t i = 0; i < count; i++) {
        const quire_document *document = quire_documents_at(set, i);
        assert_int_equal(document->metadata_length,
                         metadata_of(strtoul(document->name, NULL, 10), bytes));
        assert_memory_equal(document->metadata, bytes, document->metadata_length);
    }
    quire_documents_free(set);
    assert_true(quire_get_info(index)->index_bytes < QUIRE_MAX_METADATA);
    assert_ok(quire_verify(index, QUIRE_VERIFY_DEEP, NULL, NULL));
    quire_close(index);
}

static void metadata_stays_with_its_document(void **state)
{
    struct place *place = *state;
    char *bytes = must_alloc(QUIRE_MAX_METADATA + 1, 1), name[16];
    quire_attributes attributes = QUIRE_ATTRIBUTES_INIT;
    attributes.metadata = bytes;
    quire_builder *builder;
    assert_ok(quire_builder_create(place->paths[0], &place->options, &builder));
    for (size_t i = 0; i < 2000; i++) {
        assert_ok(quire_builder_begin(builder, name, (size_t)sprintf(name, "%zu", i), QUIRE_AUTO));
        assert_ok(quire_builder_write(builder, "the same few words for every one of them\n", 41));
        attributes.metadata_length = QUIRE_MAX_METADATA + 1;
        assert_int_equal(quire_builder_end(builder, &attributes), QUIRE_E_ARGUMENT);
        attributes.metadata_length = metadata_of(i, bytes);
        assert_ok(quire_builder_end(builder, &attributes));
    }
    assert_ok(quire_builder_finish(builder, NULL, NULL));
    check_metadata(place->paths[0], 2000, bytes);

    assert_ok(quire_builder_open(place->paths[0], NULL, &builder));
    assert_ok(quire_builder_remove_number(builder, 12));
    assert_ok(quire_builder_copy(builder, 12, "12@kept", 7, QUIRE_DOCUMENT_KEPT));
    assert_ok(quire_builder_finish(builder, NULL, NULL));
    check_metadata(place->paths[0], 2000, bytes);
    assert_ok(quire_compact(place->paths[0], NULL));
    check_metadata(place->paths[0], 2000, bytes);
    free(bytes);
}

/* ---- Withdrawing ---- */

static void fail_half_way(struct place *place, quire_builder *builder, size_t size)
{
    uint8_t *bytes = must_alloc(size, 1);
    fill_with_prose(bytes, size, &place->seed);
    assert_ok(quire_builder_mark(builder));
    assert_ok(quire_builder_add(builder, "a", bytes, size / 2));
    quire_builder_remove(builder, "b", 1);
    assert_ok(quire_builder_begin(builder, "c", 1, QUIRE_AUTO));
    assert_ok(quire_builder_write(builder, bytes, size));
    assert_ok(quire_builder_withdraw(builder));
    free(bytes);
}

static void what_is_withdrawn_leaves_no_trace_in_answers(void **state)
{
    struct place *place = *state;
    struct model model = {0};
    quire_outcome outcome = QUIRE_OUTCOME_INIT;
    place->options.outcome = &outcome;
    for (size_t step = 0; step < 2; step++) {
        quire_builder *builder;
        quire_index *index;
        assert_ok((step ? quire_builder_open : quire_builder_create)(place->paths[0],
                                                                     &place->options, &builder));
        for (size_t i = 0; i < 3; i++) {
            const char name[] = {(char)('a' + 2 * step + i), 0};
            fill_with_prose(model_add(&model, name, 900), 900, &place->seed);
            assert_ok(model_feed(&model, model.count - 1, builder));
            fail_half_way(place, builder, i == 1 ? SEGMENT : 500);
        }
        assert_ok(quire_builder_finish(builder, NULL, &index));
        assert_int_equal(outcome.added, 3);
        assert_int_equal(outcome.replaced, step);
        assert_int_equal(outcome.removed, 0);
        model_check(&model, index, step);
        assert_ok(quire_verify(index, QUIRE_VERIFY_DEEP, NULL, NULL));
        quire_close(index);
    }
    model_free(&model);
}

int main(void)
{
#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)
    const struct CMUnitTest tests[] = {
        TEST(items_outlast_changes_joining_and_compaction),
        TEST(metadata_stays_with_its_document),
        TEST(what_is_withdrawn_leaves_no_trace_in_answers),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
