/*
 * Building the transform of a coded text. The digits go to a scratch file, a byte each, and are
 * sorted as a text of their own. Only the starts of the codewords (the paper's Th) stay in RAM.
 */
#include "engine/kinds/fm/digits.h"

#include "engine/shared/suffix/order.h"
#include "layout/succinct/sparse.h"

enum {
    BUFFER_BYTES = 64 << 10,
    READ_ROWS = 2048,
    SORT_BYTES = 5, /* for each digit, in memory */
    RUN_WORDS = 7,
    RUN_DIGITS = 64 * RUN_WORDS
};

/* A cache line of Th. */
struct starts_run {
    uint64_t before;
    uint64_t words[RUN_WORDS];
};

struct digits_writer {
    const struct job *job;
    struct samples_writer *samples;
    struct coding coding;
    struct line_shape shape;
    struct codeword words[256];
    uint64_t histogram[256]; /* of the digits */
    uint64_t rows;
    struct starts_run *starts;
    struct scratch *text;
    struct suffix_order *order;
    struct suffix_reader *reader;

    struct section_writer *lines, *totals;
    struct sparse_writer marks;
    uint64_t line_count, codewords, end_row;
    uint64_t totals_before[LINE_MOST_COUNTS]; /* the superblock, C included */
    uint32_t counts[LINE_MOST_COUNTS];        /* within it */
    unsigned filled;
    uint8_t line[LINE_MOST_DIGITS + 8];
};

static const struct suffix_request digit_request = {.columns = SUFFIX_POSITION | SUFFIX_BWT};

/* ---- Planning ------------------------------------------------------------------------------ */

static uint64_t usual_digits(struct coding coding, uint64_t n)
{
    if (coding.header)
        return n * (coding.header == 1 ? 16 : coding.header + 6);
    return n * 5 / coding.width + n / 2;
}

uint64_t digits_segment_size(struct coding coding, uint64_t memory)
{
    uint64_t digits =
        min_u64((memory - min_u64(memory, 4 * BUFFER_BYTES)) / (SORT_BYTES + 1), INT32_MAX);
    return digits * 16 / usual_digits(coding, 16);
}

struct kind_estimate digits_estimate(struct coding coding, uint64_t memory, uint64_t n)
{
    uint64_t digits = usual_digits(coding, n);
    uint64_t held = digits / RUN_WORDS + 4 * BUFFER_BYTES;
    struct kind_estimate estimate = {.index_bytes =
                                         digits / coding_shape(coding).digits * LINE_BYTES};
    suffix_order_estimate(digits, max_u64(memory, 2 * held) - held, &digit_request,
                          &estimate.memory, &estimate.scratch_bytes);
    estimate.memory += held;
    estimate.scratch_bytes += digits;
    return estimate;
}

/* ---- Coding the text ----------------------------------------------------------------------- */

static struct codeword terminator(struct coding coding)
{
    return (struct codeword){coding.header + 1, 0};
}

static void count_digits(struct digits_writer *writer, struct codeword word, uint64_t times)
{
    for (unsigned after = 0; after < word.length; after++)
        writer->histogram[codeword_digit(writer->coding, word, after)] += times;
    writer->rows += word.length * times;
}

static int write_code(struct digits_writer *writer)
{
    code_make(writer->coding, writer->job->histogram, writer->words);
    count_digits(writer, terminator(writer->coding), 1);
    uint8_t code[CODE_BYTES], *order = code + CODE_ORDER;
    for (unsigned c = 0; c < 256; c++) {
        uint32_t key = codeword_key(writer->words[c]);
        store_u32(code + 4 * c, key);
        unsigned i = c;
        for (; i && codeword_key(writer->words[order[i - 1]]) > key; i--)
            order[i] = order[i - 1];
        order[i] = (uint8_t)c;
        count_digits(writer, writer->words[c], writer->job->histogram[c]);
    }
    struct section_writer *section;
    TRY(section_begin(writer->job->out, CODE_NAME, DIGITS_VERSION, CODE_BYTES,
                      samples_section_flags(writer->samples, SECTION_RESIDENT), &section));
    section_put(section, code, sizeof code);
    return section_end(section);
}

