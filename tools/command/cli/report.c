#include "tools/command/cli/report.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tools/command/cli/interrupt.h"
#include "tools/command/cli/output.h"
#include "tools/lib/formats/buffer.h"
#include "tools/lib/formats/escape.h"

static bool status_line_shown;

void show_status_line(const char *line)
{
    if (line[0] || status_line_shown)
        fprintf(stderr, "\r%s\033[K", line);
    status_line_shown = line[0] != 0;
}

static void add_printable(struct buffer *line, const char *message)
{
    const uint8_t *at = (const uint8_t *)message;
    const uint8_t *end = at + strlen(message);
    while (at < end) {
        size_t plain = printable_prefix(at, end - at, 0);
        buffer_add(line, at, plain);
        at += plain;
        if (at < end) {
            char escape[ESCAPE_MAX];
            buffer_add(line, escape, escape_byte(*at++, escape));
        }
    }
}

void say(const char *format, va_list arguments)
{
    char *message = NULL;
    struct buffer line = {0};
    if (vasprintf(&message, format, arguments) >= 0) {
        buffer_add_text(&line, "quire: ");
        add_printable(&line, message);
        buffer_add_byte(&line, '\n');
        free(message);
    }
    const char *text = line.length ? buffer_text(&line) : NULL;
    out_flush();
    show_status_line("");
    fputs(text ? text : "quire: out of memory\n", stderr);
    buffer_release(&line);
}

bool complain(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    say(format, arguments);
    va_end(arguments);
    return false;
}

void remark(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    say(format, arguments);
    va_end(arguments);
}

bool complain_errno(const char *name)
{
    return complain("%s: %s", name, strerror(errno));
}

bool complain_memory(void)
{
    return complain("out of memory");
}

bool succeeded(quire_status status)
{
    return status == QUIRE_OK || complain("%s", quire_last_error());
}

static void report_message(void *context, quire_status status, const char *text)
{
    (void)context;
    (void)status;
    remark("%s", text);
}

static int was_interrupted(void *context)
{
    (void)context;
    return interrupted();
}

const quire_listener user_listener = {report_message, was_interrupted, NULL};
