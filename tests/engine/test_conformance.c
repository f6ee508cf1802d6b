/*
 * Every variant, on every device, against a naive scan. An argument picks variants by a glob, as in
 * test_engine_conformance 'fm*'.
 */
#include <stdio.h>
#include <stdlib.h>

#include "io/base/sanitizers.h"
#include "tests/support/model_questions.h"
#include "tests/support/variants.h"

enum {
    SEGMENT = 64 << 10
};

/* Documents, how to build them, and patterns to try beside the drawn ones. */
struct scene {
    struct model model;
    quire_build_options options;
    quire_pattern patterns[48];
    size_t pattern_count;
    uint64_t seed;
};

static uint8_t *add(struct scene *scene, size_t size)
{
    char name[32];
    snprintf(name, sizeof name, "doc/%zu", scene->model.count);
    return model_add(&scene->model, name, size);
}

static uint8_t *add_prose(struct scene *scene, size_t size)
{
    uint8_t *bytes = add(scene, size);
    fill_with_prose(bytes, size, &scene->seed);
    return bytes;
}

static void ask(struct scene *scene, const void *bytes, size_t length)
{
    scene->patterns[scene->pattern_count++] = (quire_pattern){bytes, length};
}

static void no_documents(struct scene *scene)
{
    ask(scene, "a", 1);
}

static void one_empty_document(struct scene *scene)
{
    add(scene, 0);
    ask(scene, "\x1e", 1);
}

static void one_byte(struct scene *scene)
{
    *add(scene, 1) = 'x';
    ask(scene, "xx", 2);
}

static void empty_documents_between_others(struct scene *scene)
{
    static const char *const texts[] = {"", "", "abab", "", "ab", "a\nb", "", "", "b", ""};
    for (size_t i = 0; i < sizeof texts / sizeof *texts; i++)
        memcpy(add(scene, strlen(texts[i])), texts[i], strlen(texts[i]));
    ask(scene, "ba", 2);
    ask(scene, "ababab", 6);
    ask(scene, "\x1e\x1e", 2);
    ask(scene, "longer than all of the text put together", 40);
}

static void one_page_exactly(struct scene *scene)
{
    ask(scene, add_prose(scene, 4096), 4096);
}

static void sizes_around_a_page(struct scene *scene)
{
    static const size_t sizes[] = {4087, 4088, 4089, 4095, 4096, 4097};
    for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++)
        add_prose(scene, sizes[i]);
    ask(scene, scene->model.documents[5].bytes, 4097);
    scene->options.page_size = 16 << 10;
}

/* Every value is in a document, so the separator is too. The rarest are 7 and 9. */
static void all_byte_values(struct scene *scene)
{
    static const uint8_t ends[] = {7, 9, 0, 1, 7, 7, 0, 9, 1, 7, 9, 9, 0, 0, 7};
    for (size_t i = 0; i < 3; i++) {
        uint8_t *bytes = add(scene, 9000);
        for (size_t at = 0; at < 9000; at++)
            for (bytes[at] = 7; bytes[at] == 7 || bytes[at] == 9;)
                bytes[at] = (uint8_t)random_next(&scene->seed);
        memcpy(bytes, ends + 5 * i, 2);
        memcpy(bytes + 9000 - 3, ends + 5 * i + 2, 3);
    }
    for (size_t at = 0; at + 3 <= sizeof ends; at++)
        for (size_t length = 1; length <= 3; length++)
            ask(scene, ends + at, length);
}

static void one_repeated_byte(struct scene *scene)
{
    uint8_t *bytes = add(scene, 5000);
    add(scene, 300);
    ask(scene, bytes, 301);
    ask(scene, bytes, 4990);
}

static void periodic_text(struct scene *scene)
{
    uint8_t *bytes = add(scene, 6000);
    for (size_t at = 0; at < 6000; at++)
        bytes[at] = (uint8_t) "abaab\n"[at % 6];
    bytes[4000] = 'c';
    ask(scene, bytes + 1, 1200);
}

static void many_small_documents(struct scene *scene)
{
    while (scene->model.count < 700)
        add_prose(scene, random_below(&scene->seed, 40));
}

/* The long document runs over two seams, and the longest pattern over both. */
static void documents_cut_between_segments(struct scene *scene)
{
    const uint8_t *bytes = add_prose(scene, 2 * SEGMENT + 3000);
    add_prose(scene, 500);
    scene->options.segment_size = SEGMENT;
    for (size_t seam = SEGMENT; seam <= 2 * SEGMENT; seam += SEGMENT)
        for (size_t before = 0; before <= 6; before++)
            ask(scene, bytes + seam - before, 6);
    ask(scene, bytes + SEGMENT - 1, 2);
    ask(scene, bytes + SEGMENT - 10, SEGMENT + 20);
}

