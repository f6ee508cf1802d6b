/* Decides whether a file is skipped, added or replaced, and in which way it is read. */
#include <string.h>
#include <unistd.h>

#include "tools/lib/base/label.h"
#include "tools/lib/change/ingest.h"
#include "tools/lib/formats/packing.h"

enum {
    HEAD_BYTES = 512,
    MOST_WITNESSES = 4096
};

/* ---- The way ------------------------------------------------------------------------------ */

static bool has_sequences(quire_format format)
{
    return format == QUIRE_FORMAT_FASTA || format == QUIRE_FORMAT_FASTQ;
}

/* An option that the format of neither the file nor the index has a use for is a mistake. */
static quire_status check_choices(const quire_ingest *ingest)
{
    const quire_input_options *chosen = &ingest->job.options;
    quire_format own = ingest->way.options.format, usual = ingest->usual.options.format;
    if ((chosen->field_count || chosen->keep_count) && own != QUIRE_FORMAT_JSONL &&
        usual != QUIRE_FORMAT_JSONL)
        return failure(QUIRE_E_ARGUMENT, "%s needs --format jsonl",
                       chosen->field_count ? "--field" : "--keep");
    if (chosen->flags & QUIRE_INPUT_UPPER && !has_sequences(own) && !has_sequences(usual))
        return failure(QUIRE_E_ARGUMENT, "--upper needs --format fasta or fastq");
    return QUIRE_OK;
}

static quire_status choose_way(quire_ingest *ingest, const struct walk_file *file)
{
    const quire_input_options *chosen = &ingest->job.options, *usual = &ingest->usual.options;
    const quire_input_options *before = &ingest->finding.way.options;
    bool is_known = known_as_file(&ingest->known);
    if (is_known)
        TRY(infer_file(&ingest->recall, &ingest->known, &file->status, chosen, usual,
                       &ingest->finding));
    else if (ingest->field_is_lost && !chosen->format && !chosen->field_count)
        return failure(QUIRE_E_ARGUMENT,
                       NAME_FORMAT ": the index holds JSON Lines records and does not say of which "
                                   "field; give --format and --field",
                       NAME_ARGUMENTS(file->name));
    bool keeps_format = is_known && (!chosen->format || chosen->format == before->format);
    TRY(way_choose(&ingest->way, chosen, keeps_format ? before : usual));
    return check_choices(ingest);
}

/* ---- Whether it has changed --------------------------------------------------------------- */

/* Whether the index has all that the file gave, less what was removed on purpose. */
static bool is_complete(const quire_ingest *ingest)
{
    const struct known *known = &ingest->known;
    if (known_has_entry(known) && known->entry.tail_length > 0)
        return !known->entry.is_faulty && known->entry.documents == known->documents;
    return known_is_plain(known) || known->note.documents == known->documents ||
           quire_get_info(ingest->recall.index)->damaged_segments == 0;
}

static bool may_be_unchanged(const quire_ingest *ingest, const struct walk_file *file,
                             bool is_packed)
{
    return !ingest->seeks_originals && known_as_file(&ingest->known) && is_stored_file(file) &&
           is_complete(ingest) && ways_agree(&ingest->finding.way, &ingest->way, is_packed);
}

static bool is_packed_file(const struct walk_file *file, int descriptor)
{
    uint8_t head[HEAD_BYTES];
    ssize_t length = pread(descriptor, head, sizeof head, 0);
    return length < 0 || has_packed_suffix(file->name) ||
           packing_of(file->name, head, length) != PACKING_NONE;
}

static bool has_same_time(const struct known *known, const struct walk_file *file)
{
    return known->sample.modified_seconds == file->status.st_mtim.tv_sec &&
           known->sample.modified_nanoseconds == file->status.st_mtim.tv_nsec;
}

