/*
 * The manifest says which segments make up a version of an index. It is stored twice, in two files.
 * The spare is put in place first, so it is never the older, and both only name whole segments.
 */
#ifndef QUIRE_LAYOUT_FILE_MANIFEST_H
#define QUIRE_LAYOUT_FILE_MANIFEST_H

#include "layout/file/segment_header.h"
#include "layout/succinct/run_set.h"

#define MANIFEST_FILE "manifest"
#define MANIFEST_SPARE_FILE "manifest.spare"

enum {
    MANIFEST_NEWEST_FORMAT = 2,
    MANIFEST_KIND_SIZE = 16,
    MANIFEST_OPTIONS_SIZE = 1024,
    MANIFEST_MOST_VOLUMES = 1 << 20
};

#define VOLUME_MOST_LENGTH ((uint64_t)1 << 42)
#define VOLUME_MOST_PIECES ((uint64_t)UINT32_MAX)

/*
 * A volume is a segment seen from above: pieces of documents, joined by one separator byte each.
 * All its pieces are whole documents, except that the first and the last may go on in its
 * neighbours.
 */
struct volume_entry {
    struct segment_address address;
    uint64_t length;      /* of its text, separators included */
    uint64_t pieces;      /* at least 1 */
    uint64_t head_offset; /* of the first piece in its document: not 0 if that began earlier */
    uint64_t head_lines;  /* newlines in the document before that offset */
    uint64_t dictionary_bytes;
    uint64_t cut_at; /* if it ended because it was full, the limit on its length; or else 0 */
    /* Its dead text is too damaged to be subtracted, so counts must sift its hits. */
    bool sifted;
    uint64_t dead_bytes; /* if it is sifted */
};

struct volume_list {
    struct volume_entry *entries;
    size_t count, capacity;
};

struct address_list {
    struct segment_address *addresses;
    size_t count, capacity;
};

/* Neighbouring volumes of removed text, and the dead documents whose text they hold. */
struct removed_group {
    size_t volumes;
    struct run_set slots;
};

struct group_list {
    struct removed_group *groups;
    size_t count, capacity;
};

struct manifest {
    uint64_t generation; /* from 1 */
    uint32_t page_size;
    uint32_t document_flags;
    uint64_t dictionary_budget;
    char kind[MANIFEST_KIND_SIZE];
    char options[MANIFEST_OPTIONS_SIZE];
    struct volume_list volumes;
    struct volume_list
        removed;         /* the text of the removed documents again, to subtract from counts */
    struct run_set dead; /* their slots: places among all documents of `volumes` */
    struct address_list catalog; /* its files, the oldest first */
    struct group_list groups;    /* of `removed`; see manifest_groups() */
    uint32_t parity;             /* 1 + the share of pages (parity.h); 0 if it was never set */
    uint64_t lineage;            /* the same in all versions of an index; see manifest_lineage() */
    uint64_t copied_from;        /* in a copy that has not been changed, the source's generation */
    bool fenced;                 /* it is of format 2 for good; see manifest_format() */
    uint64_t bytes;              /* of one copy on disk */
};

int volume_list_add(struct volume_list *list, struct pool *pool, const struct volume_entry *entries,
                    size_t count);

int address_list_add(struct address_list *list, struct pool *pool,
                     const struct segment_address *addresses, size_t count);

int group_list_add(struct group_list *list, struct pool *pool, const struct removed_group *group);

/* Appends the groups, their slots moved up by `shift`. With none listed, all of `removed` is one.
 */
int manifest_groups(const struct manifest *manifest, struct pool *pool, uint64_t shift,
                    struct group_list *into);

/*
 * The two formats have one layout. 2 keeps out the readers of format 1, which would miscount in a
 * sifted volume, and would drop a catalog and metadata when they made a change.
 */
uint32_t manifest_format(const struct manifest *manifest);

/* The first manifests had none, and take it from their first segment. */
uint64_t manifest_lineage(const struct manifest *manifest);

/* Of the living documents, and of R over all volumes. */
uint64_t manifest_text_bytes(const struct manifest *manifest);
uint64_t manifest_dictionary_bytes(const struct manifest *manifest);

/* All the files that a manifest lists: the volumes, those of removed text, then the catalog's. */
size_t manifest_file_count(const struct manifest *manifest);
struct segment_address manifest_file(const struct manifest *manifest, size_t i);

/* Visits the folder's finished segments that the manifest does not list. They may be deleted. */
int manifest_each_unlisted(struct folder *folder, const struct manifest *manifest,
                           int (*visit)(void *context, struct segment_address address,
                                        const char *name),
                           void *context);

/* Documents in the list, and their bytes. */
uint64_t volume_list_slots(const struct volume_list *list);
uint64_t volume_list_text_bytes(const struct volume_list *list);

/* One copy. ERROR_NOT_FOUND if it is not there, and ERROR_NOT_INDEX if it is none of ours. */
int manifest_read(struct folder *folder, const char *name, struct pool *pool,
                  struct manifest *manifest);

/* The first copy that is sound. */
int manifest_load(struct folder *folder, struct pool *pool, struct manifest *manifest);

/* Whether a writer stopped between putting the spare in place and the manifest itself. */
bool manifest_is_half_published(const struct folder *folder);

/*
 * Makes the folder's segments and then this manifest durable. After a failure the index is the old
 * one, unless only the last sync failed: then it is the new one, and the message says so.
 */
int manifest_publish(struct folder *folder, const struct manifest *manifest);

#endif
