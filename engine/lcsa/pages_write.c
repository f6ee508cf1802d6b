/*
 * The last pass over the suffix order. Threads pack chunks of rows on their own, and take turns to
 * write them in order. Each chunk ends with a page that is only part full.
 */
#include "engine/lcsa/packer.h"
#include "io/machine.h"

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

    pthread_mutex_t lock;
    pthread_cond_t turn_over;
    uint64_t turn; /* the chunk that may write to what follows */
    bool failed;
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

static int write_chunk(struct pass *pass, const struct packer *packer, uint64_t end)
{
    const struct source *source = pass->coder->source;
    suffix_order_discard(source->order, end - 1);
    section_put(pass->section, packer->pages, packer->count * packer->page_bytes);
    TRY(segment_writer_status(source->job->out));
    TRY(scratch_write(pass->starts, pass->pages * sizeof *packer->starts, packer->starts,
                      packer->count * sizeof *packer->starts));
    pass->pages += packer->count;
    return progress_report(pass->progress, "writing suffix pages", end, source->job->length);
}

static int run_chunk(void *context, uint64_t chunk, unsigned thread)
{
    struct pass *pass = context;
    struct packer **packer = &pass->packers[thread];
    uint64_t first = chunk * pass->chunk_rows;
    uint64_t end = min_u64(first + pass->chunk_rows, pass->coder->source->job->length);
    int code = *packer ? 0 : packer_open(pass->coder, packer);
    if (!code)
        code = packer_run(*packer, first, end);

    pthread_mutex_lock(&pass->lock);
    while (pass->turn != chunk)
        pthread_cond_wait(&pass->turn_over, &pass->lock);
    if (!code && !pass->failed)
        code = write_chunk(pass, *packer, end);
    pass->failed |= code != 0;
    pass->turn++;
    pthread_cond_broadcast(&pass->turn_over);
    pthread_mutex_unlock(&pass->lock);
    return code;
}

int pages_write(const struct coder *coder, struct scratch *starts, uint64_t *pages,
                struct progress progress)
{
    const struct job *job = coder->source->job;
    uint32_t payload = segment_writer_payload(job->out);
    struct pass pass = {.coder = coder,
                        .chunk_rows = chunk_rows(payload),
                        .progress = progress,
                        .lock = PTHREAD_MUTEX_INITIALIZER,
                        .turn_over = PTHREAD_COND_INITIALIZER,
                        .starts = starts};
    TRY(section_begin(job->out, PAGES_SECTION, LCSA_VERSION, SEGMENT_UNIT_PAGE, SECTION_PAGED,
                      &pass.section));
    section_set_fact(pass.section, FACT_SAMPLE, job->options[LCSA_SAMPLE]);
    section_set_fact(pass.section, FACT_DEPTH_CAP, DEPTH_CAP);

    uint64_t affordable = max_u64(pool_room(job->pool) / pages_memory(job->length, payload), 1);
    unsigned threads = min_u64(min_u64(job->threads, MOST_THREADS), affordable);
    int code = parallel_each(threads, divide_up(job->length, pass.chunk_rows), run_chunk, &pass);
    for (unsigned i = 0; i < threads; i++)
        packer_close(pass.packers[i]);
    TRY(code);
    *pages = pass.pages;
    return section_end(pass.section);
}
