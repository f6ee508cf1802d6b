#include "engine/shared/grammar/held_text.h"

#include "io/base/machine.h"

enum {
    MOST_DECODING = 256 << 20 /* bytes of memory; with more it goes little faster */
};

struct holder {
    struct text_sink sink;
    const struct held_check *check;
    struct pool pool;
    struct held_text text;
};

static void put(struct task *task, struct text_sink *sink, const uint8_t *bytes, size_t length)
{
    task_check(task, chunk_tree_put(&((struct holder *)sink)->text.tree, bytes, length));
}

static void hold(struct task *task, void *context)
{
    struct holder *holder = context;
    struct held_text *text = &holder->text;
    task_check(task, chunk_tree_begin(&text->tree, &holder->pool));
    holder->check->decode(task, holder->check->self, 0, holder->check->length, &holder->sink);
    task_check(task, chunk_tree_end(&text->tree));
    task_check(task, chunk_reader_new(&text->tree, false, &text->forward));
    task_check(task, chunk_reader_new(&text->tree, true, &text->backward));
}

static void check_held(struct task *task, void *context)
{
    const struct holder *holder = context;
    holder->check->check(task, holder->check->self, &holder->text);
}

/* The tree has a pool of its own, so a failure must not unwind past this. */
void held_text_check(struct task *task, const struct held_check *check)
{
    uint64_t available = machine_available_memory();
    struct holder holder = {.sink = {put, min_u64(available / 8, MOST_DECODING)}, .check = check};
    pool_init(&holder.pool, available / 4);
    int code = task_try(task, hold, &holder);
    bool too_large = code == ERROR_BUDGET || code == ERROR_MEMORY;
    if (!code)
        code = task_try(task, check_held, &holder);
    pool_clear(&holder.pool);
    if (too_large)
        check->check(task, check->self, NULL);
    else
        task_check(task, code);
}
