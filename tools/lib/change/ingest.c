#include "tools/lib/change/ingest.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tools/lib/base/label.h"
#include "tools/lib/input/paths.h"
#include "tools/lib/ledger/settings.h"

#define UNRESERVED ((uint64_t)1 << 20) /* bytes, which the builder's own margin covers */
#define HISTORY_FLAGS (QUIRE_INGEST_KEEP_HISTORY | QUIRE_INGEST_NO_KEEP_HISTORY)

/* ---- What a walk does --------------------------------------------------------------------- */

static uint64_t path_hash(const quire_ingest *ingest)
{
    return XXH3_64bits_withSeed(ingest->known.path, ingest->known.normal.length,
                                ingest->recall.inventory.seed);
}

bool ingest_has_met_file(const quire_ingest *ingest)
{
    struct holdings holdings = ingest->known.holdings;
    return holdings.count > 0 ? holdings.at->marks & MET_FILE
                              : hash_set_has(&ingest->novel, path_hash(ingest));
}

quire_status ingest_mark(quire_ingest *ingest, enum mark mark)
{
    struct holdings holdings = ingest->known.holdings;
    if (holdings.count == 0)
        return mark == MET_FILE && ingest->recall.index
                   ? hash_set_add(&ingest->novel, path_hash(ingest))
                   : QUIRE_OK;
    bool is_first = holdings.at->marks == 0;
    holdings.at->marks |= mark;

    bool was_folder =
        holdings_last(holdings, HOLDS_DOCUMENTS) || holdings_last(holdings, HOLDS_ENTRIES);
    ingest->displaces |= (mark & (MET_FILE | MET_LINK) && was_folder) ||
                         (mark & (MET_FOLDER | MET_LINK) && ingest->known.documents > 0);
    return !is_first || buffer_add(&ingest->marked, (void *)&holdings.at, sizeof(struct holding *))
               ? QUIRE_OK
               : failure_memory();
}

void ingest_tell(const quire_ingest *ingest, quire_action action, const char *name, size_t length)
{
    if (!ingest->is_rehearsal && ingest->options.on_action)
        ingest->options.on_action(ingest->options.context, action, name, length);
}

quire_status ingest_drop(quire_ingest *ingest, quire_run run, enum sentence sentence)
{
    struct history *history = ingest->feed.history;
    if (history && ingest->is_rehearsal)
        return history_suspect(history, run);
    if (history)
        history_sentence(history, run, sentence);
    for (uint64_t number = run.first; !history && ingest_acts(ingest) && number < run.end; number++)
        TRY(quire_builder_remove_number(ingest->builder, number));
    return QUIRE_OK;
}

static quire_status record(quire_ingest *ingest, const struct entry *entry)
{
    if (!ingest_acts(ingest) || entries_equal(entry, &ingest->known.entry))
        return QUIRE_OK;
    if (ingest->known.normal.length <= QUIRE_MAX_NAME)
        return entries_put(&ingest->recall.entries, ingest->known.path, entry);
    return job_fault(&ingest->job,
                     failure(QUIRE_E_INPUT, "%.200s...: the name is longer than %zu bytes",
                             ingest->known.path, QUIRE_MAX_NAME),
                     FAULT_MILD);
}

static quire_status meet_folder(void *context, const struct walk_file *file)
{
    quire_ingest *ingest = context;
    struct entry entry = entry_of_status(ENTRY_FOLDER, &file->status);
    TRY(recall_path(&ingest->recall, file->name, &ingest->known));
    TRY(ingest_mark(ingest, MET_FOLDER));
    return record(ingest, &entry);
}

/* Documents under a link's name may well have been read through it, and are then still there. */
static bool hides_documents(const quire_ingest *ingest)
{
    const struct known *known = &ingest->known;
    return !(ingest->options.flags & QUIRE_INGEST_DELETE) &&
           ((known->documents > 0 && known->note.maybe_linked) ||
            holdings_last(known->holdings, HOLDS_DOCUMENTS));
}

static quire_status meet_link(void *context, const struct walk_file *file)
{
    quire_ingest *ingest = context;
    struct known *known = &ingest->known;
    TRY(recall_path(&ingest->recall, file->name, known));
    if (hides_documents(ingest)) {
        if (!ingest->is_rehearsal)
            tell_notice(&ingest->job.options.listener,
                        NAME_FORMAT
                        " is a link, and the index keeps the documents that it has "
                        "there; --follow refreshes them, and --delete stores the link instead",
                        NAME_ARGUMENTS(file->name));
        return ingest_mark(ingest, SHELTERED);
    }
    char target[PATH_MAX];
    ssize_t length = readlinkat(file->directory, file->leaf, target, sizeof target);
    if (length < 0 && !ingest->is_rehearsal)
        TRY(job_fault_errno(&ingest->job, file->name, FAULT_MILD));
    TRY(ingest_mark(ingest, length < 0 ? SHELTERED : MET_LINK));
    if (length < 0)
        return QUIRE_OK;

    struct entry entry = entry_of_status(ENTRY_LINK, &file->status);
    entry.tail = target;
    entry.tail_length = length;
    if (known->documents == 0 && !entries_equal(&entry, &known->entry))
        ingest_tell(ingest, known->entry.type ? QUIRE_ACTION_REPLACE : QUIRE_ACTION_ADD, file->name,
                    strlen(file->name));
    return record(ingest, &entry);
}

