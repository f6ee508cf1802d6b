/* Select, checking and writing for bit vectors. The format is in bitvector.h. */
#include "layout/succinct/bitvector.h"

#include "layout/file/section_name.h"

enum {
    VERSION = 1,
    FACT_COUNT = 0,
    FACT_ONES = 1,
    LINES_PER_HINT = 2 /* at most, on average */
};

static const uint64_t count_limit = (uint64_t)1 << (64 - BITVECTOR_RANK_SHIFT);

static uint64_t line_count(const struct bitvector *bits)
{
    return bits->count / BITVECTOR_LINE_BITS + 1;
}

static uint64_t total_of(const struct bitvector *bits, bool bit)
{
    return bit ? bits->ones : bits->count - bits->ones;
}

/* The word of counts for a line that has *ones ones before it. Adds the line's own to *ones. */
static uint64_t count_line(const uint64_t *words, uint64_t *ones)
{
    static const unsigned shifts[] = {0, 8, 17};
    uint64_t counts = *ones << BITVECTOR_RANK_SHIFT, inside = 0;
    for (size_t pair = 0; pair < 3; pair++) {
        inside += word_ones(words[2 * pair]) + word_ones(words[2 * pair + 1]);
        counts |= inside << shifts[pair];
    }
    *ones += inside + word_ones(words[BITVECTOR_LINE_WORDS - 1]);
    return counts;
}

static ALWAYS_INLINE uint64_t before_line(struct task *task, const struct bitvector *bits, bool bit,
                                          uint64_t line)
{
    uint64_t counts = load_u64(section_at(task, bits->section, line * BITVECTOR_LINE));
    uint64_t ones = counts >> BITVECTOR_RANK_SHIFT;
    return bit ? ones : line * BITVECTOR_LINE_BITS - ones;
}

static uint64_t before_page(struct task *task, const struct bitvector *bits, bool bit,
                            uint64_t page)
{
    uint64_t ones = page ? section_u64(task, bits->directory, page - 1) : 0;
    uint64_t lines = page * (bits->section->page_bytes / BITVECTOR_LINE);
    return bit ? ones : lines * BITVECTOR_LINE_BITS - ones;
}

static struct select_hints make_hints(struct task *task, struct segment *segment,
                                      const struct bitvector *bits, bool bit)
{
    uint64_t total = total_of(bits, bit), lines = line_count(bits);
    unsigned shift = bit_length(total * LINES_PER_HINT / lines / 2);
    uint64_t count = (total >> shift) + 2, line = 0;
    uint32_t *hints = segment_alloc(task, segment, count, sizeof *hints);
    for (uint64_t j = 0; j < count; j++) {
        while (line + 1 < lines && before_line(task, bits, bit, line + 1) <= j << shift)
            line++;
        hints[j] = (uint32_t)line;
    }
    return (struct select_hints){hints, shift};
}

void bitvector_open(struct task *task, struct segment *segment, const char *name,
                    struct bitvector *bits)
{
    const struct section *section = segment_section(task, segment, name, VERSION, BITVECTOR_LINE);
    *bits = (struct bitvector){
        .section = section,
        .directory = segment_section(task, segment, section_name(name, "dir").text, VERSION, 8),
        .count = section->facts[FACT_COUNT],
        .ones = section->facts[FACT_ONES],
    };
    section_require(task, section,
                    bits->count < count_limit && bits->ones <= bits->count &&
                        section->size == line_count(bits) * BITVECTOR_LINE &&
                        bits->directory->size == 8 * (section_pages(section) - 1),
                    "its size does not fit its count of bits");
    if (segment->in_memory) {
        bits->hints[0] = make_hints(task, segment, bits, false);
        bits->hints[1] = make_hints(task, segment, bits, true);
    }
}

