#include "engine/query/spans.h"

#include <stdlib.h>

#include "layout/file/bytes.h"

static int by_place(const void *left, const void *right)
{
    const quire_span *a = left, *b = right;
    if (a->text != b->text)
        return a->text < b->text ? -1 : 1;
    if (a->start != b->start)
        return a->start < b->start ? -1 : 1;
    return (a->end < b->end) - (a->end > b->end);
}

void spans_sort(quire_span *spans, size_t n)
{
    if (n)
        qsort(spans, n, sizeof *spans, by_place);
}

/* A span that is maximal over all the indexes is maximal in each that has it: no count is missed.
 */
size_t quire_spans_merge(quire_span *spans, size_t n)
{
    spans_sort(spans, n);
    size_t kept = 0;
    for (size_t i = 0; i < n; i++) {
        quire_span *last = kept ? &spans[kept - 1] : NULL;
        if (!last || last->text != spans[i].text || last->end < spans[i].end)
            spans[kept++] = spans[i];
        else if (by_place(last, &spans[i]) == 0)
            last->count += spans[i].count;
    }
    return kept;
}

void quire_spans_cover(const quire_span *spans, size_t n, quire_coverage *coverage, size_t texts)
{
    for (size_t i = 0; i < texts; i++)
        coverage[i] = (quire_coverage){0, 0};
    for (size_t i = 0; i < n && spans[i].text < texts; i++) {
        quire_coverage *own = &coverage[spans[i].text];
        uint64_t covered_to = i && spans[i - 1].text == spans[i].text ? spans[i - 1].end : 0;
        own->covered += spans[i].end - max_u64(spans[i].start, covered_to);
        own->longest = max_u64(own->longest, spans[i].end - spans[i].start);
    }
}
