/*
 * Checks. The plain one looks at each structure alone. The deep one parses the decoded text again,
 * which takes the memory of a build, and holds every answer that a layout can give against that.
 */
#include "engine/kinds/lz78/index.h"

enum {
    BATCH = 1 << 18
};

struct tally {
    uint64_t letters;
    uint32_t height;
};

static void tally_nodes(struct task *task, void *context, uint64_t first,
                        const struct tree_visit *visits, size_t count)
{
    (void)task;
    (void)first;
    struct tally *tally = context;
    for (size_t i = 0; i < count; i++) {
        tally->letters += visits[i].depth;
        tally->height = (uint32_t)max_u64(tally->height, visits[i].depth);
    }
}

void lz78_verify(struct task *task, const void *self)
{
    const struct lz78_index *index = self;
    struct tally tally = {0};
    sparse_verify(task, &index->starts);
    index->layout->verify(task, index);
    index->layout->walk(task, index, tally_nodes, &tally);
    lz78_require(task, index,
                 tally.letters == (uint64_t)index->n + 1 && tally.height == index->height,
                 "the phrases do not add up to the text");
}

struct audit {
    const struct lz78_index *index;
    struct pool pool;
    struct lz78_tries tries;
};

static void require_true(struct task *task, const struct audit *audit, bool sound)
{
    lz78_require(task, audit->index, sound, "it is not the LZ78 index of its text");
}

static void audit_nodes(struct task *task, void *context, uint64_t first,
                        const struct tree_visit *visits, size_t count)
{
    const struct audit *audit = context;
    const struct lz78_tries *tries = &audit->tries;
    for (size_t i = 0; i < count; i++)
        require_true(task, audit,
                     visits[i].label == tries->trie.labels[first + i] &&
                         visits[i].depth == lz78_length(tries, tries->id_at_preorder[first + i]));
}

/* The descendants of a phrase are either in its subtree or in its list. */
static void audit_subtree(struct task *task, const struct audit *audit, uint32_t rank,
                          uint64_t stored, uint64_t truth)
{
    const struct lz78_index *index = audit->index;
    struct lz78_list list = index->layout->listed(task, index, (struct lz78_range){rank, rank + 1});
    uint32_t node = (uint32_t)(truth >> 32);
    require_true(task, audit,
                 stored == 1 ? list.count + 1 == (uint32_t)truth : stored == truth && !list.count);
    for (uint32_t k = 0; k < list.count; k++)
        require_true(task, audit,
                     packed_get(task, list.ends, list.first + k) ==
                         lz78_end_within(&audit->tries, node, node + 1 + k));
}

static void audit_maps(struct task *task, const struct audit *audit)
{
    const struct lz78_index *index = audit->index;
    size_t most = min_u64(index->count, BATCH);
    uint64_t *stored = task_alloc(task, 2 * most, sizeof *stored), *truth = stored + most;
    for (enum lz78_map map = 0; map <= LZ78_RANK_TO_SUBTREE; map++) {
        for (uint32_t first = 0; first < index->count; first += BATCH) {
            size_t count = min_u64(index->count - first, BATCH);
            lz78_scan(task, index, map, first, stored, count);
            lz78_true_map(&audit->tries, map, first, truth, count);
            for (size_t i = 0; i < count; i++) {
                if (map == LZ78_RANK_TO_SUBTREE && index->layout->listed)
                    audit_subtree(task, audit, first + i, stored[i], truth[i]);
                else
                    require_true(task, audit, stored[i] == truth[i]);
            }
        }
    }
    task_free(task, stored);
}

static void audit_index(struct task *task, void *context)
{
    struct audit *audit = context;
    const struct lz78_index *index = audit->index;
    struct lz78_tries *tries = &audit->tries;
    struct lz78_work work = {.pool = &audit->pool, .threads = 1};
    uint8_t *text = task_alloc(task, index->n, 1);
    lz78_extract(task, index, 0, index->n, text);
    task_check(task, lz78_parse(work, text, index->n, tries));
    require_true(task, audit,
                 tries->count == index->count &&
                     !memcmp(tries->alphabet.present, index->alphabet.present,
                             sizeof index->alphabet.present));
    task_check(task, lz78_order(work, tries));

    struct sparse_cursor starts = sparse_seek(task, &index->starts, 0);
    for (uint32_t id = 0; id <= tries->count; id++)
        require_true(task, audit, sparse_next(task, &starts) == tries->starts[id]);
    index->layout->walk(task, index, audit_nodes, audit);
    audit_maps(task, audit);
    index->layout->verify_endings(task, index, &audit->pool, tries);
    task_free(task, text);
}

void lz78_verify_deep(struct task *task, const void *self)
{
    struct audit audit = {.index = self};
    lz78_verify(task, self);
    pool_init(&audit.pool, UINT64_MAX);
    int code = task_try(task, audit_index, &audit);
    pool_clear(&audit.pool);
    task_check(task, code);
}
