/* A node starts on a line of its own, and has a higher number than its parent. */
#include "engine/shared/suffix/lf.h"

#define FLIP(digit, plane) ((digit) >> (plane)&1 ? 0 : UINT64_MAX)
#define FLIPS(digit)                                                                               \
    {                                                                                              \
        FLIP(digit, 0), FLIP(digit, 1), FLIP(digit, 2), FLIP(digit, 3)                             \
    }

const uint64_t lf_flips[LF_DIGITS][LF_PLANES] = {
    FLIPS(0), FLIPS(1), FLIPS(2),  FLIPS(3),  FLIPS(4),  FLIPS(5),  FLIPS(6),  FLIPS(7),
    FLIPS(8), FLIPS(9), FLIPS(10), FLIPS(11), FLIPS(12), FLIPS(13), FLIPS(14), FLIPS(15)};

enum {
    VERTICES = 256 + LF_NODES, /* the leaves, and then the nodes */
    STAGE = 2048               /* bytes that go down the tree together */
};

struct builder {
    struct lf *lf;
    uint64_t weight[VERTICES];
    uint8_t parent[VERTICES], digit[VERTICES];
    uint64_t start[LF_NODES];     /* places */
    uint64_t next_line[LF_NODES]; /* to be filled */
    size_t waiting[LF_NODES];
    uint8_t stage[LF_NODES][STAGE + LF_NODES * LF_LINE];
    uint8_t buffer[];
};

typedef void bwt_visitor(struct builder *builder, const uint8_t *bytes, size_t count);

static int scan_rows(struct sorting *sorting, const struct level *level, uint64_t row, uint64_t end,
                     bwt_visitor *visit, struct builder *builder)
{
    for (; row < end; row += sorting->plan.batch) {
        size_t count = min_u64(sorting->plan.batch, end - row);
        TRY(scratch_read(level->bwt.file, row, builder->buffer, count));
        for (size_t i = 0; i < count; i += STAGE)
            visit(builder, builder->buffer + i, min_u64(STAGE, count - i));
        TRY(sorting_advance(sorting, "sorting", 0));
    }
    return 0;
}

static int scan_bwt(struct sorting *sorting, const struct level *level, const struct run *run,
                    bwt_visitor *visit, struct builder *builder)
{
    uint64_t skipped = run->begin + run->first_row;
    TRY(scan_rows(sorting, level, run->begin, skipped, visit, builder));
    return scan_rows(sorting, level, skipped + 1, run->end, visit, builder);
}

/* A BWT is full of runs, and one table would make each count wait for the one before. */
static void count_bytes(struct builder *builder, const uint8_t *bytes, size_t count)
{
    uint16_t counts[4][256] = {{0}};
    for (size_t i = 0; i < count; i++)
        counts[i % 4][bytes[i]]++;
    for (unsigned byte = 0; byte < 256; byte++)
        builder->weight[byte] +=
            counts[0][byte] + counts[1][byte] + counts[2][byte] + counts[3][byte];
}

/* Huffman's algorithm. Ties go to leaves, which keeps the bytes that do not occur shallow. */
static void shape_tree(struct builder *builder)
{
    bool joined[VERTICES] = {false};
    for (unsigned node = LF_NODES; node-- > 0;) {
        for (unsigned digit = 0; digit < LF_DIGITS; digit++) {
            unsigned lightest = VERTICES;
            for (unsigned v = 0; v < VERTICES; v++) {
                bool made = v < 256 || v > 256 + node;
                if (made && !joined[v] &&
                    (lightest == VERTICES || builder->weight[v] < builder->weight[lightest]))
                    lightest = v;
            }
            joined[lightest] = true;
            builder->parent[lightest] = (uint8_t)node;
            builder->digit[lightest] = (uint8_t)digit;
            builder->weight[256 + node] += builder->weight[lightest];
        }
    }
}

/* Returns the number of lines, with one after the last node for a rank at its very end. */
static uint64_t place_nodes(struct builder *builder)
{
    uint64_t lines = 0;
    for (unsigned node = 0; node < LF_NODES; node++) {
        builder->next_line[node] = lines;
        builder->start[node] = lines * LF_LINE;
        lines += divide_up(builder->weight[256 + node], LF_LINE);
    }
    return lines + 1;
}

/* Each edge's base is for now where it leads: the start of a node, or the byte's first row. */
static void link_edges(struct builder *builder, uint8_t last)
{
    uint64_t smaller = 0;
    for (unsigned byte = 0; byte < 256; byte++) {
        struct lf_edge edge = {.base = smaller, .leaf = true, .last = byte == last};
        for (unsigned v = byte; v != 256; v = 256 + builder->parent[v]) {
            unsigned node = builder->parent[v];
            edge.digit = builder->digit[v];
            builder->lf->edges[node * 256 + byte] = edge;
            edge = (struct lf_edge){.base = builder->start[node], .next = (uint16_t)(node * 256)};
        }
        smaller += builder->weight[byte] + (byte == last);
    }
}

