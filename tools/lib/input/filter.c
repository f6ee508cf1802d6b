#include <fnmatch.h>
#include <limits.h>
#include <stdbool.h>
#include <string.h>

#include "tools/lib/formats/packing.h"
#include "tools/lib/quire_tools/input.h"

static bool matches(const char *glob, const void *text)
{
    const char *name = text;
    for (const char *tail = name; *tail; tail++) {
        bool starts_tail = tail == name || (tail[-1] == '/' && tail[0] != '/');
        if (starts_tail && fnmatch(glob, tail, 0) == 0)
            return true;
    }
    return false;
}

/* Slashes at the end of the glob mean nothing. */
static bool matches_directory(const char *glob, const char *name)
{
    char bare[PATH_MAX];
    size_t length = strlen(glob);
    while (length > 1 && glob[length - 1] == '/')
        length--;
    if (!glob[length] || length >= sizeof bare)
        return matches(glob, name);
    memcpy(bare, glob, length);
    bare[length] = 0;
    return matches(bare, name);
}

/* `is_match` says whether a glob matches the subject. */
static bool keeps(const quire_filter *filter,
                  bool (*is_match)(const char *glob, const void *subject), const void *subject)
{
    bool kept = true;
    for (size_t i = filter->count; i-- > 0;) {
        const quire_glob *rule = &filter->globs[i];
        if (rule->action == QUIRE_GLOB_EXCLUDE_DIRECTORY)
            continue;
        if (is_match(rule->glob, subject))
            return rule->action == QUIRE_GLOB_INCLUDE;
        kept = rule->action != QUIRE_GLOB_INCLUDE;
    }
    return kept;
}

int quire_filter_keeps_file(const quire_filter *filter, const char *name)
{
    return keeps(filter, matches, name);
}

int quire_filter_keeps_directory(const quire_filter *filter, const char *name)
{
    for (size_t i = 0; i < filter->count; i++) {
        const quire_glob *rule = &filter->globs[i];
        if (rule->action == QUIRE_GLOB_EXCLUDE_DIRECTORY && matches_directory(rule->glob, name))
            return false;
    }
    return true;
}

/* ---- Documents ---------------------------------------------------------------------------- */

/* Goes through the names of the folders, archives and file that a document's name is made of. */
struct trail {
    const char *next, *end; /* `end` leaves out a record's ID */
    char name[NAME_MAX + 1];
    bool is_last;
};

static struct trail trail_of(const quire_document *document)
{
    size_t length;
    const char *id = quire_record_id(document, &length);
    return (struct trail){.next = document->name,
                          .end = id > document->name ? id - 1 : id + length};
}

/* A name that is too long for a file's is passed over. */
static bool trail_next(struct trail *trail)
{
    while (!trail->is_last) {
        const char *name = trail->next, *slash = memchr(name, '/', trail->end - name);
        size_t length = (slash ? slash : trail->end) - name;
        trail->is_last = !slash;
        trail->next += length + 1;
        if (length > 0 && length <= NAME_MAX) {
            memcpy(trail->name, name, length);
            trail->name[length] = 0;
            return true;
        }
    }
    return false;
}

static bool matches_document(const char *glob, const void *subject)
{
    const quire_document *document = subject;
    if (matches(glob, base_name(document->name)))
        return true;
    bool was_packed = document->flags & QUIRE_DOCUMENT_UNPACKED;
    struct trail trail = trail_of(document);
    while (document->flags & QUIRE_DOCUMENT_ORIGINS && trail_next(&trail)) {
        if ((trail.is_last || (was_packed && has_packed_suffix(trail.name))) &&
            matches(glob, trail.name))
            return true;
        /* The records of a.jsonl.gz are those of a.jsonl. */
        trail.name[strlen(trail.name) - compression_suffix_length(trail.name)] = 0;
        if (trail.is_last && was_packed && matches(glob, trail.name))
            return true;
    }
    return false;
}

int quire_filter_keeps_document(const quire_filter *filter, const quire_document *document)
{
    if (filter->count == 0 || document->flags & QUIRE_DOCUMENT_OPERAND)
        return quire_filter_keeps_file(filter, document->name);
    for (struct trail trail = trail_of(document); trail_next(&trail) && !trail.is_last;)
        if (strcmp(trail.name, ".") != 0 && strcmp(trail.name, "..") != 0 &&
            !quire_filter_keeps_directory(filter, trail.name))
            return false;
    return keeps(filter, matches_document, document);
}
