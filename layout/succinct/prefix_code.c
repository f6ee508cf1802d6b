/* Lengths are limited by giving rare symbols more weight than they have until the tree is low. */
#include "layout/succinct/prefix_code.h"

#include <stdlib.h>

enum {
    VERSION = 1,
    LENGTH_BITS = 4,
    LENGTHS_PER_FACT = 64 / LENGTH_BITS
};

struct leaf {
    uint64_t count;
    unsigned symbol;
};

static int rarer_first(const void *left, const void *right)
{
    const struct leaf *a = left, *b = right;
    if (a->count != b->count)
        return a->count < b->count ? -1 : 1;
    return (int)a->symbol - (int)b->symbol;
}

/* Huffman's method on two queues, for two or more sorted leaves. Returns the longest length. */
static unsigned find_lengths(const struct leaf *leaves, unsigned count, uint64_t least_weight,
                             uint8_t *lengths)
{
    uint64_t weight[2 * PREFIX_SYMBOLS] = {0};
    unsigned parent[2 * PREFIX_SYMBOLS] = {0}, root = 2 * count - 2;
    for (unsigned i = 0; i < count; i++)
        weight[i] = max_u64(leaves[i].count, least_weight);
    for (unsigned node = count, leaf = 0, inner = count; node <= root; node++) {
        for (unsigned side = 0; side < 2; side++) {
            bool takes_leaf = leaf < count && (inner == node || weight[leaf] <= weight[inner]);
            unsigned child = takes_leaf ? leaf++ : inner++;
            weight[node] += weight[child];
            parent[child] = node;
        }
    }
    uint8_t depth[2 * PREFIX_SYMBOLS] = {0};
    for (unsigned node = root; node-- > 0;)
        depth[node] = depth[parent[node]] + 1;
    for (unsigned i = 0; i < count; i++)
        lengths[leaves[i].symbol] = depth[i];
    return depth[0];
}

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
    struct leaf leaves[PREFIX_SYMBOLS];
    unsigned count = 0;
    uint64_t total = 0;
    for (unsigned symbol = 0; symbol < PREFIX_SYMBOLS; symbol++) {
        code->lengths[symbol] = counts[symbol] != 0;
        total += counts[symbol];
        if (counts[symbol])
            leaves[count++] = (struct leaf){counts[symbol], symbol};
    }
    qsort(leaves, count, sizeof *leaves, rarer_first);
    uint64_t least_weight = total >> (PREFIX_LONGEST + 1);
    while (count > 1 && find_lengths(leaves, count, least_weight, code->lengths) > PREFIX_LONGEST)
        least_weight += least_weight / 4 + 1;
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
