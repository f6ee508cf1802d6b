/* Reading the pages of LZTrie. The format is in trie_pages.h. */
#include "engine/kinds/lz78/trie_pages.h"

enum {
    WALK_AHEAD = 16 /* pages */
};

void trie_pages_open(struct task *task, struct segment *segment, const struct lz78_index *index,
                     struct trie_pages *pages)
{
    pages->index = index;
    pages->section = segment_section(task, segment, "trie", TRIE_PAGE_VERSION, SEGMENT_UNIT_PAGE);
    packed_open(task, segment, "trie.firsts", &pages->firsts);
    packed_open(task, segment, "trie.keys", &pages->keys);
    section_require(task, pages->section,
                    pages->firsts.count && pages->firsts.count == section_pages(pages->section) &&
                        pages->keys.count == pages->firsts.count * TRIE_PAGE_KEY &&
                        index->count <= 4 * pages->section->size,
                    "it does not fit its directory");
}

/* A page whose header has been checked. It lasts until the task reads another. */
struct page {
    const struct trie_pages *pages;
    const uint8_t *bytes, *shape, *letters;
    uint64_t root_depth, ancestors, nodes, first;
};

static void require(struct task *task, const struct trie_pages *pages, bool sound)
{
    section_require(task, pages->section, sound, "a page is not part of the trie");
}

static struct page read_page(struct task *task, const struct trie_pages *pages, uint64_t number)
{
    const uint8_t *bytes = section_page(task, pages->section, number);
    struct page page = {
        .pages = pages,
        .bytes = bytes,
        .root_depth = load_u32(bytes + TRIE_PAGE_ROOT_DEPTH),
        .ancestors = load_u32(bytes + TRIE_PAGE_ANCESTOR_COUNT),
        .nodes = load_u32(bytes + TRIE_PAGE_NODE_COUNT),
        .first = load_u32(bytes + TRIE_PAGE_FIRST),
    };
    require(task, pages,
            page.ancestors < page.nodes && page.root_depth <= pages->index->height &&
                page.first + page.nodes - page.ancestors <= pages->index->count &&
                trie_page_bytes(page.ancestors, page.nodes, pages->index->alphabet.width) <=
                    pages->section->page_bytes);
    page.shape = bytes + trie_page_shape_offset(page.ancestors);
    page.letters = bytes + trie_page_letters_offset(page.ancestors, page.nodes);
    return page;
}

/* Within a page, nodes are numbered from 0 in preorder, ancestors first. */
static ALWAYS_INLINE uint16_t letter_of(struct task *task, const struct page *page, uint64_t node)
{
    unsigned width = page->pages->index->alphabet.width;
    require(task, page->pages, node < page->nodes);
    return load_u16(page->letters + node * width / 8) >> node * width % 8 & low_mask(width);
}

static uint32_t preorder_of(const struct page *page, uint64_t node)
{
    if (node < page->ancestors)
        return load_u32(page->bytes + TRIE_PAGE_HEADER + 4 * node);
    return (uint32_t)(page->first + node - page->ancestors);
}

static ALWAYS_INLINE uint64_t shape_word(struct task *task, const struct page *page, uint64_t place)
{
    require(task, page->pages, place < 2 * page->nodes);
    return load_u64(page->shape + place / 64 * 8);
}

static ALWAYS_INLINE bool opens_at(struct task *task, const struct page *page, uint64_t place)
{
    return shape_word(task, page, place) >> place % 64 & 1;
}

static ALWAYS_INLINE uint64_t place_of(struct task *task, const struct page *page, uint64_t node)
{
    for (uint64_t place = 0;; place += 64) {
        uint64_t word = shape_word(task, page, place);
        if (node < word_ones(word))
            return place + word_select(word, (unsigned)node);
        node -= word_ones(word);
    }
}

/* The place after the subtree that opens at `place`. */
static ALWAYS_INLINE uint64_t skip_subtree(struct task *task, const struct page *page,
                                           uint64_t place)
{
    place++;
    for (uint64_t drop = 1;; place += 64 - place % 64) {
        uint64_t word = shape_word(task, page, place) >> place % 64;
        unsigned used = parentheses_scan(word, 64 - place % 64, &drop);
        if (used)
            return place + used;
    }
}

static ALWAYS_INLINE uint64_t parent_place(struct task *task, const struct page *page,
                                           uint64_t place)
{
    for (uint64_t drop = 1;; place -= (place - 1) % 64 + 1) {
        uint64_t word = shape_word(task, page, place - 1);
        unsigned used = parentheses_scan_back(word, (place - 1) % 64 + 1, &drop);
        if (used)
            return place - used;
    }
}

/* Where to put the path to a node: its first `limit` letters and, if not NULL, their nodes. */
struct path {
    uint16_t *letters;
    uint32_t *preorders;
    uint64_t limit;
};

