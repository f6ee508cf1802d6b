#include "tools/lib/input/refresh.h"

#include <endian.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define XXH_STATIC_LINKING_ONLY
#include <xxhash.h>

#include "tools/lib/input/stream.h"

enum note_offset {
    NOTE_STAMP = 0,
    NOTE_DOCUMENTS = 8,
    NOTE_NAME_LENGTH = 16
};

struct container {
    uint64_t name_hash;
    uint64_t last_part;
};

uint64_t file_stamp(const struct stat *status, uint64_t reading)
{
    uint64_t facts[] = {htole64(status->st_size),        htole64(status->st_mode),
                        htole64(status->st_mtim.tv_sec), htole64(status->st_mtim.tv_nsec),
                        htole64(status->st_ctim.tv_sec), htole64(status->st_ctim.tv_nsec)};
    return XXH3_64bits_withSeed(facts, sizeof facts, reading);
}

size_t make_note(uint8_t note[NOTE_SIZE], uint64_t stamp, uint64_t documents, size_t name_length)
{
    uint64_t fields[] = {htole64(stamp), htole64(documents), htole64(name_length)};
    memcpy(note, fields, NOTE_SIZE);
    return documents ? NOTE_SIZE : NOTE_DOCUMENTS;
}

/* 0 where the note is too short. */
static uint64_t note_field(const quire_document *document, enum note_offset offset)
{
    uint64_t field = 0;
    size_t size = offset == NOTE_NAME_LENGTH ? NOTE_SIZE - NOTE_NAME_LENGTH : sizeof field;
    if (document->note_length >= offset + size)
        memcpy(&field, (const char *)document->note + offset, size);
    return le64toh(field);
}

bool document_is_under(const quire_document *document, const char *name, size_t length)
{
    if (document->name_length < length || memcmp(document->name, name, length) != 0)
        return false;
    bool is_record = document->flags & (QUIRE_DOCUMENT_JSONL | QUIRE_DOCUMENT_FASTA);
    return document->name_length == length || document->name[length] == '/' ||
           (is_record && document->name[length] == ':');
}

static bool is_part_of(const quire_document *document, const char *name)
{
    return (document->flags & QUIRE_DOCUMENT_ORIGINS) &&
           document_is_under(document, name, strlen(name));
}

static int compare_containers(const void *a, const void *b)
{
    const struct container *x = a;
    const struct container *y = b;
    return (x->name_hash > y->name_hash) - (x->name_hash < y->name_hash);
}

static size_t container_count(const struct refresh *refresh)
{
    return refresh->containers.length / sizeof(struct container);
}

static quire_status document_at(struct refresh *refresh, uint64_t number,
                                const quire_document **document)
{
    return document_window_get(&refresh->window, refresh->base, number, document);
}

quire_status refresh_start(struct refresh *refresh, quire_builder *builder)
{
    *refresh = (struct refresh){.builder = builder, .base = quire_builder_base(builder)};
    const quire_info *info = refresh->base ? quire_get_info(refresh->base) : NULL;
    if (!info || !(info->document_flags & QUIRE_DOCUMENT_ORIGINS))
        return QUIRE_OK;

    for (uint64_t number = 0; number < info->documents; number++) {
        const quire_document *document;
        TRY(document_at(refresh, number, &document));
        size_t length = note_field(document, NOTE_NAME_LENGTH);
        if (!(document->flags & QUIRE_DOCUMENT_ORIGINS) || length == 0 ||
            length > document->name_length)
            continue;
        struct container container = {XXH3_64bits(document->name, length), number};
        if (!buffer_add(&refresh->containers, &container, sizeof container))
            return failure_memory();
    }
    if (container_count(refresh) > 1)
        qsort(refresh->containers.bytes, container_count(refresh), sizeof(struct container),
              compare_containers);
    return QUIRE_OK;
}

/* A container is unchanged if its stamp is, and none of its parts has been removed. */
static quire_status look_up_container(struct refresh *refresh, const char *name, uint64_t stamp,
                                      struct known_file *known)
{
    struct container key = {XXH3_64bits(name, strlen(name)), 0};
    const struct container *found =
        container_count(refresh) ? bsearch(&key, refresh->containers.bytes,
                                           container_count(refresh), sizeof key, compare_containers)
                                 : NULL;
    if (!found)
        return QUIRE_OK;
    const quire_document *first, *last;
    TRY(document_at(refresh, found->last_part, &last));
    if (!is_part_of(last, name))
        return QUIRE_OK;

