/*
 * The paged layout, made for disk. Every map is stored outright, in the order of its argument, so
 * reporting a subtree and checking the candidates of type 2 are scans.
 *
 * RevTrie is stored as its links to LZTrie's parents. Ranks are ordered by last letter and then by
 * the rank of the parent, so letter * count + parent's rank increases with rank. The endings of a
 * prefix then follow from those of the prefix before by two searches in that sequence: m steps give
 * all m ranges, exactly, where descents would take m^2 / 2 steps and a check of each.
 */
#include "engine/kinds/lz78/subtrees.h"
#include "engine/kinds/lz78/trie_pages.h"
#include "layout/succinct/probe.h"

enum {
    COLUMNS = LZ78_RANK_TO_SUBTREE, /* the maps before it are plain arrays */
    STRUCTURES = 3,                 /* that are written beside them */
    SCAN_LENGTH_ON_DISK = 1024,
    SCAN_LENGTH_IN_MEMORY = 8,
    BATCH = 1024
};

static const struct {
    const char *name;
    uint32_t flags;
    bool holds_positions;
} columns[COLUMNS] = {
    [LZ78_ID_TO_PREORDER] = {"id.preorder", SECTION_TEXT, false},
    [LZ78_PREORDER_TO_START] = {"preorder.start", SECTION_TEXT, true},
    [LZ78_PREORDER_TO_PREVIOUS] = {"preorder.previous", SECTION_PAGED, false},
    [LZ78_RANK_TO_END] = {"rank.end", SECTION_PAGED, true},
    [LZ78_RANK_TO_NEXT] = {"rank.next", SECTION_PAGED, false},
};

struct paged {
    struct trie_pages trie;
    struct packed columns[COLUMNS];
    struct sparse links;
    struct subtrees subtrees;
};

/* The links of up to BATCH ranks from `first`. Returns how many. */
static size_t find_links(const struct lz78_tries *tries, uint32_t first, uint64_t *links)
{
    size_t count = min_u64(tries->count - first, BATCH);
    for (size_t i = 0; i < count; i++)
        links[i] = tries->id_at_rank[first + i];
    lz78_gather(tries->parents, links, count);
    lz78_gather(tries->rank_of, links, count);
    for (uint64_t i = 0, letter = 0; i < count; i++) {
        if (!i || !tries->shared[first + i])
            letter = lz78_letter_from_end(tries, tries->id_at_rank[first + i], 0);
        links[i] += letter * tries->count;
    }
    return count;
}

static int write_column(struct job *job, const struct lz78_tries *tries, enum lz78_map map)
{
    struct packed_writer writer;
    unsigned width = bit_length(columns[map].holds_positions ? tries->n + 1 : tries->count - 1);
    TRY(packed_begin(&writer, job->out, columns[map].name, width, columns[map].flags));
    uint64_t values[BATCH];
    for (uint32_t first = 0; first < tries->count; first += BATCH) {
        size_t count = min_u64(tries->count - first, BATCH);
        lz78_true_map(tries, map, first, values, count);
        for (size_t i = 0; i < count; i++)
            packed_put(&writer, values[i]);
    }
    return packed_end(&writer);
}

static int write_links(struct job *job, const struct lz78_tries *tries)
{
    struct sparse_writer writer;
    TRY(sparse_begin_with_flags(&writer, job->out, "rank.link", tries->count,
                                (uint64_t)tries->alphabet.size * tries->count, SECTION_RESIDENT,
                                SECTION_PAGED));
    uint64_t links[BATCH];
    for (uint32_t first = 0; first < tries->count; first += BATCH)
        for (size_t i = 0, count = find_links(tries, first, links); i < count; i++)
            sparse_put(&writer, links[i]);
    return sparse_end(&writer);
}

static int paged_write(struct job *job, const struct lz78_tries *tries, unsigned structure)
{
    static int (*const writers[])(struct job *, const struct lz78_tries *) = {
        subtrees_write, write_links, trie_pages_write};
    if (structure < STRUCTURES)
        return writers[structure](job, tries);
    return write_column(job, tries, structure - STRUCTURES);
}

static void paged_open(struct task *task, struct segment *segment, const uint64_t *options,
                       struct lz78_index *index)
{
    (void)options;
    struct paged *paged = segment_alloc(task, segment, 1, sizeof *paged);
    trie_pages_open(task, segment, index, &paged->trie);
    for (unsigned map = 0; map < COLUMNS; map++) {
        struct packed *column = &paged->columns[map];
        packed_open(task, segment, columns[map].name, column);
        section_require(task, column->section, column->count == index->count && column->width <= 32,
                        "it does not fit the trie");
    }
    sparse_open(task, segment, "rank.link", &paged->links);
    section_require(task, paged->links.high.section, paged->links.count == index->count,
                    "it does not fit the trie");
    subtrees_open(task, segment, index, &paged->subtrees);
    index->own = paged;
    index->previous_cost = index->next_cost = 1;
    index->scan_length = index->in_memory ? SCAN_LENGTH_IN_MEMORY : SCAN_LENGTH_ON_DISK;
}

