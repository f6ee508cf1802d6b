/*
 * The automaton is built forwards: adding a node of the tree after a state gives the state that is
 * reached by matching it. A state stands for the texts that lead to it, and once it is returned no
 * edge into it is added. So two patterns that reach a state may always share an edge out of it.
 */
#include "tools/lib/grep/match/nfa.h"

#include <string.h>

enum {
    MOST_SETS = 1 << 16,
    MOST_ANSWERS = 1 << 16,
    FREE_STEPS = 200000, /* of building, which intervals multiply; each adds a few states at most */
    STEPS_PER_BYTE = 16, /* of the patterns */
    MOST_STATES = 1 << 30,
    TYPE_SHIFT = 24,
    REPEAT_SHIFT = 28
};

struct builder {
    struct nfa *nfa;
    const struct regex *regex;
    struct map set_numbers; /* plus 1, by a hash of the text */
    uint64_t steps_left;
    quire_status status; /* after a failure nothing is added, and every state is 0 */
};

static void fail(struct builder *builder, quire_status status)
{
    builder->status = builder->status ? builder->status : status;
}

static quire_status too_large(void)
{
    return failure(QUIRE_E_ARGUMENT,
                   "the patterns are too large, once their repeats are written out");
}

static uint32_t add_state(struct builder *builder)
{
    size_t number = nfa_size(builder->nfa);
    if (builder->status)
        return 0;
    if (number == MOST_STATES)
        fail(builder, too_large());
    else if (!buffer_add(&builder->nfa->states, &(struct nfa_state){0}, sizeof(struct nfa_state)))
        fail(builder, failure_memory());
    return builder->status ? 0 : number;
}

static void add_edge(struct builder *builder, uint32_t from, struct nfa_edge edge)
{
    struct nfa *nfa = builder->nfa;
    if (builder->status)
        return;
    edge.next = nfa_state(nfa, from)->edges;
    if (buffer_add(&nfa->edges, &edge, sizeof edge))
        nfa_state(nfa, from)->edges = nfa->edges.length / sizeof edge;
    else
        fail(builder, failure_memory());
}

static void join(struct builder *builder, uint32_t from, uint32_t to)
{
    add_edge(builder, from, (struct nfa_edge){.type = EDGE_EMPTY, .target = to});
}

static uint64_t key_of(uint32_t from, enum edge_type type, uint32_t value)
{
    return (uint64_t)from << 32 | (uint32_t)type << TYPE_SHIFT | value;
}

/* These two follow an edge, which they add if it is not there. */

static uint32_t after_character(struct builder *builder, uint32_t from, uint32_t folded)
{
    struct nfa *nfa = builder->nfa;
    uint32_t to = builder->status ? 0 : nfa_follow(nfa, from, folded);
    if (to || !(to = add_state(builder)))
        return to;
    if (folded < 0x80 || folded >= STRAY_BYTE)
        nfa->names_byte[folded < 0x80 ? folded : folded - STRAY_BYTE] = true;
    struct nfa_state *state = nfa_state(nfa, from);
    if (state->target) {
        state->has_more_codes = true;
        map_add(&nfa->targets, key_of(from, EDGE_CHARACTER, folded), to);
    } else {
        state->code = folded;
        state->target = to;
    }
    return to;
}

static uint32_t after_edge(struct builder *builder, uint32_t from, enum edge_type type,
                           uint32_t value)
{
    uint32_t to = map_get(&builder->nfa->targets, key_of(from, type, value));
    if (to || !(to = add_state(builder)))
        return to;
    add_edge(builder, from, (struct nfa_edge){type, value, to, 0});
    map_add(&builder->nfa->targets, key_of(from, type, value), to);
    return to;
}

/* ---- Leaves ---- */

/* Beside a pattern's own symbols, { and } are the two sides of a match under -w. */
static bool holds_at(uint8_t symbol, unsigned place)
{
    bool after = place & PLACE_AFTER_WORD, before = place & PLACE_BEFORE_WORD;
    switch (symbol) {
    case '^':
    case '`':
        return place & PLACE_LINE_START;
    case '<':
        return !after && before;
    case '>':
        return after && !before;
    case 'b':
        return after != before;
    case 'B':
        return after == before;
    case '{':
        return !after;
    case '}':
        return !before;
    default:
        return place & PLACE_LINE_END;
    }
}

