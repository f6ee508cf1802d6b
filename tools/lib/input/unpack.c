/*
 * Decompression and the archive are two readers, one feeding the other, although libarchive could
 * do both in one. That way the compressed stream is read to its end, where its checksum is, even
 * though the archive inside ends earlier.
 */
#include "tools/lib/input/unpack.h"

#include <locale.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tools/lib/formats/packing.h"
#include "tools/lib/input/gzip.h"

#define TAR_BLOCK 512

/* libarchive, reading a stream. */
struct reader {
    struct archive *archive;
    struct stream *input;
    struct archive_entry *entry; /* the current one */
};

static quire_status refuse(const struct reader *reader, const char *name)
{
    const char *cause = loaded.archive_error_string(reader->archive);
    TRY(stream_result(reader->input));
    return failure_of_packing(name, cause ? cause : "it cannot be read");
}

static la_ssize_t feed_reader(struct archive *archive, void *input, const void **bytes)
{
    (void)archive;
    struct stream *stream = input;
    *bytes = stream->piece;
    if (stream_next(stream))
        return (la_ssize_t)stream->length;
    return stream->status == QUIRE_OK ? 0 : -1;
}

static quire_status read_entry(struct stream *stream, void *bytes, size_t length, size_t *got)
{
    const struct reader *reader = stream->source;
    la_ssize_t n = loaded.archive_read_data(reader->archive, bytes, length);
    *got = n > 0 ? n : 0;
    return n >= 0 ? QUIRE_OK : refuse(reader, stream->name);
}

/* Only the directory at the end of a zip file has the modes, and proves that nothing is missing. */
static int open_zip(struct archive *archive, struct stream *input)
{
    if (input->descriptor >= 0 && lseek(input->descriptor, 0, SEEK_CUR) == (off_t)input->length &&
        lseek(input->descriptor, 0, SEEK_SET) == 0) {
        loaded.archive_read_support_format_zip_seekable(archive);
        return loaded.archive_read_open_fd(archive, input->descriptor, STREAM_PIECE);
    }
    loaded.archive_read_support_format_zip_streamable(archive);
    return loaded.archive_read_open(archive, input, NULL, feed_reader, NULL);
}

static int open_archive(struct archive *archive, struct stream *input, enum packing packing)
{
    static const int filters[] = {[PACKING_BZIP2] = ARCHIVE_FILTER_BZIP2,
                                  [PACKING_XZ] = ARCHIVE_FILTER_XZ,
                                  [PACKING_ZSTD] = ARCHIVE_FILTER_ZSTD};
    if (packing == PACKING_ZIP)
        return open_zip(archive, input);
    if (packing == PACKING_TAR) {
        loaded.archive_read_support_format_tar(archive);
        loaded.archive_read_set_options(archive, "read_concatenated_archives");
    } else {
        loaded.archive_read_support_format_raw(archive);
        loaded.archive_read_support_format_empty(archive);
        if (loaded.archive_read_append_filter(archive, filters[packing]) != ARCHIVE_OK)
            return ARCHIVE_FATAL;
    }
    return loaded.archive_read_open(archive, input, NULL, feed_reader, NULL);
}

/* reader_close() follows whatever the result. */
static quire_status reader_open(struct reader *reader, struct stream *input, enum packing packing)
{
    *reader = (struct reader){.input = input};
    TRY(load_libarchive(input->name));
    reader->archive = loaded.archive_read_new();
    if (!reader->archive)
        return failure_memory();
    return open_archive(reader->archive, input, packing) == ARCHIVE_OK
               ? QUIRE_OK
               : refuse(reader, input->name);
}

static void reader_close(struct reader *reader)
{
    if (reader->archive)
        loaded.archive_read_free(reader->archive);
}

/* ---- Archives ----------------------------------------------------------------------------- */

static locale_t utf8;

static void make_locale(void)
{
    utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);
}

/* libarchive converts names to the locale's encoding, and in the C locale only ASCII ones. */
static int next_entry(struct reader *reader, const char **path)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, make_locale);
    locale_t usual = uselocale(utf8);
    int result = loaded.archive_read_next_header(reader->archive, &reader->entry);
    bool has_entry = result == ARCHIVE_OK || result == ARCHIVE_WARN;
    *path = has_entry ? loaded.archive_entry_pathname(reader->entry) : NULL;
    uselocale(usual);
    return result;
}

