/* The state of one quire_verify(), shared by its two depths. */
#ifndef QUIRE_ENGINE_VERIFY_VERIFY_H
#define QUIRE_ENGINE_VERIFY_VERIFY_H

#include "engine/index/index.h"

struct verification {
    quire_index *index;
    void (*report)(void *context, const quire_damage *damage);
    void *context;
    uint64_t findings;
    bool *unsound;  /* for each volume: something of it is lost or wrong */
    bool disagrees; /* the volumes are sound one by one, but a search of them all is wrong */
    struct error first;
};

/* Reports error_message(), with the living documents among slots [first, end) of a volume. */
void verify_report(struct verification *verification, const struct volume *volume, uint64_t first,
                   uint64_t end, quire_mending mending);

/*
 * Runs a check of a volume as a query. Damage is reported, against all its documents if `text` is
 * set, and makes the volume unsound; any other failure is returned.
 */
int verify_step(struct verification *verification, const struct volume *volume, bool text,
                task_main *check, void *context);

/* Checks all, and reports what it finds. `unsound` must have room, and is zeroed. */
int verify_index(struct verification *verification, uint32_t flags);

/* ERROR_CORRUPT unless both copies are sound. */
int verify_manifests(struct folder *folder);

/* In deep.c. Passes over the volumes that are unsound. */
int verify_deep(struct verification *verification);

#endif