static quire_status meet_unreadable(void *context, const char *name)
{
    quire_ingest *ingest = context;
    TRY(recall_path(&ingest->recall, name, &ingest->known));
    return ingest_mark(ingest, SHELTERED);
}

static void clear_marks(quire_ingest *ingest)
{
    struct holding **marked = (struct holding **)ingest->marked.bytes;
    for (size_t i = 0; i < ingest->marked.length / sizeof(struct holding *); i++)
        marked[i]->marks = 0;
    ingest->marked.length = 0;
    hash_set_free(&ingest->novel);
    ingest->displaces = false;
}

static quire_status walk(quire_ingest *ingest, struct job *job)
{
    struct walk walk = {.job = job,
                        .context = ingest,
                        .visit = refresh_file,
                        .visit_link = meet_link,
                        .visit_folder = meet_folder,
                        .visit_unreadable = meet_unreadable};
    clear_marks(ingest);
    return walk_paths(&walk, ingest->respelled ? ingest->respelled : ingest->paths);
}

/* ---- Starting ----------------------------------------------------------------------------- */

static quire_status respell_path(void *context, const struct path *path)
{
    quire_ingest *ingest = context;
    const char *name = path->name;
    if (!name && !path_is_standard_input(path))
        TRY(recall_other_form(&ingest->recall, path->path, &ingest->known.name, &name));
    return quire_paths_add(ingest->respelled, path->path, name, path->flags);
}

static quire_status take_paths(quire_ingest *ingest, const quire_paths *paths)
{
    ingest->paths = paths;
    ingest->was_rehearsed = ingest->was_run = false;
    quire_paths_free(ingest->respelled);
    ingest->respelled = NULL;
    if (!ingest->recall.index)
        return QUIRE_OK;
    TRY(quire_paths_create(&ingest->respelled));
    return paths_each(paths, respell_path, ingest);
}

static quire_status settle_usual(quire_ingest *ingest)
{
    const quire_input_options *chosen = &ingest->job.options, none = QUIRE_INPUT_OPTIONS_INIT;
    struct way *usual = &ingest->usual;
    if (ingest->recall.index) {
        TRY(settings_read(ingest->recall.index, usual, &ingest->kept_history));
        ingest->stores_usual = way_is_known(usual);
        if (!ingest->stores_usual)
            TRY(infer_usual(&ingest->recall, chosen, usual, &ingest->field_is_lost));
    }
    bool names_field = chosen->field_count > 0 && chosen->format == QUIRE_FORMAT_JSONL;
    if (way_is_known(usual) && !(ingest->field_is_lost && names_field))
        return QUIRE_OK;
    ingest->field_is_lost = false;
    return way_choose(usual, chosen, &none);
}

static quire_status start(quire_ingest *ingest, const quire_paths *paths,
                          const quire_input_options *options)
{
    ingest->options = (quire_ingest_options)QUIRE_INGEST_OPTIONS_INIT;
    TRY(job_start(&ingest->job, options));
    TRY(feed_start(&ingest->feed, ingest->builder, &ingest->job));
    TRY(recall_start(&ingest->recall, quire_builder_base(ingest->builder),
                     &ingest->job.options.listener));
    ingest->recall.entries.builder = ingest->builder;
    TRY(settle_usual(ingest));
    return take_paths(ingest, paths);
}

quire_status quire_ingest_open(quire_builder *builder, const quire_paths *paths,
                               const quire_input_options *options, quire_ingest **result)
{
    if (!builder || !paths || !result)
        return failure(QUIRE_E_ARGUMENT, "quire_ingest_open() was given NULL");
    quire_ingest *ingest = *result = calloc(1, sizeof *ingest);
    if (!ingest)
        return failure_memory();
    ingest->builder = builder;
    quire_status status = start(ingest, paths, options);
    if (status != QUIRE_OK) {
        quire_ingest_close(ingest);
        *result = NULL;
    }
    return status;
}

quire_status quire_ingest_next(quire_ingest *ingest, const quire_paths *paths,
                               const quire_input_options *options)
{
    if (!ingest || !paths)
        return failure(QUIRE_E_ARGUMENT, "quire_ingest_next() was given NULL");
    TRY(job_start(&ingest->job, options));
    return take_paths(ingest, paths);
}

quire_status quire_ingest_set_options(quire_ingest *ingest, const quire_ingest_options *given)
{
    quire_ingest_options options = QUIRE_INGEST_OPTIONS_INIT;
    TRY(sized_read(&options, given, "quire_ingest_options"));
    if (options.flags &
        ~(HISTORY_FLAGS | QUIRE_INGEST_DELETE | QUIRE_INGEST_DRY_RUN | QUIRE_INGEST_NO_FILES))
        return failure(QUIRE_E_ARGUMENT, "unknown flags of an ingest: %#x", options.flags);
    if ((options.flags & HISTORY_FLAGS) == HISTORY_FLAGS)
        return failure(QUIRE_E_ARGUMENT, "history cannot both be kept and not be kept");
    if (!ingest || ingest->was_rehearsed || ingest->was_run)
        return failure(QUIRE_E_ARGUMENT, "an ingest takes its options before it measures or runs");
    ingest->options = options;
    return QUIRE_OK;
}

