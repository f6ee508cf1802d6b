/* Builds an fm segment: the text store if it has one, then the transform and its samples. */
#include "engine/kinds/fm/fm.h"
#include "engine/shared/bwt/backward.h"
#include "engine/shared/bwt/blocks.h"

/* The part of the progress bar that writing the text store takes. */
#define STORE_SHARE 0.1

enum {
    MOST_STORE_THREADS = 16
};

static struct suffix_request block_request(uint64_t n, uint64_t sample)
{
    return (struct suffix_request){.columns = BACKWARD_COLUMNS, .spare = blocks_memory(n, sample)};
}

uint64_t fm_segment_size(const struct kind_means *means)
{
    if (has_store(means->options) && means->memory < TEXT_STORE_MEMORY)
        return 0;
    if (!in_blocks(means->options))
        return digits_segment_size(coding_of(means->options), means->memory);
    uint64_t size = suffix_order_segment_size(means->memory, BACKWARD_COLUMNS);
    while (size && blocks_memory(size, means->options[OPTION_SAMPLE]) > means->memory / 4 * 3)
        size /= 2;
    return size;
}

struct kind_estimate fm_estimate(const struct kind_means *means, uint64_t n)
{
    uint64_t sample = means->options[OPTION_SAMPLE];
    bool stored = has_store(means->options);
    uint64_t memory = means->memory - min_u64(means->memory, samples_memory(n));
    struct kind_estimate estimate = {.index_bytes = n / 4};
    if (in_blocks(means->options)) {
        struct suffix_request request = block_request(n, sample);
        suffix_order_estimate(n, memory, &request, &estimate.memory, &estimate.scratch_bytes);
        estimate.memory = max_u64(estimate.memory, request.spare);
    } else {
        estimate = digits_estimate(coding_of(means->options), memory, n);
    }
    estimate.memory += samples_memory(n);
    estimate.scratch_bytes += samples_scratch(n, sample, !stored);
    estimate.index_bytes += samples_bytes(n, sample, !stored);
    if (stored) {
        estimate.memory = max_u64(estimate.memory, TEXT_STORE_MEMORY);
        estimate.index_bytes += n / 4;
    }
    return estimate;
}

/* Unpacked blocks take about half of the text's size, and digits about all of it. */
const char *fm_caution(const uint64_t *options, uint64_t n, uint64_t scan_memory)
{
    if (has_store(options) || (in_blocks(options) ? n / 2 : n) <= scan_memory)
        return NULL;
    return "is too large to decode quickly in this much memory, so restoring, scanning and "
           "compacting it will be slow; the option text=store avoids that";
}

static int report_stored(void *context, uint64_t done)
{
    const struct job *job = context;
    return progress_report(progress_span(job->progress, 0, STORE_SHARE), "compressing the text",
                           done, job->length);
}

static int write_store(struct job *job)
{
    uint64_t most = min_u64(pool_room(job->pool) / TEXT_STORE_MEMORY, MOST_STORE_THREADS);
    struct text_store_source source = {.text = job->text,
                                       .length = job->length,
                                       .pool = job->pool,
                                       .threads = max_u64(1, min_u64(job->threads, most)),
                                       .report = report_stored,
                                       .context = job};
    TRY(text_store_write(job->out, &source));
    job->progress = progress_span(job->progress, STORE_SHARE, 1);
    return 0;
}

static int build_blocks(const struct job *job, struct samples_writer *samples)
{
    struct suffix_request request = block_request(job->length, samples->step);
    request.progress = progress_span(job->progress, 0, 0.8);
    struct suffix_order *order;
    TRY(suffix_order_build(job, &request, &order));
    uint64_t primary;
    int code = blocks_write(job, order, samples, progress_span(job->progress, 0.8, 0.99), &primary);
    suffix_order_close(order);
    return code ? code : samples_end(samples, job->length, primary);
}

int fm_build(struct job *job)
{
    bool stored = has_store(job->options);
    if (stored)
        TRY(write_store(job));
    struct samples_writer samples;
    int code = samples_begin(&samples, job, job->options[OPTION_SAMPLE], !stored);
    if (!code)
        code = in_blocks(job->options) ? build_blocks(job, &samples)
                                       : digits_write(job, coding_of(job->options), &samples);
    samples_close(&samples);
    return code;
}
