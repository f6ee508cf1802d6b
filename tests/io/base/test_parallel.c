#include "io/base/machine.h"
#include "tests/support/fixture.h"

enum {
    ITEMS = 500,
    MOST_THREADS = 5
};

struct line {
    uint64_t failing_work, failing_finish;
    uint64_t in_hand[MOST_THREADS];
    uint64_t finished;
    bool is_disordered;
};

static int work(void *context, uint64_t item, unsigned thread)
{
    struct line *line = context;
    line->in_hand[thread] = item;
    return item == line->failing_work ? error_set(ERROR_BUDGET, "work") : 0;
}

static int finish(void *context, uint64_t item, unsigned thread)
{
    struct line *line = context;
    if (item == line->failing_finish)
        return error_set(ERROR_CORRUPT, "finish");
    line->is_disordered |= line->in_hand[thread] != item || line->finished != item;
    line->finished++;
    return 0;
}

static void items_finish_in_order_up_to_a_failure(void **state)
{
    (void)state;
    uint64_t seed = 1;
    for (unsigned i = 0; i < 9 * MOST_THREADS; i++) {
        static const int codes[] = {0, ERROR_BUDGET, ERROR_CORRUPT};
        int code = codes[i % 3];
        uint64_t end = code ? random_below(&seed, ITEMS) : ITEMS;
        struct line line = {.failing_work = code == ERROR_BUDGET ? end : ITEMS,
                            .failing_finish = code == ERROR_CORRUPT ? end : ITEMS};
        assert_int_equal(parallel_in_order(1 + i % MOST_THREADS, ITEMS, work, finish, &line), code);
        assert_int_equal(line.finished, end);
        assert_false(line.is_disordered);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(items_finish_in_order_up_to_a_failure)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