/* Returns the node's depth. */
CPU_DISPATCH static uint64_t read_path(struct task *task, const struct trie_pages *pages,
                                       uint64_t preorder, struct path path)
{
    uint64_t node_depth = 0, depth = 0;
    do {
        uint64_t after = packed_upper_bound(task, &pages->firsts, 0, pages->firsts.count, preorder);
        struct page page = read_page(task, pages, after - 1);
        uint64_t node = preorder - page.first + page.ancestors;
        require(task, pages, preorder >= page.first && node < page.nodes);
        uint64_t place = place_of(task, &page, node), levels = 2 * node - place;
        require(task, pages,
                levels - 1 < pages->index->height && (!depth || depth == page.root_depth + levels));
        depth = page.root_depth + levels;
        node_depth = max_u64(node_depth, depth);
        for (; depth > page.root_depth; depth--) {
            if (depth <= path.limit) {
                path.letters[depth - 1] = letter_of(task, &page, node);
                if (path.preorders)
                    path.preorders[depth - 1] = preorder_of(&page, node);
            }
            uint64_t parent = parent_place(task, &page, place);
            node -= (place - parent + 1) / 2;
            place = parent;
        }
        preorder = preorder_of(&page, 0);
    } while (depth);
    return node_depth;
}

void trie_pages_spell(struct task *task, const struct trie_pages *pages, uint64_t preorder,
                      uint16_t *letters, uint32_t length)
{
    require(task, pages,
            read_path(task, pages, preorder, (struct path){letters, NULL, length}) == length);
}

static uint64_t common_length(const uint16_t *a, const uint16_t *b, uint64_t limit)
{
    uint64_t length = 0;
    while (length < limit && a[length] == b[length])
        length++;
    return length;
}

/* A descent, and room for as many letters as its string has. */
struct seeker {
    const struct trie_pages *pages;
    struct lz78_descent *descent;
    uint16_t *letters;
};

/*
 * Whether a page's first phrase comes before the end of the string's subtree if `through`, or else
 * is no later than the string. It reads the page only if its key is not enough.
 */
static bool starts_by(struct task *task, const struct seeker *seeker, uint64_t page, bool through)
{
    const struct trie_pages *pages = seeker->pages;
    const uint16_t *string = seeker->descent->letters;
    uint64_t length = seeker->descent->length;
    for (uint64_t i = 0; i < TRIE_PAGE_KEY; i++) {
        uint64_t letter = packed_get(task, &pages->keys, page * TRIE_PAGE_KEY + i);
        if (i < length && letter != string[i])
            return letter < string[i];
        if (i == length && (through || letter))
            return through;
        if (i == length)
            break; /* the key does not tell the string from its child by the terminator */
    }
    uint64_t depth = read_path(task, pages, packed_get(task, &pages->firsts, page),
                               (struct path){seeker->letters, NULL, length});
    uint64_t same = common_length(seeker->letters, string, min_u64(depth, length));
    if (same < min_u64(depth, length))
        return seeker->letters[same] < string[same];
    return through || depth <= length;
}

/* The last page, from `low` on, for which starts_by() holds. */
static uint64_t find_page(struct task *task, const struct seeker *seeker, uint64_t low,
                          bool through)
{
    for (uint64_t high = seeker->pages->firsts.count; high - low > 1;) {
        uint64_t middle = low + (high - low) / 2;
        if (starts_by(task, seeker, middle, through))
            low = middle;
        else
            high = middle;
    }
    return low;
}

/*
 * Descends as far as a page allows, and sets the part of the subtree that the page has, if it gets
 * all the way. Returns whether that part reaches the page's end.
 */
CPU_DISPATCH static bool descend_page(struct task *task, const struct seeker *seeker,
                                      uint64_t number)
{
    struct lz78_descent *descent = seeker->descent;
    struct page page = read_page(task, seeker->pages, number);
    uint64_t node = 0, place = 0;
    descent->depth = 0;
    if (page.root_depth) {
        struct path above = {seeker->letters, descent->path, descent->length};
        require(task, page.pages,
                read_path(task, page.pages, preorder_of(&page, 0), above) == page.root_depth);
        descent->depth = (uint32_t)common_length(seeker->letters, descent->letters,
                                                 min_u64(page.root_depth, descent->length));
        page = read_page(task, page.pages, number);
    }
    for (; descent->depth < descent->length; descent->depth++) {
        uint16_t letter = descent->letters[descent->depth];
        if (descent->depth < page.root_depth)
            return false;
        for (node++, place++;
             opens_at(task, &page, place) && letter_of(task, &page, node) < letter;) {
            uint64_t next = skip_subtree(task, &page, place);
            node += (next - place) / 2;
            place = next;
        }
        if (!opens_at(task, &page, place) || letter_of(task, &page, node) != letter)
            return false;
        if (descent->path)
            descent->path[descent->depth] = preorder_of(&page, node);
    }
    uint64_t end = node + (skip_subtree(task, &page, place) - place) / 2;
    require(task, page.pages, end <= page.nodes);
    descent->subtree = (struct lz78_range){preorder_of(&page, node), preorder_of(&page, end)};
    return end == page.nodes;
}

