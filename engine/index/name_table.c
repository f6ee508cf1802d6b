#include "engine/index/name_table.h"

#include <stdlib.h>

enum {
    FEW_VOLUMES = 8,    /* that are as soon asked one by one */
    KEYS_PER_PROBE = 16 /* that can be read and sorted for what asking one volume costs */
};

struct name_table {
    size_t count;
    uint64_t keys[];
};

static int by_value(const void *left, const void *right)
{
    uint64_t a = *(const uint64_t *)left, b = *(const uint64_t *)right;
    return (a > b) - (a < b);
}

struct filling {
    quire_index *index;
    struct name_table *table;
};

static void fill(struct task *task, void *context)
{
    const struct filling *filling = context;
    struct name_table *table = filling->table;
    for (size_t number = 0; number < filling->index->live_volumes; number++) {
        const struct volume *volume = &filling->index->volumes[number];
        if (!volume_piece_ends(volume, 0))
            continue;
        uint64_t *keys = table->keys + table->count, count = volume->docs.names->size / 8;
        section_require(task, volume->docs.names, count <= volume->entry.pieces - volume->continued,
                        "it has too many names");
        section_read(task, volume->docs.names, 0, keys, 8 * count);
        for (uint64_t i = 0; i < count; i++) {
            uint64_t key = load_u64(keys + i) >> 32 << 32 | number;
            if (!i || key != table->keys[table->count - 1])
                table->keys[table->count++] = key;
        }
    }
}

/* If that fails, searches go on as they were. */
static void make(struct task *task, quire_index *index)
{
    uint64_t bytes = sizeof(struct name_table) + 8 * index->slots;
    struct filling filling = {index, NULL};
    if (2 * bytes > index->options.resident ||
        !(filling.table = pool_alloc(&index->pool, bytes, 1)))
        return;
    filling.table->count = 0;
    if (task_try(task, fill, &filling)) {
        pool_free(&index->pool, filling.table);
        return;
    }
    qsort(filling.table->keys, filling.table->count, sizeof(uint64_t), by_value);
    atomic_store(&index->names, filling.table);
}

static size_t first_from(const struct name_table *table, uint64_t key)
{
    size_t low = 0, high = table->count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (table->keys[middle] < key)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

const uint64_t *name_table_find(struct task *task, quire_index *index, uint32_t name_hash,
                                size_t *count)
{
    if (index->live_volumes <= FEW_VOLUMES)
        return NULL;
    uint64_t break_even = index->slots / KEYS_PER_PROBE / index->live_volumes + 2;
    if (atomic_fetch_add(&index->name_searches, 1) == break_even)
        make(task, index);
    const struct name_table *table = atomic_load(&index->names);
    if (!table)
        return NULL;
    size_t first = first_from(table, (uint64_t)name_hash << 32);
    *count = first_from(table, (uint64_t)name_hash << 32 | UINT32_MAX) - first;
    return table->keys + first;
}
