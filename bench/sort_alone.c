/*
 * Times the suffix sorter alone, as peer_suffix_array does libdivsufsort.
 *
 *     sort_alone TEXT THREADS
 */
#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "engine/shared/suffix/sort.h"
#include "io/base/machine.h"

int main(int count, char **words)
{
    if (count != 3)
        errx(2, "usage: sort_alone TEXT THREADS");
    struct stat status;
    FILE *file = fopen(words[1], "rb");
    if (!file || fstat(fileno(file), &status))
        err(2, "%s", words[1]);
    size_t n = (size_t)status.st_size;
    struct pool pool;
    pool_init(&pool, UINT64_MAX);
    uint8_t *text = pool_alloc(&pool, n, 1);
    if (!text || fread(text, 1, n, file) != n || fclose(file))
        errx(2, "cannot load %s", words[1]);

    struct job job = {.pool = &pool, .threads = (unsigned)strtoul(words[2], NULL, 10)};
    struct suffix_array array;
    double start = machine_seconds();
    if (suffix_sort(&job, text, n, job.progress, &array))
        errx(2, "%s", error_message());
    printf("{\"sort_seconds\": %.6f, \"bytes_a_byte\": %.4f}\n", machine_seconds() - start,
           (double)pool.peak / (double)n);
    pool_clear(&pool);
    return 0;
}
