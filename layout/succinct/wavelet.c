/*
 * A node of the matrix is a stretch of one level whose values share their bits above that level.
 * Every query is made of split(), which maps a node to its two children, and which makes sure that
 * they lie inside the next level and add up to their parent.
 */
#include "layout/succinct/wavelet.h"

#include "layout/file/section_name.h"

enum {
    VERSION = 1,
    FACT_COUNT = 2,
    FACT_WIDTH = 3,
    MOST_WIDTH = 32
};

struct wavelet_node {
    uint64_t first, end;
    uint32_t prefix; /* the `level` bits that its values start with */
    uint32_t level;
};

struct level {
    uint64_t start;       /* in the bit vector */
    uint64_t ones_before; /* in earlier levels */
    uint64_t zeros;
};

void wavelet_open(struct task *task, struct segment *segment, const char *name,
                  struct wavelet *matrix)
{
    bitvector_open(task, segment, name, &matrix->bits);
    matrix->ones = segment_section(task, segment, section_name(name, "ones").text, VERSION, 8);
    const struct section *section = matrix->bits.section;
    uint64_t count = section->facts[FACT_COUNT], width = section->facts[FACT_WIDTH];
    section_require(task, section,
                    width <= MOST_WIDTH && count < (uint64_t)1 << 38 &&
                        count * width == matrix->bits.count,
                    "its levels do not fill it");
    matrix->count = count;
    matrix->width = (unsigned)width;
}

static ALWAYS_INLINE struct level level_at(struct task *task, const struct wavelet *matrix,
                                           unsigned level)
{
    uint64_t before = section_u64(task, matrix->ones, level);
    uint64_t ones = section_u64(task, matrix->ones, level + 1) - before;
    section_require(task, matrix->ones, ones <= matrix->count, "a level has too many ones");
    return (struct level){level * matrix->count, before, matrix->count - ones};
}

static ALWAYS_INLINE void want(struct task *task, const struct wavelet *matrix,
                               struct wavelet_node node)
{
    bitvector_want(task, &matrix->bits, node.level * matrix->count + node.first);
    bitvector_want(task, &matrix->bits, node.level * matrix->count + node.end);
}

static ALWAYS_INLINE void split(struct task *task, const struct wavelet *matrix,
                                struct wavelet_node node, struct wavelet_node child[2])
{
    struct level level = level_at(task, matrix, node.level);
    const struct bitvector *bits = &matrix->bits;
    uint64_t first = bitvector_rank(task, bits, level.start + node.first) - level.ones_before;
    uint64_t end = bitvector_rank(task, bits, level.start + node.end) - level.ones_before;
    section_require(task, bits->section,
                    first <= end && first <= node.first && end - first <= node.end - node.first &&
                        end <= matrix->count - level.zeros && node.end - end <= level.zeros,
                    "a level contradicts its counts");
    child[0] =
        (struct wavelet_node){node.first - first, node.end - end, 2 * node.prefix, node.level + 1};
    child[1] = (struct wavelet_node){level.zeros + first, level.zeros + end, 2 * node.prefix + 1,
                                     node.level + 1};
}

static struct wavelet_node root(struct task *task, const struct wavelet *matrix, uint64_t first,
                                uint64_t end)
{
    section_require(task, matrix->bits.section, first <= end && end <= matrix->count,
                    "a position is out of range");
    return (struct wavelet_node){first, end, 0, 0};
}

/* The bit of `value` that the node's level holds. */
static bool bit_at(const struct wavelet *matrix, struct wavelet_node node, uint64_t value)
{
    return value >> (matrix->width - 1 - node.level) & 1;
}

