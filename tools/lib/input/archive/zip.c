/* The members of a zip file. Each stands alone, so a fault in one costs no other. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "tools/lib/base/label.h"
#include "tools/lib/formats/little_endian.h"
#include "tools/lib/input/archive/archive.h"
#include "tools/lib/input/archive/libarchive.h"
#include "tools/lib/input/archive/zip_directory.h"
#include "tools/lib/input/codec/decoder.h"

/* Offsets in the header before a member's data, and its size. */
enum {
    HEADER_NAME = 26,
    HEADER_EXTRA = 28,
    HEADER = 30
};

#define LONGEST_DESCRIPTOR 24 /* the sizes, written after the data */
#define SPANNING_MARK 4       /* starts a file that could have been split, and was not */

enum method {
    STORED = 0,
    DEFLATE = 8,
    DEFLATE64 = 9,
    BZIP2 = 12,
    LZMA = 14,
    ZSTD = 93,
    XZ = 95,
    PPMD = 98
};

struct zip {
    struct members *members;
    const struct extent *extent;
    const struct zip_directory *directory;
    struct zip_entry entry;
    struct buffer header;
    uint64_t first;    /* the least offset of a member */
    uint64_t covered;  /* bytes of the members, with their headers */
    uint64_t slack;    /* that their descriptors may take besides */
    bool lacks_member; /* so that those three tell nothing */
};

/* A member that is being read. */
struct contents {
    const struct zip_entry *entry;
    struct range packed;
    struct decoder decoder;
    struct entries entries; /* for PPMd, which only libarchive has */
    uint64_t size;
    uint32_t crc;
    struct stream stream;
};

/* ---- One member --------------------------------------------------------------------------- */

static quire_status read_contents(struct stream *stream, void *bytes, size_t length, size_t *got)
{
    struct contents *contents = stream->source;
    struct stream *packed = &contents->packed.stream;
    if (contents->decoder.codec)
        TRY(decoder_read(&contents->decoder, bytes, length, got));
    else if (contents->entries.archive)
        TRY(entries_read(&contents->entries, stream->name, bytes, length, got));
    else
        TRY(packed->read(packed, bytes, length, got));
    contents->crc = zip_crc(contents->crc, bytes, *got);
    contents->size += *got;
    if (*got > 0 ? contents->size > contents->entry->size : contents->size != contents->entry->size)
        return failure_of_packing(stream->name, "it is not of the size that the directory gives");
    if (*got == 0 && contents->crc != contents->entry->crc)
        return failure_of_packing(stream->name, "it fails its checksum");
    return QUIRE_OK;
}

static const struct codec *codec_of_method(uint32_t method)
{
    static const struct codec *const codecs[] = {[DEFLATE] = &deflate_codec,
                                                 [BZIP2] = &bzip2_codec,
                                                 [LZMA] = &zip_lzma_codec,
                                                 [ZSTD] = &zstd_codec,
                                                 [XZ] = &xz_codec};
    return method < sizeof codecs / sizeof *codecs ? codecs[method] : NULL;
}

static quire_status open_contents(struct zip *zip, const char *name, uint64_t data,
                                  struct contents *contents)
{
    const struct zip_entry *entry = &zip->entry;
    struct intake *intake = zip->members->unpacker->intake;
    const struct codec *codec = codec_of_method(entry->method);
    struct stream *packed =
        range_start(&contents->packed, zip->extent, name, data, entry->packed_size);
    stream_start(&contents->stream, name, packed->listener, read_contents, contents);
    if (entry->flags & ZIP_ENCRYPTED)
        return failure_of_method(name, "it is encrypted");
    if (entry->method == STORED || entry->packed_size == 0)
        return QUIRE_OK;
    if (entry->method == PPMD) {
        range_start(&contents->packed, zip->extent, name, entry->offset,
                    zip->extent->size - entry->offset);
        TRY(entries_open(&contents->entries, PACKING_ZIP, packed, NULL, intake));
        return entries_next(&contents->entries);
    }
    if (!codec) {
        char cause[96];
        snprintf(cause, sizeof cause,
                 "it is compressed by zip's method %" PRIu32 "%s, which is not read", entry->method,
                 entry->method == DEFLATE64 ? ", Deflate64" : "");
        return failure_of_method(name, cause);
    }
    decoder_start(&contents->decoder, codec, packed, intake);
    if (!(entry->flags & ZIP_LZMA_END_MARK))
        contents->decoder.text_size = entry->size;
    return QUIRE_OK;
}

static quire_status take_contents(struct zip *zip, uint64_t data)
{
    const struct zip_entry *entry = &zip->entry;
    struct member member;
    struct contents contents; /* zeroing its streams would cost more than most members do */
    TRY(members_name(zip->members, (const char *)entry->path.bytes, &member));
    contents.entry = entry;
    contents.decoder = (struct decoder){0};
    contents.entries = (struct entries){0};
    contents.size = contents.crc = 0;
    member.stream = &contents.stream;
    member.size = entry->size;
    member.attributes.mode = entry->mode & ALLPERMS;
    member.attributes.modified_seconds = entry->modified_seconds;

    quire_status status = open_contents(zip, member.name, data, &contents);
    if (status == QUIRE_OK)
        status = unpack(zip->members->unpacker, &member);
    decoder_free(&contents.decoder);
    entries_close(&contents.entries);
    return status;
}

