#include "engine/kinds/lz77/rows.h"

#include "engine/kinds/lz77/text_cache.h"

enum {
    SEARCH_STEP = 2, /* most comparisons of a binary search end within so many new bytes */
    STEP_GROWTH = 4,
    MOST_STEP = 2048
};

static void extract(struct task *task, const struct lz77_index *index, struct known_text known,
                    uint64_t from, size_t length, uint8_t *out)
{
    if (index->has_grammar)
        grammar_text_extract(task, &index->grammar.text, from, length, out);
    else
        sources_extract(task, &index->phrases, known, from, length, out);
}

void lz77_extract(struct task *task, const void *self, uint64_t from, size_t length, uint8_t *out)
{
    extract(task, self, (struct known_text){0}, from, length, out);
}

struct row_string row_string_of_cut(struct task *task, const struct lz77_index *index,
                                    enum lz77_side side, uint64_t cut)
{
    section_require(task, index->grid.cuts.section, cut && cut <= index->n,
                    "a cut is outside the text");
    uint64_t length = index->n - cut;
    if (side == LZ77_LEFT)
        length = cut - phrase_holding(task, &index->phrases, cut - min_u64(cut, index->tau)).start;
    return (struct row_string){.cut = cut, .length = length, .side = side};
}

struct row_string row_string_at(struct task *task, const struct lz77_index *index,
                                enum lz77_side side, uint32_t row)
{
    uint64_t right_row = side == LZ77_LEFT ? packed_get(task, &index->grid.right_rows, row) : row;
    return row_string_of_cut(task, index, side, packed_get(task, &index->grid.cuts, right_row));
}

void row_read(struct task *task, const struct lz77_index *index, struct row_string string,
              size_t from, size_t length, uint8_t *out)
{
    uint64_t start = string.side == LZ77_RIGHT ? string.cut + from : string.cut - from - length;
    if (index->held)
        chunk_read(&index->held->tree, start, length, out);
    else if (!index->cache || !text_cache_read(task, index->cache, index, start, length, out))
        extract(task, index, string.known, start, length, out);
    if (string.side == LZ77_LEFT)
        bytes_reverse(out, length);
}

struct row_comparison row_compare(struct task *task, const struct lz77_index *index,
                                  struct row_string string, struct row_query query, size_t known,
                                  size_t first_step)
{
    uint8_t bytes[MOST_STEP];
    size_t both = min_u64(string.length, query.length);
    for (size_t at = known, step = first_step; at < both; at += step, step *= STEP_GROWTH) {
        step = min_u64(min_u64(step, MOST_STEP), both - at);
        row_read(task, index, string, at, step, bytes);
        if (memcmp(bytes, query.bytes + at, step) == 0)
            continue;
        size_t i = bytes_common(bytes, query.bytes + at, step, false);
        return (struct row_comparison){at + i, bytes[i] - query.bytes[at + i]};
    }
    return (struct row_comparison){both, both < query.length ? -1 : 0};
}

/* Rows still in question, and how much the query shares with the row on either side of them. */
struct bracket {
    struct row_range rows;
    size_t common_before, common_after;
};

struct bisection {
    const struct lz77_index *index;
    enum lz77_side side;
    struct row_query query;
    struct bracket bounds[2]; /* of the first row that matches, and of the first past those */
};

static struct row_comparison compare_middle(struct task *task, const struct bisection *bisection,
                                            const struct bracket *bracket, uint32_t *middle)
{
    *middle = bracket->rows.first + (bracket->rows.end - bracket->rows.first) / 2;
    return row_compare(
        task, bisection->index, row_string_at(task, bisection->index, bisection->side, *middle),
        bisection->query, min_u64(bracket->common_before, bracket->common_after), SEARCH_STEP);
}

static void halve(struct bracket *bracket, uint32_t middle, size_t common, bool keep_after)
{
    if (keep_after) {
        bracket->rows.first = middle + 1;
        bracket->common_before = common;
    } else {
        bracket->rows.end = middle;
        bracket->common_after = common;
    }
}

static void find_bound(struct task *task, void *context, uint64_t upper)
{
    struct bisection *bisection = context;
    struct bracket *bracket = &bisection->bounds[upper];
    for (uint32_t middle; bracket->rows.first < bracket->rows.end;) {
        struct row_comparison found = compare_middle(task, bisection, bracket, &middle);
        halve(bracket, middle, found.common, upper ? found.order <= 0 : found.order < 0);
    }
}

/* The two bounds share their search down to the first row that matches, and their rounds after. */
static struct row_range bisect(struct task *task, const struct lz77_index *index,
                               enum lz77_side side, struct row_query query, struct row_range rows)
{
    struct bisection bisection = {index, side, query, {{.rows = rows}}};
    struct bracket *bounds = bisection.bounds;
    for (uint32_t middle; bounds[0].rows.first < bounds[0].rows.end;) {
        struct row_comparison found = compare_middle(task, &bisection, &bounds[0], &middle);
        bounds[1] = bounds[0];
        halve(&bounds[0], middle, found.common, found.order < 0);
        if (found.order == 0) {
            halve(&bounds[1], middle, found.common, true);
            task_each(task, 2, find_bound, &bisection);
            return (struct row_range){bounds[0].rows.first, bounds[1].rows.first};
        }
    }
    return (struct row_range){0};
}

struct row_range rows_find(struct task *task, const struct lz77_index *index, enum lz77_side side,
                           struct row_query query)
{
    struct trie_answer answer = {.rows = {0, index->grid.count}, .tied = query.length > 0};
    if (index->has_tries && query.length) {
        const struct trie *trie = &index->tries[side];
        uint32_t node =
            shortcuts_follow(task, &index->shortcuts[side], trie, query.prefixes, query.length);
        answer = trie_find(task, trie, node, query.bytes, query.length);
    }
    return answer.tied ? bisect(task, index, side, query, answer.rows) : answer.rows;
}