/* Gallops from where an even spread would put the bit, so as to touch few directory pages. */
static uint64_t page_of(struct task *task, const struct bitvector *bits, bool bit, uint64_t k)
{
    uint64_t pages = section_pages(bits->section);
    uint64_t low = k / (total_of(bits, bit) / pages + 1), high = low + 1;
    for (uint64_t step = 1; low && before_page(task, bits, bit, low) > k; step *= 2) {
        high = low;
        low -= min_u64(step, low);
    }
    for (uint64_t step = 1; high < pages && before_page(task, bits, bit, high) <= k; step *= 2) {
        low = high;
        high = min_u64(high + step, pages);
    }
    while (high - low > 1) {
        uint64_t middle = low + (high - low) / 2;
        if (before_page(task, bits, bit, middle) <= k)
            low = middle;
        else
            high = middle;
    }
    return low;
}

/* Lines first to last, all in memory or on one page, of which one holds the bit of rank k. */
struct line_range {
    uint64_t first, last;
};

static ALWAYS_INLINE struct line_range lines_of(struct task *task, const struct bitvector *bits,
                                                bool bit, uint64_t k)
{
    const struct select_hints *hints = &bits->hints[bit];
    if (LIKELY(hints->lines)) {
        const uint32_t *hint = hints->lines + (k >> hints->shift);
        return (struct line_range){hint[0], hint[1]};
    }
    uint64_t per_page = bits->section->page_bytes / BITVECTOR_LINE;
    uint64_t first = page_of(task, bits, bit, k) * per_page;
    return (struct line_range){first, min_u64(first + per_page, line_count(bits)) - 1};
}

static ALWAYS_INLINE uint64_t in_pairs(uint64_t counts, bool bit, unsigned pairs)
{
    uint64_t ones = bitvector_ones_in_pairs(counts, pairs);
    return bit ? ones : 128 * pairs - ones;
}

static ALWAYS_INLINE uint64_t select_bit(struct task *task, const struct bitvector *bits, bool bit,
                                         uint64_t k)
{
    section_require(task, bits->section, k < total_of(bits, bit), "a select is out of range");
    struct line_range range = lines_of(task, bits, bit, k);
    uint64_t line = range.first;
    /* Two halvings cover nearly every range from hints, and a fixed number is well predicted. */
    uint64_t left = range.last - range.first + 1;
    for (unsigned halvings = 0; halvings < 2 || left > 1; halvings++, left -= left / 2)
        line += before_line(task, bits, bit, line + left / 2) <= k ? left / 2 : 0;
    k -= before_line(task, bits, bit, line);

    const uint8_t *at = section_at(task, bits->section, line * BITVECTOR_LINE);
    uint64_t counts = load_u64(at), flip = bit ? 0 : UINT64_MAX;
    unsigned pairs = (in_pairs(counts, bit, 1) <= k) + (in_pairs(counts, bit, 2) <= k) +
                     (in_pairs(counts, bit, 3) <= k);
    size_t w = 2 * (size_t)pairs;
    k -= in_pairs(counts, bit, pairs);
    unsigned in_first = word_ones(load_u64(at + 8 * w + 8) ^ flip);
    bool in_second = (k >= in_first) & (w + 1 < BITVECTOR_LINE_WORDS);
    k -= in_first & -(uint64_t)in_second;
    w += in_second;
    uint64_t word = load_u64(at + 8 * w + 8) ^ flip;
    section_require(task, bits->section, k < word_ones(word), "its counts do not match its bits");
    uint64_t place = line * BITVECTOR_LINE_BITS + 64 * w + word_select(word, (unsigned)k);
    section_require(task, bits->section, place < bits->count, "its counts do not match its bits");
    return place;
}

CPU_DISPATCH uint64_t bitvector_select1(struct task *task, const struct bitvector *bits, uint64_t k)
{
    return select_bit(task, bits, true, k);
}

CPU_DISPATCH uint64_t bitvector_select0(struct task *task, const struct bitvector *bits, uint64_t k)
{
    return select_bit(task, bits, false, k);
}

void bitvector_want_range(struct task *task, const struct bitvector *bits, uint64_t first,
                          uint64_t count)
{
    uint64_t line = first / BITVECTOR_LINE_BITS, last = (first + count) / BITVECTOR_LINE_BITS;
    section_want(task, bits->section, line * BITVECTOR_LINE, (last - line + 1) * BITVECTOR_LINE);
}

