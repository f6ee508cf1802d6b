/*
 * Numbers the phrases by preorder and by rank, without building either trie out of pointers.
 *
 * Preorders come from subtree sizes, since a parent's id is below its children's. Ranks come from
 * sorting words that hold a phrase's id under a few of its last letters; phrases that tie take the
 * letters before those, so the work is at most the length of the text.
 */
#include "engine/kinds/lz78/tries.h"

#include "io/base/machine.h"
#include "layout/succinct/key_sort.h"

enum {
    KEY_BITS = 64 - LZ78_ID_BITS,
    SLICE = 1 << 15, /* ranks, about, whose ties are broken together */
    AHEAD = 16,
    FIRST_SORTED = 2 /* ranks 0 and 1 are the empty phrase and the one with the terminator */
};

static const uint32_t tied = UINT32_MAX;

struct ordering {
    struct lz78_work work;
    struct lz78_tries *tries;
    uint32_t *sizes;   /* by id */
    uint16_t *letters; /* by id */
    uint64_t *words, *spare;
    uint32_t *slices;
    uint32_t slice_count;
};

/* Lists the ids from 1 by their last letter, in `list`. */
static void list_by_letter(const struct ordering *ordering, uint32_t *list)
{
    const struct lz78_tries *tries = ordering->tries;
    uint32_t next[(1 << LZ78_LETTER_BITS) + 1] = {0};
    ordering->letters[0] = 0;
    for (uint32_t id = 1; id < tries->count; id++) {
        ordering->letters[id] = lz78_letter_from_end(tries, id, 0);
        next[ordering->letters[id] + 1]++;
    }
    for (unsigned letter = 0; letter < tries->alphabet.size; letter++)
        next[letter + 1] += next[letter];
    for (uint32_t id = 1; id < tries->count; id++)
        list[next[ordering->letters[id]]++] = id;
}

static void number_by_preorder(const struct ordering *ordering)
{
    const struct lz78_tries *tries = ordering->tries;
    const uint32_t *parents = tries->parents;
    uint32_t *sizes = ordering->sizes, *preorders = tries->preorder_of;
    for (uint32_t id = tries->count; id--;) {
        sizes[id]++;
        if (id)
            sizes[parents[id]] += sizes[id];
    }

    /* First each node's distance from its parent: one more than its elder siblings take. */
    uint32_t *list = tries->id_at_preorder, *taken = tries->trie.sizes;
    list_by_letter(ordering, list);
    for (uint32_t i = 0; i + 1 < tries->count; i++) {
        uint32_t id = list[i];
        preorders[id] = taken[parents[id]] + 1;
        taken[parents[id]] += sizes[id];
    }
    preorders[0] = 0;
    for (uint32_t id = 1; id < tries->count; id++)
        preorders[id] += preorders[parents[id]];

    for (uint32_t id = 0; id < tries->count; id++) {
        uint32_t soon = preorders[min_u64(id + AHEAD, tries->count - 1)];
        __builtin_prefetch(tries->id_at_preorder + soon, 1);
        __builtin_prefetch(tries->trie.sizes + soon, 1);
        __builtin_prefetch(tries->trie.labels + soon, 1);
        tries->id_at_preorder[preorders[id]] = id;
        tries->trie.sizes[preorders[id]] = sizes[id];
        tries->trie.labels[preorders[id]] = ordering->letters[id];
    }
}

static unsigned key_letters(const struct lz78_tries *tries)
{
    return KEY_BITS / tries->alphabet.width;
}

/* The word of a phrase whose last `depth` letters are known. */
static inline uint64_t make_word(const struct lz78_tries *tries, uint32_t id, uint32_t depth,
                                 unsigned letters)
{
    const uint8_t *end = tries->text + tries->starts[id + 1] - depth;
    unsigned taken = (unsigned)min_u64(letters, lz78_length(tries, id) - depth);
    unsigned width = tries->alphabet.width;
    uint64_t key = 0;
    for (unsigned i = 0; i < taken; i++)
        key = key << width | tries->alphabet.letter[*--end];
    return key << (KEY_BITS - taken * width) << LZ78_ID_BITS | id;
}

