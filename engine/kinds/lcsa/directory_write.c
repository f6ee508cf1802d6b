/*
 * Writes the directory a level at a time, leaves first, so the children of a node are consecutive
 * and the root is last. Separators are scattered over a text that may not fit in memory: they are
 * fetched in batches, each in order of position.
 */
#include <stdlib.h>

#include "engine/kinds/lcsa/directory.h"

enum {
    TEXT_BUFFER = 256 << 10,
    LONGEST_SKIP = 32 << 10, /* text that is read in passing, rather than start another request */
    ENTRY_BYTES = 3 * VARINT_MAX + DEPTH_CAP + 1 /* at most */
};

struct level {
    struct separator *firsts; /* the first entry of each of its nodes */
    size_t count, capacity;
};

struct tree_writer {
    struct pool *pool;
    struct section_writer *section;
    struct level level;
    uint64_t first_child; /* of the node under way */
    size_t entries, used;
    struct separator previous;
    uint16_t restarts[NODE_BYTES / RESTART_STEP];
    uint8_t bytes[NODE_BYTES];
};

static size_t header_bytes(size_t entries)
{
    return NODE_HEADER + 2 * divide_up(entries, RESTART_STEP);
}

static void end_node(struct tree_writer *tree)
{
    uint8_t node[NODE_BYTES] = {0};
    size_t header = header_bytes(tree->entries);
    store_u64(node, tree->first_child);
    store_u16(node + 8, (uint16_t)tree->entries);
    for (size_t i = 0; i * RESTART_STEP < tree->entries; i++)
        store_u16(node + NODE_HEADER + 2 * i, (uint16_t)(header + tree->restarts[i]));
    memcpy(node + header, tree->bytes, tree->used);
    section_put(tree->section, node, NODE_BYTES);
    tree->first_child += tree->entries;
    tree->entries = tree->used = 0;
}

static size_t code_entry(const struct tree_writer *tree, const struct separator *entry,
                         uint8_t *out)
{
    const struct separator *previous = &tree->previous;
    bool restarts = tree->entries % RESTART_STEP == 0;
    size_t shared = 0, most = restarts ? 0 : min_u64(previous->length, entry->length);
    while (shared < most && previous->bytes[shared] == entry->bytes[shared])
        shared++;
    size_t used = store_varint(out, entry->row - (restarts ? 0 : previous->row));
    used += store_varint(out + used, shared);
    used += store_varint(out + used, entry->length - shared);
    memcpy(out + used, entry->bytes + shared, entry->length - shared);
    return used + entry->length - shared;
}

static int add_entry(struct tree_writer *tree, const struct separator *entry)
{
    uint8_t coded[ENTRY_BYTES];
    size_t size = code_entry(tree, entry, coded);
    if (header_bytes(tree->entries + 1) + tree->used + size > NODE_BYTES) {
        end_node(tree);
        size = code_entry(tree, entry, coded);
    }
    if (!tree->entries) {
        POOL_RESERVE(tree->pool, tree->level.firsts, tree->level.capacity, tree->level.count + 1);
        tree->level.firsts[tree->level.count++] = *entry;
    }
    if (tree->entries % RESTART_STEP == 0)
        tree->restarts[tree->entries / RESTART_STEP] = (uint16_t)tree->used;
    memcpy(tree->bytes + tree->used, coded, size);
    tree->used += size;
    tree->entries++;
    tree->previous = *entry;
    return 0;
}

/* A separator that is to be copied out of the text. */
struct errand {
    uint64_t position;
    uint8_t *to;
    size_t length;
};

static int by_position(const void *left, const void *right)
{
    const struct errand *a = left, *b = right;
    return (a->position > b->position) - (a->position < b->position);
}

/* Neighbours share a read, which spans no more than they need. */
static int run_errands(const struct job *job, struct errand *errands, size_t count, uint8_t *buffer)
{
    qsort(errands, count, sizeof *errands, by_position);
    for (size_t first = 0, end = 0; first < count;) {
        uint64_t from = errands[first].position, until = from;
        for (; end < count && errands[end].position + errands[end].length <= from + TEXT_BUFFER &&
               errands[end].position <= until + LONGEST_SKIP;
             end++)
            until = max_u64(until, errands[end].position + errands[end].length);
        TRY(scratch_read(job->text, from, buffer, until - from));
        for (; first < end; first++)
            memcpy(errands[first].to, buffer + (errands[first].position - from),
                   errands[first].length);
    }
    return 0;
}

static int add_pages(struct tree_writer *tree, const struct job *job,
                     const struct page_start *starts, size_t count)
{
    size_t total = 0, errand_count = 0;
    for (size_t i = 0; i < count; i++)
        total += starts[i].length;
    struct errand *errands;
    uint8_t *bytes;
    POOL_NEW(job->pool, errands, count);
    POOL_NEW(job->pool, bytes, total + TEXT_BUFFER);
    for (size_t i = 0, at = 0; i < count; at += starts[i++].length)
        if (starts[i].length)
            errands[errand_count++] =
                (struct errand){starts[i].position, bytes + at, starts[i].length};
    TRY(run_errands(job, errands, errand_count, bytes + total));

    struct separator entry = {0};
    for (size_t i = 0, at = 0; i < count; at += starts[i++].length) {
        entry.row = starts[i].row;
        entry.length = starts[i].length;
        memcpy(entry.bytes, bytes + at, entry.length);
        TRY(add_entry(tree, &entry));
    }
    pool_free(job->pool, errands);
    pool_free(job->pool, bytes);
    return 0;
}

static int write_leaves(struct tree_writer *tree, const struct job *job, const struct scratch *file,
                        uint64_t pages, struct progress progress)
{
    /* Half of the room is left for the level above, and for what sorting takes outside the pool. */
    uint64_t each = sizeof(struct page_start) + sizeof(struct errand) + DEPTH_CAP + 1;
    uint64_t batch = min_u64(pages, pool_room(job->pool) / 2 / each + 1);
    struct page_start *starts;
    POOL_NEW(job->pool, starts, batch);
    for (uint64_t first = 0; first < pages; first += batch) {
        size_t count = min_u64(batch, pages - first);
        TRY(progress_report(progress, "writing the directory", first, pages));
        TRY(scratch_read(file, first * sizeof *starts, starts, count * sizeof *starts));
        TRY(add_pages(tree, job, starts, count));
    }
    pool_free(job->pool, starts);
    end_node(tree);
    return 0;
}

static int write_level_above(struct tree_writer *tree)
{
    struct level below = tree->level;
    tree->level = (struct level){0};
    tree->first_child = section_offset(tree->section) / NODE_BYTES - below.count;
    for (size_t i = 0; i < below.count; i++)
        TRY(add_entry(tree, &below.firsts[i]));
    end_node(tree);
    pool_free(tree->pool, below.firsts);
    return 0;
}

int directory_write(const struct job *job, const struct scratch *starts, uint64_t pages,
                    struct progress progress)
{
    struct tree_writer tree = {.pool = job->pool};
    TRY(section_begin(job->out, DIRECTORY_SECTION, LCSA_VERSION, NODE_BYTES, SECTION_RESIDENT,
                      &tree.section));
    TRY(write_leaves(&tree, job, starts, pages, progress));
    uint64_t levels = 1;
    for (; tree.level.count > 1; levels++)
        TRY(write_level_above(&tree));
    pool_free(job->pool, tree.level.firsts);
    section_set_fact(tree.section, FACT_LEVELS, levels);
    return section_end(tree.section);
}
