/*
 * Decompression and the archive are two readers, one feeding the other, although libarchive could
 * do both in one. That way the compressed stream is read to its end, where its checksum is, even
 * though the archive inside ends earlier.
 */
#include "tools/lib/input/unpack.h"

#include <locale.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tools/command/cli/interrupt.h"
#include "tools/command/cli/report.h"
#include "tools/lib/formats/packing.h"
#include "tools/lib/input/gzip.h"

#define TAR_BLOCK 512

/* libarchive, reading a stream. */
struct reader {
    struct archive *archive;
    struct stream *input;
    struct archive_entry *entry; /* the current one */
};

static bool refuse(const struct reader *reader, const char *name)
{
    const char *cause = loaded.archive_error_string(reader->archive);
    if (reader->input->failed || interrupted())
        return false;
    return complain_of_packing(name, cause ? cause : "it cannot be read");
}

static la_ssize_t feed_reader(struct archive *archive, void *input, const void **bytes)
{
    (void)archive;
    struct stream *stream = input;
    *bytes = stream->piece;
    if (stream_next(stream))
        return (la_ssize_t)stream->length;
    return stream->failed ? -1 : 0;
}

static ssize_t read_entry(struct stream *stream, void *bytes, size_t length)
{
    const struct reader *reader = stream->source;
    la_ssize_t n = loaded.archive_read_data(reader->archive, bytes, length);
    if (n >= 0)
        return n;
    refuse(reader, stream->name);
    return -1;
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
static bool reader_open(struct reader *reader, struct stream *input, enum packing packing)
{
    *reader = (struct reader){.input = input};
    if (!load_libarchive(input->name))
        return false;
    reader->archive = loaded.archive_read_new();
    if (!reader->archive)
        return complain_memory();
    return open_archive(reader->archive, input, packing) == ARCHIVE_OK ||
           refuse(reader, input->name);
}

static void reader_close(struct reader *reader)
{
    if (reader->archive)
        loaded.archive_read_free(reader->archive);
}

/* ---- Archives ----------------------------------------------------------------------------- */

/* libarchive converts names to the locale's encoding, and fails on any but ASCII in the C locale.
 */
static int next_entry(struct reader *reader, const char **path)
{
    static locale_t utf8;
    if (!utf8)
        utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);
    locale_t usual = uselocale(utf8);
    int result = loaded.archive_read_next_header(reader->archive, &reader->entry);
    bool has_entry = result == ARCHIVE_OK || result == ARCHIVE_WARN;
    *path = has_entry ? loaded.archive_entry_pathname(reader->entry) : NULL;
    uselocale(usual);
    return result;
}

static bool take_entry(struct unpacker *unpacker, struct reader *reader, const char *path)
{
    struct archive_entry *entry = reader->entry;
    while (path[0] == '/' || (path[0] == '.' && path[1] == '/'))
        path++;
    char *name;
    if (asprintf(&name, "%s/%s", reader->input->name, path) < 0)
        return complain_memory();

    struct stream stream;
    struct member member = {name, &stream, QUIRE_AUTO, QUIRE_ATTRIBUTES_INIT};
    stream_start(&stream, name, read_entry, reader);
    if (loaded.archive_entry_size_is_set(entry))
        member.size = loaded.archive_entry_size(entry);
    member.attributes.flags = QUIRE_DOCUMENT_UNPACKED;
    member.attributes.mode = loaded.archive_entry_perm(entry) & ALLPERMS;
    member.attributes.modified_seconds = loaded.archive_entry_mtime(entry);
    member.attributes.modified_nanoseconds = loaded.archive_entry_mtime_nsec(entry);
    bool taken = unpacker->take(unpacker->context, &member);
    free(name);
    return taken;
}

static bool take_entries(struct unpacker *unpacker, struct reader *reader)
{
    const char *path;
    while (next_entry(reader, &path) != ARCHIVE_EOF) {
        if (!path)
            return refuse(reader, reader->input->name);
        mode_t type = loaded.archive_entry_filetype(reader->entry);
        if (type == AE_IFLNK || loaded.archive_entry_hardlink(reader->entry))
            unpacker->links++;
        else if (type != AE_IFREG)
            unpacker->special_files += type != AE_IFDIR;
        else if (!take_entry(unpacker, reader, path))
            return false;
    }
    return true;
}

/* libarchive takes a tar that is cut between two members for a whole one. */
static bool check_end_of_tar(const struct reader *reader)
{
    la_int64_t after_last_member = loaded.archive_read_header_position(reader->archive);
    return loaded.archive_filter_bytes(reader->archive, 0) - after_last_member >= TAR_BLOCK ||
           complain_of_packing(reader->input->name, "the mark that ends a tar file is missing");
}

static bool unpack_archive(struct unpacker *unpacker, struct stream *input, enum packing packing)
{
    struct reader reader;
    bool whole = reader_open(&reader, input, packing) && take_entries(unpacker, &reader) &&
                 (packing != PACKING_TAR || check_end_of_tar(&reader));
    reader_close(&reader);
    return whole && !input->failed;
}

/* ---- Compressed files --------------------------------------------------------------------- */

static bool take_decompressed(struct unpacker *unpacker, const struct member *file,
                              struct stream *plain)
{
    if (!stream_peek(plain))
        return false;
    if (packing_of(file->name, plain->piece, plain->length) == PACKING_TAR)
        return unpack_archive(unpacker, plain, PACKING_TAR);

    const char *base = base_name(file->name);
    size_t suffix = compression_suffix_length(base);
    char *name = NULL;
    if (suffix && asprintf(&name, "%s/%.*s", file->name, (int)(strlen(base) - suffix), base) < 0)
        return complain_memory();
    struct member member = {name ? name : file->name, plain, QUIRE_AUTO, file->attributes};
    member.attributes.flags = QUIRE_DOCUMENT_UNPACKED;
    bool taken = unpacker->take(unpacker->context, &member);
    free(name);
    return taken;
}

static bool unpack_gzip(struct unpacker *unpacker, const struct member *file)
{
    struct gzip gzip;
    struct stream plain;
    if (!gzip_open(&gzip, file->stream, &plain))
        return false;
    bool whole = take_decompressed(unpacker, file, &plain);
    gzip_close(&gzip);
    return whole;
}

/* A decoder that fails on its first block looks like an empty text, except for its message. */
static bool start_decompressing(struct reader *reader, struct stream *plain)
{
    stream_start(plain, reader->input->name, read_entry, reader);
    if (loaded.archive_error_string(reader->archive) || reader->input->failed)
        return refuse(reader, plain->name);
    const char *path;
    int result = next_entry(reader, &path);
    plain->ended = result == ARCHIVE_EOF;
    return result == ARCHIVE_OK || plain->ended || refuse(reader, plain->name);
}

static bool unpack_compressed(struct unpacker *unpacker, const struct member *file,
                              enum packing packing)
{
    struct reader reader;
    struct stream plain;
    bool whole = reader_open(&reader, file->stream, packing) &&
                 start_decompressing(&reader, &plain) && take_decompressed(unpacker, file, &plain);
    reader_close(&reader);
    return whole;
}

bool unpack(struct unpacker *unpacker, const struct member *file)
{
    if (!stream_peek(file->stream))
        return false;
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
