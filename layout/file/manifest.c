#include "layout/file/manifest.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "io/base/checksum.h"
#include "io/files/lease.h"
#include "layout/file/parity.h"

#define NEXT_FILE "manifest.part"
#define NEXT_SPARE_FILE "manifest.spare.part"

static const char MAGIC[8] = {'Q', 'u', 'i', 'r', 'e', 'I', 'd', 'x'};

/* The magic, the version and the checksum keep their places and meanings in every format. */
enum {
    AT_VERSION = 8,
    AT_BODY = 12,
    BLOCK = 4096,
    MOST_BYTES = 1 << 30,
    ENTRY_FIELDS = 6
};

/* ---- Writing ---- */

static uint8_t *put_string(uint8_t *out, const char *string)
{
    size_t length = strlen(string);
    out += store_varint(out, length);
    return mempcpy(out, string, length);
}

static uint8_t *put_volumes(uint8_t *out, const struct volume_list *list)
{
    out += store_varint(out, list->count);
    for (size_t number = 0; number < list->count; number++) {
        const struct volume_entry *entry = &list->entries[number];
        const uint64_t fields[ENTRY_FIELDS] = {entry->address.pages, entry->length,
                                               entry->pieces,        entry->head_offset,
                                               entry->head_lines,    entry->dictionary_bytes};
        store_u64(out, entry->address.id);
        out += 8;
        for (size_t i = 0; i < ENTRY_FIELDS; i++)
            out += store_varint(out, fields[i]);
    }
    return out;
}

static uint8_t *put_runs(uint8_t *out, const struct run_set *set)
{
    out += store_varint(out, set->count);
    for (size_t i = 0; i < set->count; i++) {
        const struct run_of_set *run = &set->runs[i];
        out += store_varint(out, run->first - (i ? run[-1].end : 0));
        out += store_varint(out, run->end - run->first);
    }
    return out;
}

static bool has_sifted(const struct manifest *manifest)
{
    bool sifted = false;
    for (size_t i = 0; i < manifest->volumes.count; i++)
        sifted |= manifest->volumes.entries[i].sifted;
    return sifted;
}

uint32_t manifest_format(const struct manifest *manifest)
{
    return manifest->fenced || has_sifted(manifest) ? MANIFEST_NEWEST_FORMAT : 1;
}

/* What the first readers pass over. */
static uint8_t *put_later_fields(uint8_t *out, const struct manifest *manifest)
{
    out += store_varint(out, manifest->catalog.count);
    for (size_t i = 0; i < manifest->catalog.count; i++) {
        store_u64(out, manifest->catalog.addresses[i].id);
        out += 8 + store_varint(out + 8, manifest->catalog.addresses[i].pages);
    }
    out += store_varint(out, manifest->parity);
    out += store_varint(out, manifest->lineage);
    out += store_varint(out, manifest->copied_from);
    for (size_t i = 0; i < manifest->volumes.count; i++) {
        const struct volume_entry *entry = &manifest->volumes.entries[i];
        out += store_varint(out, entry->cut_at);
        out += store_varint(out, entry->sifted ? entry->dead_bytes + 1 : 0);
    }
    size_t groups = manifest->groups.count > 1 || has_sifted(manifest) ? manifest->groups.count : 0;
    out += store_varint(out, groups);
    for (const struct removed_group *group = manifest->groups.groups; groups--; group++)
        out = put_runs(out + store_varint(out, group->volumes), &group->slots);
    return out;
}

/* Into zeroed memory. Returns the size. */
static size_t encode(const struct manifest *manifest, uint8_t *bytes)
{
    memcpy(bytes, MAGIC, sizeof MAGIC);
    store_u32(bytes + AT_VERSION, manifest_format(manifest));
    uint8_t *out = bytes + AT_BODY;
    out += store_varint(out, manifest->generation);
    out += store_varint(out, manifest->page_size);
    out += store_varint(out, manifest->document_flags);
    out += store_varint(out, manifest->dictionary_budget);
    out = put_string(put_string(out, manifest->kind), manifest->options);
    out = put_volumes(put_volumes(out, &manifest->volumes), &manifest->removed);
    out = put_later_fields(put_runs(out, &manifest->dead), manifest);
    size_t size = divide_up((size_t)(out - bytes) + CHECKSUM_BYTES, BLOCK) * BLOCK;
    checksum_seal(bytes, size, 0, 0);
    return size;
}

static int put_in_place(struct folder *folder, const uint8_t *bytes, size_t size)
{
    if (size > MOST_BYTES)
        return error_set(ERROR_ARGUMENT, "too many documents are removed: compact the index");
    TRY(folder_write_file(folder, NEXT_SPARE_FILE, bytes, size));
    TRY(folder_write_file(folder, NEXT_FILE, bytes, size));
    TRY(folder_sync(folder));
    TRY(folder_rename(folder, NEXT_SPARE_FILE, MANIFEST_SPARE_FILE));
    TRY(folder_sync(folder));
    return folder_rename(folder, NEXT_FILE, MANIFEST_FILE);
}

