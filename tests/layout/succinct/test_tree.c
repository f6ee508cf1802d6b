/* Both forms of tree against parent pointers: bushy, deep, and with more children than a word. */
#include <stdlib.h>

#include "layout/succinct/tree.h"
#include "tests/support/fixture.h"

struct subject {
    enum tree_form form;
    struct plain_tree plain;
    uint32_t *parents, *depths;
    uint32_t height;
    uint64_t walked;
};

/* Siblings get the labels 2, 4, 6 and so on. Each node climbs from the last by up to `climb`. */
static struct subject make_tree(uint64_t *seed, uint32_t count, uint32_t climb)
{
    struct subject subject = {.plain = {must_alloc(count, 4), must_alloc(count, 2), count},
                              .parents = must_alloc(count, 4),
                              .depths = must_alloc(count, 4)};
    uint32_t *degrees = must_alloc(count, sizeof *degrees);
    for (uint32_t node = 1; node < count; node++) {
        uint32_t parent = node - 1;
        for (uint64_t steps = random_below(seed, climb + 1); steps && parent; steps--)
            parent = subject.parents[parent];
        subject.parents[node] = parent;
        subject.depths[node] = subject.depths[parent] + 1;
        subject.height = (uint32_t)max_u64(subject.height, subject.depths[node]);
        subject.plain.labels[node] = (uint16_t)(2 * ++degrees[parent]);
    }
    for (uint32_t node = count; node--;) {
        subject.plain.sizes[node]++;
        subject.plain.sizes[subject.parents[node]] += node ? subject.plain.sizes[node] : 0;
    }
    free(degrees);
    return subject;
}

static void free_tree(struct subject *subject)
{
    free(subject->plain.sizes);
    free(subject->plain.labels);
    free(subject->parents);
    free(subject->depths);
}

static int write_tree(struct segment_writer *segment, void *context)
{
    const struct subject *subject = context;
    struct pool pool;
    pool_init(&pool, UINT64_MAX);
    int code = tree_write(segment, &pool, "tree", SECTION_PAGED, subject->form, &subject->plain);
    assert_int_equal(pool.used, 0);
    return code;
}

static void check_visits(struct task *task, void *context, uint64_t first,
                         const struct tree_visit *visits, size_t count)
{
    (void)task;
    struct subject *subject = context;
    assert_int_equal(first, subject->walked);
    for (size_t i = 0; i < count; i++, subject->walked++) {
        assert_int_equal(visits[i].depth, subject->depths[first + i]);
        assert_int_equal(visits[i].label, subject->plain.labels[first + i]);
    }
}

static void check_node(struct task *task, const struct tree *tree, const struct subject *subject,
                       uint32_t preorder)
{
    uint64_t node = tree_node(task, tree, preorder), label = subject->plain.labels[preorder];
    struct tree_step parent = tree_parent(task, tree, node), child;
    assert_int_equal(tree_preorder(task, tree, parent.node), subject->parents[preorder]);
    assert_int_equal(parent.label, label);
    assert_true(tree_child(task, tree, parent.node, label + preorder % 2, &child));
    assert_int_equal(child.node, node);
    assert_int_equal(child.label, label);
    assert_false(tree_child(task, tree, node, 1, &child));
    assert_int_equal(tree_child(task, tree, node, 2, &child), subject->plain.sizes[preorder] > 1);
}

static void check_tree(struct task *task, struct segment *segment, void *context)
{
    struct subject *subject = context;
    uint32_t count = subject->plain.count;
    struct tree tree;
    tree_open(task, segment, "tree", subject->form, &tree);
    assert_int_equal(tree_node(task, &tree, 0), tree_root(&tree));
    subject->walked = 0;
    tree_walk(task, &tree, subject->height, check_visits, subject);
    assert_int_equal(subject->walked, count);
    for (uint32_t preorder = 1; preorder < count; preorder++)
        check_node(task, &tree, subject, preorder);

    uint64_t *items = task_alloc(task, count, sizeof *items);
    for (uint32_t i = 0; i < count; i++)
        items[i] = i;
    tree_nodes(task, &tree, items, count);
    tree_preorders(task, &tree, items, count);
    tree_nodes(task, &tree, items, count);
    tree_subtrees(task, &tree, items, count);
    for (uint64_t i = 0; i < count; i++)
        assert_int_equal(items[i], i << 32 | subject->plain.sizes[i]);
}

static void agrees_with_pointers(void **state)
{
    (void)state;
    const uint32_t shapes[][2] = {{1, 0}, {2, 0}, {20000, 0}, {20000, 2}, {3000, 3}, {400, 50}};
    uint64_t seed = 8;
    for (size_t k = 0; k < sizeof shapes / sizeof *shapes; k++) {
        struct subject subject = make_tree(&seed, shapes[k][0], shapes[k][1]);
        for (subject.form = TREE_BP; subject.form <= TREE_DFUDS; subject.form++)
            assert_ok(fixture_run(write_tree, check_tree, &subject));
        free_tree(&subject);
    }
}

static void a_walk_keeps_to_the_height(void **state)
{
    (void)state;
    uint64_t seed = 9;
    struct subject subject = make_tree(&seed, 100, 1);
    subject.height--;
    for (subject.form = TREE_BP; subject.form <= TREE_DFUDS; subject.form++)
        assert_int_equal(fixture_run(write_tree, check_tree, &subject), ERROR_CORRUPT);
    free_tree(&subject);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(agrees_with_pointers),
        cmocka_unit_test(a_walk_keeps_to_the_height),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
