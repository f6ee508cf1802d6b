/* Every sort of query, asked of an index that may fail, and held against a model if it does not. */
#ifndef QUIRE_TESTS_TRUST_QUESTIONS_H
#define QUIRE_TESTS_TRUST_QUESTIONS_H

#include "tests/support/model.h"

enum {
    WRONG_ANSWER = -1
};

struct question {
    const char *name;
    /* Returns 0, the library's status, or WRONG_ANSWER. The model has a document of 100 bytes. */
    int (*ask)(quire_index *index, const struct model *model);
};

/* Ends with a NULL name. The last is the only one that looks at the documents' names. */
extern const struct question questions[];

int ask_scan(quire_index *index, const struct model *model);
int ask_names(quire_index *index, const struct model *model);

/* One document, by itself. */
int ask_document(quire_index *index, const struct model *model, uint64_t number);

/* The first result that is not 0. */
int ask_all(quire_index *index, const struct model *model);

#endif
