/*
 * LZTrie in the paged layout, cut into subtrees that fill pages.
 *
 * A page owns a run of nodes in preorder, and repeats the ancestors of the first, so it is a tree
 * in itself and holds the whole path to each of its nodes. A resident directory has each page's
 * first phrase. Preorder is alphabetical order, so spelling a phrase is one read, and so is a
 * descent of any length; the end of a subtree that leaves its page takes another.
 *
 * Only the nearest TRIE_PAGE_ANCESTORS are repeated. In a deeper trie the page's root is not the
 * trie's, and the path above it is read from the page that owns that node, and so on up.
 */
#ifndef QUIRE_ENGINE_KINDS_LZ78_TRIE_PAGES_H
#define QUIRE_ENGINE_KINDS_LZ78_TRIE_PAGES_H

#include "engine/kinds/lz78/index.h"

enum {
    TRIE_PAGE_VERSION = 1,
    TRIE_PAGE_ANCESTORS = 256,
    TRIE_PAGE_KEY = 24, /* letters of a page's first phrase in the directory */

    /* A page opens with 32-bit words: these, and then the preorders of the ancestors. */
    TRIE_PAGE_ROOT_DEPTH = 0,
    TRIE_PAGE_ANCESTOR_COUNT = 4,
    TRIE_PAGE_NODE_COUNT = 8, /* with the ancestors */
    TRIE_PAGE_FIRST = 12,     /* the preorder of the first node it owns */
    TRIE_PAGE_HEADER = 16
};

/* Then come the page's tree as balanced parentheses, in whole words, and its packed letters. */
static inline uint64_t trie_page_shape_offset(uint64_t ancestors)
{
    return TRIE_PAGE_HEADER + 8 * divide_up(ancestors, 2);
}

static inline uint64_t trie_page_letters_offset(uint64_t ancestors, uint64_t nodes)
{
    return trie_page_shape_offset(ancestors) + 8 * divide_up(nodes, 32);
}

static inline uint64_t trie_page_bytes(uint64_t ancestors, uint64_t nodes, unsigned width)
{
    return trie_page_letters_offset(ancestors, nodes) + divide_up(nodes * width, 8);
}

/* No page has more nodes than this. */
static inline uint64_t trie_page_capacity(uint64_t page_bytes, unsigned width)
{
    return 8 * page_bytes / (2 + width);
}

struct trie_pages {
    const struct lz78_index *index;
    const struct section *section;
    struct packed firsts; /* by page */
    struct packed keys;   /* TRIE_PAGE_KEY letters for each, padded with 0 */
};

void trie_pages_open(struct task *task, struct segment *segment, const struct lz78_index *index,
                     struct trie_pages *pages);

/* As in struct lz78_layout. */
void trie_pages_descend(struct task *task, const struct trie_pages *pages,
                        struct lz78_descent *descent);
void trie_pages_spell(struct task *task, const struct trie_pages *pages, uint64_t preorder,
                      uint16_t *letters, uint32_t length);
void trie_pages_walk(struct task *task, const struct trie_pages *pages, tree_visitor *visitor,
                     void *context);

/* Checks the directory and the repeated ancestors against the nodes that the pages own. */
void trie_pages_verify(struct task *task, const struct trie_pages *pages);

int trie_pages_write(struct job *job, const struct lz78_tries *tries);

#endif
