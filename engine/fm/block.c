/* Reading a block. docs/kinds/fm.md has its format. */
#include "engine/fm/block.h"

#include "io/machine.h"

bool block_parse(const uint8_t *bytes, struct block *block)
{
    block->rows = load_u16(bytes);
    block->marks = load_u16(bytes + 2);
    block->symbols = bytes[6] + 1u;
    block->lowest = bytes[7];
    struct mark_layout layout = mark_layout(block->rows, block->marks);
    uint32_t lows = BLOCK_HEADER + load_u16(bytes + 4);
    uint32_t nodes = lows + layout.low_bytes + layout.high_bytes;
    uint32_t bits = nodes + (block->symbols - 1) * BLOCK_NODE_BYTES;
    if (bits > BLOCK_BYTES || block->rows == 0 || block->marks > block->rows)
        return false;
    block->low_width = layout.low_width;
    block->counts = bytes + BLOCK_HEADER;
    block->mark_lows = bytes + lows;
    block->mark_highs = bytes + lows + layout.low_bytes;
    block->nodes = bytes + nodes;
    block->bits = bytes + bits;
    block->end = bytes + BLOCK_BYTES;
    return true;
}

/* ---- The wavelet tree ---------------------------------------------------------------------- */

/* Nodes are in preorder, so a subtree of k leaves is k - 1 nodes in a row. */
struct subtree {
    unsigned node, leaves, lowest;
};

struct node {
    unsigned split, left_leaves;
    struct bit_runs bits;
};

static inline struct subtree whole_tree(const struct block *block)
{
    return (struct subtree){0, block->symbols, block->lowest};
}

/* False for a leaf, and for a node that cannot be right. */
static inline bool root_of(const struct block *block, struct subtree tree, struct node *node)
{
    if (tree.leaves == 1)
        return false;
    const uint8_t *record = block->nodes + tree.node * BLOCK_NODE_BYTES;
    uint32_t from = tree.node ? load_u16(record - 2) : 0, end = load_u16(record + 2);
    if (from >= end || end > block->end - block->bits || record[1] - 1u >= tree.leaves - 1)
        return false;
    *node = (struct node){record[0], record[1], {block->bits + from, end - from}};
    return true;
}

static inline struct subtree child(struct subtree tree, const struct node *node, bool right)
{
    if (right)
        return (struct subtree){tree.node + node->left_leaves, tree.leaves - node->left_leaves,
                                node->split};
    return (struct subtree){tree.node + 1, node->left_leaves, tree.lowest};
}

uint32_t block_rank(const struct block *block, uint8_t symbol, uint32_t rows)
{
    struct subtree tree = whole_tree(block);
    for (struct node node; rows && root_of(block, tree, &node);) {
        uint32_t ones = bit_runs_rank(node.bits, rows);
        bool right = symbol >= node.split;
        rows = right ? ones : rows - ones;
        tree = child(tree, &node, right);
    }
    return tree.lowest == symbol ? rows : 0;
}

uint8_t block_access(const struct block *block, uint32_t row, uint32_t *rank)
{
    struct subtree tree = whole_tree(block);
    for (struct node node; root_of(block, tree, &node);) {
        struct ranked_bit found = bit_runs_at(node.bits, row);
        row = found.bit ? found.ones : row - found.ones;
        tree = child(tree, &node, found.bit);
    }
    *rank = row;
    return tree.lowest;
}

/* Deals `zeros` symbols and those after them out to the clear and the set bits. */
static void merge_by_bits(const uint64_t *bits, uint32_t rows, const uint8_t *from, uint32_t zeros,
                          uint8_t *out)
{
    const uint8_t *left = from, *right = from + zeros;
    for (uint32_t done = 0; done < rows; done += 64) {
        uint64_t word = bits[done / 64];
        uint32_t count = min_u64(rows - done, 64);
        if (count == 64 && (word == 0 || word == UINT64_MAX)) {
            memcpy(out + done, word ? right : left, 64);
            right += word & 64;
            left += ~word & 64;
            continue;
        }
        for (uint32_t i = 0; i < count; i++, word >>= 1) {
            out[done + i] = *(word & 1 ? right : left);
            right += word & 1;
            left += ~word & 1;
        }
    }
}

