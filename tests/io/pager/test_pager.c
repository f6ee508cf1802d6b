/* What is read, when, and how it is counted, over a file whose pages hold their own numbers. */
#include <stdlib.h>

#include "io/base/checksum.h"
#include "io/task/query.h"
#include "tests/support/fixture.h"

enum {
    PAGE = 4096,
    PAGES = 600,
    FILE_ID = 77,
    DAMAGED = 500 /* fails its checksum */
};

struct rig {
    char *path;
    struct folder *folder;
    struct pager *pager;
    struct extent extent;
    _Atomic(struct frame *) pins[PAGES];
    enum pager_device device;
    uint64_t traced;
};

static void count_traced(void *context, const struct read_event *event)
{
    ((struct rig *)context)->traced += event->count;
}

static void open_pager(struct rig *rig, uint64_t cache_pages, uint64_t resident_pages)
{
    struct pager_config config = {
        rig->folder,  PAGE, rig->device, cache_pages * PAGE, resident_pages * PAGE, 1 << 20,
        count_traced, rig,  false};
    assert_ok(pager_open(&config, &rig->pager));
    rig->extent =
        (struct extent){.name = "test", .pages = PAGES, .pins = resident_pages ? rig->pins : NULL};
    assert_ok(pager_add_file(rig->pager, "pages", FILE_ID, 0, &rig->extent.file));
}

static int set_up(void **state)
{
    struct rig *rig = must_alloc(1, sizeof *rig);
    uint8_t *bytes = must_alloc(PAGES, PAGE);
    for (uint64_t page = 0; page < PAGES; page++) {
        store_u64(bytes + page * PAGE, page);
        checksum_seal(bytes + page * PAGE, PAGE, FILE_ID, page + (page == DAMAGED));
    }
    rig->device = *(const enum pager_device *)*state;
    rig->path = folder_make();
    *state = rig;
    int code = folder_open(rig->path, &rig->folder);
    if (!code)
        code = folder_write_file(rig->folder, "pages", bytes, (size_t)PAGES * PAGE);
    free(bytes);
    return code;
}

static int tear_down(void **state)
{
    struct rig *rig = *state;
    extent_unpin(rig->pager, &rig->extent);
    pager_close(rig->pager);
    folder_close(rig->folder);
    folder_remove(rig->path);
    free(rig);
    return 0;
}

static void touch(struct task *task, void *context, uint64_t page)
{
    assert_int_equal(load_u64(extent_page(task, &((struct rig *)context)->extent, page)), page);
}

static void assert_totals(const struct rig *rig, uint64_t resident, uint64_t search,
                          uint64_t rounds)
{
    struct pager_totals totals = pager_totals(rig->pager);
    assert_int_equal(totals.reads[PURPOSE_RESIDENT], resident);
    assert_int_equal(totals.reads[PURPOSE_SEARCH], search);
    assert_int_equal(totals.rounds, rounds);
    assert_int_equal(rig->traced, resident + search);
}

static void ten_pages_twice(struct task *task, void *context)
{
    for (uint64_t i = 0; i < 20; i++)
        touch(task, context, i % 10);
}

static void with_no_cache_a_page_lasts_for_one_query(void **state)
{
    struct rig *rig = *state;
    open_pager(rig, 0, 0);
    assert_ok(pager_run(rig->pager, ten_pages_twice, rig));
    assert_totals(rig, 0, 10, 10);
    assert_ok(pager_run(rig->pager, ten_pages_twice, rig));
    assert_totals(rig, 0, 20, 20);
}

static void the_cache_keeps_what_fits(void **state)
{
    struct rig *rig = *state;
    open_pager(rig, 10, 0);
    assert_ok(pager_run(rig->pager, ten_pages_twice, rig));
    assert_ok(pager_run(rig->pager, ten_pages_twice, rig));
    assert_totals(rig, 0, 10, 10);
}

static void resident_pages_past_their_room_count_against_the_query(void **state)
{
    struct rig *rig = *state;
    open_pager(rig, 0, 6);
    assert_ok(pager_run(rig->pager, ten_pages_twice, rig));
    assert_ok(pager_run(rig->pager, ten_pages_twice, rig));
    assert_totals(rig, 6, 8, 14);
}

