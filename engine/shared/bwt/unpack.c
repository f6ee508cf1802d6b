/* Building unpacked trees from a scan of the blocks. */
#include "engine/shared/bwt/code.h"
#include "engine/shared/bwt/unpacked.h"

#define MOST_ARENA ((uint64_t)1 << (62 - LINK_SHIFT)) /* what a link can reach */

enum {
    TREE_NODES = 85,   /* at most, for 256 leaves */
    LEAST_WEIGHT = 8,  /* keeps a Huffman tree of TREE_ROWS within TREE_DEPTH */
    MEAN_DEPTH = 4 + 1 /* a bound: a Huffman code is no worse than four digits a byte */
};

static const struct coding quad_coding = {.width = 2};

struct unpacker {
    uint8_t *arena;
    struct unpacked *self;
    uint64_t room, used;
    uint64_t next[256]; /* C, plus the occurrences in the trees that are made */
    uint64_t tree, marks, buckets;

    /* The tree being made. */
    uint32_t rows;
    uint32_t counts[256];
    struct codeword words[256];
    uint64_t next_node;
    uint8_t symbols[TREE_ROWS], spare[TREE_ROWS];
};

/* Lays out what does not depend on the trees' shapes, and returns its size. */
static uint64_t lay_out(struct unpacked *self, const struct blocks *blocks, bool marks)
{
    uint64_t n = blocks->bwt.rows, size = ROOT_LINES + (n / QUAD_DIGITS + 1) * LINE_BYTES;
    *self = (struct unpacked){.bwt = blocks->bwt, .blocks = blocks, .trees = n / TREE_ROWS + 1};
    self->bwt.ops = &unpacked_ops;
    self->bwt.paged = false;
    marks = marks && blocks->bwt.marks;
    const struct {
        uint64_t *offset, size;
    } parts[] = {{&self->root_nodes, self->trees * NODE_BYTES},
                 {&self->routes, self->trees * blocks->grams.symbols * 8},
                 {&self->groups, marks ? (n / GROUP_ROWS + 2) * 8 : 0},
                 {&self->buckets, marks ? (n / BUCKET_ROWS + 2) * 2 : 0},
                 {&self->marks, marks ? blocks->bwt.marks + BUCKET_PEEK : 0}};
    for (size_t i = 0; i < sizeof parts / sizeof *parts; i++) {
        *parts[i].offset = divide_up(size, LINE_BYTES) * LINE_BYTES;
        size = *parts[i].offset + parts[i].size;
    }
    return divide_up(size, LINE_BYTES) * LINE_BYTES;
}

uint64_t unpacked_room(const struct blocks *blocks, bool marks, uint64_t memory)
{
    struct unpacked self;
    uint64_t least = lay_out(&self, blocks, marks);
    uint64_t lines =
        blocks->bwt.rows / QUAD_DIGITS * (MEAN_DEPTH - 1) + self.trees * 2 * TREE_NODES;
    memory = min_u64(memory, MOST_ARENA);
    return least > memory ? 0 : min_u64(least + lines * LINE_BYTES, memory);
}

/* The leaves beneath a node, and its rows. */
struct subtree {
    uint8_t leaves[256];
    unsigned leaf_count;
    uint32_t rows;
};

static uint64_t *route_at(const struct unpacker *unpacker, uint8_t symbol)
{
    const struct unpacked *self = unpacker->self;
    uint64_t *routes = (uint64_t *)(unpacker->arena + self->routes);
    return &routes[self->blocks->grams.digit[symbol] * self->trees + unpacker->tree];
}

CPU_DISPATCH static void fill_lines(const uint8_t *symbols, uint32_t rows, const uint8_t *digit_of,
                                    uint32_t lines, uint8_t *out)
{
    uint32_t counts[4] = {0};
    uint8_t digits[QUAD_DIGITS] = {0};
    for (uint32_t line = 0; line < lines; line++, symbols += QUAD_DIGITS) {
        uint32_t count = min_u64(rows - line * QUAD_DIGITS, QUAD_DIGITS);
        for (uint32_t i = 0; i < count; i++)
            digits[i] = digit_of[symbols[i]];
        line_fill(QUAD, digits, count, counts, out + line * LINE_BYTES);
    }
}