/* ---- Measuring and running ---------------------------------------------------------------- */

static bool keeps_history(const quire_ingest *ingest)
{
    uint32_t flags = ingest->options.flags;
    return flags & HISTORY_FLAGS ? flags & QUIRE_INGEST_KEEP_HISTORY : ingest->kept_history;
}

static bool needs_history(const quire_ingest *ingest)
{
    return keeps_history(ingest) && ingest->recall.index &&
           !(ingest->options.flags & QUIRE_INGEST_DRY_RUN);
}

/* An index that has outgrown a small limit must still be able to change. */
static quire_status reserve_tables(quire_ingest *ingest)
{
    uint64_t bytes =
        inventory_all(&ingest->recall.inventory).count * (sizeof(struct holding) + sizeof(void *)) +
        (ingest->history ? history_memory(ingest->history) : 0);
    if (bytes <= ingest->reserved + UNRESERVED)
        return QUIRE_OK;
    ingest->reserved = bytes;
    quire_status status = feed_reserve(&ingest->feed, bytes);
    if (status != QUIRE_E_BUDGET)
        return status;
    tell_notice(
        &ingest->job.options.listener,
        "keeping track of the index's files takes %s, by which the memory limit may be passed",
        size_label(bytes).text);
    return QUIRE_OK;
}

static quire_status rehearse(quire_ingest *ingest)
{
    if (needs_history(ingest) && !ingest->history)
        TRY(history_open(ingest->builder, &ingest->job.options.listener, &ingest->history));
    ingest->feed.history = needs_history(ingest) ? ingest->history : NULL;
    struct job rehearsal = job_rehearsal(&ingest->job);
    ingest->is_rehearsal = true;
    ingest->expected_bytes = ingest->expected_files = ingest->expected_name_bytes = 0;
    TRY(walk(ingest, &rehearsal));
    ingest->was_rehearsed = true;
    if (ingest->feed.history)
        TRY(sweep(ingest));
    return reserve_tables(ingest);
}

quire_status quire_ingest_measure(quire_ingest *ingest, uint64_t *bytes)
{
    TRY(walk_check_paths(&ingest->job, ingest->paths));
    TRY(rehearse(ingest));
    *bytes = ingest->expected_bytes;
    return quire_builder_expect_documents(ingest->builder, ingest->expected_files,
                                          ingest->expected_name_bytes);
}

static quire_status store_settings(quire_ingest *ingest)
{
    ingest->changed |= !ingest->recall.index || keeps_history(ingest) != ingest->kept_history;
    if (!ingest->stores_usual && !ingest->field_is_lost)
        TRY(settings_put_reading(ingest->builder, &ingest->usual));
    ingest->stores_usual = true;
    if (keeps_history(ingest) != ingest->kept_history)
        TRY(settings_put_history(ingest->builder, keeps_history(ingest)));
    ingest->kept_history = keeps_history(ingest);
    return QUIRE_OK;
}

quire_status quire_ingest_run(quire_ingest *ingest)
{
    if (ingest->was_run)
        return failure(QUIRE_E_ARGUMENT, "these paths have been ingested already");
    ingest->was_run = true;
    if (needs_history(ingest) && !ingest->was_rehearsed)
        TRY(rehearse(ingest));
    struct history *history = ingest->feed.history = needs_history(ingest) ? ingest->history : NULL;
    ingest->is_rehearsal = false;
    TRY(reserve_tables(ingest));
    if (ingest_acts(ingest))
        TRY(store_settings(ingest));
    TRY(walk(ingest, &ingest->job));
    TRY(sweep(ingest));
    quire_input_report *report = &ingest->job.report;
    if (history)
        TRY(history_settle(history, &ingest->options, report));
    ingest->changed |= ingest_acts(ingest) && (report->documents || report->replaced_files ||
                                               report->deleted_files || report->moved_documents);
    return QUIRE_OK;
}

int quire_ingest_changed(const quire_ingest *ingest)
{
    return ingest->changed || ingest->recall.entries.changed;
}

quire_status quire_ingest_report(const quire_ingest *ingest, quire_input_report *report)
{
    return job_report(&ingest->job, report);
}

void quire_ingest_close(quire_ingest *ingest)
{
    if (!ingest)
        return;
    quire_paths_free(ingest->respelled);
    recall_free(&ingest->recall);
    feed_free(&ingest->feed);
    history_close(ingest->history);
    way_free(&ingest->usual);
    buffer_release(&ingest->marked);
    hash_set_free(&ingest->novel);
    known_free(&ingest->known);
    way_free(&ingest->finding.way);
    way_free(&ingest->way);
    free(ingest);
}
