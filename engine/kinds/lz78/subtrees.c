/* Reading subtrees by rank, and choosing which to list: see subtrees.h. */
#include "engine/kinds/lz78/subtrees.h"

enum {
    LIST_BUDGET = 8, /* bits for each phrase of the text */
    LIST_MOST = 64,  /* nodes in a listed subtree */
    SUM_BITS = 4,    /* that an inner phrase takes in `sums`, about */
    CONTEXT = 5,     /* letters of a pattern that is short, and so has many hits */
    GRADES = 256,
    AHEAD = 32
};

void subtrees_open(struct task *task, struct segment *segment, const struct lz78_index *index,
                   struct subtrees *subtrees)
{
    sparse_open(task, segment, "rank.list", &subtrees->lists);
    packed_open(task, segment, "list.end", &subtrees->ends);
    bitvector_open(task, segment, "rank.inner", &subtrees->inner);
    packed_open(task, segment, "inner.preorder", &subtrees->preorders);
    sparse_open(task, segment, "inner.sum", &subtrees->sums);
    lz78_require(task, index,
                 subtrees->inner.count == index->count &&
                     subtrees->lists.universe == subtrees->ends.count + 1 &&
                     subtrees->ends.count <= (uint64_t)index->n + 1 &&
                     subtrees->sums.universe <= (uint64_t)index->n + 2,
                 "it does not fit the subtrees");
}

void subtrees_map(struct task *task, const struct subtrees *subtrees, uint64_t first,
                  uint64_t *items, size_t count)
{
    const struct bitvector *inner = &subtrees->inner;
    bitvector_want_range(task, inner, first, count);
    uint64_t skipped = bitvector_rank(task, inner, first);
    uint64_t inner_count = bitvector_rank(task, inner, first + count) - skipped;
    section_require(task, inner->section, inner_count <= count, "its counts are impossible");
    uint64_t *preorders = task_alloc(task, 2 * inner_count + 1, sizeof *preorders);
    uint64_t *sums = preorders + inner_count, word = 0;
    if (inner_count) {
        packed_want(task, &subtrees->preorders, skipped, inner_count);
        sparse_read(task, &subtrees->sums, skipped, inner_count + 1, sums);
        packed_read(task, &subtrees->preorders, skipped, inner_count, preorders);
    }
    for (uint64_t i = 0, k = 0, rank = first; i < count; i++, rank++) {
        if (!i || rank % 64 == 0)
            word = bitvector_word(task, inner, rank / 64);
        items[i] = 1;
        if (word >> rank % 64 & 1 && k < inner_count) {
            items[i] = preorders[k] << 32 | (uint32_t)(sums[k + 1] - sums[k] + 1);
            k++;
        }
    }
    task_free(task, preorders);
}

/* Item `end` less item `first`, in one round. */
static uint64_t difference(struct task *task, const struct sparse *sums, uint64_t first,
                           uint64_t end, uint64_t *from)
{
    sparse_want(task, sums, end);
    *from = sparse_get(task, sums, first);
    uint64_t to = sparse_get(task, sums, end);
    section_require(task, sums->high.section, *from <= to, "it is out of order");
    return to - *from;
}

struct lz78_list subtrees_listed(struct task *task, const struct subtrees *subtrees,
                                 struct lz78_range ranks)
{
    struct lz78_list list = {.ends = &subtrees->ends};
    list.count = difference(task, &subtrees->lists, ranks.first, ranks.end, &list.first);
    return list;
}

uint64_t subtrees_weigh(struct task *task, const struct subtrees *subtrees, struct lz78_range ranks)
{
    bitvector_want(task, &subtrees->inner, ranks.first);
    bitvector_want(task, &subtrees->inner, ranks.end);
    uint64_t listed = subtrees_listed(task, subtrees, ranks).count, before;
    return lz78_range_size(ranks) + listed +
           difference(task, &subtrees->sums, bitvector_rank(task, &subtrees->inner, ranks.first),
                      bitvector_rank(task, &subtrees->inner, ranks.end), &before);
}

void subtrees_verify(struct task *task, const struct subtrees *subtrees)
{
    sparse_verify(task, &subtrees->lists);
    bitvector_verify(task, &subtrees->inner);
    sparse_verify(task, &subtrees->sums);
}

/*
 * A list saves a read whenever a pattern ends its phrase, and a pattern is taken to be asked for as
 * often as it occurs. So subtrees are graded by the occurrences of their last CONTEXT letters for
 * each bit that a list would add, and the best grades are listed until the budget is spent.
 */
struct choice {
    const struct lz78_tries *tries;
    uint64_t *subtrees; /* by rank */
    uint8_t *grades;    /* by rank; 0 for a subtree that is never listed */
    unsigned least_grade;
    uint64_t listed, inner, descendants;
};

static uint32_t size_at(const struct choice *choice, uint32_t rank)
{
    return (uint32_t)choice->subtrees[rank];
}

static bool is_listed(const struct choice *choice, uint32_t rank)
{
    return choice->grades[rank] >= choice->least_grade;
}

static bool is_inner(const struct choice *choice, uint32_t rank)
{
    return size_at(choice, rank) > 1 && !is_listed(choice, rank);
}

/* Four grades for each doubling. */
static uint8_t grade_of(uint64_t occurrences, uint64_t bits)
{
    if (!bits)
        return GRADES - 1;
    uint64_t worth = (occurrences << 16) / bits;
    unsigned doublings = bit_length(worth >> 3);
    return (uint8_t)(4 * doublings + (worth >> doublings));
}

