/*
 * Primary occurrences: those that hold a border. Each is found from its first border alone.
 *
 * The pattern is split after tau, 2 tau, ... bytes. The points whose left string starts with the
 * head reversed, and whose right string with the tail, are the occurrences that have their first
 * border in the head's last tau bytes. If tau does not divide m, a last split with an empty tail
 * finds those with a later one. A pattern shorter than tau has only that split.
 *
 * Each split is a lane, so on disk they share their rounds, and so do the occurrences they spread.
 */
#include "engine/kinds/lz77/rows.h"
#include "engine/kinds/lz77/text_cache.h"

enum {
    LONG_PATTERN = 256,
    PATIENCE = 64,  /* lengths of such a pattern that are extracted before any text is kept */
    FIRST_STEP = 32 /* bytes of a candidate that are extracted at first */
};

struct search {
    const struct lz77_index *index;
    struct row_query whole[LZ77_SIDES]; /* the pattern reversed, and as it is */
    size_t m;
    struct tally *tally;
    struct known_text leftmost; /* of the occurrences confirmed: others are often copies of it */
};

static struct row_query half(const struct search *search, enum lz77_side side, size_t head)
{
    struct row_query whole = search->whole[side];
    size_t skipped = side == LZ77_LEFT ? search->m - head : head;
    return (struct row_query){whole.bytes + skipped, whole.prefixes + skipped, search->m - skipped};
}

static bool fingerprints_differ(struct task *task, const struct search *search, uint64_t position)
{
    const struct lz77_index *index = search->index;
    uint32_t found =
        signed_grammar_fingerprint(task, &index->grammar, position, position + search->m);
    return (found ^ search->whole[LZ77_RIGHT].prefixes[search->m]) & index->fingerprinter.mask;
}

/*
 * Whether the strings of a cut start with the two parts of the pattern. If they do, both weak
 * searches were right; if not, one of the parts is in no row. So one point decides for a split.
 * Fingerprints only ever reject: an answer of yes is from the text itself.
 */
static bool confirm(struct task *task, struct search *search, size_t head, uint64_t cut)
{
    const struct lz77_index *index = search->index;
    if (row_string_of_cut(task, index, LZ77_LEFT, cut).length < head ||
        cut - head + search->m > index->n)
        return false;
    uint64_t position = cut - head;
    if (index->has_grammar && search->m > FIRST_STEP && fingerprints_differ(task, search, position))
        return false;
    struct row_string text = {position, search->m, LZ77_RIGHT, search->leftmost};
    if (row_compare(task, index, text, search->whole[LZ77_RIGHT], 0, FIRST_STEP).order)
        return false;
    if (!search->leftmost.length || position < search->leftmost.from)
        search->leftmost =
            (struct known_text){search->whole[LZ77_RIGHT].bytes, position, text.length};
    return true;
}

/* Keeps the occurrences that have a border, but none that a multiple of tau would have found. */
static size_t keep_late_borders(struct task *task, const struct search *search, uint64_t *positions,
                                size_t count)
{
    const struct phrases *phrases = &search->index->phrases;
    size_t covered = search->m - search->m % search->index->tau, kept = 0;
    for (size_t i = 0; i < count; i++)
        phrases_want(task, phrases, positions[i], positions[i] + 1);
    for (size_t i = 0; i < count; i++) {
        uint64_t offset = phrase_holding(task, phrases, positions[i]).border - positions[i];
        if (offset >= covered && offset < search->m)
            positions[kept++] = positions[i];
    }
    return kept;
}

static void report_cuts(struct task *task, const struct search *search, size_t head, uint64_t *cuts,
                        size_t count)
{
    const struct lz77_index *index = search->index;
    for (size_t i = 0; i < count; i++) {
        cuts[i] -= head;
        section_require(task, index->grid.cuts.section, cuts[i] <= index->n - search->m,
                        "an occurrence is outside the text");
    }
    if (head % index->tau)
        count = keep_late_borders(task, search, cuts, count);
    if (search->tally->any_will_do)
        search->tally->count += count;
    else
        copies_spread(task, &index->copies, cuts, count, search->tally);
}

static bool satisfied(const struct tally *tally)
{
    return tally->any_will_do && tally->count;
}

static void search_split(struct task *task, void *context, uint64_t split)
{
    struct search *search = context;
    const struct lz77_index *index = search->index;
    size_t head = min_u64((split + 1) * index->tau, search->m);
    struct row_query left = half(search, LZ77_LEFT, head);
    if (satisfied(search->tally) ||
        !long_heads_admit(task, &index->long_heads, left.prefixes, head))
        return;

    /* The longer part is the likelier to be in no row. */
    struct row_range rows[LZ77_SIDES];
    enum lz77_side longer = 2 * head < search->m ? LZ77_RIGHT : LZ77_LEFT;
    for (unsigned turn = 0; turn < LZ77_SIDES; turn++) {
        enum lz77_side side = (longer + turn) % LZ77_SIDES;
        rows[side] = rows_find(task, index, side, half(search, side, head));
        if (rows[side].first >= rows[side].end)
            return;
    }

    uint64_t cuts[GRID_BATCH];
    struct grid_cursor cursor = grid_begin(task, &index->grid, rows[LZ77_LEFT], rows[LZ77_RIGHT]);
    size_t count = grid_next(task, &cursor, cuts);
    if (count && (!index->has_tries || confirm(task, search, head, cuts[0]))) {
        enum purpose purpose =
            task_purpose(task, search->tally->hits ? PURPOSE_LOCATE : PURPOSE_SEARCH);
        for (; count && !satisfied(search->tally); count = grid_next(task, &cursor, cuts))
            report_cuts(task, search, head, cuts, count);
        task_purpose(task, purpose);
    }
    grid_end(task, &cursor);
}

void lz77_search(struct task *task, const struct lz77_index *index, const uint8_t *pattern,
                 struct tally *tally)
{
    size_t m = tally->m;
    uint8_t *reversed = task_alloc(task, m, 1);
    for (size_t i = 0; i < m; i++)
        reversed[i] = pattern[m - 1 - i];
    uint32_t *prefixes = task_alloc(task, LZ77_SIDES * (m + 1), sizeof *prefixes);
    fingerprint_prefixes(reversed, m, prefixes);
    fingerprint_prefixes(pattern, m, prefixes + m + 1);
    struct text_cache cache = {.patience = PATIENCE * (uint64_t)m};
    struct lz77_index caching;
    if (m >= LONG_PATTERN) {
        caching = *index;
        caching.cache = &cache;
        index = &caching;
    }
    struct search search = {
        index, {{reversed, prefixes, m}, {pattern, prefixes + m + 1, m}}, m, tally, {0}};

    /* An occurrence's first border is within a block's length of its start. */
    task_each(task, divide_up(min_u64(m, index->block_size), index->tau), search_split, &search);
    text_cache_clear(task, &cache);
    task_free(task, prefixes);
    task_free(task, reversed);
}
