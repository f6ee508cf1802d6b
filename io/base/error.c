#include "io/base/error.h"

#include <stdio.h>
#include <string.h>

static _Thread_local char message[ERROR_MESSAGE_SIZE];

void error_vformat(const char *format, va_list arguments)
{
    char text[sizeof message];
    vsnprintf(text, sizeof text, format, arguments);
    memcpy(message, text, strlen(text) + 1);
}

void error_format(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    error_vformat(format, arguments);
    va_end(arguments);
}

void error_format_system(int errno_value, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    error_vformat(format, arguments);
    va_end(arguments);

    /* A long path is cut short, so that the cause always shows. */
    char cause[128];
    error_format("%.*s: %s", (int)(sizeof message - sizeof cause - 3), message,
                 strerror_r(errno_value, cause, sizeof cause));
}

const char *error_message(void)
{
    return message;
}

void error_keep(struct error *error, int code)
{
    if (code && !error->code) {
        error->code = code;
        memcpy(error->message, message, strlen(message) + 1);
    }
}

int error_restore(const struct error *error)
{
    if (error->code)
        memcpy(message, error->message, strlen(error->message) + 1);
    return error->code;
}
