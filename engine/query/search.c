#include "engine/query/search.h"

#include "io/base/machine.h"

enum {
    HITS_AT_ONCE = 1024,
    LEAST_FOR_THREAD = 16 /* queries */
};

int search_check_patterns(const quire_pattern *patterns, size_t count)
{
    if (count && !patterns)
        return error_set(ERROR_ARGUMENT, "the patterns are NULL");
    for (size_t i = 0; i < count; i++) {
        if (!patterns[i].length || !patterns[i].bytes)
            return error_set(ERROR_ARGUMENT, "a pattern is empty");
        if (patterns[i].length > QUIRE_MAX_PATTERN)
            return error_set(ERROR_ARGUMENT, "a pattern has %zu bytes, and the limit is %zu",
                             patterns[i].length, QUIRE_MAX_PATTERN);
    }
    return 0;
}

static bool may_span(const struct volume *volume, quire_pattern pattern)
{
    return volume->entry.pieces > 1 &&
           memchr(pattern.bytes, volume->joining.separator, pattern.length);
}

static bool cannot_occur(const struct volume *volume, quire_pattern pattern)
{
    return pattern.length > volume->entry.length ||
           (!volume->joining.ambiguous && may_span(volume, pattern));
}

bool search_is_plain(struct task *task, const struct volume *volume, quire_pattern pattern)
{
    volume_require(task, volume);
    return pattern.length <= volume->entry.length && !volume->joining.escaped &&
           !volume->uncounted && !may_span(volume, pattern);
}

/* ---- Inside a volume ---- */

/* Stands between a kind and whoever wants its hits: checks them, sifts them and adds the base. */
struct sieve {
    struct hits hits;
    struct hits *next;
    const struct volume *volume;
    const struct run_set *excluded;
    uint64_t length; /* of the pattern */
    uint64_t seen;
    bool sifting;
};

struct sieve_load {
    struct sieve *sieve;
    const uint64_t *positions;
    size_t count;
};

static size_t sift(struct task *task, const struct sieve *sieve, uint64_t *positions, size_t count)
{
    const struct volume *volume = sieve->volume;
    size_t kept = 0;
    doc_table_prepare(task, &volume->docs, positions, count, volume->base);
    for (size_t i = 0; i < count; i++) {
        uint64_t position = positions[i] - volume->base;
        struct piece piece = doc_table_find(task, &volume->docs, position);
        if (position + sieve->length <= piece.end &&
            !(sieve->excluded && run_set_has(sieve->excluded, volume->first_slot + piece.number)))
            positions[kept++] = positions[i];
    }
    return kept;
}

static void pass_through(struct task *task, void *context)
{
    const struct sieve_load *load = context;
    struct sieve *sieve = load->sieve;
    uint64_t positions[HITS_AT_ONCE], base = sieve->volume->base,
                                      last = sieve->volume->entry.length - sieve->length;
    if ((sieve->seen += load->count) > last + 1)
        volume_corrupt(task, sieve->volume, "it gives more hits than it has places");
    for (size_t done = 0; done < load->count; done += HITS_AT_ONCE) {
        size_t count = min_u64(HITS_AT_ONCE, load->count - done);
        const uint64_t *given = load->positions + done;
        uint64_t beyond = 0; /* the top bit of a difference that went below zero */
        for (size_t i = 0; i < count; i++) {
            beyond |= (last - given[i]) | given[i];
            positions[i] = given[i] + base;
        }
        if (beyond >> 63)
            volume_corrupt(task, sieve->volume, "it gives a hit outside its text");
        if (sieve->sifting)
            count = sift(task, sieve, positions, count);
        if (count)
            sieve->next->put(task, sieve->next, positions, count);
    }
    if (!sieve->sifting)
        sieve->hits.wanted = sieve->next->wanted;
}

static void put_in_sieve(struct task *task, struct hits *hits, const uint64_t *positions,
                         size_t count)
{
    task_aside(task, pass_through, &(struct sieve_load){(struct sieve *)hits, positions, count});
}

uint64_t search_excluded_pieces(const struct volume *volume, const struct run_set *excluded)
{
    if (!excluded || !excluded->count)
        return 0;
    return run_set_rank(excluded, volume->first_slot + volume->entry.pieces) -
           run_set_rank(excluded, volume->first_slot);
}

static bool is_worth_searching(struct task *task, const struct volume *volume,
                               const struct run_set *excluded, quire_pattern pattern)
{
    if (search_excluded_pieces(volume, excluded) == volume->entry.pieces)
        return false;
    volume_require(task, volume);
    return !cannot_occur(volume, pattern);
}

static struct sieve sieve_for(const struct volume *volume, const struct run_set *excluded,
                              quire_pattern pattern, struct hits *next)
{
    bool sifting = may_span(volume, pattern) || search_excluded_pieces(volume, excluded);
    return (struct sieve){.hits = {sifting ? UINT64_MAX : next->wanted, put_in_sieve},
                          .next = next,
                          .volume = volume,
                          .excluded = excluded,
                          .length = pattern.length,
                          .sifting = sifting};
}

void search_locate_inside(struct task *task, const struct volume *volume,
                          const struct run_set *excluded, quire_pattern pattern, struct hits *hits)
{
    if (!is_worth_searching(task, volume, excluded, pattern))
        return;
    struct sieve sieve = sieve_for(volume, excluded, pattern, hits);
    enum purpose purpose = task_purpose(task, PURPOSE_SEARCH);
    volume->kind->locate(task, volume->self, pattern.bytes, pattern.length, &sieve.hits);
    task_purpose(task, purpose);
}

