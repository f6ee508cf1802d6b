/* Estimating what each kind of index would take for some input, without building it. */
#ifndef QUIRE_TOOLS_ADVISE_H
#define QUIRE_TOOLS_ADVISE_H

#include "input.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct quire_advise_options {
    size_t struct_size;
    uint64_t max_size;  /* recommend the fastest kind whose index fits this; QUIRE_ALL for any */
    uint64_t most_read; /* bytes to study of a larger input. Auto: 256 MiB */
    uint64_t memory;    /* these two as the build would have them */
    uint32_t threads;
} quire_advise_options;
#define QUIRE_ADVISE_OPTIONS_INIT                                                                  \
    {                                                                                              \
        sizeof(quire_advise_options), QUIRE_ALL, QUIRE_AUTO, QUIRE_AUTO, 0                         \
    }

typedef struct quire_forecast {
    const char *kind;
    uint64_t segments; /* 0, as the rest is, if the memory is too little for this kind */
    uint64_t index_bytes;
    double build_seconds;
    double reads;        /* pages, to locate 20 bytes that occur once in each copy of their line */
    const char *options; /* of the kind; "" for its defaults */
} quire_forecast;

typedef struct quire_advice {
    uint64_t documents; /* these two are estimates if packed files or records were skipped */
    uint64_t text_bytes;
    uint64_t read_bytes;     /* of the text, that were studied */
    uint64_t faults;         /* of the input, that were passed over. The listener heard of each */
    double repeated;         /* the share of the text that repeats 64 bytes or more */
    double repeated_distant; /* the share that does so from more than 1 MiB away */
    const char *kind;        /* the one recommended */
    const char *reason;      /* a clause in lower case */
    int fits;                /* 0 if no kind fits max_size; `kind` is then the smallest */
    uint32_t document_flags; /* every QUIRE_DOCUMENT_ flag that was met */
    const char *options;     /* recommended with the kind; "" for its defaults */
} quire_advice;

/*
 * Reads the paths as a build with `input` would, measures how the text repeats itself, and tries
 * each kind on a sample of 2 MiB. It takes a few seconds and writes nothing. A path that cannot be
 * opened is a fault that the work goes on past. `input` and `options` may be NULL.
 */
QUIRE_API quire_status quire_advise(const quire_paths *paths, const quire_input_options *input,
                                    const quire_advise_options *options,
                                    const quire_advice **advice);

/*
 * Forecast number `i`, or NULL past the last: first each kind with its defaults, and then the
 * variants that kinds offer. Valid until the advice is freed.
 */
QUIRE_API const quire_forecast *quire_advice_forecast(const quire_advice *advice, size_t i);
QUIRE_API void quire_advice_free(const quire_advice *advice);

/*
 * The size of the index that a build with these options would give, for its plan. It studies a
 * small share of the `expected_bytes` that the paths hold, and tells the listener nothing.
 * *index_bytes is 0 where a look would not pay or is not possible: under 16 MiB, for a pipe, or
 * with under 128 MiB of memory.
 */
QUIRE_API quire_status quire_forecast_size(const quire_paths *paths,
                                           const quire_input_options *input,
                                           const quire_build_options *options,
                                           uint64_t expected_bytes, uint64_t *index_bytes);

#ifdef __cplusplus
}
#endif
#endif
