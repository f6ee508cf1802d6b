/* Lengths are limited by giving rare symbols more weight than they have until the tree is low. */
#include "layout/succinct/prefix_code.h"

#include "layout/succinct/huffman.h"

enum {
    VERSION = 1,
    LENGTH_BITS = 4,
    LENGTHS_PER_FACT = 64 / LENGTH_BITS
};

/* Returns false if there are more words than a prefix code has room for. */
static bool assign_words(struct prefix_encoder *code)
{
    unsigned next[1 << LENGTH_BITS] = {0}, word = 0;
    for (unsigned symbol = 0; symbol < PREFIX_SYMBOLS; symbol++)
        next[code->lengths[symbol]]++;
    for (unsigned length = 1; length < 1 << LENGTH_BITS; length++) {
        unsigned count = next[length];
        next[length] = word;
        if (word + count > 1u << length || (count && length > PREFIX_LONGEST))
            return false;
        word = 2 * (word + count);
    }
    for (unsigned symbol = 0; symbol < PREFIX_SYMBOLS; symbol++) {
        unsigned length = code->lengths[symbol], forward = next[length]++, reversed = 0;
        for (unsigned i = 0; i < length; i++)
            reversed = reversed << 1 | (forward >> i & 1);
        code->words[symbol] = (uint16_t)reversed;
    }
    return true;
}

void prefix_encoder_init(struct prefix_encoder *code, const uint64_t counts[PREFIX_SYMBOLS])
{
    struct huffman_tree tree;
    huffman_leaves(&tree, counts, false);
    uint64_t total = 0;
    for (unsigned leaf = 0; leaf < tree.leaves; leaf++)
        total += tree.weights[leaf];
    for (uint64_t least = total >> (PREFIX_LONGEST + 1); tree.leaves; least += least / 4 + 1) {
        for (unsigned leaf = 0; leaf < tree.leaves; leaf++)
            tree.weights[leaf] = max_u64(tree.weights[leaf], least);
        huffman_join(&tree, 2);
        if (tree.depths[0] <= PREFIX_LONGEST)
            break;
    }
    memset(code->lengths, 0, sizeof code->lengths);
    for (unsigned leaf = 0; leaf < tree.leaves; leaf++)
        code->lengths[tree.symbols[leaf]] = (uint8_t)tree.depths[leaf];
    assign_words(code);
}

int prefix_code_write(struct segment_writer *segment, const char *name,
                      const struct prefix_encoder *code)
{
    uint64_t facts[PREFIX_SYMBOLS / LENGTHS_PER_FACT] = {0};
    for (unsigned i = 0; i < PREFIX_SYMBOLS; i++)
        facts[i / LENGTHS_PER_FACT] |= (uint64_t)code->lengths[i]
                                       << i % LENGTHS_PER_FACT * LENGTH_BITS;
    return section_write_facts(segment, name, VERSION, facts, PREFIX_SYMBOLS / LENGTHS_PER_FACT);
}

void prefix_code_open(struct task *task, const struct segment *segment, const char *name,
                      const uint8_t *extra, struct prefix_decoder *code)
{
    const struct section *section = segment_section(task, segment, name, VERSION, 1);
    struct prefix_encoder words;
    for (unsigned i = 0; i < PREFIX_SYMBOLS; i++)
        words.lengths[i] =
            section->facts[i / LENGTHS_PER_FACT] >> i % LENGTHS_PER_FACT * LENGTH_BITS &
            low_mask(LENGTH_BITS);
    section_require(task, section, assign_words(&words), "its lengths are not a prefix code's");

    for (unsigned i = 0; i < 1 << PREFIX_LONGEST; i++)
        code->entries[i] = (struct prefix_entry){1 + (extra ? extra[0] : 0), 0};
    for (unsigned symbol = 0; symbol < PREFIX_SYMBOLS; symbol++) {
        unsigned length = words.lengths[symbol];
        struct prefix_entry entry = {length + (extra ? extra[symbol] : 0), symbol};
        for (unsigned i = words.words[symbol]; length && i < 1 << PREFIX_LONGEST; i += 1u << length)
            code->entries[i] = entry;
    }
}
