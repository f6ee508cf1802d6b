/*
 * The slp kind: a self-index on a straight-line program (Claude and Navarro, "Indexing
 * straight-line programs"), in the form of their section 6, a dictionary plus a sequence.
 *
 * A junction is where a rule's children meet, or where a symbol of the sequence meets the rest of
 * the text. An occurrence of two bytes or more crosses exactly one junction that is highest in the
 * parse tree, and is called primary there. Each junction is a pair of the grid:
 *   - its row is the symbol on its left. Rows are in order of their reversed expansions;
 *   - its column is the symbol or the suffix of the text on its right, in lexicographic order;
 *   - its label is the rule's symbol, or the number of symbols plus the place in the sequence.
 * So a label is greater than the symbols that it uses.
 */
#ifndef QUIRE_ENGINE_KINDS_SLP_INDEX_H
#define QUIRE_ENGINE_KINDS_SLP_INDEX_H

#include "engine/shared/grammar/grammar_text.h"
#include "engine/shared/grammar/patricia.h"
#include "layout/succinct/relation.h"

enum slp_option {
    SLP_GRAMMAR,
    SLP_SEARCH
};

enum slp_grammar {
    SLP_REPAIR,
    SLP_BALANCED
};

enum slp_search {
    SLP_BINARY,
    SLP_PATRICIA
};

/* Of a junction. The grid's rows go with the left, and its columns with the right. */
enum slp_side {
    SLP_LEFT,
    SLP_RIGHT,
    SLP_SIDES
};

struct slp {
    struct grammar_text text;
    struct relation grid;
    struct patricia trees[SLP_SIDES]; /* if `search` is SLP_PATRICIA */
    enum slp_search search;
    struct sparse popular; /* the symbols whose users are found in the grid */
    struct packed lines;   /* for each of those, its row + 1 and its column + 1, or 0 */
    struct packed weights; /* and how often it stands in the parse tree */

    /* Only in memory: the users of symbol s are lists[list_starts[s], list_starts[s + 1]). */
    struct packed list_starts, lists;
};

static inline const char *slp_tree_name(enum slp_side side)
{
    return side == SLP_LEFT ? "patricia.rows" : "patricia.columns";
}

static inline bool slp_is_place(const struct slp *slp, uint32_t label)
{
    return label >= slp->text.rules.symbols;
}

static inline uint64_t slp_line_count(const struct slp *slp, enum slp_side side)
{
    return side == SLP_LEFT ? slp->grid.rows : slp->grid.columns;
}

/* Row or column number `line`. */
static inline struct relation_box slp_line(const struct slp *slp, enum slp_side side, uint64_t line)
{
    return side == SLP_LEFT ? relation_row(&slp->grid, line) : relation_column(&slp->grid, line);
}

static inline void slp_require(struct task *task, const struct slp *slp, bool sound,
                               const char *what)
{
    section_require(task, slp->grid.labels.section, sound, what);
}

#endif
