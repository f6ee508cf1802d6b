#include "tools/lib/input/refresh.h"

#include <endian.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define XXH_STATIC_LINKING_ONLY
#include <xxhash.h>

#include "tools/command/cli/interrupt.h"
#include "tools/command/cli/origin.h"
#include "tools/command/cli/report.h"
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
    return (document->flags & ORIGIN_FLAGS) && document_is_under(document, name, strlen(name));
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

static const quire_document *document_at(struct refresh *refresh, uint64_t number)
{
    const quire_document *document;
    return succeeded(document_window_get(&refresh->window, refresh->base, number, &document))
               ? document
               : NULL;
}

bool refresh_start(struct refresh *refresh, quire_builder *builder)
{
    *refresh = (struct refresh){.builder = builder, .base = quire_builder_base(builder)};
    const quire_info *info = refresh->base ? quire_get_info(refresh->base) : NULL;
    if (!info || !(info->document_flags & ORIGIN_FLAGS))
        return true;

    for (uint64_t number = 0; number < info->documents; number++) {
        const quire_document *document = document_at(refresh, number);
        if (!document)
            return false;
        size_t length = note_field(document, NOTE_NAME_LENGTH);
        if (!(document->flags & ORIGIN_FLAGS) || length == 0 || length > document->name_length)
            continue;
        struct container container = {XXH3_64bits(document->name, length), number};
        if (!buffer_add(&refresh->containers, &container, sizeof container))
            return complain_memory();
    }
    if (container_count(refresh) > 1)
        qsort(refresh->containers.bytes, container_count(refresh), sizeof(struct container),
              compare_containers);
    return true;
}

/* A container is unchanged if its stamp is, and none of its parts has been removed. */
static bool look_up_container(struct refresh *refresh, const char *name, uint64_t stamp,
                              struct known_file *known)
{
    struct container key = {XXH3_64bits(name, strlen(name)), 0};
    const struct container *found =
        container_count(refresh) ? bsearch(&key, refresh->containers.bytes,
                                           container_count(refresh), sizeof key, compare_containers)
                                 : NULL;
    if (!found)
        return true;
    const quire_document *last = document_at(refresh, found->last_part);
    if (!last || !is_part_of(last, name))
        return last != NULL;

    known->last_part = found->last_part;
    uint64_t others = note_field(last, NOTE_DOCUMENTS) - 1;
    if (note_field(last, NOTE_STAMP) != stamp || others > found->last_part)
        return true;
    const quire_document *first = document_at(refresh, found->last_part - others);
    known->unchanged = first && is_part_of(first, name);
    return first != NULL;
}

static bool find_document(struct refresh *refresh, const char *name, uint64_t *number)
{
    size_t length = strlen(name);
    *number = refresh->expected;
    if (*number < quire_get_info(refresh->base)->documents) {
        const quire_document *guess = document_at(refresh, *number);
        if (!guess || (guess->name_length == length && memcmp(guess->name, name, length) == 0))
            return guess != NULL;
    }
    quire_status status = length > QUIRE_MAX_NAME ? QUIRE_E_NOT_FOUND
                                                  : quire_find(refresh->base, name, length, number);
    if (status != QUIRE_OK)
        *number = QUIRE_NONE;
    return status == QUIRE_E_NOT_FOUND || succeeded(status);
}

bool refresh_look_up(struct refresh *refresh, const char *name, uint64_t stamp,
                     struct known_file *known)
{
    *known = (struct known_file){.document = QUIRE_NONE, .last_part = QUIRE_NONE};
    if (!refresh->base)
        return true;
    if (!look_up_container(refresh, name, stamp, known))
        return false;
    if (known->last_part != QUIRE_NONE) {
        refresh->expected = known->last_part + 1;
        return true;
    }
    if (!find_document(refresh, name, &known->document))
        return false;
    if (known->document == QUIRE_NONE)
        return true;
    refresh->expected = known->document + 1;
    const quire_document *document = document_at(refresh, known->document);
    known->unchanged = document && note_field(document, NOTE_STAMP) == stamp;
    return document != NULL;
}

bool refresh_same_bytes(struct refresh *refresh, const struct known_file *known,
                        const struct walk_file *file, int descriptor)
{
    const quire_document *document =
        known->document == QUIRE_NONE ? NULL : document_at(refresh, known->document);
    if (!document || (document->flags & ORIGIN_FLAGS) ||
        document->size != (uint64_t)file->status.st_size ||
        document->mode != (file->status.st_mode & ALLPERMS))
        return false;

    XXH3_state_t state;
    XXH3_INITSTATE(&state);
    XXH3_64bits_reset(&state);
    uint8_t piece[STREAM_PIECE];
    ssize_t n = -1;
    for (off_t at = 0; !interrupted() && (n = pread(descriptor, piece, sizeof piece, at)) > 0;
         at += n)
        XXH3_64bits_update(&state, piece, n);
    return n == 0 && XXH3_64bits_digest(&state) == document->hash;
}

static bool remove_name(struct refresh *refresh, const char *name, size_t length)
{
    quire_status status = quire_builder_remove(refresh->builder, name, length);
    return status == QUIRE_E_NOT_FOUND || succeeded(status);
}

/* The parts lie together and end with the last, but some may have been removed already. */
static bool remove_parts(struct refresh *refresh, const char *name, uint64_t last_part)
{
    const quire_document *last = document_at(refresh, last_part);
    if (!last)
        return false;
    uint64_t parts = note_field(last, NOTE_DOCUMENTS);
    for (uint64_t number = parts > last_part ? 0 : last_part + 1 - parts; number <= last_part;
         number++) {
        const quire_document *part = document_at(refresh, number);
        if (!part ||
            (is_part_of(part, name) && !remove_name(refresh, part->name, part->name_length)))
            return false;
    }
    return true;
}

bool refresh_remove(struct refresh *refresh, const char *name, const struct known_file *known)
{
    if (known->last_part != QUIRE_NONE)
        return remove_parts(refresh, name, known->last_part);
    return known->document == QUIRE_NONE || remove_name(refresh, name, strlen(name));
}

void refresh_free(struct refresh *refresh)
{
    document_window_free(&refresh->window);
    buffer_release(&refresh->containers);
}
