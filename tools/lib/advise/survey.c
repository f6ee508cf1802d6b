/* A first walk only adds up sizes, which decide how many windows the second one reads. */
#include "tools/lib/advise/survey.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tools/command/cli/report.h"
#include "tools/lib/input/walk.h"

enum {
    BLOCK = REPETITION_BLOCK,
    SAMPLE_BYTES = 128 * BLOCK
};

struct surveyor {
    struct survey *survey;
    struct job job;
    uint64_t expected_bytes;
    double coverage; /* the share of windows that are read */
    uint64_t blocks; /* handed on so far */
    uint64_t stride; /* the sample has every block whose number is a multiple of this */

    uint8_t block[BLOCK]; /* never spans windows, and ends at survey->text_bytes */
    size_t filled;
};

static bool is_seekable(const struct walk_file *file)
{
    return file->leaf && S_ISREG(file->status.st_mode);
}

static quire_status add_size(void *context, const struct walk_file *file)
{
    if (is_seekable(file))
        ((struct surveyor *)context)->expected_bytes += file->status.st_size;
    return QUIRE_OK;
}

/* The first window always is, so that something is. */
static bool is_window_read(const struct surveyor *s)
{
    uint64_t window = s->survey->text_bytes / REPETITION_WINDOW;
    return window == 0 || (double)scramble(window) <= s->coverage * 0x1p64;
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
    repetition_add(survey->repetition, s->block, s->filled, survey->text_bytes - s->filled);
    if (s->blocks++ % s->stride == 0) {
        if (survey->sample_bytes == SAMPLE_BYTES)
            thin_sample(s);
        memcpy(survey->sample + survey->sample_bytes, s->block, s->filled);
        survey->sample_bytes += s->filled;
    }
    survey->read_bytes += s->filled;
    s->filled = 0;
}

/* Passes over windows that are not read, as far as the file's size. Returns the bytes passed. */
static uint64_t skip_windows(struct surveyor *s, const struct walk_file *file, uint64_t offset)
{
    uint64_t size = is_seekable(file) ? file->status.st_size : 0, from = offset;
    while (offset < size && !is_window_read(s)) {
        uint64_t step = REPETITION_WINDOW - s->survey->text_bytes % REPETITION_WINDOW;
        step = step < size - offset ? step : size - offset;
        s->survey->text_bytes += step;
        offset += step;
    }
    return offset - from;
}

/* Reads from `offset` to the end. Returns false, with errno set, if it cannot. */
static bool read_rest(struct surveyor *s, const struct walk_file *file, int descriptor,
                      uint64_t offset)
{
    for (;;) {
        offset += skip_windows(s, file, offset);
        size_t room = BLOCK - s->survey->text_bytes % BLOCK;
        ssize_t got = is_seekable(file)
                          ? pread(descriptor, s->block + s->filled, room, (off_t)offset)
                          : read(descriptor, s->block + s->filled, room);
        if (got < 0 && errno == EINTR)
            continue;
        if (got <= 0)
            return got == 0;
        s->filled += is_window_read(s) ? got : 0;
        s->survey->text_bytes += got;
        offset += got;
        if (s->filled == BLOCK)
            hand_on_block(s);
    }
}

static quire_status read_file(void *context, const struct walk_file *file)
{
    struct surveyor *s = context;
    s->survey->files++;
    s->survey->name_bytes += strlen(file->name);
    uint64_t offset = skip_windows(s, file, 0);
    if (offset && offset == (uint64_t)file->status.st_size)
        return QUIRE_OK;

    int descriptor;
    TRY(walk_open(&s->job, file, &descriptor));
    if (descriptor >= 0 && !read_rest(s, file, descriptor, offset)) {
        complain_errno(file->name);
        s->survey->failures++;
    }
    if (descriptor >= 0)
        close(descriptor);
    return QUIRE_OK;
}

static bool walk_operands(const struct walk *walk, char **operands, int count)
{
    quire_paths *paths;
    quire_status status = quire_paths_create(&paths);
    for (int i = 0; status == QUIRE_OK && i < count; i++)
        status = quire_paths_add(paths, operands[i], NULL, 0);
    bool walked = succeeded(status) && succeeded(walk_paths(walk, paths));
    quire_paths_free(paths);
    return walked;
}

bool survey_paths(char **paths, int count, const quire_filter *filter, uint64_t most_read,
                  struct survey *survey)
{
    *survey = (struct survey){.repetition = repetition_new(), .sample = malloc(SAMPLE_BYTES)};
    if (!survey->repetition || !survey->sample)
        return complain_memory();
    struct surveyor s = {.survey = survey, .coverage = 1};
    s.job.options = (quire_input_options){
        .flags = QUIRE_INPUT_KEEP_GOING, .filter = *filter, .listener = user_listener};
    struct job rehearsal = job_rehearsal(&s.job);
    struct walk sizing = {.visit = add_size, .context = &s, .job = &rehearsal};
    if (!walk_operands(&sizing, paths, count))
        return false;

    /* Chance decides how many windows are read, so the stride leaves some room. */
    uint64_t to_read = s.expected_bytes;
    if (to_read > most_read) {
        s.coverage = (double)most_read / (double)to_read;
        to_read = most_read + most_read / 8;
    }
    s.stride = to_read ? (to_read - 1) / SAMPLE_BYTES + 1 : 1;

    struct walk reading = {.visit = read_file, .context = &s, .job = &s.job};
    if (!walk_operands(&reading, paths, count))
        return false;
    if (s.filled)
        hand_on_block(&s);
    survey->failures += s.job.report.faults;
    return true;
}

void survey_free(struct survey *survey)
{
    free(survey->repetition);
    free(survey->sample);
}
