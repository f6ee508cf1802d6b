/*
 * A first walk only adds up sizes, which decide how many windows the second one studies. In a plain
 * file it leaps from one such window to the next. Packed files and records can only be decoded from
 * their starts; if there is too much of them, the start of each stands for the rest of it.
 */
#include "tools/lib/advise/survey.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tools/lib/input/reader.h"

enum {
    BLOCK = REPETITION_BLOCK,
    SAMPLE_BYTES = 128 * BLOCK,
    DECODED_FOR_EACH_STUDIED = 4, /* bytes, at most: decoding is the quicker of the two */
    LEAST_START = 4 << 20         /* bytes of a file, next to which the reader's lead is small */
};

/* What some bytes of files gave. */
struct yield {
    double file_bytes, text_bytes, documents, name_bytes;
};

struct surveyor {
    struct survey *survey;
    struct intake intake;
    uint32_t input_flags;
    uint64_t expected_bytes;
    double coverage; /* the share of the text that is studied */
    uint64_t blocks; /* handed on so far */
    uint64_t stride; /* the sample has every block whose number is a multiple of this */

    double decoded_share; /* of the bytes of files that must be decoded */
    double credit;        /* bytes of such files that are due to be decoded */
    struct yield decoded; /* by all of them so far */

    /* The file in hand. */
    double window_share; /* of its windows that are studied */
    int descriptor;
    uint64_t stop_at; /* the offset past which it is not decoded, or QUIRE_NONE */
    bool stopped;

    uint8_t block[BLOCK]; /* never spans windows, and ends at survey->text_bytes */
    size_t filled;
};

