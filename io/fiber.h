/* Stackful coroutines on ucontext, made known to the sanitizers. */
#ifndef QUIRE_IO_FIBER_H
#define QUIRE_IO_FIBER_H

#include <stdbool.h>
#include <stddef.h>
#include <ucontext.h>

/* Zeroed, it stands for the stack of whichever thread switches away from it. */
struct fiber {
    ucontext_t context;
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

void fiber_switch(struct fiber *from, struct fiber *to);

#endif
