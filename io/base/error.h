/*
 * Errors outside queries: a function returns 0 or one of these codes, and leaves a message for its
 * thread. (Queries unwind instead: see task_fail() in task.h.)
 */
#ifndef QUIRE_IO_BASE_ERROR_H
#define QUIRE_IO_BASE_ERROR_H

#include <stdarg.h>

/* The values of quire_status, which this layer may not include. */
enum error_code {
    ERROR_IO = 1,
    ERROR_CORRUPT,
    ERROR_VERSION,
    ERROR_MEMORY,
    ERROR_ARGUMENT,
    ERROR_NOT_INDEX,
    ERROR_NOT_FOUND,
    ERROR_EXISTS,
    ERROR_BUSY,
    ERROR_UNSUPPORTED,
    ERROR_CANCELLED,
    ERROR_BUDGET
};

enum {
    ERROR_MESSAGE_SIZE = 1024
};

/* A failure put aside, to outlive later calls or to cross to another thread. */
struct error {
    int code;
    char message[ERROR_MESSAGE_SIZE];
};

#define PRINTF_LIKE(string, first) __attribute__((format(printf, string, first)))
#define LIKELY(condition) __builtin_expect(!!(condition), 1)
#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)

/* Returns from the calling function if `call` fails. */
#define TRY(call)                                                                                  \
    do {                                                                                           \
        int try_code = (call);                                                                     \
        if (UNLIKELY(try_code))                                                                    \
            return try_code;                                                                       \
    } while (0)

/* Sets the message. The arguments may include error_message(). */
void error_format(const char *format, ...) PRINTF_LIKE(1, 2);
void error_vformat(const char *format, va_list arguments) PRINTF_LIKE(1, 0);

/* Sets the message and yields `code`: return error_set(ERROR_ARGUMENT, "..."). */
#define error_set(code, ...) (error_format(__VA_ARGS__), (code))

/* The same with ": " and the text of `errno_value` appended. Yields ERROR_IO. */
#define error_system(errno_value, ...) (error_format_system(errno_value, __VA_ARGS__), ERROR_IO)
void error_format_system(int errno_value, const char *format, ...) PRINTF_LIKE(2, 3);

const char *error_message(void);

/* Keeps `code` and this thread's message, unless `code` is 0 or `error` holds a failure already. */
void error_keep(struct error *error, int code);

/* Makes a kept failure this thread's again, and returns its code: 0 if there is none. */
int error_restore(const struct error *error);

#endif
