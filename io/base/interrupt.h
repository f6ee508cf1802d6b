/*
 * Stopping one thread's queries when a signal comes. The handler only raises a flag. Tasks look at
 * it as they go (task_heed()), and those of the thread that asked for this then fail.
 */
#ifndef QUIRE_IO_BASE_INTERRUPT_H
#define QUIRE_IO_BASE_INTERRUPT_H

#include <stdatomic.h>
#include <stdbool.h>

extern atomic_bool interrupt_raised;

/* Whether the calling thread's work is to stop once the flag is raised. */
bool interrupt_applies(void);

/* For a thread that takes a share of another's work. */
void interrupt_inherit(bool applies);

/* Puts a handler before the signal's own, which still runs. Of use to one thread at a time. */
int interrupt_begin(int signal);
void interrupt_end(void);

#endif
