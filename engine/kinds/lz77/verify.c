/*
 * verify checks the structures against each other; the deep check reads the text as well. Sets
 * that must be equal are compared by sums of hashes, so neither takes memory that grows.
 */
#include "engine/kinds/lz77/rows.h"

enum {
    FIRST_STEP = 16,
    PIECE = 2048,
    ORDER_DEPTH =
        64 << 10 /* unless the text is held, rows that agree for longer count as in order */
};

static uint64_t scramble(uint64_t value)
{
    value = (value + 1) * 0x9e3779b97f4a7c15;
    value = (value ^ value >> 32) * 0xd6e8feb86659fd93;
    return value ^ value >> 32;
}

static uint64_t hash_of_copy(const struct lz77_index *index, struct copy copy)
{
    uint64_t hash = scramble(scramble(copy.start) + copy.length);
    return index->has_grammar ? hash : scramble(hash + copy.source);
}

/* What the phrases call for, less what has been seen. */
struct balance {
    const struct lz77_index *index;
    uint64_t copies, cuts;
};

static struct balance balance_of_phrases(struct task *task, const struct lz77_index *index)
{
    struct balance balance = {.index = index};
    for (uint64_t number = 0, start = 0, cut = 0; start < index->n; number++) {
        struct phrase phrase = phrase_numbered(task, &index->phrases, (uint32_t)number, start);
        if (start < phrase.border)
            balance.copies +=
                hash_of_copy(index, (struct copy){phrase.source, phrase.border - start, start});
        start = phrase.border + 1;
        for (cut = max_u64(cut, start); cut < start + index->tau && cut <= index->n; cut++)
            balance.cuts += scramble(cut);
    }
    return balance;
}

static void see_copy(struct task *task, void *context, struct copy copy)
{
    struct balance *balance = context;
    (void)task;
    balance->copies -= hash_of_copy(balance->index, copy);
}

void lz77_verify(struct task *task, const void *self)
{
    const struct lz77_index *index = self;
    const struct grid *grid = &index->grid;
    phrases_verify(task, &index->phrases);
    struct balance balance = balance_of_phrases(task, index);
    copies_verify(task, &index->copies, see_copy, &balance);
    section_require(task, index->copies.table.section, !balance.copies,
                    "it disagrees with the phrases");

    uint64_t rows = 0;
    for (uint32_t row = 0; row < grid->count; row++)
        balance.cuts -= scramble(packed_get(task, &grid->cuts, row));
    for (uint32_t row = 0; row < grid->count; row++)
        rows += scramble(row) - scramble(packed_get(task, &grid->right_rows, row));
    section_require(task, grid->cuts.section, !balance.cuts, "it disagrees with the phrases");
    section_require(task, grid->right_rows.section, !rows, "it is not a permutation");
    bitvector_verify(task, &grid->matrix.bits);
    if (index->has_grammar)
        signed_grammar_verify(task, &index->grammar);
}

/* The order of two strings of one side, and how much they share, up to `most` bytes. */
static struct row_comparison compare_strings(struct task *task, const struct lz77_index *index,
                                             struct row_string a, struct row_string b, size_t most)
{
    uint8_t bytes[2][PIECE];
    size_t both = min_u64(min_u64(a.length, b.length), most);
    size_t known = 0;
    if (index->held)
        known = chunk_common(a.side == LZ77_LEFT ? index->held->backward : index->held->forward,
                             a.cut, b.cut, both);
    for (size_t at = known, step = FIRST_STEP; at < both; at += step, step *= 2) {
        step = min_u64(min_u64(step, PIECE), both - at);
        row_read(task, index, a, at, step, bytes[0]);
        row_read(task, index, b, at, step, bytes[1]);
        for (size_t i = 0; i < step; i++)
            if (bytes[0][i] != bytes[1][i])
                return (struct row_comparison){at + i, bytes[0][i] - bytes[1][i]};
    }
    return (struct row_comparison){both, both < most && both < a.length};
}

/* Room for a query that is read from the text. */
struct sample {
    uint8_t bytes[TRIE_DEPTH];
    uint32_t prefixes[TRIE_DEPTH + 1];
};

static struct row_query read_sample(struct task *task, const struct lz77_index *index,
                                    struct row_string string, size_t length, struct sample *sample)
{
    row_read(task, index, string, 0, length, sample->bytes);
    fingerprint_prefixes(sample->bytes, length, sample->prefixes);
    return (struct row_query){sample->bytes, sample->prefixes, length};
}

