#include "engine/kinds/lz77/copies.h"

enum {
    BATCH = 256, /* occurrences, or groups, whose pages are asked for together */
    DIGIT_BITS = 8,
    DIGITS = 1 << DIGIT_BITS
};

static const char NAME[] = "copies", REACH_NAME[] = "copies.reach";

static struct record_shape shape_of(uint64_t n, unsigned shift)
{
    return (struct record_shape){shift, shift, bit_length(n - 1)};
}

static struct reach_levels levels_of(uint64_t records)
{
    uint64_t items = divide_up(records, TABLE_GROUP);
    struct reach_levels levels = {{0, items}, 1};
    for (; items > REACH_FANOUT; levels.count++) {
        items = divide_up(items, REACH_FANOUT);
        levels.first[levels.count + 1] = levels.first[levels.count] + items;
    }
    return levels;
}

/* The item that also takes in a source ending at `end`. */
static uint64_t reach_extended(uint64_t item, uint64_t end, unsigned shift)
{
    return max_u64(item >> shift, end) << shift | (item & low_mask(shift));
}

/* A copy while it is being sorted. */
struct sorted_copy {
    uint64_t place; /* its source, and below that its length in TABLE_MOST_SHIFT bits */
    uint64_t start;
};

_Static_assert(2 * sizeof(struct sorted_copy) == COPIES_MEMORY, "sorting takes two arrays");

static struct copy copy_of(struct sorted_copy item)
{
    return (struct copy){item.place >> TABLE_MOST_SHIFT, item.place & low_mask(TABLE_MOST_SHIFT),
                         item.start};
}

/* Returns the one of the two arrays that has the result. */
static struct sorted_copy *sort_by_source(struct sorted_copy *items, struct sorted_copy *spare,
                                          size_t count, uint64_t n)
{
    for (unsigned bit = 0; bit < bit_length(n - 1); bit += DIGIT_BITS) {
        size_t place[DIGITS + 1] = {0};
        for (size_t i = 0; i < count; i++)
            place[(copy_of(items[i]).source >> bit) % DIGITS + 1]++;
        for (size_t digit = 1; digit < DIGITS; digit++)
            place[digit] += place[digit - 1];
        for (size_t i = 0; i < count; i++)
            spare[place[(copy_of(items[i]).source >> bit) % DIGITS]++] = items[i];
        struct sorted_copy *sorted = spare;
        spare = items;
        items = sorted;
    }
    return items;
}

static int write_reach(const struct job *job, const struct sorted_copy *items, size_t count,
                       unsigned shift)
{
    struct reach_levels levels = levels_of(count);
    uint64_t *reach;
    POOL_ZERO(job->pool, reach, levels.first[levels.count] + 1);
    for (size_t i = 0; i < count; i++) {
        struct copy copy = copy_of(items[i]);
        uint64_t group = i / TABLE_GROUP, end = copy.source + copy.length;
        for (unsigned level = 0; level < levels.count; level++, group /= REACH_FANOUT) {
            uint64_t *item = &reach[levels.first[level] + group];
            *item = reach_extended(*item ? *item : copy.source & low_mask(shift), end, shift);
        }
    }
    TRY(packed_write(job->out, REACH_NAME, SECTION_RESIDENT, reach, levels.first[levels.count],
                     sizeof *reach));
    pool_free(job->pool, reach);
    return 0;
}

int copies_write(const struct job *job, const struct lz77_parse *parse, unsigned shift)
{
    struct sorted_copy *arrays;
    size_t count = 0;
    POOL_NEW(job->pool, arrays, 2 * parse->count);
    for (size_t k = 0; k < parse->count; k++) {
        uint64_t start = lz77_phrase_start(parse, k), source = parse->phrases[k].source;
        uint64_t length = parse->phrases[k].border - start;
        if (length)
            arrays[count++] = (struct sorted_copy){source << TABLE_MOST_SHIFT | length, start};
    }
    const struct sorted_copy *items = sort_by_source(arrays, arrays + count, count, job->length);

    struct block_table_writer writer;
    TRY(block_table_begin(&writer, job->out, NAME, SECTION_PAGED, shape_of(job->length, shift),
                          job->length, count));
    for (size_t i = 0; i < count; i++) {
        struct copy copy = copy_of(items[i]);
        block_table_put(&writer, copy.source, (uint32_t)copy.length, copy.start);
    }
    TRY(block_table_end(&writer));
    TRY(write_reach(job, items, count, shift));
    pool_free(job->pool, arrays);
    return 0;
}

