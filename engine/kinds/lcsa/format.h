/*
 * What the builder and the reader of an lcsa segment agree on. docs/kinds/lcsa.md has the tables.
 *
 * The rows of the suffix array are cut into pages, pages into blocks, and blocks into groups. A
 * block is the position of its first row, its sample, followed by symbols of C for the other rows.
 * A symbol below n is a terminal: the difference between two rows, modulo n. Symbol n + i is the
 * rule at node i of the forest R. A group is the rows that share one search key.
 */
#ifndef QUIRE_ENGINE_KINDS_LCSA_FORMAT_H
#define QUIRE_ENGINE_KINDS_LCSA_FORMAT_H

#include "layout/file/bytes.h"

#define PAGES_SECTION "lcsa.pages"

#define LCSA_LONGEST (((uint64_t)1 << ROW_BITS) - 1) /* text */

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
    PAGE_HEADER_BITS = ROW_BITS + 5 * COUNT_BITS,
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

/*
 * A page has a stream of bits for each field of its keys, and one for its symbols. Each has its own
 * prefix code. The fields are apart so that a processor can decode them side by side.
 */
enum stream {
    STREAM_ROWS,
    STREAM_DEPTHS,
    STREAM_BRANCHES,
    STREAM_SYMBOLS,
    STREAMS,
    KEY_STREAMS = STREAM_SYMBOLS
};

static inline const char *code_section(enum stream stream)
{
    static const char *const names[STREAMS] = {"lcsa.code.rows", "lcsa.code.depth",
                                               "lcsa.code.branch", "lcsa.code.class"};
    return names[stream];
}

static inline enum stream first_stream(enum lcsa_search search)
{
    return search == SEARCH_KEYS ? STREAM_ROWS : STREAM_SYMBOLS;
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

static inline uint64_t difference_of(uint64_t from, uint64_t to, uint64_t n)
{
    return to - from + (n & -(uint64_t)(to < from));
}

/* Below n whenever both arguments are. */
static inline uint64_t add_difference(uint64_t from, uint64_t terminal, uint64_t n)
{
    return min_u64(from + terminal, from + (terminal - n));
}

/*
 * A symbol is coded as a class, which is a range of symbols, and raw bits that say which of them it
 * is. Ranges grow with a magnitude: how far a terminal is from 0 or from n, since neighbouring
 * suffixes often lie close in the text, or how far a rule's grove is from the most used.
 */
enum {
    FIRST_RULE_CLASS = 4 * (ROW_BITS - 1)
};

/* Ranges of numbers that agree in bit length and in `leading` bits, numbered from 0. */
struct range_code {
    unsigned number, raw_bits;
};

static inline struct range_code range_of(uint64_t value, unsigned leading)
{
    unsigned raw_bits = bit_length(value | 1 << (leading - 1)) - leading;
    return (struct range_code){(raw_bits << (leading - 1)) + (value >> raw_bits), raw_bits};
}

static inline uint64_t range_start(unsigned number, unsigned leading, unsigned *raw_bits)
{
    *raw_bits = max_u64(number >> (leading - 1), 1) - 1;
    return (uint64_t)(number - (*raw_bits << (leading - 1))) << *raw_bits;
}

/* Both ways are worked out, since which applies cannot be predicted. */
static inline unsigned class_of(uint64_t symbol, uint64_t n)
{
    unsigned terminal = 2 * range_of(min_u64(symbol, n - symbol), 2).number + (n - symbol < symbol);
    unsigned rule = FIRST_RULE_CLASS + range_of((symbol - n) >> GROVE_NODE_BITS, 3).number;
    return terminal ^ ((terminal ^ rule) & -(unsigned)(symbol >= n));
}

/* The least symbol of each class, and the number of its raw bits. */
struct classes {
    uint64_t bases[256];
    uint8_t raw_bits[256];
};

static inline void classes_init(struct classes *classes, uint64_t n)
{
    for (unsigned i = 0, raw_bits; i < FIRST_RULE_CLASS; i++) {
        uint64_t start = range_start(i / 2, 2, &raw_bits);
        classes->bases[i] = i % 2 ? n - start - low_mask(raw_bits) : start;
        classes->raw_bits[i] = raw_bits;
    }
    for (unsigned i = FIRST_RULE_CLASS, raw_bits; i < 256; i++) {
        classes->bases[i] =
            n + (range_start(i - FIRST_RULE_CLASS, 3, &raw_bits) << GROVE_NODE_BITS);
        classes->raw_bits[i] = raw_bits + GROVE_NODE_BITS;
    }
}

#endif
