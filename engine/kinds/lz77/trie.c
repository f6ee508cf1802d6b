#include "engine/kinds/lz77/trie.h"

#include "layout/file/section_name.h"

struct node {
    struct row_range rows;
    uint32_t depth, edges;
    const uint8_t *letters; /* valid until the next node is read */
};

void trie_open(struct task *task, struct segment *segment, const char *name, uint32_t rows,
               struct trie *trie)
{
    trie->nodes = segment_section(task, segment, section_name(name, "nodes").text, TRIE_VERSION,
                                  SEGMENT_UNIT_PAGE);
    trie->keys =
        segment_section(task, segment, section_name(name, "keys").text, TRIE_VERSION, TRIE_KEY);
    trie->rows = rows;
    trie->root = (uint32_t)trie->nodes->facts[0];
    section_require(task, trie->keys, trie->keys->size == (uint64_t)rows * TRIE_KEY,
                    "it does not fit the points");
}

static struct node node_at(struct task *task, const struct trie *trie, uint32_t offset)
{
    const struct section *nodes = trie->nodes;
    const uint8_t *at = section_at(task, nodes, offset);
    uint64_t room = min_u64(nodes->page_bytes - offset % nodes->page_bytes, nodes->size - offset);
    section_require(task, nodes, room >= TRIE_NODE_HEAD, "a node leaves its page");
    struct node node = {
        {load_u32(at), load_u32(at + 4)}, load_u16(at + 8), load_u16(at + 10), at + TRIE_NODE_HEAD};
    section_require(task, nodes,
                    TRIE_NODE_HEAD + node.edges * TRIE_EDGE <= room && node.depth <= TRIE_DEPTH &&
                        node.rows.first < node.rows.end && node.rows.end <= trie->rows,
                    "a node is impossible");
    return node;
}

uint32_t trie_depth(struct task *task, const struct trie *trie, uint32_t node)
{
    return node_at(task, trie, node).depth;
}

/*
 * One pass, after Ferguson: the candidate moves to each row that branches off its path with the
 * query's letter. `query` is what is left of it below the bucket's node, and the keys tell rows
 * apart for `sight` bytes from there.
 */
static struct trie_answer find_in_bucket(struct task *task, const struct trie *trie, uint32_t first,
                                         uint32_t count, const uint8_t *query, size_t length,
                                         size_t sight)
{
    uint8_t keys[TRIE_BUCKET][TRIE_KEY];
    section_require(task, trie->nodes, (uint64_t)first + count <= trie->rows,
                    "a bucket is out of range");
    section_read(task, trie->keys, (uint64_t)first * TRIE_KEY, keys, (uint64_t)count * TRIE_KEY);

    unsigned deepest = (unsigned)min_u64(length, sight) - 1, on_path = deepest;
    uint32_t candidate = 0;
    for (uint32_t i = 1; i < count; i++) {
        unsigned common = keys[i][0];
        if (LIKELY(common > on_path))
            continue;
        bool follows = keys[i][1] == query[common];
        candidate = follows ? i : candidate;
        on_path = follows ? deepest : common;
    }
    uint32_t end = candidate + 1;
    while (end < count && keys[end][0] > deepest)
        end++;
    return (struct trie_answer){
        {first + candidate, first + end}, length > sight && end - candidate > 1, false};
}

struct trie_answer trie_find(struct task *task, const struct trie *trie, uint32_t offset,
                             const uint8_t *query, size_t length)
{
    for (struct node node = node_at(task, trie, offset);;) {
        uint32_t depth = node.depth;
        if (depth >= length || depth == TRIE_DEPTH)
            return (struct trie_answer){node.rows, depth < length, true};
        uint8_t letter = query[depth];
        if (!node.edges || letter < node.letters[0])
            return (struct trie_answer){0};

        size_t edge = 0;
        for (size_t count = node.edges; count > 1; count -= count / 2)
            edge += node.letters[edge + count / 2] <= letter ? count / 2 : 0;
        uint32_t rows = node.letters[node.edges + edge];
        uint32_t target = load_u32(node.letters + 2 * (size_t)node.edges + 4 * edge);
        if (rows)
            return find_in_bucket(task, trie, target, rows, query + depth, length - depth,
                                  min_u64(TRIE_TIE, TRIE_DEPTH - depth));
        if (node.letters[edge] != letter)
            return (struct trie_answer){0};
        node = node_at(task, trie, target);
        section_require(task, trie->nodes, node.depth > depth, "a child is not below its parent");
    }
}
