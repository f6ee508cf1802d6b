#include "tools/lib/base/label.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <time.h>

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