static uint32_t after_assertion(struct builder *builder, uint32_t from, uint8_t symbol,
                                uint32_t waived)
{
    uint32_t places = waived;
    for (unsigned place = 0; place < PLACES; place++) {
        places |= (uint32_t)holds_at(symbol, place) << place;
        for (unsigned bit = 1; bit < PLACES; bit *= 2)
            if (holds_at(symbol, place) != holds_at(symbol, place ^ bit))
                builder->nfa->place_mask |= bit;
    }
    return after_edge(builder, from, EDGE_ASSERTION, places);
}

static uint32_t number_of_set(struct builder *builder, const struct regex_node *node)
{
    struct buffer *sets = &builder->nfa->sets;
    uint64_t hash = node->length;
    for (size_t i = 0; i < node->length; i++)
        hash = scramble(hash) + node->text[i];
    uint32_t known = map_get(&builder->set_numbers, hash);
    if (known)
        return known - 1;
    size_t number = sets->length / sizeof(struct character_set);
    struct character_set *set = (struct character_set *)buffer_room(sets, sizeof *set);
    if (number == MOST_SETS) {
        fail(builder,
             failure(QUIRE_E_ARGUMENT,
                     "the patterns have more than %d different bracket expressions", MOST_SETS));
    } else if (!set) {
        fail(builder, failure_memory());
    } else {
        sets->length += sizeof *set;
        fail(builder, character_set_compile(set, node, builder->nfa->settings));
        map_add(&builder->set_numbers, hash, number + 1);
    }
    return number;
}

/* Reads the character at text[*at], and gives its code as edges have it. */
static uint32_t take_character(struct nfa *nfa, const uint8_t *text, size_t length, size_t *at)
{
    uint32_t code;
    *at += character_read(nfa->settings->charset.utf8, text + *at, length - *at, &code);
    return nfa_fold(nfa, code);
}

static uint32_t value_of(struct builder *builder, const struct regex_node *leaf)
{
    return leaf->type == REGEX_SET
               ? number_of_set(builder, leaf)
               : take_character(builder->nfa, leaf->text, leaf->length, &(size_t){0});
}

/* ---- The tree ---- */

static uint32_t after_node(struct builder *builder, uint32_t from, const struct regex_node *node);

static uint32_t after_copies(struct builder *builder, uint32_t from, const struct regex_node *node)
{
    bool loops = node->most == REGEX_UNBOUNDED;
    for (uint32_t i = loops; i < node->least && !builder->status; i++)
        from = after_node(builder, from, node->child);
    if (node->least == node->most)
        return from;
    uint32_t junction = add_state(builder);
    join(builder, from, junction);
    if (loops) {
        uint32_t end = after_node(builder, junction, node->child);
        join(builder, end, junction);
        return node->least ? end : junction;
    }
    for (uint32_t i = node->least; i < node->most && !builder->status; i++) {
        from = after_node(builder, from, node->child);
        join(builder, from, junction);
    }
    return junction;
}

/* A *, + or ? after one character or set is shared as an edge is. */
static uint32_t after_repeat(struct builder *builder, uint32_t from, const struct regex_node *node)
{
    const struct regex_node *child = node->child;
    /* GNU grep selects lines as if ^* were nothing, and then finds matches as if it were ^. */
    if (child->type == REGEX_ASSERTION && node->least == 0 && node->most > 0)
        return after_assertion(builder, from, child->text[0], WAIVED_TO_SELECT);
    uint32_t form = node->most == REGEX_UNBOUNDED ? 1 + node->least : 3;
    if ((child->type != REGEX_SET && child->type != REGEX_CHARACTER) || node->least > 1 ||
        (form == 3 && (node->least != 0 || node->most != 1)))
        return after_copies(builder, from, node);
    uint64_t key = key_of(from, child->type == REGEX_SET ? EDGE_SET : EDGE_CHARACTER,
                          value_of(builder, child) | form << REPEAT_SHIFT);
    uint32_t to = map_get(&builder->nfa->targets, key);
    if (!to && (to = after_copies(builder, from, node)))
        map_add(&builder->nfa->targets, key, to);
    return to;
}

