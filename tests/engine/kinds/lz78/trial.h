/* Builds the lz78 kind over a text in one of its forms, and opens it on each device. */
#ifndef QUIRE_TESTS_ENGINE_KINDS_LZ78_TRIAL_H
#define QUIRE_TESTS_ENGINE_KINDS_LZ78_TRIAL_H

#include "engine/kinds/lz78/search.h"
#include "tests/engine/shared/suffix/subject.h"

extern const struct kind lz78_kind;

enum {
    FORM_PAGED = 10, /* those before it are compact: each scheme as BP and as DFUDS */
    FORMS
};

struct trial {
    struct subject subject;
    uint64_t seed;
    uint64_t options[4];
    void (*check)(struct task *task, const struct lz78_index *index, struct trial *trial);
};

static inline int trial_build(struct segment_writer *segment, void *context)
{
    struct trial *trial = context;
    struct job job = trial->subject.job;
    TRY(scratch_write(trial->subject.file, 0, trial->subject.text, job.length));
    job.out = segment;
    job.options = trial->options;
    job.threads = 2;
    int code = lz78_kind.build(&job);
    pool_clear(job.pool);
    return code;
}

static inline void trial_open(struct task *task, struct segment *segment, void *context)
{
    struct trial *trial = context;
    trial->check(task, lz78_kind.open(task, segment, trial->options, trial->subject.job.length),
                 trial);
}

static inline void trial_choose(struct trial *trial, unsigned form)
{
    trial->options[LZ78_OPTION_SCHEME] = form / 2 % 5;
    trial->options[LZ78_OPTION_TREE] = form % 2;
    trial->options[LZ78_OPTION_INVERSE_STEP] = 1 + random_below(&trial->seed, 6);
    trial->options[LZ78_OPTION_LAYOUT] = form == FORM_PAGED;
}

static inline void trial_run(struct trial *trial, unsigned form)
{
    trial_choose(trial, form);
    assert_ok(fixture_run(trial_build, trial_open, trial));
}

/* A set of positions, told from others by its size and by a sum of hashes. */
struct digest {
    struct hits hits;
    uint64_t count, sum;
};

static inline void digest_put(struct task *task, struct hits *hits, const uint64_t *positions,
                              size_t count)
{
    (void)task;
    struct digest *digest = (struct digest *)hits;
    for (size_t i = 0; i < count; i++) {
        uint64_t seed = positions[i];
        digest->sum += random_next(&seed);
    }
    digest->count += count;
}

static inline void assert_occurrences(struct task *task, const struct lz78_index *index,
                                      const uint8_t *pattern, size_t m, struct digest expected)
{
    struct digest found = {.hits = {m % 2 ? UINT64_MAX : 1, digest_put}};
    lz78_kind.locate(task, index, pattern, m, &found.hits);
    assert_int_equal(found.count, expected.count);
    assert_int_equal(found.sum, expected.sum);
    assert_int_equal(lz78_kind.count(task, index, pattern, m), expected.count);
    assert_int_equal(lz78_kind.exists(task, index, pattern, m), expected.count > 0);
}

static inline void assert_like_a_scan(struct task *task, const struct lz78_index *index,
                                      const uint8_t *text, const uint8_t *pattern, size_t m)
{
    struct digest expected = {0};
    for (uint64_t i = 0; i + m <= index->n; i++)
        if (text[i] == pattern[0] && !memcmp(text + i, pattern, m))
            digest_put(task, &expected.hits, &i, 1);
    assert_occurrences(task, index, pattern, m, expected);
}

#endif
