/*
 * A leaf ends where a gear hash of its last 32 bytes has its top bits clear, and a higher chunk
 * after a child whose number hashes likewise. Where a chunk ends thus depends on that chunk alone.
 */
#include "engine/shared/grammar/chunk_tree.h"

#include <xxhash.h>

enum {
    LEAST_BYTES = 32, /* in a leaf, and what the hash spans */
    LEAF_BITS = 6,    /* a leaf has about 2^LEAF_BITS bytes more */
    FANOUT_BITS = 3,
    READ_BUFFER = 128 << 10,
    REPORT_STEP = 16 << 20
};

/* The children so far of the unfinished chunk of one level. */
struct open_chunk {
    uint32_t children[CHUNK_MOST_CHILDREN];
    uint32_t count;
};

struct chunk_growth {
    uint32_t gears[256];
    uint32_t *table; /* by hash: a chunk's number plus 1, or 0 */
    uint64_t table_size, chunk_capacity, byte_capacity, child_capacity;
    uint32_t last_leaf; /* plus 1 */

    uint8_t waiting[CHUNK_MOST_BYTES]; /* too few to be sure of holding a whole leaf */
    size_t waiting_count;
    struct open_chunk open[CHUNK_LEVELS];
    unsigned levels;
};

/* ---- Keeping each chunk once ---- */

static size_t content_size(const struct chunk *chunk)
{
    return chunk->children ? chunk->children * sizeof(uint32_t) : chunk->length;
}

static void *content_of(const struct chunk_tree *tree, const struct chunk *chunk)
{
    return chunk->children ? (void *)(tree->children + chunk->first) : tree->bytes + chunk->first;
}

/* The slot of a chunk, or the free one where it belongs. With no content, always a free one. */
static uint32_t *slot_of(const struct chunk_tree *tree, const struct chunk *chunk,
                         const void *content)
{
    const struct chunk_growth *growth = tree->growth;
    for (uint64_t at = chunk->hash;; at++) {
        uint32_t *slot = &growth->table[at & (growth->table_size - 1)];
        if (!*slot)
            return slot;
        const struct chunk *other = &tree->chunks[*slot - 1];
        if (content && other->hash == chunk->hash && other->length == chunk->length &&
            other->children == chunk->children &&
            memcmp(content_of(tree, other), content, content_size(chunk)) == 0)
            return slot;
    }
}

static int grow_table(struct chunk_tree *tree)
{
    struct chunk_growth *growth = tree->growth;
    pool_free(tree->pool, growth->table);
    growth->table = NULL;
    growth->table_size = max_u64(2 * growth->table_size, 64);
    POOL_ZERO(tree->pool, growth->table, growth->table_size);
    for (uint32_t i = 0; i < tree->chunk_count; i++)
        *slot_of(tree, &tree->chunks[i], NULL) = i + 1;
    return 0;
}

static int store(struct chunk_tree *tree, struct chunk chunk, const void *content)
{
    struct chunk_growth *growth = tree->growth;
    if (max_u64(tree->byte_count, tree->child_count) > UINT32_MAX - CHUNK_MOST_BYTES)
        return error_set(ERROR_BUDGET, "the text has too much distinct content for one segment");
    if (chunk.children) {
        chunk.first = (uint32_t)tree->child_count;
        POOL_RESERVE(tree->pool, tree->children, growth->child_capacity,
                     tree->child_count + chunk.children);
        tree->child_count += chunk.children;
    } else {
        chunk.first = (uint32_t)tree->byte_count;
        POOL_RESERVE(tree->pool, tree->bytes, growth->byte_capacity,
                     tree->byte_count + chunk.length);
        tree->byte_count += chunk.length;
    }
    memcpy(content_of(tree, &chunk), content, content_size(&chunk));
    POOL_RESERVE(tree->pool, tree->chunks, growth->chunk_capacity, tree->chunk_count + 1);
    tree->chunks[tree->chunk_count++] = chunk;
    return 0;
}

/* The number of the chunk with this length, number of children and content, new if need be. */
static int number_of(struct chunk_tree *tree, struct chunk chunk, const void *content,
                     uint32_t *number)
{
    if (2 * tree->chunk_count >= tree->growth->table_size)
        TRY(grow_table(tree));
    chunk.hash = (uint32_t)XXH3_64bits(content, content_size(&chunk));
    uint32_t *slot = slot_of(tree, &chunk, content);
    if (!*slot) {
        TRY(store(tree, chunk, content));
        *slot = (uint32_t)tree->chunk_count;
    }
    *number = *slot - 1;
    return 0;
}

/* ---- Cutting ---- */

/* A lone child stands for itself. */
static int close_chunk(struct chunk_tree *tree, struct open_chunk *open, uint32_t *number)
{
    struct chunk chunk = {.children = open->count};
    for (uint32_t i = 0; i < open->count; i++)
        chunk.length += tree->chunks[open->children[i]].length;
    open->count = 0;
    *number = open->children[0];
    return chunk.children > 1 ? number_of(tree, chunk, open->children, number) : 0;
}

static int add_child(struct chunk_tree *tree, unsigned level, uint32_t number)
{
    struct chunk_growth *growth = tree->growth;
    for (;; level++) {
        struct open_chunk *open = &growth->open[level];
        open->children[open->count++] = number;
        growth->levels = (unsigned)max_u64(growth->levels, level + 1);
        bool ends = (number + 1) * 0x9e3779b9U >> (32 - FANOUT_BITS) == 0;
        if (open->count < 2 || (!ends && open->count < CHUNK_MOST_CHILDREN))
            return 0;
        TRY(close_chunk(tree, open, &number));
    }
}