static quire_status take_entry(struct unpacker *unpacker, struct reader *reader, const char *path)
{
    struct archive_entry *entry = reader->entry;
    while (path[0] == '/' || (path[0] == '.' && path[1] == '/'))
        path++;
    char *name;
    if (asprintf(&name, "%s/%s", reader->input->name, path) < 0)
        return failure_memory();

    struct stream stream;
    struct member member = {name, &stream, QUIRE_AUTO, QUIRE_ATTRIBUTES_INIT};
    stream_start(&stream, name, reader->input->listener, read_entry, reader);
    if (loaded.archive_entry_size_is_set(entry))
        member.size = loaded.archive_entry_size(entry);
    member.attributes.flags = QUIRE_DOCUMENT_UNPACKED;
    member.attributes.mode = loaded.archive_entry_perm(entry) & ALLPERMS;
    member.attributes.modified_seconds = loaded.archive_entry_mtime(entry);
    member.attributes.modified_nanoseconds = loaded.archive_entry_mtime_nsec(entry);
    quire_status taken = unpacker->take(unpacker->context, &member);
    free(name);
    return taken;
}

static quire_status take_entries(struct unpacker *unpacker, struct reader *reader)
{
    const char *path;
    while (next_entry(reader, &path) != ARCHIVE_EOF) {
        if (!path)
            return refuse(reader, reader->input->name);
        mode_t type = loaded.archive_entry_filetype(reader->entry);
        if (type == AE_IFLNK || loaded.archive_entry_hardlink(reader->entry))
            unpacker->job->report.packed_links++;
        else if (type != AE_IFREG)
            unpacker->job->report.special_files += type != AE_IFDIR;
        else
            TRY(take_entry(unpacker, reader, path));
    }
    return stream_result(reader->input);
}

/* libarchive takes a tar that is cut between two members for a whole one. */
static quire_status check_end_of_tar(const struct reader *reader)
{
    la_int64_t after_last_member = loaded.archive_read_header_position(reader->archive);
    return loaded.archive_filter_bytes(reader->archive, 0) - after_last_member >= TAR_BLOCK
               ? QUIRE_OK
               : failure_of_packing(reader->input->name,
                                    "the mark that ends a tar file is missing");
}

static quire_status unpack_archive(struct unpacker *unpacker, struct stream *input,
                                   enum packing packing)
{
    struct reader reader;
    quire_status status = reader_open(&reader, input, packing);
    if (status == QUIRE_OK)
        status = take_entries(unpacker, &reader);
    if (status == QUIRE_OK && packing == PACKING_TAR)
        status = check_end_of_tar(&reader);
    reader_close(&reader);
    return status;
}

/* ---- Compressed files --------------------------------------------------------------------- */

static quire_status take_decompressed(struct unpacker *unpacker, const struct member *file,
                                      struct stream *plain)
{
    stream_peek(plain);
    if (packing_of(file->name, plain->piece, plain->length) == PACKING_TAR)
        return unpack_archive(unpacker, plain, PACKING_TAR);

    const char *base = base_name(file->name);
    size_t suffix = compression_suffix_length(base);
    char *name = NULL;
    if (suffix && asprintf(&name, "%s/%.*s", file->name, (int)(strlen(base) - suffix), base) < 0)
        return failure_memory();
    struct member member = {name ? name : file->name, plain, QUIRE_AUTO, file->attributes};
    member.attributes.flags = QUIRE_DOCUMENT_UNPACKED;
    quire_status taken = unpacker->take(unpacker->context, &member);
    free(name);
    return taken;
}

static quire_status unpack_gzip(struct unpacker *unpacker, const struct member *file)
{
    struct gzip gzip;
    struct stream plain;
    TRY(gzip_open(&gzip, file->stream, &plain));
    quire_status status = take_decompressed(unpacker, file, &plain);
    gzip_close(&gzip);
    return status;
}

/* A decoder that fails on its first block looks like an empty text, except for its message. */
static quire_status start_decompressing(struct reader *reader, struct stream *plain)
{
    stream_start(plain, reader->input->name, reader->input->listener, read_entry, reader);
    if (loaded.archive_error_string(reader->archive))
        return refuse(reader, plain->name);
    const char *path;
    int result = next_entry(reader, &path);
    plain->ended = result == ARCHIVE_EOF;
    return result == ARCHIVE_OK || plain->ended ? QUIRE_OK : refuse(reader, plain->name);
}

static quire_status unpack_compressed(struct unpacker *unpacker, const struct member *file,
                                      enum packing packing)
{
    struct reader reader;
    struct stream plain;
    quire_status status = reader_open(&reader, file->stream, packing);
    if (status == QUIRE_OK)
        status = start_decompressing(&reader, &plain);
    if (status == QUIRE_OK)
        status = take_decompressed(unpacker, file, &plain);
    reader_close(&reader);
    return status;
}

quire_status unpack(struct unpacker *unpacker, const struct member *file)
{
    stream_peek(file->stream);
    enum packing packing = packing_of(file->name, file->stream->piece, file->stream->length);
    switch (packing) {
    case PACKING_NONE:
        return unpacker->take(unpacker->context, file);
    case PACKING_TAR:
    case PACKING_ZIP:
        return unpack_archive(unpacker, file->stream, packing);
    case PACKING_GZIP:
        return unpack_gzip(unpacker, file);
    default:
        return unpack_compressed(unpacker, file, packing);
    }
}
