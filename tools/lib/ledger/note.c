#include "tools/lib/ledger/note.h"

#include <endian.h>
#include <string.h>
#include <xxhash.h>

enum note_length {
    PLAIN_NOTE = 9,
    INNER_NOTE = 3,
    FIRST_PLAIN_NOTE = 8,
    FIRST_CONTAINER_NOTE = 18
};

enum mark {
    MARK_UNPACK = 0x07, /* a quire_unpack */
    MARK_NO_ENCODINGS = 0x08,
    MARK_MAYBE_LINKED = 0x10,
    MARK_PIPED = 0x20,
    MARK_ALWAYS = 0x80 /* which few notes of other programs will have */
};

void store_number(uint8_t *bytes, size_t size, uint64_t number)
{
    number = htole64(number);
    memcpy(bytes, &number, size);
}

uint64_t load_number(const uint8_t *bytes, size_t size)
{
    uint64_t number = 0;
    memcpy(&number, bytes, size);
    return le64toh(number);
}

uint64_t file_stamp(const struct stat *status, uint64_t seed)
{
    uint64_t facts[] = {htole64(status->st_size),        htole64(status->st_mode),
                        htole64(status->st_mtim.tv_sec), htole64(status->st_mtim.tv_nsec),
                        htole64(status->st_ctim.tv_sec), htole64(status->st_ctim.tv_nsec)};
    return XXH3_64bits_withSeed(facts, sizeof facts, seed);
}

size_t note_write(const struct note *note, bool is_plain, uint8_t bytes[NOTE_ROOM])
{
    size_t length = is_plain ? PLAIN_NOTE : INNER_NOTE;
    store_number(bytes, length - 1, is_plain ? note->stamp : note->name_length);
    bytes[length - 1] = MARK_ALWAYS | note->unpack |
                        (note->encodings == QUIRE_ENCODINGS_NONE ? MARK_NO_ENCODINGS : 0) |
                        (note->maybe_linked ? MARK_MAYBE_LINKED : 0) |
                        (note->is_piped ? MARK_PIPED : 0);
    return length;
}

bool is_named_within(const quire_document *document, const char *name, size_t length)
{
    return length > 0 && document->name_length > length &&
           (document->name[length] == '/' || document->name[length] == ':') &&
           memcmp(document->name, name, length) == 0;
}

static void read_marks(struct note *note, uint8_t marks)
{
    note->is_current = true;
    note->unpack = (quire_unpack)(marks & MARK_UNPACK);
    note->encodings = marks & MARK_NO_ENCODINGS ? QUIRE_ENCODINGS_NONE : QUIRE_ENCODINGS_DETECT;
    note->maybe_linked = marks & MARK_MAYBE_LINKED;
    note->is_piped = marks & MARK_PIPED;
}

struct note note_read(const quire_document *document)
{
    const uint8_t *bytes = document->note;
    size_t length = document->note_length;
    bool is_plain = !(document->flags & QUIRE_DOCUMENT_ORIGINS);
    struct note note = {.maybe_linked = true,
                        .is_piped = !document->mode && !document->modified_seconds};
    if (length == (is_plain ? PLAIN_NOTE : INNER_NOTE) && bytes[length - 1] & MARK_ALWAYS)
        read_marks(&note, bytes[length - 1]);

    if (is_plain) {
        note.name_length = document->name_length;
        if (note.is_current || length == FIRST_PLAIN_NOTE)
            note.stamp = load_number(bytes, 8);
        return note;
    }
    if (note.is_current) {
        note.name_length = load_number(bytes, 2);
    } else if (length == FIRST_CONTAINER_NOTE) {
        note.stamp = load_number(bytes, 8);
        note.documents = load_number(bytes + 8, 8);
        note.name_length = load_number(bytes + 16, 2);
    }
    if (!is_named_within(document, document->name, note.name_length))
        note.name_length = 0;
    return note;
}
