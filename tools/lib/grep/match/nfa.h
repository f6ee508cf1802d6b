/*
 * All of a search's patterns as one nondeterministic automaton over characters. Threads may share
 * it. Patterns that begin alike share their first states, so for fixed strings it is a trie, and
 * however many patterns there are, few states are active at once.
 *
 * State 0 is the start. No edge leads to it, so as a target 0 means that there is none.
 */
#ifndef QUIRE_TOOLS_LIB_GREP_MATCH_NFA_H
#define QUIRE_TOOLS_LIB_GREP_MATCH_NFA_H

#include "tools/lib/grep/lines.h"
#include "tools/lib/grep/match/map.h"
#include "tools/lib/grep/match/set.h"

enum edge_type {
    EDGE_CHARACTER, /* its value is the code, folded under -i */
    EDGE_SET,       /* the set's number */
    EDGE_EMPTY,
    EDGE_ASSERTION,     /* bit b is set if it holds at a place whose description is b */
    EDGE_GROUP,         /* twice the group's number, plus 1 at its end */
    EDGE_BACK_REFERENCE /* the group's number */
};

/* A place between two characters is described by a sum of these. */
enum {
    PLACE_LINE_START = 1,
    PLACE_AFTER_WORD = 2,
    PLACE_LINE_END = 4,
    PLACE_BEFORE_WORD = 8,
    PLACES = 16,
    WAIVED_TO_SELECT = 1 << PLACES /* an assertion with this counts only for where matches lie */
};

struct nfa_state {
    uint32_t code, target; /* its first edge for a character */
    uint32_t edges;        /* the first of its edges of the other types, or 0 */
    bool has_more_codes;   /* their edges are in `targets` */
    bool accepts;
};

struct nfa_edge {
    enum edge_type type;
    uint32_t value, target, next;
};

struct nfa {
    const struct grep_settings *settings;
    struct buffer states, edges, sets;
    struct map targets;  /* by source and label */
    unsigned place_mask; /* the PLACE_ bits that some assertion depends on */
    bool has_back_reference;
    bool names_byte[256];  /* whether some edge has the code of this one-byte character */
    uint32_t folded[0x80]; /* the code of each character of ASCII, as edges have it */
};

/* For both, free the automaton whatever the result. */

/* With assertions for -w and -x. */
quire_status nfa_from_regex(struct nfa *nfa, const struct regex *regex,
                            const struct grep_settings *settings);

/* The trie of the patterns as they are. It leaves -w and -x to its user. */
quire_status nfa_from_strings(struct nfa *nfa, const struct grep_settings *settings);
void nfa_free(struct nfa *nfa);

static inline size_t nfa_size(const struct nfa *nfa)
{
    return nfa->states.length / sizeof(struct nfa_state);
}

static inline struct nfa_state *nfa_state(const struct nfa *nfa, uint32_t number)
{
    return (struct nfa_state *)nfa->states.bytes + number;
}

static inline const struct nfa_edge *nfa_edge(const struct nfa *nfa, uint32_t number)
{
    return number ? (const struct nfa_edge *)nfa->edges.bytes + (number - 1) : NULL;
}

static inline const struct character_set *nfa_set(const struct nfa *nfa, uint32_t number)
{
    return (const struct character_set *)nfa->sets.bytes + number;
}

/* A character's code as edges have it. */
static inline uint32_t nfa_fold(const struct nfa *nfa, uint32_t code)
{
    if (code < 0x80)
        return nfa->folded[code];
    return nfa->settings->ignore_case ? character_fold(&nfa->settings->charset, code) : code;
}

/* Where a state's edge for a folded character leads, or 0. */
static inline uint32_t nfa_follow(const struct nfa *nfa, uint32_t from, uint32_t folded)
{
    const struct nfa_state *state = nfa_state(nfa, from);
    if (state->code == folded)
        return state->target;
    return state->has_more_codes ? map_get(&nfa->targets, (uint64_t)from << 32 | folded) : 0;
}

/* `answers` belongs to the calling thread, and saves asking the C library twice. */
bool nfa_set_holds(const struct nfa *nfa, uint32_t set, uint32_t code, struct map *answers);

#endif
