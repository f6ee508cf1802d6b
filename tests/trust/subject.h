/* A small index to mistreat, and the changes that can be made to it. */
#ifndef QUIRE_TESTS_TRUST_SUBJECT_H
#define QUIRE_TESTS_TRUST_SUBJECT_H

#include <sys/types.h>

#include "tests/support/variants.h"
#include "tests/trust/files.h"
#include "tests/trust/questions.h"

/* `first` and then `extra` make `both`: one document is replaced, and one is new. */
struct subject {
    struct model first, extra, both;
    quire_build_options options; /* with one thread */
    uint64_t start, stride;      /* which cases of a sweep are this subject's */
    bool skipped;                /* set by a test that this system does not allow */
    char *folder;
    char first_path[PATH_SIZE], extra_path[PATH_SIZE], both_path[PATH_SIZE];
    char path[PATH_SIZE]; /* where the trials take place */
};

/* Builds the three indexes, of documents of about `size` bytes. One that only counts has no `both`.
 */
void subject_make(struct subject *subject, struct variant variant, size_t size);
void subject_free(struct subject *subject);

/* Adds documents to the index at `path`. */
int subject_add(const struct subject *subject, const char *path, const struct model *model);

struct change {
    const char *name;
    int (*make)(const struct subject *subject);
    enum {
        FROM_NOTHING,
        FROM_FIRST,
        FROM_BOTH
    } from; /* every change leaves `both` at the subject's path */
};

/* Ends with a NULL name. */
extern const struct change changes[];

/* Puts what the change starts from at the subject's path, and returns its model, or NULL. */
const struct model *change_prepare(const struct change *change, const struct subject *subject);

/* Whether the index at `path` verifies and holds the model. A NULL model means no index. */
bool index_holds(const char *path, const struct model *model);

/* Opens with one thread. */
int index_open_on(const char *path, quire_device device, quire_index **index);

/*
 * Runs a test once for each kind, and returns the failures. The kinds take turns at the cases of a
 * sweep, most of which are the engine's, unless QUIRE_THOROUGH is set: then each takes them all.
 */
int run_for_kinds(const char *name, void (*test)(struct subject *subject), size_t size);

/* As fork(), but the child ends with its parent, and dies of a crash that cmocka would catch. */
pid_t child_start(void);

/* Waits for it. Returns its exit status, or -1 if a signal ended it. */
int child_status(pid_t child);

/* Says what is being tried, for require() to tell. */
void trying(const char *format, ...) PRINTF_LIKE(1, 2);
const char *what_is_tried(void);
#define require(condition) require_at(condition, #condition, __FILE__, __LINE__)
void require_at(bool holds, const char *condition, const char *file, int line);

/* Ends faults_watch(), and fails the test if the library did wrong. */
void require_no_leak(void);

#endif