/* Sorts symbols by their digits. The four places share a word, so that they stay in a register. */
static void deal_out(const uint8_t *symbols, uint32_t rows, const uint8_t *digit_of,
                     const struct subtree *children, uint8_t *out)
{
    uint64_t places = 0;
    for (uint64_t digit = 0, place = 0; digit < 4; place += children[digit++].rows)
        places |= place << 16 * digit;
    for (uint32_t i = 0; i < rows; i++) {
        unsigned shift = 16 * digit_of[symbols[i]];
        out[(uint16_t)(places >> shift)] = symbols[i];
        places += (uint64_t)1 << shift;
    }
}

/* Where a node goes, and the digits that lead to it. */
struct node_site {
    uint64_t node, lines;
    unsigned depth;
    uint32_t route;
};

/* Spoils `symbols`. Recurses at most TREE_DEPTH deep. */
static void make_node(struct unpacker *unpacker, const struct subtree *tree, struct node_site site,
                      uint8_t *symbols, uint8_t *spare)
{
    struct subtree children[4] = {0};
    uint8_t digit_of[256];
    for (unsigned i = 0; i < tree->leaf_count; i++) {
        uint8_t symbol = tree->leaves[i];
        struct codeword word = unpacker->words[symbol];
        digit_of[symbol] = codeword_digit(quad_coding, word, word.length - 1 - site.depth);
        struct subtree *child = &children[digit_of[symbol]];
        child->leaves[child->leaf_count++] = symbol;
        child->rows += unpacker->counts[symbol];
    }
    fill_lines(symbols, tree->rows, digit_of, min_u64(tree->rows / QUAD_DIGITS + 1, TREE_LINES),
               unpacker->arena + site.lines);
    if (tree->leaf_count > 4)
        deal_out(symbols, tree->rows, digit_of, children, spare);

    uint64_t *links = (uint64_t *)(unpacker->arena + site.node);
    for (uint32_t digit = 0, start = 0; digit < 4; start += children[digit++].rows) {
        const struct subtree *child = &children[digit];
        uint32_t route = site.route | digit << 2 * site.depth;
        if (child->leaf_count == 1) {
            links[digit] = leaf_link(unpacker->next[child->leaves[0]], child->leaves[0]);
            *route_at(unpacker, child->leaves[0]) = route_to_leaf(route);
        } else if (child->leaf_count) {
            struct node_site below = {unpacker->next_node, unpacker->used, site.depth + 1, route};
            links[digit] = node_link(below.lines, below.node);
            unpacker->next_node += NODE_BYTES;
            unpacker->used += (child->rows / QUAD_DIGITS + 1) * LINE_BYTES;
            make_node(unpacker, child, below, spare + start, symbols + start);
        }
    }
}

/* Finds the tree's leaves and their codewords. False if a symbol is not of the alphabet. */
static bool shape_tree(struct unpacker *unpacker, struct subtree *tree)
{
    const struct grams *grams = &unpacker->self->blocks->grams;
    uint64_t weights[256] = {0};
    memset(unpacker->counts, 0, sizeof unpacker->counts);
    tally_symbols(unpacker->symbols, unpacker->rows, unpacker->counts);
    for (unsigned c = 0; c < 256; c++) {
        if (grams->digit[c] != GRAM_ABSENT)
            *route_at(unpacker, c) = unpacker->next[c] << 1;
        else if (unpacker->counts[c])
            return false;
        if (unpacker->counts[c]) {
            weights[c] = max_u64(unpacker->counts[c], LEAST_WEIGHT);
            tree->leaves[tree->leaf_count++] = (uint8_t)c;
        }
    }
    code_make(quad_coding, weights, unpacker->words);
    return true;
}

