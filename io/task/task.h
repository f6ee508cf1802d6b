/*
 * A task is a line of control inside a query. Its code is straight-line: a page that is not at
 * hand suspends the task, and the other tasks of its thread run meanwhile.
 *
 * Tasks never return errors. task_fail() unwinds to the edge of the query, which then gives back
 * all the memory and pages that the query took. So code that runs in a task
 *   - allocates with task_alloc(), and holds no lock and no other resource across a read;
 *   - keeps its stack under 64 KiB, and never recurses to a depth that the data decides;
 *   - may change what it shares with the query's other tasks freely between two reads, since they
 *     share a thread, and must expect them to have changed it across one.
 */
#ifndef QUIRE_IO_TASK_TASK_H
#define QUIRE_IO_TASK_TASK_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "io/base/error.h"
#include "io/base/interrupt.h"

struct task;

/* The values of quire_purpose. */
enum purpose {
    PURPOSE_RESIDENT,
    PURPOSE_SEARCH,
    PURPOSE_LOCATE,
    PURPOSE_TEXT,
    PURPOSES
};

_Noreturn void task_fail(struct task *task, int code, const char *format, ...) PRINTF_LIKE(3, 4);

/* Fails with the code and message of a function that returns its errors, unless `code` is 0. */
_Noreturn void task_raise(struct task *task, int code);
static inline void task_check(struct task *task, int code)
{
    if (UNLIKELY(code))
        task_raise(task, code);
}

/*
 * Fails if the caller has been interrupted (interrupt.h). Waiting, allocating and task_each() do
 * this themselves, so only a long loop without any of them needs to.
 */
static inline void task_heed(struct task *task)
{
    if (UNLIKELY(atomic_load_explicit(&interrupt_raised, memory_order_relaxed)) &&
        interrupt_applies())
        task_fail(task, ERROR_CANCELLED, "the query was interrupted");
}

/* Runs `body` and returns 0, or the code it failed with; error_message() then has the rest. */
int task_try(struct task *task, void (*body)(struct task *task, void *context), void *context);

/* Memory, aligned to 64 bytes, that lasts until it is freed or the query ends. Never NULL. */
void *task_alloc(struct task *task, uint64_t count, size_t size) __attribute__((returns_nonnull));
void *task_zalloc(struct task *task, uint64_t count, size_t size) __attribute__((returns_nonnull));
void *task_resize(struct task *task, void *block, uint64_t count, size_t size)
    __attribute__((returns_nonnull));
void task_free(struct task *task, void *block);

/* Makes room for `count` items in a growing array. */
#define TASK_RESERVE(task, pointer, capacity, count)                                               \
    do {                                                                                           \
        if (UNLIKELY((count) > (capacity))) {                                                      \
            (capacity) = (count) + (count) / 2 + 8;                                                \
            (pointer) = task_resize(task, pointer, capacity, sizeof *(pointer));                   \
        }                                                                                          \
    } while (0)

/*
 * Calls body(lane, context, item) for each item in [0, items), and returns when all have ended.
 * Items start in order. Whenever one waits for a read the next starts, up to TASK_LANES at once, so
 * independent chains of reads share their rounds and their pages. With nothing to wait for this is
 * a plain loop. The body must use `lane`, not `task`, and may call task_each() itself. If one item
 * fails, all do. Pointers that `task` holds into pages stay valid.
 */
typedef void task_body(struct task *lane, void *context, uint64_t item);
void task_each(struct task *task, uint64_t items, task_body *body, void *context);

enum {
    TASK_LANES = 256
};

/* The same with at most `lanes` items under way. */
void task_each_within(struct task *task, uint64_t items, unsigned lanes, task_body *body,
                      void *context);

/* Sets what this task's reads count as, and returns what it was. Lanes inherit it. */
enum purpose task_purpose(struct task *task, enum purpose purpose);

/*
 * How many paged pages the query can have asked for ahead (section_want()) and be sure to find
 * again, however small the cache. At least 4; about 1,000 for a lone query over 4 KiB pages.
 */
size_t task_window(const struct task *task);

/*
 * How many pages a search may read at once on the chance that it will need them: 0 unless the index
 * was opened to speculate and the device is nearly idle.
 */
size_t task_spare_reads(const struct task *task);

/* Hands the reads asked for so far to the device without waiting, so that they overlap work. */
void task_submit(struct task *task);

/*
 * An object for costly state such as a decompressor: made on first use, then kept for whatever
 * queries the same thread serves, until the index is closed. All of the thread's tasks share it.
 */
struct task_local {
    void *(*create)(void); /* NULL if out of memory */
    void (*destroy)(void *object);
};
void *task_local(struct task *task, const struct task_local *type) __attribute__((returns_nonnull));

/* Sleeps until another task of the thread calls task_wake() with the same key. Test in a loop. */
void task_sleep(struct task *task, const void *key);
void task_wake(struct task *task, const void *key);

#endif
