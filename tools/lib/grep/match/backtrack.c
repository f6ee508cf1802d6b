/*
 * The engine for back-references. The automaton, for which one matches anything, rules most lines
 * out. In the rest this tries every path through the NFA, each with its own record of where the
 * groups lie. Two paths that meet with equal records are followed as one. So it always ends, in a
 * time that is a power of the line's length, and it fails if it has too much to do or to keep.
 */
#include <stdlib.h>
#include <string.h>

#include "tools/lib/grep/match/engine.h"

enum {
    GROUP_ENDS = 2 * (REGEX_LAST_GROUP + 1),
    KEPT_VISITS = 1 << 16, /* from one start to the next */
    FREE_STEPS = 1 << 27,  /* for one line: tasks, and characters compared */
    STEPS_PER_BYTE = 1000,
    MOST_VISITS = 1 << 22,
    MOST_WAITING = 128 << 20 /* bytes */
};

#define NOWHERE SIZE_MAX

/* A path that waits to be followed, or a change to the record that waits to be undone. */
struct task {
    uint32_t state;     /* 0 for a change, and for the start */
    uint32_t group_end; /* 0, or the one that is first set to `at` */
    size_t at;
    bool has_joined; /* it came by an empty edge, as every path into a state with several does */
};

struct tracker {
    const struct nfa *nfa;
    void *automaton;
    struct buffer tasks;
    struct map visits, set_answers;
    size_t ends[GROUP_ENDS]; /* where each group starts and ends */
    uint64_t hash;           /* of those */
    uint64_t steps;
    bool overflowed;
};

static void *open_tracker(const void *program)
{
    struct tracker *tracker = calloc(1, sizeof *tracker);
    if (tracker && (tracker->automaton = automaton_engine.open(program))) {
        tracker->nfa = &((const struct automaton *)program)->nfa;
        return tracker;
    }
    free(tracker);
    return NULL;
}

static void close_tracker(void *state)
{
    struct tracker *tracker = state;
    automaton_engine.close(tracker->automaton);
    buffer_release(&tracker->tasks);
    map_free(&tracker->visits);
    map_free(&tracker->set_answers);
    free(tracker);
}

static quire_status status_of(const void *state)
{
    const struct tracker *tracker = state;
    if (tracker->overflowed)
        return failure(QUIRE_E_BUDGET,
                       "the back-references can be tried in too many ways in one line");
    if (tracker->tasks.failed || tracker->visits.failed)
        return failure_memory();
    return automaton_engine.status(tracker->automaton);
}

static void push(struct tracker *tracker, struct task task)
{
    buffer_add(&tracker->tasks, &task, sizeof task);
}

static void record(struct tracker *tracker, uint32_t group_end, size_t at)
{
    tracker->hash ^= scramble(~(tracker->ends[group_end] * GROUP_ENDS + group_end)) ^
                     scramble(~(at * GROUP_ENDS + group_end));
    tracker->ends[group_end] = at;
}

static unsigned describe_place(const struct nfa *nfa, const struct lines *content, size_t at)
{
    const struct charset *charset = &nfa->settings->charset;
    return (at == 0 ? PLACE_LINE_START : 0) | (at == content->length ? PLACE_LINE_END : 0) |
           (word_before(charset, content->bytes, at) ? PLACE_AFTER_WORD : 0) |
           (word_after(charset, content->bytes, content->length, at) ? PLACE_BEFORE_WORD : 0);
}

/* The end of a copy of a group's text that starts at `at`, or NOWHERE. */
static size_t after_copy(struct tracker *tracker, const struct lines *content, size_t group,
                         size_t at)
{
    bool utf8 = tracker->nfa->settings->charset.utf8;
    size_t from = tracker->ends[2 * group], end = tracker->ends[2 * group + 1];
    if (end == NOWHERE)
        return NOWHERE;
    for (uint32_t wanted, found; from < end; tracker->steps++) {
        if (at == content->length)
            return NOWHERE;
        from += character_read(utf8, content->bytes + from, end - from, &wanted);
        at += character_read(utf8, content->bytes + at, content->length - at, &found);
        if (nfa_fold(tracker->nfa, wanted) != nfa_fold(tracker->nfa, found))
            return NOWHERE;
    }
    return at;
}

