#include "tools/lib/ledger/entry.h"

#include <string.h>

#include "tools/lib/base/status.h"
#include "tools/lib/ledger/note.h"

#define PREFIX "quire.path/"

enum {
    PREFIX_LENGTH = sizeof PREFIX - 1,
    HEAD = 16,
    MOST_NUMBERS = 4,
    FAULTY = 1,
    THINNED = 2,
    PIPED = 4
};

/* The numbers that follow the head, for the entry's type. */
static size_t numbers_of(struct entry *entry, uint64_t *numbers[MOST_NUMBERS])
{
    size_t count = 0;
    if (entry->type == ENTRY_FOLDER)
        numbers[count++] = &entry->inode;
    if (entry->type == ENTRY_CONTAINER) {
        numbers[count++] = &entry->stamp;
        numbers[count++] = &entry->size;
        numbers[count++] = &entry->hash;
        numbers[count++] = &entry->documents;
    }
    return count;
}

/* Returns the length of all but the tail. */
static size_t encode(struct entry entry, uint8_t bytes[HEAD + 8 * MOST_NUMBERS])
{
    uint64_t *numbers[MOST_NUMBERS];
    size_t count = numbers_of(&entry, numbers);
    bytes[0] = entry.type;
    bytes[1] = (entry.is_faulty ? FAULTY : 0) | (entry.is_thinned ? THINNED : 0) |
               (entry.is_piped ? PIPED : 0);
    store_number(bytes + 2, 2, entry.mode);
    store_number(bytes + 4, 4, entry.modified.tv_nsec);
    store_number(bytes + 8, 8, entry.modified.tv_sec);
    for (size_t i = 0; i < count; i++)
        store_number(bytes + HEAD + 8 * i, 8, *numbers[i]);
    return HEAD + 8 * count;
}

static quire_status decode(const quire_item *item, const char *path, struct entry *entry)
{
    const uint8_t *bytes = item->value;
    *entry = (struct entry){0};
    if (item->value_length == 0 ||
        (bytes[0] != ENTRY_FOLDER && bytes[0] != ENTRY_LINK && bytes[0] != ENTRY_CONTAINER))
        return QUIRE_OK;
    entry->type = (enum entry_type)bytes[0];
    uint64_t *numbers[MOST_NUMBERS];
    size_t count = numbers_of(entry, numbers), fixed = HEAD + 8 * count;
    if (item->value_length < fixed)
        return failure(QUIRE_E_CORRUPT, "the index's record of %s is malformed", path);
    entry->is_faulty = bytes[1] & FAULTY;
    entry->is_thinned = bytes[1] & THINNED;
    entry->is_piped = bytes[1] & PIPED;
    entry->mode = load_number(bytes + 2, 2);
    entry->modified.tv_nsec = (long)load_number(bytes + 4, 4);
    entry->modified.tv_sec = (time_t)load_number(bytes + 8, 8);
    for (size_t i = 0; i < count; i++)
        *numbers[i] = load_number(bytes + HEAD + 8 * i, 8);
    entry->tail = bytes + fixed;
    entry->tail_length = item->value_length - fixed;
    return QUIRE_OK;
}

struct entry entry_of_status(enum entry_type type, const struct stat *status)
{
    return (struct entry){.type = type,
                          .mode = status->st_mode & ALLPERMS,
                          .modified = status->st_mtim,
                          .inode = status->st_ino};
}

bool entries_equal(const struct entry *a, const struct entry *b)
{
    uint8_t x[HEAD + 8 * MOST_NUMBERS], y[sizeof x];
    size_t length = encode(*a, x);
    return encode(*b, y) == length && memcmp(x, y, length) == 0 &&
           a->tail_length == b->tail_length &&
           (a->tail_length == 0 || memcmp(a->tail, b->tail, a->tail_length) == 0);
}

static quire_status make_key(struct entries *entries, const char *path)
{
    entries->key.length = 0;
    buffer_add_text(&entries->key, PREFIX);
    return buffer_add_text(&entries->key, path) ? QUIRE_OK : failure_memory();
}

quire_status entries_get(struct entries *entries, const char *path, struct entry *entry)
{
    const quire_item *item;
    *entry = (struct entry){0};
    TRY(make_key(entries, path));
    if (!entries->catalog)
        TRY(quire_catalog_open(entries->index, PREFIX, PREFIX_LENGTH, &entries->catalog));
    TRY(quire_catalog_get(entries->catalog, entries->key.bytes, entries->key.length, &item));
    return item ? decode(item, path, entry) : QUIRE_OK;
}

quire_status entries_put(struct entries *entries, const char *path, const struct entry *entry)
{
    uint8_t head[HEAD + 8 * MOST_NUMBERS];
    struct buffer *value = &entries->value;
    TRY(make_key(entries, path));
    value->length = 0;
    buffer_add(value, head, encode(*entry, head));
    if (entry->tail_length > 0)
        buffer_add(value, entry->tail, entry->tail_length);
    if (value->failed)
        return failure_memory();
    entries->changed = true;
    return quire_builder_put(entries->builder, entries->key.bytes, entries->key.length,
                             value->bytes, value->length);
}

quire_status entries_erase(struct entries *entries, const char *path)
{
    TRY(make_key(entries, path));
    entries->changed = true;
    return quire_builder_erase(entries->builder, entries->key.bytes, entries->key.length);
}

void entries_free(struct entries *entries)
{
    quire_catalog_close(entries->catalog);
    buffer_release(&entries->key);
    buffer_release(&entries->value);
}

static quire_status read_item(const quire_item *item, struct buffer *path, struct entry *entry)
{
    path->length = 0;
    buffer_add(path, (const char *)item->key + PREFIX_LENGTH, item->key_length - PREFIX_LENGTH);
    const char *text = buffer_text(path);
    return text ? decode(item, text, entry) : failure_memory();
}

quire_status visit_entries(quire_index *index,
                           quire_status (*visit)(void *context, const char *path,
                                                 const struct entry *entry),
                           void *context)
{
    quire_catalog *catalog;
    TRY(quire_catalog_open(index, PREFIX, PREFIX_LENGTH, &catalog));
    struct buffer path = {0};
    const quire_item *items;
    size_t count;
    quire_status status = QUIRE_OK;
    while (status == QUIRE_OK &&
           (status = quire_catalog_next(catalog, &items, &count)) == QUIRE_OK && count > 0) {
        for (size_t i = 0; status == QUIRE_OK && i < count; i++) {
            struct entry entry;
            status = read_item(&items[i], &path, &entry);
            if (status == QUIRE_OK && entry.type != ENTRY_NONE)
                status = visit(context, (const char *)path.bytes, &entry);
        }
    }
    buffer_release(&path);
    quire_catalog_close(catalog);
    return status;
}
