/* The forecast behind a build's plan: as advice, but for one kind and from less of the text. */
#include <malloc.h>

#include "tools/lib/advise/forecast.h"

enum {
    LEAST_TEXT = 16 << 20,
    LEAST_MEMORY = 128 << 20, /* which leaves room for the trial */
    SHARE_READ = 8,           /* one byte in so many */
    MOST_READ = 256 << 20
};

quire_status quire_forecast_size(const quire_paths *paths, const quire_input_options *given_input,
                                 const quire_build_options *given, uint64_t expected_bytes,
                                 uint64_t *index_bytes)
{
    if (!paths || !index_bytes)
        return failure(QUIRE_E_ARGUMENT, "quire_forecast_size() was given NULL");
    *index_bytes = 0;
    quire_input_options input = QUIRE_INPUT_OPTIONS_INIT;
    quire_build_options options = QUIRE_BUILD_OPTIONS_INIT;
    TRY(sized_read(&input, given_input, "quire_input_options"));
    TRY(sized_read(&options, given, "quire_build_options"));
    if (expected_bytes == QUIRE_AUTO || expected_bytes < LEAST_TEXT ||
        options.memory < LEAST_MEMORY)
        return QUIRE_OK;
    input.listener.message = NULL;

    struct survey survey;
    quire_forecast forecast = {.kind = options.kind ? options.kind : quire_kind_name(0),
                               .options = options.options ? options.options : ""};
    quire_advise_options means = QUIRE_ADVISE_OPTIONS_INIT;
    means.memory = options.memory;
    means.threads = options.threads;
    /* A kind that lives on repetition needs a closer look, and its build is slow enough to pay. */
    const quire_kind_profile *profile = quire_kind_profile_of(forecast.kind, forecast.options);
    uint64_t share =
        profile && profile->memory_per_new_byte > 0 ? expected_bytes : expected_bytes / SHARE_READ;
    quire_status status =
        survey_paths(paths, &input, share < MOST_READ ? share : MOST_READ, &survey);
    if (status == QUIRE_OK && survey.text_bytes > 0)
        status = forecast_kind(&survey, &means, &forecast);
    survey_free(&survey);
    malloc_trim(0); /* the build that follows has counted on this memory */
    *index_bytes = forecast.index_bytes;
    return status;
}
