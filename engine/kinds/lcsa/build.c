/*
 * Plans and runs a build: sort the suffixes, learn R, stream the order into pages, and write the
 * directory. Re-Pair uses one core, so the text store is written beside it.
 *
 * The order is only ever read a window at a time, so nothing here knows whether it is in memory or
 * on disk. With little memory, R is learnt from fewer rows and is smaller; all else stays the same.
 */
#include "engine/kinds/lcsa/lcsa.h"
#include "engine/kinds/lcsa/packer.h"
#include "engine/kinds/lcsa/sample.h"
#include "engine/shared/bwt/backward.h"

enum {
    LEAST_SAMPLE = 1 << 20, /* rows, below which it costs little to take them all */
    LEAST_LEARNING_MEMORY = 4 << 20,
    MOST_TEXT_THREADS = 4,
    FIXED_MEMORY = 1 << 20 /* for windows, buffers and the like */
};

/* Rows to learn from: one in 8 for a dictionary of 5%. */
static uint64_t sample_rows(uint64_t n, uint64_t budget)
{
    return min_u64(n, max_u64(LEAST_SAMPLE, min_u64(budget, n) * 5 / 2));
}

static uint64_t whole_bytes_per_row(const uint64_t *options)
{
    return options[LCSA_REPAIR] == REPAIR_PSI ? PSI_BYTES_PER_ROW : LEARN_BYTES_PER_ROW;
}

/* What learning would take if it could, or with `least` what it cannot do without. */
static uint64_t learning_memory(const uint64_t *options, uint64_t n, bool least)
{
    uint64_t budget = option_share(options[LCSA_DICTIONARY], n);
    if (options[LCSA_REPAIR] != REPAIR_SAMPLED)
        return n * whole_bytes_per_row(options);
    uint64_t wanted = sample_rows(n, budget) * LEARN_BYTES_PER_ROW;
    return least ? min_u64(wanted, LEAST_LEARNING_MEMORY) : wanted;
}

/* For the pages, which are written while R is held. It is enough for the text store too. */
static uint64_t beside_learning(uint64_t n, uint32_t page_size)
{
    _Static_assert((int)SAMPLING_MEMORY <= (int)TEXT_STORE_MEMORY, "and for sampling");
    return max_u64(TEXT_STORE_MEMORY, pages_memory(n, page_size)) + FIXED_MEMORY;
}

/* What the steps after sorting take, beside the order. */
static uint64_t working_memory(const struct kind_means *means, uint64_t n, bool least)
{
    uint64_t memory =
        learning_memory(means->options, n, least) + beside_learning(n, means->page_size);
    return means->options[LCSA_SEARCH] == SEARCH_FM ? max_u64(memory, backward_memory(n)) : memory;
}

/* An order in memory is worth a sample of a third the size. */
static struct suffix_request order_request(const struct kind_means *means, uint64_t n)
{
    unsigned columns = means->options[LCSA_SEARCH] == SEARCH_FM ? BACKWARD_COLUMNS : 0;
    uint64_t ample = min_u64(working_memory(means, n, false) / 3, means->memory / 2);
    return (struct suffix_request){.columns = SUFFIX_POSITION | SUFFIX_LCP | columns,
                                   .lcp_cap = DEPTH_CAP,
                                   .spare = max_u64(working_memory(means, n, true), ample)};
}

uint64_t lcsa_segment_size(const struct kind_means *means)
{
    uint64_t fixed = beside_learning(LCSA_LONGEST, means->page_size);
    if (means->memory < fixed + LEAST_LEARNING_MEMORY)
        return 0;
    uint64_t size = suffix_order_segment_size(means->memory, order_request(means, 0).columns);
    if (means->options[LCSA_REPAIR] != REPAIR_SAMPLED)
        size = min_u64(min_u64(size, REPAIR_LONGEST / 2),
                       (means->memory - fixed) / whole_bytes_per_row(means->options));
    size = min_u64(size, LCSA_LONGEST);
    while (size && working_memory(means, size, true) > means->memory)
        size /= 2;
    return size;
}

struct kind_estimate lcsa_estimate(const struct kind_means *means, uint64_t n)
{
    struct suffix_request request = order_request(means, n);
    struct kind_estimate estimate;
    suffix_order_estimate(n, means->memory, &request, &estimate.memory, &estimate.scratch_bytes);
    uint64_t wanted = estimate.memory + working_memory(means, n, false) - request.spare;
    estimate.memory = max_u64(estimate.memory, min_u64(wanted, means->memory));
    estimate.memory = max_u64(estimate.memory, working_memory(means, n, true));
    /* Differences, keys and text come to about as much as a plain suffix array. */
    estimate.index_bytes = n / 8 * bit_length(n) + 8 * (uint64_t)means->page_size;
    return estimate;
}

struct builder {
    struct source source;
    struct coder coder;
    struct progress text_progress;
    unsigned text_threads;
    bool has_text;
};

