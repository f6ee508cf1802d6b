#include "tools/lib/grep/scope.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>


static int compare_documents(const void *left, const void *right)
{
    uint64_t a = *(const uint64_t *)left, b = *(const uint64_t *)right;
    return (a > b) - (a < b);
}

const uint64_t *tally_find(const struct tally *tally, uint64_t document)
{
    size_t row_size = (tally->patterns + 1) * sizeof document;
    if (tally->rows.length == 0)
        return NULL;
    const uint64_t *row = bsearch(&document, tally->rows.bytes, tally->rows.length / row_size,
                                  row_size, compare_documents);
    return row ? row + 1 : NULL;
}

void tally_extend(struct tally *tally, const struct tally *earlier, uint64_t document,
                  uint64_t count)
{
    tally->patterns = earlier ? earlier->patterns + 1 : 1;
    buffer_add(&tally->rows, &document, sizeof document);
    if (earlier)
        buffer_add(&tally->rows, tally_find(earlier, document), earlier->patterns * sizeof count);
    buffer_add(&tally->rows, &count, sizeof count);
}

/* Tries the name of each directory on the way, and then the file's. */
static bool filter_keeps_path(const quire_filter *filter, const char *path)
{
    for (const char *slash; (slash = strchr(path, '/')); path = slash + 1) {
        char directory[NAME_MAX + 1];
        size_t length = slash - path;
        if (length == 0 || length > NAME_MAX)
            continue;
        memcpy(directory, path, length);
        directory[length] = '\0';
        bool is_dots = length <= 2 && strspn(directory, ".") == length;
        if (!is_dots && !quire_filter_keeps_directory(filter, directory))
            return false;
    }
    return quire_filter_keeps_file(filter, path);
}

bool scope_holds(const struct scope *scope, const quire_document *document)
{
    const quire_filter *filter = &scope->settings->filter;
    if (scope->within && !tally_find(scope->within, document->number))
        return false;
    if (document->flags & QUIRE_DOCUMENT_OPERAND)
        return quire_filter_keeps_file(filter, document->name);
    return !filter->count || filter_keeps_path(filter, document->name);
}

bool scope_is_everything(const struct scope *scope)
{
    return !scope->within && !scope->settings->filter.count &&
           scope->settings->binary != QUIRE_GREP_BINARY_SKIP;
}
