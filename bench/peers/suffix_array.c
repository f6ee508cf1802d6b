/*
 * A plain suffix array and its text behind mmap with MADV_RANDOM, as infini-gram keeps them.
 * Entries have 32 bits, so the text is under 2 GiB. The two ends of a range share their search
 * until they part, and threads take patterns from one queue.
 *
 *     peer_suffix_array build TEXT ARRAY                 times libdivsufsort alone
 *     peer_suffix_array count|locate TEXT ARRAY PATTERNS [THREADS]
 *
 * Without THREADS it runs on one, and first copies both files into memory, which is not timed.
 */
#include <divsufsort.h>
#include <err.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "bench/peers/peer.h"

enum {
    THREADS_MOST = 256
};

struct search {
    struct mapping text;
    const saidx_t *array;
    struct workload workload;
    bool locating;
    atomic_size_t next;
    _Atomic uint64_t position_sum;
};

static struct mapping load(const char *path)
{
    struct mapping file = peer_map(path, MADV_SEQUENTIAL);
    const uint8_t *copy = memcpy(peer_allocate(file.size, 1), file.bytes, file.size);
    munmap((void *)file.bytes, file.size);
    return (struct mapping){copy, file.size};
}

static void build(const char *text_path, const char *array_path)
{
    struct mapping file = load(text_path);
    if (file.size > INT32_MAX)
        errx(2, "%s has 2 GiB or more", text_path);
    saidx_t *array = peer_allocate(file.size, sizeof *array);

    double start = peer_clock();
    if (divsufsort(file.bytes, array, (saidx_t)file.size))
        errx(2, "libdivsufsort failed");
    printf("{\"sort_seconds\": %.6f}\n", peer_clock() - start);

    FILE *out = fopen(array_path, "wb");
    if (!out || fwrite(array, sizeof *array, file.size, out) != file.size || fclose(out))
        err(2, "%s", array_path);
    free(array);
    free((void *)file.bytes);
}

/* The sign of the row's suffix against the pattern; 0 if it starts with it. */
static int compare(const struct search *search, size_t row, const uint8_t *pattern)
{
    size_t m = search->workload.length, position = search->array[row];
    size_t rest = search->text.size - position;
    int order = memcmp(search->text.bytes + position, pattern, rest < m ? rest : m);
    return !order && rest < m ? -1 : order;
}

/* The first row of [low, high) that compares as `least` or more. */
static size_t first_row(const struct search *search, const uint8_t *pattern, size_t low,
                        size_t high, int least)
{
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (compare(search, middle, pattern) < least)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* Returns the number of the pattern's rows, which start at *first. */
static size_t find_rows(const struct search *search, const uint8_t *pattern, size_t *first)
{
    size_t low = 0, high = search->text.size;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        int order = compare(search, middle, pattern);
        if (!order) {
            *first = first_row(search, pattern, low, middle, 0);
            return first_row(search, pattern, middle + 1, high, 1) - *first;
        }
        if (order < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return 0;
}

static void *answer(void *context)
{
    struct search *search = context;
    struct workload *workload = &search->workload;
    uint64_t sum = 0;
    for (size_t i = search->next++; i < workload->number; i = search->next++) {
        size_t first = 0;
        size_t count = find_rows(search, workload->patterns + i * workload->length, &first);
        workload->counts[i] = count;
        for (size_t row = first; search->locating && row < first + count; row++)
            sum += search->array[row];
    }
    search->position_sum += sum;
    return NULL;
}

static void query(bool locating, char **paths, long threads)
{
    struct search search = {.workload = workload_read(paths[2]), .locating = locating};
    pthread_t others[THREADS_MOST];
    search.text = threads ? peer_map(paths[0], MADV_RANDOM) : load(paths[0]);
    struct mapping array = threads ? peer_map(paths[1], MADV_RANDOM) : load(paths[1]);
    double start = peer_clock();
    if (array.size != search.text.size * sizeof(saidx_t))
        errx(2, "%s is not the suffix array of %s", paths[1], paths[0]);
    search.array = (const saidx_t *)array.bytes;

    for (long i = 1; i < threads; i++)
        if (pthread_create(&others[i], NULL, answer, &search))
            errx(2, "cannot start a thread");
    answer(&search);
    for (long i = 1; i < threads; i++)
        pthread_join(others[i], NULL);
    search.workload.position_sum = search.position_sum;
    workload_finish(&search.workload, peer_clock() - start, array.size + search.text.size);
}

int main(int argc, char **argv)
{
    long threads = argc == 6 ? strtol(argv[5], NULL, 10) : 0;
    bool querying = argc == 5 || (threads > 0 && threads <= THREADS_MOST);
    if (argc == 4 && !strcmp(argv[1], "build"))
        build(argv[2], argv[3]);
    else if (querying && (!strcmp(argv[1], "count") || !strcmp(argv[1], "locate")))
        query(!strcmp(argv[1], "locate"), argv + 2, threads);
    else
        errx(2, "usage: build TEXT ARRAY, or count|locate TEXT ARRAY PATTERNS [THREADS]");
    return 0;
}
