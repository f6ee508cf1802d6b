/*
 * Filling a block. How many rows fit is known only once they are coded, so a few lengths are tried,
 * each guessed from the sizes of those before. All the work is on runs of equal symbols, not rows.
 */
#include "engine/shared/bwt/block.h"

#include "io/base/machine.h"

enum {
    FULL_ENOUGH = BLOCK_BYTES - 64,
    AIM = BLOCK_BYTES - 24,
    HOPELESS = 4 * BLOCK_BYTES, /* a trial stops at this size */
    FIRST_RUNS = 3500,          /* the first trial: about what usual text fits */
    GUESSES = 6                 /* then the search bisects */
};

/* A run is its length times 256, plus its symbol. */
struct block_encoder {
    uint32_t *runs, *work, *spare, *lengths; /* each with room for a run a row, and one more */
    uint32_t run_count, run_rows;            /* of the source, as far as it has been read */

    unsigned symbols;
    uint8_t symbol[256];  /* those in the trial, ascending */
    uint32_t weight[257]; /* the runs of the symbols before each */
    unsigned node_count;
    uint32_t bit_bytes;
    uint8_t nodes[255 * BLOCK_NODE_BYTES];
    uint8_t bits[HOPELESS + BIT_RUNS_ROOM];
    uint32_t arrays[];
};

/* A number of runs from the source's start, and what they come to. */
struct trial {
    uint32_t runs, rows, marks, size;
};

static uint32_t array_items(uint64_t rows)
{
    return (uint32_t)min_u64(rows, BLOCK_ROWS) + 1;
}

size_t block_encoder_size(uint64_t rows)
{
    return sizeof(struct block_encoder) + 4 * sizeof(uint32_t) * array_items(rows);
}

struct block_encoder *block_encoder_new(struct pool *pool, uint64_t rows)
{
    struct block_encoder *encoder = pool_alloc(pool, 1, block_encoder_size(rows));
    if (encoder) {
        encoder->runs = encoder->arrays;
        encoder->work = encoder->runs + array_items(rows);
        encoder->spare = encoder->work + array_items(rows);
        encoder->lengths = encoder->spare + array_items(rows);
    }
    return encoder;
}

/* Finds runs until there are `wanted`, if a block's rows have as many. Returns how many to use. */
static uint32_t find_runs(struct block_encoder *encoder, const struct block_source *source,
                          uint32_t wanted)
{
    enum {
        LONGEST = 2048 /* so that one run always fits, even with every row marked */
    };
    const uint8_t *symbols = source->symbols + source->row;
    uint32_t rows = min_u64(source->end_row - source->row, BLOCK_ROWS);
    uint32_t count = encoder->run_count, start = encoder->run_rows;
    for (uint32_t row = start + 1; count < wanted && row <= rows; row++) {
        bool ends = row == rows;
        if (!ends)
            ends = (symbols[row] != symbols[row - 1]) | (row % LONGEST == 0);
        encoder->runs[count] = (row - start) << 8 | symbols[row - 1];
        count += ends;
        start = ends ? row : start;
    }
    encoder->run_count = count;
    encoder->run_rows = start;
    return min_u64(count, wanted);
}

/* Of symbols [first, end), the first that goes right if the runs are to be halved. */
static unsigned halving_split(const struct block_encoder *encoder, unsigned first, unsigned end)
{
    const uint32_t *weight = encoder->weight;
    unsigned split = first + 1;
    while (split + 1 < end && weight[split] + weight[split + 1] < weight[first] + weight[end])
        split++;
    return split;
}

/* Moves the runs below `split` to the front, in order. Returns how many runs the node's bits have.
 */
static inline size_t partition(struct block_encoder *encoder, uint32_t *runs, uint32_t count,
                               uint8_t split)
{
    uint32_t *lengths = encoder->lengths, *spare = encoder->spare;
    size_t lefts = 0, rights = 0, last = 0;
    uint32_t length = 0, previous = (uint8_t)runs[0] >= split;
    for (uint32_t i = 0; i < count; i++) {
        uint32_t run = runs[i], right = (uint8_t)run >= split, turns = right ^ previous;
        runs[lefts] = spare[rights] = run;
        lefts += right ^ 1;
        rights += right;
        last += turns;
        length = (length & (turns - 1)) + (run >> 8);
        lengths[last] = length;
        previous = right;
    }
    memcpy(runs + lefts, spare, rights * sizeof *runs);
    return last + 1;
}

/*
 * Codes the subtree of symbols [first, end). Two levels at least halve the runs unless they reach a
 * leaf, which keeps the depth within BLOCK_DEPTH.
 */
static void encode_tree(struct block_encoder *encoder, unsigned first, unsigned end)
{
    if (end - first == 1 || encoder->bit_bytes >= HOPELESS)
        return;
    unsigned split = halving_split(encoder, first, end);
    uint32_t *runs = encoder->work + encoder->weight[first];
    unsigned first_bit = (uint8_t)runs[0] >= encoder->symbol[split];
    size_t count = partition(encoder, runs, encoder->weight[end] - encoder->weight[first],
                             encoder->symbol[split]);
    encoder->bit_bytes +=
        bit_runs_encode(encoder->lengths, count, first_bit, encoder->bits + encoder->bit_bytes);

    uint8_t *record = encoder->nodes + encoder->node_count++ * BLOCK_NODE_BYTES;
    record[0] = encoder->symbol[split];
    record[1] = (uint8_t)(split - first);
    store_u16(record + 2, (uint16_t)encoder->bit_bytes);
    encode_tree(encoder, first, split);
    encode_tree(encoder, split, end);
}

