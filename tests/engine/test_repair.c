/* Parity, repair, and changes to an index that stays damaged. QUIRE_THOROUGH tries every run of
 * pages. */
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "tests/support/model.h"
#include "tests/support/spoil.h"

enum {
    RUN = 16,
    SEGMENT = 64 << 10
};

struct place {
    char *folder;
    char path[300], copy[300];
    struct model model;
    quire_build_options options;
    quire_outcome outcome;
    struct segment_on_disk segment;
    char fates[200];
};

static int set_up(void **state)
{
    struct place *place = *state = must_alloc(1, sizeof *place);
    *place = (struct place){folder_make(), .options = QUIRE_BUILD_OPTIONS_INIT,
                            .outcome = QUIRE_OUTCOME_INIT};
    snprintf(place->path, sizeof place->path, "%s/index", place->folder);
    snprintf(place->copy, sizeof place->copy, "%s/copy", place->folder);
    place->options.outcome = &place->outcome;
    return 0;
}

static int tear_down(void **state)
{
    struct place *place = *state;
    model_free(&place->model);
    folder_remove(place->folder);
    free(place);
    return 0;
}

/* Noise, so that a document takes as many pages as it has bytes for. */
static void add_noise(struct place *place, const char *name, size_t size)
{
    uint64_t seed = size + (uint8_t)*name;
    uint8_t *bytes = model_add(&place->model, name, size);
    for (size_t i = 0; i < size; i++)
        bytes[i] = (uint8_t)random_next(&seed);
}

static void build(struct place *place)
{
    assert_ok(model_build(&place->model, place->path, &place->options));
    assert_true(spoil_find(place->path, 0, &place->segment));
}

static void require_text(const struct place *place, const char *path)
{
    quire_index *index;
    quire_scan *scan;
    const quire_chunk *chunk;
    size_t documents = 0;
    assert_ok(quire_open(path, NULL, &index));
    assert_ok(quire_scan_open(index, 0, 0, QUIRE_ALL, &scan));
    for (; assert_ok(quire_scan_next(scan, &chunk)), chunk; documents += chunk->last)
        assert_false(memcmp(chunk->bytes,
                            place->model.documents[chunk->document].bytes + chunk->offset,
                            chunk->length));
    assert_int_equal(documents, place->model.count);
    quire_scan_close(scan);
    quire_close(index);
}

static void note_mending(void *worst, const quire_damage *damage)
{
    *(int *)worst = (int)damage->mending > *(int *)worst ? (int)damage->mending : *(int *)worst;
}

/* The worst that verifying finds, or -1. */
static int worst_damage(const char *path, uint32_t flags)
{
    quire_index *index;
    int worst = -1;
    assert_ok(quire_open(path, NULL, &index));
    quire_status status = quire_verify(index, flags, note_mending, &worst);
    assert_int_equal(status, worst < 0 ? QUIRE_OK : QUIRE_E_CORRUPT);
    quire_close(index);
    return worst;
}

static void require_sound(const struct place *place)
{
    assert_int_equal(worst_damage(place->path, QUIRE_VERIFY_DEEP), -1);
    require_text(place, place->path);
}

/* ---- Parity ---- */

/* Building again is slow, so that is done for one run. For the rest, the text must be there for it.
 */
static void lose_runs(struct place *place, uint64_t step)
{
    const struct segment_on_disk *segment = &place->segment;
    uint64_t in_place = 0, from_text = QUIRE_NONE;
    assert_true(segment->pages * LEAST_PAGE_SIZE >= 1000000);
    for (uint64_t at = 0; at < segment->pages - RUN + step; at += step) {
        uint64_t first = min_u64(at, segment->pages - RUN);
        spoil_pages(segment, first, RUN);
        int worst = worst_damage(place->path, 0);
        assert_in_range(worst, QUIRE_MEND_IN_PLACE, QUIRE_MEND_FROM_TEXT);
        require_text(place, place->path);
        if (worst == QUIRE_MEND_FROM_TEXT) {
            spoil_pages(segment, from_text = first, RUN);
            continue;
        }
        assert_ok(quire_repair(place->path, &place->options, NULL));
        assert_int_equal(place->outcome.mended_pages, RUN);
        assert_false(place->outcome.published);
        in_place++;
    }
    assert_true(in_place > 0);
    if (from_text != QUIRE_NONE) {
        spoil_pages(segment, from_text, RUN);
        assert_ok(quire_repair(place->path, &place->options, NULL));
        assert_int_equal(place->outcome.merged_segments, 1);
    }
    assert_int_equal(worst_damage(place->path, getenv("QUIRE_THOROUGH") ? QUIRE_VERIFY_DEEP : 0),
                     -1);
}

