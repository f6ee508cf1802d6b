#include "engine/shared/bwt/digit_line.h"

#define MASK(k) (((uint64_t)1 << (k)) - 1)
#define MASKS_4(k) MASK(k), MASK((k) + 1), MASK((k) + 2), MASK((k) + 3)
#define MASKS_16(k) MASKS_4(k), MASKS_4((k) + 4), MASKS_4((k) + 8), MASKS_4((k) + 12)

const uint64_t line_masks[] = {[LINE_MASK_ZERO] = MASKS_16(0),
                               MASKS_16(16),
                               MASKS_16(32),
                               MASKS_16(48),
                               [LINE_MASK_ZERO + 64 ... LINE_MASK_ZERO + LINE_MOST_DIGITS] =
                                   UINT64_MAX};
