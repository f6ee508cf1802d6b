#include "bench/peers/peer.h"

#include <err.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

double peer_clock(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

void *peer_allocate(size_t count, size_t size)
{
    void *memory = calloc(count ? count : 1, size);
    if (!memory)
        errx(2, "out of memory");
    return memory;
}

struct mapping peer_map(const char *path, int advice)
{
    struct stat status;
    int fd = open(path, O_RDONLY);
    if (fd < 0 || fstat(fd, &status))
        err(2, "%s", path);
    void *bytes = mmap(NULL, status.st_size, PROT_READ, MAP_SHARED, fd, 0);
    if (bytes == MAP_FAILED || madvise(bytes, status.st_size, advice))
        err(2, "%s", path);
    close(fd);
    return (struct mapping){bytes, status.st_size};
}

static size_t header_field(const char *header, const char *key)
{
    const char *field = strstr(header, key);
    size_t value = field ? strtoull(field + strlen(key), NULL, 10) : 0;
    if (!value)
        errx(2, "the pattern file has no %s", key);
    return value;
}

struct workload workload_read(const char *path)
{
    char header[256];
    FILE *file = fopen(path, "rb");
    if (!file || !fgets(header, sizeof header, file))
        err(2, "%s", path);
    struct workload workload = {.number = header_field(header, "number="),
                                .length = header_field(header, "length=")};
    workload.patterns = peer_allocate(workload.number, workload.length);
    workload.counts = peer_allocate(workload.number, sizeof *workload.counts);
    if (fread(workload.patterns, workload.length, workload.number, file) != workload.number)
        errx(2, "%s is cut short", path);
    fclose(file);
    return workload;
}

void workload_finish(struct workload *workload, double seconds, uint64_t index_bytes)
{
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    printf("{\"seconds\": %.9f, \"index_bytes\": %" PRIu64 ", \"major_faults\": %ld, "
           "\"position_sum\": %" PRIu64 ", \"counts\": [",
           seconds, index_bytes, usage.ru_majflt, workload->position_sum);
    for (size_t i = 0; i < workload->number; i++)
        printf("%s%" PRIu64, i ? "," : "", workload->counts[i]);
    printf("]}\n");
    free(workload->patterns);
    free(workload->counts);
}