CPU_DISPATCH uint64_t wavelet_access(struct task *task, const struct wavelet *matrix, uint64_t i,
                                     uint64_t *bottom)
{
    uint64_t value = 0;
    section_require(task, matrix->bits.section, i < matrix->count, "a position is out of range");
    for (unsigned l = 0; l < matrix->width; l++) {
        struct level level = level_at(task, matrix, l);
        bool bit;
        uint64_t ones =
            bitvector_rank_get(task, &matrix->bits, level.start + i, &bit) - level.ones_before;
        i = bit ? level.zeros + ones : i - ones;
        section_require(task, matrix->bits.section, i < matrix->count,
                        "a level contradicts its counts");
        value = 2 * value + bit;
    }
    if (bottom)
        *bottom = i;
    return value;
}

uint64_t wavelet_climb(struct task *task, const struct wavelet *matrix, uint64_t bottom)
{
    const struct bitvector *bits = &matrix->bits;
    uint64_t i = bottom;
    section_require(task, bits->section, i < matrix->count, "a position is out of range");
    for (unsigned l = matrix->width; l-- > 0;) {
        struct level level = level_at(task, matrix, l);
        i = i < level.zeros ? bitvector_select0(task, bits, level.start - level.ones_before + i)
                            : bitvector_select1(task, bits, level.ones_before + i - level.zeros);
        i -= level.start;
        section_require(task, bits->section, i < matrix->count, "a level contradicts its counts");
    }
    return i;
}

CPU_DISPATCH struct wavelet_run wavelet_find(struct task *task, const struct wavelet *matrix,
                                             uint64_t value, uint64_t first, uint64_t end)
{
    struct wavelet_node node = root(task, matrix, first, end), child[2];
    if (value >> matrix->width)
        return (struct wavelet_run){value, 0, 0};
    while (node.level < matrix->width && node.first < node.end) {
        want(task, matrix, node);
        split(task, matrix, node, child);
        node = child[bit_at(matrix, node, value)];
    }
    return (struct wavelet_run){value, node.first, node.end};
}

uint64_t wavelet_rank(struct task *task, const struct wavelet *matrix, uint64_t value, uint64_t i)
{
    struct wavelet_run run = wavelet_find(task, matrix, value, 0, i);
    return run.end - run.first;
}

uint64_t wavelet_select(struct task *task, const struct wavelet *matrix, uint64_t value, uint64_t k)
{
    struct wavelet_run run = wavelet_find(task, matrix, value, 0, matrix->count);
    return k < run.end - run.first ? wavelet_climb(task, matrix, run.first + k) : matrix->count;
}

/* The points below `high` less those below `low`. The two descents share their rounds. */
CPU_DISPATCH uint64_t wavelet_count(struct task *task, const struct wavelet *matrix,
                                    struct rectangle rectangle)
{
    struct wavelet_node top = root(task, matrix, rectangle.first, rectangle.end);
    if (rectangle.low >= rectangle.high || rectangle.low >> matrix->width)
        return 0;
    struct wavelet_node path[2] = {top, top}, child[2];
    uint64_t bound[2] = {rectangle.low, rectangle.high}, below[2] = {0, 0};
    if (rectangle.high >> matrix->width) {
        below[1] = top.end - top.first;
        path[1].end = top.first;
    }
    for (unsigned level = 0; level < matrix->width; level++) {
        for (int side = 0; side < 2; side++)
            if (path[side].first < path[side].end)
                want(task, matrix, path[side]);
        for (int side = 0; side < 2; side++) {
            if (path[side].first == path[side].end)
                continue;
            bool bit = bit_at(matrix, path[side], bound[side]);
            split(task, matrix, path[side], child);
            below[side] += bit ? child[0].end - child[0].first : 0;
            path[side] = child[bit];
        }
    }
    return below[1] - below[0];
}

/* Keeps a node if it has points whose values may be wanted. There must be room. */
static ALWAYS_INLINE void push(struct task *task, struct wavelet_report *report,
                               struct wavelet_node node)
{
    unsigned rest = report->matrix->width - node.level;
    uint64_t least = (uint64_t)node.prefix << rest;
    if (node.first == node.end || least >= report->high || (least | low_mask(rest)) < report->low)
        return;
    if (rest)
        want(task, report->matrix, node);
    report->stack[report->depth++] = node;
}

