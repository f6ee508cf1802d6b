/*
 * What the peers' drivers share: they read the same pattern files as `quire bench`, and print one
 * JSON object with their time and their answers. Any failure ends the program with status 2.
 */
#ifndef QUIRE_BENCH_PEERS_PEER_H
#define QUIRE_BENCH_PEERS_PEER_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

struct mapping {
    const uint8_t *bytes;
    size_t size;
};

struct workload {
    size_t number, length;
    uint8_t *patterns;     /* number × length bytes */
    uint64_t *counts;      /* the answer to each */
    uint64_t position_sum; /* of all that was located, modulo 2^64 */
};

double peer_clock(void);
void *peer_allocate(size_t count, size_t size);
struct mapping peer_map(const char *path, int advice);

/* Reads a Pizza&Chili pattern file. */
struct workload workload_read(const char *path);

/* Prints the answers, and frees the workload. */
void workload_finish(struct workload *workload, double seconds, uint64_t index_bytes);

#ifdef __cplusplus
}
#endif

#endif
