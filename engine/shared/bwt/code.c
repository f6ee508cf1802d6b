#include "engine/shared/bwt/code.h"

#include <stdbool.h>
#include <string.h>

#include "layout/file/bytes.h"
#include "layout/succinct/huffman.h"

static void make_huffman(unsigned width, struct huffman_tree *tree, struct codeword *words)
{
    huffman_join(tree, 1u << width);
    for (unsigned i = 0, value = 0, length = tree->depths[0]; i < tree->leaves; i++, value++) {
        for (; length > tree->depths[i]; length--)
            value = divide_up(value, 1u << width);
        words[tree->symbols[i]] = (struct codeword){(uint16_t)length, (uint16_t)value};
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
    struct huffman_tree tree;
    huffman_leaves(&tree, weights, false);
    memset(words, 0, 256 * sizeof *words);
    if (coding.header)
        make_zeckendorf(coding.header, tree.symbols, tree.leaves, words);
    else if (tree.leaves)
        make_huffman(coding.width, &tree, words);
}
