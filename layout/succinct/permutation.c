/* Permutations with sampled inverses. The format is in permutation.h. */
#include "layout/succinct/permutation.h"

#include "layout/file/section_name.h"
#include "layout/succinct/key_sort.h"
#include "layout/succinct/probe.h"

enum {
    FACT_STEP = 2
};

void permutation_open(struct task *task, struct segment *segment, const char *name,
                      struct permutation *permutation)
{
    const struct bitvector *marks = &permutation->marks;
    packed_open(task, segment, name, &permutation->forward);
    packed_open(task, segment, section_name(name, "back").text, &permutation->back);
    bitvector_open(task, segment, section_name(name, "marks").text, &permutation->marks);
    permutation->step = marks->section->facts[FACT_STEP];
    section_require(task, marks->section,
                    marks->count == permutation->forward.count && marks->count <= UINT32_MAX &&
                        marks->ones == permutation->back.count &&
                        permutation->forward.width <= 32 &&
                        permutation->step <= PERMUTATION_STEP_MOST,
                    "it does not fit its permutation");
}

static inline void want_move(struct task *task, const void *structure, uint64_t i)
{
    const struct permutation *permutation = structure;
    packed_want(task, &permutation->forward, i, 1);
    bitvector_want(task, &permutation->marks, i);
}

/* The image of i in the low half, and in the high half 1 + the number of its shortcut, or 0. */
static inline uint64_t get_move(struct task *task, const void *structure, uint64_t i)
{
    const struct permutation *permutation = structure;
    uint64_t image = packed_get(task, &permutation->forward, i);
    if (!bitvector_get(task, &permutation->marks, i))
        return image;
    return image | (bitvector_rank(task, &permutation->marks, i) + 1) << 32;
}

/* Walkers along cycles: number k stands at places[k] and looks for the inverse of item slots[k]. */
struct walkers {
    uint64_t *places, *slots;
    size_t count;
};

static void add_walker(struct walkers *walkers, uint64_t place, uint64_t slot)
{
    walkers->places[walkers->count] = place;
    walkers->slots[walkers->count++] = slot;
}

/* Moves all until they find their inverses or, if there is `marked` to join, a shortcut. */
static void walk(struct task *task, const struct permutation *permutation, uint64_t *items,
                 struct walkers *walkers, struct walkers *marked, uint64_t *moves)
{
    const struct packed *forward = &permutation->forward;
    struct probe probe = {permutation, forward->section, forward->count, want_move, get_move, NULL};
    for (uint64_t steps = 0; walkers->count; steps++) {
        section_require(task, forward->section, steps <= permutation->step, "a cycle has no end");
        size_t count = walkers->count;
        memcpy(moves, walkers->places, count * sizeof *moves);
        if (marked)
            probe_all(task, probe, moves, count);
        else
            probe_packed(task, forward, moves, count);
        walkers->count = 0;
        for (size_t k = 0; k < count; k++) {
            uint64_t slot = walkers->slots[k], image = (uint32_t)moves[k], mark = moves[k] >> 32;
            if (image == items[slot])
                items[slot] = walkers->places[k];
            else if (marked && mark)
                add_walker(marked, mark - 1, slot);
            else
                add_walker(walkers, image, slot);
        }
    }
}

void permutation_invert(struct task *task, const struct permutation *permutation, uint64_t *items,
                        size_t count)
{
    uint64_t *room = task_alloc(task, 5 * count + 1, sizeof *room);
    struct walkers before = {room + count, room + 2 * count, 0};
    struct walkers after = {room + 3 * count, room + 4 * count, 0};
    for (size_t k = 0; k < count; k++)
        add_walker(&before, items[k], k);
    walk(task, permutation, items, &before, &after, room);
    probe_packed(task, &permutation->back, after.places, after.count);
    walk(task, permutation, items, &after, NULL, room);
    task_free(task, room);
}

struct shortcuts {
    uint64_t *pairs; /* a marked element in the high half, and where it leads in the low */
    uint64_t count, capacity;
    uint64_t *seen;
};

static int sample_cycle(struct pool *pool, struct shortcuts *shortcuts, const uint32_t *values,
                        uint64_t first, uint32_t step)
{
    uint64_t mark = first, at = first;
    for (uint32_t since = 1;; since++) {
        shortcuts->seen[at / 64] |= (uint64_t)1 << at % 64;
        at = values[at];
        if (at == first ? mark != first : since == step) {
            POOL_RESERVE(pool, shortcuts->pairs, shortcuts->capacity, shortcuts->count + 1);
            shortcuts->pairs[shortcuts->count++] = at << 32 | mark;
            mark = at;
            since = 0;
        }
        if (at == first)
            return 0;
    }
}

static int find_shortcuts(struct pool *pool, struct shortcuts *shortcuts, const uint32_t *values,
                          uint32_t count, uint32_t step)
{
    shortcuts->capacity = count / step + 64;
    POOL_NEW(pool, shortcuts->pairs, shortcuts->capacity);
    POOL_ZERO(pool, shortcuts->seen, count / 64 + 1);
    for (uint32_t i = 0; i < count; i++)
        if (!(shortcuts->seen[i / 64] >> i % 64 & 1))
            TRY(sample_cycle(pool, shortcuts, values, i, step));
    uint64_t *spare;
    POOL_NEW(pool, spare, shortcuts->count + 1);
    key_sort(shortcuts->pairs, spare, (uint32_t)shortcuts->count, 32);
    pool_free(pool, spare);
    return 0;
}

static int write_shortcuts(struct segment_writer *segment, const char *name, uint32_t flags,
                           const struct shortcuts *shortcuts, uint32_t count, uint32_t step)
{
    struct packed_writer back;
    TRY(packed_begin(&back, segment, section_name(name, "back").text, bit_length(count - 1),
                     flags));
    for (uint64_t k = 0; k < shortcuts->count; k++)
        packed_put(&back, (uint32_t)shortcuts->pairs[k]);
    TRY(packed_end(&back));

    struct bitvector_writer marks;
    TRY(bitvector_begin(&marks, segment, section_name(name, "marks").text, flags));
    section_set_fact(marks.section, FACT_STEP, step);
    for (uint64_t k = 0; k < shortcuts->count; k++) {
        bitvector_put_run(&marks, false, (shortcuts->pairs[k] >> 32) - marks.count);
        bitvector_put(&marks, true);
    }
    bitvector_put_run(&marks, false, count - marks.count);
    return bitvector_end(&marks);
}

int permutation_write(struct segment_writer *segment, struct pool *pool, const char *name,
                      uint32_t flags, const uint32_t *values, uint32_t count, uint32_t step)
{
    struct shortcuts shortcuts = {0};
    TRY(packed_write(segment, name, flags, values, count, sizeof *values));
    TRY(find_shortcuts(pool, &shortcuts, values, count, step));
    TRY(write_shortcuts(segment, name, flags, &shortcuts, count, step));
    pool_free(pool, shortcuts.pairs);
    pool_free(pool, shortcuts.seen);
    return 0;
}
