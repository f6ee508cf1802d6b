/*
 * Hostile indexes: a sound one with a few edits, under checksums that hold. Any string of bytes is
 * a list of edits, so a seeded test and a fuzzer can share this.
 */
#ifndef QUIRE_TESTS_TRUST_FORGERY_H
#define QUIRE_TESTS_TRUST_FORGERY_H

#include "tests/trust/subject.h"

enum {
    EDIT_BYTES = 8
};

struct forger {
    struct subject subject;
    const struct model *model;
    struct segment_image sound; /* the index's first segment */
    struct image manifest;
};

enum verdict {
    FORGERY_EXPOSED,  /* it did not open, or did not pass a deep verification */
    FORGERY_HARMLESS, /* it passed, and every answer about the text was right */
    FORGERY_UNSEEN    /* it passed, and yet an answer was wrong or failed */
};

struct forger *forger_new(struct variant variant);
void forger_free(struct forger *forger);

/* Makes the edits and asks every question. Fails the test at a leak or a huge allocation. */
enum verdict forger_try(struct forger *forger, const uint8_t *edits, size_t size,
                        quire_device device);

#endif
