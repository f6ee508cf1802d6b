/*
 * Reads a suffix page: a header, a table of blocks, the keys, and the symbols of C, one after the
 * other in a stream of bits. A page decodes alone, given R and the prefix codes.
 *
 * All of these point into the page, so they last until the task next reads a suffix page.
 */
#ifndef QUIRE_ENGINE_LCSA_PAGE_H
#define QUIRE_ENGINE_LCSA_PAGE_H

#include "engine/lcsa/lcsa.h"

struct page {
    const struct lcsa *lcsa;
    uint64_t first, end; /* its rows: at least one, and all below n */
    struct bit_reader table, keys, symbols;
};

/* At most one read. */
struct page page_open(struct task *task, const struct lcsa *lcsa, uint64_t number);

struct block {
    uint64_t first, end; /* its rows, which lie within the page's */
    uint64_t sample;     /* the position of the first */
    struct bit_reader symbols;
    uint64_t next_entry; /* in the table */
};

/* Steps to the block that follows, which the caller knows to exist: block->end < page->end. */
static inline void page_next_block(struct task *task, const struct page *page, struct block *block)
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
struct block page_find_block(struct task *task, const struct page *page, uint64_t row);

/*
 * Decodes the rows from the start of `block` up to `end`, or as many whole blocks as the expansion
 * has room for, which must be one or more. Returns the row that it stopped before; `block` becomes
 * the last one decoded.
 */
uint64_t page_decode(struct task *task, const struct page *page, struct block *block, uint64_t end,
                     struct expansion *expansion);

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

/* Takes page->keys or a copy of it, which is not to be read past the page's last row. */
static inline struct key take_key(const struct lcsa *lcsa, struct bit_reader *keys)
{
    uint64_t bits = peek_bits(keys);
    struct prefix_entry rows = prefix_decode(&lcsa->codes[CODE_ROWS], bits);
    bits >>= rows.width;
    struct prefix_entry depth = prefix_decode(&lcsa->codes[CODE_DEPTH], bits);
    struct prefix_entry branch = prefix_decode(&lcsa->codes[CODE_BRANCH], bits >> depth.width);
    keys->at += rows.width + depth.width + (depth.symbol < DEPTH_CAP ? branch.width : 0);
    return (struct key){rows.symbol + 1u, depth.symbol, branch.symbol};
}

#endif
