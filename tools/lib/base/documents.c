#include "tools/lib/base/documents.h"

#include <stdbool.h>
#include <stdlib.h>

#include "tools/lib/base/status.h"

#define WINDOW_LEAST ((size_t)16)
#define WINDOW_MOST ((size_t)2048)

static int compare_numbers(const void *a, const void *b)
{
    uint64_t x = *(const uint64_t *)a;
    uint64_t y = *(const uint64_t *)b;
    return (x > y) - (x < y);
}

size_t sort_distinct(uint64_t *numbers, size_t count)
{
    if (count > 1)
        qsort(numbers, count, sizeof *numbers, compare_numbers);
    size_t distinct = 0;
    for (size_t i = 0; i < count; i++)
        if (distinct == 0 || numbers[i] != numbers[distinct - 1])
            numbers[distinct++] = numbers[i];
    return distinct;
}

/* Hits in no order would make for a long sort, so most repeats are caught in a small table. */
static size_t gather_numbers(const quire_hit *hits, size_t n, uint64_t *numbers)
{
    enum {
        SLOTS = 1024
    };
    uint64_t seen[SLOTS] = {0}; /* a number plus one */
    size_t count = 0;
    for (size_t i = 0; i < n; i++) {
        uint64_t number = hits[i].document;
        if (seen[number % SLOTS] != number + 1)
            numbers[count++] = number;
        seen[number % SLOTS] = number + 1;
    }
    return sort_distinct(numbers, count);
}

quire_status hit_documents_get(struct hit_documents *documents, quire_index *index,
                               const quire_hit *hits, size_t n)
{
    hit_documents_free(documents);
    if (n == 0)
        return QUIRE_OK;
    documents->numbers = reallocarray(NULL, n, sizeof *documents->numbers);
    if (!documents->numbers)
        return failure_memory();
    documents->count = gather_numbers(hits, n, documents->numbers);
    return quire_documents_get(index, documents->numbers, documents->count, &documents->set);
}

const quire_document *hit_documents_find(struct hit_documents *documents, uint64_t number)
{
    if (documents->numbers[documents->latest] != number) {
        const uint64_t *found =
            bsearch(&number, documents->numbers, documents->count, sizeof number, compare_numbers);
        documents->latest = found - documents->numbers;
    }
    return quire_documents_at(documents->set, documents->latest);
}

void hit_documents_free(struct hit_documents *documents)
{
    quire_documents_free(documents->set);
    free(documents->numbers);
    *documents = (struct hit_documents){0};
}

/* The window grows while its user keeps going forward, and starts small again after a leap. */
static size_t next_window_size(const struct document_window *window, uint64_t number,
                               uint64_t total)
{
    bool onward = number - window->first < 2 * window->count;
    size_t size = onward ? 4 * window->count : WINDOW_LEAST;
    if (size > WINDOW_MOST)
        size = WINDOW_MOST;
    return number < total && size > total - number ? total - number : size;
}

static quire_status move_window(struct document_window *window, quire_index *index, uint64_t first,
                                size_t count)
{
    quire_documents *set = NULL;
    document_window_free(window);
    quire_status status = quire_documents_range(index, first, count, &set);
    if (status == QUIRE_OK)
        *window = (struct document_window){set, first, count};
    return status;
}

quire_status document_window_get(struct document_window *window, quire_index *index,
                                 uint64_t number, const quire_document **document)
{
    if (number - window->first >= window->count) {
        size_t count = next_window_size(window, number, quire_get_info(index)->documents);
        quire_status status = move_window(window, index, number, count);
        if (status != QUIRE_OK && count > 1)
            status = move_window(window, index, number, 1);
        if (status != QUIRE_OK)
            return status;
    }
    *document = quire_documents_at(window->set, number - window->first);
    return QUIRE_OK;
}

void document_window_free(struct document_window *window)
{
    quire_documents_free(window->set);
    *window = (struct document_window){0};
}

quire_status visit_documents(quire_index *index, const quire_listener *listener,
                             quire_status *fault,
                             quire_status (*visit)(void *context, const quire_document *document),
                             void *context)
{
    struct document_window window = {0};
    uint64_t total = quire_get_info(index)->documents, after_lost = QUIRE_NONE;
    quire_status status = QUIRE_OK;
    for (uint64_t number = 0; status == QUIRE_OK && number < total; number++) {
        const quire_document *document;
        status = document_window_get(&window, index, number, &document);
        if (status == QUIRE_OK) {
            status = visit(context, document);
        } else if (fault && status != QUIRE_E_MEMORY) {
            if (number != after_lost)
                tell_fault(listener, status);
            after_lost = number + 1;
            *fault = status;
            status = QUIRE_OK;
        }
        if (status == QUIRE_OK && number % WINDOW_MOST == 0)
            status = check_cancelled(listener);
    }
    document_window_free(&window);
    return status;
}
