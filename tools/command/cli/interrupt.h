/*
 * SIGINT, SIGTERM and SIGHUP ask a command that writes to stop and tidy up. Another such signal, a
 * couple of seconds or more after the first, ends the process at once.
 */
#ifndef QUIRE_TOOLS_COMMAND_CLI_INTERRUPT_H
#define QUIRE_TOOLS_COMMAND_CLI_INTERRUPT_H

#include <stdbool.h>

/* From now on a signal only makes interrupted() true, and blocking calls fail with EINTR. */
void catch_interrupts(void);

/* Any thread may ask. */
bool interrupted(void);

/* If there was a signal, ends the process by it, so that a calling shell stops too. */
void obey_interrupt(void);

#endif
