/* The lz77 kind's table of operations. */
#include "engine/kinds/lz77/rows.h"
#include "engine/kinds/lz77/sources.h"

enum {
    MOST_TAU = 256,
    LINE_STEP = 1024
};

static const struct kind_option options[LZ77_OPTIONS] = {
    [LZ77_SEARCH] = {{"search", "fingerprint|binary", "fingerprint",
                      "find rows by tries with fingerprints, or by binary search of the text"},
                     OPTION_CHOICE,
                     0,
                     0},
    [LZ77_EXTRACT] = {{"extract", "grammar|sources", "sources",
                       "read the text from a balanced grammar, or by following the copies"},
                      OPTION_CHOICE,
                      0,
                      0},
    [LZ77_TAU] = {{"tau", "N", "1", "points at each border; a search tries every Nth split"},
                  OPTION_NUMBER,
                  1,
                  MOST_TAU},
    [LZ77_X] = {{"x", "N", "16", "bytes between the x-prefixes of search=fingerprint"},
                OPTION_NUMBER,
                1,
                TRIE_DEPTH},
    [LZ77_FINGERPRINT_BITS] = {{"fingerprint-bits", "N", "31",
                                "bits of a fingerprint that are compared; fewer only cost time"},
                               OPTION_NUMBER,
                               1,
                               FINGERPRINT_BITS}};

static const quire_kind_profile profile = {
    .count_cost = 100000,
    .hit_cost = 40000,
    .byte_cost = 100,
    .margin = 64,
    .reads_per_bit = 4.2,
    .reads_per_hit = 1,
    .size_floor = 0.002,
    .size = {.width = 0.75, .phrases = 1},
    .build_time = {.width = 1},
    .memory_per_new_byte = 8,
};

static struct kind_traits traits(const uint64_t *values)
{
    (void)values;
    return (struct kind_traits){
        .wants_one_segment = true, .line_step = LINE_STEP, .profile = &profile};
}

/* As a rule the gauge ends a segment sooner. */
static uint64_t segment_size(const struct kind_means *means)
{
    (void)means;
    return LZ77_MOST_TEXT;
}

static int gauge(struct gauge *gauge, const uint8_t *bytes, size_t length)
{
    return chunk_gauge(gauge, bytes, length, lz77_need);
}

static void *open_index(struct task *task, struct segment *segment, const uint64_t *values,
                        uint64_t n)
{
    const struct section *head = segment_section(task, segment, LZ77_NAME, LZ77_VERSION, 1);
    uint64_t shift = head->facts[LZ77_FACT_SHIFT];
    section_require(task, head, shift && shift <= TABLE_MOST_SHIFT && n <= LZ77_MOST_TEXT,
                    "the size of a block or of the text is impossible");

    struct lz77_index *index = segment_alloc(task, segment, 1, sizeof *index);
    *index = (struct lz77_index){.n = n};
    index->tau = (uint32_t)values[LZ77_TAU];
    index->block_size = 1U << shift;
    index->has_tries = values[LZ77_SEARCH] == LZ77_SEARCH_FINGERPRINT;
    index->has_grammar = values[LZ77_EXTRACT] == LZ77_EXTRACT_GRAMMAR;
    fingerprinter_init(&index->fingerprinter, (unsigned)values[LZ77_FINGERPRINT_BITS]);

    phrases_open(task, segment, n, (unsigned)shift, !index->has_grammar, &index->phrases);
    copies_open(task, segment, n, (unsigned)shift, &index->copies);
    grid_open(task, segment, &index->grid);
    long_heads_open(task, segment, &index->fingerprinter, &index->long_heads);
    for (unsigned side = 0; index->has_tries && side < LZ77_SIDES; side++) {
        trie_open(task, segment, lz77_side_name(side), index->grid.count, &index->tries[side]);
        shortcuts_open(task, segment, lz77_side_name(side), (uint32_t)values[LZ77_X],
                       &index->fingerprinter, &index->shortcuts[side]);
    }
    if (index->has_grammar)
        signed_grammar_open(task, segment, n, &index->fingerprinter, &index->grammar);
    return index;
}

static uint64_t count(struct task *task, const void *self, const uint8_t *pattern, size_t m)
{
    struct tally tally = {.m = m};
    lz77_search(task, self, pattern, &tally);
    return tally.count;
}

static void locate(struct task *task, const void *self, const uint8_t *pattern, size_t m,
                   struct hits *hits)
{
    struct tally tally = {.m = m, .hits = hits};
    lz77_search(task, self, pattern, &tally);
}

static bool exists(struct task *task, const void *self, const uint8_t *pattern, size_t m)
{
    struct tally tally = {.m = m, .any_will_do = true};
    lz77_search(task, self, pattern, &tally);
    return tally.count;
}

static void decode(struct task *task, const void *self, uint64_t from, uint64_t end,
                   struct text_sink *sink)
{
    const struct lz77_index *index = self;
    if (index->has_grammar)
        grammar_text_decode(task, &index->grammar.text, from, end, sink);
    else
        sources_decode(task, &index->phrases, from, end, sink);
}

static void verify_deep(struct task *task, const void *self)
{
    const struct lz77_index *index = self;
    held_text_check(task, &(struct held_check){self, index->n, decode, lz77_audit});
}

/* Any later phrase may copy from one that is lost. */
static void text_on_page(struct task *task, const void *self, const struct section *section,
                         uint64_t page, uint64_t *from, uint64_t *end)
{
    const struct lz77_index *index = self;
    *from =
        section == index->phrases.table.section ? sources_intact(task, &index->phrases, page) : 0;
    *end = index->n;
}

const struct kind lz77_kind = {
    .name = "lz77",
    .summary = "the size of the LZ77 parse; for many versions of the same text",
    .options = options,
    .option_count = LZ77_OPTIONS,
    .traits = traits,
    .segment_size = segment_size,
    .estimate = lz77_estimate,
    .build = lz77_build,
    .open = open_index,
    .count = count,
    .locate = locate,
    .extract = lz77_extract,
    .decode = decode,
    .gauge = gauge,
    .exists = exists,
    .verify = lz77_verify,
    .verify_deep = verify_deep,
    .text_on_page = text_on_page,
};
