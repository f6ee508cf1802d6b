/* Switching between machine stacks: the one part of a fiber that depends on the processor. */
#ifndef QUIRE_IO_TASK_STACK_SWITCH_H
#define QUIRE_IO_TASK_STACK_SWITCH_H

#include <stdbool.h>
#include <stddef.h>
#include <ucontext.h>

/* Where a stack was left. */
union stack_state {
    void *pointer;
    ucontext_t context;
};

/* The first switch to `state` calls entry(argument) on that stack. It must never return. */
bool stack_prepare(union stack_state *state, void *stack, size_t size, void (*entry)(void *),
                   void *argument);

void stack_switch(union stack_state *from, union stack_state *to);

#endif
