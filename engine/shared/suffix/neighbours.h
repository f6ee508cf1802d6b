/* The LCPs of many pairs of suffixes that lie anywhere in memory, with their cache misses
 * overlapped. */
#ifndef QUIRE_ENGINE_SHARED_SUFFIX_NEIGHBOURS_H
#define QUIRE_ENGINE_SHARED_SUFFIX_NEIGHBOURS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    NEIGHBOURS_MOST = 1024 /* their text stays in the second cache, and their pages in the TLB */
};

/* Both suffixes of a pair are readable for PREFIX_SLACK bytes past its limit. */
struct neighbours {
    size_t count;
    const uint8_t *const *befores, *const *rows; /* `befores` may be `rows` - 1 */
    const uint8_t *limits;                       /* the cap, or less where the text ends */
    unsigned cap;
};

/* A branch is the byte of the row at its LCP, or 0 if that is the cap. */
void neighbours_compare(const struct neighbours *pairs, uint8_t *lcps, uint8_t *branches);

#endif
