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
    uint8_t *forged, *written; /* the segment as it is to be, and as its file has it */
    int fd;
    bool manifest_is_forged;
};

enum verdict {
    FORGERY_EXPOSED,  /* it did not open, or did not pass a deep verification */
    FORGERY_HARMLESS, /* it passed, and every answer about the text was right */
    FORGERY_UNSEEN    /* it passed, and yet an answer was wrong or failed */
};

/* Over documents of about `size` bytes: in one segment, or if `changed`, as an add leaves them. */
struct forger *forger_new(struct variant variant, size_t size, bool changed);
void forger_free(struct forger *forger);

/*
 * Makes the edits, asks every question, and verifies. Given `only` one question, it verifies only
 * after a wrong answer, or if that is the end of the list. Fails the test at a leak or a huge
 * allocation.
 */
enum verdict forger_try(struct forger *forger, const uint8_t *edits, size_t size,
                        quire_device device, const struct question *only);

#endif