/* For a file whose stamp has changed. A mirror must also have its time. */
static quire_status compare_bytes(quire_ingest *ingest, const struct walk_file *file,
                                  int descriptor, bool *same)
{
    struct known *known = &ingest->known;
    bool is_plain = known_is_plain(known);
    uint64_t size = file->status.st_size, hash;
    uint32_t mode = file->status.st_mode & ALLPERMS;
    if (is_plain)
        *same = known->sample.size == size && known->sample.mode == mode &&
                (!(ingest->options.flags & QUIRE_INGEST_DELETE) || has_same_time(known, file));
    else
        *same = known_has_entry(known) && known->entry.hash && known->entry.size == size &&
                known->entry.mode == mode;
    if (!*same)
        return QUIRE_OK;
    TRY(feed_hash_file(&ingest->feed, descriptor, &hash));
    *same = hash == (is_plain ? known->sample.hash : known->entry.hash);
    if (!*same || is_plain || !ingest_acts(ingest))
        return QUIRE_OK;
    known->entry.stamp = file_stamp(&file->status, 0);
    return entries_put(&ingest->recall.entries, known->path, &known->entry);
}

/* Drops all but the last `spared` of the runs that the index has of the file. */
static quire_status drop_runs(quire_ingest *ingest, size_t spared)
{
    size_t count;
    const quire_run *runs = known_runs(&ingest->known, &count);
    for (size_t i = 0; i + spared < count; i++)
        TRY(ingest_drop(ingest, runs[i], SENTENCE_GO));
    return QUIRE_OK;
}

/* An index may have a file twice, under two spellings. Then only the later copy is current. */
static quire_status skip(quire_ingest *ingest, const struct walk_file *file)
{
    const struct known *known = &ingest->known;
    const char *name = (const char *)known->name.bytes;
    size_t count;
    known_runs(known, &count);
    TRY(ingest_mark(ingest, MET_FILE));
    if (count > 1 && !known_has_entry(known)) {
        TRY(drop_runs(ingest, 1));
        ingest->job.report.replaced_files += !ingest->is_rehearsal;
        ingest_tell(ingest, QUIRE_ACTION_REPLACE, name, known->name.length);
        return QUIRE_OK;
    }
    if (ingest->is_rehearsal)
        return QUIRE_OK;
    ingest->job.report.unchanged_files++;
    bool is_thinned =
        known_has_entry(known) ? known->entry.is_thinned : known->note.documents > known->documents;
    if (is_thinned && file->is_operand)
        tell_notice(&ingest->job.options.listener,
                    NAME_FORMAT " is unchanged, so what was removed of it stays out; after "
                                "'quire remove -r' of the file it would be read anew",
                    NAME_ARGUMENTS(file->name));
    return QUIRE_OK;
}

/* ---- Reading it --------------------------------------------------------------------------- */

static quire_status suspect(quire_ingest *ingest)
{
    size_t count;
    const quire_run *runs = known_runs(&ingest->known, &count);
    for (size_t i = 0; ingest->feed.history && i < count; i++)
        TRY(history_suspect(ingest->feed.history, runs[i]));
    return QUIRE_OK;
}

/*
 * A field that is only guessed is proved by a record that comes out as it did before. A user who
 * names the format of a file that has changed means the default field, and needs no proof.
 */
static quire_status call_witnesses(quire_ingest *ingest, const struct walk_file *file)
{
    const quire_input_options *chosen = &ingest->job.options;
    const struct known *known = &ingest->known;
    hash_set_free(&ingest->feed.witnesses);
    if (known->documents == 0 || !ingest->finding.field_is_guess || chosen->field_count ||
        (chosen->format && (chosen->format != QUIRE_FORMAT_JSONL || !has_same_time(known, file))))
        return QUIRE_OK;
    size_t count;
    quire_run run = known_runs(known, &count)[0];
    for (uint64_t i = run.first; i < run.end && i < run.first + MOST_WITNESSES; i++) {
        const quire_document *document;
        TRY(document_window_get(&ingest->recall.window, ingest->recall.index, i, &document));
        if (document->size > 0)
            TRY(hash_set_add(&ingest->feed.witnesses, document->hash));
    }
    return QUIRE_OK;
}