static void put_codeword(struct digits_writer *writer, struct scratch_writer *out,
                         struct codeword word)
{
    uint64_t position = scratch_written(out);
    writer->starts[position / RUN_DIGITS].words[position % RUN_DIGITS / 64] |= (uint64_t)1
                                                                               << position % 64;
    for (unsigned after = word.length; after--;) {
        uint8_t digit = codeword_digit(writer->coding, word, after);
        scratch_put(out, &digit, 1);
    }
}

static void count_starts(struct digits_writer *writer)
{
    uint64_t before = 0;
    for (uint64_t run = 0; run <= writer->rows / RUN_DIGITS; run++) {
        writer->starts[run].before = before;
        for (unsigned w = 0; w < RUN_WORDS; w++)
            before += word_ones(writer->starts[run].words[w]);
    }
}

static int code_text(struct digits_writer *writer, struct progress progress)
{
    const struct job *job = writer->job;
    POOL_ZERO(job->pool, writer->starts, writer->rows / RUN_DIGITS + 1);
    TRY(scratch_open(writer->rows <= BUFFER_BYTES ? NULL : job->scratch, &writer->text));
    struct scratch_writer out;
    TRY(scratch_writer_init(&out, writer->text, 0, job->pool, min_u64(writer->rows, BUFFER_BYTES)));
    uint8_t *bytes;
    POOL_NEW(job->pool, bytes, min_u64(job->length, BUFFER_BYTES));
    for (uint64_t from = 0; from < job->length; from += BUFFER_BYTES) {
        size_t length = min_u64(job->length - from, BUFFER_BYTES);
        TRY(progress_report(progress, "coding the text", from, job->length));
        TRY(scratch_read(job->text, from, bytes, length));
        for (size_t i = 0; i < length; i++)
            put_codeword(writer, &out, writer->words[bytes[i]]);
    }
    put_codeword(writer, &out, terminator(writer->coding));
    TRY(scratch_flush(&out));
    pool_free(job->pool, bytes);
    pool_free(job->pool, out.buffer);
    count_starts(writer);
    return 0;
}

/* Whether a codeword starts at a digit, and if so in *position which. */
static inline bool codeword_at(const struct digits_writer *writer, uint64_t digit,
                               uint64_t *position)
{
    const struct starts_run *run = &writer->starts[digit / RUN_DIGITS];
    unsigned last = digit % RUN_DIGITS / 64;
    if (!(run->words[last] >> digit % 64 & 1))
        return false;
    *position = run->before + word_ones(run->words[last] & low_mask(digit % 64));
    for (unsigned w = 0; w < last; w++)
        *position += word_ones(run->words[w]);
    return true;
}

/* ---- Writing the transform ----------------------------------------------------------------- */

static void flush_line(struct digits_writer *writer)
{
    if (writer->line_count++ % SUPERBLOCK_LINES == 0) {
        for (unsigned digit = 0; digit < writer->shape.counts; digit++) {
            writer->totals_before[digit] += writer->counts[digit];
            writer->counts[digit] = 0;
            section_put_u64(writer->totals, writer->totals_before[digit]);
        }
    }
    uint8_t line[LINE_BYTES];
    line_fill(writer->shape, writer->line, writer->filled, writer->counts, line);
    section_put(writer->lines, line, sizeof line);
    writer->filled = 0;
}

/* Returns whether the row is to be flagged: a Huffman terminator is not. */
static bool put_start(struct digits_writer *writer, uint64_t row, uint64_t position)
{
    if (position == writer->job->length) {
        writer->end_row = row;
        writer->codewords += writer->coding.header != 0;
        return false;
    }
    if (position == 0)
        section_set_fact(writer->lines, DIGITS_PRIMARY, row);
    if (samples_want(writer->samples, position)) {
        samples_put(writer->samples, row, position);
        if (samples_mark(writer->samples, position))
            sparse_put(&writer->marks, writer->codewords);
    }
    writer->codewords++;
    return true;
}

