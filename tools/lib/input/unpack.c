#include "tools/lib/input/unpack.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tools/lib/input/archive/archive.h"
#include "tools/lib/input/archive/zip_directory.h"
#include "tools/lib/input/codec/decoder.h"

#define DEEPEST 8         /* layers. Some files unpack to themselves */
#define MOST_NOTICES 20   /* of files that are stored as they are */
#define ZIP_ENTRY_NAME 46 /* its offset in an entry of the directory */

static bool is_shallow(const struct unpacker *unpacker)
{
    return unpacker->way->unpack == QUIRE_UNPACK_SHALLOW;
}

/* ---- What is not opened ------------------------------------------------------------------- */

static quire_status take_with_notice(const struct unpacker *unpacker, const struct member *file,
                                     const char *what, const char *more)
{
    struct job *job = unpacker->intake->job;
    bool is_asked_for = unpacker->way->unpack == QUIRE_UNPACK_WARN;
    if (++job->report.unopened_files <= MOST_NOTICES || is_asked_for)
        tell_notice(&job->options.listener, NAME_FORMAT " is %s%s, and is taken as it is",
                    NAME_ARGUMENTS(file->name), what, more);
    else if (job->report.unopened_files == MOST_NOTICES + 1)
        tell_notice(&job->options.listener, "more files are taken as they are, but not named here");
    return unpacker->take(unpacker, file);
}

/* No record can be found in packed bytes, so where records are wanted this is a fault. */
static quire_status leave_packed(const struct unpacker *unpacker, const struct member *file,
                                 const char *what, const char *why)
{
    if (unpacker->way->format > QUIRE_FORMAT_PLAIN)
        return failure(QUIRE_E_INPUT, NAME_FORMAT " is %s%s, so its records cannot be read",
                       NAME_ARGUMENTS(file->name), what, why);
    return take_with_notice(unpacker, file, what, why);
}

static quire_status take_unrecognised(const struct unpacker *unpacker, const struct member *file)
{
    const struct stream *stream = file->stream;
    const char *what = unread_packing_of(file->name, stream->bytes, stream->length);
    if (what)
        return leave_packed(unpacker, file, what, ", which is not unpacked");
    if (stream->length > 0 && stream->status == QUIRE_OK && has_packed_suffix(file->name))
        return take_with_notice(unpacker, file, "named as a packed file",
                                " but does not start as one");
    return unpacker->take(unpacker, file);
}

/* ---- Archives ----------------------------------------------------------------------------- */

static quire_status open_tar(const struct unpacker *unpacker, const struct member *file)
{
    struct members members;
    members_start(&members, unpacker, file);
    return members_finish(&members, read_tar(&members, file->stream));
}

/* A file that only ends as a zip file is an archive by the same rule as one that starts so. */
static quire_status is_package(const struct member *file, const struct extent *extent,
                               const struct zip_directory *directory, bool *result)
{
    uint8_t name[32];
    uint64_t length = directory->size > ZIP_ENTRY_NAME ? directory->size - ZIP_ENTRY_NAME : 0;
    length = length < sizeof name ? length : sizeof name;
    *result = !suffix_of(file->name)[0] && (directory->state != ZIP_FOUND || length == 0);
    if (suffix_of(file->name)[0] || *result)
        return QUIRE_OK;
    TRY(extent_read(extent, directory->offset + ZIP_ENTRY_NAME, name, length));
    *result = starts_zip_package(name, length);
    return QUIRE_OK;
}

/* The stream may have been used up to make the extent. */
static quire_status take_after_all(const struct unpacker *unpacker, const struct member *file,
                                   const struct extent *extent)
{
    struct range range;
    struct member again = *file;
    if (extent->is_copy)
        again.stream = range_start(&range, extent, file->stream->name, 0, extent->size);
    stream_want(again.stream, STREAM_PIECE);
    return take_unrecognised(unpacker, &again);
}

