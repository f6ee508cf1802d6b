#include "tools/lib/input/stream.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

#include "tools/command/cli/interrupt.h"
#include "tools/command/cli/report.h"
#include "tools/lib/input/walk.h"

void stream_start(struct stream *stream, const char *name,
                  ssize_t (*read)(struct stream *, void *, size_t), void *source)
{
    memset(stream, 0, offsetof(struct stream, piece));
    stream->name = name;
    stream->read = read;
    stream->source = source;
    stream->descriptor = -1;
}

static ssize_t read_file(struct stream *stream, void *bytes, size_t length)
{
    while (!interrupted()) {
        ssize_t n = read(stream->descriptor, bytes, length);
        if (n >= 0)
            return n;
        if (errno == EAGAIN) {
            poll(&(struct pollfd){.fd = stream->descriptor, .events = POLLIN}, 1, -1);
        } else if (errno != EINTR) {
            complain_errno(stream->name);
            break;
        }
    }
    return -1;
}

void stream_start_file(struct stream *stream, const char *name, int descriptor)
{
    stream_start(stream, name, read_file, NULL);
    stream->descriptor = descriptor;
}

bool stream_peek(struct stream *stream)
{
    if (!stream->peeked)
        stream->length = 0;
    stream->peeked = true;
    while (stream->length < STREAM_PIECE && !stream->ended) {
        ssize_t n = interrupted() ? -1
                                  : stream->read(stream, stream->piece + stream->length,
                                                 STREAM_PIECE - stream->length);
        stream->failed = n < 0;
        stream->ended = n <= 0;
        stream->length += n > 0 ? n : 0;
    }
    return !stream->failed;
}

bool stream_next(struct stream *stream)
{
    bool readable = stream_peek(stream);
    stream->peeked = false;
    return readable && stream->length > 0;
}

bool stream_parse(struct stream *stream, const struct record_format *format, const char *field,
                  const struct record_sink *sink, void *context)
{
    struct record_parser *parser = record_parser_new(format, field, sink, context);
    bool going = parser || complain_memory();
    while (going && stream_next(stream))
        going = record_parser_feed(parser, stream->piece, stream->length);
    going = going && !stream->failed && record_parser_finish(parser);
    record_parser_free(parser);
    return going;
}

const char *input_name(const char *path)
{
    return strcmp(path, "-") == 0 ? STANDARD_INPUT_NAME : path;
}

bool parse_file(const char *path, const struct record_format *format,
                const struct record_sink *sink, void *context)
{
    struct walk_file file = {.directory = AT_FDCWD, .leaf = strcmp(path, "-") == 0 ? NULL : path};
    int descriptor = walk_open(&file);
    if (descriptor < 0)
        return complain_errno(input_name(path));
    struct stream stream;
    stream_start_file(&stream, input_name(path), descriptor);
    bool parsed = stream_parse(&stream, format, NULL, sink, context);
    close(descriptor);
    return parsed;
}

bool complain_of_line(const char *name, uint64_t line, const char *cause)
{
    return complain("%s:%" PRIu64 ": %s", name, line, cause);
}

bool complain_of_packing(const char *name, const char *cause)
{
    return complain(
        "%s: truncated or damaged archive: %s (--no-unpack keeps its bytes as they are)", name,
        cause);
}