static quire_status count_held_bytes(quire_ingest *ingest, uint64_t *bytes)
{
    size_t count;
    const quire_run *runs = known_runs(&ingest->known, &count);
    *bytes = 0;
    for (size_t i = 0; i < count; i++) {
        for (uint64_t number = runs[i].first; number < runs[i].end; number++) {
            const quire_document *document;
            TRY(document_window_get(&ingest->recall.window, ingest->recall.index, number,
                                    &document));
            *bytes += document->size;
        }
    }
    return QUIRE_OK;
}

/* A reading with a fault must give no less than the index has, and a cut one must meet no whole. */
static quire_status is_worth_having(quire_ingest *ingest, bool *worth)
{
    const struct known *known = &ingest->known;
    const struct harvest *harvest = &ingest->feed.harvest;
    bool was_whole = !(known_has_entry(known) && known->entry.is_faulty);
    *worth = harvest->outcome == READ_WHOLE || known->documents == 0;
    if (*worth || (harvest->outcome == READ_CUT_SHORT && was_whole))
        return QUIRE_OK;
    uint64_t held;
    TRY(count_held_bytes(ingest, &held));
    *worth =
        harvest->bytes > held || (harvest->bytes == held && harvest->outcome == READ_WITH_GAPS);
    return QUIRE_OK;
}

static quire_status record_file(quire_ingest *ingest, const struct walk_file *file, int descriptor)
{
    const struct harvest *harvest = &ingest->feed.harvest;
    const struct known *known = &ingest->known;
    struct entries *entries = &ingest->recall.entries;
    bool is_whole = harvest->outcome == READ_WHOLE;
    if (harvest->is_plain) {
        bool is_stale =
            known->entry.type == ENTRY_CONTAINER || (known->entry.type && is_stored_file(file));
        return is_stale ? entries_erase(entries, known->path) : QUIRE_OK;
    }
    if (!is_whole && harvest->documents == 0)
        return QUIRE_OK;
    struct entry entry = {.type = ENTRY_CONTAINER,
                          .is_faulty = !is_whole,
                          .is_piped = !is_stored_file(file),
                          .documents = harvest->documents,
                          .tail = ingest->way.bytes.bytes,
                          .tail_length = ingest->way.bytes.length};
    if (is_whole && is_stored_file(file)) {
        entry.mode = file->status.st_mode & ALLPERMS;
        entry.stamp = file_stamp(&file->status, 0);
        entry.size = file->status.st_size;
        TRY(feed_hash_file(&ingest->feed, descriptor, &entry.hash));
        struct stat after;
        if (fstat(descriptor, &after) != 0 || file_stamp(&after, 0) != entry.stamp)
            entry.hash = 0; /* it may be that of other bytes than were read */
    }
    return entries_put(entries, known->path, &entry);
}

static quire_status withdraw(quire_ingest *ingest, const struct walk_file *file)
{
    struct job *job = &ingest->job;
    job->report.documents -= ingest->feed.harvest.documents;
    job->report.bytes -= ingest->feed.harvest.bytes;
    tell_notice(&job->options.listener, NAME_FORMAT ": the index keeps the copy that it had",
                NAME_ARGUMENTS(file->name));
    return quire_builder_withdraw(ingest->builder);
}

