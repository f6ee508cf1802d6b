#include "engine/build/leftovers.h"

#include <stdlib.h>

#include "engine/build/target.h"
#include "engine/index/index.h"
#include "io/files/file.h"

enum {
    MARK_SHIFT = 52,
    MOST_MISSES = 2 /* one segment may differ by an edit; after two, the cuts have moved */
};

static int by_recipe(const void *left, const void *right)
{
    const struct leftover *a = left, *b = right;
    return (a->recipe > b->recipe) - (a->recipe < b->recipe);
}

struct search {
    struct target *target;
    uint32_t page_size;
    bool may_delete;
};

static int note_leftover(void *context, struct segment_address address, const char *name)
{
    const struct search *search = context;
    struct target *target = search->target;
    struct leftovers *leftovers = &target->leftovers;
    struct leftover leftover = {0};
    leftovers->has_orphan |= address.catalog && !target->current.lineage;
    int code = address.catalog ? ERROR_NOT_FOUND
                               : segment_identify(target->folder, address.id, search->page_size,
                                                  &leftover.address, &leftover.recipe);
    if (code || leftovers_recipe(target, leftover.recipe) != leftover.recipe) {
        if (search->may_delete && code != ERROR_MEMORY)
            folder_delete(target->folder, name);
        return 0;
    }
    POOL_RESERVE(&target->pool, leftovers->list, leftovers->capacity, leftovers->count + 1);
    leftovers->list[leftovers->count++] = leftover;
    leftovers->bytes += leftover.address.pages * search->page_size;
    return 0;
}

int leftovers_find(struct target *target, uint32_t page_size, uint64_t mark)
{
    struct leftovers *leftovers = &target->leftovers;
    leftovers->mark = mark;
    struct search search = {target, page_size, target_may_delete(target)};
    TRY(manifest_each_unlisted(target->folder, &target->current, note_leftover, &search));
    if (leftovers->count)
        qsort(leftovers->list, leftovers->count, sizeof *leftovers->list, by_recipe);
    return 0;
}

uint64_t leftovers_recipe(const struct target *target, uint64_t hash)
{
    return target->leftovers.mark << MARK_SHIFT | (hash & low_mask(MARK_SHIFT));
}

void leftovers_clear(struct target *target)
{
    struct leftovers *leftovers = &target->leftovers;
    if (!leftovers->bytes || !target_may_delete(target))
        return;
    char name[FOLDER_NAME_SIZE];
    for (size_t i = 0; i < leftovers->count; i++)
        if (!leftovers->list[i].taken)
            folder_delete(target->folder, segment_file_name(leftovers->list[i].address, name));
    leftovers->count = leftovers->bytes = 0;
}

static void read_dictionary_bytes(struct task *task, const struct segment *segment, void *context)
{
    struct volume_entry *entry = context;
    entry->dictionary_bytes = segment_section(task, segment, JOINING_SECTION, JOINING_VERSION, 8)
                                  ->facts[FACT_DICTIONARY_BYTES];
}

bool leftovers_take(struct target *target, uint32_t page_size, uint64_t recipe,
                    struct volume_entry *entry)
{
    struct leftovers *leftovers = &target->leftovers;
    if (!leftovers->count)
        return false;
    struct leftover *found = bsearch(&(struct leftover){.recipe = recipe}, leftovers->list,
                                     leftovers->count, sizeof *found, by_recipe);
    if (found &&
        !segment_check(target->folder, page_size, found->address, read_dictionary_bytes, entry)) {
        leftovers->bytes -= found->taken ? 0 : found->address.pages * page_size;
        leftovers->misses = 0;
        found->taken = true;
        entry->address = found->address;
        return true;
    }
    if (++leftovers->misses >= MOST_MISSES || leftovers->in_the_way)
        leftovers_clear(target);
    return false;
}

/* ---- For a reader ---- */

struct tally_of_files {
    struct folder *folder;
    uint64_t files, bytes;
};

static int count_file(void *context, struct segment_address address, const char *name)
{
    (void)address;
    struct tally_of_files *tally = context;
    int fd = folder_try_open(tally->folder, name, FOLDER_READ);
    uint64_t size;
    if (fd >= 0 && !file_size(fd, name, &size)) {
        tally->files++;
        tally->bytes += size;
    }
    file_close(fd);
    return 0;
}

static int count_if_unfinished(void *context, const char *name)
{
    return target_is_unfinished(name) ? count_file(context, (struct segment_address){0}, name) : 0;
}

quire_status quire_get_leftovers(const quire_index *index, uint64_t *files, uint64_t *bytes)
{
    if (!index || !files || !bytes)
        return error_set(QUIRE_E_ARGUMENT, "counting leftovers needs an index and two places");
    struct tally_of_files tally = {index->folder, 0, 0};
    TRY(manifest_each_unlisted(index->folder, &index->manifest, count_file, &tally));
    TRY(folder_list(index->folder, count_if_unfinished, &tally));
    *files = tally.files;
    *bytes = tally.bytes;
    return QUIRE_OK;
}
