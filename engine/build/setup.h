/* What a change to an index is to be made with: the kind, the budget, the plan, and who to tell. */
#ifndef QUIRE_ENGINE_BUILD_SETUP_H
#define QUIRE_ENGINE_BUILD_SETUP_H

#include "engine/kind.h"
#include "io/files/folder.h"

enum {
    LEAST_SEGMENT_SIZE = 64 << 10
};

struct setup {
    quire_build_options options; /* with `memory`, `threads` and `page_size` settled */
    bool memory_given;
    uint64_t held;         /* of a given limit, what the host program had taken at the start */
    uint64_t reserved;     /* what it has said that it will take */
    uint64_t base_volumes; /* what the open volumes of the base take */
    uint64_t table_bytes;  /* expected of the tables of documents */
    double known_ratio;    /* bytes of index for each of text, in the index being changed; or 0 */
    uint32_t parity;       /* the share of pages (parity.h) */
    const struct kind *kind;
    uint64_t values[KIND_OPTIONS];
    struct kind_traits traits;
    bool has_base;       /* an index is open beside the build, in a quarter of the memory */
    const char *scratch; /* for scratch_open() */
    quire_plan plan;

    /* Progress. The lock makes the caller's callbacks run one at a time. */
    pthread_mutex_t lock;
    bool cancelled;
    uint64_t segments_done, bytes_done;
    uint64_t bytes_before;  /* done before the bar last started anew */
    uint64_t bytes_waiting; /* in the segment being filled or built */
};

/* Takes the caller's options, which may be NULL. */
int setup_init(struct setup *setup, const quire_build_options *options);

/* Sets the kind, from the caller's options or else from `kind` and `values`, which may be NULL. */
int setup_choose_kind(struct setup *setup, const struct kind *kind, const uint64_t *values);

/* The limit of the pool in which a segment is built. */
uint64_t setup_pool_limit(const struct setup *setup);

/* How the index being changed is opened, so that it keeps to its share of the memory. */
quire_open_options setup_base_options(const struct setup *setup);

/* Fills `plan` for options.expected_bytes, or refuses if the memory is too little. */
int setup_plan(struct setup *setup);

/* Takes `bytes` in all for the caller out of the limit and plans again, or refuses and does
 * neither. */
int setup_reserve(struct setup *setup, uint64_t bytes);

/* Plans to build `bytes` of text again, tells the caller, and starts the progress bar anew. */
int setup_plan_rewriting(struct setup *setup, const struct folder *folder, uint64_t segments,
                         uint64_t bytes);

/* Refuses if the disks are clearly too small for the plan, with `freed` bytes more in the folder.
 */
int setup_check_disks(const struct setup *setup, const struct folder *folder, uint64_t freed);

/* Whether the folder's disk may turn out too small. */
bool setup_disk_is_tight(const struct setup *setup, const struct folder *folder);

/* The bar of the segment being built, and a report while it is still being filled. */
struct progress setup_progress(struct setup *setup);
int setup_report_input(struct setup *setup, uint64_t bytes_waiting);

void setup_notice(struct setup *setup, const char *format, ...) PRINTF_LIKE(2, 3);

#endif
