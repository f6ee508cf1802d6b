#include "engine/query/search.h"

#include "engine/query/matcher.h"
#include "io/base/machine.h"

enum {
    HITS_AT_ONCE = 1024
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
           !may_span(volume, pattern);
}

/* ---- Inside a volume ---- */

/* Stands between a kind and whoever wants its hits: checks them, sifts them and adds the base. */
struct sieve {
    struct hits hits;
    struct hits *next;
    const struct volume *volume;
    const struct run_set *dead; /* NULL to keep removed documents */
    uint64_t length;            /* of the pattern */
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
            !(sieve->dead && run_set_has(sieve->dead, volume->first_slot + piece.number)))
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

void search_locate_inside(struct task *task, const struct volume *volume,
                          const struct run_set *dead, quire_pattern pattern, struct hits *hits)
{
    volume_require(task, volume);
    if (cannot_occur(volume, pattern))
        return;
    bool sifting = may_span(volume, pattern) || (dead && volume->has_dead);
    struct sieve sieve = {{sifting ? UINT64_MAX : hits->wanted, put_in_sieve},
                          hits,
                          volume,
                          dead,
                          pattern.length,
                          0,
                          sifting};
    enum purpose purpose = task_purpose(task, PURPOSE_SEARCH);
    volume->kind->locate(task, volume->self, pattern.bytes, pattern.length, &sieve.hits);
    task_purpose(task, purpose);
}

struct tally {
    struct hits hits;
    uint64_t count;
};

static void put_in_tally(struct task *task, struct hits *hits, const uint64_t *positions,
                         size_t count)
{
    (void)task, (void)positions;
    ((struct tally *)hits)->count += count;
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
    struct tally tally = {{UINT64_MAX, put_in_tally}, 0};
    search_locate_inside(task, volume, NULL, pattern, &tally.hits);
    return tally.count;
}

/* ---- Across a seam ---- */

/* The m - 1 bytes on either side hold every match that crosses, and no other. */
struct seam {
    const struct volume *volume;
    uint8_t *text;
    size_t reach, before, after;
};

static void read_side(struct task *task, void *context, uint64_t side)
{
    struct seam *seam = context;
    const struct volume *volume = seam->volume;
    if (side == 0) {
        volume_require(task, volume);
        volume_extract(
            task, volume,
            &(struct text_range){volume->entry.length - seam->before, seam->before, seam->text}, 1);
        return;
    }
    do {
        volume_require(task, ++volume);
        size_t length =
            min_u64(seam->reach - seam->after, doc_table_piece(task, &volume->docs, 0).end);
        if (length)
            volume_extract(task, volume,
                           &(struct text_range){0, length, seam->text + seam->before + seam->after},
                           1);
        seam->after += length;
    } while (seam->after < seam->reach && !volume_piece_ends(volume, 0));
}

void search_locate_seam(struct task *task, const struct volume *volume, const struct run_set *dead,
                        quire_pattern pattern, struct hits *hits)
{
    uint64_t last = volume->entry.pieces - 1;
    if (!volume->continued || pattern.length < 2 ||
        (dead && run_set_has(dead, volume->first_slot + last)))
        return;
    struct seam seam = {.volume = volume, .reach = pattern.length - 1};
    seam.before =
        min_u64(seam.reach, volume[1].entry.head_offset - volume_piece_offset(volume, last));
    seam.text = task_alloc(task, seam.before + seam.reach, 1);
    task_each(task, 2, read_side, &seam);

    struct matcher matcher;
    uint32_t *borders = task_alloc(task, pattern.length, sizeof *borders);
    matcher_init(&matcher, pattern.bytes, pattern.length, borders);
    uint64_t origin = volume->base + volume->entry.length - seam.before;
    for (const uint8_t *at = seam.text;
         matcher_next(&matcher, &at, seam.text + seam.before + seam.after);)
        hits->put(task, hits, &(uint64_t){origin + (size_t)(at - seam.text) - pattern.length}, 1);
    task_free(task, borders);
    task_free(task, seam.text);
}

uint64_t search_count_seam(struct task *task, const struct volume *volume, quire_pattern pattern)
{
    struct tally tally = {{UINT64_MAX, put_in_tally}, 0};
    search_locate_seam(task, volume, NULL, pattern, &tally.hits);
    return tally.count;
}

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
    return (unsigned)max_u64(1, min_u64(TASK_LANES, (1 << 20) / pattern.length));
}