static void grade_subtrees(struct choice *choice, uint64_t *bits_by_grade)
{
    const struct lz78_tries *tries = choice->tries;
    uint64_t item_bits = bit_length(tries->n) + 1, saved = bit_length(tries->count) + SUM_BITS;
    for (uint32_t first = 0, end; first < tries->count; first = end) {
        uint64_t occurrences = size_at(choice, first);
        for (end = first + 1; tries->shared[end] >= CONTEXT; end++)
            occurrences += size_at(choice, end);
        for (uint32_t rank = first; rank < end; rank++) {
            uint64_t size = size_at(choice, rank), bits = (size - 1) * item_bits;
            if (size == 1 || size > LIST_MOST)
                continue;
            bits -= min_u64(bits, saved);
            choice->grades[rank] = grade_of(occurrences, bits);
            bits_by_grade[choice->grades[rank]] += bits;
        }
    }
}

static void choose_lists(struct choice *choice)
{
    uint64_t bits_by_grade[GRADES] = {0}, left = (uint64_t)LIST_BUDGET * choice->tries->count;
    grade_subtrees(choice, bits_by_grade);
    choice->least_grade = GRADES;
    while (choice->least_grade > 1 && bits_by_grade[choice->least_grade - 1] <= left)
        left -= bits_by_grade[--choice->least_grade];
    for (uint32_t rank = 0; rank < choice->tries->count; rank++) {
        *(is_listed(choice, rank) ? &choice->listed : &choice->descendants) +=
            size_at(choice, rank) - 1;
        choice->inner += is_inner(choice, rank);
    }
}

/* The ids of a list that is some way ahead, and the starts of one that is half as far. */
static ALWAYS_INLINE void prefetch_list(const struct choice *choice, uint32_t rank)
{
    const struct lz78_tries *tries = choice->tries;
    if (rank + 2 * AHEAD >= tries->count)
        return;
    if (is_listed(choice, rank + 2 * AHEAD))
        __builtin_prefetch(tries->id_at_preorder + (choice->subtrees[rank + 2 * AHEAD] >> 32));
    const uint32_t *ids = tries->id_at_preorder + (choice->subtrees[rank + AHEAD] >> 32);
    for (uint32_t k = 0; is_listed(choice, rank + AHEAD) && k < size_at(choice, rank + AHEAD); k++)
        __builtin_prefetch(tries->starts + ids[k]);
}

static int write_lists(struct job *job, const struct choice *choice)
{
    const struct lz78_tries *tries = choice->tries;
    struct packed_writer ends;
    TRY(packed_begin(&ends, job->out, "list.end", bit_length(tries->n), SECTION_PAGED));
    for (uint32_t rank = 0; rank < tries->count; rank++) {
        prefetch_list(choice, rank);
        uint32_t preorder = (uint32_t)(choice->subtrees[rank] >> 32);
        for (uint32_t k = 1; is_listed(choice, rank) && k < size_at(choice, rank); k++)
            packed_put(&ends, lz78_end_within(tries, preorder, preorder + k));
    }
    TRY(packed_end(&ends));

    struct sparse_writer lists;
    TRY(sparse_begin(&lists, job->out, "rank.list", tries->count + 1, choice->listed + 1,
                     SECTION_PAGED));
    for (uint32_t rank = 0, sum = 0; rank < tries->count; rank++) {
        sparse_put(&lists, sum);
        sum += is_listed(choice, rank) ? size_at(choice, rank) - 1 : 0;
    }
    sparse_put(&lists, choice->listed);
    return sparse_end(&lists);
}

/* Leaves only the inner phrases in choice->subtrees. */
static int write_inner(struct job *job, struct choice *choice)
{
    const struct lz78_tries *tries = choice->tries;
    uint64_t *subtrees = choice->subtrees;
    struct bitvector_writer inner;
    TRY(bitvector_begin(&inner, job->out, "rank.inner", SECTION_PAGED));
    for (uint32_t rank = 0, kept = 0; rank < tries->count; rank++) {
        bool keep = is_inner(choice, rank);
        bitvector_put(&inner, keep);
        subtrees[kept] = subtrees[rank];
        kept += keep;
    }
    TRY(bitvector_end(&inner));

    struct packed_writer preorders;
    TRY(packed_begin(&preorders, job->out, "inner.preorder", bit_length(tries->count - 1),
                     SECTION_PAGED));
    for (uint64_t i = 0; i < choice->inner; i++)
        packed_put(&preorders, subtrees[i] >> 32);
    TRY(packed_end(&preorders));

    struct sparse_writer sums;
    TRY(sparse_begin(&sums, job->out, "inner.sum", choice->inner + 1, choice->descendants + 1,
                     SECTION_PAGED));
    for (uint64_t i = 0, sum = 0; i < choice->inner; sum += (uint32_t)subtrees[i++] - 1)
        sparse_put(&sums, sum);
    sparse_put(&sums, choice->descendants);
    return sparse_end(&sums);
}

int subtrees_write(struct job *job, const struct lz78_tries *tries)
{
    struct choice choice = {.tries = tries};
    POOL_NEW(job->pool, choice.subtrees, tries->count);
    POOL_ZERO(job->pool, choice.grades, tries->count);
    lz78_true_map(tries, LZ78_RANK_TO_SUBTREE, 0, choice.subtrees, tries->count);
    choose_lists(&choice);
    TRY(write_lists(job, &choice));
    TRY(write_inner(job, &choice));
    pool_free(job->pool, choice.grades);
    pool_free(job->pool, choice.subtrees);
    return 0;
}
