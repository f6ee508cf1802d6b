/*
 * The fm kind: a transform (transform.h) and samples of its suffix array. The options choose the
 * transform, and whether the text is read from it or from a text store beside it. See
 * docs/kinds/fm.md.
 */
#include "engine/kinds/fm/fm.h"

#include "engine/kinds/fm/walk.h"
#include "engine/row_ops.h"
#include "engine/shared/bwt/blocks.h"
#include "engine/shared/bwt/search.h"

enum {
    LEAST_UNPACK_MEMORY = 1 << 20,
    STORE_LINE_STEP = 2048
};

static const struct kind_option fm_options[] = {
    {.about = {"coding", "block|huffman|kz", "block", "block is the smallest and the fastest"},
     .type = OPTION_CHOICE},
    {.about = {"arity", "2|4|8|16", "2", "values of a digit, for coding=huffman"},
     .type = OPTION_CHOICE},
    {.about = {"k", "N", "2", "ones that head a codeword, 1 to 5, for coding=kz"},
     .type = OPTION_NUMBER,
     .least = 1,
     .most = 5},
    {.about = {"sample", "N", "32", "text bytes for each stored position; 0 only counts"},
     .type = OPTION_NUMBER,
     .most = SAMPLE_MOST},
    {.about = {"text", "self|store", "self",
               "store keeps the text apart: larger, and far quicker to read"},
     .type = OPTION_CHOICE},
};

static void fm_imply_options(uint64_t *options, uint32_t given)
{
    if (given & 1u << OPTION_CODING)
        return;
    if (given & 1u << OPTION_ARITY)
        options[OPTION_CODING] = CODING_HUFFMAN;
    else if (given & 1u << OPTION_K)
        options[OPTION_CODING] = CODING_KZ;
}

/* Only a value other than the default shows that the user meant something by it. */
static int fm_check_options(const uint64_t *options)
{
    if (options[OPTION_ARITY] != 0 && options[OPTION_CODING] != CODING_HUFFMAN)
        return error_set(ERROR_ARGUMENT, "option arity needs coding=huffman");
    if (options[OPTION_K] != 2 && options[OPTION_CODING] != CODING_KZ)
        return error_set(ERROR_ARGUMENT, "option k needs coding=kz");
    return 0;
}

static const quire_kind_profile profile = {
    .count_cost = 10000,
    .hit_cost = 30000,
    .byte_cost = 200,
    .margin = 40,
    .reads_per_bit = 0.9,
    .reads_per_hit = 12,
    .size_floor = 0.12,
    .size = {.phrases = 0.4},
    .build_time = {.width = 1},
    .variant = "text=store",
};

static const quire_kind_profile profile_with_store = {
    .extracts_in_bulk = true,
    .count_cost = 200000,
    .hit_cost = 60000,
    .byte_cost = 1,
    .margin = 128,
    .reads_per_bit = 0.9,
    .reads_per_hit = 12,
    .size_floor = 0.3,
    .size = {.phrases = 0.4},
    .build_time = {.width = 1},
};

/* Without the store, a line number costs about as many steps as a line. */
static struct kind_traits fm_traits(const uint64_t *options)
{
    uint64_t sample = options[OPTION_SAMPLE];
    uint64_t step = sample ? (uint64_t)4 << bit_length(sample) : UINT64_MAX;
    if (has_store(options))
        step = STORE_LINE_STEP;
    return (struct kind_traits){.count_only = !sample,
                                .line_step = min_u64(max_u64(step, 256), 32768),
                                .profile = has_store(options) ? &profile_with_store : &profile};
}

/* What unpacked blocks may take, if all that is loaded is to stay within 2.5 times the segment. */
static uint64_t unpack_memory(struct task *task, const struct segment *segment)
{
    uint64_t size = 0;
    for (size_t i = 0; i < segment->section_count; i++)
        size += segment->sections[i].size;
    uint64_t freed = segment_section(task, segment, BLOCKS_NAME, BLOCKS_VERSION, BLOCK_BYTES)->size;
    return max_u64(size + size / 2 + freed, LEAST_UNPACK_MEMORY);
}

static void *fm_open(struct task *task, struct segment *segment, const uint64_t *options,
                     uint64_t n)
{
    struct fm *fm = segment_alloc(task, segment, 1, sizeof *fm);
    samples_open(task, segment, n, options[OPTION_SAMPLE], &fm->samples);
    if (in_blocks(options))
        fm->bwt = blocks_open(task, segment, n, unpack_memory(task, segment));
    else
        fm->bwt = digits_open(task, segment, n, coding_of(options), fm->samples.step != 0);
    section_require(task, fm->samples.section, fm->bwt->marks == fm->samples.positions.count,
                    "marks and positions differ in number");
    fm->store = has_store(options) ? text_store_open(task, segment, n) : NULL;
    return fm;
}

