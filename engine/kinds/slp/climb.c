/*
 * A depth-first walk from a primary occurrence up through every use of its rule. Every path ends at
 * a place of the sequence, and is one occurrence, so no step is wasted however soon the walk stops.
 */
#include "engine/kinds/slp/junction.h"
#include "engine/kinds/slp/occurrences.h"
#include "engine/kinds/slp/primary.h"
#include "engine/kinds/slp/users.h"

/* A symbol on the path. */
struct frame {
    struct users users;
    uint64_t offset; /* of the occurrence in the symbol */
    size_t next;     /* twice the index of a user in the batch, plus a side */
    bool led_on;     /* some user has been followed */
};

struct climb {
    struct outlet *outlet;
    struct frame *path;
    size_t depth, capacity;
    struct rule_block block;
};

static void enter(struct task *task, struct climb *climb, uint32_t symbol, uint64_t offset)
{
    TASK_RESERVE(task, climb->path, climb->capacity, climb->depth + 1);
    struct frame *frame = &climb->path[climb->depth++];
    users_begin(task, climb->outlet->slp, symbol, &frame->users);
    frame->offset = offset;
    frame->next = 0;
    frame->led_on = false;
    slp_require(task, climb->outlet->slp, users_next(task, &frame->users), "a rule is not used");
}

/* Follows a user of the top symbol, if it has the symbol on that side. */
static void follow(struct task *task, struct climb *climb, uint32_t label, enum slp_side side)
{
    const struct slp *slp = climb->outlet->slp;
    struct frame *frame = &climb->path[climb->depth - 1];
    if (!slp_is_place(slp, label)) {
        struct rule rule = rules_get(task, &slp->text.rules, label, &climb->block);
        if ((side == SLP_LEFT ? rule.left : rule.right) != frame->users.symbol)
            return;
        frame->led_on = true;
        enter(task, climb, label, frame->offset + (side == SLP_LEFT ? 0 : rule.left_length));
    } else if (side == SLP_LEFT) {
        uint64_t position =
            sparse_get(task, &slp->text.starts, label - slp->text.rules.symbols) + frame->offset;
        frame->led_on = true;
        outlet_put(task, climb->outlet, &position, 1);
    }
}

static void climb_from(struct task *task, struct climb *climb, uint32_t symbol, uint64_t offset)
{
    enter(task, climb, symbol, offset);
    while (climb->depth) {
        struct frame *frame = &climb->path[climb->depth - 1];
        if (frame->next < SLP_SIDES * frame->users.count) {
            size_t next = frame->next++;
            if (frame->users.sides >> next % SLP_SIDES & 1)
                follow(task, climb, frame->users.labels[next / SLP_SIDES], next % SLP_SIDES);
        } else if (users_next(task, &frame->users)) {
            frame->next = 0;
        } else {
            slp_require(task, climb->outlet->slp, frame->led_on, "a rule is not used");
            climb->depth--;
        }
    }
}

struct climbing_sink {
    struct primary_sink sink;
    struct outlet *outlet;
};

static void climb_from_each(struct task *task, struct primary_sink *sink, const uint32_t *labels,
                            size_t count, uint32_t split)
{
    struct climb climb = {.outlet = ((struct climbing_sink *)sink)->outlet};
    const struct slp *slp = climb.outlet->slp;
    enum purpose searching = task_purpose(task, PURPOSE_LOCATE);
    for (size_t i = 0; i < count; i++) {
        uint64_t offset = split ? junction_of(task, slp, labels[i]).at - split : 0;
        if (slp_is_place(slp, labels[i]))
            outlet_put(task, climb.outlet, &offset, 1);
        else
            climb_from(task, &climb, labels[i], offset);
    }
    task_purpose(task, searching);
    task_free(task, climb.path);
}

void slp_locate_climbing(struct task *task, struct outlet *outlet, const uint8_t *pattern, size_t m)
{
    struct climbing_sink sink = {{climb_from_each, false}, outlet};
    slp_find_primary(task, outlet->slp, pattern, m, &sink.sink);
}
