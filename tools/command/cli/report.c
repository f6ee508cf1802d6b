#include "tools/command/cli/report.h"

#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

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

/* ---- Numbers for people ------------------------------------------------------------------- */

__attribute__((format(printf, 1, 2))) static struct label make_label(const char *format, ...)
{
    struct label label;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(label.text, sizeof label.text, format, arguments);
    va_end(arguments);
    return label;
}

static struct label three_digits(double value, const char *unit)
{
    return make_label("%.*f %s", (value < 99.95) + (value < 9.995), value, unit);
}

struct label size_label(uint64_t bytes)
{
    static const char *const units[] = {"KiB", "MiB", "GiB", "TiB", "PiB", "EiB"};
    if (bytes < 1024)
        return make_label("%" PRIu64 " B", bytes);
    size_t unit = 0;
    for (; bytes >= 1 << 20; bytes >>= 10)
        unit++;
    return three_digits((double)bytes / 1024, units[unit]);
}

struct label count_label(uint64_t count)
{
    if (count < 1000)
        return make_label("%" PRIu64, count);
    return make_label("%s,%03" PRIu64, count_label(count / 1000).text, count % 1000);
}

struct label duration_label(double seconds)
{
    if (seconds < 1e-3)
        return three_digits(seconds * 1e6, "us");
    if (seconds < 1)
        return three_digits(seconds * 1e3, "ms");
    if (seconds < 60)
        return three_digits(seconds, "s");
    uint64_t whole = seconds < 1e15 ? (uint64_t)seconds : (uint64_t)1e15;
    if (whole < 3600)
        return make_label("%" PRIu64 " min %" PRIu64 " s", whole / 60, whole % 60);
    return make_label("%" PRIu64 " h %" PRIu64 " min", whole / 3600, whole / 60 % 60);
}

const char *plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}

double clock_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}
