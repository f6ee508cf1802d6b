/*
 * A kind's bytes for each byte of text are those of its trial, times a power of each of three
 * ratios between a segment and the sample. The kind's profile gives the exponents.
 */
#include "tools/lib/advise/forecast.h"

#include <math.h>
#include <time.h>

#include "tools/lib/base/label.h"

enum {
    BUILDER_MEMORY = 18 << 20, /* what a build takes whatever the text */
    DOCUMENT_BYTES = 40, /* of the table of documents, for each, beside about half of its name */
    CATALOG_BYTES = 16 << 10, /* the least that one takes. A trial has none */
    MOST_HITS = 100
};

struct trial {
    double bytes, seconds;
};

static quire_status try_sample(const struct survey *survey, const quire_build_options *planned,
                               struct trial *trial)
{
    quire_build_options options = QUIRE_BUILD_OPTIONS_INIT;
    options.kind = planned->kind;
    options.options = planned->options;
    options.threads = planned->threads;
    options.expected_bytes = survey->sample_bytes;
    double start = clock_seconds();
    clock_t processor_start = clock();
    quire_builder *builder;
    quire_index *index;
    TRY(quire_builder_create(NULL, &options, &builder));
    quire_status status =
        quire_builder_add(builder, "sample", survey->sample, survey->sample_bytes);
    if (status != QUIRE_OK) {
        quire_builder_abandon(builder);
        return status;
    }
    TRY(quire_builder_finish(builder, NULL, &index));

    /* If the processor's time is the less, the rest went to other programs. */
    trial->seconds =
        fmin(clock_seconds() - start, (double)(clock() - processor_start) / CLOCKS_PER_SEC);
    trial->bytes = (double)quire_get_info(index)->index_bytes;
    quire_close(index);
    return QUIRE_OK;
}

/* The bytes in one of so many segments that do not repeat others in it. */
static double new_bytes(const struct survey *survey, uint64_t segments)
{
    return (double)survey->text_bytes / (double)segments *
           repetition_novelty(survey->repetition, survey->text_bytes, segments).lines;
}

static quire_status plan_segments(const quire_build_options *options, const struct survey *survey,
                                  uint64_t *segments)
{
    quire_builder *builder;
    TRY(quire_builder_create(NULL, options, &builder));
    quire_plan plan = *quire_builder_plan(builder);
    quire_builder_abandon(builder);
    double each = quire_kind_profile_of(options->kind, options->options)->memory_per_new_byte;
    double memory = fmax((double)plan.memory - BUILDER_MEMORY, (double)plan.memory / 8);
    *segments = (survey->text_bytes - 1) / plan.segment_size + 1;
    while (each * new_bytes(survey, *segments) > memory)
        *segments += *segments / 16 + 1;
    return QUIRE_OK;
}

static double scale(quire_scaling exponents, quire_scaling ratios)
{
    return pow(ratios.width, exponents.width) * pow(ratios.phrases, exponents.phrases) *
           pow(ratios.lines, exponents.lines);
}

static void extrapolate(const struct survey *survey, struct trial trial, quire_forecast *forecast)
{
    const quire_kind_profile *profile = quire_kind_profile_of(forecast->kind, forecast->options);
    double length = (double)survey->text_bytes, sample = (double)survey->sample_bytes;
    double width = log2(length / (double)forecast->segments + 1);
    struct novelty whole =
        repetition_novelty(survey->repetition, survey->text_bytes, forecast->segments);
    quire_scaling ratios = {width / log2(sample + 1), whole.phrases / survey->of_sample.phrases,
                            whole.lines / survey->of_sample.lines};

    double fixed = fmin(profile->size_floor, trial.bytes / sample);
    double wider = profile->size_per_bit * fmax(width - log2(sample + 1), 0);
    double per_byte = fixed + (trial.bytes / sample - fixed + wider) * scale(profile->size, ratios);
    forecast->index_bytes = (uint64_t)(per_byte * length) + CATALOG_BYTES +
                            (survey->documents - 1) * DOCUMENT_BYTES + survey->name_bytes / 2;
    forecast->build_seconds = trial.seconds * length / sample * scale(profile->build_time, ratios);
    double copies = 1 / repetition_novelty(survey->repetition, survey->text_bytes, 1).lines;
    forecast->reads = (double)forecast->segments * profile->reads_per_bit * width +
                      profile->reads_per_hit * fmin(copies, MOST_HITS);
}

quire_status forecast_kind(const struct survey *survey, const quire_advise_options *means,
                           quire_forecast *forecast)
{
    quire_build_options options = QUIRE_BUILD_OPTIONS_INIT;
    options.kind = forecast->kind;
    options.options = forecast->options;
    options.memory = means->memory;
    options.threads = means->threads;
    quire_status status = plan_segments(&options, survey, &forecast->segments);
    if (status != QUIRE_OK)
        return status == QUIRE_E_BUDGET ? QUIRE_OK : status;
    struct trial trial;
    TRY(try_sample(survey, &options, &trial));
    extrapolate(survey, trial, forecast);
    return QUIRE_OK;
}