void trie_pages_descend(struct task *task, const struct trie_pages *pages,
                        struct lz78_descent *descent)
{
    struct seeker seeker = {pages, descent, task_alloc(task, descent->length, sizeof(uint16_t))};
    uint64_t page = find_page(task, &seeker, 0, false);
    if (descend_page(task, &seeker, page) && !descent->path) {
        uint32_t first = descent->subtree.first;
        descend_page(task, &seeker, find_page(task, &seeker, page, true));
        descent->subtree.first = first;
    }
    descent->subtree =
        lz78_range_of(task, pages->index, descent->subtree.first, descent->subtree.end);
    task_free(task, seeker.letters);
}

/* Lists the nodes that a page owns. *next_depth bounds the depth of the first, and moves on. */
static void list_nodes(struct task *task, const struct page *page, uint64_t *next_depth,
                       struct tree_visit *visits)
{
    uint64_t node = page->ancestors;
    for (uint64_t base = node - node % 64; node < page->nodes; base += 64) {
        uint64_t opens = shape_word(task, page, base);
        if (base < page->ancestors)
            opens &= ~low_mask(page->ancestors % 64);
        for (; opens && node < page->nodes; opens &= opens - 1, node++) {
            uint64_t depth = page->root_depth + 2 * node - (base + word_first(opens));
            require(task, page->pages,
                    depth <= *next_depth && depth <= page->pages->index->height &&
                        (depth || !*next_depth));
            *visits++ = (struct tree_visit){(uint32_t)depth, letter_of(task, page, node)};
            *next_depth = depth + 1;
        }
    }
}

void trie_pages_walk(struct task *task, const struct trie_pages *pages, tree_visitor *visitor,
                     void *context)
{
    const struct section *section = pages->section;
    struct tree_visit *visits =
        task_alloc(task, trie_page_capacity(section->page_bytes, pages->index->alphabet.width),
                   sizeof *visits);
    uint64_t first = 0, next_depth = 0;
    for (uint64_t number = 0; number < pages->firsts.count; number++) {
        if (number % WALK_AHEAD == 0)
            section_want(task, section, number * section->page_bytes,
                         WALK_AHEAD * section->page_bytes);
        struct page page = read_page(task, pages, number);
        size_t count = page.nodes - page.ancestors;
        require(task, pages, page.first == first);
        list_nodes(task, &page, &next_depth, visits);
        visitor(task, context, first, visits, count);
        first += count;
    }
    require(task, pages, first == pages->index->count);
    task_free(task, visits);
}

/* The path to the node last walked, and room for what a page says of it. */
struct audit {
    const struct trie_pages *pages;
    uint64_t page;
    struct path walked, stored;
};

static void audit_page(struct task *task, void *context, uint64_t first,
                       const struct tree_visit *visits, size_t count)
{
    struct audit *audit = context;
    const struct trie_pages *pages = audit->pages;
    struct path walked = audit->walked, stored = audit->stored;
    require(task, pages, packed_get(task, &pages->firsts, audit->page) == first);
    for (size_t i = !first; i < count; i++) {
        size_t depth = visits[i].depth;
        walked.letters[depth - 1] = visits[i].label;
        walked.preorders[depth - 1] = (uint32_t)(first + i);
        if (i)
            continue;
        bool sound = read_path(task, pages, first, stored) == depth &&
                     !memcmp(walked.letters, stored.letters, depth * sizeof(uint16_t)) &&
                     !memcmp(walked.preorders, stored.preorders, depth * sizeof(uint32_t));
        for (size_t k = 0; k < TRIE_PAGE_KEY; k++)
            sound &= packed_get(task, &pages->keys, audit->page * TRIE_PAGE_KEY + k) ==
                     (k < depth ? walked.letters[k] : 0);
        require(task, pages, sound);
    }
    struct page page = read_page(task, pages, audit->page++);
    require(task, pages, skip_subtree(task, &page, 0) == 2 * page.nodes);
}

static struct path new_path(struct task *task, uint64_t limit)
{
    return (struct path){task_alloc(task, limit, sizeof(uint16_t)),
                         task_alloc(task, limit, sizeof(uint32_t)), limit};
}

void trie_pages_verify(struct task *task, const struct trie_pages *pages)
{
    uint64_t height = pages->index->height;
    struct audit audit = {pages, 0, new_path(task, height), new_path(task, height)};
    trie_pages_walk(task, pages, audit_page, &audit);
}
