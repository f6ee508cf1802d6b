#include "tools/lib/base/status.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* For free(). NULL if there is no memory for it. */
PRINTF_LIKE(1, 0) static char *compose(const char *format, va_list arguments)
{
    char *text;
    return vasprintf(&text, format, arguments) < 0 ? NULL : text;
}

void status_format(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *text = compose(format, arguments);
    va_end(arguments);
    quire_set_last_error(text ? text : "out of memory");
    free(text);
}

void status_format_errno(const char *name)
{
    char cause[128];
    status_format("%s: %s", name, strerror_r(errno, cause, sizeof cause));
}

quire_status sized_read(void *own, const void *given, const char *type)
{
    if (!given)
        return QUIRE_OK;
    size_t size = *(const size_t *)given;
    if (size <= sizeof size || size > *(const size_t *)own)
        return failure(QUIRE_E_ARGUMENT,
                       "a %s has a struct_size of %zu: start it from its _INIT macro, with headers "
                       "no later than " QUIRE_VERSION,
                       type, size);
    memcpy((char *)own + sizeof size, (const char *)given + sizeof size, size - sizeof size);
    return QUIRE_OK;
}

void sized_write(void *given, const void *own)
{
    size_t size = given ? *(const size_t *)given : 0;
    if (size > *(const size_t *)own)
        size = *(const size_t *)own;
    if (size > sizeof size)
        memcpy((char *)given + sizeof size, (const char *)own + sizeof size, size - sizeof size);
}

void tell_notice(const quire_listener *listener, const char *format, ...)
{
    if (!listener || !listener->message)
        return;
    va_list arguments;
    va_start(arguments, format);
    char *text = compose(format, arguments);
    va_end(arguments);
    listener->message(listener->context, QUIRE_OK, text ? text : "no memory for a notice");
    free(text);
}

void tell_fault(const quire_listener *listener, quire_status status)
{
    if (listener && listener->message)
        listener->message(listener->context, status, quire_last_error());
}

quire_status check_cancelled(const quire_listener *listener)
{
    if (listener && listener->cancelled && listener->cancelled(listener->context))
        return failure(QUIRE_E_CANCELLED, "interrupted");
    return QUIRE_OK;
}
