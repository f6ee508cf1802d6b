/*
 * Decodes all of an index in one scan, with a given scan_memory. Prints one JSON object: the bytes,
 * their CRC-32, and the seconds that the library took.
 *
 *     scan_all INDEX SIZE
 */
#include <inttypes.h>
#include <stdio.h>
#include <zlib.h>

#include "engine/quire.h"
#include "io/base/machine.h"

static quire_status scan_all(quire_index *index)
{
    quire_scan *scan;
    uint64_t bytes = 0;
    unsigned long sum = 0;
    double seconds = 0;
    quire_status status = quire_scan_open(index, 0, 0, QUIRE_ALL, &scan);
    while (status == QUIRE_OK) {
        const quire_chunk *chunk;
        double start = machine_seconds();
        status = quire_scan_next(scan, &chunk);
        seconds += machine_seconds() - start;
        if (status != QUIRE_OK || !chunk)
            break;
        bytes += chunk->length;
        sum = chunk->length ? crc32_z(sum, chunk->bytes, chunk->length) : sum;
    }
    quire_scan_close(scan);
    if (status == QUIRE_OK)
        printf("{\"bytes\": %" PRIu64 ", \"crc32\": %lu, \"seconds\": %f}\n", bytes, sum, seconds);
    return status;
}

int main(int argc, char **argv)
{
    if (argc != 3) {
        fputs("usage: scan_all INDEX SIZE\n", stderr);
        return 2;
    }
    quire_open_options options = QUIRE_OPEN_OPTIONS_INIT;
    quire_index *index = NULL;
    quire_status status = quire_parse_size(argv[2], &options.scan_memory);
    if (status == QUIRE_OK)
        status = quire_open(argv[1], &options, &index);
    if (status == QUIRE_OK)
        status = scan_all(index);
    if (status != QUIRE_OK)
        fprintf(stderr, "scan_all: %s\n", quire_last_error());
    quire_close(index);
    return status == QUIRE_OK ? 0 : 2;
}
