#include "tools/lib/grep/match/dfa.h"

#include <stdlib.h>
#include <string.h>

enum {
    MOST_BYTES = 32 << 20, /* of states */
    MAP_ENTRY = 4 * sizeof(struct map_slot),
    WIDE_COLUMN = ROW_STEPS
};

/* ---- Columns ---- */

static uint32_t code_of(unsigned byte)
{
    return byte < 0x80 ? byte : STRAY_BYTE + byte;
}

/* Parts each class of bytes into those that are `in` and those that are not. */
static size_t refine(uint16_t classes[256], unsigned bytes, const bool in[256])
{
    uint16_t renamed[2 * 256] = {0}, count = 0;
    for (unsigned byte = 0; byte < bytes; byte++) {
        uint16_t *name = &renamed[2 * classes[byte] + in[byte]];
        if (!*name)
            *name = ++count;
        classes[byte] = *name - 1;
    }
    return count;
}

void dfa_columns_init(struct dfa_columns *columns, const struct nfa *nfa)
{
    const struct charset *charset = &nfa->settings->charset;
    unsigned bytes = narrow_bytes(charset);
    uint16_t classes[256] = {0};
    bool in[256] = {0};
    for (unsigned byte = 0; byte < bytes; byte++) {
        uint32_t folded = nfa_fold(nfa, code_of(byte));
        unsigned same = folded < 0x80 ? folded : byte;
        if (nfa->names_byte[same] || folded != code_of(same))
            classes[byte] = same;
        else
            classes[byte] = '\n'; /* which no pattern names */
        in[byte] = nfa->place_mask & (PLACE_AFTER_WORD | PLACE_BEFORE_WORD) &&
                   character_is_word(charset, code_of(byte));
    }
    refine(classes, bytes, in);
    for (size_t i = 0; i < nfa->sets.length / sizeof(struct character_set); i++)
        refine(classes, bytes, nfa_set(nfa, i)->holds_byte);
    columns->line_end = nfa->settings->nul_ends_lines ? 0 : '\n';
    memset(in, false, sizeof in);
    in[columns->line_end] = true;
    columns->row_length = WIDE_COLUMN + 1 + refine(classes, bytes, in);
    for (unsigned byte = 0; byte < 256; byte++)
        columns->of_byte[byte] = byte < bytes ? WIDE_COLUMN + 1 + classes[byte] : WIDE_COLUMN;
}

/* ---- States ---- */

static void forget_states(struct dfa *dfa)
{
    dfa->table.length = dfa->members.length = 0;
    map_clear(&dfa->states);
    map_clear(&dfa->wide_steps);
    for (size_t i = 0; i < DFA_STARTS; i++)
        dfa->starts[i] = DFA_UNKNOWN;
}

/* Whether a state has these flags, and the `count` members that have just been reached. */
static bool is_same(const struct dfa *dfa, const int32_t *row, unsigned flags, size_t count)
{
    const uint32_t *members = (const uint32_t *)dfa->members.bytes + row[ROW_FIRST];
    if ((unsigned)row[ROW_FLAGS] != flags || (size_t)row[ROW_COUNT] != count)
        return false;
    while (count && dfa->reached_in[members[count - 1]] == dfa->round)
        count--;
    return count == 0;
}

/* The state whose members have just been reached. Out of memory, it is the first in the table. */
static int32_t state_of(struct dfa *dfa, unsigned flags, size_t count)
{
    size_t row_length = dfa->columns->row_length;
    uint64_t hash = scramble(~(uint64_t)flags);
    for (size_t i = 0; i < count; i++)
        hash += scramble(dfa->reached[i] + 1); /* a sum, so that their order does not matter */
    for (uint32_t known; (known = map_get(&dfa->states, hash)); hash++)
        if (is_same(dfa, dfa_table(dfa) + (known - 1), flags, count))
            return (int32_t)known - 1;

    int32_t state = (int32_t)(dfa->table.length / sizeof state);
    int32_t first = (int32_t)(dfa->members.length / sizeof *dfa->reached);
    if (!buffer_add(&dfa->members, dfa->reached, count * sizeof *dfa->reached))
        return 0;
    int32_t *row = (int32_t *)buffer_room(&dfa->table, row_length * sizeof *row);
    if (!row)
        return 0;
    dfa->table.length += row_length * sizeof *row;
    row[ROW_FLAGS] = (int32_t)flags;
    row[ROW_COUNT] = (int32_t)count;
    row[ROW_FIRST] = first;
    memcpy(&row[ROW_HASH], &hash, sizeof hash);
    for (size_t i = ROW_STEPS; i < row_length; i++)
        row[i] = DFA_UNKNOWN - state;
    map_add(&dfa->states, hash, state + 1);
    return state;
}

static void begin_round(struct dfa *dfa)
{
    if (++dfa->round)
        return;
    memset(dfa->stacked_in, 0, nfa_size(dfa->nfa) * sizeof *dfa->stacked_in);
    memset(dfa->reached_in, 0, nfa_size(dfa->nfa) * sizeof *dfa->reached_in);
    dfa->round = 1;
}

/* Adds a state to a list, unless `listed_in` says that it is there. */
static void list_once(const struct dfa *dfa, uint32_t *list, uint32_t *listed_in, size_t *count,
                      uint32_t state)
{
    if (listed_in[state] != dfa->round) {
        listed_in[state] = dfa->round;
        list[(*count)++] = state;
    }
}

