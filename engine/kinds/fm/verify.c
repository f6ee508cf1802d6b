/* Checks that an fm segment's transform, samples and text store are sound and agree. */
#include "engine/kinds/fm/fm.h"
#include "engine/kinds/fm/walk.h"

void fm_verify(struct task *task, const void *self)
{
    const struct fm *fm = self;
    fm->bwt->ops->verify(task, fm->bwt);
    samples_verify(task, &fm->samples, fm->bwt->rows);
}

/* A walk meets only the codewords in use, and a search would believe any other as well. */
static void verify_alphabet(struct task *task, const struct fm *fm)
{
    uint64_t total = 0;
    for (unsigned c = 0; c < 256; c++)
        total += fm_count(task, fm, &(uint8_t){c}, 1);
    section_require(task, fm->bwt->section, total == fm->samples.n,
                    "the counts of its bytes do not add up to the text");
}

struct text_hash {
    uint64_t position, sum;
};

static void hash_text(struct task *task, void *context, const uint8_t *bytes, size_t length)
{
    struct text_hash *hash = context;
    (void)task;
    for (size_t i = 0; i < length; i++)
        hash->sum += walk_byte_hash(hash->position++, bytes[i]);
}

void fm_verify_deep(struct task *task, const void *self)
{
    const struct fm *fm = self;
    verify_alphabet(task, fm);
    uint64_t walked = walk_verify(task, fm->bwt, &fm->samples);
    if (!fm->store)
        return;
    struct text_hash stored = {0};
    text_store_scan(task, fm->store, 0, fm->samples.n, hash_text, &stored);
    section_require(task, fm->bwt->section, walked == stored.sum,
                    "it is not the transform of the stored text");
}
