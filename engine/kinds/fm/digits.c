/*
 * Searching and stepping a digit at a time. A digit costs one line: a read, or a cache miss. A
 * batch takes one digit of every codeword in each pass, and asks for the lines of the next.
 */
#include "engine/kinds/fm/digits.h"

#include "layout/succinct/sparse.h"

enum {
    WALKS_IN_MEMORY = 64,
    WALKS_ON_DISK = 512,
    LINES_AHEAD = 4096
};

struct digits {
    struct transform bwt; /* its section has the lines */
    const struct section *totals, *code;
    struct coding coding;
    struct line_shape shape;
    uint64_t stored;
    struct sparse marks; /* among the rows that start a codeword */
};

/* Calls an inlined function with the shape as a constant, which spares it loops and divisions. */
#define WITH_CONSTANT_SHAPE(shape, function, ...)                                                  \
    (!(shape).flagged     ? function(line_shape(1, false), __VA_ARGS__)                            \
     : (shape).width == 1 ? function(line_shape(1, true), __VA_ARGS__)                             \
     : (shape).width == 2 ? function(line_shape(2, true), __VA_ARGS__)                             \
     : (shape).width == 3 ? function(line_shape(3, true), __VA_ARGS__)                             \
                          : function(line_shape(4, true), __VA_ARGS__))

/* ---- Rank ---------------------------------------------------------------------------------- */

/* A row's line. It lasts until the next is fetched. */
struct spot {
    const uint8_t *line;
    uint64_t superblock;
    unsigned place;
    uint64_t dropped; /* rows between the last stored one and this */
};

static ALWAYS_INLINE struct spot spot_of(struct task *task, const struct digits *self,
                                         struct line_shape shape, uint64_t row)
{
    section_require(task, self->bwt.section, row <= self->bwt.rows, "a step leaves the rows");
    uint64_t stored = min_u64(row, self->stored), line = stored / shape.digits;
    return (struct spot){section_item(task, self->bwt.section, line, LINE_BYTES),
                         line / SUPERBLOCK_LINES, stored % shape.digits, row - stored};
}

static ALWAYS_INLINE void want_row(struct task *task, const struct digits *self,
                                   struct line_shape shape, uint64_t row)
{
    uint64_t line = min_u64(row, self->stored) / shape.digits;
    section_want(task, self->bwt.section, line * LINE_BYTES, LINE_BYTES);
}

/* C[digit] + rank(digit, row); for the flag, just the rank. */
static ALWAYS_INLINE uint64_t map_spot(struct task *task, const struct digits *self,
                                       struct line_shape shape, struct spot spot, unsigned digit)
{
    uint64_t rank = line_rank(shape, spot.line, digit, spot.place);
    return rank + (digit ? 0 : spot.dropped) +
           section_u64(task, self->totals, spot.superblock * shape.counts + digit);
}

static ALWAYS_INLINE bool starts_codeword(const struct digits *self, uint64_t row, struct spot spot)
{
    return self->coding.header ? row >= self->stored
                               : line_bit(self->shape, spot.line, self->shape.width, spot.place);
}

CPU_DISPATCH static uint64_t starts_before(struct task *task, const struct transform *bwt,
                                           uint64_t row)
{
    const struct digits *self = (const struct digits *)bwt;
    if (self->coding.header)
        return row - min_u64(row, self->stored);
    return map_spot(task, self, self->shape, spot_of(task, self, self->shape, row),
                    line_flag(self->shape));
}

static uint64_t next_start(struct task *task, const struct transform *bwt, uint64_t row,
                           uint64_t end)
{
    const struct digits *self = (const struct digits *)bwt;
    if (self->coding.header)
        return min_u64(max_u64(row, self->stored), end);
    while (row < end) {
        struct spot spot = spot_of(task, self, self->shape, row);
        for (; spot.place < self->shape.digits && row < end; spot.place++, row++)
            if (starts_codeword(self, row, spot))
                return row;
    }
    return end;
}

/* ---- The code ------------------------------------------------------------------------------ */

static struct codeword encode(struct task *task, const struct digits *self, uint8_t symbol)
{
    uint32_t key = section_u32(task, self->code, symbol);
    struct codeword word = {key >> CODEWORD_VALUE_BITS, (uint16_t)key};
    section_require(task, self->code, word.length <= CODEWORD_LONGEST, "a codeword is too long");
    return word;
}

