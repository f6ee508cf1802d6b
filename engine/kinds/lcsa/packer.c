/*
 * A page ends at a cut where a sample can take the place of a terminal, so no window is coded
 * twice. Of those that fit, it takes the one that wastes least, counting the separator that it will
 * cost.
 */
#include "engine/kinds/lcsa/packer.h"

enum {
    SEPARATOR_WEIGHT = 2 * 8, /* bits of a page that a byte of the directory is worth */
    COPY_BITS = 56
};

int packer_open(const struct coder *coder, struct packer **result)
{
    const struct job *job = coder->source->job;
    size_t page_bytes = segment_writer_payload(job->out), room = page_bytes + BIT_STREAM_SLACK;
    struct packer *packer;
    POOL_TAKE(job->pool, packer, pool_alloc(job->pool, 1, sizeof *packer + (1 + STREAMS) * room));
    packer->coder = coder;
    packer->format = block_format(job->length, job->options[LCSA_SAMPLE]);
    packer->page_bytes = page_bytes;
    packer->rows = packer->blocks = 0;
    packer->table = (struct bit_writer){(uint8_t *)(packer + 1), 0};
    for (unsigned i = 0; i < STREAMS; i++)
        packer->streams[i] = (struct bit_writer){packer->table.bytes + (i + 1) * room, 0};
    packer->pages = NULL;
    packer->starts = NULL;
    packer->capacity = 0;
    *result = packer;
    return window_open(&packer->coded.window, coder->source, true);
}

void packer_close(struct packer *packer)
{
    if (!packer)
        return;
    struct pool *pool = packer->coder->source->job->pool;
    window_close(&packer->coded.window);
    pool_free(pool, packer->pages);
    pool_free(pool, packer->starts);
    pool_free(pool, packer);
}

/* Once the writer is on a byte boundary, no store has to wait for the one before. */
static void copy_bits(struct bit_writer *writer, const uint8_t *bytes, uint64_t from, uint64_t end)
{
    struct bit_reader reader = {bytes, from, end};
    unsigned width = min_u64(end - from, -writer->at % 8);
    put_bits(writer, take_bits(&reader, width), width);
    struct bit_writer aligned = *writer;
    for (; end - reader.at >= COPY_BITS; aligned.at += COPY_BITS)
        store_u64(aligned.bytes + aligned.at / 8, take_bits(&reader, COPY_BITS));
    width = end - reader.at;
    put_bits(&aligned, take_bits(&reader, width), width);
    *writer = aligned;
}

static int make_room(struct packer *packer)
{
    if (packer->count < packer->capacity)
        return 0;
    struct pool *pool = packer->coder->source->job->pool;
    size_t capacity = packer->count + packer->count / 4 + 1;
    POOL_RESIZE(pool, packer->pages, capacity * packer->page_bytes + BIT_STREAM_SLACK);
    POOL_RESIZE(pool, packer->starts, capacity);
    packer->capacity = capacity;
    return 0;
}

static int end_page(struct packer *packer)
{
    TRY(make_room(packer));
    struct bit_writer page = {packer->pages + packer->count * packer->page_bytes, 0};
    memset(page.bytes, 0, packer->page_bytes);
    put_bits(&page, packer->start.row, ROW_BITS);
    put_bits(&page, packer->rows, COUNT_BITS);
    put_bits(&page, packer->blocks, COUNT_BITS);
    for (unsigned i = 0; i < KEY_STREAMS; i++)
        put_bits(&page, packer->streams[i].at, COUNT_BITS);
    copy_bits(&page, packer->table.bytes, 0, packer->table.at);
    for (unsigned i = 0; i < STREAMS; i++) {
        copy_bits(&page, packer->streams[i].bytes, 0, packer->streams[i].at);
        packer->streams[i].at = 0;
    }
    packer->starts[packer->count++] = packer->start;
    packer->rows = packer->blocks = packer->table.at = 0;
    return 0;
}

