/* Sorting substrings, and searching the result, against comparing them byte by byte. */
#include <stdlib.h>

#include "engine/shared/grammar/patricia.h"
#include "tests/support/fixture.h"

enum {
    TEXT = 3000,
    LONGEST = 900
};

struct trial {
    uint8_t text[TEXT];
    struct substrings set;
    uint64_t seed;
};

/* Pieces of earlier text with a letter between them, so that long ties are common. */
static void make_text(struct trial *trial, unsigned letters)
{
    for (size_t at = 0; at < TEXT;) {
        trial->text[at++] = random_below(&trial->seed, letters) * 255 / max_u64(letters - 1, 1);
        size_t from = random_below(&trial->seed, at),
               copied = random_below(&trial->seed, random_below(&trial->seed, 8) ? 50 : 700);
        while (copied-- && at < TEXT)
            trial->text[at++] = trial->text[from++];
    }
}

static size_t spell(const struct trial *trial, uint64_t i, uint8_t *bytes)
{
    const struct substrings *set = &trial->set;
    const uint8_t *text = trial->text;
    uint64_t length = set->items[i].length;
    for (uint64_t depth = 0; depth < length; depth++)
        bytes[depth] = text[set->items[i].start + (set->reversed ? length - 1 - depth : depth)];
    return length;
}

static void assert_sorted(const struct trial *trial)
{
    const struct substrings *set = &trial->set;
    bool *seen = must_alloc(set->count + 1, sizeof *seen);
    for (uint64_t i = 0; i < set->count; i++) {
        assert_false(seen[set->items[i].id]);
        seen[set->items[i].id] = true;
        uint8_t before[LONGEST], string[LONGEST];
        size_t a = i ? spell(trial, i - 1, before) : 0, b = spell(trial, i, string);
        int order = memcmp(before, string, min_u64(a, b));
        assert_true(order < 0 || (order == 0 && a <= b));
    }
    free(seen);
}

static int write_tree(struct segment_writer *segment, void *context)
{
    return patricia_write(segment, "tree", &((struct trial *)context)->set);
}

static bool starts_with(const struct substrings *set, uint64_t i, const uint8_t *key, size_t length)
{
    for (size_t depth = 0; depth < length; depth++)
        if (depth == set->items[i].length ||
            substring_byte(set, &set->items[i], depth) != key[depth])
            return false;
    return true;
}

static void check_key(struct task *task, const struct patricia *tree, const struct substrings *set,
                      const uint8_t *key, size_t length)
{
    struct patricia_range range = patricia_search(task, tree, key, length);
    assert_true(range.first <= range.end && range.end <= set->count);
    uint64_t matches = 0;
    for (uint64_t i = 0; i < set->count; i++) {
        if (starts_with(set, i, key, length)) {
            assert_true(range.first <= i && i < range.end);
            matches++;
        }
    }
    assert_true(matches == 0 || matches == range.end - range.first);
}

static void check_tree(struct task *task, struct segment *segment, void *context)
{
    struct trial *trial = context;
    const struct substrings *set = &trial->set;
    struct patricia tree;
    patricia_open(task, segment, "tree", &tree);
    for (uint64_t i = 0; i < set->count; i++)
        patricia_verify(task, &tree, i,
                        &(struct substrings){set->text, set->reversed, set->items + i - (i != 0),
                                             i ? 2 : 1, set->reader});
    for (unsigned round = 0; round < 60; round++) {
        uint8_t key[LONGEST] = {0};
        if (set->count)
            spell(trial, random_below(&trial->seed, set->count), key);
        size_t length = 1 + random_below(&trial->seed, PATRICIA_DEPTH);
        if (round % 4 == 0)
            key[random_below(&trial->seed, length)] ^= 1 << random_below(&trial->seed, 8);
        check_key(task, &tree, set, key, length);
    }
}

static void strings_are_sorted_and_found(void **state)
{
    (void)state;
    static const unsigned counts[] = {0, 1, 13, 511, 512, 513, 1024, 5000}, letters[] = {1, 2, 256};
    struct pool pool;
    pool_init(&pool, UINT64_MAX);
    for (unsigned round = 0; round < 48; round++) {
        struct trial trial = {.seed = round};
        make_text(&trial, letters[round % 3]);
        struct substrings *set = &trial.set;
        *set = (struct substrings){trial.text, round / 3 % 2, NULL, counts[round % 8], NULL};
        set->items = must_alloc(set->count + 1, sizeof *set->items);
        for (uint32_t i = 0; i < set->count; i++) {
            uint64_t start = random_below(&trial.seed, TEXT + 1);
            uint64_t length = random_below(&trial.seed, min_u64(TEXT - start, LONGEST) + 1);
            set->items[i] = (struct substring){.start = start, .length = length, .id = i};
        }
        struct chunk_tree tree;
        assert_ok(chunk_tree_begin(&tree, &pool));
        assert_ok(chunk_tree_put(&tree, trial.text, TEXT));
        assert_ok(chunk_tree_end(&tree));
        if (round >= 24)
            assert_ok(substrings_in_tree(set, &tree));
        assert_ok(substrings_sort(&pool, set, (struct progress){0}));
        assert_sorted(&trial);
        assert_ok(fixture_run(write_tree, check_tree, &trial));
        free(set->items);
        pool_free(&pool, set->reader);
        chunk_tree_free(&tree);
    }
    assert_int_equal(pool.used, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(strings_are_sorted_and_found)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
