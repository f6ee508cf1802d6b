#include "tools/command/cli/output.h"

#include <errno.h>
#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tools/command/cli/command.h"
#include "tools/command/cli/report.h"
#include "tools/lib/formats/escape.h"
#include "tools/lib/formats/utf8.h"

static char pending[64 << 10]; /* what a pipe holds */
static size_t pending_length;

bool write_fully(int descriptor, const void *bytes, size_t length)
{
    for (size_t done = 0; done < length;) {
        ssize_t n = write(descriptor, (const char *)bytes + done, length - done);
        if (n >= 0)
            done += n;
        else if (errno == EAGAIN)
            poll(&(struct pollfd){.fd = descriptor, .events = POLLOUT}, 1, -1);
        else if (errno != EINTR)
            return false;
    }
    return true;
}

/* _exit(), since the library's threads may be at work. */
static _Noreturn void give_up(void)
{
    if (errno != EPIPE)
        complain_errno("standard output");
    _exit(STATUS_ERROR);
}

void out_flush(void)
{
    size_t length = pending_length;
    pending_length = 0;
    if (!write_fully(STDOUT_FILENO, pending, length))
        give_up();
}

void out_bytes(const void *bytes, size_t length)
{
    if (length > sizeof pending - pending_length)
        out_flush();
    if (length > sizeof pending) {
        if (!write_fully(STDOUT_FILENO, bytes, length))
            give_up();
    } else if (length > 0) {
        memcpy(pending + pending_length, bytes, length);
        pending_length += length;
    }
}

void out_char(char c)
{
    if (pending_length == sizeof pending)
        out_flush();
    pending[pending_length++] = c;
}

void out_text(const char *text)
{
    out_bytes(text, strlen(text));
}

void out_number(uint64_t number)
{
    char digits[20];
    size_t start = sizeof digits;
    do {
        digits[--start] = (char)('0' + number % 10);
        number /= 10;
    } while (number > 0);
    out_bytes(digits + start, sizeof digits - start);
}

void out_format(const char *format, ...)
{
    char *text;
    va_list arguments;
    va_start(arguments, format);
    int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    if (length < 0)
        give_up();
    out_bytes(text, length);
    free(text);
}

bool out_is_terminal(void)
{
    static int terminal = -1;
    if (terminal < 0)
        terminal = isatty(STDOUT_FILENO);
    return terminal;
}

void out_escaped(const void *bytes, size_t length)
{
    const uint8_t *text = bytes;
    for (size_t done = 0; done < length;) {
        size_t plain = printable_prefix(text + done, length - done, '\\');
        out_bytes(text + done, plain);
        done += plain;
        if (done < length) {
            char escape[ESCAPE_MAX];
            out_bytes(escape, escape_byte(text[done++], escape));
        }
    }
}

void out_name(const char *name, size_t length)
{
    if (out_is_terminal())
        out_escaped(name, length);
    else
        out_bytes(name, length);
}

/* ---- JSON --------------------------------------------------------------------------------- */

/* Writes the character that starts the bytes, escaped if need be, and returns its length. */
static size_t out_json_character(const uint8_t *bytes, size_t length)
{
    static const char letters[128] = {
        ['"'] = '"', ['\\'] = '\\', ['\n'] = 'n', ['\r'] = 'r', ['\t'] = 't'};
    uint32_t code = UNICODE_REPLACEMENT;
    size_t n = utf8_read(bytes, length, &code);
    if (code < sizeof letters && letters[code]) {
        out_char('\\');
        out_char(letters[code]);
    } else if (n == 0 || code < 0xA0) {
        out_format("\\u%04x", code);
    } else {
        out_bytes(bytes, n);
    }
    return n ? n : 1;
}

static bool is_plain_in_json(uint8_t byte)
{
    return byte >= ' ' && byte < 0x7F && byte != '"' && byte != '\\';
}

void out_json_string(const void *bytes, size_t length)
{
    const uint8_t *text = bytes;
    out_char('"');
    for (size_t done = 0; done < length;) {
        size_t start = done;
        while (done < length && is_plain_in_json(text[done]))
            done++;
        out_bytes(text + start, done - start);
        if (done < length)
            done += out_json_character(text + done, length - done);
    }
    out_char('"');
}

static void out_base64(const uint8_t *bytes, size_t length)
{
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    for (size_t done = 0; done < length; done += 3) {
        size_t n = length - done < 3 ? length - done : 3;
        uint32_t group = 0;
        for (size_t i = 0; i < n; i++)
            group |= (uint32_t)bytes[done + i] << (16 - 8 * i);
        for (size_t i = 0; i < 4; i++)
            out_char(i <= n ? digits[group >> (18 - 6 * i) & 63] : '=');
    }
}

void out_json_bytes(const char *key, const void *bytes, size_t length)
{
    out_char('"');
    out_text(key);
    out_text("\":");
    out_json_string(bytes, length);
    if (utf8_valid_prefix(bytes, length) < length) {
        out_format(",\"%s_base64\":\"", key);
        out_base64(bytes, length);
        out_char('"');
    }
}

/* Whether the bytes are one pair of braces with all that is between, fit to stand in a line. */
static bool is_one_object(const uint8_t *bytes, size_t length)
{
    size_t depth = 0;
    bool in_string = false, escaped = false;
    for (size_t i = 0; i < length; i++) {
        uint8_t byte = bytes[i];
        if (byte < ' ' || (depth == 0 && (i > 0 || byte != '{')))
            return false;
        in_string ^= byte == '"' && !escaped;
        escaped = in_string && byte == '\\' && !escaped;
        if (!in_string)
            depth += (byte == '{') - (byte == '}');
    }
    return depth == 0 && utf8_valid_prefix(bytes, length) == length;
}

void out_json_metadata(const void *metadata, size_t length)
{
    if (length == 0)
        return;
    out_char(',');
    if (is_one_object(metadata, length)) {
        out_text("\"metadata\":");
        out_bytes(metadata, length);
    } else {
        out_json_bytes("metadata_text", metadata, length);
    }
}