static unsigned separator_length(const struct packer *packer, const struct cut *cut)
{
    const struct window *window = &packer->coded.window;
    bool is_keyed = packer->coder->source->job->options[LCSA_SEARCH] == SEARCH_KEYS;
    return is_keyed && window->first + cut->row ? window->lcps[cut->row] + 1 : 0;
}

/* Where a stream is taken up by a block that starts at a cut: its sample stands for one symbol. */
static uint32_t start_of(const struct cut *cut, enum stream stream)
{
    return stream == STREAM_SYMBOLS ? cut->next_symbol_at : cut->at[stream];
}

/* Adds the rows between two cuts to the page. */
static void add_rows(struct packer *packer, const struct cut *from, const struct cut *end)
{
    const struct coded_window *coded = &packer->coded;
    const uint64_t *positions = coded->window.positions;
    if (!packer->rows)
        packer->start = (struct page_start){coded->window.first + from->row, positions[from->row],
                                            separator_length(packer, from)};
    packer->rows += end->row - from->row;
    for (unsigned i = 0; i < STREAMS; i++)
        copy_bits(&packer->streams[i], coded->streams[i], start_of(from, i), end->at[i]);
    for (const struct cut *cut = from + 1; cut <= end; cut++) {
        if (cut < end && !cut->starts_block)
            continue;
        put_bits(&packer->table, cut->row - from->row - 1, packer->format.rows);
        put_bits(&packer->table, cut->at[STREAM_SYMBOLS] - from->next_symbol_at,
                 packer->format.symbol_bits);
        put_bits(&packer->table, positions[from->row], packer->format.sample);
        packer->blocks++;
        from = cut;
    }
}

/* Where the rows from `from` on should stop: at the window's end if that fits, or even at `from`.
 */
static const struct cut *choose_end(const struct packer *packer, const struct cut *from)
{
    const struct cut *last = packer->coded.cuts + packer->coded.cut_count, *best = from;
    uint64_t room = packer->page_bytes * 8 - PAGE_HEADER_BITS - packer->table.at;
    for (unsigned i = 0; i < STREAMS; i++)
        room -= packer->streams[i].at;
    uint64_t least_waste = UINT64_MAX;
    if (packer->rows)
        least_waste = room + SEPARATOR_WEIGHT * separator_length(packer, from);
    for (const struct cut *cut = from + 1; cut <= last; cut++) {
        if (cut < last && !cut->can_start_page)
            continue;
        uint64_t blocks = cut->blocks - from->blocks + !from->starts_block;
        uint64_t bits = blocks * block_entry_bits(packer->format);
        for (unsigned i = 0; i < STREAMS; i++)
            bits += cut->at[i] - start_of(from, i);
        if (bits > room)
            return best;
        uint64_t waste = room - bits + SEPARATOR_WEIGHT * separator_length(packer, cut);
        if (waste <= least_waste) {
            least_waste = waste;
            best = cut;
        }
    }
    return last;
}

/* Blocks too large for a page, with no place to cut them, are made again at half the size. */
static int pack_window(struct packer *packer, uint64_t first)
{
    struct coded_window *coded = &packer->coded;
    size_t block_rows = packer->coder->source->job->options[LCSA_SAMPLE];
    TRY(coder_run(packer->coder, first, block_rows, coded));
    for (const struct cut *from = coded->cuts;;) {
        const struct cut *end = choose_end(packer, from);
        if (end > from)
            add_rows(packer, from, end);
        if (end == coded->cuts + coded->cut_count)
            return 0;
        from = end;
        if (packer->rows) {
            TRY(end_page(packer));
        } else {
            block_rows /= 2;
            TRY(coder_run(packer->coder, coded->window.first + from->row, block_rows, coded));
            from = coded->cuts;
        }
    }
}

int packer_run(struct packer *packer, uint64_t first, uint64_t end)
{
    packer->count = 0;
    window_expect(&packer->coded.window, first, end);
    for (; first < end; first += WINDOW_ROWS)
        TRY(pack_window(packer, first));
    return end_page(packer);
}