int manifest_publish(struct folder *folder, const struct manifest *manifest)
{
    size_t numbers = (ENTRY_FIELDS + 3) * manifest_file_count(manifest) + 2 * manifest->dead.count;
    for (size_t i = 0; i < manifest->groups.count; i++)
        numbers += 2 + 2 * manifest->groups.groups[i].slots.count;
    uint8_t *bytes = calloc(1, 2 * BLOCK + numbers * VARINT_MAX);
    if (!bytes)
        return error_set(ERROR_MEMORY, "out of memory");
    bool first = !folder_has(folder, MANIFEST_FILE) && !folder_has(folder, MANIFEST_SPARE_FILE);
    int code = put_in_place(folder, bytes, encode(manifest, bytes));
    free(bytes);
    if (code) {
        if (first)
            folder_delete(folder, MANIFEST_SPARE_FILE);
        folder_delete(folder, NEXT_SPARE_FILE);
        folder_delete(folder, NEXT_FILE);
        return code;
    }
    code = folder_sync(folder);
    return code ? error_set(code, "%s; the change is made, but may not survive a power cut",
                            error_message())
                : 0;
}

bool manifest_is_half_published(const struct folder *folder)
{
    return folder_has(folder, NEXT_FILE) && !folder_has(folder, NEXT_SPARE_FILE);
}

/* ---- Reading ---- */

/* Whatever is out of range counts as an overrun. */
static uint64_t take_at_most(struct byte_reader *in, uint64_t most)
{
    uint64_t value = take_varint(in);
    in->overrun |= value > most;
    return value > most ? 0 : value;
}

static void take_string(struct byte_reader *in, char *string, size_t size)
{
    size_t length = take_at_most(in, size - 1);
    const uint8_t *bytes = take_bytes(in, length);
    for (size_t i = 0; bytes && i < length; i++) {
        in->overrun |= bytes[i] < ' ' || bytes[i] > '~';
        string[i] = (char)bytes[i];
    }
}

/* Whether the piece that `entry` says it continues can be the last one of `previous`. */
static bool can_continue(const struct volume_entry *previous, const struct volume_entry *entry)
{
    if (previous->pieces == 1)
        return previous->length && entry->head_offset == previous->head_offset + previous->length;
    return entry->head_offset <= previous->length - (previous->pieces - 1);
}

static struct segment_address take_address(struct byte_reader *in, bool catalog)
{
    struct segment_address address = {.id = take_u64(in), .catalog = catalog};
    address.pages = take_at_most(in, (uint64_t)1 << 40);
    in->overrun |= address.pages < 2;
    return address;
}

/* The first manifests ended before these fields. Their padding, if any, reads as zeros. */
static uint64_t take_if_there(struct byte_reader *in, uint64_t most)
{
    return in->next < in->end ? take_at_most(in, most) : 0;
}

static int take_volumes(struct byte_reader *in, struct pool *pool, struct volume_list *list)
{
    for (uint64_t left = take_at_most(in, MANIFEST_MOST_VOLUMES); left && !in->overrun; left--) {
        struct volume_entry entry = {.address = take_address(in, false)};
        entry.length = take_at_most(in, VOLUME_MOST_LENGTH);
        entry.pieces = take_at_most(in, min_u64(VOLUME_MOST_PIECES, entry.length + 1));
        entry.head_offset = take_at_most(in, INT64_MAX);
        entry.head_lines = take_at_most(in, entry.head_offset);
        entry.dictionary_bytes = take_at_most(in, VOLUME_MOST_LENGTH);
        in->overrun |= !entry.pieces;
        if (entry.head_offset)
            in->overrun |= !list->count || !can_continue(&list->entries[list->count - 1], &entry);
        TRY(volume_list_add(list, pool, &entry, 1));
    }
    return 0;
}

static int take_runs(struct byte_reader *in, struct pool *pool, uint64_t slots, struct run_set *set)
{
    for (uint64_t left = take_varint(in), end = 0; left && !in->overrun; left--) {
        uint64_t first = end + take_at_most(in, slots - end);
        end = first + take_at_most(in, slots - first);
        TRY(run_set_add(set, pool, first, end));
    }
    return 0;
}