void bitvector_want_select(struct task *task, const struct bitvector *bits, bool bit, uint64_t k)
{
    if (k >= total_of(bits, bit))
        return;
    struct line_range range = lines_of(task, bits, bit, k);
    section_want(task, bits->section, range.first * BITVECTOR_LINE, BITVECTOR_LINE);
    if (bits->hints[bit].lines) {
        section_want(task, bits->section, (range.first + range.last) / 2 * BITVECTOR_LINE, 1);
        section_want(task, bits->section, range.last * BITVECTOR_LINE, 1);
    }
}

void bitvector_verify(struct task *task, const struct bitvector *bits)
{
    const struct section *section = bits->section;
    uint64_t ones = 0, per_page = section->page_bytes / BITVECTOR_LINE;
    for (uint64_t line = 0; line < line_count(bits); line++) {
        if (line % per_page == 0) {
            section_want(task, section, line * BITVECTOR_LINE, 16 * section->page_bytes);
            section_require(task, bits->directory,
                            before_page(task, bits, true, line / per_page) == ones,
                            "it does not match the bits");
        }
        const uint8_t *at = section_item(task, section, line, BITVECTOR_LINE);
        uint64_t words[BITVECTOR_LINE_WORDS];
        for (size_t w = 0; w < BITVECTOR_LINE_WORDS; w++)
            words[w] = load_u64(at + 8 * w + 8);
        section_require(task, section, load_u64(at) == count_line(words, &ones),
                        "its counts do not match its bits");
    }
    section_require(task, section,
                    ones == bits->ones && bitvector_rank(task, bits, bits->count) == ones,
                    "its total does not match its bits");
}

int bitvector_begin(struct bitvector_writer *writer, struct segment_writer *segment,
                    const char *name, uint32_t flags)
{
    *writer = (struct bitvector_writer){0};
    TRY(section_begin(segment, name, VERSION, BITVECTOR_LINE, flags, &writer->section));
    return section_begin(segment, section_name(name, "dir").text, VERSION, 8,
                         flags | SECTION_RESIDENT, &writer->directory);
}

void bitvector_flush_line(struct bitvector_writer *writer)
{
    uint64_t offset = section_offset(writer->section);
    if (offset && offset % section_page_bytes(writer->section) == 0)
        section_put_u64(writer->directory, writer->ones);

    uint8_t line[BITVECTOR_LINE];
    store_u64(line, count_line(writer->words, &writer->ones));
    for (size_t w = 0; w < BITVECTOR_LINE_WORDS; w++)
        store_u64(line + 8 * w + 8, writer->words[w]);
    section_put(writer->section, line, sizeof line);

    uint64_t carried = writer->words[BITVECTOR_LINE_WORDS];
    memset(writer->words, 0, sizeof writer->words);
    writer->words[0] = carried;
    writer->filled %= BITVECTOR_LINE_BITS;
}

int bitvector_end(struct bitvector_writer *writer)
{
    if (writer->count >= count_limit)
        return error_set(ERROR_UNSUPPORTED, "a bit vector is too long: use smaller segments");
    bitvector_flush_line(writer);
    section_set_fact(writer->section, FACT_COUNT, writer->count);
    section_set_fact(writer->section, FACT_ONES, writer->ones);
    TRY(section_end(writer->section));
    return section_end(writer->directory);
}

int bitvector_write(struct segment_writer *segment, const char *name, uint32_t flags,
                    const uint64_t *words, uint64_t count)
{
    struct bitvector_writer writer;
    TRY(bitvector_begin(&writer, segment, name, flags));
    for (uint64_t done = 0; done < count; done += 64) {
        unsigned width = (unsigned)min_u64(count - done, 64);
        bitvector_put_bits(&writer, words[done / 64] & low_mask(width), width);
    }
    return bitvector_end(&writer);
}
