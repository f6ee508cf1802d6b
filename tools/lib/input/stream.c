#include "tools/lib/input/stream.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

void stream_start(struct stream *stream, const char *name, const quire_listener *listener,
                  stream_source *read, void *source)
{
    memset(stream, 0, offsetof(struct stream, cause));
    stream->name = name;
    stream->listener = listener;
    stream->read = read;
    stream->source = source;
    stream->descriptor = -1;
    stream->bytes = stream->piece;
}

static quire_status read_descriptor(struct stream *stream, void *bytes, size_t length, size_t *got)
{
    ssize_t n;
    while ((n = read(stream->descriptor, bytes, length)) < 0) {
        if (errno == EAGAIN) {
            poll(&(struct pollfd){.fd = stream->descriptor, .events = POLLIN}, 1, -1);
        } else if (errno != EINTR) {
            stream->error_number = errno;
            return failure_of_file(stream->name);
        }
        TRY(check_cancelled(stream->listener));
    }
    *got = n;
    return QUIRE_OK;
}

void stream_start_file(struct stream *stream, const char *name, const quire_listener *listener,
                       int descriptor)
{
    stream_start(stream, name, listener, read_descriptor, NULL);
    stream->descriptor = descriptor;
}

quire_status stream_open(struct stream *stream, const char *path, const quire_listener *listener)
{
    bool is_standard = strcmp(path, "-") == 0;
    stream_start_file(stream, is_standard ? STANDARD_INPUT_NAME : path, listener,
                      is_standard ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                  : open(path, O_RDONLY | O_NOCTTY | O_CLOEXEC));
    return stream->descriptor >= 0 ? QUIRE_OK : failure_of_file(stream->name);
}

void stream_close(struct stream *stream)
{
    if (stream->descriptor >= 0)
        close(stream->descriptor);
}

bool stream_want(struct stream *stream, size_t length)
{
    if (stream->length >= length || stream->ended)
        return stream->length >= length;
    stream->bytes = memmove(stream->piece, stream->bytes, stream->length);
    while (stream->length < STREAM_PIECE && !stream->ended) {
        size_t got = 0;
        stream->status = check_cancelled(stream->listener);
        if (stream->status == QUIRE_OK)
            stream->status = stream->read(stream, stream->piece + stream->length,
                                          STREAM_PIECE - stream->length, &got);
        if (stream->status != QUIRE_OK)
            snprintf(stream->cause, sizeof stream->cause, "%s", quire_last_error());
        stream->ended = got == 0 || stream->status != QUIRE_OK;
        stream->length += got;
    }
    return stream->length >= length;
}

/* `bytes` may be NULL. */
static bool use(struct stream *stream, uint8_t *bytes, uint64_t length)
{
    uint64_t done = 0;
    while (done < length && stream_want(stream, 1)) {
        size_t n = length - done < stream->length ? length - done : stream->length;
        if (bytes)
            memcpy(bytes + done, stream->bytes, n);
        stream_drop(stream, n);
        done += n;
    }
    return done == length;
}

bool stream_take(struct stream *stream, void *bytes, size_t length)
{
    return use(stream, bytes, length);
}

bool stream_pass(struct stream *stream, uint64_t length)
{
    return use(stream, NULL, length);
}

quire_status stream_result(const struct stream *stream)
{
    if (stream->status != QUIRE_OK)
        quire_set_last_error(stream->cause);
    return stream->status;
}

static quire_status feed_parser(struct stream *stream, struct record_parser *parser,
                                const quire_status *verdict)
{
    for (; stream_want(stream, 1); stream_drop(stream, stream->length))
        if (!record_parser_feed(parser, stream->bytes, stream->length))
            return *verdict;
    TRY(stream_result(stream));
    return record_parser_finish(parser) ? QUIRE_OK : *verdict;
}

quire_status stream_parse(struct stream *stream, struct record_parser *parser,
                          const quire_status *verdict)
{
    quire_status status = parser ? feed_parser(stream, parser, verdict) : failure_memory();
    record_parser_free(parser);
    return status;
}

quire_status failure_of_line(const char *name, uint64_t line, const char *cause)
{
    return failure(QUIRE_E_INPUT, NAME_FORMAT ":%" PRIu64 ": %s", NAME_ARGUMENTS(name), line,
                   cause);
}

quire_status failure_of_packing(const char *name, const char *cause)
{
    return failure(QUIRE_E_INPUT,
                   NAME_FORMAT ": truncated or damaged archive: %s (--no-unpack keeps its bytes as "
                               "they are)",
                   NAME_ARGUMENTS(name), cause);
}

quire_status failure_of_end(const struct stream *stream)
{
    TRY(stream_result(stream));
    return failure_of_packing(stream->name, "it ends too soon");
}

quire_status failure_of_method(const char *name, const char *cause)
{
    return failure(QUIRE_E_INPUT,
                   NAME_FORMAT ": cannot be unpacked: %s (--no-unpack keeps its bytes as they are)",
                   NAME_ARGUMENTS(name), cause);
}
