/* Recursion goes no deeper than twice CHUNK_LEVELS. */
#include "engine/shared/grammar/chunk_reader.h"

enum {
    WORTH_REMEMBERING = 2048 /* bytes compared */
};

int chunk_reader_new(const struct chunk_tree *tree, bool backward, struct chunk_reader **result)
{
    struct chunk_reader *reader;
    POOL_ZERO(tree->pool, reader, 1);
    reader->tree = tree;
    reader->backward = backward;
    *result = reader;
    return 0;
}

static void read_within(const struct chunk_tree *tree, const struct chunk *chunk, uint64_t skip,
                        size_t length, uint8_t *out)
{
    if (!chunk->children) {
        memcpy(out, tree->bytes + chunk->first + skip, length);
        return;
    }
    for (const uint32_t *next = tree->children + chunk->first; length; next++) {
        const struct chunk *child = &tree->chunks[*next];
        if (skip >= child->length) {
            skip -= child->length;
            continue;
        }
        size_t step = min_u64(length, child->length - skip);
        read_within(tree, child, skip, step, out);
        out += step;
        length -= step;
        skip = 0;
    }
}

void chunk_read(const struct chunk_tree *tree, uint64_t from, size_t length, uint8_t *out)
{
    read_within(tree, &tree->chunks[tree->root], from, length, out);
}

/* Child number i, counted in the direction of reading. */
static uint32_t child_at(const struct chunk_reader *reader, const struct chunk *chunk, uint32_t i)
{
    return reader->tree->children[chunk->first + (reader->backward ? chunk->children - 1 - i : i)];
}

/* Moves a spot down to the child that holds it, and returns which that is. */
static uint32_t descend(const struct chunk_reader *reader, struct chunk_spot *spot)
{
    const struct chunk *chunks = reader->tree->chunks, *parent = &chunks[spot->chunk];
    for (uint32_t i = 0;; i++) {
        spot->chunk = child_at(reader, parent, i);
        if (spot->skip < chunks[spot->chunk].length)
            return i;
        spot->skip -= chunks[spot->chunk].length;
    }
}

static struct chunk_spot spot_at(const struct chunk_reader *reader, uint64_t position)
{
    const struct chunk_tree *tree = reader->tree;
    return (struct chunk_spot){reader->backward ? tree->length - position : position, tree->root};
}

/* Where in the tree's bytes a leaf is read from, once `skip` of its own are passed. */
static uint32_t leaf_offset(const struct chunk_reader *reader, const struct chunk *leaf,
                            uint64_t skip)
{
    return (uint32_t)(leaf->first + (reader->backward ? leaf->length - skip : skip));
}

/* Leaves that were new together lie together, so a run goes on through such siblings. */
struct chunk_run chunk_run(const struct chunk_reader *reader, uint64_t position)
{
    const struct chunk *chunks = reader->tree->chunks;
    struct chunk_spot spot = spot_at(reader, position);
    const struct chunk *parent = &chunks[spot.chunk], *leaf = parent;
    uint32_t i = 0;
    for (; leaf->children; leaf = &chunks[spot.chunk]) {
        parent = leaf;
        i = descend(reader, &spot);
    }
    struct chunk_run run = {leaf_offset(reader, leaf, spot.skip),
                            (uint32_t)(leaf->length - spot.skip)};
    while (++i < parent->children) {
        const struct chunk *next = &chunks[child_at(reader, parent, i)];
        if (next->children ||
            leaf_offset(reader, next, 0) != leaf_offset(reader, leaf, leaf->length))
            break;
        run.length += (uint32_t)next->length;
        leaf = next;
    }
    return run;
}

static uint64_t common_of_leaves(const struct chunk_reader *reader, struct chunk_spot a,
                                 struct chunk_spot b, uint64_t most)
{
    const struct chunk_tree *tree = reader->tree;
    return bytes_common(tree->bytes + leaf_offset(reader, &tree->chunks[a.chunk], a.skip),
                        tree->bytes + leaf_offset(reader, &tree->chunks[b.chunk], b.skip), most,
                        reader->backward);
}

static uint64_t common_within(struct chunk_reader *reader, struct chunk_spot a, struct chunk_spot b,
                              uint64_t most);

/* Compares the children of a's chunk, one after another, with b's. */
static uint64_t common_of_children(struct chunk_reader *reader, struct chunk_spot a,
                                   struct chunk_spot b, uint64_t most)
{
    const struct chunk *chunks = reader->tree->chunks, *parent = &chunks[a.chunk];
    uint64_t done = 0;
    for (uint32_t i = descend(reader, &a);;
         a = (struct chunk_spot){0, child_at(reader, parent, ++i)}) {
        uint64_t step = min_u64(chunks[a.chunk].length - a.skip, most - done);
        uint64_t common =
            common_within(reader, a, (struct chunk_spot){b.skip + done, b.chunk}, step);
        done += common;
        if (common < step || done == most)
            return done;
    }
}

/*
 * Both chunks have `most` bytes left. A text with a short period is cut out of step with itself,
 * so its chunks are never equal. The same few pairs then come again and again, and are remembered.
 */
static uint64_t common_within(struct chunk_reader *reader, struct chunk_spot a, struct chunk_spot b,
                              uint64_t most)
{
    const struct chunk *x = &reader->tree->chunks[a.chunk], *y = &reader->tree->chunks[b.chunk];
    if (x == y && a.skip == b.skip)
        return most;
    if (!x->children && !y->children)
        return common_of_leaves(reader, a, b, most);

    struct chunk_agreement *memory = NULL;
    if (most >= WORTH_REMEMBERING && most == min_u64(x->length - a.skip, y->length - b.skip)) {
        uint64_t hash =
            ((a.chunk << 32 | b.chunk) * 0x9e3779b97f4a7c15 + a.skip - b.skip) * 0xd6e8feb86659fd93;
        memory = &reader->remembered[(hash >> 32) % CHUNK_MEMORIES];
        if (memory->a.chunk == a.chunk && memory->a.skip == a.skip && memory->b.chunk == b.chunk &&
            memory->b.skip == b.skip)
            return memory->common;
    }
    bool splits_a = !y->children || (x->children && x->length >= y->length);
    uint64_t common = common_of_children(reader, splits_a ? a : b, splits_a ? b : a, most);
    if (memory && common >= WORTH_REMEMBERING)
        *memory = (struct chunk_agreement){a, b, common};
    return common;
}

uint64_t chunk_common(struct chunk_reader *reader, uint64_t a, uint64_t b, uint64_t most)
{
    return most ? common_within(reader, spot_at(reader, a), spot_at(reader, b), most) : 0;
}
