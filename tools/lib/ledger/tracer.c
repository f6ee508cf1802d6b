#include "tools/lib/ledger/tracer.h"

#include <string.h>

#include "tools/lib/base/status.h"
#include "tools/lib/names/path_set.h"

/* Finds the first document after `number` that names its file. */
static quire_status look_ahead(struct tracer *tracer, uint64_t number)
{
    uint64_t total = quire_get_info(tracer->index)->documents;
    const quire_document *document = NULL;
    tracer->unnoted = (quire_run){number, number + 1};
    tracer->next = (struct note){0};
    tracer->name.length = 0;
    for (uint64_t *end = &tracer->unnoted.end; *end < total; ++*end) {
        if (document_window_get(&tracer->window, tracer->index, *end, &document) != QUIRE_OK)
            break;
        tracer->next = note_read(document);
        if (tracer->next.name_length > 0)
            return buffer_add(&tracer->name, document->name, tracer->next.name_length)
                       ? QUIRE_OK
                       : failure_memory();
    }
    return QUIRE_OK;
}

/* The shortest start of the name that is a file on the disk, or else all but its last piece. */
static quire_status guess_file(struct tracer *tracer, const quire_document *document)
{
    struct buffer *guess = &tracer->guess;
    if (is_named_within(document, (const char *)guess->bytes, guess->length))
        return QUIRE_OK;
    guess->length = 0;
    buffer_add(guess, document->name, document->name_length);
    char *name = buffer_text(guess);
    if (!name)
        return failure_memory();
    for (size_t i = 1; i < document->name_length; i++) {
        char mark = name[i];
        if (!(mark == '/' && document->flags & QUIRE_DOCUMENT_UNPACKED) &&
            !(mark == ':' && document->flags & RECORD_FLAGS))
            continue;
        struct stat status;
        name[i] = 0;
        bool is_file = stat(name, &status) == 0 && S_ISREG(status.st_mode);
        name[i] = mark;
        guess->length = i;
        if (is_file)
            break;
    }
    return QUIRE_OK;
}

quire_status tracer_note(struct tracer *tracer, const quire_document *document, struct note *note)
{
    *note = note_read(document);
    if (note->name_length > 0 || document->name_length == 0)
        return QUIRE_OK;
    if (document->number < tracer->unnoted.first || document->number >= tracer->unnoted.end)
        TRY(look_ahead(tracer, document->number));
    if (tracer->unnoted.end - document->number < tracer->next.documents &&
        is_named_within(document, (const char *)tracer->name.bytes, tracer->name.length)) {
        *note = tracer->next;
        return QUIRE_OK;
    }
    TRY(guess_file(tracer, document));
    note->name_length = tracer->guess.length;
    return QUIRE_OK;
}

void tracer_free(struct tracer *tracer)
{
    document_window_free(&tracer->window);
    buffer_release(&tracer->name);
    buffer_release(&tracer->guess);
}

/* ---- All files ---------------------------------------------------------------------------- */

struct gatherer {
    struct file_visit visit;
    struct tracer tracer;
    struct traced_file file; /* whose run is empty while there is none */
    struct buffer name;
};

static quire_status hand_on(struct gatherer *gatherer)
{
    const struct traced_file *file = &gatherer->file;
    return file->run.end > file->run.first ? gatherer->visit.visit(gatherer->visit.context, file)
                                           : QUIRE_OK;
}

static bool passes_break(struct file_visit *visit, uint64_t number)
{
    bool passes = false;
    for (; visit->break_count > 0 && *visit->breaks <= number;
         visit->break_count--, visit->breaks++)
        passes = true;
    return passes;
}

static quire_status gather(void *context, const quire_document *document)
{
    struct gatherer *gatherer = context;
    struct traced_file *file = &gatherer->file;
    if (document->flags & QUIRE_DOCUMENT_KEPT)
        return QUIRE_OK;
    struct note note;
    TRY(tracer_note(&gatherer->tracer, document, &note));
    bool is_plain = !(document->flags & QUIRE_DOCUMENT_ORIGINS);
    if (!passes_break(&gatherer->visit, document->number) && file->name && !is_plain &&
        !file->is_plain && file->run.end == document->number && file->length == note.name_length &&
        memcmp(file->name, document->name, file->length) == 0) {
        file->run.end++;
        return QUIRE_OK;
    }
    TRY(hand_on(gatherer));
    gatherer->name.length = 0;
    buffer_add(&gatherer->name, document->name, note.name_length);
    *file = (struct traced_file){buffer_text(&gatherer->name),
                                 note.name_length,
                                 {document->number, document->number + 1},
                                 is_plain,
                                 note};
    return file->name ? QUIRE_OK : failure_memory();
}

quire_status visit_files(quire_index *index, const struct file_visit *visit)
{
    struct gatherer gatherer = {.visit = *visit, .tracer = {.index = index}};
    quire_status fault, status = visit_documents(index, visit->listener, &fault, gather, &gatherer);
    if (status == QUIRE_OK)
        status = hand_on(&gatherer);
    tracer_free(&gatherer.tracer);
    buffer_release(&gatherer.name);
    return status;
}
