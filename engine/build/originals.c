/* Picks the originals of lost documents out of whatever a repair is given, by size and hash. */
#include <stdlib.h>

#include "engine/build/repair.h"

enum {
    POURED_AT_ONCE = 64 << 10
};

static int by_hash(const void *left, const void *right)
{
    const struct casualty *a = *(struct casualty *const *)left,
                          *b = *(struct casualty *const *)right;
    return (a->hash > b->hash) - (a->hash < b->hash);
}

int repair_list_wanted(struct repair *repair, struct pool *pool)
{
    POOL_NEW(pool, repair->wanted, repair->count + 1);
    for (struct casualty *one = repair->casualties; one < repair->casualties + repair->count;
         one++) {
        if (!one->described)
            continue;
        repair->wanted[repair->wanted_count++] = one;
        repair->largest = max_u64(repair->largest, one->size);
    }
    repair->missing = repair->wanted_count;
    qsort(repair->wanted, repair->wanted_count, sizeof *repair->wanted, by_hash);
    return 0;
}

int repair_write(quire_builder *builder, const void *bytes, size_t length)
{
    struct repair *repair = builder->repair;
    if (!repair->missing || builder->size > repair->largest)
        return 0;
    if (!repair->originals)
        TRY(scratch_open(builder->setup.scratch, &repair->originals));
    return scratch_write(repair->originals, repair->originals_size + builder->size - length, bytes,
                         length);
}

void repair_end(quire_builder *builder)
{
    struct repair *repair = builder->repair;
    uint64_t hash = XXH3_64bits_digest(builder->hash);
    size_t low = 0, high = repair->wanted_count, missing = repair->missing;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (repair->wanted[middle]->hash < hash)
            low = middle + 1;
        else
            high = middle;
    }
    for (; low < repair->wanted_count && repair->wanted[low]->hash == hash; low++) {
        struct casualty *casualty = repair->wanted[low];
        if (casualty->original != QUIRE_NONE)
            break;
        if (casualty->size != builder->size)
            continue;
        casualty->original = repair->originals_size;
        repair->missing--;
    }
    repair->originals_size += repair->missing < missing ? builder->size : 0;
}

static int by_slot(const void *key, const void *casualty)
{
    uint64_t a = *(const uint64_t *)key, b = ((const struct casualty *)casualty)->slot;
    return (a > b) - (a < b);
}

int repair_pour(const struct repair *repair, uint64_t slot, struct cutter *cutter)
{
    const struct casualty *casualty =
        bsearch(&slot, repair->casualties, repair->count, sizeof *casualty, by_slot);
    uint8_t buffer[POURED_AT_ONCE];
    for (uint64_t done = 0, step; done < casualty->size; done += step) {
        step = min_u64(sizeof buffer, casualty->size - done);
        TRY(scratch_read(repair->originals, casualty->original + done, buffer, step));
        TRY(cutter_write(cutter, buffer, step));
    }
    return 0;
}

uint64_t quire_builder_wanted(const quire_builder *builder)
{
    return builder && builder->repair ? builder->repair->missing : 0;
}