static void set_planes(struct lf_line *line, const uint8_t *digits)
{
    for (unsigned plane = 0; plane < LF_PLANES; plane++) {
        uint64_t bits = 0;
#pragma GCC unroll 8
        for (unsigned i = 0; i < LF_LINE; i += 8) {
            uint64_t spread = load_u64(digits + i) >> plane & UINT64_C(0x0101010101010101);
            bits |= (spread * UINT64_C(0x0102040810204080) >> 56) << i;
        }
        line->planes[plane] = bits;
    }
}

/* Makes a line of a node, and hands each byte to the child that it goes on to. */
static void fill_line(struct builder *builder, unsigned node, const uint8_t *bytes, size_t count)
{
    const struct lf_edge *edges = &builder->lf->edges[node * 256];
    struct lf_line *line = &builder->lf->lines[builder->next_line[node]++];
    uint8_t digits[LF_LINE] = {0};
    for (size_t i = 0; i < count; i++)
        digits[i] = edges[bytes[i]].digit;
    set_planes(line, digits);
    for (unsigned child = node + 1; child < LF_NODES; child++) {
        if (builder->parent[256 + child] != node)
            continue;
        uint64_t going = lf_matches(line, builder->digit[256 + child]) & low_mask(count);
        uint8_t *stage = builder->stage[child];
        size_t waiting = builder->waiting[child];
        for (; going; going &= going - 1)
            stage[waiting++] = bytes[__builtin_ctzll(going)];
        builder->waiting[child] = waiting;
    }
}

/* Turns waiting bytes into lines while a node has `least` of them. */
static void drain(struct builder *builder, size_t least)
{
    for (unsigned node = 0; node < LF_NODES; node++) {
        const uint8_t *next = builder->stage[node];
        while (builder->waiting[node] >= least) {
            size_t count = min_u64(builder->waiting[node], LF_LINE);
            fill_line(builder, node, next, count);
            next += count;
            builder->waiting[node] -= count;
        }
        memmove(builder->stage[node], next, builder->waiting[node]);
    }
}

static void add_bytes(struct builder *builder, const uint8_t *bytes, size_t count)
{
    memcpy(builder->stage[0] + builder->waiting[0], bytes, count);
    builder->waiting[0] += count;
    drain(builder, LF_LINE);
}

CPU_DISPATCH static void count_digits(struct lf *lf, uint64_t lines)
{
    uint64_t total[LF_DIGITS] = {0};
    for (uint64_t i = 0; i < lines; i++) {
        uint64_t *span = lf->spans[i / (LF_SPAN / LF_LINE)];
        if (i % (LF_SPAN / LF_LINE) == 0)
            memcpy(span, total, sizeof total);
        for (unsigned digit = 0; digit < LF_DIGITS; digit++) {
            lf->lines[i].before[digit] = (uint16_t)(total[digit] - span[digit]);
            total[digit] += __builtin_popcountll(lf_matches(&lf->lines[i], digit));
        }
    }
}

static int build(struct sorting *sorting, const struct level *level, const struct run *run,
                 struct builder *builder)
{
    struct pool *pool = sorting->job->pool;
    struct lf *lf = builder->lf;
    uint8_t last;
    TRY(scratch_read(sorting->job->text, run->end - 1, &last, 1));
    TRY(scan_bwt(sorting, level, run, count_bytes, builder));
    shape_tree(builder);
    uint64_t lines = place_nodes(builder);
    POOL_ZERO(pool, lf->lines, lines);
    POOL_NEW(pool, lf->spans, divide_up(lines, LF_SPAN / LF_LINE));
    POOL_ZERO(pool, lf->edges, LF_NODES * 256);
    link_edges(builder, last);
    TRY(scan_bwt(sorting, level, run, add_bytes, builder));
    drain(builder, 1);
    count_digits(lf, lines);
    for (unsigned i = 0; i < LF_NODES * 256; i++)
        lf->edges[i].base -= lf_rank(lf, lf->edges[i].digit, builder->start[i / 256]);
    return 0;
}

int lf_build(struct sorting *sorting, const struct level *level, const struct run *run,
             struct lf *lf)
{
    struct pool *pool = sorting->job->pool;
    struct builder *builder;
    *lf = (struct lf){0};
    POOL_TAKE(pool, builder, pool_zalloc(pool, 1, sizeof *builder + sorting->plan.batch));
    builder->lf = lf;
    int code = build(sorting, level, run, builder);
    pool_free(pool, builder);
    return code;
}

void lf_free(struct pool *pool, struct lf *lf)
{
    pool_free(pool, lf->lines);
    pool_free(pool, lf->spans);
    pool_free(pool, lf->edges);
    *lf = (struct lf){0};
}
