/* Sorting 64-bit words whose high bits are a key and whose low bits ride along. */
#ifndef QUIRE_LAYOUT_SUCCINCT_KEY_SORT_H
#define QUIRE_LAYOUT_SUCCINCT_KEY_SORT_H

#include <stdint.h>

/* Sorts by word >> payload_bits, keeping equal keys in order. `spare` has room for `count` words.
 */
void key_sort(uint64_t *words, uint64_t *spare, uint32_t count, unsigned payload_bits);

#endif
