/*
 * Reads a suffix page: a header, a table of blocks, the keys, and the symbols of C, one after the
 * other in a stream of bits. A page decodes alone, given R and the prefix codes.
 *
 * All of these point into the page, so they last until the task next reads a suffix page.
 */
#ifndef QUIRE_ENGINE_KINDS_LCSA_PAGE_H
#define QUIRE_ENGINE_KINDS_LCSA_PAGE_H

#include "engine/kinds/lcsa/lcsa.h"
#include "io/base/machine.h"

enum {
    KEY_BITS_LOADED = 56,
    PREFETCH_STEP = 64 /* a cache line */
};

/* Reads the three streams of a page's keys. */
struct keys {
    const struct prefix_decoder *codes;
    const uint8_t *bytes;
    uint64_t at[KEY_STREAMS], end; /* in bits */
    uint64_t bits[KEY_STREAMS];    /* what is left of those loaded from `at` */
    unsigned loaded;               /* keys that they are sure to hold */
};

struct page {
    const struct lcsa *lcsa;
    uint64_t first, end; /* its rows: at least one, and all below n */
    struct bit_reader table, symbols;
    struct keys keys;
};

/* Asks for a page without waiting; in memory, for the part of it that a search starts with. */
void page_want(struct task *task, const struct lcsa *lcsa, uint64_t number);

/* At most one read. */
struct page page_open(struct task *task, const struct lcsa *lcsa, uint64_t number);

struct suffix_block {
    uint64_t first, end; /* its rows, which lie within the page's */
    uint64_t sample;     /* the position of the first */
    struct bit_reader symbols;
    uint64_t next_entry; /* in the table */
};

/* Steps to the block that follows, which the caller knows to exist: block->end < page->end. */
static inline void page_next_block(struct task *task, const struct page *page,
                                   struct suffix_block *block)
{
    struct block_format format = page->lcsa->format;
    struct bit_reader table = {page->table.bytes, block->next_entry, page->table.end};
    block->first = block->end;
    block->end += take_bits(&table, format.rows) + 1;
    block->symbols.at = block->symbols.end;
    block->symbols.end += take_bits(&table, format.symbol_bits);
    block->sample = take_bits(&table, format.sample);
    block->next_entry = table.at;
    section_require(task, page->lcsa->pages,
                    !bits_overrun(&table) && block->end <= page->end &&
                        block->symbols.end <= page->symbols.end && block->sample < page->lcsa->n,
                    "a block is out of bounds");
}

/* The block that holds a row, which is checked to be on the page. */
struct suffix_block page_find_block(struct task *task, const struct page *page, uint64_t row);

/*
 * Decodes the rows from the start of `block` up to `end`, or as many whole blocks as the expansion
 * has room for, which must be one or more. Returns the row that it stopped before; `block` becomes
 * the last one decoded.
 */
uint64_t page_decode(struct task *task, const struct page *page, struct suffix_block *block,
                     uint64_t end, struct expansion *expansion);

/* The steps of page_decode(): a block's symbols are fetched, gathered, and expanded to positions.
 */
static inline void block_prefetch(const struct suffix_block *block)
{
    for (uint64_t at = block->symbols.at / 8; at < block->symbols.end / 8 + PREFETCH_STEP;
         at += PREFETCH_STEP)
        __builtin_prefetch(block->symbols.bytes + at);
}

uint64_t page_gather(struct task *task, const struct page *page, struct suffix_block *block,
                     uint64_t end, struct expansion *expansion);
void page_expand(struct task *task, const struct lcsa *lcsa, uint64_t first, uint64_t end,
                 uint64_t block_end, struct expansion *expansion);

/*
 * Calls visit(lane, context, page) for pages [first, last] on up to `lanes` lanes, starting them in
 * order. Their reads are asked for together, a stretch ahead of the work.
 */
typedef void page_visitor(struct task *lane, void *context, uint64_t number);
void pages_visit(struct task *task, const struct lcsa *lcsa, uint64_t first, uint64_t last,
                 unsigned lanes, page_visitor *visit, void *context);

/* The key of a group: its rows, their first's LCP with the row before, and its byte at that depth.
 */
struct key {
    unsigned rows, depth, branch;
};

/* Moves a stream past the bits that have been used, and loads the next under a leading 1. */
static ALWAYS_INLINE void load_fields(struct keys *keys, enum stream stream)
{
    uint64_t marker = (uint64_t)1 << KEY_BITS_LOADED;
    keys->at[stream] += __builtin_clzll(keys->bits[stream]) - __builtin_clzll(marker);
    struct bit_reader reader = {keys->bytes, keys->at[stream], keys->end};
    keys->bits[stream] = (peek_bits(&reader) & (marker - 1)) | marker;
}

static ALWAYS_INLINE unsigned take_field(struct keys *keys, enum stream stream, bool is_present)
{
    struct prefix_entry entry = prefix_decode(&keys->codes[stream], keys->bits[stream]);
    keys->bits[stream] >>= entry.width & -(unsigned)is_present;
    return entry.symbol;
}

/* Yields nonsense past the page's last row. */
static ALWAYS_INLINE struct key take_key(struct keys *keys)
{
    if (UNLIKELY(!keys->loaded--)) {
        load_fields(keys, STREAM_ROWS);
        load_fields(keys, STREAM_DEPTHS);
        load_fields(keys, STREAM_BRANCHES);
        keys->loaded = KEY_BITS_LOADED / PREFIX_LONGEST - 1;
    }
    unsigned depth = take_field(keys, STREAM_DEPTHS, true);
    return (struct key){take_field(keys, STREAM_ROWS, true) + 1, depth,
                        take_field(keys, STREAM_BRANCHES, depth < DEPTH_CAP)};
}

#endif