/* Pushes a task for each way on from a state. An edge of a group is taken when its task is. */
static void branch_out(struct tracker *tracker, const struct lines *content, struct task task)
{
    const struct nfa *nfa = tracker->nfa;
    uint32_t code = 0, target;
    size_t next = NOWHERE;
    if (task.at < content->length) {
        next = task.at + character_read(nfa->settings->charset.utf8, content->bytes + task.at,
                                        content->length - task.at, &code);
        if ((target = nfa_follow(nfa, task.state, nfa_fold(nfa, code))))
            push(tracker, (struct task){.state = target, .at = next});
    }
    for (const struct nfa_edge *edge = nfa_edge(nfa, nfa_state(nfa, task.state)->edges); edge;
         edge = nfa_edge(nfa, edge->next)) {
        struct task way = {edge->target, 0, task.at, edge->type == EDGE_EMPTY};
        if (edge->type == EDGE_SET)
            way.at = nfa_set_holds(nfa, edge->value, code, &tracker->set_answers) ? next : NOWHERE;
        else if (edge->type == EDGE_ASSERTION)
            way.at = edge->value >> describe_place(nfa, content, task.at) & 1 ? task.at : NOWHERE;
        else if (edge->type == EDGE_BACK_REFERENCE)
            way.at = after_copy(tracker, content, edge->value, task.at);
        else if (edge->type == EDGE_GROUP)
            way.group_end = edge->value;
        if (way.at != NOWHERE)
            push(tracker, way);
    }
}

/* The end of the longest match from `start`, or of any if `any_will_do`. NOWHERE if there is none.
 */
static size_t match_from(struct tracker *tracker, const struct lines *content, size_t start,
                         bool any_will_do)
{
    size_t longest = NOWHERE;
    memset(tracker->ends, 0xFF, sizeof tracker->ends);
    tracker->hash = tracker->tasks.length = 0;
    if (tracker->visits.count > KEPT_VISITS)
        map_clear(&tracker->visits);
    push(tracker, (struct task){.at = start});
    while (tracker->tasks.length && !tracker->overflowed) {
        tracker->tasks.length -= sizeof(struct task);
        struct task task = *(struct task *)(tracker->tasks.bytes + tracker->tasks.length);
        if (task.group_end) {
            if (task.state)
                push(tracker,
                     (struct task){0, task.group_end, tracker->ends[task.group_end], false});
            record(tracker, task.group_end, task.at);
            if (!task.state)
                continue;
        }
        uint64_t key = scramble(scramble(tracker->hash + task.state) + task.at);
        if (task.has_joined && !map_add(&tracker->visits, key, 1))
            continue;
        if (nfa_state(tracker->nfa, task.state)->accepts &&
            (longest == NOWHERE || task.at > longest)) {
            longest = task.at;
            if (any_will_do || longest == content->length)
                break;
        }
        branch_out(tracker, content, task);
        tracker->overflowed = ++tracker->steps > FREE_STEPS + STEPS_PER_BYTE * content->length ||
                              tracker->visits.count > MOST_VISITS ||
                              tracker->tasks.length > MOST_WAITING;
    }
    return longest;
}

/* The leftmost match from `from` on. With no `match` to fill in, any will do, even an empty one. */
static bool search(struct tracker *tracker, const struct lines *content, size_t from,
                   struct stretch *match)
{
    map_clear(&tracker->visits);
    tracker->steps = 0;
    for (uint32_t code; !tracker->overflowed;) {
        size_t end = match_from(tracker, content, from, !match);
        if (end != NOWHERE && (!match || end > from)) {
            if (match)
                *match = (struct stretch){from, end};
            return true;
        }
        if (from == content->length)
            break;
        from += character_read(tracker->nfa->settings->charset.utf8, content->bytes + from,
                               content->length - from, &code);
    }
    return false;
}

static bool matches(void *state, const struct lines *content)
{
    struct tracker *tracker = state;
    return automaton_engine.matches(tracker->automaton, content) &&
           search(tracker, content, 0, NULL);
}

static bool find(void *state, const struct lines *content, size_t from, bool is_first,
                 struct stretch *match)
{
    (void)is_first;
    return search(state, content, from, match);
}

const struct engine backtrack_engine = {open_tracker, close_tracker, status_of,
                                        matches,      find,          NULL};
