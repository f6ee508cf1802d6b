/* How this library fails, and how it speaks to a listener. */
#ifndef QUIRE_TOOLS_LIB_BASE_STATUS_H
#define QUIRE_TOOLS_LIB_BASE_STATUS_H

#include "tools/lib/quire_tools/listener.h"

#define PRINTF_LIKE(string, first) __attribute__((format(printf, string, first)))

/* Returns from the calling function if `call` fails. */
#define TRY(call)                                                                                  \
    do {                                                                                           \
        quire_status try_status = (call);                                                          \
        if (try_status != QUIRE_OK)                                                                \
            return try_status;                                                                     \
    } while (0)

/* Sets quire_last_error(), which may be among the arguments. */
void status_format(const char *format, ...) PRINTF_LIKE(1, 2);

/* The same with ": " and what errno means appended. */
void status_format_errno(const char *name);

/* Each sets the message and yields a status: return failure(QUIRE_E_ARGUMENT, "..."). */
#define failure(status, ...) (status_format(__VA_ARGS__), (status))
#define failure_errno(name) (status_format_errno(name), QUIRE_E_IO)
#define failure_memory() failure(QUIRE_E_MEMORY, "out of memory")

/*
 * For structures that start with their `struct_size`. The caller's may be NULL, or smaller than
 * `own` if it comes from an earlier header. `type` is for the message.
 */
quire_status sized_read(void *own, const void *given, const char *type);
void sized_write(void *given, const void *own);

/* In the rest, `listener` may be NULL. */

void tell_notice(const quire_listener *listener, const char *format, ...) PRINTF_LIKE(2, 3);

/* Passes on this thread's latest failure, as one that the work goes on past. */
void tell_fault(const quire_listener *listener, quire_status status);

/* QUIRE_E_CANCELLED if the listener wants the work to stop. */
quire_status check_cancelled(const quire_listener *listener);

#endif
