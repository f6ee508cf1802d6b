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

#include "engine/quire.h"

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

/* Shows a line on the terminal until the next one, or any message, takes its place. "" clears. */
void show_status_line(const char *line);

/* A few characters, returned by value so that they can be used within a call of printf. */
struct label {
    char text[32];
};

struct label size_label(uint64_t bytes);     /* "1.25 GiB" */
struct label count_label(uint64_t count);    /* "78,613" */
struct label duration_label(double seconds); /* "46 us", "1.2 s", "3 min 5 s" */

/* "" for one and "s" otherwise. */
const char *plural(uint64_t count);

/* Seconds on a clock that never goes back. */
double clock_seconds(void);

#endif
