/*
 * Long random sequences of changes against the model: adding, replacing, removing and withdrawing,
 * with and without merging, between joins, copies, compactions, and damage that is then repaired.
 * QUIRE_THOROUGH runs many more seeds.
 */
#include <stdio.h>
#include <stdlib.h>

#include "tests/support/model.h"
#include "tests/support/spoil.h"

enum {
    SEGMENT = 64 << 10,
    NAMES = 24
};

struct sequence {
    char *folder;
    char paths[3][300]; /* the index, a copy of it, and a source to join */
    struct model model;
    quire_build_options options;
    quire_outcome outcome;
    uint64_t seed;
    uint64_t merged;
};

static uint64_t draw(struct sequence *sequence, uint64_t bound)
{
    return random_below(&sequence->seed, bound);
}

static void add_drawn(struct sequence *sequence, struct model *model, const char *name)
{
    uint64_t choice = draw(sequence, 16);
    size_t size = choice == 0 ? 0
                              : draw(sequence, choice == 1  ? 3 * SEGMENT / 2
                                               : choice < 5 ? 20000
                                                            : 900);
    fill_with_prose(model_add(model, name, size), size, &sequence->seed);
}

static void edit(struct sequence *sequence)
{
    quire_builder *builder;
    assert_ok(quire_builder_open(sequence->paths[0], &sequence->options, &builder));
    for (uint64_t id = draw(sequence, 8); id < NAMES; id += 1 + draw(sequence, 14)) {
        char name[16];
        size_t length = (size_t)snprintf(name, sizeof name, "n%u", (unsigned)id);
        uint64_t choice = draw(sequence, 8);
        struct model withdrawn = {0}, *model = choice == 2 ? &withdrawn : &sequence->model;
        assert_ok(quire_builder_mark(builder));
        if (choice < 2) {
            assert_int_equal(quire_builder_remove(builder, name, length),
                             model_remove(model, name) ? QUIRE_OK : QUIRE_E_NOT_FOUND);
            continue;
        }
        add_drawn(sequence, model, name);
        assert_ok(model_feed(model, model->count - 1, builder));
        if (model == &withdrawn)
            assert_ok(quire_builder_withdraw(builder));
        model_free(&withdrawn);
    }
    assert_ok(quire_builder_finish(builder, NULL, NULL));
    sequence->merged += sequence->outcome.merged_segments;
}

static void copy(struct sequence *sequence)
{
    quire_index *index;
    assert_ok(quire_open(sequence->paths[0], NULL, &index));
    assert_ok(quire_copy(index, sequence->paths[1], &sequence->options));
    quire_close(index);
}

static void join(struct sequence *sequence)
{
    struct model later = {0};
    for (size_t i = 0; i < 3; i++) {
        char name[16];
        snprintf(name, sizeof name, "n%u", (unsigned)draw(sequence, NAMES));
        add_drawn(sequence, &later, name);
    }
    assert_ok(model_build(&later, sequence->paths[2], &sequence->options));
    for (const struct model_document *one = later.documents; one < later.documents + later.count;
         one++)
        memcpy(model_add(&sequence->model, one->name, one->size), one->bytes, one->size);
    model_free(&later);
    copy(sequence);
    sequence->options.flags |= QUIRE_BUILD_FORCE;
    assert_ok(quire_join(sequence->paths[0],
                         (const char *[]){sequence->paths[1], sequence->paths[2]}, 2,
                         &sequence->options));
    copy(sequence); /* of what is now another index */
}

static void spoil_and_repair(struct sequence *sequence)
{
    struct segment_on_disk segment;
    if (!spoil_find(sequence->paths[0], draw(sequence, 4), &segment))
        return;
    spoil_pages(&segment, draw(sequence, segment.pages), 1);
    assert_ok(quire_repair(sequence->paths[0], &sequence->options, NULL));
    assert_true(sequence->outcome.mended_pages || sequence->outcome.published);
}

static void check(struct sequence *sequence, const char *path, bool thoroughly)
{
    quire_index *index;
    uint64_t files, bytes, text = 0;
    assert_ok(quire_open(path, NULL, &index));
    for (size_t i = 0; i < sequence->model.count; i++)
        text += sequence->model.documents[i].size;
    assert_int_equal(quire_get_info(index)->text_bytes, text);
    assert_ok(quire_get_leftovers(index, &files, &bytes));
    assert_int_equal(files, 0);
    assert_ok(quire_verify(index, thoroughly ? QUIRE_VERIFY_DEEP : 0, NULL, NULL));
    if (thoroughly)
        model_check(&sequence->model, index, sequence->seed);
    quire_close(index);
}

static void run(uint64_t seed, const char *kind, size_t steps)
{
    struct sequence sequence = {folder_make(), .options = QUIRE_BUILD_OPTIONS_INIT,
                                .outcome = QUIRE_OUTCOME_INIT, .seed = seed};
    for (size_t i = 0; i < 3; i++)
        snprintf(sequence.paths[i], sizeof sequence.paths[i], "%s/%zu", sequence.folder, i);
    sequence.options.kind = kind;
    sequence.options.threads = 1;
    sequence.options.segment_size = SEGMENT;
    sequence.options.outcome = &sequence.outcome;
    assert_ok(model_build(&sequence.model, sequence.paths[0], &sequence.options));
    for (size_t step = 1; step <= steps; step++) {
        sequence.options.flags = draw(&sequence, 3) ? QUIRE_BUILD_MERGE : 0;
        uint64_t choice = draw(&sequence, 30);
        if (choice == 0)
            assert_ok(quire_compact(sequence.paths[0], &sequence.options));
        else
            (choice < 3   ? join
             : choice < 5 ? copy
             : choice < 9 ? spoil_and_repair
                          : edit)(&sequence);
        check(&sequence, sequence.paths[0], step % 16 == 0);
    }
    copy(&sequence);
    check(&sequence, sequence.paths[1], true);
    assert_true(sequence.merged > 0);
    model_free(&sequence.model);
    folder_remove(sequence.folder);
}

static void the_index_follows_the_model(void **state)
{
    (void)state;
    run(0, "lcsa", 80);
    for (uint64_t seed = 1; getenv("QUIRE_THOROUGH") && seed <= 10; seed++)
        run(seed, quire_kind_name(seed % 5), 100);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(the_index_follows_the_model)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
