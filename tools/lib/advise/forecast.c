/*
 * A kind's bytes for each byte of text are those of its trial, times a power of each of three
 * ratios between a segment and the sample. The exponents follow from what the kind stores, and were
 * adjusted to builds of the benchmark's corpora. Change them when a kind's format changes much.
 */
#include "tools/lib/advise/forecast.h"

#include <math.h>
#include <stdlib.h>
#include <time.h>

#include "tools/command/cli/report.h"

enum {
    DOCUMENT_BYTES = 40, /* of the table of documents, for each, beside about half of its name */
    MOST_HITS = 100
};

struct scaling {
    double width;   /* of the ratio of lg(length): the width of a position */
    double phrases; /* of the ratio of LZ77 phrases for each byte */
    double lines;   /* of the ratio of new lines for each byte */
};

static const struct model {
    const char *kind;
    struct scaling size, time;

    /* Bytes for each byte of text. */
    double floor;         /* that no repetition saves */
    double bytes_per_bit; /* more, for each bit by which a position is wider than in the sample */

    double reads_per_bit; /* of a position, to search a segment */
    double reads_per_hit;
} models[FORECASTS] = {
    {"lcsa", {0, 0, 0.85}, {1, 0, 0}, 0.45, 0.125, 0.2, 0},
    {"fm", {0, 0.4, 0}, {1, 0, 0}, 0.12, 0, 0.9, 12},
    {"lz78", {-0.85, 0.03, 0}, {1, 0, 0}, 0, 0, 2.4, 5},
    {"lz77", {0.75, 1, 0}, {1, 0, 0}, 0.002, 0, 4.2, 1},
    {"slp", {0.4, 1, 0}, {1, 0, 0.85}, 0.002, 0, 9, 1},
};

struct trial {
    double bytes, seconds;
};

static bool try_sample(const struct survey *survey, const quire_build_options *planned,
                       struct trial *trial)
{
    quire_build_options options = QUIRE_BUILD_OPTIONS_INIT;
    options.kind = planned->kind;
    options.threads = planned->threads;
    options.expected_bytes = survey->sample_bytes;
    double start = clock_seconds();
    clock_t processor_start = clock();
    quire_builder *builder;
    quire_index *index;
    if (!succeeded(quire_builder_create(NULL, &options, &builder)))
        return false;
    if (!succeeded(quire_builder_add(builder, "sample", survey->sample, survey->sample_bytes))) {
        quire_builder_abandon(builder);
        return false;
    }
    if (!succeeded(quire_builder_finish(builder, NULL, &index)))
        return false;

    /* If the processor's time is the less, the rest went to other programs. */
    trial->seconds =
        fmin(clock_seconds() - start, (double)(clock() - processor_start) / CLOCKS_PER_SEC);
    trial->bytes = (double)quire_get_info(index)->index_bytes;
    quire_close(index);
    return true;
}

/* Sets *segments to 0 if the memory is too little. */
static bool plan_segments(const quire_build_options *options, uint64_t length, uint64_t *segments)
{
    quire_builder *builder;
    quire_status status = quire_builder_create(NULL, options, &builder);
    *segments = 0;
    if (status != QUIRE_OK)
        return status == QUIRE_E_BUDGET || succeeded(status);
    *segments = (length - 1) / quire_builder_plan(builder)->segment_size + 1;
    quire_builder_abandon(builder);
    return true;
}

static double scale(struct scaling exponents, struct scaling ratios)
{
    return pow(ratios.width, exponents.width) * pow(ratios.phrases, exponents.phrases) *
           pow(ratios.lines, exponents.lines);
}

static void extrapolate(const struct survey *survey, const struct model *model,
                        struct novelty of_sample, struct trial trial, struct forecast *forecast)
{
    double length = (double)survey->text_bytes, sample = (double)survey->sample_bytes;
    double width = log2(length / (double)forecast->segments + 1);
    struct novelty whole =
        repetition_novelty(survey->repetition, survey->text_bytes, forecast->segments);
    struct scaling ratios = {width / log2(sample + 1), whole.phrases / of_sample.phrases,
                             whole.lines / of_sample.lines};

    double fixed = fmin(model->floor, trial.bytes / sample);
    double wider = model->bytes_per_bit * fmax(width - log2(sample + 1), 0);
    double per_byte = fixed + (trial.bytes / sample - fixed + wider) * scale(model->size, ratios);
    forecast->index_bytes = (uint64_t)(per_byte * length) + (survey->files - 1) * DOCUMENT_BYTES +
                            survey->name_bytes / 2;
    forecast->build_seconds = trial.seconds * length / sample * scale(model->time, ratios);
    double copies = 1 / repetition_novelty(survey->repetition, survey->text_bytes, 1).lines;
    forecast->reads = (double)forecast->segments * model->reads_per_bit * width +
                      model->reads_per_hit * fmin(copies, MOST_HITS);
}

static bool measure_sample(const struct survey *survey, struct novelty *novelty)
{
    struct repetition *repetition = repetition_new();
    if (!repetition)
        return complain_memory();
    for (size_t at = 0; at < survey->sample_bytes; at += REPETITION_BLOCK) {
        size_t left = survey->sample_bytes - at;
        repetition_add(repetition, survey->sample + at,
                       left < REPETITION_BLOCK ? left : REPETITION_BLOCK, at);
    }
    *novelty = repetition_novelty(repetition, survey->sample_bytes, 1);
    free(repetition);
    return true;
}

bool forecast_kinds(const struct survey *survey, const quire_build_options *means,
                    struct forecast forecasts[FORECASTS])
{
    struct novelty of_sample = {0};
    if (!measure_sample(survey, &of_sample))
        return false;
    for (size_t i = 0; i < FORECASTS; i++) {
        struct forecast *forecast = &forecasts[i];
        quire_build_options options = *means;
        options.kind = models[i].kind;
        *forecast = (struct forecast){.kind = options.kind};
        if (!plan_segments(&options, survey->text_bytes, &forecast->segments))
            return false;
        forecast->possible = forecast->segments != 0;
        if (!forecast->possible)
            continue;
        struct trial trial;
        if (!try_sample(survey, &options, &trial))
            return false;
        extrapolate(survey, &models[i], of_sample, trial, forecast);
    }
    return true;
}
