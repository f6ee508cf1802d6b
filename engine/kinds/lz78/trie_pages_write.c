/* Cutting LZTrie into pages. The format is in trie_pages.h. */
#include "engine/kinds/lz78/trie_pages.h"

struct cutter {
    const struct plain_tree *trie;
    unsigned width;
    uint32_t page_bytes;

    uint32_t next;  /* the preorder of the first node that is in no page yet */
    uint32_t *path; /* its ancestors, from the root */
    uint32_t depth;

    uint8_t *page;
    uint64_t *shape;
    uint16_t *letters;

    uint32_t *firsts;
    uint16_t *keys;
    uint64_t page_count, first_capacity, key_capacity;
};

static void move_on(struct cutter *cutter)
{
    const uint32_t *sizes = cutter->trie->sizes, *path = cutter->path;
    cutter->path[cutter->depth++] = cutter->next++;
    while (cutter->depth &&
           path[cutter->depth - 1] + sizes[path[cutter->depth - 1]] == cutter->next)
        cutter->depth--;
}

static int add_to_directory(struct pool *pool, struct cutter *cutter)
{
    uint64_t page = cutter->page_count++;
    POOL_RESERVE(pool, cutter->firsts, cutter->first_capacity, page + 1);
    POOL_RESERVE(pool, cutter->keys, cutter->key_capacity, (page + 1) * TRIE_PAGE_KEY);
    cutter->firsts[page] = cutter->path[cutter->depth] = cutter->next;
    for (uint32_t k = 0; k < TRIE_PAGE_KEY; k++)
        cutter->keys[page * TRIE_PAGE_KEY + k] =
            k < cutter->depth ? cutter->trie->labels[cutter->path[k + 1]] : 0;
    return 0;
}

/* Adds node number `node` of the page, which lies `level` below the page's root. */
static void add_node(struct cutter *cutter, uint64_t node, uint64_t level, uint32_t preorder)
{
    uint64_t place = 2 * node - level;
    cutter->shape[place / 64] |= (uint64_t)1 << place % 64;
    cutter->letters[node] = cutter->trie->labels[preorder];
}

static void pack_nodes(const struct cutter *cutter, uint64_t ancestors, uint64_t nodes)
{
    uint8_t *shape = cutter->page + trie_page_shape_offset(ancestors);
    uint8_t *letters = cutter->page + trie_page_letters_offset(ancestors, nodes);
    for (uint64_t w = 0; w < divide_up(nodes, 32); w++) {
        store_u64(shape + 8 * w, cutter->shape[w]);
        cutter->shape[w] = 0;
    }
    for (uint64_t node = 0; node < nodes; node++) {
        uint64_t bit = node * cutter->width;
        store_u16(letters + bit / 8, letters[bit / 8] | cutter->letters[node] << bit % 8);
    }
}

/* A page ends when it is full, or when the next node is not under its root. */
static void fill_page(struct cutter *cutter)
{
    uint32_t ancestors = (uint32_t)min_u64(cutter->depth, TRIE_PAGE_ANCESTORS);
    uint32_t root_depth = cutter->depth - ancestors, nodes = 0;
    memset(cutter->page, 0, cutter->page_bytes);
    store_u32(cutter->page + TRIE_PAGE_ROOT_DEPTH, root_depth);
    store_u32(cutter->page + TRIE_PAGE_ANCESTOR_COUNT, ancestors);
    store_u32(cutter->page + TRIE_PAGE_FIRST, cutter->next);
    for (; nodes < ancestors; nodes++) {
        store_u32(cutter->page + TRIE_PAGE_HEADER + 4 * nodes, cutter->path[root_depth + nodes]);
        add_node(cutter, nodes, nodes, cutter->path[root_depth + nodes]);
    }
    do {
        add_node(cutter, nodes++, cutter->depth - root_depth, cutter->next);
        move_on(cutter);
    } while (cutter->depth > root_depth &&
             trie_page_bytes(ancestors, nodes + 1, cutter->width) <= cutter->page_bytes);
    store_u32(cutter->page + TRIE_PAGE_NODE_COUNT, nodes);
    pack_nodes(cutter, ancestors, nodes);
}

int trie_pages_write(struct job *job, const struct lz78_tries *tries)
{
    struct pool *pool = job->pool;
    struct cutter cutter = {.trie = &tries->trie,
                            .width = tries->alphabet.width,
                            .page_bytes = segment_writer_payload(job->out)};
    uint64_t most_nodes = trie_page_capacity(cutter.page_bytes, cutter.width);
    POOL_NEW(pool, cutter.path, (uint64_t)tries->height + 2);
    POOL_NEW(pool, cutter.page, cutter.page_bytes + 1);
    POOL_ZERO(pool, cutter.shape, most_nodes / 32 + 1);
    POOL_NEW(pool, cutter.letters, most_nodes);

    struct section_writer *section;
    TRY(section_begin(job->out, "trie", TRIE_PAGE_VERSION, SEGMENT_UNIT_PAGE, SECTION_TEXT,
                      &section));
    while (cutter.next < tries->count) {
        TRY(add_to_directory(pool, &cutter));
        fill_page(&cutter);
        section_put(section, cutter.page, cutter.page_bytes);
    }
    TRY(section_end(section));
    TRY(packed_write(job->out, "trie.firsts", SECTION_RESIDENT | SECTION_TWICE | SECTION_TEXT,
                     cutter.firsts, cutter.page_count, sizeof *cutter.firsts));
    return packed_write(job->out, "trie.keys", SECTION_RESIDENT, cutter.keys,
                        cutter.page_count * TRIE_PAGE_KEY, sizeof *cutter.keys);
}
