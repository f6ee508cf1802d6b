/* The engine that runs a DFA: over many lines to select some, and from one start to find a match.
 */
#include <stdlib.h>
#include <string.h>

#include "tools/lib/grep/match/engine.h"

enum {
    LANES = 4,
    LEAST_FOR_LANES = 512, /* bytes */
    FIRST_SPACING = 32,
    LEAST_VISITS = 1 << 16,
    FLUSHES_WHEN_SLOW = 4
};

/* Some whole lines, and how far they have been read. */
struct lane {
    size_t at, end;
    int32_t state;
    struct buffer *out;
};

struct runner {
    const struct automaton *program;
    struct dfa dfa;
    struct buffer found[LANES - 1]; /* by the lanes after the first */
    struct map visits;              /* see was_here() */
    size_t spacing;
};

static void close_runner(void *state)
{
    struct runner *runner = state;
    dfa_free(&runner->dfa);
    for (size_t i = 0; i < LANES - 1; i++)
        buffer_release(&runner->found[i]);
    map_free(&runner->visits);
    free(runner);
}

static void *open_runner(const void *program)
{
    struct runner *runner = calloc(1, sizeof *runner);
    if (!runner)
        return NULL;
    runner->program = program;
    if (dfa_init(&runner->dfa, &runner->program->nfa, &runner->program->columns))
        return runner;
    close_runner(runner);
    return NULL;
}

static quire_status status_of(const void *state)
{
    const struct runner *runner = state;
    bool failed = dfa_has_failed(&runner->dfa) || runner->visits.failed;
    for (size_t i = 0; i < LANES - 1; i++)
        failed |= runner->found[i].failed;
    if (runner->dfa.flushes >= FLUSHES_WHEN_SLOW)
        __atomic_store_n(runner->program->is_slow, true, __ATOMIC_RELAXED);
    return failed ? failure_memory() : QUIRE_OK;
}

/* ---- Selecting lines ---- */

/* Reads up to lane->end, or until a line matches; `at` is then on the character that showed it. */
static bool run_to_match(struct dfa *dfa, const uint8_t *bytes, struct lane *lane)
{
    const uint16_t *columns = dfa->columns->of_byte;
    size_t at = lane->at, end = lane->end;
    int32_t state = lane->state, next;
    while (at < end) {
        const int32_t *table = dfa_table(dfa);
        for (; at < end && (next = table[state + columns[bytes[at]]]) >= 0; at++)
            state = next;
        lane->at = at;
        if (at < end && (state = dfa_step(dfa, state, bytes, end, &at)) == DFA_FOUND)
            return true;
    }
    lane->at = at;
    lane->state = state;
    return false;
}

static bool matches(void *state, const struct lines *content)
{
    struct dfa *dfa = &((struct runner *)state)->dfa;
    struct lane lane = {0, content->length, dfa_start(dfa, PLACE_LINE_START), NULL};
    return run_to_match(dfa, content->bytes, &lane) || dfa_end_line(dfa, lane.state) == DFA_FOUND;
}

/* Selects the line that holds byte `at`, and moves the lane to the next. */
static void take_line(struct dfa *dfa, const struct lines *text, struct lane *lane, size_t at)
{
    struct stretch line = {start_of_line(text, at), end_of_line(text, at)};
    buffer_add(lane->out, &line, sizeof line);
    lane->at = line.end;
    lane->state = dfa_start(dfa, PLACE_LINE_START);
}

/* The lane's last line has its end. */
static void finish_lane(struct dfa *dfa, const struct lines *text, struct lane *lane)
{
    while (run_to_match(dfa, text->bytes, lane))
        take_line(dfa, text, lane, lane->at);
}

/*
 * Each step of a DFA waits for the one before, but the processor can take steps in several places
 * at once. This takes `most` in each lane, or stops after one that leads some lane to no state. It
 * is kept out of line because it needs every register.
 */
__attribute__((noinline)) static void step_together(const struct dfa *dfa, const uint8_t *bytes,
                                                    struct lane lanes[LANES], size_t most)
{
    const int32_t *table = dfa_table(dfa);
    const uint16_t *columns = dfa->columns->of_byte;
    const uint8_t *a = bytes + lanes[0].at, *b = bytes + lanes[1].at, *c = bytes + lanes[2].at,
                  *d = bytes + lanes[3].at;
    ptrdiff_t in_a = lanes[0].state, in_b = lanes[1].state, in_c = lanes[2].state,
              in_d = lanes[3].state;
    size_t i = 0;
    for (; i < most && (in_a | in_b | in_c | in_d) >= 0; i++) {
        in_a = table[in_a + columns[a[i]]], in_b = table[in_b + columns[b[i]]];
        in_c = table[in_c + columns[c[i]]], in_d = table[in_d + columns[d[i]]];
    }
    lanes[0].state = (int32_t)in_a, lanes[1].state = (int32_t)in_b;
    lanes[2].state = (int32_t)in_c, lanes[3].state = (int32_t)in_d;
    for (size_t lane = 0; lane < LANES; lane++)
        lanes[lane].at += i - (lanes[lane].state < 0);
}

/* Deals with a step that led to no state, and with any characters past ASCII that follow it. */
static void step_aside(struct dfa *dfa, const struct lines *text, struct lane *lane)
{
    size_t at = lane->at;
    if (lane->state != DFA_FOUND) {
        lane->state = DFA_UNKNOWN - lane->state;
        do {
            at = lane->at;
            lane->state = dfa_step(dfa, lane->state, text->bytes, lane->end, &lane->at);
        } while (lane->state >= 0 && lane->at < lane->end && text->bytes[lane->at] >= 0x80);
    }
    if (lane->state == DFA_FOUND)
        take_line(dfa, text, lane, at);
}

