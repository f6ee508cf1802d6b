#include "tools/lib/ledger/inventory.h"

#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

#include "tools/lib/base/label.h"
#include "tools/lib/base/status.h"
#include "tools/lib/ledger/entry.h"
#include "tools/lib/names/path.h"

struct taker {
    struct inventory *inventory;
    struct buffer normal;
    struct buffer previous; /* the path before, whose folders are in the table already */
};

static void add(struct inventory *inventory, const char *path, size_t length,
                enum holding_type type, quire_run run)
{
    struct holding holding = {XXH3_64bits_withSeed(path, length, inventory->seed), run.first,
                              run.end - run.first, type, 0};
    buffer_add(&inventory->holdings, &holding, sizeof holding);
}

/* Whether `folder` is among the folders above the path before. */
static bool is_above_previous(const struct taker *taker, const char *folder, size_t length)
{
    const char *previous = (const char *)taker->previous.bytes;
    size_t above = taker->previous.length;
    while (above > length && path_parent(previous, &above))
        if (above == length)
            return memcmp(previous, folder, length) == 0;
    return false;
}

static quire_status add_with_folders(struct taker *taker, const char *path, size_t length,
                                     enum holding_type type, quire_run run)
{
    add(taker->inventory, path, length, type, run);
    for (size_t n = length; path_parent(path, &n) && !is_above_previous(taker, path, n);)
        add(taker->inventory, path, n, type == HOLDS_FILE ? HOLDS_DOCUMENTS : HOLDS_ENTRIES, run);
    taker->previous.length = 0;
    buffer_add(&taker->previous, path, length);
    return taker->previous.failed || taker->inventory->holdings.failed ? failure_memory()
                                                                       : QUIRE_OK;
}

static quire_status take_file(void *context, const struct traced_file *file)
{
    struct taker *taker = context;
    const char *path = path_normal(file->name, file->length, &taker->normal);
    return path ? add_with_folders(taker, path, taker->normal.length, HOLDS_FILE, file->run)
                : failure_memory();
}

static quire_status take_entry(void *context, const char *path, const struct entry *entry)
{
    (void)entry;
    return add_with_folders(context, path, strlen(path), HOLDS_ENTRY, (quire_run){0, 0});
}

static int compare_holdings(const void *left, const void *right)
{
    const struct holding *a = left, *b = right;
    if (a->hash != b->hash)
        return a->hash < b->hash ? -1 : 1;
    if (a->type != b->type)
        return a->type < b->type ? -1 : 1;
    return (a->first > b->first) - (a->first < b->first);
}

/* A folder that is come back to again and again needs only its first holding of each type. */
static void sort(struct inventory *inventory)
{
    struct holdings all = inventory_all(inventory);
    if (all.count == 0)
        return;
    qsort(all.at, all.count, sizeof *all.at, compare_holdings);
    size_t kept = 1;
    for (size_t i = 1; i < all.count; i++) {
        const struct holding *before = &all.at[kept - 1];
        if (all.at[i].type == HOLDS_FILE || all.at[i].type != before->type ||
            all.at[i].hash != before->hash)
            all.at[kept++] = all.at[i];
    }
    inventory->holdings.length = kept * sizeof *all.at;
}

quire_status inventory_take(struct inventory *inventory, quire_index *index, struct file_visit how)
{
    /* With a seed that differs from run to run, no two names collide for good. */
    *inventory = (struct inventory){.seed = (uint64_t)(clock_seconds() * 1e9)};
    struct taker taker = {.inventory = inventory};
    how.visit = take_file;
    how.context = &taker;
    quire_status status = visit_files(index, &how);
    taker.previous.length = 0;
    if (status == QUIRE_OK)
        status = visit_entries(index, take_entry, &taker);
    buffer_release(&taker.normal);
    buffer_release(&taker.previous);
    if (status == QUIRE_OK)
        sort(inventory);
    return status;
}

struct holdings inventory_all(const struct inventory *inventory)
{
    return (struct holdings){(struct holding *)inventory->holdings.bytes,
                             inventory->holdings.length / sizeof(struct holding)};
}

/* How many of the holdings come before those with this hash and type. */
static size_t count_before(struct holdings holdings, uint64_t hash, unsigned type)
{
    size_t low = 0;
    for (size_t high = holdings.count; low < high;) {
        size_t middle = low + (high - low) / 2;
        const struct holding *holding = &holdings.at[middle];
        if (holding->hash < hash || (holding->hash == hash && holding->type < type))
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

struct holdings inventory_find(const struct inventory *inventory, const char *path, size_t length)
{
    struct holdings all = inventory_all(inventory);
    if (all.count == 0)
        return all;
    uint64_t hash = XXH3_64bits_withSeed(path, length, inventory->seed);
    size_t first = count_before(all, hash, 0);
    return (struct holdings){all.at + first, count_before(all, hash, HOLDING_TYPES) - first};
}

void inventory_free(struct inventory *inventory)
{
    buffer_release(&inventory->holdings);
}

const struct holding *holdings_last(struct holdings holdings, enum holding_type type)
{
    size_t end = holdings.count > 0 ? count_before(holdings, holdings.at->hash, type + 1) : 0;
    return end > 0 && holdings.at[end - 1].type == type ? &holdings.at[end - 1] : NULL;
}