static void paged_map(struct task *task, const struct lz78_index *index, enum lz78_map map,
                      uint64_t *items, size_t count)
{
    const struct paged *paged = index->own;
    if (map != LZ78_RANK_TO_SUBTREE)
        probe_packed(task, &paged->columns[map], items, count);
    else if (count)
        subtrees_map(task, &paged->subtrees, items[0], items, count);
}

static struct lz78_list paged_listed(struct task *task, const struct lz78_index *index,
                                     struct lz78_range ranks)
{
    return subtrees_listed(task, &((const struct paged *)index->own)->subtrees, ranks);
}

static uint64_t paged_weigh(struct task *task, const struct lz78_index *index,
                            struct lz78_range ranks)
{
    return subtrees_weigh(task, &((const struct paged *)index->own)->subtrees, ranks);
}

/* The two ends of a range, which are searched for in one round. */
struct bounds {
    const struct sparse *links;
    uint64_t ends[2];
};

static void follow_links(struct task *task, void *context, uint64_t side)
{
    struct bounds *bounds = context;
    bounds->ends[side] = sparse_rank(task, bounds->links, bounds->ends[side]);
}

static uint32_t paged_endings(struct task *task, const struct lz78_index *index,
                              const uint16_t *letters, uint32_t length, struct lz78_range *endings)
{
    const struct paged *paged = index->own;
    struct lz78_range ranks = {0, index->count};
    for (uint32_t i = 0; i < length; i++) {
        uint64_t base = (uint64_t)letters[i] * index->count;
        struct bounds bounds = {&paged->links, {base + ranks.first, base + ranks.end}};
        task_each(task, 2, follow_links, &bounds);
        ranks = lz78_range_of(task, index, bounds.ends[0], bounds.ends[1]);
        if (!lz78_range_size(ranks))
            return i;
        endings[i] = ranks;
    }
    return length;
}

static const struct trie_pages *trie_of(const struct lz78_index *index)
{
    return &((const struct paged *)index->own)->trie;
}

static void paged_descend(struct task *task, const struct lz78_index *index,
                          struct lz78_descent *descent)
{
    trie_pages_descend(task, trie_of(index), descent);
}

static void paged_spell(struct task *task, const struct lz78_index *index, uint64_t preorder,
                        uint16_t *letters, uint32_t length)
{
    trie_pages_spell(task, trie_of(index), preorder, letters, length);
}

static void paged_walk(struct task *task, const struct lz78_index *index, tree_visitor *visitor,
                       void *context)
{
    trie_pages_walk(task, trie_of(index), visitor, context);
}

static void paged_place(struct task *task, const struct lz78_index *index,
                        struct lz78_window window, uint64_t *items, size_t count)
{
    (void)window;
    const struct paged *paged = index->own;
    packed_want(task, &paged->columns[LZ78_PREORDER_TO_START], items[0], 8 * count);
    paged_map(task, index, LZ78_PREORDER_TO_START, items, count);
}

static void paged_verify(struct task *task, const struct lz78_index *index)
{
    const struct paged *paged = index->own;
    trie_pages_verify(task, &paged->trie);
    sparse_verify(task, &paged->links);
    subtrees_verify(task, &paged->subtrees);
}

static void paged_verify_endings(struct task *task, const struct lz78_index *index,
                                 struct pool *pool, const struct lz78_tries *tries)
{
    (void)pool;
    const struct sparse *links = &((const struct paged *)index->own)->links;
    struct sparse_cursor cursor = sparse_seek(task, links, 0);
    uint64_t truth[BATCH];
    for (uint32_t first = 0; first < tries->count; first += BATCH)
        for (size_t i = 0, count = find_links(tries, first, truth); i < count; i++)
            section_require(task, links->high.section, sparse_next(task, &cursor) == truth[i],
                            "it does not match the text");
}

const struct lz78_layout lz78_paged = {
    .structure_count = STRUCTURES + COLUMNS,
    .write = paged_write,
    .open = paged_open,
    .map = paged_map,
    .descend = paged_descend,
    .endings = paged_endings,
    .listed = paged_listed,
    .weigh = paged_weigh,
    .spell = paged_spell,
    .walk = paged_walk,
    .place = paged_place,
    .verify = paged_verify,
    .verify_endings = paged_verify_endings,
};