/* `word.value` has every digit that fits, so the header's are taken off first. */
static uint8_t decode(struct task *task, const struct digits *self, struct codeword word)
{
    if (self->coding.header)
        word.value &= low_mask(word.length - self->coding.header);
    const uint8_t *code = section_at(task, self->code, 0), *order = code + CODE_ORDER;
    for (unsigned half = 128; half; half /= 2)
        order += load_u32(code + 4 * order[half]) <= codeword_key(word) ? half : 0;
    section_require(task, self->code, load_u32(code + 4 * *order) == codeword_key(word),
                    "a walk passes no codeword");
    return *order;
}

/* ---- Searching ----------------------------------------------------------------------------- */

/* A Kautz-Zeckendorf codeword may begin another, so the header of the next must follow it. */
static void begin(struct task *task, const struct transform *bwt, struct search *search)
{
    (void)task;
    const struct digits *self = (const struct digits *)bwt;
    search->first = self->coding.header ? self->stored : 0;
    search->end = bwt->rows;
}

static ALWAYS_INLINE void extend_shaped(struct line_shape shape, struct task *task,
                                        const struct digits *self, struct search *searches,
                                        size_t n)
{
    const struct transform *bwt = &self->bwt;
    struct codeword words[SEARCH_BATCH];
    unsigned longest = 0;
    for (size_t i = 0; i < n; i++) {
        words[i] = encode(task, self, searches[i].pattern[--searches[i].left]);
        longest = max_u64(longest, words[i].length);
        if (words[i].length == 0)
            searches[i].end = searches[i].first;
    }
    for (unsigned after = 0; after < longest; after++) {
        for (size_t i = 0; i < n; i++) {
            struct search *search = &searches[i];
            if (after >= words[i].length || search->first == search->end)
                continue;
            unsigned digit = codeword_digit(self->coding, words[i], after);
            uint64_t first =
                map_spot(task, self, shape, spot_of(task, self, shape, search->first), digit);
            uint64_t end =
                map_spot(task, self, shape, spot_of(task, self, shape, search->end), digit);
            search->first = map_boundary(bwt, digit, search->first, first);
            search->end = map_boundary(bwt, digit, search->end, end);
            want_row(task, self, shape, search->first);
            want_row(task, self, shape, search->end);
        }
    }
}

CPU_DISPATCH static void extend(struct task *task, const struct transform *bwt,
                                struct search *searches, size_t n)
{
    const struct digits *self = (const struct digits *)bwt;
    WITH_CONSTANT_SHAPE(self->shape, extend_shaped, task, self, searches, n);
}

/* ---- Stepping ------------------------------------------------------------------------------ */

struct mark_lookup {
    const struct digits *self;
    struct walker *walkers;
};

static void find_mark(struct task *lane, void *context, uint64_t item)
{
    const struct mark_lookup *lookup = context;
    struct walker *walker = &lookup->walkers[item];
    uint64_t start = starts_before(lane, &lookup->self->bwt, walker->row);
    struct sparse_item mark;
    bool marked = sparse_predecessor(lane, &lookup->self->marks, start, &mark);
    walker->mark = marked && mark.value == start ? mark.index : NO_MARK;
}

/* A walker inside a codeword. */
struct crossing {
    struct walker *walker;
    uint16_t value; /* of the digits passed */
};

/* Moves each walker to the start of the codeword before. One on the primary row stays there. */
static ALWAYS_INLINE void cross_codewords(struct line_shape shape, struct task *task,
                                          const struct digits *self, struct walker *walkers,
                                          size_t n)
{
    struct crossing crossings[WALKS_ON_DISK];
    size_t count = 0;
    for (struct walker *walker = walkers; walker < walkers + n; walker++) {
        crossings[count] = (struct crossing){walker, 0};
        count += walker->row != self->bwt.primary;
        want_row(task, self, shape, walker->row);
    }
    for (unsigned passed = 0, kept = 0; count; passed++, count = kept, kept = 0) {
        section_require(task, self->bwt.section, passed <= CODEWORD_LONGEST,
                        "a codeword is endless");
        unsigned shift = min_u64(passed * self->coding.width, CODEWORD_VALUE_BITS);
        for (size_t i = 0; i < count; i++) {
            struct walker *walker = crossings[i].walker;
            struct spot spot = spot_of(task, self, shape, walker->row);
            if (passed && starts_codeword(self, walker->row, spot)) {
                walker->symbol = decode(task, self, (struct codeword){passed, crossings[i].value});
                continue;
            }
            unsigned digit = line_digit(shape, spot.line, spot.place);
            walker->row = map_boundary(&self->bwt, digit, walker->row,
                                       map_spot(task, self, shape, spot, digit));
            want_row(task, self, shape, walker->row);
            crossings[kept++] = (struct crossing){walker, crossings[i].value | digit << shift};
        }
    }
}