static void any_run_of_sixteen_pages_is_mended(void **state)
{
    static const struct {
        const char *kind, *options;
        size_t size; /* that gives a segment of just over a megabyte */
        bool usual;
    } makes[] = {{"lcsa", "", 270000, true}, {"fm", "", 540000, true},
                 {"lz78", "", 150000, true}, {"lz77", "", 125000, true},
                 {"slp", "", 150000, true},  {"fm", "text=store", 450000, false}};
    struct place *place = *state;
    bool thorough = getenv("QUIRE_THOROUGH");
    for (size_t i = 0; i < sizeof makes / sizeof *makes && (thorough || makes[i].usual); i++) {
        add_noise(place, "a", makes[i].size / 4);
        add_noise(place, "b", makes[i].size / 4 * 3);
        place->options.kind = makes[i].kind;
        place->options.options = makes[i].options;
        build(place);
        lose_runs(place, thorough ? 5 : place->segment.pages / 5);
    }
}

/* In a small segment, where what opening read is still at hand when the pages are checked. */
static void each_page_alone_is_mended(void **state)
{
    struct place *place = *state;
    add_noise(place, "a", 2000);
    build(place);
    for (uint64_t page = 0; page < place->segment.pages; page++) {
        spoil_pages(&place->segment, page, 1);
        assert_ok(quire_repair(place->path, &place->options, NULL));
        require_sound(place);
        assert_true(spoil_find(place->path, 0, &place->segment));
    }
}

/* ---- Beyond parity ---- */

static void note_fate(void *context, uint64_t number, const quire_document *document,
                      quire_fate fate)
{
    struct place *place = context;
    size_t used = strlen(place->fates);
    (void)number;
    snprintf(place->fates + used, sizeof place->fates - used, "%c%s ", "+-?"[fate],
             document ? document->name : "");
}

/* Offers the model's documents from number `first` on as originals. */
static quire_status repair(struct place *place, uint32_t flags, size_t first)
{
    quire_builder *builder;
    quire_repair_options options = {sizeof options, flags, note_fate, place};
    place->fates[0] = '\0';
    assert_ok(quire_builder_repair(place->path, &place->options, &options, &builder));
    assert_ok(quire_builder_add(builder, "b", "not what it was", 15));
    assert_ok(model_feed(&place->model, first, builder));
    return quire_builder_finish(builder, NULL, NULL);
}

/* Five documents of ten pages in one segment, of which b and d have lost a page each. */
static void lose_two_documents(struct place *place)
{
    for (char name[] = "a"; *name <= 'e'; ++*name)
        add_noise(place, name, 10 * LEAST_PAGE_SIZE);
    place->options.parity = 0;
    build(place);
    uint64_t text = spoil_section(&place->segment, "text")->first;
    spoil_pages(&place->segment, text + 15, 1);
    spoil_pages(&place->segment, text + 36, 1);
}

static void originals_restore_lost_documents_where_they_were(void **state)
{
    struct place *place = *state;
    lose_two_documents(place);
    assert_int_equal(repair(place, 0, 5), QUIRE_E_CORRUPT);
    assert_string_equal(place->fates, "?b ?d ");
    assert_false(place->outcome.published);
    assert_ok(repair(place, 0, 0));
    assert_string_equal(place->fates, "+b +d ");
    require_sound(place);
}

/* Patterns from the start of each document, which no search needs a lost page for. */
static void require_counts(const struct place *place, const struct model *gone)
{
    quire_index *index;
    assert_ok(quire_open(place->path, NULL, &index));
    uint64_t text = 0;
    for (const struct model *model = &place->model; model; model = model == gone ? NULL : gone) {
        for (size_t i = 0; i < model->count; i++) {
            size_t expected;
            uint64_t count;
            quire_pattern pattern = {model->documents[i].bytes, 1 + i % 2};
            free(model_locate(&place->model, pattern, &expected));
            quire_status status = quire_count(index, pattern.bytes, pattern.length, &count);
            assert_true(status == QUIRE_OK ? count == expected : status == QUIRE_E_CORRUPT);
            assert_true(status == QUIRE_OK || pattern.length > 1);
            text += model == gone ? 0 : model->documents[i].size;
        }
    }
    assert_int_equal(quire_get_info(index)->text_bytes, text);
    quire_close(index);
}

static void remove_document(struct place *place, const char *name)
{
    quire_builder *builder;
    assert_ok(quire_builder_open(place->path, &place->options, &builder));
    assert_ok(quire_builder_remove(builder, name, strlen(name)));
    assert_ok(quire_builder_finish(builder, NULL, NULL));
    assert_true(model_remove(&place->model, name));
}