/* A share of the text gives way to the limit for the whole index; a size does not. */
static uint64_t dictionary_budget(const struct job *job)
{
    uint64_t option = job->options[LCSA_DICTIONARY], budget = option_share(option, job->length);
    return option_is_percentage(option) ? min_u64(budget, job->dictionary_limit) : budget;
}

static int report_text(void *context, uint64_t done)
{
    const struct builder *builder = context;
    return progress_report(builder->text_progress, "compressing the text", done,
                           builder->source.job->length);
}

/* One on each of `cores`, as far as half of `room` goes. */
static unsigned text_threads(unsigned cores, uint64_t room)
{
    return max_u64(1, min_u64(min_u64(cores, MOST_TEXT_THREADS), room / 2 / TEXT_STORE_MEMORY));
}

static int write_text(void *context, struct progress progress)
{
    struct builder *builder = context;
    builder->text_progress = progress;
    const struct job *job = builder->source.job;
    struct text_store_source text = {.text = job->text,
                                     .length = job->length,
                                     .pool = job->pool,
                                     .threads = builder->text_threads,
                                     .report = report_text,
                                     .context = builder};
    builder->has_text = true;
    return text_store_write(job->out, &text);
}

static int make_dictionary(struct builder *builder, struct progress progress)
{
    struct job *job = builder->source.job;
    uint64_t budget = dictionary_budget(job), method = job->options[LCSA_REPAIR];
    uint64_t memory = pool_room(job->pool);
    unsigned text_cores = text_threads(MOST_TEXT_THREADS, memory / 32);
    builder->text_threads = min_u64(text_cores, job->threads - 1);
    memory -= min_u64(memory, beside_learning(job->length, segment_writer_payload(job->out)) +
                                  (text_cores - 1) * TEXT_STORE_MEMORY +
                                  SAMPLING_THREADS * suffix_reader_memory(builder->source.order));
    uint64_t affordable = WIDE_MOST_RULES;
    if (method == REPAIR_SAMPLED)
        affordable = min_u64(affordable, memory / DICTIONARY_BYTES_PER_RULE);
    struct learning learning = {
        .rows = method == REPAIR_SAMPLED ? sample_rows(job->length, budget) : job->length,
        .must_be_exact = method == REPAIR_EXACT,
        .most_rules = (uint32_t)min_u64(forest_capacity(job->length, budget), affordable),
        .memory = memory,
        .progress = progress,
        .meanwhile = method == REPAIR_SAMPLED && job->length > LEAST_SAMPLE ? write_text : NULL,
        .context = builder};
    struct learnt_rules rules = {.grammar = {.terminals = job->length}};
    if (learning.most_rules && job->options[LCSA_MAX_RULE] > 1)
        TRY((method == REPAIR_PSI ? learn_along_psi : learn_by_frequency)(&builder->source,
                                                                          &learning, &rules));
    TRY(progress_report(progress, "learning rules", 1, 1));
    TRY(dictionary_make(job, &rules, budget, &builder->coder.dictionary));
    TRY(progress_report(progress, "laying out rules", 1, 1));
    return coder_fit(&builder->coder);
}

static int write_sections(struct builder *builder, struct scratch *starts, struct progress progress)
{
    struct job *job = builder->source.job;
    if (job->options[LCSA_SEARCH] == SEARCH_FM) {
        TRY(backward_write(job, builder->source.order, progress_span(progress, 0, 0.3)));
        progress = progress_span(progress, 0.3, 1);
    }
    TRY(make_dictionary(builder, progress_span(progress, 0, 0.3)));
    uint64_t pages;
    TRY(pages_write(&builder->coder, starts, &pages, progress_span(progress, 0.3, 0.93)));
    dictionary_free(job->pool, &builder->coder.dictionary);
    suffix_order_close(builder->source.order);
    builder->source.order = NULL;
    if (!builder->has_text) {
        builder->text_threads = text_threads(job->threads, pool_room(job->pool));
        TRY(write_text(builder, progress_span(progress, 0.93, 0.97)));
    }
    return directory_write(job, starts, pages, progress_span(progress, 0.97, 1));
}

int lcsa_build(struct job *job)
{
    if (job->length > LCSA_LONGEST)
        return error_set(ERROR_BUDGET, "an lcsa segment holds less than 2^%d bytes", ROW_BITS);
    struct kind_means means = {job->options, pool_room(job->pool), job->threads,
                               segment_writer_payload(job->out)};
    struct suffix_request request = order_request(&means, job->length);
    uint64_t memory, scratch;
    suffix_order_estimate(job->length, means.memory, &request, &memory, &scratch);
    double sorted = scratch ? 0.7 : 0.35; /* of the time */
    request.progress = progress_span(job->progress, 0, sorted);
    struct builder builder = {.source = {.job = job}, .coder = {.source = &builder.source}};
    TRY(suffix_order_build(job, &request, &builder.source.order));

    struct scratch *starts = NULL;
    int code = scratch_open(job->length > LEAST_SAMPLE ? job->scratch : NULL, &starts);
    if (!code)
        code = write_sections(&builder, starts, progress_span(job->progress, sorted, 1));
    scratch_close(starts);
    suffix_order_close(builder.source.order);
    return code;
}
