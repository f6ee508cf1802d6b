/* Adding, replacing, removing, compacting, joining and resuming, against the model. */
#include <glob.h>
#include <stdio.h>
#include <stdlib.h>

#include "io/base/machine.h"
#include "tests/support/model.h"

enum {
    SEGMENT = 64 << 10,
    NAMES = 12
};

struct place {
    char *folder;
    char paths[3][300];
    struct model model;
    quire_build_options options;
    char notices[2048];
    uint64_t cancel_after; /* segments */
    uint64_t seed;
};

static void keep_notice(void *context, const char *message)
{
    struct place *place = context;
    size_t used = strlen(place->notices);
    snprintf(place->notices + used, sizeof place->notices - used, "%s\n", message);
}

static int watch_progress(void *context, const quire_progress *progress)
{
    return progress->segment >= ((const struct place *)context)->cancel_after;
}

static int set_up(void **state)
{
    struct place *place = *state = must_alloc(1, sizeof *place);
    *place = (struct place){
        .folder = folder_make(), .options = QUIRE_BUILD_OPTIONS_INIT, .cancel_after = QUIRE_ALL};
    for (size_t i = 0; i < 3; i++)
        snprintf(place->paths[i], sizeof place->paths[i], "%s/%zu.quire", place->folder, i);
    place->options.segment_size = SEGMENT;
    place->options.notice = keep_notice;
    place->options.progress = watch_progress;
    place->options.context = place;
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

static void add_prose(struct model *model, const char *name, size_t size, uint64_t *seed)
{
    fill_with_prose(model_add(model, name, size), size, seed);
}

static size_t segment_files(const char *path)
{
    char pattern[320];
    glob_t found = {0};
    snprintf(pattern, sizeof pattern, "%s/*.seg", path);
    size_t count = glob(pattern, 0, NULL, &found) ? 0 : found.gl_pathc;
    globfree(&found);
    return count;
}

/* Returns what the index says of itself, without its strings. */
static quire_info check(struct place *place, const char *path)
{
    quire_index *index;
    assert_ok(quire_open(path, NULL, &index));
    model_check(&place->model, index, place->seed++);
    assert_ok(quire_verify(index, QUIRE_VERIFY_DEEP, NULL, NULL));
    quire_info info = *quire_get_info(index);
    quire_close(index);
    return info;
}

/* Now and then a document has `long_size`. */
static void change_at_random(struct place *place, size_t long_size)
{
    quire_builder *builder;
    assert_ok(quire_builder_open(place->paths[0], &place->options, &builder));
    for (uint64_t id = random_below(&place->seed, 4); id < NAMES;
         id += 1 + random_below(&place->seed, 8)) {
        char name[16];
        snprintf(name, sizeof name, "n%u", (unsigned)id);
        uint64_t choice = random_below(&place->seed, 12);
        if (choice < 4) {
            assert_int_equal(quire_builder_remove(builder, name, strlen(name)),
                             model_remove(&place->model, name) ? QUIRE_OK : QUIRE_E_NOT_FOUND);
        } else {
            add_prose(&place->model, name,
                      choice == 4   ? 0
                      : choice == 5 ? long_size
                                    : random_below(&place->seed, 2000),
                      &place->seed);
            assert_ok(model_feed(&place->model, place->model.count - 1, builder));
        }
    }
    assert_ok(quire_builder_finish(builder, NULL, NULL));
}

static void every_kind_follows_a_history_of_changes(void **state)
{
    struct place *place = *state;
    for (size_t kind = 0; (place->options.kind = quire_kind_name(kind)); kind++) {
        uint64_t most_removed = 0;
        assert_ok(model_build(&place->model, place->paths[0], &place->options));
        for (size_t step = 0; step < (kind ? 3 : 12); step++) {
            change_at_random(place, kind ? 3000 : SEGMENT + 500);
            most_removed = max_u64(most_removed, check(place, place->paths[0]).removed_documents);
        }
        assert_true(most_removed > 0);
        quire_build_options plain = QUIRE_BUILD_OPTIONS_INIT;
        assert_ok(quire_compact(place->paths[0], &plain));
        quire_info info = check(place, place->paths[0]);
        assert_int_equal(info.removed_documents, 0);
        assert_int_equal(info.segments, 1);
        assert_int_equal(segment_files(place->paths[0]), 1);
    }
}

static void a_later_source_of_a_join_replaces_an_earlier(void **state)
{
    struct place *place = *state;
    for (size_t i = 0; i < NAMES; i++)
        add_prose(&place->model, (const char[]){(char)('a' + i), 0}, 9000, &place->seed);
    assert_ok(model_build(&place->model, place->paths[0], &place->options));
    struct model later = {0};
    add_prose(&later, "c", 300, &place->seed);
    add_prose(&later, "new", SEGMENT + 9, &place->seed);
    assert_ok(model_build(&later, place->paths[1], &place->options));
    for (size_t i = 0; i < later.count; i++)
        memcpy(model_add(&place->model, later.documents[i].name, later.documents[i].size),
               later.documents[i].bytes, later.documents[i].size);

    const char *sources[] = {place->paths[0], place->paths[1]};
    assert_ok(quire_join(place->paths[2], sources, 2, NULL));
    assert_int_equal(check(place, place->paths[2]).removed_documents, 1);
    assert_int_equal(quire_join(place->paths[2], sources, 2, NULL), QUIRE_E_EXISTS);

    place->options.kind = "fm";
    assert_ok(model_build(&later, place->paths[1], &place->options));
    quire_build_options force = QUIRE_BUILD_OPTIONS_INIT;
    force.flags = QUIRE_BUILD_FORCE;
    assert_int_equal(quire_join(place->paths[2], sources, 2, &force), QUIRE_E_ARGUMENT);
    assert_non_null(strstr(quire_last_error(), "cannot join"));
    check(place, place->paths[2]);
    model_free(&later);
}

static void a_reader_keeps_its_version_and_a_second_writer_is_refused(void **state)
{
    struct place *place = *state;
    add_prose(&place->model, "old", 3 * SEGMENT, &place->seed);
    assert_ok(model_build(&place->model, place->paths[0], &place->options));
    quire_index *reader;
    quire_builder *writer, *second;
    assert_ok(quire_open(place->paths[0], NULL, &reader));
    assert_ok(quire_builder_open(place->paths[0], NULL, &writer));
    assert_int_equal(quire_builder_open(place->paths[0], NULL, &second), QUIRE_E_BUSY);
    assert_ok(quire_builder_add(writer, "old", "short", 5));
    assert_ok(quire_builder_finish(writer, NULL, NULL));

    assert_int_equal(segment_files(place->paths[0]), 4);
    model_check(&place->model, reader, 1);
    quire_close(reader);
    assert_ok(quire_compact(place->paths[0], NULL));
    assert_int_equal(segment_files(place->paths[0]), 1);
}

static void an_interrupted_build_resumes(void **state)
{
    struct place *place = *state;
    quire_index *index;
    add_prose(&place->model, "long", 3 * SEGMENT + 100, &place->seed);
    place->options.memory = 256 << 20;
    place->cancel_after = 2;
    assert_int_equal(model_build(&place->model, place->paths[0], &place->options),
                     QUIRE_E_CANCELLED);
    assert_int_equal(quire_open(place->paths[0], NULL, &index), QUIRE_E_NOT_INDEX);
    assert_int_equal(segment_files(place->paths[0]), 2);

    /* The second segment's text has changed meanwhile. */
    place->model.documents[0].bytes[SEGMENT + 5] ^= 1;
    place->cancel_after = QUIRE_ALL;
    assert_ok(model_build(&place->model, place->paths[0], &place->options));
    assert_string_equal(place->notices, "resuming: segment 1 is already built\n");
    assert_int_equal(check(place, place->paths[0]).segments, 4);
    assert_int_equal(segment_files(place->paths[0]), 4);
}

static void a_segment_that_outgrows_the_memory_is_cut_in_two(void **state)
{
    struct place *place = *state;
    add_prose(&place->model, "first", 3000, &place->seed);
    uint8_t *noise = model_add(&place->model, "noise", 600000);
    for (size_t i = 0; i < 600000; i++)
        noise[i] = (uint8_t)random_next(&place->seed);
    add_prose(&place->model, "last", 3000, &place->seed);
    place->options.kind = "lz78";
    place->options.segment_size = 1 << 20;
    place->options.memory = (16 << 20) + max_u64(machine_resident_memory(), 8 << 20);
    assert_ok(model_build(&place->model, place->paths[0], &place->options));
    assert_non_null(strstr(place->notices, "cut in two"));
    quire_index *index;
    assert_ok(quire_open(place->paths[0], NULL, &index));
    assert_true(quire_get_info(index)->segments > 1);
    model_check_text(&place->model, index, 1);
    quire_close(index);
}

static void an_index_built_in_memory_can_be_saved(void **state)
{
    struct place *place = *state;
    quire_builder *builder;
    quire_index *index;
    add_prose(&place->model, "a", SEGMENT + 1, &place->seed);
    add_prose(&place->model, "b", 10, &place->seed);
    assert_ok(quire_builder_create(NULL, &place->options, &builder));
    assert_ok(model_feed(&place->model, 0, builder));
    assert_ok(quire_builder_finish(builder, NULL, &index));
    model_check(&place->model, index, 1);
    assert_ok(quire_save(index, place->paths[0], 0));
    assert_int_equal(quire_save(index, place->folder, QUIRE_BUILD_FORCE), QUIRE_E_NOT_INDEX);
    quire_close(index);
    check(place, place->paths[0]);
}

int main(void)
{
#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)
    const struct CMUnitTest tests[] = {
        TEST(every_kind_follows_a_history_of_changes),
        TEST(a_later_source_of_a_join_replaces_an_earlier),
        TEST(a_reader_keeps_its_version_and_a_second_writer_is_refused),
        TEST(an_interrupted_build_resumes),
        TEST(a_segment_that_outgrows_the_memory_is_cut_in_two),
        TEST(an_index_built_in_memory_can_be_saved),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
