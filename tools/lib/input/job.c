#include "tools/lib/input/job.h"

#include <ctype.h>
#include <errno.h>
#include <string.h>

#include "tools/lib/formats/records.h"

static size_t least(size_t a, size_t b)
{
    return a < b ? a : b;
}

static quire_status check_distinct(const char *const *names, size_t count)
{
    for (size_t i = 0; i < count; i++)
        for (size_t j = 0; j < i; j++)
            if (strcmp(names[i], names[j]) == 0)
                return failure(QUIRE_E_ARGUMENT, "the field \"%s\" is named twice", names[i]);
    return QUIRE_OK;
}

/* The default format may turn out to be any, when an index is added to. */
static quire_status check_records(const quire_input_options *options)
{
    quire_format format = options->format;
    if ((options->field_count || options->keep_count) && format && format != QUIRE_FORMAT_JSONL)
        return failure(QUIRE_E_ARGUMENT, "only the records of JSON Lines have fields");
    if (options->flags & QUIRE_INPUT_UPPER && format && format < QUIRE_FORMAT_FASTA)
        return failure(QUIRE_E_ARGUMENT, "only FASTA and FASTQ can be read in upper case");
    if ((options->field_count ? options->field_count : 1) + options->keep_count > RECORD_KEYS_MOST)
        return failure(QUIRE_E_ARGUMENT, "at most %d fields can be indexed and kept, in all",
                       RECORD_KEYS_MOST);
    TRY(check_distinct(options->fields, options->field_count));
    return check_distinct(options->keep, options->keep_count);
}

static quire_status check_options(const quire_input_options *options)
{
    const uint32_t contrary = QUIRE_INPUT_KEEP_GOING | QUIRE_INPUT_STRICT;
    if (options->flags & ~(contrary | QUIRE_INPUT_FOLLOW | QUIRE_INPUT_UPPER))
        return failure(QUIRE_E_ARGUMENT, "unknown flags of input: %#x", options->flags);
    if ((options->flags & contrary) == contrary)
        return failure(QUIRE_E_ARGUMENT, "reading cannot both be strict and keep going");
    if ((unsigned)options->format > QUIRE_FORMAT_FASTQ ||
        (unsigned)options->unpack > QUIRE_UNPACK_SHALLOW ||
        (unsigned)options->encodings > QUIRE_ENCODINGS_NONE)
        return failure(QUIRE_E_ARGUMENT, "unknown format, unpacking or encodings of input");
    return check_records(options);
}

quire_status job_start(struct job *job, const quire_input_options *options)
{
    *job = (struct job){QUIRE_INPUT_OPTIONS_INIT, QUIRE_INPUT_REPORT_INIT};
    if (!options)
        return QUIRE_OK;
    if (options->struct_size < offsetof(quire_input_options, listener) + sizeof(quire_listener))
        return failure(QUIRE_E_ARGUMENT, "start the options from QUIRE_INPUT_OPTIONS_INIT");
    memcpy(&job->options, options, least(options->struct_size, sizeof *options));
    job->options.struct_size = sizeof *options;
    if (!job->options.scratch)
        job->options.scratch = job->options.avoid;
    return check_options(&job->options);
}

struct job job_rehearsal(const struct job *job)
{
    struct job rehearsal = {job->options, QUIRE_INPUT_REPORT_INIT};
    rehearsal.options.flags = (job->options.flags & ~QUIRE_INPUT_STRICT) | QUIRE_INPUT_KEEP_GOING;
    rehearsal.options.listener.message = NULL;
    return rehearsal;
}

quire_status job_report(const struct job *job, quire_input_report *report)
{
    if (!report)
        return QUIRE_OK;
    size_t size = report->struct_size;
    if (size < sizeof report->struct_size)
        return failure(QUIRE_E_ARGUMENT, "start the report from QUIRE_INPUT_REPORT_INIT");
    memcpy(report, &job->report, least(size, sizeof *report));
    report->struct_size = size;
    return QUIRE_OK;
}

quire_status job_fault(struct job *job, quire_status status, enum fault fault)
{
    uint32_t flags = job->options.flags;
    if (status == QUIRE_E_CANCELLED || status == QUIRE_E_MEMORY)
        return status;
    job->report.faults++;
    if (!(flags & QUIRE_INPUT_KEEP_GOING) && (fault == FAULT_GRAVE || flags & QUIRE_INPUT_STRICT))
        return status;
    tell_fault(&job->options.listener, status);
    return QUIRE_OK;
}

quire_status job_fault_errno(struct job *job, const char *name, enum fault fault)
{
    int error = errno;
    TRY(check_cancelled(&job->options.listener)); /* which is why a call was interrupted */
    errno = job->report.error_number = error;
    return job_fault(job, failure_of_file(name), fault);
}

const char *name_quote(const char *name)
{
    bool is_clear = name[0] && !isspace((unsigned char)name[0]) &&
                    !isspace((unsigned char)name[strlen(name) - 1]);
    return is_clear ? "" : "'";
}

quire_status failure_of_file(const char *name)
{
    int error = errno;
    char cause[128];
    status_format(NAME_FORMAT ": %s", NAME_ARGUMENTS(name), strerror_r(error, cause, sizeof cause));
    errno = error;
    return QUIRE_E_IO;
}