void copies_open(struct task *task, struct segment *segment, uint64_t n, unsigned shift,
                 struct copies *copies)
{
    block_table_open(task, segment, NAME, shape_of(n, shift), n, &copies->table);
    packed_open(task, segment, REACH_NAME, &copies->reach);
    copies->levels = levels_of(copies->table.count);
    copies->n = n;
    section_require(task, copies->reach.section,
                    copies->reach.count == copies->levels.first[copies->levels.count],
                    "it does not fit the copies");
}

/* Records [first, end), of one group and block, may hold the occurrence `offset` into that block.
 */
struct visit {
    uint32_t offset;
    uint32_t first, end;
};

struct spread {
    const struct copies *copies;
    uint32_t m;
    uint64_t *stack; /* occurrences yet to be reported and followed */
    size_t depth, capacity;
    struct visit visits[BATCH];
    size_t visit_count;
};

static ALWAYS_INLINE void scan(struct task *task, struct spread *spread, struct visit visit)
{
    const struct block_table *table = &spread->copies->table;
    struct record_shape shape = table->shape;
    const uint8_t *group = block_table_group(task, table, visit.first / TABLE_GROUP);
    uint64_t *top = spread->stack + spread->depth;
    uint32_t last = visit.offset + spread->m;
    for (uint32_t i = visit.first; i < visit.end; i++) {
        struct record record = record_in(group, shape, i);
        if (record.offset > visit.offset)
            break;
        if (record.offset + record.value >= last)
            *top++ = record.link + (visit.offset - record.offset);
    }
    spread->depth = (size_t)(top - spread->stack);
}

CPU_DISPATCH static void scan_visits(struct task *task, struct spread *spread)
{
    for (size_t i = 0; i < spread->visit_count; i++) {
        TASK_RESERVE(task, spread->stack, spread->capacity, spread->depth + TABLE_GROUP);
        scan(task, spread, spread->visits[i]);
    }
    spread->visit_count = 0;
    section_require(task, spread->copies->table.section, spread->depth <= spread->copies->n,
                    "copies overlap");
}

/* How many groups from this one on are known to end before `end`, given that it does. */
static ALWAYS_INLINE uint64_t short_groups(struct task *task, const struct copies *copies,
                                           uint64_t group, uint64_t end)
{
    uint64_t groups = 1;
    for (unsigned level = 1; level < copies->levels.count && group % REACH_FANOUT == 0; level++) {
        group /= REACH_FANOUT;
        uint64_t item = packed_get(task, &copies->reach, copies->levels.first[level] + group);
        if (item >> copies->table.shape.shift >= end)
            break;
        groups *= REACH_FANOUT;
    }
    return groups;
}

/* Picks the groups to scan for an occurrence, from resident pages alone. */
static ALWAYS_INLINE void plan_visits(struct task *task, struct spread *spread, uint64_t position)
{
    const struct copies *copies = spread->copies;
    const struct block_table *table = &copies->table;
    unsigned shift = table->shape.shift;
    uint64_t block = position >> shift, last = position + spread->m;
    uint64_t first = block_table_before(task, table, block - (block > 0));
    uint64_t own = block_table_before(task, table, block);
    uint64_t end = block_table_before(task, table, block + 1);
    for (uint64_t i = first; i < end;) {
        uint64_t group = i / TABLE_GROUP, item = packed_get(task, &copies->reach, group);
        if (group * TABLE_GROUP >= own && (item & low_mask(shift)) > (position & low_mask(shift)))
            return;
        if (item >> shift < last) {
            i = (group + short_groups(task, copies, group, last)) * TABLE_GROUP;
            continue;
        }
        uint64_t stop = min_u64(i < own ? own : end, (group + 1) * TABLE_GROUP);
        uint32_t offset = (position & low_mask(shift)) + ((i < own) << shift);
        block_table_want(task, table, i, stop);
        spread->visits[spread->visit_count++] = (struct visit){offset, (uint32_t)i, (uint32_t)stop};
        if (spread->visit_count == BATCH)
            scan_visits(task, spread);
        i = stop;
    }
}

