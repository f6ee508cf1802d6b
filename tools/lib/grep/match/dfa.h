/*
 * The deterministic form of an automaton, built only as far as the text asks for it. Each thread
 * has its own. A state is the set of the NFA's states that are active, with what assertions need to
 * know of the last character. A known step costs one look-up, and a new one a visit to each member
 * of the set, so time is linear in the text. When the states fill their memory, all are forgotten.
 *
 * An assertion also depends on the next character, so a match is seen one step after its end. A
 * back-reference is taken to match anything.
 */
#ifndef QUIRE_TOOLS_LIB_GREP_MATCH_DFA_H
#define QUIRE_TOOLS_LIB_GREP_MATCH_DFA_H

#include "tools/lib/grep/match/nfa.h"

/* A state is the place of its row in the table. A step may give one of these instead. */
enum {
    DFA_FOUND = -1,  /* from a state that is not anchored: the line matches */
    DFA_UNKNOWN = -2 /* less the state itself, and only in the table: not worked out yet */
};

/* A state's flags are PLACE_LINE_START, PLACE_AFTER_WORD, and these. */
enum {
    DFA_ANCHORED = 4, /* it follows the matches from one start, not from every place */
    DFA_STARTS = 8,
    DFA_MATCHED = 8 /* a match ended before the last character */
};

/* A row has these, and then a step for each column. */
enum {
    ROW_FLAGS,
    ROW_COUNT, /* of its members. With none, an anchored state is dead */
    ROW_FIRST, /* where `members` has them */
    ROW_HASH,  /* two cells: the same for this set after everything is forgotten */
    ROW_STEPS = ROW_HASH + 2
};

/* Bytes that the patterns do not tell apart share a column. Threads may share this. */
struct dfa_columns {
    uint16_t
        of_byte[256]; /* a place in a row. Bytes of longer characters have one that is unknown */
    size_t row_length;
    uint8_t line_end;
};

void dfa_columns_init(struct dfa_columns *columns, const struct nfa *nfa);

struct dfa {
    const struct nfa *nfa;
    const struct dfa_columns *columns;
    struct buffer table, members;
    struct map states;     /* plus 1, by hash */
    struct map wide_steps; /* for the characters that have no column */
    struct map set_answers;
    int32_t starts[DFA_STARTS];
    uint64_t flushes; /* how often all states were forgotten */

    /* For working out a step, each with room for all of the NFA's states. */
    uint32_t *stack, *reached, *stacked_in, *reached_in;
    uint32_t round; /* what the last two hold for a state that is in the first two */
};

/* False if out of memory. Free it either way. */
bool dfa_init(struct dfa *dfa, const struct nfa *nfa, const struct dfa_columns *columns);
void dfa_free(struct dfa *dfa);

/* Whether memory ran out, so that answers may be wrong. */
bool dfa_has_failed(const struct dfa *dfa);

static inline const int32_t *dfa_table(const struct dfa *dfa)
{
    return (const int32_t *)dfa->table.bytes;
}

/* The calls below may move the table, and may forget every state but the one that they return. */

int32_t dfa_make_start(struct dfa *dfa, unsigned flags);

static inline int32_t dfa_start(struct dfa *dfa, unsigned flags)
{
    return dfa->starts[flags] >= 0 ? dfa->starts[flags] : dfa_make_start(dfa, flags);
}

/* Steps over the character at bytes[*at]. The end of a line leads to the start of the next. */
int32_t dfa_step_slowly(struct dfa *dfa, int32_t state, const uint8_t *bytes, size_t length,
                        size_t *at);

static inline int32_t dfa_step(struct dfa *dfa, int32_t state, const uint8_t *bytes, size_t length,
                               size_t *at)
{
    int32_t next = dfa_table(dfa)[state + dfa->columns->of_byte[bytes[*at]]];
    if (next <= DFA_UNKNOWN)
        return dfa_step_slowly(dfa, state, bytes, length, at);
    ++*at;
    return next;
}

static inline int32_t dfa_end_line(struct dfa *dfa, int32_t state)
{
    return dfa_step(dfa, state, &dfa->columns->line_end, 1, &(size_t){0});
}

#endif