/* Until one of them ends, or states are forgotten. */
static void run_together(struct dfa *dfa, const struct lines *text, struct lane lanes[LANES])
{
    for (uint64_t flushes = dfa->flushes;;) {
        size_t most = SIZE_MAX;
        for (size_t i = 0; i < LANES; i++) {
            if (lanes[i].state < 0)
                step_aside(dfa, text, &lanes[i]);
            if (dfa->flushes != flushes)
                return;
            if (lanes[i].end - lanes[i].at < most)
                most = lanes[i].end - lanes[i].at;
        }
        if (most == 0)
            return;
        step_together(dfa, text->bytes, lanes, most);
    }
}

static void select_in_lanes(struct runner *runner, const struct lines *text, struct stretch lines,
                            struct buffer *out)
{
    struct dfa *dfa = &runner->dfa;
    struct lane lanes[LANES];
    uint64_t flushes = dfa->flushes;
    for (size_t i = 0, at = lines.start; i < LANES; at = lanes[i++].end) {
        size_t share = (lines.end - at) / (LANES - i);
        lanes[i] = (struct lane){at, share ? end_of_line(text, at + share - 1) : at,
                                 dfa_start(dfa, PLACE_LINE_START), i ? &runner->found[i - 1] : out};
    }
    run_together(dfa, text, lanes);
    for (struct lane *lane = lanes; lane < lanes + LANES; lane++) {
        if (dfa->flushes != flushes) { /* its state is gone, so it reads its line again */
            lane->at = start_of_line(text, lane->at);
            lane->state = dfa_start(dfa, PLACE_LINE_START);
        }
        finish_lane(dfa, text, lane);
        if (lane->out != out) {
            buffer_add(out, lane->out->bytes, lane->out->length);
            lane->out->length = 0;
        }
    }
}

static void select_lines(void *state, const struct lines *text, struct stretch lines,
                         struct buffer *out)
{
    struct runner *runner = state;
    struct stretch open = {start_of_line(text, lines.end), lines.end}; /* a last line with no end */
    lines.end = open.start;
    if (lines.end - lines.start >= LEAST_FOR_LANES) {
        select_in_lanes(runner, text, lines, out);
    } else {
        struct lane lane = {lines.start, lines.end, dfa_start(&runner->dfa, PLACE_LINE_START), out};
        finish_lane(&runner->dfa, text, &lane);
    }
    struct lines content = {.bytes = text->bytes + open.start, .length = open.end - open.start};
    if (content.length && matches(runner, &content))
        buffer_add(out, &open, sizeof open);
}

/* ---- Finding matches ---- */

/*
 * A run from one start may read far past its last match, and the next run would read the same text
 * again. So runs note their state at regular places. One that finds its state noted can stop: the
 * run before found nothing from there, or this one would have started later. (T. Reps,
 * "Maximal-munch" tokenization in linear time, 1998.)
 */
static bool was_here(struct runner *runner, const int32_t *row, size_t at, size_t line_length)
{
    uint64_t hash;
    if (runner->visits.count >= LEAST_VISITS + line_length / (FIRST_SPACING / 2)) {
        map_clear(&runner->visits);
        runner->spacing *= 2;
    }
    memcpy(&hash, &row[ROW_HASH], sizeof hash);
    return !map_add(&runner->visits, hash + scramble(at), 1);
}

/* The end of the longest match from `start`, or `start` if there is none. */
static size_t longest_from(struct runner *runner, const struct lines *content, size_t start)
{
    struct dfa *dfa = &runner->dfa;
    bool after_word = dfa->nfa->place_mask & PLACE_AFTER_WORD &&
                      word_before(&dfa->nfa->settings->charset, content->bytes, start);
    int32_t state = dfa_start(dfa, DFA_ANCHORED | (start ? 0 : PLACE_LINE_START) |
                                       (after_word ? PLACE_AFTER_WORD : 0));
    size_t end = start, next_note = (start | (runner->spacing - 1)) + 1 + runner->spacing;
    for (size_t at = start;;) {
        size_t before = at;
        state = at < content->length ? dfa_step(dfa, state, content->bytes, content->length, &at)
                                     : dfa_end_line(dfa, state);
        if (state < 0) /* only for lack of memory */
            return start;
        const int32_t *row = dfa_table(dfa) + state;
        if (row[ROW_FLAGS] & DFA_MATCHED)
            end = before;
        if (row[ROW_COUNT] == 0 || at == before)
            return end;
        if (at >= next_note) {
            if (was_here(runner, row, at, content->length))
                return end;
            next_note = (at | (runner->spacing - 1)) + 1;
        }
    }
}

static bool find(void *state, const struct lines *content, size_t from, bool is_first,
                 struct stretch *match)
{
    struct runner *runner = state;
    bool utf8 = runner->dfa.nfa->settings->charset.utf8;
    if (is_first) {
        map_clear(&runner->visits);
        runner->spacing = FIRST_SPACING;
    }
    for (uint32_t code; from < content->length;) {
        *match = (struct stretch){from, longest_from(runner, content, from)};
        if (match->end > from)
            return true;
        from += character_read(utf8, content->bytes + from, content->length - from, &code);
    }
    return false;
}

const struct engine automaton_engine = {open_runner, close_runner, status_of,
                                        matches,     find,         select_lines};
