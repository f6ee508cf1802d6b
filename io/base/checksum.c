#include "io/base/checksum.h"

#include <endian.h>
#include <string.h>
#include <xxhash.h>

static uint64_t stored_form(const uint8_t *page, size_t size, uint64_t file_id, uint64_t place)
{
    return htole64(
        XXH3_64bits_withSeed(page, size - CHECKSUM_BYTES, file_id + place * 0x9e3779b97f4a7c15u));
}

void checksum_seal(uint8_t *page, size_t size, uint64_t file_id, uint64_t place)
{
    uint64_t sum = stored_form(page, size, file_id, place);
    memcpy(page + size - CHECKSUM_BYTES, &sum, CHECKSUM_BYTES);
}

bool checksum_holds(const uint8_t *page, size_t size, uint64_t file_id, uint64_t place)
{
    uint64_t sum = stored_form(page, size, file_id, place);
    return !memcmp(page + size - CHECKSUM_BYTES, &sum, CHECKSUM_BYTES);
}
