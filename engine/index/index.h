/*
 * An open index: one version of the manifest, and a volume for each of its segments.
 *
 * Three ways to name a place. A document's *slot* is its place among all documents that the volumes
 * hold, removed ones too; its *number*, which callers see, skips those. A *position* is a place in
 * a volume's joined text, and with the volume's `base` added it is unique in the index and sorts as
 * hits must. Nothing here changes once the index is open, except the counters.
 */
#ifndef QUIRE_ENGINE_INDEX_INDEX_H
#define QUIRE_ENGINE_INDEX_INDEX_H

#include "engine/index/joining.h"
#include "io/task/query.h"
#include "layout/file/manifest.h"
#include "layout/file/segment_file.h"
#include "layout/text/doc_table.h"
#include "layout/text/line_table.h"

struct volume {
    struct volume_entry entry;
    uint64_t number; /* in the index */
    uint64_t base;
    uint64_t first_slot;
    bool removed;   /* it is of the manifest's `removed` list, and has slots of that list */
    bool continued; /* its last piece goes on in the next volume */
    bool has_dead;
    bool count_only;
    const struct run_set *uncounted; /* the dead slots if it is sifted, and otherwise NULL */

    /* These may be used only after volume_require_documents(). */
    struct error *failure; /* NULL if it opened */
    struct segment_file file;
    struct doc_table docs;

    /* And the rest after volume_require(), which opens them if the volume is asleep. */
    atomic_bool asleep;
    struct volume *woken; /* the whole segment, opened again for that */
    struct joining joining;
    struct line_table lines; /* unless the index is count-only */
    const struct kind *kind;
    const void *self; /* the kind's; NULL if the text is empty */
};

struct quire_index {
    struct pool pool;
    struct folder *folder;
    bool owns_folder;
    int lease;
    struct pager *pager;
    struct manifest manifest;
    const struct kind *kind;
    struct kind_traits traits;
    quire_open_options options; /* with every automatic value settled */

    struct volume *volumes; /* those of manifest.volumes, then those of manifest.removed */
    size_t volume_count, live_volumes;
    uint64_t slots, documents;
    bool subtracts; /* some volume has dead text that its kind counts */
    bool sleepy;    /* volumes start asleep */
    _Atomic uint64_t name_searches;
    _Atomic(const struct name_table *) names;
    quire_info info;
    uint64_t manifest_reads;
    _Atomic uint64_t queries, occurrences;
};

/* ---- index.c ---- */

/* Over a folder and a manifest that stay the caller's, and must outlast the index. No lease. */
int index_open_version(struct folder *folder, const struct manifest *manifest,
                       const quire_open_options *options, quire_index **index);

/*
 * The same for a writer, which mostly needs only names. If the volumes would not fit in `memory`
 * they are left asleep, with just their tables of documents, at a fifth of the cost.
 */
int index_open_within(struct folder *folder, const struct manifest *manifest,
                      const quire_open_options *options, uint64_t memory, quire_index **index);

/* About what the open volumes take, beside pages. */
uint64_t index_volume_memory(const quire_index *index);

/* Takes the folder over, whether it succeeds or not. `memory` is as above. */
int index_open_folder(struct folder *folder, const quire_open_options *options, uint64_t memory,
                      quire_index **index);

/* The kind that a manifest names, and its options. ERROR_VERSION if they are unknown. */
int index_kind(const struct folder *folder, const struct manifest *manifest,
               const struct kind **kind, uint64_t options[KIND_OPTIONS]);

/* ERROR_UNSUPPORTED if the index is count-only. `what` is what it then cannot do. */
int index_require_locate(const quire_index *index, const char *what);

/* ERROR_ARGUMENT unless documents [first, first + count) exist. */
int index_require_documents(const quire_index *index, uint64_t first, uint64_t count);

/* The volume that holds a byte of a document, or its last volume for an offset past its end. */
const struct volume *index_volume_at(const quire_index *index, uint64_t slot, uint64_t offset);

static inline uint64_t index_slot(const quire_index *index, uint64_t document)
{
    return index->manifest.dead.count ? run_set_select_absent(&index->manifest.dead, document)
                                      : document;
}

/* For a dead slot, the number of the next document that lives. */
static inline uint64_t index_document(const quire_index *index, uint64_t slot)
{
    return index->manifest.dead.count ? slot - run_set_rank(&index->manifest.dead, slot) : slot;
}

/* How many threads should share `items` of a batch, if each needs `least` to be worth starting. */
unsigned index_threads(const quire_index *index, size_t items, size_t least);

/* ---- info.c ---- */

int index_describe(quire_index *index);

/* ---- volume.c ---- */

/* Opens the segment and all that is in it, and loads what `options` say. */
void volume_open(struct task *task, struct volume *volume, const quire_open_options *options);

/* Opens only the table of documents. */
void volume_open_asleep(struct task *task, struct volume *volume);
void volume_wake(struct task *task, const struct volume *volume);

/* These fail the task with whatever kept the volume from opening. */
static inline void volume_require_documents(struct task *task, const struct volume *volume)
{
    if (UNLIKELY(volume->failure))
        task_raise(task, error_restore(volume->failure));
}

static inline void volume_require(struct task *task, const struct volume *volume)
{
    volume_require_documents(task, volume);
    if (UNLIKELY(atomic_load_explicit(&volume->asleep, memory_order_acquire)))
        volume_wake(task, volume);
}

_Noreturn void volume_corrupt(struct task *task, const struct volume *volume, const char *what);

/* The offset in its document at which a piece starts. */
static inline uint64_t volume_piece_offset(const struct volume *volume, uint64_t piece)
{
    return piece ? 0 : volume->entry.head_offset;
}

/* Whether a piece is the last of its document. */
static inline bool volume_piece_ends(const struct volume *volume, uint64_t piece)
{
    return !volume->continued || piece + 1 < volume->entry.pieces;
}

/* Exactly the bytes [from, end) of the joined text, which may be none. */
void volume_decode(struct task *task, const struct volume *volume, uint64_t from, uint64_t end,
                   struct text_sink *sink);

/* None of the ranges is empty. */
void volume_extract(struct task *task, const struct volume *volume, const struct text_range *ranges,
                    size_t count);

#endif