static uint64_t least(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

/* ---- Windows of the text ------------------------------------------------------------------ */

/* The first window always is, so that something is. */
static bool is_studied(const struct surveyor *s, uint64_t position)
{
    uint64_t window = position / REPETITION_WINDOW;
    return window == 0 || (double)scramble(window) <= s->window_share * 0x1p64;
}

/* Makes room in a full sample, when there is more text than was expected. */
static void thin_sample(struct surveyor *s)
{
    for (size_t at = BLOCK; at < SAMPLE_BYTES / 2; at += BLOCK)
        memcpy(s->survey->sample + at, s->survey->sample + 2 * at, BLOCK);
    s->survey->sample_bytes = SAMPLE_BYTES / 2;
    s->stride *= 2;
}

static void hand_on_block(struct surveyor *s)
{
    struct survey *survey = s->survey;
    if (s->filled == 0)
        return;
    repetition_add(survey->repetition, s->block, s->filled, survey->text_bytes - s->filled);
    if (s->blocks++ % s->stride == 0) {
        if (survey->sample_bytes + s->filled > SAMPLE_BYTES)
            thin_sample(s);
        memcpy(survey->sample + survey->sample_bytes, s->block, s->filled);
        survey->sample_bytes += s->filled;
    }
    survey->read_bytes += s->filled;
    s->filled = 0;
}

static void leap(struct surveyor *s, uint64_t bytes)
{
    if (bytes > 0)
        hand_on_block(s);
    s->survey->text_bytes += bytes;
}

/* How many of the next bytes, up to `most`, lie in windows that are not studied. */
static uint64_t gap_ahead(const struct surveyor *s, uint64_t most)
{
    uint64_t start = s->survey->text_bytes, at = start;
    while (at - start < most && !is_studied(s, at))
        at += REPETITION_WINDOW - at % REPETITION_WINDOW;
    return least(at - start, most);
}

/* ---- The sink ----------------------------------------------------------------------------- */

static uint64_t file_offset(const struct surveyor *s)
{
    off_t offset = lseek(s->descriptor, 0, SEEK_CUR);
    return offset > 0 ? offset : 0;
}

static quire_status begin_document(void *context, const char *name, size_t length, uint64_t size)
{
    (void)name;
    (void)size;
    struct survey *survey = ((struct surveyor *)context)->survey;
    survey->documents++;
    survey->name_bytes += length;
    return QUIRE_OK;
}

static quire_status write_document(void *context, const void *bytes, size_t length)
{
    struct surveyor *s = context;
    uint64_t *position = &s->survey->text_bytes, first_block = *position / BLOCK;
    for (size_t done = 0, n; done < length; done += n) {
        n = least(length - done, BLOCK - *position % BLOCK);
        if (!is_studied(s, *position)) {
            leap(s, n);
            continue;
        }
        memcpy(s->block + s->filled, (const uint8_t *)bytes + done, n);
        s->filled += n;
        *position += n;
        if (*position % BLOCK == 0)
            hand_on_block(s);
    }
    s->stopped =
        s->stop_at != QUIRE_NONE && *position / BLOCK != first_block && file_offset(s) > s->stop_at;
    return s->stopped ? QUIRE_E_CANCELLED : QUIRE_OK;
}

static quire_status end_document(void *context, const quire_attributes *attributes)
{
    (void)context;
    (void)attributes;
    return QUIRE_OK;
}

static uint64_t skip_in_document(void *context, uint64_t most)
{
    uint64_t gap = gap_ahead(context, most);
    leap(context, gap);
    return gap;
}

/* ---- Files -------------------------------------------------------------------------------- */

/* A fault inside a file ends the survey, as it would a build. *offset is how far it was read. */
static quire_status give_file(struct surveyor *s, const struct walk_file *file, uint64_t *offset)
{
    struct job *job = &s->survey->job;
    TRY(walk_open(job, file, &s->descriptor));
    *offset = file->status.st_size;
    if (s->descriptor < 0)
        return QUIRE_OK;
    uint32_t walking_flags = job->options.flags;
    enum read_outcome outcome;
    job->options.flags = s->input_flags;
    quire_status status = read_file(&s->intake, &job->options, file, s->descriptor, &outcome);
    s->stop_at = QUIRE_NONE;
    job->options.flags = walking_flags;
    if (s->stopped) {
        *offset = least(*offset, file_offset(s));
        job->report.document_flags |= s->intake.attributes.flags;
        intake_free(&s->intake);
        s->intake = (struct intake){.job = job, .sink = s->intake.sink};
        s->stopped = false;
        status = QUIRE_OK;
    }
    close(s->descriptor);
    return status;
}

/* Counts in what some bytes of a file would give, if they are like those that gave `like`. */
static void assume(struct surveyor *s, uint64_t file_bytes, struct yield like)
{
    double factor = file_bytes > 0 ? (double)file_bytes / like.file_bytes : 0;
    leap(s, llround(factor * like.text_bytes));
    s->survey->documents += llround(factor * like.documents);
    s->survey->name_bytes += llround(factor * like.name_bytes);
}

static quire_status decode_file(struct surveyor *s, const struct walk_file *file)
{
    const struct survey *survey = s->survey;
    uint64_t size = file->status.st_size, offset;
    s->credit += s->decoded_share * (double)size;
    if (s->decoded_share < 1 && s->credit <= 0 && s->decoded.file_bytes > 0) {
        assume(s, size, s->decoded);
        return QUIRE_OK;
    }
    if (s->decoded_share < 1)
        s->stop_at = (uint64_t)fmax(s->credit, LEAST_START);
    s->window_share = s->coverage / s->decoded_share;
    struct survey before = *survey;
    TRY(give_file(s, file, &offset));

    /* A document that was cut off is no sign of more documents in the rest. */
    uint64_t cut = offset < size;
    struct yield given = {(double)offset, (double)(survey->text_bytes - before.text_bytes),
                          (double)(survey->documents - before.documents - cut),
                          (double)(survey->name_bytes - before.name_bytes)};
    assume(s, size - offset, given);
    s->credit -= given.file_bytes;
    s->decoded.file_bytes += given.file_bytes;
    s->decoded.text_bytes += given.text_bytes;
    s->decoded.documents += given.documents;
    s->decoded.name_bytes += given.name_bytes;
    return QUIRE_OK;
}

static quire_status study_file(void *context, const struct walk_file *file)
{
    struct surveyor *s = context;
    const quire_input_options *options = &s->survey->job.options;
    uint64_t size = file->status.st_size, offset;
    s->stop_at = QUIRE_NONE;
    s->window_share = s->coverage;
    if (!is_stored_file(file))
        return give_file(s, file, &offset);
    if (options->format > QUIRE_FORMAT_PLAIN || way_expected_bytes(options, file) != size)
        return decode_file(s, file);
    if (size == 0 || gap_ahead(s, size) < size)
        return give_file(s, file, &offset);
    leap(s, size);
    return begin_document(s, file->name, strlen(file->name), size);
}

static quire_status add_size(void *context, const struct walk_file *file)
{
    struct surveyor *s = context;
    if (is_stored_file(file))
        s->expected_bytes += way_expected_bytes(&s->survey->job.options, file);
    return QUIRE_OK;
}

/* ---- The whole ---------------------------------------------------------------------------- */

static quire_status plan(struct surveyor *s, const quire_paths *paths, uint64_t most_read)
{
    struct job rehearsal = job_rehearsal(&s->survey->job);
    TRY(walk_paths(&(struct walk){.job = &rehearsal, .context = s, .visit = add_size}, paths));

    /* Chance decides how many windows are read, so the stride leaves some room. */
    uint64_t to_read = s->expected_bytes;
    s->coverage = 1;
    if (to_read > most_read) {
        s->coverage = fmax((double)most_read, 1) / (double)to_read;
        to_read = most_read + most_read / 8;
    }
    s->stride = to_read ? (to_read - 1) / SAMPLE_BYTES + 1 : 1;
    s->decoded_share = fmin(DECODED_FOR_EACH_STUDIED * s->coverage, 1);
    return QUIRE_OK;
}

static quire_status measure_sample(struct survey *survey)
{
    struct repetition *repetition = repetition_new();
    if (!repetition)
        return failure_memory();
    for (size_t at = 0; at < survey->sample_bytes; at += BLOCK)
        repetition_add(repetition, survey->sample + at, least(survey->sample_bytes - at, BLOCK),
                       at);
    survey->of_sample = repetition_novelty(repetition, survey->sample_bytes, 1);
    free(repetition);
    return QUIRE_OK;
}

quire_status survey_paths(const quire_paths *paths, const quire_input_options *options,
                          uint64_t most_read, struct survey *survey)
{
    *survey = (struct survey){.repetition = repetition_new(), .sample = malloc(SAMPLE_BYTES)};
    if (!survey->repetition || !survey->sample)
        return failure_memory();
    struct job *job = &survey->job;
    TRY(job_start(job, options));
    struct surveyor s = {.survey = survey, .input_flags = job->options.flags};
    s.intake = (struct intake){.job = job,
                               .sink = {.struct_size = sizeof(quire_document_sink),
                                        .begin = begin_document,
                                        .write = write_document,
                                        .end = end_document,
                                        .skip = skip_in_document,
                                        .context = &s}};
    if (!(job->options.flags & QUIRE_INPUT_STRICT))
        job->options.flags |= QUIRE_INPUT_KEEP_GOING;
    TRY(plan(&s, paths, most_read));
    quire_status status =
        walk_paths(&(struct walk){.job = job, .context = &s, .visit = study_file}, paths);
    intake_free(&s.intake);
    TRY(status);
    hand_on_block(&s);
    return survey->text_bytes > 0 ? measure_sample(survey) : QUIRE_OK;
}

void survey_free(struct survey *survey)
{
    free(survey->repetition);
    free(survey->sample);
}
