/* Archives whose members can only be read in turn, so that a fault in one ends them all. */
#include <string.h>
#include <sys/stat.h>

#include "tools/lib/formats/little_endian.h"
#include "tools/lib/input/archive/archive.h"
#include "tools/lib/input/archive/libarchive.h"

#define TAR_BLOCK 512

static quire_status read_entry(struct stream *stream, void *bytes, size_t length, size_t *got)
{
    return entries_read(stream->source, stream->name, bytes, length, got);
}

/* A fault of what is packed inside the member leaves the archive sound. */
static quire_status take_entry(struct members *members, struct entries *entries)
{
    const struct entry *entry = &entries->entry;
    struct member member;
    struct stream stream;
    TRY(members_name(members, entry->path, &member));
    stream_start(&stream, member.name, entries->input->listener, read_entry, entries);
    member.stream = &stream;
    member.size = entry->size;
    member.attributes.mode = entry->mode & ALLPERMS;
    member.attributes.modified_seconds = entry->modified_seconds;
    member.attributes.modified_nanoseconds = entry->modified_nanoseconds;
    quire_status status = unpack(members->unpacker, &member);
    struct intake *intake = members->unpacker->intake;
    if (status == QUIRE_OK || intake->broken || intake->stopped)
        return status;
    TRY(stream_result(&stream));
    return intake_fault(intake, status);
}

static quire_status take_entries(struct members *members, struct entries *entries)
{
    for (;;) {
        TRY(entries_next(entries));
        if (!entries->entry.path)
            break;
        if (S_ISREG(entries->entry.mode))
            TRY(take_entry(members, entries));
        else
            members_pass_over(members, entries->entry.mode);
    }
    /* libarchive takes a tar that is cut between two members for a whole one. */
    if (entries->packing == PACKING_TAR && entries_trailing_bytes(entries) < TAR_BLOCK)
        return failure_of_packing(entries->input->name, "the mark that ends a tar file is missing");
    return QUIRE_OK;
}

static quire_status read_entries(struct members *members, enum packing packing,
                                 struct stream *stream, struct range *range)
{
    struct entries entries;
    quire_status status = entries_open(&entries, packing, stream, range, members->unpacker->intake);
    if (status == QUIRE_OK)
        status = take_entries(members, &entries);
    entries_close(&entries);
    return status;
}

quire_status read_tar(struct members *members, struct stream *stream)
{
    return read_entries(members, PACKING_TAR, stream, NULL);
}

quire_status salvage_zip(struct members *members, struct stream *stream)
{
    return read_entries(members, PACKING_ZIP, stream, NULL);
}

/* A 7z file starts by saying where its directory is, and ends with that. */
quire_status read_7z(struct members *members, const struct extent *extent)
{
    enum {
        DIRECTORY_OFFSET = 12,
        DIRECTORY_SIZE = 20,
        HEADER = 32
    };
    const char *name = members->archive->name;
    uint8_t header[HEADER];
    TRY(extent_read(extent, 0, header, sizeof header));
    uint64_t offset = le64_at(header + DIRECTORY_OFFSET), size = le64_at(header + DIRECTORY_SIZE);
    if (offset > extent->size - HEADER || size > extent->size - HEADER - offset)
        return strcmp(suffix_of(name), ".001") == 0
                   ? failure_of_method(name, "it is one piece of a split 7z file; join them first")
                   : failure_of_end(extent->stream);

    struct range range;
    TRY(read_entries(members, PACKING_7Z, range_start(&range, extent, name, 0, extent->size),
                     &range));
    return extent_check_padding(extent, HEADER + offset + size);
}
