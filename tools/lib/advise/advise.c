/* Surveys the input, forecasts every kind, and recommends one. */
#include <math.h>
#include <stdlib.h>

#include "tools/lib/advise/forecast.h"

enum {
    DISTANT_BITS = 20, /* a repeat from a megabyte back counts as distant */
    WORTH_SAVING = 5,  /* times smaller, to make up for the reads of a compressed kind */
    SMALL_INDEX = 16 << 20,
    USUAL_READ = 256 << 20
};

#define REPETITIVE 0.75

struct advice {
    quire_advice public;
    size_t count;
    quire_forecast forecasts[];
};

static quire_status recommend(quire_advice *advice, const quire_forecast *choice,
                              const char *reason)
{
    advice->kind = choice->kind;
    advice->options = choice->options;
    advice->reason = reason;
    return QUIRE_OK;
}

/* Of two that take as many reads, the one that gives text back sooner. */
static bool is_faster(const quire_forecast *a, const quire_forecast *b)
{
    if (a->reads != b->reads)
        return a->reads < b->reads;
    return quire_kind_profile_of(a->kind, a->options)->byte_cost <
           quire_kind_profile_of(b->kind, b->options)->byte_cost;
}

/* A kind that is small only because it compresses well is no reason to give up the fastest. */
static quire_status choose(quire_advice *advice, uint64_t max_size)
{
    const quire_forecast *fastest = NULL, *smallest = NULL, *f;
    for (size_t i = 0; (f = quire_advice_forecast(advice, i)); i++) {
        if (f->segments == 0)
            continue;
        if (!smallest || f->index_bytes < smallest->index_bytes)
            smallest = f;
        if (f->index_bytes <= max_size && (!fastest || is_faster(f, fastest)))
            fastest = f;
    }
    advice->fits = fastest != NULL;
    if (!smallest)
        return QUIRE_E_BUDGET; /* with the message of the last kind's refusal */
    if (!fastest)
        return recommend(advice, smallest, "no kind fits the size given, and this is the smallest");
    if (max_size != QUIRE_ALL)
        return recommend(advice, fastest, "of the kinds that fit, it takes the fewest reads");
    if (advice->repeated >= REPETITIVE && fastest->index_bytes > SMALL_INDEX &&
        fastest->index_bytes / WORTH_SAVING > smallest->index_bytes)
        return recommend(advice, smallest,
                         "the text repeats so much that this is by far the smallest");
    return recommend(advice, fastest, "it takes the fewest reads");
}

static quire_status conclude(struct advice *advice, const struct survey *survey,
                             const quire_advise_options *options, const quire_listener *listener)
{
    if (survey->text_bytes == 0)
        return failure(QUIRE_E_INPUT, "there is no text to advise on");
    double distant = repetition_distant(survey->repetition, survey->text_bytes, DISTANT_BITS);
    double novel = repetition_novelty(survey->repetition, survey->text_bytes, 1).lines;
    advice->public = (quire_advice){.documents = survey->documents,
                                    .text_bytes = survey->text_bytes,
                                    .read_bytes = survey->read_bytes,
                                    .faults = survey->job.report.faults,
                                    .repeated = fmax(1 - novel, distant),
                                    .repeated_distant = distant,
                                    .document_flags = survey->job.report.document_flags};
    for (size_t i = 0; i < advice->count; i++) {
        TRY(check_cancelled(listener));
        TRY(forecast_kind(survey, options, &advice->forecasts[i]));
    }
    return choose(&advice->public, options->max_size);
}

quire_status quire_advise(const quire_paths *paths, const quire_input_options *input,
                          const quire_advise_options *given, const quire_advice **result)
{
    if (!paths || !result)
        return failure(QUIRE_E_ARGUMENT, "quire_advise() was given NULL");
    *result = NULL;
    quire_advise_options options = QUIRE_ADVISE_OPTIONS_INIT;
    TRY(sized_read(&options, given, "quire_advise_options"));
    size_t kinds = 0;
    while (quire_kind_name(kinds))
        kinds++;
    struct advice *advice = calloc(1, sizeof *advice + 2 * kinds * sizeof *advice->forecasts);
    if (!advice)
        return failure_memory();
    advice->count = kinds;
    for (size_t i = 0; i < kinds; i++) {
        const char *kind = quire_kind_name(i),
                   *variant = quire_kind_profile_of(kind, NULL)->variant;
        advice->forecasts[i] = (quire_forecast){.kind = kind, .options = ""};
        if (variant)
            advice->forecasts[advice->count++] = (quire_forecast){.kind = kind, .options = variant};
    }

    struct survey survey;
    quire_status status = survey_paths(
        paths, input, options.most_read == QUIRE_AUTO ? USUAL_READ : options.most_read, &survey);
    if (status == QUIRE_OK)
        status = conclude(advice, &survey, &options, &survey.job.options.listener);
    survey_free(&survey);
    if (status == QUIRE_OK)
        *result = &advice->public;
    else
        free(advice);
    return status;
}

const quire_forecast *quire_advice_forecast(const quire_advice *public, size_t i)
{
    const struct advice *advice = (const struct advice *)public;
    return i < advice->count ? &advice->forecasts[i] : NULL;
}

void quire_advice_free(const quire_advice *advice)
{
    free((void *)advice);
}