static void a_damaged_document_can_go_while_another_stays(void **state)
{
    struct place *place = *state;
    struct model gone = {0};
    lose_two_documents(place);
    memcpy(model_add(&gone, "b", 9), place->model.documents[1].bytes, 9);
    for (const char *name = "a\0b\0c\0"; *name; name += 2) {
        place->options.flags = *name == 'c' ? QUIRE_BUILD_MERGE : 0;
        remove_document(place, name);
        require_counts(place, &gone);
        assert_int_equal(worst_damage(place->path, 0), QUIRE_MEND_LOST);
    }
    remove_document(place, "d");
    require_sound(place);
    model_free(&gone);
}

static void what_has_no_original_is_dropped_only_on_request(void **state)
{
    struct place *place = *state;
    lose_two_documents(place);
    assert_int_equal(repair(place, 0, 2), QUIRE_E_CORRUPT);
    assert_string_equal(place->fates, "?b +d ");
    add_noise(place, "d", 10 * LEAST_PAGE_SIZE); /* the same, now at the end */
    assert_ok(repair(place, QUIRE_REPAIR_DROP_LOST, 5));
    assert_string_equal(place->fates, "-b ");
    model_remove(&place->model, "b");
    require_sound(place);
}

static void a_missing_segment_blocks_no_change(void **state)
{
    struct place *place = *state;
    quire_builder *builder;
    add_noise(place, "a", SEGMENT / 4);
    add_noise(place, "b", SEGMENT); /* it runs into the next, as d does */
    add_noise(place, "c", 100);
    add_noise(place, "d", SEGMENT);
    add_noise(place, "e", 100);
    add_noise(place, "f", 100);
    place->options.segment_size = SEGMENT;
    place->options.flags = QUIRE_BUILD_MERGE;
    build(place);
    remove_document(place, "f");
    for (size_t number = 3; number >= 1 && number <= 3; number -= 2) { /* the removed text too */
        assert_true(spoil_find(place->path, number, &place->segment));
        assert_int_equal(unlink(place->segment.path), 0);
    }
    add_noise(place, "a", 50);
    assert_ok(quire_builder_open(place->path, &place->options, &builder));
    assert_ok(model_feed(&place->model, place->model.count - 1, builder));
    assert_ok(quire_builder_finish(builder, NULL, NULL));

    assert_ok(repair(place, QUIRE_REPAIR_DROP_LOST, 0));
    assert_string_equal(place->fates, "- - +d ");
    model_remove(&place->model, "b");
    model_remove(&place->model, "c");
    require_sound(place);
}

/* ---- Copies ---- */

static quire_status copy(struct place *place, const char *from, const char *to)
{
    quire_index *index;
    assert_ok(quire_open(from, NULL, &index));
    quire_status status = quire_copy(index, to, &place->options);
    quire_close(index);
    return status;
}

static void a_copy_is_checked_and_brings_only_what_it_lacks(void **state)
{
    struct place *place = *state;
    struct segment_on_disk *other = must_alloc(1, sizeof *other);
    add_noise(place, "a", 40000);
    add_noise(place, "b", 10);
    build(place);
    uint64_t text = spoil_section(&place->segment, "text")->first;
    spoil_pages(&place->segment, text, 1);
    assert_ok(copy(place, place->path, place->copy));
    assert_int_equal(worst_damage(place->copy, QUIRE_VERIFY_DEEP), -1);
    assert_ok(copy(place, place->path, place->copy));
    assert_false(place->outcome.copied_bytes || place->outcome.published);

    assert_true(spoil_find(place->copy, 0, other));
    spoil_pages(other, text + 1, 3);
    assert_ok(copy(place, place->path, place->copy));
    assert_int_equal(place->outcome.copied_bytes, 3 * LEAST_PAGE_SIZE);
    remove_document(place, "b");
    assert_int_equal(copy(place, place->copy, place->path), QUIRE_E_EXISTS);
    assert_ok(copy(place, place->path, place->copy));
    assert_true(spoil_find(place->copy, 1, other));
    assert_int_equal(place->outcome.copied_bytes, other->pages * LEAST_PAGE_SIZE);
    require_text(place, place->copy);

    folder_remove(strdup(place->copy));
    spoil_pages(&place->segment, text + 1, 1);
    assert_int_equal(copy(place, place->path, place->copy), QUIRE_E_CORRUPT);
    assert_int_equal(access(place->copy, F_OK), -1);
    free(other);
}

int main(void)
{
#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)
    const struct CMUnitTest tests[] = {
        TEST(any_run_of_sixteen_pages_is_mended),
        TEST(each_page_alone_is_mended),
        TEST(originals_restore_lost_documents_where_they_were),
        TEST(a_damaged_document_can_go_while_another_stays),
        TEST(what_has_no_original_is_dropped_only_on_request),
        TEST(a_missing_segment_blocks_no_change),
        TEST(a_copy_is_checked_and_brings_only_what_it_lacks),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