static quire_status refuse_entry(const struct zip *zip, const char *fault)
{
    char cause[STREAM_CAUSE];
    snprintf(cause, sizeof cause, "the member \"%.500s\" %s", (const char *)zip->entry.path.bytes,
             fault);
    return failure_of_packing(zip->members->archive->name, cause);
}

/* Checks the member's own header against its entry, and finds where its data start. */
static quire_status find_data(struct zip *zip, uint64_t *data)
{
    const struct zip_entry *entry = &zip->entry;
    uint64_t limit = zip->directory->offset;
    size_t length = HEADER + entry->name_length;
    uint8_t *header = buffer_room(&zip->header, length);
    if (!header)
        return failure_memory();
    if (entry->offset > limit || length > limit - entry->offset)
        return refuse_entry(zip, "lies outside the file");
    TRY(extent_read(zip->extent, entry->offset, header, length));
    if (memcmp(header, "PK\3\4", 4) != 0 || le16_at(header + HEADER_NAME) != entry->name_length ||
        memcmp(header + HEADER, entry->fields.bytes, entry->name_length) != 0)
        return refuse_entry(zip, "is not where the directory says");
    *data = entry->offset + length + le16_at(header + HEADER_EXTRA);
    if (*data > limit || entry->packed_size > limit - *data)
        return refuse_entry(zip, "lies outside the file");

    /* Members that share their bytes are how a small file is made to give terabytes. */
    uint64_t span = *data + entry->packed_size - entry->offset;
    if (span > limit - zip->covered)
        return refuse_entry(zip, "overlaps others");
    zip->covered += span;
    zip->slack += entry->flags & ZIP_HAS_DESCRIPTOR ? LONGEST_DESCRIPTOR : 0;
    zip->first = entry->offset < zip->first ? entry->offset : zip->first;
    return QUIRE_OK;
}

static quire_status take_entry(struct zip *zip)
{
    uint64_t data = 0;
    quire_status status = find_data(zip, &data);
    zip->lacks_member |= status != QUIRE_OK;
    TRY(status);
    if (S_ISREG(zip->entry.mode))
        return take_contents(zip, data);
    members_pass_over(zip->members, zip->entry.mode);
    return QUIRE_OK;
}

/* ---- The whole ---------------------------------------------------------------------------- */

static quire_status take_entries(struct zip *zip)
{
    const struct zip_directory *directory = zip->directory;
    const char *name = zip->members->archive->name;
    struct range range;
    struct stream *entries =
        range_start(&range, zip->extent, name, directory->offset, directory->size);
    uint64_t count = 0;
    for (; entries->offset < directory->size; count++) {
        TRY(zip_next_entry(directory, entries, &zip->entry));
        quire_status status = take_entry(zip);
        if (status != QUIRE_OK)
            TRY(intake_fault(zip->members->unpacker->intake, status));
    }
    bool has_wrapped = !directory->is_zip64 && count > UINT16_MAX;
    if (count != directory->entries && !has_wrapped)
        return failure_of_packing(name, "its directory has not as many entries as it says");
    return QUIRE_OK;
}

/* What comes before the first member: a script or a program that unpacks the rest, as a rule. */
static quire_status take_stub(struct zip *zip)
{
    struct member stub;
    struct range range;
    TRY(members_name(zip->members, "(stub)", &stub));
    stub.stream = range_start(&range, zip->extent, stub.name, 0, zip->first);
    stub.size = zip->first;
    stub.is_stub = true;
    stub.attributes = zip->members->archive->attributes;
    stub.attributes.flags = QUIRE_DOCUMENT_UNPACKED;
    stream_want(stub.stream, SPANNING_MARK);
    bool is_mark = stub.stream->length == SPANNING_MARK && memcmp(stub.stream->bytes, "PK", 2) == 0;
    return is_mark ? QUIRE_OK : unpack(zip->members->unpacker, &stub);
}

static quire_status take_all(struct zip *zip)
{
    const char *name = zip->members->archive->name;
    struct job *job = zip->members->unpacker->intake->job;
    TRY(take_entries(zip));
    if (zip->first > 0 && !zip->lacks_member)
        TRY(take_stub(zip));
    uint64_t room = zip->directory->offset - zip->first;
    if (room > zip->covered + zip->slack && !zip->lacks_member)
        tell_notice(&job->options.listener,
                    NAME_FORMAT ": %s between its members belong to none, and are not indexed",
                    NAME_ARGUMENTS(name), size_label(room - zip->covered).text);
    return extent_check_padding(zip->extent, zip->directory->end);
}

/* Without its directory it is a fault, but a job that goes on can have the members before that. */
static quire_status refuse_headless(struct members *members, const struct extent *extent)
{
    const char *name = members->archive->name;
    struct range range;
    if (members->unpacker->intake->job->options.flags & QUIRE_INPUT_KEEP_GOING)
        TRY(salvage_zip(members, range_start(&range, extent, name, 0, extent->size)));
    return failure_of_packing(name, "the directory that ends a zip file is missing");
}

quire_status read_zip(struct members *members, const struct extent *extent,
                      const struct zip_directory *directory)
{
    if (directory->state == ZIP_ABSENT)
        return refuse_headless(members, extent);
    if (directory->state == ZIP_SPLIT)
        return failure_of_method(members->archive->name,
                                 "it is one piece of a split zip file; 'zip -s 0' joins them");
    TRY(zip_load_crc(members->archive->name));
    struct zip zip = {
        .members = members, .extent = extent, .directory = directory, .first = directory->offset};
    quire_status status = take_all(&zip);
    zip_entry_free(&zip.entry);
    buffer_release(&zip.header);
    return status;
}