static uint32_t marks_within(const struct block_source *source, uint32_t rows)
{
    uint32_t mark = source->mark;
    while (mark < source->end_mark && source->marks[mark] < source->row + rows)
        mark++;
    return mark - source->mark;
}

/* Leaves the tree of the first `runs` runs in the encoder. */
static struct trial try_runs(struct block_encoder *encoder, const struct block_source *source,
                             uint32_t runs)
{
    struct trial trial = {.runs = runs};
    uint32_t histogram[256] = {0};
    for (uint32_t i = 0; i < runs; i++) {
        histogram[(uint8_t)encoder->runs[i]]++;
        trial.rows += encoder->runs[i] >> 8;
    }
    encoder->symbols = encoder->node_count = encoder->bit_bytes = encoder->weight[0] = 0;
    for (unsigned symbol = 0; symbol < 256; symbol++) {
        if (histogram[symbol]) {
            unsigned k = encoder->symbols++;
            encoder->symbol[k] = (uint8_t)symbol;
            encoder->weight[k + 1] = encoder->weight[k] + histogram[symbol];
        }
    }
    memcpy(encoder->work, encoder->runs, runs * sizeof *encoder->work);
    encode_tree(encoder, 0, encoder->symbols);

    trial.marks = marks_within(source, trial.rows);
    struct mark_layout layout = mark_layout(trial.rows, trial.marks);
    trial.size = BLOCK_HEADER + source->count_bytes + layout.low_bytes + layout.high_bytes +
                 encoder->node_count * BLOCK_NODE_BYTES + encoder->bit_bytes;
    return trial;
}

/* Where the line through two trials reaches AIM. */
static uint64_t interpolate(struct trial low, struct trial high)
{
    return low.runs + (uint64_t)(high.runs - low.runs) * (AIM - low.size) / (high.size - low.size);
}

/* The most runs that fit, or nearly. Their tree is left in the encoder. */
static struct trial fit_runs(struct block_encoder *encoder, const struct block_source *source)
{
    const struct trial empty = {.size = BLOCK_HEADER + source->count_bytes};
    struct trial fits = empty, over = {.runs = UINT32_MAX}, latest = empty;
    uint64_t guess = FIRST_RUNS;
    for (unsigned tried = 1; fits.runs + 1 < over.runs; tried++) {
        guess = min_u64(max_u64(guess, fits.runs + 1), over.runs - 1);
        uint32_t runs = find_runs(encoder, source, guess);
        if (runs == fits.runs)
            break;
        latest = try_runs(encoder, source, runs);
        *(latest.size <= BLOCK_BYTES ? &fits : &over) = latest;
        if (fits.size >= FULL_ENOUGH)
            break;
        if (over.size == 0)
            guess = fits.size > empty.size ? interpolate(empty, fits) : BLOCK_ROWS;
        else
            guess = tried < GUESSES ? interpolate(fits, over) : (fits.runs + over.runs) / 2;
    }
    return latest.runs == fits.runs ? fits : try_runs(encoder, source, fits.runs);
}

/* Into zeroed bytes; returns their end. */
static uint8_t *put_marks(const struct block_source *source, struct trial trial, uint8_t *lows)
{
    struct mark_layout layout = mark_layout(trial.rows, trial.marks);
    uint8_t *highs = lows + layout.low_bytes;
    for (uint32_t k = 0; k < trial.marks; k++) {
        uint32_t row = source->marks[source->mark + k] - source->row;
        uint32_t high = (row >> layout.low_width) + k, low = k * layout.low_width;
        highs[high / 8] |= 1u << high % 8;
        uint32_t bits = (row & low_mask(layout.low_width)) << low % 8;
        for (uint8_t *at = lows + low / 8; bits; bits >>= 8)
            *at++ |= (uint8_t)bits;
    }
    return highs + layout.high_bytes;
}

void block_encode(struct block_encoder *encoder, struct block_source *source, uint8_t *out)
{
    encoder->run_count = encoder->run_rows = 0;
    struct trial trial = fit_runs(encoder, source);

    memset(out, 0, BLOCK_BYTES);
    store_u16(out, (uint16_t)trial.rows);
    store_u16(out + 2, (uint16_t)trial.marks);
    store_u16(out + 4, (uint16_t)source->count_bytes);
    out[6] = (uint8_t)(encoder->symbols - 1);
    out[7] = encoder->symbol[0];
    uint8_t *nodes = put_marks(source, trial, out + BLOCK_HEADER + source->count_bytes);
    size_t node_bytes = encoder->node_count * BLOCK_NODE_BYTES;
    memcpy(nodes, encoder->nodes, node_bytes);
    memcpy(nodes + node_bytes, encoder->bits, encoder->bit_bytes);
    source->row += trial.rows;
    source->mark += trial.marks;
}
