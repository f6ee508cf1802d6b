/*
 * The last pass over the suffix order. Threads pack chunks of rows on their own, and take turns to
 * write them in order. Each chunk ends with a page that is only part full.
 */
#include "engine/kinds/lcsa/packer.h"
#include "io/base/machine.h"

enum {
    MOST_THREADS = 64,
    MOST_CHUNK_ROWS = 1 << 21,
    CHUNK_ROWS_PER_PAGE_BYTE = 128,
    BYTES_PER_ROW = 7 /* of a chunk's pages, room to grow included */
};

struct pass {
    const struct coder *coder;
    uint64_t chunk_rows;
    struct packer *packers[MOST_THREADS];
    struct progress progress;
    struct section_writer *section;
    struct scratch *starts;
    uint64_t pages;
};

static uint64_t chunk_rows(uint32_t page_size)
{
    return min_u64(window_count((uint64_t)page_size * CHUNK_ROWS_PER_PAGE_BYTE) * WINDOW_ROWS,
                   MOST_CHUNK_ROWS);
}

uint64_t pages_memory(uint64_t n, uint32_t page_size)
{
    return sizeof(struct packer) + 8 * (uint64_t)page_size +
           min_u64(n, chunk_rows(page_size)) * BYTES_PER_ROW;
}

static uint64_t chunk_end(const struct pass *pass, uint64_t chunk)
{
    return min_u64((chunk + 1) * pass->chunk_rows, pass->coder->source->job->length);
}

static int pack_chunk(void *context, uint64_t chunk, unsigned thread)
{
    struct pass *pass = context;
    if (!pass->packers[thread])
        TRY(packer_open(pass->coder, &pass->packers[thread]));
    return packer_run(pass->packers[thread], chunk * pass->chunk_rows, chunk_end(pass, chunk));
}

static int write_chunk(void *context, uint64_t chunk, unsigned thread)
{
    struct pass *pass = context;
    const struct packer *packer = pass->packers[thread];
    const struct source *source = pass->coder->source;
    uint64_t end = chunk_end(pass, chunk);
    suffix_order_discard(source->order, end - 1);
    section_put(pass->section, packer->pages, packer->count * packer->page_bytes);
    TRY(segment_writer_status(source->job->out));
    TRY(scratch_write(pass->starts, pass->pages * sizeof *packer->starts, packer->starts,
                      packer->count * sizeof *packer->starts));
    pass->pages += packer->count;
    return progress_report(pass->progress, "writing suffix pages", end, source->job->length);
}

int pages_write(const struct coder *coder, struct scratch *starts, uint64_t *pages,
                struct progress progress)
{
    const struct job *job = coder->source->job;
    uint32_t payload = segment_writer_payload(job->out);
    struct pass pass = {
        .coder = coder, .chunk_rows = chunk_rows(payload), .progress = progress, .starts = starts};
    TRY(section_begin(job->out, PAGES_SECTION, LCSA_VERSION, SEGMENT_UNIT_PAGE, SECTION_PAGED,
                      &pass.section));
    section_set_fact(pass.section, FACT_SAMPLE, job->options[LCSA_SAMPLE]);
    section_set_fact(pass.section, FACT_DEPTH_CAP, DEPTH_CAP);

    uint64_t each = pages_memory(job->length, payload) + suffix_reader_memory(coder->source->order);
    uint64_t affordable = max_u64(pool_room(job->pool) / each, 1);
    unsigned threads = min_u64(min_u64(job->threads, MOST_THREADS), affordable);
    int code = parallel_in_order(threads, divide_up(job->length, pass.chunk_rows), pack_chunk,
                                 write_chunk, &pass);
    for (unsigned i = 0; i < threads; i++)
        packer_close(pass.packers[i]);
    TRY(code);
    *pages = pass.pages;
    return section_end(pass.section);
}
