/*
 * The lcsa kind: a locally compressed suffix array (González and Navarro, "Compressed Text Indexes
 * with Fast Locate") in pages, beside a compressed copy of the text.
 */
#include "engine/kinds/lcsa/lcsa.h"

#include "engine/shared/bwt/backward.h"

static const struct kind_option options[LCSA_OPTIONS] = {
    [LCSA_DICTIONARY] = {{"dictionary", "SIZE|N%", "5%",
                          "room for the rules, which queries keep in RAM"},
                         OPTION_SHARE,
                         0,
                         UINT64_MAX},
    [LCSA_GROUP] = {{"group", "N", "16", "most rows for one search key; fewer save reads"},
                    OPTION_NUMBER,
                    1,
                    LARGEST_GROUP},
    [LCSA_REPAIR] = {{"repair", "sampled|exact|psi", "sampled",
                      "learn the rules from a sample of rows, from all, or by following Psi"},
                     OPTION_CHOICE,
                     0,
                     0},
    [LCSA_MAX_RULE] = {{"max-rule", "N", "4096", "most rows that one rule stands for"},
                       OPTION_NUMBER,
                       1,
                       LARGEST_BLOCK},
    [LCSA_SAMPLE] = {{"sample", "N", "128", "most rows from one absolute position to the next"},
                     OPTION_NUMBER,
                     1,
                     LARGEST_BLOCK},
    [LCSA_SEARCH] = {{"search", "keys|binary|fm", "keys",
                      "find a pattern by search keys, by binary search, or with an FM-index"},
                     OPTION_CHOICE,
                     0,
                     0},
};

static const quire_kind_profile profile = {
    .has_c = true,
    .extracts_in_bulk = true,
    .count_cost = 40000,
    .hit_cost = 6000,
    .byte_cost = 1,
    .margin = 128,
    .reads_per_bit = 0.2,
    .size_floor = 0.45,
    .size_per_bit = 0.125,
    .size = {.lines = 0.85},
    .build_time = {.width = 1},
};

static struct kind_traits lcsa_traits(const uint64_t *values)
{
    (void)values;
    return (struct kind_traits){.line_step = 2048, .profile = &profile};
}

static void open_pages(struct task *task, const struct segment *segment, struct lcsa *lcsa)
{
    lcsa->pages = segment_section(task, segment, PAGES_SECTION, LCSA_VERSION, SEGMENT_UNIT_PAGE);
    const uint64_t *facts = lcsa->pages->facts;
    section_require(task, lcsa->pages,
                    lcsa->n <= LCSA_LONGEST && lcsa->pages->size &&
                        lcsa->pages->size % lcsa->pages->page_bytes == 0 && facts[FACT_SAMPLE] &&
                        facts[FACT_SAMPLE] <= LARGEST_BLOCK && facts[FACT_DEPTH_CAP] == DEPTH_CAP,
                    "its facts are wrong");
    lcsa->format = block_format(lcsa->n, facts[FACT_SAMPLE]);
    classes_init(&lcsa->classes, lcsa->n);
    for (unsigned code = first_stream(lcsa->search); code < STREAMS; code++)
        prefix_code_open(task, segment, code_section(code),
                         code == STREAM_SYMBOLS ? lcsa->classes.raw_bits : NULL,
                         &lcsa->codes[code]);
}

/* Loading may take the index and the plain text, so what the text store has let go is free. */
static uint64_t unloaded_bytes(const struct segment *segment)
{
    uint64_t bytes = 0;
    for (size_t i = 0; i < segment->section_count; i++)
        bytes += segment->sections[i].size - segment->sections[i].loaded;
    return bytes;
}

static void *lcsa_open(struct task *task, struct segment *segment, const uint64_t *values,
                       uint64_t n)
{
    struct lcsa *lcsa = segment_alloc(task, segment, 1, sizeof *lcsa);
    lcsa->n = n;
    lcsa->search = values[LCSA_SEARCH];
    open_pages(task, segment, lcsa);
    forest_open(task, segment, n, &lcsa->forest);
    directory_open(task, segment, section_pages(lcsa->pages), &lcsa->directory);
    lcsa->text = text_store_open(task, segment, n);
    if (segment->in_memory)
        forest_flatten(task, segment->pool, &lcsa->forest, unloaded_bytes(segment));
    if (lcsa->search == SEARCH_FM)
        lcsa->bwt = backward_open(task, segment, n, n / 2);
    return lcsa;
}

static uint64_t lcsa_count(struct task *task, const void *self, const uint8_t *pattern, size_t m)
{
    struct rows rows = lcsa_search(task, self, pattern, m);
    return rows.end - rows.first;
}

static void lcsa_locate(struct task *task, const void *self, const uint8_t *pattern, size_t m,
                        struct hits *hits)
{
    struct rows rows = lcsa_search(task, self, pattern, m);
    task_purpose(task, PURPOSE_LOCATE);
    lcsa_report(task, self, rows, hits);
}

static void lcsa_extract(struct task *task, const void *self, uint64_t from, size_t length,
                         uint8_t *out)
{
    text_store_read(task, ((const struct lcsa *)self)->text, from, length, out);
}

static void lcsa_extract_many(struct task *task, const void *self, const struct text_range *ranges,
                              size_t n)
{
    text_store_read_many(task, ((const struct lcsa *)self)->text, ranges, n);
}

static void put_text(struct task *task, void *context, const uint8_t *bytes, size_t length)
{
    struct text_sink *sink = context;
    sink->put(task, sink, bytes, length);
}

static void lcsa_decode(struct task *task, const void *self, uint64_t from, uint64_t end,
                        struct text_sink *sink)
{
    text_store_scan(task, ((const struct lcsa *)self)->text, from, end, put_text, sink);
}

static void lcsa_text_on_page(struct task *task, const void *self, const struct section *section,
                              uint64_t page, uint64_t *from, uint64_t *end)
{
    text_store_on_page(task, ((const struct lcsa *)self)->text, section, page, from, end);
}

const struct kind lcsa_kind = {
    .name = "lcsa",
    .summary = "compressed suffix array: the fewest reads and the fastest locate",
    .options = options,
    .option_count = LCSA_OPTIONS,
    .traits = lcsa_traits,
    .segment_size = lcsa_segment_size,
    .estimate = lcsa_estimate,
    .build = lcsa_build,
    .open = lcsa_open,
    .count = lcsa_count,
    .count_many = lcsa_count_many,
    .locate = lcsa_locate,
    .extract = lcsa_extract,
    .extract_many = lcsa_extract_many,
    .decode = lcsa_decode,
    .rows = &lcsa_row_ops,
    .verify = lcsa_verify,
    .verify_deep = lcsa_verify_deep,
    .text_on_page = lcsa_text_on_page,
    .locate_section = PAGES_SECTION,
};
