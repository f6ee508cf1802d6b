/* Feeds a builder. The paths are walked twice: first to measure them, and then to read them. */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tools/lib/input/reader.h"
#include "tools/lib/input/refresh.h"

struct quire_ingest {
    struct job job;
    const quire_paths *paths;
    struct intake intake;
    struct refresh refresh;
    uint64_t fingerprint;
    uint64_t expected_bytes;
};

static quire_status begin_document(void *builder, const char *name, size_t length, uint64_t size)
{
    return quire_builder_begin(builder, name, length, size);
}

static quire_status write_document(void *builder, const void *bytes, size_t length)
{
    return quire_builder_write(builder, bytes, length);
}

static quire_status end_document(void *builder, const quire_attributes *attributes)
{
    return quire_builder_end(builder, attributes);
}

quire_status quire_ingest_open(quire_builder *builder, const quire_paths *paths,
                               const quire_input_options *options, quire_ingest **result)
{
    *result = NULL;
    quire_ingest *ingest = calloc(1, sizeof *ingest);
    if (!ingest)
        return failure_memory();
    quire_status status = job_start(&ingest->job, options);
    if (status == QUIRE_OK)
        status = refresh_start(&ingest->refresh, builder);
    if (status != QUIRE_OK) {
        quire_ingest_close(ingest);
        return status;
    }
    ingest->paths = paths;
    ingest->intake.job = &ingest->job;
    ingest->intake.sink = (quire_document_sink){sizeof(quire_document_sink), begin_document,
                                                write_document, end_document, .context = builder};
    ingest->fingerprint = way_fingerprint(&ingest->job.options);
    *result = ingest;
    return QUIRE_OK;
}

static quire_status look_up(quire_ingest *ingest, const struct walk_file *file,
                            struct known_file *known)
{
    uint64_t stamp = file_stamp(&file->status, ingest->fingerprint);
    TRY(refresh_look_up(&ingest->refresh, file->name, stamp, known));
    known->unchanged &= is_stored_file(file);
    return QUIRE_OK;
}

/* ---- Measuring ---------------------------------------------------------------------------- */

static quire_status measure_file(void *context, const struct walk_file *file)
{
    quire_ingest *ingest = context;
    struct known_file known;
    TRY(look_up(ingest, file, &known));
    uint64_t bytes = way_expected_bytes(&ingest->job.options, file);
    if (bytes == QUIRE_AUTO)
        ingest->expected_bytes = QUIRE_AUTO;
    else if (!known.unchanged && ingest->expected_bytes != QUIRE_AUTO)
        ingest->expected_bytes += bytes;
    return QUIRE_OK;
}

quire_status quire_ingest_measure(quire_ingest *ingest, uint64_t *bytes)
{
    struct job rehearsal = job_rehearsal(&ingest->job);
    struct walk walk = {.job = &rehearsal, .context = ingest, .visit = measure_file};
    ingest->expected_bytes = ingest->refresh.expected = 0;
    TRY(walk_check_paths(&ingest->job, ingest->paths));
    TRY(walk_paths(&walk, ingest->paths));
    *bytes = ingest->expected_bytes;
    return QUIRE_OK;
}

/* ---- Reading ------------------------------------------------------------------------------ */

/* Gives the file's last document its note. The stamp is of no use unless it was `flawless`. */
static quire_status commit_file(quire_ingest *ingest, const struct walk_file *file,
                                uint64_t documents, bool flawless)
{
    bool is_container = ingest->intake.attributes.flags & QUIRE_DOCUMENT_ORIGINS;
    bool is_stamped = flawless && is_stored_file(file);
    uint8_t note[NOTE_SIZE];
    size_t length = make_note(note, is_stamped ? file_stamp(&file->status, ingest->fingerprint) : 0,
                              is_container ? documents : 0, strlen(file->name));
    return intake_commit(&ingest->intake, note, is_container || is_stamped ? length : 0);
}

static quire_status replace_file(quire_ingest *ingest, const struct walk_file *file, int descriptor,
                                 const struct known_file *known)
{
    quire_input_report *report = &ingest->job.report;
    uint64_t before = report->documents;
    enum read_outcome outcome;
    TRY(read_file(&ingest->intake, &ingest->job.options, file, descriptor, &outcome));
    bool flawless = outcome == READ_WHOLE;
    TRY(commit_file(ingest, file, report->documents - before, flawless));
    report->replaced_files += known->document != QUIRE_NONE || known->last_part != QUIRE_NONE;
    return flawless ? refresh_remove(&ingest->refresh, file->name, known) : QUIRE_OK;
}

static quire_status ingest_file(void *context, const struct walk_file *file)
{
    quire_ingest *ingest = context;
    struct job *job = &ingest->job;
    struct known_file known;
    TRY(look_up(ingest, file, &known));
    if (known.unchanged) {
        job->report.unchanged_files++;
        return QUIRE_OK;
    }

    int descriptor;
    TRY(walk_open(job, file, &descriptor));
    if (descriptor < 0)
        return QUIRE_OK;
    bool same =
        is_stored_file(file) && job->options.format <= QUIRE_FORMAT_PLAIN &&
        refresh_same_bytes(&ingest->refresh, &known, file, descriptor, &job->options.listener);
    quire_status status = same ? QUIRE_OK : replace_file(ingest, file, descriptor, &known);
    job->report.unchanged_files += same;
    close(descriptor);
    return status;
}

quire_status quire_ingest_run(quire_ingest *ingest)
{
    struct walk walk = {.job = &ingest->job, .context = ingest, .visit = ingest_file};
    ingest->refresh.expected = 0;
    return walk_paths(&walk, ingest->paths);
}

quire_status quire_ingest_report(const quire_ingest *ingest, quire_input_report *report)
{
    return job_report(&ingest->job, report);
}

void quire_ingest_close(quire_ingest *ingest)
{
    if (!ingest)
        return;
    intake_free(&ingest->intake);
    refresh_free(&ingest->refresh);
    free(ingest);
}
