/* Lists of spans, apart from any index. */
#ifndef QUIRE_ENGINE_QUERY_SPANS_H
#define QUIRE_ENGINE_QUERY_SPANS_H

#include "engine/quire.h"

/* By text, then by start, and then the longest first. */
void spans_sort(quire_span *spans, size_t n);

#endif