int32_t dfa_make_start(struct dfa *dfa, unsigned flags)
{
    size_t count = 0;
    begin_round(dfa);
    if (flags & DFA_ANCHORED)
        list_once(dfa, dfa->reached, dfa->reached_in, &count, 0);
    unsigned matter = DFA_ANCHORED | (dfa->nfa->place_mask & (PLACE_LINE_START | PLACE_AFTER_WORD));
    return dfa->starts[flags] = state_of(dfa, flags & matter, count);
}

/* ---- Steps ---- */

/*
 * Visits what a state's members lead to without reading, and lists what the character then leads
 * to in `reached`. Returns whether a match ends before the character.
 */
static bool spread(struct dfa *dfa, const int32_t *row, unsigned place, uint32_t code,
                   size_t *count)
{
    const struct nfa *nfa = dfa->nfa;
    const uint32_t *members = (const uint32_t *)dfa->members.bytes + row[ROW_FIRST];
    uint32_t folded = nfa_fold(nfa, code);
    uint32_t enough = 1u << place | (row[ROW_FLAGS] & DFA_ANCHORED ? 0 : WAIVED_TO_SELECT);
    size_t height = 0;
    bool matched = false;
    begin_round(dfa);
    for (int32_t i = 0; i < row[ROW_COUNT]; i++)
        list_once(dfa, dfa->stack, dfa->stacked_in, &height, members[i]);
    if (!(row[ROW_FLAGS] & DFA_ANCHORED))
        list_once(dfa, dfa->stack, dfa->stacked_in, &height, 0);
    while (height) {
        uint32_t from = dfa->stack[--height], to = nfa_follow(nfa, from, folded);
        matched |= nfa_state(nfa, from)->accepts;
        if (to)
            list_once(dfa, dfa->reached, dfa->reached_in, count, to);
        for (const struct nfa_edge *edge = nfa_edge(nfa, nfa_state(nfa, from)->edges); edge;
             edge = nfa_edge(nfa, edge->next)) {
            if (edge->type == EDGE_SET) {
                if (nfa_set_holds(nfa, edge->value, code, &dfa->set_answers))
                    list_once(dfa, dfa->reached, dfa->reached_in, count, edge->target);
            } else if (edge->type != EDGE_ASSERTION || edge->value & enough) {
                list_once(dfa, dfa->stack, dfa->stacked_in, &height, edge->target);
            }
            if (edge->type == EDGE_BACK_REFERENCE)
                list_once(dfa, dfa->reached, dfa->reached_in, count, from);
        }
    }
    return matched;
}

static int32_t work_out(struct dfa *dfa, int32_t state, uint32_t code)
{
    const int32_t *row = dfa_table(dfa) + state;
    unsigned mask = dfa->nfa->place_mask, flags = row[ROW_FLAGS] & DFA_ANCHORED;
    bool ends_line = code == dfa->columns->line_end;
    bool is_word = mask & (PLACE_AFTER_WORD | PLACE_BEFORE_WORD) &&
                   character_is_word(&dfa->nfa->settings->charset, code);
    unsigned place = (row[ROW_FLAGS] & (PLACE_LINE_START | PLACE_AFTER_WORD)) |
                     (ends_line ? PLACE_LINE_END : 0) | (is_word ? PLACE_BEFORE_WORD : 0);
    size_t count = 0;
    if (spread(dfa, row, place, code, &count))
        flags |= DFA_MATCHED;
    size_t entries = dfa->states.count + dfa->wide_steps.count;
    if (dfa->table.length + dfa->members.length + entries * MAP_ENTRY > MOST_BYTES) {
        forget_states(dfa);
        dfa->flushes++;
    }
    if (flags == DFA_MATCHED)
        return DFA_FOUND;
    flags |= mask & (ends_line ? PLACE_LINE_START : is_word ? PLACE_AFTER_WORD : 0);
    return state_of(dfa, flags, ends_line ? 0 : count);
}

int32_t dfa_step_slowly(struct dfa *dfa, int32_t state, const uint8_t *bytes, size_t length,
                        size_t *at)
{
    enum {
        BIAS = 1 - DFA_FOUND /* a map cannot hold 0 */
    };
    size_t column = dfa->columns->of_byte[bytes[*at]];
    uint32_t code, known;
    *at += character_read(column == WIDE_COLUMN, bytes + *at, length - *at, &code);
    uint64_t key = (uint64_t)state << 32 | code, flushes = dfa->flushes;
    if (column == WIDE_COLUMN && (known = map_get(&dfa->wide_steps, key)))
        return (int32_t)known - BIAS;
    int32_t next = work_out(dfa, state, code);
    if (dfa->flushes != flushes)
        return next;
    if (column == WIDE_COLUMN)
        map_add(&dfa->wide_steps, key, next + BIAS);
    else
        ((int32_t *)dfa->table.bytes)[state + column] = next;
    return next;
}

bool dfa_init(struct dfa *dfa, const struct nfa *nfa, const struct dfa_columns *columns)
{
    size_t size = nfa_size(nfa);
    *dfa =
        (struct dfa){.nfa = nfa, .columns = columns, .stack = calloc(4 * size, sizeof(uint32_t))};
    if (!dfa->stack)
        return false;
    dfa->reached = dfa->stack + size;
    dfa->stacked_in = dfa->reached + size;
    dfa->reached_in = dfa->stacked_in + size;
    forget_states(dfa);
    dfa_make_start(dfa, 0);
    return !dfa_has_failed(dfa);
}

bool dfa_has_failed(const struct dfa *dfa)
{
    return dfa->table.failed || dfa->members.failed || dfa->states.failed;
}

void dfa_free(struct dfa *dfa)
{
    buffer_release(&dfa->table);
    buffer_release(&dfa->members);
    map_free(&dfa->states);
    map_free(&dfa->wide_steps);
    map_free(&dfa->set_answers);
    free(dfa->stack);
}
