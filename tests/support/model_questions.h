/* The richer questions, against a scan of the model. Each fails the test unless the index agrees.
 */
#ifndef QUIRE_TESTS_MODEL_QUESTIONS_H
#define QUIRE_TESTS_MODEL_QUESTIONS_H

#include "tests/support/model.h"

/* A speller for which ASCII letters have two cases, and 's' is also written as the bytes C5 BF. */
quire_speller model_speller;

/* The hits in order, without `sample` and `limit`, for free(). */
quire_found *model_search(const struct model *model, quire_pattern pattern,
                          const quire_search_options *options, size_t *count);

/* All that a cursor gives, for free(). */
quire_found *search_all(quire_index *index, const quire_pattern *patterns, size_t n,
                        const quire_search_options *options, size_t *count);

/* The count, the documents, the hits, a sample and a limit: whichever the index can give. */
void model_check_search(const struct model *model, quire_index *index, quire_pattern pattern,
                        const quire_search_options *options, uint64_t seed);

void model_check_next(const struct model *model, quire_index *index, quire_pattern pattern,
                      const quire_next_options *options);
void model_check_match(const struct model *model, quire_index *index, quire_pattern text,
                       uint64_t min_length);

/* One question of each sort about this pattern, with options that are drawn. */
void model_check_questions(const struct model *model, quire_index *index, quire_pattern pattern,
                           uint64_t seed);

#endif
