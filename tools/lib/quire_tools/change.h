/*
 * Keeping an index in step with files: adding, refreshing, removing and joining. An index remembers
 * how each file was read and which documents came from it. docs/changes.md tells the rules.
 */
#ifndef QUIRE_TOOLS_CHANGE_H
#define QUIRE_TOOLS_CHANGE_H

#include "input.h"

#ifdef __cplusplus
extern "C" {
#endif

/*
 * quire_builder_open() if there is an index at `path`, and otherwise quire_builder_create(). The
 * kind, its options and the page size are used only for a new one.
 */
QUIRE_API quire_status quire_builder_open_or_create(const char *path,
                                                    const quire_build_options *options,
                                                    quire_builder **builder);

/* What a change does with a name. */
typedef enum quire_action {
    QUIRE_ACTION_ADD = 0,
    QUIRE_ACTION_REPLACE = 1,
    QUIRE_ACTION_REMOVE = 2,
    QUIRE_ACTION_KEEP = 3 /* an earlier version was kept under this name */
} quire_action;

/* `name` has `length` bytes, and no NUL need follow them. */
typedef void quire_action_function(void *context, quire_action action, const char *name,
                                   size_t length);

/* ---- Feeding a builder -------------------------------------------------------------------- */

/*
 * Brings a builder up to date with some paths. A file that the builder's base has, under whatever
 * spelling, is skipped if it is unchanged, and otherwise replaced with all that it gave. It is read
 * as it was before, and a new file as the first build read its own, except where `options` make a
 * choice. Links and folders are recorded too, though not as documents.
 *
 * Opening reads the name of every document of the base, and takes 32 bytes for each of its files
 * and folders; so keep to one ingest for a builder. Close it before the builder is finished or
 * abandoned, and abandon the builder after a failure.
 */
typedef struct quire_ingest quire_ingest;

QUIRE_API quire_status quire_ingest_open(quire_builder *builder, const quire_paths *paths,
                                         const quire_input_options *options, quire_ingest **ingest);

/* Also drop what is no longer in the folders among the paths. */
#define QUIRE_INGEST_DELETE 1u
/*
 * Lose no bytes: a document that would be dropped stays as NAME@20261120T031500Z, unless another
 * starts with all of its bytes. The index remembers this until it is given the next flag.
 */
#define QUIRE_INGEST_KEEP_HISTORY 2u
#define QUIRE_INGEST_NO_KEEP_HISTORY 4u
/* Only tell `on_action` what would be done. The builder is left as it was. */
#define QUIRE_INGEST_DRY_RUN 8u
/* Record only links and folders, as when other builders read the files. */
#define QUIRE_INGEST_NO_FILES 16u

typedef struct quire_ingest_options {
    size_t struct_size;
    uint32_t flags;
    quire_action_function *on_action; /* NULL, or told of each file, link and kept version */
    void *context;
} quire_ingest_options;
#define QUIRE_INGEST_OPTIONS_INIT                                                                  \
    {                                                                                              \
        sizeof(quire_ingest_options), 0, NULL, NULL                                                \
    }

/* May be left out. It comes before measuring and running. */
QUIRE_API quire_status quire_ingest_set_options(quire_ingest *ingest,
                                                const quire_ingest_options *options);

/*
 * Walks the paths for a figure to give quire_builder_expect(): QUIRE_AUTO if one is a pipe. It also
 * refuses a mistyped path before any work is spent. It may be left out.
 */
QUIRE_API quire_status quire_ingest_measure(quire_ingest *ingest, uint64_t *bytes);

QUIRE_API quire_status quire_ingest_run(quire_ingest *ingest);

/* After a run, takes further paths with options of their own. The report starts again. */
QUIRE_API quire_status quire_ingest_next(quire_ingest *ingest, const quire_paths *paths,
                                         const quire_input_options *options);
QUIRE_API quire_status quire_ingest_report(const quire_ingest *ingest, quire_input_report *report);

/* Whether any run has given the builder something worth publishing. */
QUIRE_API int quire_ingest_changed(const quire_ingest *ingest);
QUIRE_API void quire_ingest_close(quire_ingest *ingest);

/* ---- Removing ----------------------------------------------------------------------------- */

#define QUIRE_REMOVE_RECURSIVE 1u /* all that is at or under each name, as for quire_select() */
#define QUIRE_REMOVE_OLDER 2u     /* the same, but only documents last changed before `before` */
#define QUIRE_REMOVE_DRY_RUN 4u   /* only tell `on_action`, and leave the builder as it was */

typedef struct quire_remove_options {
    size_t struct_size;
    uint32_t flags;
    int64_t before;                   /* seconds since 1970. A document with no time is not older */
    quire_action_function *on_action; /* NULL, or told of each document and link */
    void *context;
    quire_listener listener;
} quire_remove_options;
#define QUIRE_REMOVE_OPTIONS_INIT                                                                  \
    {                                                                                              \
        sizeof(quire_remove_options), 0, 0, NULL, NULL,                                            \
        {                                                                                          \
            NULL, NULL, NULL                                                                       \
        }                                                                                          \
    }

/*
 * Drops documents and links from a builder's base, and sets *documents, unless it is NULL, to how
 * many of the former. Unlike quire_builder_remove(), it sees to it that a record or a member stays
 * out for as long as its file is unchanged; so give all names in one call. With QUIRE_REMOVE_OLDER,
 * `names` may be NULL for the whole index.
 *
 * If a name takes in nothing, the listener hears of each such name, nothing is dropped, and the
 * result is QUIRE_E_NOT_FOUND.
 */
QUIRE_API quire_status quire_remove(quire_builder *builder, const quire_paths *names,
                                    const quire_remove_options *options, uint64_t *documents);

/*
 * Reads "30d" as that many days before `now`, and likewise hours and weeks (h, w); or a date, as
 * "2026-11-20", "2026-11-20 03:15", "2026-11-20T03:15:00" or "20261120T031500Z". A date is in
 * local time unless Z ends it.
 */
QUIRE_API quire_status quire_parse_time(const char *text, int64_t now, int64_t *seconds);

/* ---- Joining ------------------------------------------------------------------------------ */

/*
 * quire_join(), by files: one that a later source has too is replaced with all that it gave, and
 * not only where names coincide. The result reads new files as the first source does. If any
 * source keeps history, so do the result and the join itself; the outcome counts the kept as added.
 */
QUIRE_API quire_status quire_join_files(const char *path, const char *const *sources, size_t n,
                                        const quire_build_options *options);

/* ---- Repairing ---------------------------------------------------------------------------- */

/*
 * quire_repair(), which looks for the originals of lost documents in the files under `originals`,
 * unless that is NULL. They are read as the index remembers, and only if something is lost.
 */
QUIRE_API quire_status quire_repair_from(const char *path, const quire_paths *originals,
                                         const quire_input_options *input,
                                         const quire_build_options *options,
                                         const quire_repair_options *repair);

/* ---- What an index remembers -------------------------------------------------------------- */

typedef struct quire_settings {
    /*
     * How a new file is read: the format, unpacking, encodings, fields and flags. NULL if no file
     * was ever added through a quire_ingest.
     */
    const quire_input_options *reading;
    int keeps_history;
    uint64_t links;
    uint64_t folders;
} quire_settings;

/* Reads the whole catalog. */
QUIRE_API quire_status quire_settings_get(quire_index *index, const quire_settings **settings);
QUIRE_API void quire_settings_free(const quire_settings *settings);

#ifdef __cplusplus
}
#endif
#endif