static inline uint32_t id_in(uint64_t word)
{
    return (uint32_t)(word & low_mask(LZ78_ID_BITS));
}

/* Sorts ranks [first, end), which share `depth` letters, and sets `shared` between them. */
static void sort_group(const struct ordering *ordering, uint32_t first, uint32_t end,
                       uint32_t depth)
{
    const struct lz78_tries *tries = ordering->tries;
    const uint64_t *words = ordering->words;
    key_sort(ordering->words + first, ordering->spare + first, end - first, LZ78_ID_BITS);
    for (uint32_t rank = first + 1; rank < end; rank++) {
        unsigned same = KEY_BITS - bit_length((words[rank - 1] ^ words[rank]) >> LZ78_ID_BITS);
        tries->shared[rank] = same == KEY_BITS ? tied : depth + same / tries->alphabet.width;
    }
}

static void sort_by_last_letters(const struct ordering *ordering)
{
    const struct lz78_tries *tries = ordering->tries;
    unsigned letters = key_letters(tries);
    ordering->words[0] = 0;
    ordering->words[1] = tries->count - 1;
    for (uint32_t id = 1; id + 1 < tries->count; id++)
        ordering->words[id + 1] = make_word(tries, id, 0, letters);
    sort_group(ordering, FIRST_SORTED, tries->count, 0);
}

static int first_steps(void *context, uint64_t item, unsigned thread)
{
    (void)thread;
    const struct ordering *ordering = context;
    (item ? sort_by_last_letters : number_by_preorder)(ordering);
    return progress_report(ordering->work.progress, "sorting phrases", 1, 3);
}

/* Cuts the ranks into slices that no tie crosses. */
static void cut_slices(struct ordering *ordering)
{
    const struct lz78_tries *tries = ordering->tries;
    for (uint32_t rank = 0; rank < tries->count;) {
        ordering->slices[ordering->slice_count++] = rank;
        rank = (uint32_t)min_u64(rank + SLICE, tries->count);
        while (tries->shared[rank] == tied)
            rank++;
    }
    ordering->slices[ordering->slice_count] = tries->count;
}

/* Keeps those of ranks[0..count) that tie with a neighbour. Returns how many. */
static uint32_t keep_tied(const uint32_t *shared, uint32_t *ranks, uint32_t count)
{
    uint32_t kept = 0;
    for (uint32_t i = 0; i < count; i++) {
        uint32_t rank = ranks[i];
        ranks[kept] = rank;
        kept += (shared[rank] == tied) | (shared[rank + 1] == tied);
    }
    return kept;
}

static void remake_words(const struct ordering *ordering, const uint32_t *ranks, uint32_t count,
                         uint32_t depth)
{
    const struct lz78_tries *tries = ordering->tries;
    uint64_t *words = ordering->words;
    unsigned letters = key_letters(tries);
    for (uint32_t i = 0; i < count; i++) {
        if (i + 2 * AHEAD < count)
            __builtin_prefetch(tries->starts + id_in(words[ranks[i + 2 * AHEAD]]) + 1);
        if (i + AHEAD < count)
            __builtin_prefetch(tries->text + tries->starts[id_in(words[ranks[i + AHEAD]]) + 1] -
                               depth);
        words[ranks[i]] = make_word(tries, id_in(words[ranks[i]]), depth, letters);
    }
}

