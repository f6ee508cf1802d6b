/* Reading a block. docs/kinds/fm.md has its format. */
#include "engine/shared/bwt/block.h"

#include "io/base/machine.h"
#include "layout/succinct/word.h"

bool block_parse(const uint8_t *bytes, struct bwt_block *block)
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

static ALWAYS_INLINE struct subtree whole_tree(const struct bwt_block *block)
{
    return (struct subtree){0, block->symbols, block->lowest};
}

/* False for a leaf, and for a node that cannot be right. */
static ALWAYS_INLINE bool root_of(const struct bwt_block *block, struct subtree tree,
                                  struct node *node)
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

static ALWAYS_INLINE struct subtree child(struct subtree tree, const struct node *node, bool right)
{
    if (right)
        return (struct subtree){tree.node + node->left_leaves, tree.leaves - node->left_leaves,
                                node->split};
    return (struct subtree){tree.node + 1, node->left_leaves, tree.lowest};
}

uint32_t block_rank(const struct bwt_block *block, uint8_t symbol, uint32_t rows)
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

uint8_t block_access(const struct bwt_block *block, uint32_t row, uint32_t *rank)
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

/* The next symbols for a clear bit and for a set one. */
struct merge {
    const uint8_t *left, *right;
};

/* Copies 64 bytes for each run of the word, and lets the next run overwrite the excess. */
static ALWAYS_INLINE void merge_runs(struct merge *from, uint64_t word, uint8_t *out)
{
    uint64_t turns = (word ^ word << 1) & ~(uint64_t)1;
    const uint8_t *now = word & 1 ? from->right : from->left;
    const uint8_t *other = word & 1 ? from->left : from->right;
    unsigned start = 0;
    for (; turns; turns &= turns - 1) {
        memcpy(out + start, now, 64);
        const uint8_t *rest = now + (word_first(turns) - start);
        start = word_first(turns);
        now = other;
        other = rest;
    }
    memcpy(out + start, now, 64);
    from->left += 64 - word_ones(word);
    from->right += word_ones(word);
}

static ALWAYS_INLINE void merge_bits(struct merge *from, uint64_t word, uint32_t count,
                                     uint8_t *out)
{
    for (uint32_t i = 0; i < count; i++, word >>= 1) {
        out[i] = *(word & 1 ? from->right : from->left);
        from->right += word & 1;
        from->left += ~word & 1;
    }
}

CPU_DISPATCH static void merge_by_bits(const uint64_t *bits, uint32_t rows, struct merge from,
                                       uint8_t *out)
{
    for (uint32_t done = 0; done < rows; done += 64) {
        uint64_t word = bits[done / 64];
        if (done + 128 <= rows)
            merge_runs(&from, word, out + done);
        else
            merge_bits(&from, word, min_u64(rows - done, 64), out + done);
    }
}

/* The subtree's symbols must be below `above`. Recurses at most BLOCK_DEPTH deep. */
static bool expand_tree(const struct bwt_block *block, struct subtree tree, unsigned above,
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
    merge_by_bits(bits, rows, (struct merge){spare, spare + zeros}, out);
    return true;
}

/* ---- Marks --------------------------------------------------------------------------------- */

static ALWAYS_INLINE uint32_t mark_low(const struct bwt_block *block, uint32_t mark)
{
    uint32_t bit = mark * block->low_width;
    return load_u32(block->mark_lows + bit / 8) >> bit % 8 & low_mask(block->low_width);
}

static ALWAYS_INLINE uint32_t mark_high_bits(const struct bwt_block *block)
{
    return 8 * (uint32_t)(block->nodes - block->mark_highs);
}

static ALWAYS_INLINE bool mark_high(const struct bwt_block *block, uint32_t bit)
{
    return block->mark_highs[bit / 8] >> bit % 8 & 1;
}

/* The bit after the first `zeros` zeros of the high halves; past their end if they have fewer. */
static ALWAYS_INLINE uint32_t skip_zeros(const struct bwt_block *block, uint32_t zeros)
{
    uint32_t bit = 0;
    for (; zeros && bit < mark_high_bits(block); bit += 64) {
        uint64_t word = ~load_u64(block->mark_highs + bit / 8);
        uint32_t here = word_ones(word);
        if (here >= zeros)
            return bit + word_select(word, zeros - 1) + 1;
        zeros -= here;
    }
    return bit;
}

CPU_DISPATCH bool block_marked(const struct bwt_block *block, uint32_t row, uint32_t *rank)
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

static bool expand_marks(const struct bwt_block *block, uint16_t *marks)
{
    uint32_t found = 0;
    for (uint32_t bit = 0; bit < mark_high_bits(block) && found < block->marks; bit += 64) {
        uint64_t word = load_u64(block->mark_highs + bit / 8);
        for (; word && found < block->marks; word &= word - 1) {
            uint32_t high = bit + word_first(word) - found;
            uint64_t row = (uint64_t)high << block->low_width | mark_low(block, found);
            if (row >= block->rows || (found && row <= marks[found - 1]))
                return false;
            marks[found++] = (uint16_t)row;
        }
    }
    return found == block->marks;
}

bool block_expand(const struct bwt_block *block, struct block_rows *rows)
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
