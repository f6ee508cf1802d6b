/*
 * Messages for the user. Each is one line of standard error that starts with "quire: " and comes
 * after whatever was written to standard output before it. Control bytes are escaped, since a
 * message may quote a name that came from anywhere.
 */
#ifndef QUIRE_TOOLS_COMMAND_CLI_REPORT_H
#define QUIRE_TOOLS_COMMAND_CLI_REPORT_H

#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>

#include "tools/lib/base/label.h"
#include "tools/lib/quire_tools/listener.h"

/* Reports a failure, and returns false: `return complain(...)`. */
bool complain(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* The same for "NAME: what errno means". */
bool complain_errno(const char *name);
bool complain_memory(void);

/* Whether a call of the library succeeded. Reports its message if not. */
bool succeeded(quire_status status);

/* Says something that is not a failure. */
void remark(const char *format, ...) __attribute__((format(printf, 1, 2)));
void say(const char *format, va_list arguments) __attribute__((format(printf, 1, 0)));

/* Reports what the library has to say, and stops it after a signal (interrupt.h). */
extern const quire_listener user_listener;

/* Shows a line on the terminal until the next one, or any message, takes its place. "" clears. */
void show_status_line(const char *line);

#endif