    known->last_part = found->last_part;
    uint64_t others = note_field(last, NOTE_DOCUMENTS) - 1;
    if (note_field(last, NOTE_STAMP) != stamp || others > found->last_part)
        return QUIRE_OK;
    TRY(document_at(refresh, found->last_part - others, &first));
    known->unchanged = is_part_of(first, name);
    return QUIRE_OK;
}

static quire_status find_document(struct refresh *refresh, const char *name, uint64_t *number)
{
    size_t length = strlen(name);
    *number = refresh->expected;
    if (*number < quire_get_info(refresh->base)->documents) {
        const quire_document *guess;
        TRY(document_at(refresh, *number, &guess));
        if (guess->name_length == length && memcmp(guess->name, name, length) == 0)
            return QUIRE_OK;
    }
    quire_status status = length > QUIRE_MAX_NAME ? QUIRE_E_NOT_FOUND
                                                  : quire_find(refresh->base, name, length, number);
    if (status != QUIRE_OK)
        *number = QUIRE_NONE;
    return status == QUIRE_E_NOT_FOUND ? QUIRE_OK : status;
}

quire_status refresh_look_up(struct refresh *refresh, const char *name, uint64_t stamp,
                             struct known_file *known)
{
    *known = (struct known_file){.document = QUIRE_NONE, .last_part = QUIRE_NONE};
    if (!refresh->base)
        return QUIRE_OK;
    TRY(look_up_container(refresh, name, stamp, known));
    if (known->last_part != QUIRE_NONE) {
        refresh->expected = known->last_part + 1;
        return QUIRE_OK;
    }
    TRY(find_document(refresh, name, &known->document));
    if (known->document == QUIRE_NONE)
        return QUIRE_OK;
    refresh->expected = known->document + 1;
    const quire_document *document;
    TRY(document_at(refresh, known->document, &document));
    known->unchanged = note_field(document, NOTE_STAMP) == stamp;
    return QUIRE_OK;
}

bool refresh_same_bytes(struct refresh *refresh, const struct known_file *known,
                        const struct walk_file *file, int descriptor,
                        const quire_listener *listener)
{
    const quire_document *document;
    if (known->document == QUIRE_NONE ||
        document_at(refresh, known->document, &document) != QUIRE_OK ||
        (document->flags & QUIRE_DOCUMENT_ORIGINS) ||
        document->size != (uint64_t)file->status.st_size ||
        document->mode != (file->status.st_mode & ALLPERMS))
        return false;

    XXH3_state_t state;
    XXH3_INITSTATE(&state);
    XXH3_64bits_reset(&state);
    uint8_t piece[STREAM_PIECE];
    ssize_t n = -1;
    for (off_t at = 0; check_cancelled(listener) == QUIRE_OK &&
                       (n = pread(descriptor, piece, sizeof piece, at)) > 0;
         at += n)
        XXH3_64bits_update(&state, piece, n);
    return n == 0 && XXH3_64bits_digest(&state) == document->hash;
}

static quire_status remove_name(struct refresh *refresh, const char *name, size_t length)
{
    quire_status status = quire_builder_remove(refresh->builder, name, length);
    return status == QUIRE_E_NOT_FOUND ? QUIRE_OK : status;
}

/* The parts lie together and end with the last, but some may have been removed already. */
static quire_status remove_parts(struct refresh *refresh, const char *name, uint64_t last_part)
{
    const quire_document *part;
    TRY(document_at(refresh, last_part, &part));
    uint64_t parts = note_field(part, NOTE_DOCUMENTS);
    for (uint64_t number = parts > last_part ? 0 : last_part + 1 - parts; number <= last_part;
         number++) {
        TRY(document_at(refresh, number, &part));
        if (is_part_of(part, name))
            TRY(remove_name(refresh, part->name, part->name_length));
    }
    return QUIRE_OK;
}

quire_status refresh_remove(struct refresh *refresh, const char *name,
                            const struct known_file *known)
{
    if (known->last_part != QUIRE_NONE)
        return remove_parts(refresh, name, known->last_part);
    return known->document == QUIRE_NONE ? QUIRE_OK : remove_name(refresh, name, strlen(name));
}

void refresh_free(struct refresh *refresh)
{
    document_window_free(&refresh->window);
    buffer_release(&refresh->containers);
}
