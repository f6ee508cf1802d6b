/*
 * What an index of the whole input would take. Each kind is built on the survey's sample, in
 * memory, and the result is scaled by how the whole differs from the sample: it is longer, and it
 * may repeat itself at distances that no sample shows.
 */
#ifndef QUIRE_TOOLS_LIB_ADVISE_FORECAST_H
#define QUIRE_TOOLS_LIB_ADVISE_FORECAST_H

#include "engine/quire.h"
#include "tools/lib/advise/survey.h"

/* With the kind's default options. */
struct forecast {
    const char *kind;
    bool possible; /* if not, the memory is too little and the rest is 0 */
    uint64_t segments;
    uint64_t index_bytes;
    double build_seconds;
    double reads; /* pages, to locate 20 bytes that occur once in each copy of their line */
};

enum {
    FORECASTS = 5
};

/*
 * For builds with the memory and threads of `means`, of a text that is not empty. Complains and
 * returns false if a trial fails.
 */
bool forecast_kinds(const struct survey *survey, const quire_build_options *means,
                    struct forecast forecasts[FORECASTS]);

#endif