static void overlapping_hits_across_a_seam(struct scene *scene)
{
    uint8_t *bytes = add_prose(scene, SEGMENT + 100);
    memset(bytes + SEGMENT - 100, 'z', 200);
    scene->options.segment_size = SEGMENT;
    ask(scene, bytes + SEGMENT, 2);
    ask(scene, bytes + SEGMENT, 70);
    ask(scene, bytes + SEGMENT - 100, 150);
}

#define SCENE(name)                                                                                \
    {                                                                                              \
#name, name                                                                                \
    }
static const struct {
    const char *name;
    void (*make)(struct scene *scene);
} scenes[] = {
    SCENE(no_documents),
    SCENE(one_empty_document),
    SCENE(one_byte),
    SCENE(empty_documents_between_others),
    SCENE(one_page_exactly),
    SCENE(sizes_around_a_page),
    SCENE(all_byte_values),
    SCENE(one_repeated_byte),
    SCENE(periodic_text),
    SCENE(many_small_documents),
    SCENE(documents_cut_between_segments),
    SCENE(overlapping_hits_across_a_seam),
};

static char *folder;
static char under_way[128]; /* for the report, if a test fails */

/* These take many searches each, so a scene gets them for one of its patterns, or its text. */
static void check_questions(const struct scene *scene, quire_index *index, uint64_t seed)
{
    quire_pattern pattern = scene->patterns[random_below(&seed, scene->pattern_count + 1)];
    if (!pattern.length && scene->model.count) {
        const struct model_document *document =
            &scene->model.documents[random_below(&seed, scene->model.count)];
        size_t from = random_below(&seed, document->size);
        pattern = (quire_pattern){document->bytes + from,
                                  min_u64(document->size - from, 2 + random_below(&seed, 20))};
    }
    model_check_questions(&scene->model, index, pattern.length ? pattern : (quire_pattern){"a", 1},
                          seed);
}

/* Caches, preloading, depths and threads change from one turn to the next. */
static void check_on(const struct scene *scene, quire_device device, uint64_t turn,
                     bool with_questions)
{
    quire_open_options options = QUIRE_OPEN_OPTIONS_INIT;
    options.device = device;
    options.cache = (const uint64_t[]){0, 16 << 10, QUIRE_AUTO}[turn % 3];
    options.resident = (const uint64_t[]){QUIRE_AUTO, 8 << 10}[turn / 3 % 2];
    options.flags = turn % 5 == 0 ? QUIRE_OPEN_PRELOAD : 0;
    options.depth = (const uint32_t[]){0, 1, 3, 0}[turn % 4];
    options.scan_memory = turn % 7 == 0 ? 0 : QUIRE_AUTO;
    quire_index *index;
    assert_ok(quire_open(folder, &options, &index));
    model_check(&scene->model, index, turn);
    if (scene->pattern_count)
        model_check_patterns(&scene->model, index, scene->patterns, scene->pattern_count);
    if (with_questions)
        check_questions(scene, index, turn);
    if (turn % 3 == 0)
        assert_ok(quire_verify(index, QUIRE_VERIFY_DEEP, NULL, NULL));
    quire_close(index);
}

static void conforms(void **state)
{
    static const quire_device devices[] = {QUIRE_DEVICE_AUTO, QUIRE_DEVICE_PREAD,
                                           QUIRE_DEVICE_MEMORY};
    const struct variant *variant = *state;
    for (size_t i = 0; i < sizeof scenes / sizeof *scenes; i++) {
        uint64_t turn = i + (size_t)(variant - variants);
        struct scene scene = {.options = QUIRE_BUILD_OPTIONS_INIT, .seed = turn};
        scene.options.kind = variant->kind;
        scene.options.options = variant->options;
        scene.options.threads = 1 + turn % 4;
        scenes[i].make(&scene);
        if (scene.options.segment_size == SEGMENT && !variant->with_seams) {
            model_free(&scene.model);
            continue;
        }
        snprintf(under_way, sizeof under_way, "building %s", scenes[i].name);
        assert_ok(model_build(&scene.model, folder, &scene.options));
        for (size_t j = 0; j < 3; j++) {
            bool has_turn = j == turn / 3 % 3;
            if (WITH_ASAN && !has_turn)
                continue; /* it is several times slower, so the devices take turns */
            snprintf(under_way, sizeof under_way, "%s on device %d", scenes[i].name,
                     (int)devices[j]);
            check_on(&scene, devices[j], turn + 11 * j, has_turn);
        }
        model_free(&scene.model);
    }
    under_way[0] = '\0';
}

static int set_up(void **state)
{
    (void)state;
    folder = folder_make();
    return 0;
}

static int tear_down(void **state)
{
    (void)state;
    if (under_way[0])
        print_error("while %s\n", under_way);
    folder_remove(folder);
    return 0;
}

int main(int argc, char **argv)
{
    if (argc > 1)
        cmocka_set_test_filter(argv[1]);
    return run_for_variants("conformance", conforms, set_up, tear_down);
}