CPU_DISPATCH static int put_rows(struct digits_writer *writer, uint64_t first, size_t count)
{
    uint64_t digits[READ_ROWS],
        stored = stored_rows(writer->coding, writer->rows, writer->job->length);
    uint8_t bwt[READ_ROWS];
    TRY(suffix_reader_read(writer->reader, first, count,
                           &(struct suffix_rows){.position = digits, .bwt = bwt}));
    for (size_t i = 0; i < count; i++) {
        __builtin_prefetch(&writer->starts[digits[min_u64(i + 64, count - 1)] / RUN_DIGITS]);
        uint64_t position;
        bool flag =
            codeword_at(writer, digits[i], &position) && put_start(writer, first + i, position);
        if (first + i >= stored)
            continue;
        writer->line[writer->filled++] = bwt[i] | flag << writer->shape.width;
        if (writer->filled == writer->shape.digits)
            flush_line(writer);
    }
    return segment_writer_status(writer->job->out);
}

static int write_transform(struct digits_writer *writer, struct progress progress)
{
    const struct job *job = writer->job;
    uint64_t step = writer->samples->step;
    TRY(section_begin(job->out, DIGITS_NAME, DIGITS_VERSION, LINE_BYTES,
                      samples_section_flags(writer->samples, SECTION_PAGED), &writer->lines));
    TRY(section_begin(job->out, TOTALS_NAME, DIGITS_VERSION, 8,
                      samples_section_flags(writer->samples, SECTION_RESIDENT), &writer->totals));
    if (step)
        TRY(sparse_begin(&writer->marks, job->out, MARKS_NAME, divide_up(job->length, step),
                         job->length + 1, SECTION_PAGED));
    for (unsigned digit = 1; digit < 1u << writer->coding.width; digit++)
        writer->totals_before[digit] =
            writer->totals_before[digit - 1] + writer->histogram[digit - 1];

    for (uint64_t row = 0; row < writer->rows; row += READ_ROWS) {
        if (row % (1024 * READ_ROWS) == 0) {
            TRY(progress_report(progress, "writing the transform", row, writer->rows));
            suffix_order_discard(writer->order, row);
        }
        TRY(put_rows(writer, row, min_u64(writer->rows - row, READ_ROWS)));
    }
    flush_line(writer);
    section_set_fact(writer->lines, DIGITS_ROWS, writer->rows);
    TRY(section_end(writer->lines));
    TRY(section_end(writer->totals));
    return step ? sparse_end(&writer->marks) : 0;
}

static int sort_and_write(struct digits_writer *writer)
{
    struct job coded = *writer->job;
    TRY(write_code(writer));
    TRY(code_text(writer, progress_span(coded.progress, 0, 0.05)));
    coded.text = writer->text;
    coded.length = writer->rows;
    coded.histogram = writer->histogram;
    struct suffix_request request = digit_request;
    request.progress = progress_span(coded.progress, 0.05, 0.85);
    TRY(suffix_order_build(&coded, &request, &writer->order));
    TRY(suffix_reader_open(writer->order, request.columns, &writer->reader));
    suffix_reader_expect(writer->reader, 0, writer->rows);
    return write_transform(writer, progress_span(coded.progress, 0.85, 0.99));
}

int digits_write(const struct job *job, struct coding coding, struct samples_writer *samples)
{
    struct digits_writer writer = {
        .job = job, .samples = samples, .coding = coding, .shape = coding_shape(coding)};
    int code = sort_and_write(&writer);
    suffix_order_close(writer.order);
    scratch_close(writer.text);
    pool_free(job->pool, writer.starts);
    return code ? code : samples_end(samples, writer.rows, writer.end_row);
}
