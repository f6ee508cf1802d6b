/*
 * The inside of a quire_ingest. The paths are walked twice: a *rehearsal* measures them and finds
 * the suspects for the history, and then they are read. Each walk marks in the inventory what it
 * meets (ingest.c, refresh.c), and a sweep then deals with what it did not (sweep.c).
 */
#ifndef QUIRE_TOOLS_LIB_CHANGE_INGEST_H
#define QUIRE_TOOLS_LIB_CHANGE_INGEST_H

#include "tools/lib/change/feed.h"
#include "tools/lib/ledger/infer.h"

/* What the walk found at a path. */
enum mark {
    MET_FILE = 1,
    MET_FOLDER = 2,
    MET_LINK = 4,
    SHELTERED = 8 /* it was not or could not be looked at, so what the index has there stays */
};

struct quire_ingest {
    struct job job;
    quire_ingest_options options;
    const quire_paths *paths;
    quire_paths *respelled; /* the same as the index knows them; NULL for a new index */
    quire_builder *builder;
    struct recall recall;
    struct feed feed;
    struct history *history; /* NULL until it is needed. The feed has it while it is in use */

    struct way usual;   /* in which a new file is read, where the options make no choice */
    bool field_is_lost; /* that of `usual` is only a guess */
    bool stores_usual;  /* the index has it, or has been given it */
    bool kept_history;  /* what the index says */

    bool changed;         /* the builder, in more than its entries */
    bool seeks_originals; /* for a repair, which needs unchanged files too, until it has all */
    bool is_rehearsal;
    bool was_rehearsed;
    bool was_run;
    uint64_t reserved; /* what the builder was last asked to leave to the tables */
    uint64_t expected_bytes, expected_files, expected_name_bytes;
    struct buffer marked;  /* the holdings that have marks */
    struct hash_set novel; /* the files met that have no holdings to be marked */
    bool displaces;        /* some path is now of another type than in the index */

    /* The path in hand. */
    struct known known;
    struct finding finding;
    struct way way;
};

/* Whether this walk changes the builder. */
static inline bool ingest_acts(const quire_ingest *ingest)
{
    return !ingest->is_rehearsal && !(ingest->options.flags & QUIRE_INGEST_DRY_RUN);
}

/* Marks the path in hand. */
quire_status ingest_mark(quire_ingest *ingest, enum mark mark);

/* Whether this walk has been at the file in hand before. A new index takes a file as often as met.
 */
bool ingest_has_met_file(const quire_ingest *ingest);
void ingest_tell(const quire_ingest *ingest, quire_action action, const char *name, size_t length);

/* Drops documents of the base, or leaves them to the history. A rehearsal only suspects them. */
quire_status ingest_drop(quire_ingest *ingest, quire_run run, enum sentence sentence);

/* Skips, adds or replaces a file. `context` is the ingest. */
quire_status refresh_file(void *context, const struct walk_file *file);

/* Drops what has gone from the folders that were walked, and what has been displaced. */
quire_status sweep(quire_ingest *ingest);

#endif