/* The subtree's symbols must be below `above`. Recurses at most BLOCK_DEPTH deep. */
static bool expand_tree(const struct block *block, struct subtree tree, unsigned above,
                        unsigned depth, uint32_t rows, uint8_t *out, uint8_t *spare, uint64_t *bits)
{
    struct node node;
    if (!root_of(block, tree, &node)) {
        memset(out, (int)tree.lowest, rows);
        return tree.leaves == 1 && tree.lowest < above;
    }
    uint32_t ones = bit_runs_rank(node.bits, rows), zeros = rows - ones;
    if (ones > rows || depth == BLOCK_DEPTH ||
        !expand_tree(block, child(tree, &node, false), node.split, depth + 1, zeros, spare, out,
                     bits) ||
        !expand_tree(block, child(tree, &node, true), above, depth + 1, ones, spare + zeros,
                     out + zeros, bits) ||
        !bit_runs_expand(node.bits, rows, bits))
        return false;
    merge_by_bits(bits, rows, spare, zeros, out);
    return true;
}

/* ---- Marks --------------------------------------------------------------------------------- */

static inline uint32_t mark_low(const struct block *block, uint32_t mark)
{
    uint32_t bit = mark * block->low_width;
    return load_u32(block->mark_lows + bit / 8) >> bit % 8 & low_mask(block->low_width);
}

static inline uint32_t mark_high_bits(const struct block *block)
{
    return 8 * (uint32_t)(block->nodes - block->mark_highs);
}

static inline bool mark_high(const struct block *block, uint32_t bit)
{
    return block->mark_highs[bit / 8] >> bit % 8 & 1;
}

/* The bit after the first `zeros` zeros of the high halves; past their end if they have fewer. */
static inline uint32_t skip_zeros(const struct block *block, uint32_t zeros)
{
    uint32_t bit = 0;
    for (; zeros && bit < mark_high_bits(block); bit += 64) {
        uint64_t word = ~load_u64(block->mark_highs + bit / 8);
        uint32_t here = __builtin_popcountll(word);
        if (here >= zeros) {
            while (--zeros)
                word &= word - 1;
            return bit + __builtin_ctzll(word) + 1;
        }
        zeros -= here;
    }
    return bit;
}

CPU_DISPATCH bool block_marked(const struct block *block, uint32_t row, uint32_t *rank)
{
    uint32_t high = row >> block->low_width, low = row & low_mask(block->low_width);
    for (uint32_t bit = skip_zeros(block, high);
         bit < mark_high_bits(block) && bit - high < block->marks && mark_high(block, bit); bit++) {
        if (mark_low(block, bit - high) == low) {
            *rank = bit - high;
            return true;
        }
    }
    return false;
}

static bool expand_marks(const struct block *block, uint16_t *marks)
{
    uint32_t found = 0;
    for (uint32_t bit = 0; bit < mark_high_bits(block) && found < block->marks; bit += 64) {
        uint64_t word = load_u64(block->mark_highs + bit / 8);
        for (; word && found < block->marks; word &= word - 1) {
            uint32_t high = bit + __builtin_ctzll(word) - found;
            uint64_t row = (uint64_t)high << block->low_width | mark_low(block, found);
            if (row >= block->rows || (found && row <= marks[found - 1]))
                return false;
            marks[found++] = (uint16_t)row;
        }
    }
    return found == block->marks;
}

bool block_expand(const struct block *block, struct block_rows *rows)
{
    return expand_marks(block, rows->marks) &&
           expand_tree(block, whole_tree(block), 256, 0, block->rows, rows->symbols, rows->spare,
                       rows->bits);
}

/* Four tallies take turns, since in a run each addition would wait for the one before. */
void tally_symbols(const uint8_t *symbols, uint32_t count, uint32_t *counts)
{
    uint32_t tallies[4][256] = {0}, i = 0;
    for (; i + 4 <= count; i += 4) {
        tallies[0][symbols[i]]++;
        tallies[1][symbols[i + 1]]++;
        tallies[2][symbols[i + 2]]++;
        tallies[3][symbols[i + 3]]++;
    }
    for (; i < count; i++)
        counts[symbols[i]]++;
    for (unsigned c = 0; c < 256; c++)
        counts[c] += tallies[0][c] + tallies[1][c] + tallies[2][c] + tallies[3][c];
}
