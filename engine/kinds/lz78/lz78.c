/* The lz78 kind: its options, its plans, and the sections that both layouts have. */
#include "engine/kinds/lz78/schemes.h"
#include "engine/kinds/lz78/search.h"

enum {
    VERSION = 1,
    LINE_STEP = 512,
    WRITERS = 2,           /* threads */
    WRITERS_FROM = 1 << 15 /* phrases */
};

enum fact {
    FACT_COUNT,
    FACT_HEIGHT,
    FACT_ALPHABET, /* four words */
    FACTS = FACT_ALPHABET + 4
};

enum layout_choice {
    LAYOUT_COMPACT,
    LAYOUT_PAGED
};

static const struct lz78_layout *const layouts[] = {
    [LAYOUT_COMPACT] = &lz78_compact, [LAYOUT_PAGED] = &lz78_paged};

static const struct kind_option options[] = {
    [LZ78_OPTION_SCHEME] = {{"scheme", "0|1|2|3|4", "2",
                             "compact: which permutations are stored; 0 is the original index"},
                            OPTION_CHOICE,
                            0,
                            0},
    [LZ78_OPTION_TREE] = {{"tree", "bp|dfuds", "dfuds", "compact: the form of the succinct tries"},
                          OPTION_CHOICE,
                          0,
                          0},
    [LZ78_OPTION_INVERSE_STEP] =
        {{"inverse-step", "N", "4",
          "schemes 3 and 4: moves per inverse; more is smaller and slower"},
         OPTION_NUMBER,
         1,
         PERMUTATION_STEP_MOST},
    [LZ78_OPTION_LAYOUT] =
        {{"layout", "compact|paged", "paged",
          "paged takes fewer reads; compact, which the other keys imply, is smaller"},
         OPTION_CHOICE,
         0,
         0},
};

/* The other options mean nothing to the paged layout, so whoever sets one wants the compact. */
static void imply_options(uint64_t *values, uint32_t given)
{
    if (given && !(given >> LZ78_OPTION_LAYOUT & 1))
        values[LZ78_OPTION_LAYOUT] = LAYOUT_COMPACT;
}

static const quire_kind_profile profile = {
    .count_cost = 40000,
    .hit_cost = 20000,
    .byte_cost = 100,
    .margin = 64,
    .reads_per_bit = 2.4,
    .reads_per_hit = 5,
    .size = {.width = -0.85, .phrases = 0.03},
    .build_time = {.width = 1},
};

static struct kind_traits traits(const uint64_t *values)
{
    (void)values;
    return (struct kind_traits){.line_step = LINE_STEP, .profile = &profile};
}

/*
 * Plans are for a phrase in every 8 bytes, or in every 4 of the first megabyte. A build holds the
 * text and, at its peak, 48 bytes for each phrase.
 */
enum {
    PHRASE_BYTES = 8,
    YOUNG_TEXT = 1 << 20,
    MEMORY_PER_PHRASE = 48,
    MEMORY_PER_SHORTCUT = 32,
    MEMORY_PER_PAGE_BYTE = 8,
    MEMORY_BASE = 64 << 10
};

static struct kind_estimate estimate(const struct kind_means *means, uint64_t n)
{
    if (n > LZ78_TEXT_MOST)
        return (struct kind_estimate){.memory = UINT64_MAX, .index_bytes = 2 * n};
    uint64_t phrases = (n + min_u64(n, YOUNG_TEXT)) / PHRASE_BYTES, width = bit_length(phrases);
    uint64_t bits = 44 + 11 * width / 2, memory = MEMORY_PER_PHRASE;
    if (means->options[LZ78_OPTION_LAYOUT] == LAYOUT_COMPACT) {
        bits = 20 + lz78_scheme_bits(means->options, width);
        memory += MEMORY_PER_SHORTCUT / means->options[LZ78_OPTION_INVERSE_STEP];
    }
    return (struct kind_estimate){
        .memory = MEMORY_BASE + MEMORY_PER_PAGE_BYTE * means->page_size + n + memory * phrases,
        .scratch_bytes = means->threads > 1 ? 8 * phrases : 0,
        .index_bytes = phrases * bits / 8,
    };
}

static uint64_t segment_size(const struct kind_means *means)
{
    uint64_t n = 0;
    for (uint64_t step = (uint64_t)PHRASE_BYTES << (LZ78_ID_BITS - 1); step; step /= 2)
        if (estimate(means, n + step).memory <= means->memory)
            n += step;
    return n;
}