static void want_then_touch(struct task *task, void *context)
{
    extent_want(task, &((struct rig *)context)->extent, 0, 100);
    for (uint64_t page = 0; page < 100; page++)
        touch(task, context, page);
}

static void pages_asked_for_together_merge_into_one_round(void **state)
{
    struct rig *rig = *state;
    open_pager(rig, 0, 0);
    assert_ok(pager_run(rig->pager, want_then_touch, rig));
    assert_totals(rig, 0, 100, 1);
    assert_int_equal(pager_totals(rig->pager).requests, 2);
}

static void chain_of_three(struct task *lane, void *context, uint64_t item)
{
    for (uint64_t step = 0; step < 3; step++)
        touch(lane, context, 50 * step + item % 50);
}

static void many_chains(struct task *task, void *context)
{
    task_each(task, 100, chain_of_three, context);
}

static void lanes_share_their_rounds_and_pages(void **state)
{
    struct rig *rig = *state;
    open_pager(rig, 0, 0);
    assert_ok(pager_run(rig->pager, many_chains, rig));
    assert_totals(rig, 0, 150, 3);
}

static void all_pages(struct task *task, void *context)
{
    task_each(task, PAGES, touch, context);
}

static void a_bad_page_fails_its_query_by_name(void **state)
{
    struct rig *rig = *state;
    open_pager(rig, 8, 0);
    assert_int_equal(pager_run(rig->pager, all_pages, rig), ERROR_CORRUPT);
    assert_non_null(
        strstr(error_message(), "pages is damaged: page 500 (test) fails its checksum"));
    assert_ok(pager_run(rig->pager, ten_pages_twice, rig));
}

static void read_damaged_with_twin(struct task *task, void *context)
{
    struct extent twice = {((struct rig *)context)->extent.file, "twice", DAMAGED, 1, .twin = 9};
    assert_int_equal(load_u64(extent_page(task, &twice, 0)), 9);
}

static void the_twin_stands_in_for_a_bad_page(void **state)
{
    struct rig *rig = *state;
    open_pager(rig, 0, 0);
    assert_ok(pager_run(rig->pager, read_damaged_with_twin, rig));
    assert_totals(rig, 0, 2, 1);
}

static void touch_and_pause(struct task *lane, void *context, uint64_t page)
{
    touch(lane, context, page);
    task_pause(lane);
}

static void pausing_lanes(struct task *task, void *context)
{
    task_each(task, 200, touch_and_pause, context);
}

static void closing_a_coroutine_drains_its_reads(void **state)
{
    struct rig *rig = *state;
    struct coroutine *coroutine;
    bool ended;
    open_pager(rig, 0, 0);
    assert_ok(coroutine_open(rig->pager, pausing_lanes, rig, &coroutine));
    assert_ok(coroutine_resume(coroutine, &ended));
    assert_false(ended);
    coroutine_close(coroutine);
    assert_totals(rig, 0, 200, 1);
}

static void allocate_too_much(struct task *task, void *context)
{
    (void)context;
    task_alloc(task, 1000, 1);
    task_alloc(task, 2, 1 << 20);
}

static void a_query_has_bounded_memory(void **state)
{
    struct rig *rig = *state;
    open_pager(rig, 0, 0);
    assert_int_equal(pager_run(rig->pager, allocate_too_much, NULL), ERROR_MEMORY);
}

int main(void)
{
    static enum pager_device devices[] = {PAGER_AUTO, PAGER_PREAD};
#define ON_BOTH(test)                                                                              \
    cmocka_unit_test_prestate_setup_teardown(test, set_up, tear_down, &devices[0]),                \
        cmocka_unit_test_prestate_setup_teardown(test, set_up, tear_down, &devices[1])
    const struct CMUnitTest tests[] = {
        ON_BOTH(with_no_cache_a_page_lasts_for_one_query),
        ON_BOTH(the_cache_keeps_what_fits),
        ON_BOTH(resident_pages_past_their_room_count_against_the_query),
        ON_BOTH(pages_asked_for_together_merge_into_one_round),
        ON_BOTH(lanes_share_their_rounds_and_pages),
        ON_BOTH(a_bad_page_fails_its_query_by_name),
        ON_BOTH(the_twin_stands_in_for_a_bad_page),
        ON_BOTH(closing_a_coroutine_drains_its_reads),
        ON_BOTH(a_query_has_bounded_memory),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
