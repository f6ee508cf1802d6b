#include "engine/shared/bwt/code.h"

#include <stdbool.h>
#include <string.h>

#include "layout/file/bytes.h"

/* The bytes that occur, rarest first. Returns how many. */
static unsigned by_weight(const uint64_t *weights, uint8_t *symbols)
{
    unsigned count = 0;
    for (unsigned c = 0; c < 256; c++) {
        if (!weights[c])
            continue;
        unsigned i = count++;
        for (; i && weights[symbols[i - 1]] > weights[c]; i--)
            symbols[i] = symbols[i - 1];
        symbols[i] = (uint8_t)c;
    }
    return count;
}

/* Huffman's algorithm with two queues: the leaves, and after them the nodes as they are made. */
static void huffman_depths(unsigned arity, uint64_t *weight, unsigned leaves, uint16_t *depth)
{
    uint16_t parent[512];
    unsigned leaf = 0, node = leaves, made = leaves;
    unsigned children =
        leaves < 2 ? leaves : (leaves - 2) % (arity - 1) + 2; /* the rest are full */
    do {
        weight[made] = 0;
        for (; children; children--) {
            bool take_leaf = leaf < leaves && (node == made || weight[leaf] <= weight[node]);
            unsigned child = take_leaf ? leaf++ : node++;
            parent[child] = (uint16_t)made;
            weight[made] += weight[child];
        }
        made++;
        children = arity;
    } while (leaf < leaves || node + 1 < made);
    depth[made - 1] = 0;
    for (unsigned i = made - 1; i--;)
        depth[i] = depth[parent[i]] + 1;
}

static void make_huffman(unsigned width, const uint64_t *weights, const uint8_t *symbols,
                         unsigned count, struct codeword *words)
{
    uint64_t weight[512];
    uint16_t depth[512];
    for (unsigned i = 0; i < count; i++)
        weight[i] = weights[symbols[i]];
    huffman_depths(1u << width, weight, count, depth);
    /* No leaf is deeper than a rarer one. */
    for (unsigned i = 0, value = 0, length = depth[0]; i < count; i++, value++) {
        for (; length > depth[i]; length--)
            value = divide_up(value, 1u << width);
        words[symbols[i]] = (struct codeword){(uint16_t)length, (uint16_t)value};
    }
}

static bool has_run_of_ones(unsigned bits, unsigned length)
{
    while (--length)
        bits &= bits >> 1;
    return bits != 0;
}

/* After k ones and a zero come the bodies, shortest first: each ends in 0 and lacks k ones. */
static void make_zeckendorf(unsigned k, const uint8_t *symbols, unsigned count,
                            struct codeword *words)
{
    for (unsigned length = 0; count; length++) {
        unsigned bodies = k == 1 ? 1 : 1u << length;
        for (unsigned body = 0; body < bodies && count; body += 2)
            if (!has_run_of_ones(body, k))
                words[symbols[--count]] =
                    (struct codeword){(uint16_t)(k + 1 + length), (uint16_t)body};
    }
}

void code_make(struct coding coding, const uint64_t *weights, struct codeword *words)
{
    uint8_t symbols[256];
    unsigned count = by_weight(weights, symbols);
    memset(words, 0, 256 * sizeof *words);
    if (coding.header)
        make_zeckendorf(coding.header, symbols, count, words);
    else if (count)
        make_huffman(coding.width, weights, symbols, count, words);
}
