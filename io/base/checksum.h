/* The checksum that ends every page. */
#ifndef QUIRE_IO_BASE_CHECKSUM_H
#define QUIRE_IO_BASE_CHECKSUM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    CHECKSUM_BYTES = 8
};

/* The seed mixes the file's identity with the page's place, so a stale or moved page fails too. */
void checksum_seal(uint8_t *page, size_t size, uint64_t file_id, uint64_t place);
bool checksum_holds(const uint8_t *page, size_t size, uint64_t file_id, uint64_t place);

#endif