/* *taken is false if the builder is left as it was. */
static quire_status read_anew(quire_ingest *ingest, const struct walk_file *file, int descriptor,
                              bool *taken)
{
    struct feed *feed = &ingest->feed;
    const struct known *known = &ingest->known;
    quire_input_options way = way_apply(&ingest->way, &ingest->job.options);
    TRY(suspect(ingest));
    TRY(call_witnesses(ingest, file));
    if (!way_can_be_inferred(&ingest->way))
        TRY(quire_builder_fence(ingest->builder));
    if (known->documents > 0)
        TRY(quire_builder_mark(ingest->builder));
    TRY(feed_file(feed, &way, file, descriptor));
    TRY(is_worth_having(ingest, taken));
    if (feed->history)
        TRY(history_confirm(feed->history, *taken));
    if (!*taken)
        return withdraw(ingest, file);
    if (feed->witnesses.count > 0 && !feed->harvest.has_witness)
        return failure(QUIRE_E_ARGUMENT,
                       NAME_FORMAT
                       ": the index does not say which field of it was read, and \"%s\" "
                       "gives none of the records that it has; give --field",
                       NAME_ARGUMENTS(file->name), way.fields[0]);
    if (known_has_entry(known) && known->entry.is_thinned)
        tell_notice(&ingest->job.options.listener,
                    NAME_FORMAT
                    " was read anew as a whole, so what had been removed of it may be back",
                    NAME_ARGUMENTS(file->name));
    TRY(drop_runs(ingest, 0));
    return record_file(ingest, file, descriptor);
}

static quire_status take_open_file(quire_ingest *ingest, const struct walk_file *file,
                                   int descriptor)
{
    const struct known *known = &ingest->known;
    if (may_be_unchanged(ingest, file, false) &&
        may_be_unchanged(ingest, file, is_packed_file(file, descriptor))) {
        bool same = ingest->finding.has_same_stamp;
        if (!same)
            TRY(compare_bytes(ingest, file, descriptor, &same));
        if (same)
            return skip(ingest, file);
    }
    bool taken = true, replaces = known->documents > 0;
    if (ingest_acts(ingest))
        TRY(read_anew(ingest, file, descriptor, &taken));
    if (taken) {
        ingest->job.report.replaced_files += replaces;
        ingest_tell(ingest, replaces ? QUIRE_ACTION_REPLACE : QUIRE_ACTION_ADD, file->name,
                    strlen(file->name));
    }
    bool displaces =
        taken && is_stored_file(file) &&
        (!ingest_acts(ingest) || replaces || ingest->feed.harvest.outcome == READ_WHOLE);
    return ingest_mark(ingest, displaces ? MET_FILE : SHELTERED);
}

static quire_status measure(quire_ingest *ingest, const struct walk_file *file)
{
    quire_input_options way = way_apply(&ingest->way, &ingest->job.options);
    uint64_t bytes = way_expected_bytes(&way, file);
    ingest->expected_files++;
    ingest->expected_name_bytes += strlen(file->name);
    if (ingest->expected_bytes != QUIRE_AUTO)
        ingest->expected_bytes = bytes == QUIRE_AUTO ? bytes : ingest->expected_bytes + bytes;
    TRY(suspect(ingest));
    return ingest_mark(ingest, is_stored_file(file) ? MET_FILE : SHELTERED);
}

quire_status refresh_file(void *context, const struct walk_file *found)
{
    quire_ingest *ingest = context;
    struct known *known = &ingest->known;
    TRY(recall_holdings(&ingest->recall, found->name, known));
    if (ingest_has_met_file(ingest))
        return QUIRE_OK; /* two of the paths lead to it */
    if (ingest->options.flags & QUIRE_INGEST_NO_FILES ||
        (ingest->seeks_originals && !quire_builder_wanted(ingest->builder)))
        return ingest_mark(ingest, SHELTERED);
    TRY(recall_details(&ingest->recall, known));

    struct walk_file file = *found;
    if (file.leaf) {
        TRY(recall_spelling(&ingest->recall, found->name, known));
        file.name = (const char *)known->name.bytes;
    }
    TRY(choose_way(ingest, &file));
    if (may_be_unchanged(ingest, &file, true) && ingest->finding.has_same_stamp)
        return skip(ingest, &file);
    if (ingest->is_rehearsal)
        return measure(ingest, &file);

    int descriptor;
    TRY(walk_open(&ingest->job, &file, &descriptor));
    if (descriptor < 0)
        return ingest_mark(ingest, SHELTERED);
    quire_status status = take_open_file(ingest, &file, descriptor);
    close(descriptor);
    return status;
}