struct row_range search_find_rows(struct task *task, const struct volume *volume,
                                  const struct run_set *excluded, quire_pattern pattern)
{
    if (!is_worth_searching(task, volume, excluded, pattern))
        return (struct row_range){0, 0};
    return volume->kind->rows->find(task, volume->self, pattern.bytes, pattern.length);
}

void search_locate_rows(struct task *task, const struct volume *volume,
                        const struct run_set *excluded, quire_pattern pattern,
                        struct row_range rows, struct hits *hits)
{
    struct sieve sieve = sieve_for(volume, excluded, pattern, hits);
    enum purpose purpose = task_purpose(task, PURPOSE_LOCATE);
    volume->kind->rows->locate(task, volume->self, rows, pattern.length, &sieve.hits);
    task_purpose(task, purpose);
}

static void put_in_tally(struct task *task, struct hits *hits, const uint64_t *positions,
                         size_t count)
{
    (void)task, (void)positions;
    ((struct tally *)hits)->count += count;
}

struct tally search_tally(void)
{
    return (struct tally){{UINT64_MAX, put_in_tally}, 0};
}

/* A pattern that starts with a code also matches the second half of an escape: take those off. */
static uint64_t count_escaped(struct task *task, const struct volume *volume, quire_pattern pattern)
{
    const struct joining *joining = &volume->joining;
    uint8_t *escaped = task_alloc(task, 2 * pattern.length + 1, 1);
    escaped[0] = joining->escape;
    size_t length = joining_escape(joining, pattern.bytes, pattern.length, escaped + 1);
    uint64_t count = length <= joining->indexed_length
                         ? volume->kind->count(task, volume->self, escaped + 1, length)
                         : 0;
    if (count && length < joining->indexed_length &&
        memchr(joining->codes, escaped[1], sizeof joining->codes))
        count -= volume->kind->count(task, volume->self, escaped, length + 1);
    task_free(task, escaped);
    return count;
}

uint64_t search_count_inside(struct task *task, const struct volume *volume, quire_pattern pattern)
{
    if (search_is_plain(task, volume, pattern))
        return volume->kind->count(task, volume->self, pattern.bytes, pattern.length);
    if (cannot_occur(volume, pattern))
        return 0;
    if (volume->joining.escaped)
        return count_escaped(task, volume, pattern);
    if (volume->count_only)
        volume_corrupt(task, volume, "its separator is neither unique nor escaped");
    struct tally tally = search_tally();
    search_locate_inside(task, volume, volume->uncounted, pattern, &tally.hits);
    return tally.count;
}

bool search_exists_inside(struct task *task, const struct volume *volume, quire_pattern pattern)
{
    if (search_is_plain(task, volume, pattern) && volume->kind->exists)
        return volume->kind->exists(task, volume->self, pattern.bytes, pattern.length);
    return search_count_inside(task, volume, pattern) != 0;
}

/* ---- Batches ---- */

void search_as_query(struct task *task, uint64_t number, unsigned peers, quire_cost *cost,
                     task_main *main, void *context)
{
    struct query_scope scope = {.number = number, .peers = peers};
    double start = cost ? machine_seconds() : 0;
    task_query(task, &scope, main, context);
    if (cost) {
        *cost = (quire_cost){.rounds = scope.rounds, .seconds = machine_seconds() - start};
        memcpy(cost->reads, scope.reads, sizeof cost->reads);
    }
}

/* Each lane of a seam holds six bytes for each of the pattern's, and a kind may hold more. */
unsigned search_lanes(quire_pattern pattern)
{
    return (unsigned)max_u64(1, min_u64(TASK_LANES, (1 << 20) / (pattern.length + 1)));
}

struct batch {
    quire_index *index;
    task_body *body;
    void *context;
    uint64_t first_number;
    uint64_t first, end; /* the items of the batch, of a thread, or of one query */
    unsigned depth, threads;
};

static void run_item(struct task *task, void *context)
{
    const struct batch *one = context;
    one->body(task, one->context, one->first);
}

static void start_item(struct task *task, void *context, uint64_t i)
{
    struct batch one = *(const struct batch *)context;
    one.first += i;
    search_as_query(task, one.first_number + one.first, one.depth, NULL, run_item, &one);
}

static void start_items(struct task *task, void *context)
{
    const struct batch *share = context;
    task_each_within(task, share->end - share->first, share->depth, start_item, context);
}

static int run_share(void *context, uint64_t number, unsigned thread)
{
    (void)thread;
    struct batch share = *(const struct batch *)context;
    share.first = share.end * number / share.threads;
    share.end = share.end * (number + 1) / share.threads;
    return pager_run(share.index->pager, start_items, &share);
}

int search_each(quire_index *index, size_t n, unsigned depth, task_body *body, void *context)
{
    struct batch batch = {
        .index = index,
        .body = body,
        .context = context,
        .first_number = atomic_fetch_add_explicit(&index->queries, n, memory_order_relaxed) + 1,
        .end = n,
        .depth = (unsigned)max_u64(1, min_u64(min_u64(depth, index->options.depth), n)),
        .threads = index_threads(index, n, LEAST_FOR_THREAD)};
    return batch.threads == 1 ? run_share(&batch, 0, 0)
                              : parallel_each(batch.threads, batch.threads, run_share, &batch);
}