static void verify_admitted(struct task *task, const struct lz77_index *index,
                            struct row_string left)
{
    const struct long_heads *filter = &index->long_heads;
    struct sample sample;
    if (left.length < filter->length)
        return;
    struct row_query head = read_sample(task, index, left, filter->length, &sample);
    section_require(task, filter->section,
                    long_heads_admit(task, filter, head.prefixes, head.length),
                    "it lacks a string");
}

/* The rows that the search finds for the first `length` bytes of a string. */
static struct row_range search_for(struct task *task, const struct lz77_index *index,
                                   struct row_string string, size_t length)
{
    struct sample sample;
    return rows_find(task, index, string.side, read_sample(task, index, string, length, &sample));
}

static bool row_matches(struct task *task, const struct lz77_index *index, enum lz77_side side,
                        uint32_t row, struct row_query query)
{
    return row < index->grid.count &&
           !row_compare(task, index, row_string_at(task, index, side, row), query, 0, query.length)
                .order;
}

/* Whether the search keeps a row with the one before it for the `common` bytes that they share. */
static bool keeps_together(struct task *task, const struct lz77_index *index, uint32_t row,
                           struct row_string string, size_t common)
{
    struct sample sample;
    enum lz77_side side = string.side;
    struct row_query query = read_sample(task, index, string, min_u64(common, TRIE_DEPTH), &sample);
    struct row_range rows = rows_find(task, index, side, query);
    if (rows.first >= row || rows.end <= row)
        return false;
    /* A range in a bucket ends where other neighbours part. A node's ends are numbers of its own.
     */
    const struct trie *trie = &index->tries[side];
    if (!trie_find(task, trie, trie->root, query.bytes, query.length).of_node)
        return true;
    return row_matches(task, index, side, rows.first, query) &&
           row_matches(task, index, side, rows.end - 1, query) &&
           !row_matches(task, index, side, rows.first - 1, query) &&
           !row_matches(task, index, side, rows.end, query);
}

/* The search must part two neighbours at the byte where they differ, and not before. */
static void verify_parting(struct task *task, const struct lz77_index *index, uint32_t row,
                           struct row_string before, struct row_string string, size_t common)
{
    bool sound = keeps_together(task, index, row, string, common);
    if (common < min_u64(before.length, TRIE_DEPTH))
        sound &= search_for(task, index, before, common + 1).end == row;
    if (common < min_u64(string.length, TRIE_DEPTH))
        sound &= search_for(task, index, string, common + 1).first == row;
    section_require(task, index->tries[string.side].keys, sound, "it disagrees with the text");
}

static void verify_row(struct task *task, void *context, uint64_t item)
{
    const struct lz77_index *index = *(const struct lz77_index **)context;
    const struct grid *grid = &index->grid;
    uint32_t row = (uint32_t)item;
    section_require(task, grid->matrix.bits.section,
                    wavelet_access(task, &grid->matrix, row, NULL) ==
                        packed_get(task, &grid->right_rows, row),
                    "it disagrees with the points");
    for (unsigned side = 0; row && side < LZ77_SIDES; side++) {
        struct row_string before = row_string_at(task, index, side, row - 1);
        struct row_string string = row_string_at(task, index, side, row);
        struct row_comparison found =
            compare_strings(task, index, before, string, index->held ? SIZE_MAX : ORDER_DEPTH);
        section_require(task, side == LZ77_LEFT ? grid->right_rows.section : grid->cuts.section,
                        found.order <= 0, "rows are out of order");
        if (index->has_tries)
            verify_parting(task, index, row, before, string, found.common);
    }
    verify_admitted(task, index, row_string_at(task, index, LZ77_LEFT, row));
}

static void verify_copy(struct task *task, void *context, struct copy copy)
{
    const struct lz77_index *index = *(const struct lz77_index **)context;
    struct row_string source = {.cut = copy.source, .length = copy.length, .side = LZ77_RIGHT};
    struct row_string target = {.cut = copy.start, .length = copy.length, .side = LZ77_RIGHT};
    section_require(task, index->copies.table.section,
                    compare_strings(task, index, source, target, copy.length).order == 0,
                    "a copy differs from its source");
}

void lz77_audit(struct task *task, const void *self, const struct held_text *held)
{
    struct lz77_index holding = *(const struct lz77_index *)self;
    const struct lz77_index *index = &holding;
    holding.held = held;
    task_each(task, index->grid.count, verify_row, &index);
    /* Without a grammar the copies define the text. */
    if (index->has_grammar)
        copies_verify(task, &index->copies, verify_copy, &index);
}