CPU_DISPATCH static void step(struct task *task, const struct transform *bwt,
                              struct walker *walkers, size_t n, bool marks)
{
    const struct digits *self = (const struct digits *)bwt;
    size_t batch = bwt->paged ? min_u64(task_window(task) / 2, WALKS_ON_DISK) : WALKS_IN_MEMORY;
    for (size_t done = 0; done < n; done += batch) {
        struct mark_lookup lookup = {self, walkers + done};
        if (marks)
            task_each(task, min_u64(n - done, batch), find_mark, &lookup);
        WITH_CONSTANT_SHAPE(self->shape, cross_codewords, task, self, walkers + done,
                            min_u64(n - done, batch));
    }
}

/* ---- Loading, checking and opening --------------------------------------------------------- */

struct loaded_digits {
    struct digits digits;
    struct section section;
    _Alignas(LINE_BYTES) uint8_t bytes[];
};

static struct transform *load(struct task *task, const struct transform *bwt, uint64_t steps,
                              uint64_t memory, bool marks)
{
    (void)marks;
    uint64_t size = sizeof(struct loaded_digits) + bwt->section->size + SECTION_SLACK;
    if (!bwt->paged || size > memory || steps < section_pages(bwt->section) / 4)
        return NULL;
    struct loaded_digits *copy = task_alloc(task, size, 1);
    copy->digits = *(const struct digits *)bwt;
    copy->digits.bwt.section = load_section(task, bwt->section, copy->bytes, &copy->section);
    copy->digits.bwt.paged = false;
    return &copy->digits.bwt;
}

/* Each line must start with the counts that the one before ends with, and they must add up to C. */
static void verify(struct task *task, const struct transform *bwt)
{
    const struct digits *self = (const struct digits *)bwt;
    uint64_t next[LINE_MOST_COUNTS] = {0};
    for (uint64_t row = 0; row <= self->stored; row += self->shape.digits) {
        uint64_t line = row / self->shape.digits;
        if (line % (LINES_AHEAD / 2) == 0)
            section_want(task, bwt->section, line * LINE_BYTES, LINES_AHEAD * LINE_BYTES);
        struct spot start = spot_of(task, self, self->shape, row), end = start;
        end.place = min_u64(self->stored - row, self->shape.digits);
        for (unsigned digit = 0; digit < self->shape.counts; digit++) {
            section_require(task, bwt->section,
                            row == 0 ||
                                map_spot(task, self, self->shape, start, digit) == next[digit],
                            "a line's counts are wrong");
            next[digit] = map_spot(task, self, self->shape, end, digit);
        }
    }
    next[0] += bwt->rows - self->stored;
    uint64_t total = 0;
    for (unsigned digit = 0; digit < 1u << self->coding.width; total = next[digit++])
        section_require(
            task, self->totals,
            map_spot(task, self, self->shape, spot_of(task, self, self->shape, 0), digit) == total,
            "the totals disagree with the lines");
    if (bwt->marks)
        sparse_verify(task, &self->marks);
}

static const struct transform_ops digits_ops = {.begin = begin,
                                                .extend = extend,
                                                .step = step,
                                                .starts_before = starts_before,
                                                .next_start = next_start,
                                                .load = load,
                                                .verify = verify};

const struct transform *digits_open(struct task *task, struct segment *segment, uint64_t n,
                                    struct coding coding, bool marks)
{
    struct digits *self = segment_alloc(task, segment, 1, sizeof *self);
    const struct section *lines =
        segment_section(task, segment, DIGITS_NAME, DIGITS_VERSION, LINE_BYTES);
    self->totals = segment_section(task, segment, TOTALS_NAME, DIGITS_VERSION, 8);
    self->code = segment_section(task, segment, CODE_NAME, DIGITS_VERSION, CODE_BYTES);
    if (marks)
        sparse_open(task, segment, MARKS_NAME, &self->marks);
    self->bwt = (struct transform){.ops = &digits_ops,
                                   .section = lines,
                                   .rows = lines->facts[DIGITS_ROWS],
                                   .primary = lines->facts[DIGITS_PRIMARY],
                                   .marks = self->marks.count,
                                   .paged = !section_is_loaded(lines)};
    self->coding = coding;
    self->shape = coding_shape(coding);
    self->stored = stored_rows(coding, self->bwt.rows, n);
    section_require(task, lines,
                    n < self->bwt.rows && n <= self->stored && self->bwt.primary < self->bwt.rows &&
                        self->stored / self->shape.digits + 1 == lines->size / LINE_BYTES,
                    "its facts do not fit the text");
    section_require(task, self->code, self->code->size == CODE_BYTES, "it has the wrong size");
    return &self->bwt;
}
