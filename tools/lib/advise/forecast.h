/*
 * What an index of the whole input would take. Each kind is built on the survey's sample, in
 * memory, and the result is scaled by how the whole differs from the sample: it is longer, and it
 * may repeat itself at distances that no sample shows.
 */
#ifndef QUIRE_TOOLS_LIB_ADVISE_FORECAST_H
#define QUIRE_TOOLS_LIB_ADVISE_FORECAST_H

#include "tools/lib/advise/survey.h"
#include "tools/lib/quire_tools/advise.h"

/*
 * Completes a forecast that has only its kind and options, for a text that is not empty. Too little
 * memory for the kind is no failure.
 */
quire_status forecast_kind(const struct survey *survey, const quire_advise_options *means,
                           quire_forecast *forecast);

#endif