static size_t leaf_length(const uint32_t gears[256], const uint8_t *bytes, size_t most)
{
    uint32_t hash = 0;
    size_t i = 0;
    for (; i < min_u64(most, LEAST_BYTES); i++)
        hash = 2 * hash + gears[bytes[i]];
    for (; i < most && hash >> (32 - LEAF_BITS); i++)
        hash = 2 * hash + gears[bytes[i]];
    return i;
}

/*
 * Takes one leaf from the front of `most` bytes. In a copy that is the leaf which followed the
 * last one before, and one comparison then saves both hashes.
 */
static int add_leaf(struct chunk_tree *tree, const uint8_t *bytes, size_t most, size_t *taken)
{
    struct chunk_growth *growth = tree->growth;
    uint32_t last = growth->last_leaf, follower = last ? tree->chunks[last - 1].follower : 0;
    uint32_t number = follower - 1;
    const struct chunk *guess = follower ? &tree->chunks[number] : NULL;
    if (!guess || guess->length > most ||
        memcmp(tree->bytes + guess->first, bytes, guess->length) != 0) {
        struct chunk leaf = {.length = leaf_length(growth->gears, bytes, most)};
        TRY(number_of(tree, leaf, bytes, &number));
        if (last)
            tree->chunks[last - 1].follower = number + 1;
    }
    growth->last_leaf = number + 1;
    *taken = tree->chunks[number].length;
    return add_child(tree, 0, number);
}

static int add_waiting_leaf(struct chunk_tree *tree)
{
    struct chunk_growth *growth = tree->growth;
    size_t taken;
    TRY(add_leaf(tree, growth->waiting, growth->waiting_count, &taken));
    growth->waiting_count -= taken;
    memmove(growth->waiting, growth->waiting + taken, growth->waiting_count);
    return 0;
}

int chunk_tree_begin(struct chunk_tree *tree, struct pool *pool)
{
    *tree = (struct chunk_tree){.pool = pool};
    POOL_ZERO(pool, tree->growth, 1);
    for (unsigned byte = 0; byte < 256; byte++)
        tree->growth->gears[byte] = (uint32_t)XXH3_64bits(&(uint8_t){byte}, 1);
    return 0;
}

int chunk_tree_put(struct chunk_tree *tree, const uint8_t *bytes, size_t length)
{
    struct chunk_growth *growth = tree->growth;
    tree->length += length;
    for (size_t at = 0, taken; at < length; at += taken) {
        if (!growth->waiting_count && length - at >= CHUNK_MOST_BYTES) {
            TRY(add_leaf(tree, bytes + at, CHUNK_MOST_BYTES, &taken));
            continue;
        }
        taken = min_u64(length - at, CHUNK_MOST_BYTES - growth->waiting_count);
        memcpy(growth->waiting + growth->waiting_count, bytes + at, taken);
        growth->waiting_count += taken;
        if (growth->waiting_count < CHUNK_MOST_BYTES)
            break;
        TRY(add_waiting_leaf(tree));
        /* What still waits need not, once all of it is among the bytes given. */
        if (growth->waiting_count <= taken) {
            taken -= growth->waiting_count;
            growth->waiting_count = 0;
        }
    }
    return 0;
}

static void free_growth(struct chunk_tree *tree)
{
    if (tree->growth)
        pool_free(tree->pool, tree->growth->table);
    pool_free(tree->pool, tree->growth);
    tree->growth = NULL;
}

int chunk_tree_end(struct chunk_tree *tree)
{
    struct chunk_growth *growth = tree->growth;
    while (growth->waiting_count)
        TRY(add_waiting_leaf(tree));
    for (unsigned level = 0; level < growth->levels; level++) {
        if (!growth->open[level].count)
            continue;
        TRY(close_chunk(tree, &growth->open[level], &tree->root));
        if (level + 1 < growth->levels)
            TRY(add_child(tree, level + 1, tree->root));
    }
    free_growth(tree);
    POOL_RESIZE(tree->pool, tree->chunks, tree->chunk_count);
    POOL_RESIZE(tree->pool, tree->bytes, tree->byte_count);
    POOL_RESIZE(tree->pool, tree->children, tree->child_count);
    return 0;
}

int chunk_tree_of_job(struct chunk_tree *tree, const struct job *job, struct progress progress)
{
    uint8_t *buffer;
    TRY(chunk_tree_begin(tree, job->pool));
    POOL_NEW(job->pool, buffer, min_u64(job->length, READ_BUFFER));
    for (uint64_t at = 0; at < job->length; at += READ_BUFFER) {
        size_t length = min_u64(READ_BUFFER, job->length - at);
        if (at % REPORT_STEP == 0)
            TRY(progress_report(progress, "finding copies", at, job->length));
        TRY(scratch_read(job->text, at, buffer, length));
        TRY(chunk_tree_put(tree, buffer, length));
    }
    pool_free(job->pool, buffer);
    return chunk_tree_end(tree);
}

void chunk_tree_free(struct chunk_tree *tree)
{
    free_growth(tree);
    pool_free(tree->pool, tree->chunks);
    pool_free(tree->pool, tree->bytes);
    pool_free(tree->pool, tree->children);
    *tree = (struct chunk_tree){0};
}