static int take_later_fields(struct byte_reader *in, struct pool *pool, struct manifest *manifest)
{
    for (uint64_t left = take_if_there(in, MANIFEST_MOST_VOLUMES); left && !in->overrun; left--) {
        struct segment_address address = take_address(in, true);
        TRY(address_list_add(&manifest->catalog, pool, &address, 1));
    }
    manifest->parity = (uint32_t)take_if_there(in, PARITY_WHOLE + 1);
    manifest->lineage = take_if_there(in, UINT64_MAX);
    manifest->copied_from = take_if_there(in, UINT64_MAX);
    for (size_t i = 0; i < manifest->volumes.count; i++) {
        struct volume_entry *entry = &manifest->volumes.entries[i];
        entry->cut_at = take_if_there(in, VOLUME_MOST_LENGTH);
        uint64_t dead = take_if_there(in, entry->length + 1);
        entry->sifted = dead;
        entry->dead_bytes = dead - entry->sifted;
    }
    uint64_t volumes = manifest->removed.count, slots = volume_list_slots(&manifest->volumes);
    for (uint64_t left = take_if_there(in, volumes); left && !in->overrun; left--) {
        struct removed_group group = {.volumes = take_at_most(in, volumes)};
        TRY(take_runs(in, pool, slots, &group.slots));
        TRY(group_list_add(&manifest->groups, pool, &group));
        volumes -= group.volumes;
        in->overrun |= left == 1 && volumes;
    }
    return 0;
}

static int take_body(struct byte_reader *in, struct pool *pool, struct manifest *manifest)
{
    manifest->generation = take_at_most(in, (uint64_t)1 << 62);
    manifest->page_size = (uint32_t)take_at_most(in, MOST_PAGE_SIZE);
    manifest->document_flags = (uint32_t)take_at_most(in, UINT32_MAX);
    manifest->dictionary_budget = take_varint(in);
    take_string(in, manifest->kind, sizeof manifest->kind);
    take_string(in, manifest->options, sizeof manifest->options);
    TRY(take_volumes(in, pool, &manifest->volumes));
    TRY(take_volumes(in, pool, &manifest->removed));
    TRY(take_runs(in, pool, volume_list_slots(&manifest->volumes), &manifest->dead));
    TRY(take_later_fields(in, pool, manifest));
    in->overrun |=
        !manifest->generation || !is_page_size(manifest->page_size) ||
        volume_list_text_bytes(&manifest->removed) > volume_list_text_bytes(&manifest->volumes);
    return 0;
}

int manifest_read(struct folder *folder, const char *name, struct pool *pool,
                  struct manifest *manifest)
{
    const uint8_t *bytes;
    size_t size;
    char path[FOLDER_PATH_SIZE];
    TRY(folder_read_file(folder, name, MOST_BYTES, pool, &bytes, &size));
    folder_describe(folder, name, path);
    if (size < sizeof MAGIC || memcmp(bytes, MAGIC, sizeof MAGIC) != 0)
        return error_set(ERROR_NOT_INDEX, "%s is damaged: it does not start as a manifest", path);
    if (size % BLOCK || !checksum_holds(bytes, size, 0, 0))
        return error_set(ERROR_CORRUPT, "%s is damaged: it fails its checksum", path);
    uint32_t version = load_u32(bytes + AT_VERSION);
    if (version > MANIFEST_NEWEST_FORMAT)
        return error_set(ERROR_VERSION,
                         "%s has format %" PRIu32 ", which is newer than this Quire reads (%d)",
                         path, version, MANIFEST_NEWEST_FORMAT);

    struct byte_reader in = {bytes + AT_BODY, bytes + size - CHECKSUM_BYTES, !version};
    *manifest = (struct manifest){.fenced = version > 1, .bytes = size};
    TRY(take_body(&in, pool, manifest));
    return in.overrun ? error_set(ERROR_CORRUPT, "%s is damaged: it is malformed", path) : 0;
}

static bool is_foreign(int code)
{
    return code == ERROR_NOT_FOUND || code == ERROR_NOT_INDEX;
}

int manifest_load(struct folder *folder, struct pool *pool, struct manifest *manifest)
{
    struct error first = {0};
    error_keep(&first, manifest_read(folder, MANIFEST_FILE, pool, manifest));
    if (!is_foreign(first.code) && first.code != ERROR_CORRUPT && first.code != ERROR_IO)
        return first.code;
    int spare = manifest_read(folder, MANIFEST_SPARE_FILE, pool, manifest);
    if (!spare || spare == ERROR_VERSION || spare == ERROR_MEMORY ||
        (is_foreign(first.code) && !is_foreign(spare)))
        return spare;
    if (!is_foreign(first.code))
        return error_restore(&first);

    const char *path = folder_path(folder);
    if (!folder_has(folder, LEASE_FILE))
        return error_set(ERROR_NOT_INDEX, "%s is not a Quire index: it has no manifest", path);
    if (first.code == ERROR_NOT_FOUND && spare == ERROR_NOT_FOUND)
        return error_set(ERROR_NOT_INDEX, "%s is not a finished Quire index: it has no manifest",
                         path);
    return error_set(ERROR_CORRUPT, "%s is damaged: neither copy of its manifest is sound", path);
}