static int write_common(struct job *job, const struct lz78_tries *tries)
{
    uint64_t facts[FACTS] = {[FACT_COUNT] = tries->count, [FACT_HEIGHT] = tries->height};
    memcpy(facts + FACT_ALPHABET, tries->alphabet.present, sizeof tries->alphabet.present);
    TRY(section_write_facts(job->out, "lz78", VERSION, facts, FACTS));

    struct sparse_writer starts;
    TRY(sparse_begin(&starts, job->out, "starts", tries->count + 1, job->length + 2, SECTION_TEXT));
    for (uint32_t id = 0; id <= tries->count; id++)
        sparse_put(&starts, tries->starts[id]);
    return sparse_end(&starts);
}

struct writing {
    struct job *job;
    struct lz78_tries tries;
};

static int write_structure(void *context, uint64_t structure, unsigned thread)
{
    (void)thread;
    struct writing *writing = context;
    struct job *job = writing->job;
    const struct lz78_layout *layout = layouts[job->options[LZ78_OPTION_LAYOUT]];
    TRY(progress_report(progress_span(job->progress, 0.7, 1), "writing tries", structure,
                        layout->structure_count + 1));
    if (structure == layout->structure_count)
        return write_common(job, &writing->tries);
    return layout->write(job, &writing->tries, (unsigned)structure);
}

static int build(struct job *job)
{
    if (job->length > LZ78_TEXT_MOST)
        return error_set(ERROR_BUDGET, "an lz78 segment holds less than 4 GiB of text");
    uint8_t *text;
    struct writing writing = {.job = job};
    struct lz78_work parsing = {job->pool, job->threads, progress_span(job->progress, 0, 0.4)};
    struct lz78_work sorting = {job->pool, job->threads, progress_span(job->progress, 0.4, 0.7)};
    TRY(job_load_text(job, &text));
    TRY(lz78_parse(parsing, text, (uint32_t)job->length, &writing.tries));
    TRY(lz78_order(sorting, &writing.tries));
    unsigned threads = writing.tries.count < WRITERS_FROM ? 1 : min_u64(job->threads, WRITERS);
    return parallel_each(threads, layouts[job->options[LZ78_OPTION_LAYOUT]]->structure_count + 1,
                         write_structure, &writing);
}

static void *open_index(struct task *task, struct segment *segment, const uint64_t *values,
                        uint64_t n)
{
    struct lz78_index *index = segment_alloc(task, segment, 1, sizeof *index);
    index->section = segment_section(task, segment, "lz78", VERSION, 1);
    uint64_t count = index->section->facts[FACT_COUNT], height = index->section->facts[FACT_HEIGHT];
    lz78_alphabet_init(&index->alphabet, index->section->facts + FACT_ALPHABET);
    sparse_open(task, segment, "starts", &index->starts);

    /* The prefixes of the longest phrase are phrases too, which bounds it by the root of 2n. */
    lz78_require(task, index,
                 n <= LZ78_TEXT_MOST && count >> LZ78_ID_BITS == 0 && height && height < count &&
                     height * (height + 1) / 2 <= n + 1 && n < count * height &&
                     index->alphabet.width && index->starts.count == count + 1 &&
                     index->starts.universe == n + 2,
                 "its facts do not fit the text");
    index->n = (uint32_t)n;
    index->count = (uint32_t)count;
    index->height = (uint32_t)height;
    index->in_memory = segment->in_memory;
    index->layout = layouts[values[LZ78_OPTION_LAYOUT]];
    index->layout->open(task, segment, values, index);
    if (segment->in_memory)
        lz78_unpack_spelling(task, segment, index);
    return index;
}

const struct kind lz78_kind = {
    .name = "lz78",
    .summary = "LZ-index: quick to build, and to report many hits of short patterns",
    .options = options,
    .option_count = sizeof options / sizeof *options,
    .imply_options = imply_options,
    .traits = traits,
    .segment_size = segment_size,
    .estimate = estimate,
    .build = build,
    .open = open_index,
    .count = lz78_count,
    .locate = lz78_locate,
    .extract = lz78_extract,
    .decode = lz78_decode,
    .exists = lz78_exists,
    .verify = lz78_verify,
    .verify_deep = lz78_verify_deep,
};
