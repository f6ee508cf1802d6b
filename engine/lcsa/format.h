/*
 * What the builder and the reader of an lcsa segment agree on. docs/kinds/lcsa.md has the tables.
 *
 * The rows of the suffix array are cut into pages, pages into blocks, and blocks into groups. A
 * block is the position of its first row, its sample, followed by symbols of C for the other rows.
 * A symbol below n is a terminal: a folded difference between two rows. Symbol n + i is the rule at
 * node i of the forest R. A group is the rows that share one search key.
 */
#ifndef QUIRE_ENGINE_LCSA_FORMAT_H
#define QUIRE_ENGINE_LCSA_FORMAT_H

#include "layout/bytes.h"

#define PAGES_SECTION "lcsa.pages"

enum lcsa_option {
    LCSA_DICTIONARY,
    LCSA_GROUP,
    LCSA_REPAIR,
    LCSA_MAX_RULE,
    LCSA_SAMPLE,
    LCSA_SEARCH,
    LCSA_OPTIONS
};

enum lcsa_repair {
    REPAIR_SAMPLED,
    REPAIR_EXACT,
    REPAIR_PSI
};

enum lcsa_search {
    SEARCH_KEYS,
    SEARCH_BINARY,
    SEARCH_FM
};

enum {
    LCSA_VERSION = 1,
    ROW_BITS = 40,   /* of a row or a position, at most */
    COUNT_BITS = 24, /* of the other numbers in a page's header */
    PAGE_HEADER_BITS = ROW_BITS + 3 * COUNT_BITS,
    LARGEST_BLOCK = 4096, /* rows */
    LARGEST_GROUP = 256,  /* rows */
    DEPTH_CAP = 255,      /* an LCP of this or more is recorded as this, and has no branch byte */
    SYMBOL_BITS = 48,     /* of a coded symbol, at most */
    GROVE_NODE_BITS = 6,  /* a node is a grove and a place in it */
    GROVE_BITS = 26
};

/* Facts of the pages' section. */
enum {
    FACT_SAMPLE,
    FACT_DEPTH_CAP
};

/* The prefix codes. The last three are the fields of a key. */
enum lcsa_code {
    CODE_CLASS,
    CODE_ROWS,
    CODE_DEPTH,
    CODE_BRANCH,
    CODES
};

static inline const char *code_section(enum lcsa_code code)
{
    static const char *const names[CODES] = {"lcsa.code.class", "lcsa.code.rows", "lcsa.code.depth",
                                             "lcsa.code.branch"};
    return names[code];
}

static inline unsigned codes_in_use(enum lcsa_search search)
{
    return search == SEARCH_KEYS ? CODES : CODE_CLASS + 1;
}

/* The widths of the fields of an entry in a page's table of blocks. */
struct block_format {
    unsigned rows, symbol_bits, sample;
};

static inline struct block_format block_format(uint64_t n, uint64_t sample)
{
    return (struct block_format){bit_length(sample - 1), bit_length((sample - 1) * SYMBOL_BITS),
                                 bit_length(n - 1)};
}

static inline unsigned block_entry_bits(struct block_format format)
{
    return format.rows + format.symbol_bits + format.sample;
}

/*
 * Differences are taken modulo n, the shorter way round, and folded as +1, -1, +2, -2... onto 1, 2,
 * 3, 4... So a terminal is below n, and is small when two suffixes lie close in the text.
 */
static inline uint64_t fold_difference(uint64_t from, uint64_t to, uint64_t n)
{
    uint64_t forward = to - from + (n & -(uint64_t)(to < from));
    return min_u64(2 * forward - 1, 2 * (n - forward));
}

/* Below n whenever both arguments are. */
static inline uint64_t add_difference(uint64_t from, uint64_t terminal, uint64_t n)
{
    uint64_t half = (terminal + 1) / 2, backward = (terminal & 1) - 1;
    uint64_t forward = half + (backward & (n - 2 * half));
    return min_u64(from + forward, from + (forward - n));
}

/*
 * A symbol is coded as a class and raw bits. A class holds the numbers with the same bit length and
 * the same three leading bits: terminals first, and then the groves of rules.
 */
enum {
    FIRST_RULE_CLASS = 4 * (ROW_BITS - 1)
};

struct symbol_class {
    unsigned number, raw_bits;
    uint64_t raw;
};

static inline struct symbol_class classify(uint64_t symbol, uint64_t n)
{
    uint64_t is_rule = -(uint64_t)(symbol >= n), value = symbol - (n & is_rule);
    unsigned always_raw = GROVE_NODE_BITS & is_rule;
    unsigned shift = bit_length(value >> always_raw | 4) - 3, raw_bits = shift + always_raw;
    return (struct symbol_class){(FIRST_RULE_CLASS & is_rule) + 4 * shift + (value >> raw_bits),
                                 raw_bits, value & (((uint64_t)1 << raw_bits) - 1)};
}

/* The least symbol of a class, and how many raw bits tell the others from it. */
static inline uint64_t class_base(unsigned number, uint64_t n, uint8_t *raw_bits)
{
    bool is_rule = number >= FIRST_RULE_CLASS;
    number -= is_rule ? FIRST_RULE_CLASS : 0;
    unsigned shift = number < 4 ? 0 : number / 4 - 1;
    *raw_bits = shift + (is_rule ? GROVE_NODE_BITS : 0);
    return (is_rule ? n : 0) + ((uint64_t)(number - 4 * shift) << *raw_bits);
}

#endif