/* Moves occurrences from the stack to `batch`, and returns how many. */
static size_t pop_batch(struct task *task, struct spread *spread, struct tally *tally,
                        uint64_t *batch)
{
    const struct copies *copies = spread->copies;
    size_t count = min_u64(spread->depth, BATCH);
    uint64_t furthest = 0;
    spread->depth -= count;
    for (size_t i = 0; i < count; i++) {
        batch[i] = spread->stack[spread->depth + i];
        furthest = max_u64(furthest, batch[i]);
        packed_want(task, &copies->table.directory, batch[i] >> copies->table.shape.shift, 1);
    }
    tally->count += count;
    section_require(task, copies->table.section,
                    furthest + spread->m <= copies->n && tally->count <= copies->n,
                    "a copy leaves the text or returns to itself");
    return count;
}

CPU_DISPATCH void copies_spread(struct task *task, const struct copies *copies,
                                const uint64_t *primary, size_t count, struct tally *tally)
{
    struct spread spread;
    spread.copies = copies;
    spread.m = (uint32_t)tally->m;
    spread.capacity = count + 4 * (size_t)TABLE_GROUP;
    spread.stack = task_alloc(task, spread.capacity, sizeof *spread.stack);
    spread.visit_count = 0;
    for (spread.depth = 0; spread.depth < count; spread.depth++)
        spread.stack[spread.depth] = primary[spread.depth];

    uint64_t found[2 * BATCH];
    for (size_t held = 0; spread.depth;) {
        uint64_t *batch = found + held;
        size_t popped = pop_batch(task, &spread, tally, batch);
        held += popped;
        if (tally->hits && held >= min_u64(BATCH, tally->hits->wanted)) {
            tally->hits->put(task, tally->hits, found, held);
            held = 0;
        }
        for (size_t i = 0; i < popped; i++)
            plan_visits(task, &spread, batch[i]);
        scan_visits(task, &spread);
        if (!tally->hits)
            held = 0;
        else if (held && !spread.depth)
            tally->hits->put(task, tally->hits, found, held);
    }
    task_free(task, spread.stack);
}

/* A reach that is too far only costs time, so the tree need not be tight. */
static void verify_reach(struct task *task, const struct copies *copies, uint64_t i,
                         struct copy copy)
{
    unsigned shift = copies->table.shape.shift;
    uint64_t group = i / TABLE_GROUP;
    bool sound = i % TABLE_GROUP ||
                 ((packed_get(task, &copies->reach, group) ^ copy.source) & low_mask(shift)) == 0;
    for (unsigned level = 0; level < copies->levels.count; level++, group /= REACH_FANOUT)
        sound &= packed_get(task, &copies->reach, copies->levels.first[level] + group) >> shift >=
                 copy.source + copy.length;
    section_require(task, copies->reach.section, sound, "it disagrees with the copies");
}

void copies_verify(struct task *task, const struct copies *copies,
                   void (*visit)(struct task *task, void *context, struct copy copy), void *context)
{
    const struct block_table *table = &copies->table;
    block_table_verify(task, table);
    for (uint64_t i = 0, block = 0; i < table->count; i++) {
        while (block_table_before(task, table, block + 1) <= i)
            block++;
        struct record record = block_table_get(task, table, i);
        struct copy copy = {block << table->shape.shift | record.offset, record.value, record.link};
        section_require(task, table->section,
                        copy.source < copy.start && copy.start + copy.length < copies->n,
                        "a copy is impossible");
        verify_reach(task, copies, i, copy);
        visit(task, context, copy);
    }
}
