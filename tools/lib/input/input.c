/* Listing and reading the input without an index. */
#include <string.h>
#include <unistd.h>

#include "tools/lib/input/reader.h"

/* The first failure is the one to return, but the report is due either way. */
static quire_status conclude(const struct job *job, quire_status status, quire_input_report *report)
{
    quire_status reported = job_report(job, report);
    return status != QUIRE_OK ? status : reported;
}

struct lister {
    struct job job;
    quire_status (*visit)(void *context, const quire_input_file *file);
    void *context;
};

static quire_status list_file(void *context, const struct walk_file *file)
{
    const struct lister *lister = context;
    uint32_t flags = file->is_operand ? QUIRE_PATH_LITERAL : QUIRE_PATH_FOUND;
    quire_input_file listed = {
        .name = file->name,
        .size = S_ISREG(file->status.st_mode) ? (uint64_t)file->status.st_size : QUIRE_AUTO,
        .expected_bytes = way_expected_bytes(&lister->job.options, file),
        .flags = file->leaf ? flags : 0,
    };
    return lister->visit(lister->context, &listed);
}

quire_status quire_input_list(const quire_paths *paths, const quire_input_options *options,
                              quire_status (*visit)(void *context, const quire_input_file *file),
                              void *context, quire_input_report *report)
{
    struct lister lister = {.visit = visit, .context = context};
    struct walk walk = {.job = &lister.job, .context = &lister, .visit = list_file};
    quire_status status = job_start(&lister.job, options);
    return conclude(&lister.job, status == QUIRE_OK ? walk_paths(&walk, paths) : status, report);
}

static quire_status give_file(void *context, const struct walk_file *file)
{
    struct intake *intake = context;
    int descriptor;
    TRY(walk_open(intake->job, file, &descriptor));
    if (descriptor < 0)
        return QUIRE_OK;
    enum read_outcome outcome;
    quire_status status = read_file(intake, &intake->job->options, file, descriptor, &outcome);
    close(descriptor);
    return status;
}

static quire_status give_files(struct job *job, const quire_paths *paths,
                               const quire_document_sink *sink)
{
    if (sink->struct_size < offsetof(quire_document_sink, reserve) || !sink->begin ||
        !sink->write || !sink->end)
        return failure(
            QUIRE_E_ARGUMENT,
            "start the sink from QUIRE_DOCUMENT_SINK_INIT, and set begin, write and end");
    TRY(walk_check_paths(job, paths));
    struct intake intake = {.job = job};
    memcpy(&intake.sink, sink, sink->struct_size < sizeof *sink ? sink->struct_size : sizeof *sink);
    quire_status status =
        walk_paths(&(struct walk){.job = job, .context = &intake, .visit = give_file}, paths);
    intake_free(&intake);
    return status;
}

quire_status quire_input_read(const quire_paths *paths, const quire_input_options *options,
                              const quire_document_sink *sink, quire_input_report *report)
{
    struct job job;
    quire_status status = job_start(&job, options);
    return conclude(&job, status == QUIRE_OK ? give_files(&job, paths, sink) : status, report);
}