struct wavelet_report wavelet_report_begin(struct task *task, const struct wavelet *matrix,
                                           struct rectangle rectangle)
{
    struct wavelet_report report = {matrix, rectangle.low, rectangle.high, NULL, 0, 0};
    struct wavelet_node top = root(task, matrix, rectangle.first, rectangle.end);
    if (rectangle.low < rectangle.high) {
        TASK_RESERVE(task, report.stack, report.capacity, (size_t)16);
        push(task, &report, top);
    }
    return report;
}

/*
 * Depth first, a batch of nodes at a step. The stack stays sorted by level, with at most two
 * batches of each, so the first runs come after `width` rounds however many there are.
 */
CPU_DISPATCH size_t wavelet_report_next(struct task *task, struct wavelet_report *report,
                                        struct wavelet_run *runs)
{
    size_t found = 0;
    while (!found && report->depth) {
        struct wavelet_node batch[WAVELET_BATCH], child[2];
        size_t count = min_u64(report->depth, WAVELET_BATCH);
        TASK_RESERVE(task, report->stack, report->capacity, report->depth + count);
        report->depth -= count;
        memcpy(batch, report->stack + report->depth, count * sizeof *batch);
        for (size_t i = 0; i < count; i++) {
            if (batch[i].level == report->matrix->width) {
                runs[found++] = (struct wavelet_run){batch[i].prefix, batch[i].first, batch[i].end};
                continue;
            }
            split(task, report->matrix, batch[i], child);
            push(task, report, child[0]);
            push(task, report, child[1]);
        }
    }
    return found;
}

void wavelet_report_end(struct task *task, struct wavelet_report *report)
{
    if (report->stack)
        task_free(task, report->stack);
    *report = (struct wavelet_report){0};
}

/* Moves the items whose key has `bit` set behind the others. `items` may be `keys`. */
static uint64_t partition(const uint32_t *keys, unsigned bit, uint32_t *items, uint32_t *spare,
                          uint64_t count)
{
    uint64_t ones = 0;
    for (uint64_t i = 0; i < count; i++) {
        uint32_t item = items[i], set = keys[i] >> bit & 1;
        items[i - ones] = item;
        spare[ones] = item;
        ones += set;
    }
    if (ones)
        memcpy(items + count - ones, spare, ones * sizeof *items);
    return ones;
}

static void put_level(struct bitvector_writer *writer, const uint32_t *values, unsigned bit,
                      uint64_t count)
{
    for (uint64_t first = 0; first < count; first += 64) {
        unsigned width = (unsigned)min_u64(64, count - first);
        uint64_t word = 0;
        for (unsigned i = 0; i < width; i++)
            word |= (uint64_t)(values[first + i] >> bit & 1) << i;
        bitvector_put_bits(writer, word, width);
    }
}

int wavelet_write(struct segment_writer *segment, struct pool *pool, const char *name,
                  uint32_t flags, uint32_t *values, uint32_t *labels, uint64_t count)
{
    uint32_t all = 0, *spare;
    for (uint64_t i = 0; i < count; i++)
        all |= values[i];

    struct bitvector_writer bits;
    struct section_writer *totals;
    POOL_NEW(pool, spare, count + 1);
    TRY(bitvector_begin(&bits, segment, name, flags));
    TRY(section_begin(segment, section_name(name, "ones").text, VERSION, 8,
                      flags | SECTION_RESIDENT, &totals));
    section_set_fact(bits.section, FACT_COUNT, count);
    section_set_fact(bits.section, FACT_WIDTH, bit_length(all));

    uint64_t ones = 0;
    section_put_u64(totals, ones);
    for (unsigned bit = bit_length(all); bit-- > 0;) {
        put_level(&bits, values, bit, count);
        if (labels)
            partition(values, bit, labels, spare, count);
        ones += partition(values, bit, values, spare, count);
        section_put_u64(totals, ones);
    }
    pool_free(pool, spare);
    TRY(bitvector_end(&bits));
    return section_end(totals);
}
