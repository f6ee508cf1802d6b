/*
 * Traces documents back to their files. A current note says it all. Quire 0.1.0 noted only the last
 * document of a container, so the tracer looks ahead for that one, and if it has been removed, goes
 * by the name.
 */
#ifndef QUIRE_TOOLS_LIB_LEDGER_TRACER_H
#define QUIRE_TOOLS_LIB_LEDGER_TRACER_H

#include "tools/lib/base/documents.h"
#include "tools/lib/formats/buffer.h"
#include "tools/lib/ledger/note.h"

/* Set `index` and zero the rest. It is quickest with documents in ascending order. */
struct tracer {
    quire_index *index;
    struct document_window window;
    quire_run unnoted;  /* the documents that were last looked past */
    struct note next;   /* of the one after them; its name_length may be 0 */
    struct buffer name; /* of that one's file */
    struct buffer guess;
};

/* The document's note, with what its neighbours add. name_length is 0 only for an empty name. */
quire_status tracer_note(struct tracer *tracer, const quire_document *document, struct note *note);
void tracer_free(struct tracer *tracer);

/* Neighbouring documents that came from one file. */
struct traced_file {
    const char *name; /* with a NUL after it */
    size_t length;
    quire_run run;
    bool is_plain;
    struct note note;
};

struct file_visit {
    quire_status (*visit)(void *context, const struct traced_file *file);
    void *context;
    const quire_listener *listener; /* hears of documents whose names are lost; they are skipped */
    const uint64_t *breaks;         /* NULL, or ascending numbers at which a file must start */
    size_t break_count;
};

/* Visits the files of an index in order. Versions that were kept belong to none. */
quire_status visit_files(quire_index *index, const struct file_visit *visit);

#endif
