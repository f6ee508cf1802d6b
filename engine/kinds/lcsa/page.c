/* Opens suffix pages, and decodes their blocks. */
#include "engine/kinds/lcsa/page.h"

#include "io/base/machine.h"

enum {
    STRETCH_PAGES = 256, /* at most, that are asked for at once */
    PAGE_HEAD = 640      /* bytes that usually hold a small page's table and keys */
};

void page_want(struct task *task, const struct lcsa *lcsa, uint64_t number)
{
    uint64_t offset = number * lcsa->pages->page_bytes;
    section_want(task, lcsa->pages, offset, 1);
    for (size_t at = PREFETCH_STEP; offset < lcsa->pages->loaded && at < PAGE_HEAD;
         at += PREFETCH_STEP)
        __builtin_prefetch(lcsa->pages->base + offset + at);
}

struct page page_open(struct task *task, const struct lcsa *lcsa, uint64_t number)
{
    const uint8_t *bytes = section_page(task, lcsa->pages, number);
    for (size_t at = PREFETCH_STEP; at < PAGE_HEAD; at += PREFETCH_STEP)
        __builtin_prefetch(bytes + at);
    uint64_t end = (uint64_t)lcsa->pages->page_bytes * 8;
    struct bit_reader header = {bytes, 0, end};
    uint64_t first = take_bits(&header, ROW_BITS);
    uint64_t rows = take_bits(&header, COUNT_BITS);
    uint64_t at =
        PAGE_HEADER_BITS + take_bits(&header, COUNT_BITS) * block_entry_bits(lcsa->format);
    struct page page = {
        .lcsa = lcsa, .first = first, .end = first + rows, .table = {bytes, PAGE_HEADER_BITS, at}};
    for (unsigned stream = 0; stream < KEY_STREAMS; stream++) {
        page.keys.at[stream] = at;
        page.keys.bits[stream] = (uint64_t)1 << KEY_BITS_LOADED;
        at += take_bits(&header, COUNT_BITS);
    }
    section_require(task, lcsa->pages, rows && page.end <= lcsa->n && at <= end,
                    "a page's header is wrong");
    page.keys.codes = lcsa->codes;
    page.keys.bytes = bytes;
    page.keys.end = at;
    page.symbols = (struct bit_reader){bytes, at, end};
    return page;
}

CPU_DISPATCH struct suffix_block page_find_block(struct task *task, const struct page *page,
                                                 uint64_t row)
{
    section_require(task, page->lcsa->pages, page->first <= row && row < page->end,
                    "a row is not on its page");
    struct suffix_block block = {.end = page->first,
                                 .symbols = {.bytes = page->symbols.bytes, .end = page->symbols.at},
                                 .next_entry = page->table.at};
    do
        page_next_block(task, page, &block);
    while (block.end <= row);
    return block;
}

/*
 * Appends a block's sample and enough of its symbols for `rows` rows. A rule stands for two rows or
 * more, so the rest are left alone, and with them the pages of R that they would need.
 */
static ALWAYS_INLINE void take_symbols(const struct lcsa *lcsa, const struct suffix_block *block,
                                       uint64_t rows, struct expansion *expansion)
{
    uint64_t *cells = expansion->cells, n = lcsa->n;
    uint32_t *pending = expansion->pending;
    size_t count = expansion->cell_count, rules = expansion->pending_count;
    size_t enough = count + rules + rows;
    const uint8_t *bytes = block->symbols.bytes;
    cells[count++] = CELL_SAMPLE | block->sample;
    for (uint64_t at = block->symbols.at, end = block->symbols.end;
         at < end && count + rules < enough;) {
        uint64_t bits = load_u64(bytes + at / 8) >> at % 8;
        struct prefix_entry entry = prefix_decode(&lcsa->codes[STREAM_SYMBOLS], bits);
        at += entry.width;
        bits &= ((uint64_t)1 << entry.width) - 1;
        uint64_t symbol = lcsa->classes.bases[entry.symbol] +
                          (bits >> (entry.width - lcsa->classes.raw_bits[entry.symbol]));
        pending[rules] = (uint32_t)count;
        rules += symbol >= n;
        cells[count++] = symbol;
    }
    expansion->cell_count = count;
    expansion->pending_count = rules;
}

CPU_DISPATCH uint64_t page_gather(struct task *task, const struct page *page,
                                  struct suffix_block *block, uint64_t end,
                                  struct expansion *expansion)
{
    const struct lcsa *lcsa = page->lcsa;
    uint64_t limit = block->first + expansion->capacity;
    end = min_u64(end, page->end);
    expansion->cell_count = expansion->pending_count = 0;
    for (struct suffix_block next = *block; next.end <= limit; page_next_block(task, page, &next)) {
        *block = next;
        take_symbols(lcsa, block, min_u64(block->end, end) - block->first, expansion);
        if (block->end >= end)
            break;
    }
    return min_u64(end, block->end);
}

void page_expand(struct task *task, const struct lcsa *lcsa, uint64_t first, uint64_t end,
                 uint64_t block_end, struct expansion *expansion)
{
    uint64_t decoded = first + forest_expand(task, &lcsa->forest, expansion);
    section_require(task, lcsa->pages, end <= decoded && decoded <= block_end,
                    "a block's symbols do not add up to its rows");
}

uint64_t page_decode(struct task *task, const struct page *page, struct suffix_block *block,
                     uint64_t end, struct expansion *expansion)
{
    uint64_t first = block->first;
    block_prefetch(block);
    end = page_gather(task, page, block, end, expansion);
    page_expand(task, page->lcsa, first, end, block->end, expansion);
    return end;
}

struct visit {
    page_visitor *visit;
    void *context;
    uint64_t first;
};

static void visit_page(struct task *lane, void *context, uint64_t item)
{
    const struct visit *visit = context;
    visit->visit(lane, visit->context, visit->first + item);
}

void pages_visit(struct task *task, const struct lcsa *lcsa, uint64_t first, uint64_t last,
                 unsigned lanes, page_visitor *visit, void *context)
{
    uint64_t size = lcsa->pages->page_bytes, asked = first, end = last + 1;
    uint64_t stretch = min_u64(task_window(task) / 4, STRETCH_PAGES);
    for (; first < end; first += stretch) {
        uint64_t until = min_u64(end, first + 2 * stretch);
        section_want(task, lcsa->pages, asked * size, (until - asked) * size);
        if (asked > first)
            task_submit(task);
        asked = until;
        task_each_within(task, min_u64(stretch, end - first), lanes, visit_page,
                         &(struct visit){visit, context, first});
    }
}
