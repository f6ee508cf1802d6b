#include "tools/lib/grep/scope.h"

#include <stdlib.h>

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

bool scope_may_hold(const struct scope *scope, uint64_t document)
{
    return quire_selection_has(scope->settings->selection, document) &&
           (!scope->within || tally_find(scope->within, document));
}

quire_run scope_next_run(const struct scope *scope, uint64_t from, uint64_t total)
{
    if (!scope->settings->selection)
        return (quire_run){from, total};
    size_t count, low = 0;
    const quire_run *runs = quire_selection_runs(scope->settings->selection, &count);
    for (size_t high = count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (runs[middle].end <= from)
            low = middle + 1;
        else
            high = middle;
    }
    if (low == count)
        return (quire_run){total, total};
    return (quire_run){runs[low].first > from ? runs[low].first : from, runs[low].end};
}

bool scope_holds(const struct scope *scope, const quire_document *document)
{
    return scope_may_hold(scope, document->number) &&
           quire_filter_keeps_document(&scope->settings->filter, document);
}

bool scope_is_everything(const struct scope *scope)
{
    return !scope->within && !scope->settings->selection && !scope->settings->filter.count &&
           scope->settings->binary != QUIRE_GREP_BINARY_SKIP;
}
