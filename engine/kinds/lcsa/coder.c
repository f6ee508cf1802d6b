/* Every symbol and key that could occur gets a word, since the codes are fitted to a sample. */
#include "engine/kinds/lcsa/coder.h"

#include "io/base/machine.h"

enum {
    FITTING_WINDOWS = 251,
    SEEN_WEIGHT = 16 /* of what occurs in the sample, against 1 for what only could */
};

typedef uint64_t code_counts[STREAMS][PREFIX_SYMBOLS];

static bool has_keys(const struct job *job)
{
    return job->options[LCSA_SEARCH] == SEARCH_KEYS;
}

static void allow_all(const struct coder *coder, code_counts counts)
{
    const struct job *job = coder->source->job;
    uint64_t n = job->length, last_node = 0;
    for (unsigned i = class_of(1, UINT64_MAX); i <= (class_of(n / 2, n) | 1); i++)
        counts[STREAM_SYMBOLS][i] = 1;
    for (uint32_t i = 0; i < coder->dictionary.count; i++)
        last_node = max_u64(last_node, coder->dictionary.nodes[i]);
    for (unsigned i = FIRST_RULE_CLASS; i <= class_of(n + last_node, n); i++)
        counts[STREAM_SYMBOLS][i] = 1;
    for (unsigned i = 0; i < PREFIX_SYMBOLS; i++) {
        counts[STREAM_ROWS][i] = i < job->options[LCSA_GROUP];
        counts[STREAM_DEPTHS][i] = i < n;
        counts[STREAM_BRANCHES][i] = job->histogram[i] != 0;
    }
}

static void count_window(const struct job *job, const struct coded_window *coded,
                         code_counts counts)
{
    const struct window *window = &coded->window;
    for (size_t i = 0; i < coded->parse.count; i++)
        if (coded->parse.symbols[i])
            counts[STREAM_SYMBOLS][class_of(coded->parse.symbols[i], job->length)] += SEEN_WEIGHT;
    for (struct group group = {0}; group.end < window->rows;) {
        window_next_group(window, job->options[LCSA_GROUP], &group);
        size_t row = group.first;
        counts[STREAM_ROWS][group.end - row - 1] += SEEN_WEIGHT;
        counts[STREAM_DEPTHS][window->lcps[row]] += SEEN_WEIGHT;
        if (window->lcps[row] < DEPTH_CAP)
            counts[STREAM_BRANCHES][window->branches[row]] += SEEN_WEIGHT;
    }
}

int coder_fit(struct coder *coder)
{
    const struct job *job = coder->source->job;
    code_counts counts = {{0}};
    classes_init(&coder->classes, job->length);
    allow_all(coder, counts);
    struct coded_window *coded;
    POOL_NEW(job->pool, coded, 1);
    TRY(window_open(&coded->window, coder->source, true));
    uint64_t windows = min_u64(window_count(job->length), FITTING_WINDOWS);
    for (uint64_t i = 0; i < windows; i++) {
        uint64_t first = window_spread(job->length, i, windows);
        window_expect(&coded->window, first, first + WINDOW_ROWS);
        TRY(window_read(&coded->window, first, job->options[LCSA_SAMPLE]));
        dictionary_parse(&coder->dictionary, &coded->window, &coded->parse);
        count_window(job, coded, counts);
    }
    window_close(&coded->window);
    pool_free(job->pool, coded);
    for (unsigned code = first_stream(job->options[LCSA_SEARCH]); code < STREAMS; code++) {
        prefix_encoder_init(&coder->codes[code], counts[code]);
        TRY(prefix_code_write(job->out, code_section(code), &coder->codes[code]));
    }
    return 0;
}

/* offsets[i] becomes where symbol i starts. A sample's 0 has a class with no word and no raw bits.
 */
static ALWAYS_INLINE void put_symbols(const struct coder *coder, struct coded_window *coded,
                                      uint32_t *offsets)
{
    const struct prefix_encoder *code = &coder->codes[STREAM_SYMBOLS];
    uint64_t n = coder->dictionary.n, at = 0, unwritten = 0;
    size_t count = coded->parse.count;
    for (size_t i = 0; i < count; i++) {
        uint64_t symbol = coded->parse.symbols[i];
        unsigned class = class_of(symbol, n), length = code->lengths[class];
        unsigned width = length + coder->classes.raw_bits[class];
        offsets[i] = (uint32_t)at;
        unwritten |= (code->words[class] | (symbol - coder->classes.bases[class]) << length)
                     << at % 8;
        store_u64(coded->streams[STREAM_SYMBOLS] + at / 8, unwritten);
        unwritten >>= (at % 8 + width) / 8 * 8;
        at += width;
    }
    offsets[count] = (uint32_t)at;
}

static ALWAYS_INLINE size_t put_key(const struct coder *coder, const struct window *window,
                                    struct group *group, struct bit_writer *keys)
{
    window_next_group(window, coder->source->job->options[LCSA_GROUP], group);
    size_t row = group->first, end = group->end;
    put_prefix(&keys[STREAM_ROWS], &coder->codes[STREAM_ROWS], end - row - 1);
    put_prefix(&keys[STREAM_DEPTHS], &coder->codes[STREAM_DEPTHS], window->lcps[row]);
    if (window->lcps[row] < DEPTH_CAP)
        put_prefix(&keys[STREAM_BRANCHES], &coder->codes[STREAM_BRANCHES], window->branches[row]);
    return end;
}

static CPU_DISPATCH void code_window(const struct coder *coder, struct coded_window *coded)
{
    const struct window *window = &coded->window;
    struct parse *parse = &coded->parse;
    uint32_t *offsets = parse->work, *symbol_of = offsets + WINDOW_ROWS + 1;
    put_symbols(coder, coded, offsets);

    /* Only where symbols start is the answer used, and that can be told from the symbol's row. */
    memset(symbol_of, 0, window->rows * sizeof *symbol_of);
    for (size_t i = 0; i < parse->count; i++)
        symbol_of[parse->starts[i]] = (uint32_t)i;

    bool keyed = has_keys(coder->source->job);
    struct bit_writer keys[KEY_STREAMS] = {
        {coded->streams[0], 0}, {coded->streams[1], 0}, {coded->streams[2], 0}};
    struct cut *cut = coded->cuts;
    struct group group = {0};
    uint16_t blocks = 0;
    for (size_t row = 0; row < window->rows; cut++) {
        uint32_t i = symbol_of[row];
        *cut = (struct cut){.row = (uint16_t)row,
                            .blocks = blocks,
                            .at = {keys[0].at, keys[1].at, keys[2].at, offsets[i]},
                            .next_symbol_at = offsets[i + 1],
                            .starts_block = !window->differences[row],
                            .can_start_page =
                                (parse->starts[i] == row) & (parse->starts[i + 1] == row + 1)};
        blocks += cut->starts_block;
        row = keyed ? put_key(coder, window, &group, keys) : parse->starts[i + 1];
    }
    *cut = (struct cut){.row = (uint16_t)window->rows,
                        .blocks = blocks,
                        .at = {keys[0].at, keys[1].at, keys[2].at, offsets[parse->count]},
                        .starts_block = true};
    coded->cut_count = cut - coded->cuts;
}

int coder_run(const struct coder *coder, uint64_t first, size_t block_rows,
              struct coded_window *coded)
{
    TRY(window_read(&coded->window, first, block_rows));
    dictionary_parse(&coder->dictionary, &coded->window, &coded->parse);
    code_window(coder, coded);
    return 0;
}