/* PACKING_NONE is for a file that may yet end as a zip file. */
static quire_status read_extent(const struct unpacker *unpacker, const struct member *file,
                                enum packing packing, const struct extent *extent)
{
    struct zip_directory directory = {0};
    if (packing != PACKING_7Z)
        TRY(zip_find_directory(extent, &directory));
    if (packing == PACKING_NONE) {
        bool package;
        TRY(is_package(file, extent, &directory, &package));
        if (package || directory.state == ZIP_ABSENT)
            return take_after_all(unpacker, file, extent);
    }
    struct members members;
    members_start(&members, unpacker, file);
    return members_finish(&members, packing == PACKING_7Z ? read_7z(&members, extent)
                                                          : read_zip(&members, extent, &directory));
}

static quire_status open_extent(const struct unpacker *unpacker, const struct member *file,
                                enum packing packing)
{
    struct extent extent;
    quire_status status =
        extent_open(&extent, file->stream, unpacker->intake->job->options.scratch);
    if (status == QUIRE_OK)
        status = read_extent(unpacker, file, packing, &extent);
    extent_close(&extent);
    return status;
}

/* ---- Compressed files --------------------------------------------------------------------- */

static quire_status take_decompressed(const struct unpacker *unpacker, const struct member *file,
                                      struct stream *plain)
{
    struct member member = {file->name,       plain,           QUIRE_AUTO,
                            file->attributes, file->depth + 1, false};
    member.attributes.flags = QUIRE_DOCUMENT_UNPACKED;
    stream_want(plain, STREAM_PIECE);
    if (packing_of(file->name, plain->bytes, plain->length) == PACKING_TAR &&
        member.depth < DEEPEST)
        return open_tar(unpacker, &member);

    const char *base = base_name(file->name);
    size_t suffix = compression_suffix_length(base);
    char *name = NULL;
    if (suffix && asprintf(&name, "%s/%.*s", file->name, (int)(strlen(base) - suffix), base) < 0)
        return failure_memory();
    member.name = name ? name : file->name;
    quire_status status = unpack(unpacker, &member);
    free(name);
    return status;
}

static quire_status open_compressed(const struct unpacker *unpacker, const struct member *file,
                                    const struct codec *codec)
{
    struct decoder decoder;
    struct stream plain;
    decoder_start(&decoder, codec, file->stream, unpacker->intake);
    decoder_stream(&decoder, &plain);
    quire_status status = take_decompressed(unpacker, file, &plain);
    decoder_free(&decoder);
    return status;
}

/* ---- Choosing ----------------------------------------------------------------------------- */

/* Why a file that could be unpacked is not, or NULL. */
static const char *reason_to_leave(const struct unpacker *unpacker, const struct member *file,
                                   enum packing packing)
{
    if (unpacker->way->unpack == QUIRE_UNPACK_WARN)
        return " whose text cannot be found unless it is unpacked";
    if (is_shallow(unpacker) &&
        (file->depth > 0 || !is_shallow_packing(packing, file->stream->bytes)))
        return " that only --unpack opens";
    return file->depth >= DEEPEST ? " within 8 layers of others" : NULL;
}

quire_status unpack(const struct unpacker *unpacker, const struct member *file)
{
    struct stream *stream = file->stream;
    if (unpacker->way->unpack == QUIRE_UNPACK_NONE)
        return unpacker->take(unpacker, file);
    stream_want(stream, STREAM_PIECE);
    enum packing packing = packing_of(file->name, stream->bytes, stream->length);
    const char *reason = reason_to_leave(unpacker, file, packing);
    if (packing == PACKING_NONE) {
        /* Only a name that says "zip" is worth a copy of what may be any program. */
        bool looks_at_end = !reason && may_end_as_zip(file->name, stream->bytes, stream->length) &&
                            (suffix_of(file->name)[0] || stream_is_on_disk(stream));
        return looks_at_end ? open_extent(unpacker, file, packing)
                            : take_unrecognised(unpacker, file);
    }
    if (reason)
        return leave_packed(unpacker, file, codec_of(packing) ? "a compressed file" : "an archive",
                            reason);
    if (codec_of(packing))
        return open_compressed(unpacker, file, codec_of(packing));
    return packing == PACKING_TAR ? open_tar(unpacker, file) : open_extent(unpacker, file, packing);
}
