/* Stackful coroutines, made known to the sanitizers. */
#ifndef QUIRE_IO_TASK_FIBER_H
#define QUIRE_IO_TASK_FIBER_H

#include "io/task/stack_switch.h"

/* Zeroed, it stands for the stack of whichever thread switches away from it. */
struct fiber {
    union stack_state state;
    void *mapping;
    void (*entry)(struct fiber *fiber);
    struct fiber *caller;
    const void *stack;
    size_t stack_size;
    void *sanitizer;
};

/* `entry` runs at the first switch to the fiber, and never returns. False if out of memory. */
bool fiber_init(struct fiber *fiber, void (*entry)(struct fiber *fiber));
void fiber_destroy(struct fiber *fiber);

/* Of address space, for each. */
size_t fiber_bytes(void);

void fiber_switch(struct fiber *from, struct fiber *to);

#endif