static int break_ties(void *context, uint64_t slice, unsigned thread)
{
    (void)thread;
    const struct ordering *ordering = context;
    const struct lz78_tries *tries = ordering->tries;
    uint32_t first = ordering->slices[slice], end = ordering->slices[slice + 1];
    uint32_t *ranks = tries->id_at_rank + first, count = end - first;
    for (uint32_t i = 0; i < count; i++)
        ranks[i] = first + i;
    for (uint32_t depth = 0; (count = keep_tied(tries->shared, ranks, count));) {
        depth += key_letters(tries);
        remake_words(ordering, ranks, count, depth);
        for (uint32_t i = 0, size; i < count; i += size) {
            for (size = 1; tries->shared[ranks[i] + size] == tied;)
                size++;
            sort_group(ordering, ranks[i], ranks[i] + size, depth);
        }
    }
    for (uint32_t rank = first; rank < end; rank++)
        tries->id_at_rank[rank] = id_in(ordering->words[rank]);
    return progress_report(progress_span(ordering->work.progress, 1.0 / 3, 1), "sorting phrases",
                           slice, ordering->slice_count);
}

int lz78_order(struct lz78_work work, struct lz78_tries *tries)
{
    struct pool *pool = work.pool;
    struct ordering ordering = {.work = work, .tries = tries};
    uint32_t count = tries->trie.count = tries->count;
    unsigned threads = count < SLICE ? 1 : work.threads;
    POOL_NEW(pool, tries->preorder_of, count);
    POOL_NEW(pool, tries->id_at_preorder, count);
    POOL_ZERO(pool, tries->trie.sizes, count);
    POOL_NEW(pool, tries->trie.labels, count);
    POOL_ZERO(pool, tries->shared, count + 1);
    POOL_ZERO(pool, ordering.sizes, count);
    POOL_NEW(pool, ordering.letters, count);
    POOL_NEW(pool, ordering.words, count);
    POOL_NEW(pool, ordering.spare, count);
    POOL_NEW(pool, ordering.slices, count / SLICE + 2);
    TRY(parallel_each(threads, 2, first_steps, &ordering));
    pool_free(pool, ordering.letters);

    tries->id_at_rank = ordering.sizes;
    cut_slices(&ordering);
    TRY(parallel_each(threads, ordering.slice_count, break_ties, &ordering));
    pool_free(pool, ordering.slices);
    pool_free(pool, ordering.spare);
    pool_free(pool, ordering.words);

    POOL_NEW(pool, tries->rank_of, count);
    for (uint32_t rank = 0; rank < count; rank++)
        tries->rank_of[tries->id_at_rank[rank]] = rank;
    return 0;
}

void lz78_gather(const uint32_t *array, uint64_t *items, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (i + 2 * (size_t)AHEAD < count)
            __builtin_prefetch(array + items[i + 2 * (size_t)AHEAD]);
        items[i] = array[items[i]];
    }
}

void lz78_true_map(const struct lz78_tries *tries, enum lz78_map map, uint32_t first,
                   uint64_t *values, size_t count)
{
    /* From the argument to an id, some steps round a ring of ids, and from there to the value. */
    const struct {
        const uint32_t *ids, *values;
        uint64_t step, ring;
    } ways[] = {
        [LZ78_ID_TO_PREORDER] = {NULL, tries->preorder_of, 0, tries->count},
        [LZ78_PREORDER_TO_START] = {tries->id_at_preorder, tries->starts, 0, tries->count},
        [LZ78_PREORDER_TO_PREVIOUS] = {tries->id_at_preorder, tries->rank_of, tries->count - 1,
                                       tries->count},
        [LZ78_RANK_TO_END] = {tries->id_at_rank, tries->starts, 1, tries->count + 1},
        [LZ78_RANK_TO_NEXT] = {tries->id_at_rank, tries->preorder_of, 1, tries->count},
        [LZ78_RANK_TO_SUBTREE] = {tries->id_at_rank, tries->preorder_of, 0, tries->count},
    };
    for (size_t i = 0; i < count; i++) {
        uint64_t id = (ways[map].ids ? ways[map].ids[first + i] : first + i) + ways[map].step;
        values[i] = id < ways[map].ring ? id : id - ways[map].ring;
    }
    lz78_gather(ways[map].values, values, count);
    for (size_t i = 0; map == LZ78_RANK_TO_SUBTREE && i < count; i++)
        values[i] = values[i] << 32 | tries->trie.sizes[values[i]];
}
