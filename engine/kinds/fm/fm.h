/* The options of the fm kind, an open segment, and the operations that the kind is made of. */
#ifndef QUIRE_ENGINE_KINDS_FM_FM_H
#define QUIRE_ENGINE_KINDS_FM_FM_H

#include "engine/kind.h"
#include "engine/kinds/fm/digits.h"
#include "layout/text/text_store.h"

/* The places of the options in their table. */
enum {
    OPTION_CODING,
    OPTION_ARITY,
    OPTION_K,
    OPTION_SAMPLE,
    OPTION_TEXT
};

enum {
    TEXT_SELF,
    TEXT_STORE
};

enum {
    CODING_BLOCK,
    CODING_HUFFMAN,
    CODING_KZ
};

struct fm {
    const struct transform *bwt;
    struct samples samples;
    const struct text_store *store; /* NULL with text=self */
};

static inline bool has_store(const uint64_t *options)
{
    return options[OPTION_TEXT] == TEXT_STORE;
}

static inline bool in_blocks(const uint64_t *options)
{
    return options[OPTION_CODING] == CODING_BLOCK;
}

static inline struct coding coding_of(const uint64_t *options)
{
    if (options[OPTION_CODING] == CODING_KZ)
        return (struct coding){.width = 1, .header = options[OPTION_K]};
    return (struct coding){.width = options[OPTION_ARITY] + 1};
}

uint64_t fm_segment_size(const struct kind_means *means);
struct kind_estimate fm_estimate(const struct kind_means *means, uint64_t n);
const char *fm_caution(const uint64_t *options, uint64_t n, uint64_t scan_memory);
int fm_build(struct job *job);

uint64_t fm_count(struct task *task, const void *self, const uint8_t *pattern, size_t m);

void fm_verify(struct task *task, const void *self);
void fm_verify_deep(struct task *task, const void *self);

#endif