static bool make_tree(struct unpacker *unpacker)
{
    struct subtree tree = {.rows = unpacker->rows};
    if (!shape_tree(unpacker, &tree))
        return false;
    uint64_t nodes = tree.leaf_count > 4 ? (tree.leaf_count - 2) / 3 : 0, digits = 0;
    for (unsigned i = 0; i < tree.leaf_count; i++)
        digits += (unpacker->words[tree.leaves[i]].length - 1) * unpacker->counts[tree.leaves[i]];
    unpacker->next_node = unpacker->used;
    unpacker->used += divide_up(nodes * NODE_BYTES, LINE_BYTES) * LINE_BYTES;
    if (unpacker->used + (digits / QUAD_DIGITS + nodes) * LINE_BYTES > unpacker->room)
        return false;

    struct node_site root = {.node = unpacker->self->root_nodes + unpacker->tree * NODE_BYTES,
                             .lines = ROOT_LINES + unpacker->tree * TREE_LINES * LINE_BYTES};
    make_node(unpacker, &tree, root, unpacker->symbols, unpacker->spare);
    for (unsigned c = 0; c < 256; c++)
        unpacker->next[c] += unpacker->counts[c];
    unpacker->tree++;
    unpacker->rows = 0;
    return true;
}

/* Records the marks before each bucket, up to and including the one given. */
static void open_buckets(struct unpacker *unpacker, uint64_t last)
{
    uint16_t *buckets = (uint16_t *)(unpacker->arena + unpacker->self->buckets);
    uint64_t *groups = (uint64_t *)(unpacker->arena + unpacker->self->groups);
    for (; unpacker->buckets <= last; unpacker->buckets++) {
        buckets[unpacker->buckets] = (uint16_t)unpacker->marks;
        if (unpacker->buckets % (GROUP_ROWS / BUCKET_ROWS) == 0)
            groups[unpacker->buckets / (GROUP_ROWS / BUCKET_ROWS)] = unpacker->marks;
    }
}

static bool has_marks(const struct unpacked *self)
{
    return self->marks != self->groups;
}

static bool take_block(void *context, uint64_t first_row, const struct bwt_block *block,
                       const struct block_rows *rows)
{
    struct unpacker *unpacker = context;
    for (uint32_t k = 0; has_marks(unpacker->self) && k < block->marks; k++) {
        uint64_t row = first_row + rows->marks[k];
        open_buckets(unpacker, row / BUCKET_ROWS);
        unpacker->arena[unpacker->self->marks + unpacker->marks++] = (uint8_t)row;
    }
    for (uint32_t done = 0; done < block->rows;) {
        uint32_t count = min_u64(block->rows - done, TREE_ROWS - unpacker->rows);
        memcpy(unpacker->symbols + unpacker->rows, rows->symbols + done, count);
        unpacker->rows += count;
        done += count;
        if (unpacker->rows == TREE_ROWS && !make_tree(unpacker))
            return false;
    }
    return true;
}

uint64_t unpack_blocks(struct task *task, const struct blocks *blocks, bool marks, void *arena,
                       uint64_t room)
{
    struct unpacker *unpacker = task_zalloc(task, 1, sizeof *unpacker);
    unpacker->arena = arena;
    unpacker->self = arena;
    unpacker->room = room;
    unpacker->used = lay_out(arena, blocks, marks);
    for (unsigned c = 0; c < 256; c++)
        unpacker->next[c] = counter_unpack(section_u64(task, blocks->counters, c)).base;
    bool fits = blocks_scan(task, blocks, take_block, unpacker) && make_tree(unpacker);
    if (fits && has_marks(arena))
        open_buckets(unpacker, blocks->bwt.rows / BUCKET_ROWS + 1);
    uint64_t used = fits ? unpacker->used : 0;
    task_free(task, unpacker);
    return used;
}