uint64_t fm_count(struct task *task, const void *self, const uint8_t *pattern, size_t m)
{
    const struct fm *fm = self;
    struct search search = search_rows(task, fm->bwt, pattern, m);
    return search_count(task, fm->bwt, &search);
}

static void fm_count_many(struct task *task, const void *self, const quire_pattern *patterns,
                          size_t n, uint64_t *counts)
{
    search_count_many(task, ((const struct fm *)self)->bwt, patterns, n, counts);
}

static void fm_locate(struct task *task, const void *self, const uint8_t *pattern, size_t m,
                      struct hits *hits)
{
    const struct fm *fm = self;
    if (!fm->samples.step)
        task_fail(task, ERROR_UNSUPPORTED, "an index built with sample=0 cannot locate");
    struct search search = search_rows(task, fm->bwt, pattern, m);
    task_purpose(task, PURPOSE_LOCATE);
    walk_locate(task, fm->bwt, &fm->samples, &search, m, hits);
}

static struct row_range fm_find_rows(struct task *task, const void *self, const uint8_t *pattern,
                                     size_t m)
{
    struct search search = search_rows(task, ((const struct fm *)self)->bwt, pattern, m);
    return (struct row_range){search.first, search.end};
}

static void fm_locate_rows(struct task *task, const void *self, struct row_range rows, size_t m,
                           struct hits *hits)
{
    const struct fm *fm = self;
    walk_locate(task, fm->bwt, &fm->samples, &(struct search){.first = rows.first, .end = rows.end},
                m, hits);
}

static size_t fm_reach(struct task *task, const void *self, const uint8_t *pattern, size_t m)
{
    return search_reach(task, ((const struct fm *)self)->bwt, pattern, m);
}

static const struct row_ops fm_row_ops = {
    .find = fm_find_rows, .locate = fm_locate_rows, .reach = fm_reach, .reaches_backward = true};

static void fm_extract_many(struct task *task, const void *self, const struct text_range *ranges,
                            size_t n)
{
    const struct fm *fm = self;
    if (!fm->store)
        walk_extract(task, fm->bwt, &fm->samples, ranges, n);
    else if (n == 1)
        text_store_read(task, fm->store, ranges->from, ranges->length, ranges->out);
    else
        text_store_read_many(task, fm->store, ranges, n);
}

static void fm_extract(struct task *task, const void *self, uint64_t from, size_t length,
                       uint8_t *out)
{
    fm_extract_many(task, self, &(struct text_range){from, length, out}, 1);
}

static void put_text(struct task *task, void *context, const uint8_t *bytes, size_t length)
{
    struct text_sink *sink = context;
    sink->put(task, sink, bytes, length);
}

static void fm_decode(struct task *task, const void *self, uint64_t from, uint64_t end,
                      struct text_sink *sink)
{
    const struct fm *fm = self;
    if (fm->store)
        text_store_scan(task, fm->store, from, end, put_text, sink);
    else
        walk_decode(task, fm->bwt, &fm->samples, from, end, sink);
}

/* Without the store, walks from all over the text cross every page. */
static void fm_text_on_page(struct task *task, const void *self, const struct section *section,
                            uint64_t page, uint64_t *from, uint64_t *end)
{
    const struct fm *fm = self;
    *from = 0;
    *end = fm->samples.n;
    if (fm->store)
        text_store_on_page(task, fm->store, section, page, from, end);
}

const struct kind fm_kind = {
    .name = "fm",
    .summary =
        "the smallest index: under half the text, and a read for each byte searched or shown",
    .options = fm_options,
    .option_count = sizeof fm_options / sizeof *fm_options,
    .later_options = 1,
    .imply_options = fm_imply_options,
    .check_options = fm_check_options,
    .traits = fm_traits,
    .segment_size = fm_segment_size,
    .estimate = fm_estimate,
    .build = fm_build,
    .open = fm_open,
    .count = fm_count,
    .locate = fm_locate,
    .extract = fm_extract,
    .decode = fm_decode,
    .caution = fm_caution,
    .text_on_page = fm_text_on_page,
    .count_many = fm_count_many,
    .extract_many = fm_extract_many,
    .rows = &fm_row_ops,
    .verify = fm_verify,
    .verify_deep = fm_verify_deep,
};