static uint32_t after_choice(struct builder *builder, uint32_t from, const struct regex_node *node)
{
    bool is_referred_to = regex_refers_to(builder->regex, node->group);
    if (is_referred_to)
        from = after_edge(builder, from, EDGE_GROUP, 2 * node->group);
    uint32_t to = node->child->next ? add_state(builder) : after_node(builder, from, node->child);
    if (node->child->next)
        for (const struct regex_node *child = node->child; child; child = child->next)
            join(builder, after_node(builder, from, child), to);
    return is_referred_to ? after_edge(builder, to, EDGE_GROUP, 2 * node->group + 1) : to;
}

static uint32_t after_node(struct builder *builder, uint32_t from, const struct regex_node *node)
{
    if (!builder->status && builder->steps_left-- == 0)
        fail(builder, too_large());
    if (builder->status)
        return 0;
    switch (node->type) {
    case REGEX_CHARACTER:
        return after_character(builder, from, value_of(builder, node));
    case REGEX_SET:
        return after_edge(builder, from, EDGE_SET, value_of(builder, node));
    case REGEX_ASSERTION:
        return after_assertion(builder, from, node->text[0], 0);
    case REGEX_BACK_REFERENCE:
        builder->nfa->has_back_reference = true;
        return after_edge(builder, from, EDGE_BACK_REFERENCE, node->group);
    case REGEX_SEQUENCE:
        for (const struct regex_node *child = node->child; child; child = child->next)
            from = after_node(builder, from, child);
        return from;
    case REGEX_CHOICE:
        return after_choice(builder, from, node);
    default:
        return after_repeat(builder, from, node);
    }
}

/* ---- The whole ---- */

static struct builder start(struct nfa *nfa, const struct grep_settings *settings)
{
    struct builder builder = {
        .nfa = nfa, .steps_left = FREE_STEPS + STEPS_PER_BYTE * settings->patterns.length};
    *nfa = (struct nfa){.settings = settings};
    for (uint32_t code = 0; code < 0x80; code++)
        nfa->folded[code] = settings->ignore_case ? character_fold(&settings->charset, code) : code;
    add_state(&builder);
    return builder;
}

static void accept_at(struct builder *builder, uint32_t state)
{
    if (!builder->status)
        nfa_state(builder->nfa, state)->accepts = true;
}

static quire_status finish(struct builder *builder)
{
    if (builder->nfa->targets.failed)
        fail(builder, failure_memory());
    map_free(&builder->set_numbers);
    return builder->status;
}

quire_status nfa_from_regex(struct nfa *nfa, const struct regex *regex,
                            const struct grep_settings *settings)
{
    struct builder builder = start(nfa, settings);
    const char *sides = settings->whole_lines ? "^$" : settings->words ? "{}" : NULL;
    builder.regex = regex;
    uint32_t first = sides ? after_assertion(&builder, 0, sides[0], 0) : 0;
    for (const struct regex_node *branch = regex->root->child; branch; branch = branch->next) {
        uint32_t last = after_node(&builder, first, branch);
        accept_at(&builder, sides ? after_assertion(&builder, last, sides[1], 0) : last);
    }
    return finish(&builder);
}

quire_status nfa_from_strings(struct nfa *nfa, const struct grep_settings *settings)
{
    struct builder builder = start(nfa, settings);
    const struct buffer *all = &settings->patterns;
    for (size_t at = 0; at < all->length; at++) {
        uint32_t state = 0;
        while (all->bytes[at] != '\n')
            state =
                after_character(&builder, state, take_character(nfa, all->bytes, all->length, &at));
        accept_at(&builder, state);
    }
    return finish(&builder);
}

void nfa_free(struct nfa *nfa)
{
    for (size_t at = 0; at < nfa->sets.length; at += sizeof(struct character_set))
        character_set_free((struct character_set *)(nfa->sets.bytes + at));
    buffer_release(&nfa->states);
    buffer_release(&nfa->edges);
    buffer_release(&nfa->sets);
    map_free(&nfa->targets);
}

bool nfa_set_holds(const struct nfa *nfa, uint32_t number, uint32_t code, struct map *answers)
{
    const struct character_set *set = nfa_set(nfa, number);
    if (code < 0x80 || !nfa->settings->charset.utf8)
        return set->holds_byte[code < 0x80 ? code : code - STRAY_BYTE];
    uint64_t key = (uint64_t)number << 32 | code;
    uint32_t answer = map_get(answers, key);
    if (!answer) {
        if (answers->count == MOST_ANSWERS)
            map_clear(answers);
        map_add(answers, key, answer = 1 + character_set_holds_wide(set, code));
    }
    return answer == 2;
}
