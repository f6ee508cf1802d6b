/* Sizes, counts and times as a message gives them to a person. */
#ifndef QUIRE_TOOLS_LIB_BASE_LABEL_H
#define QUIRE_TOOLS_LIB_BASE_LABEL_H

#include <stdint.h>

/* A few characters, returned by value so that they can be used within a call of printf. */
struct label {
    char text[32];
};

struct label size_label(uint64_t bytes);     /* "1.25 GiB" */
struct label count_label(uint64_t count);    /* "78,613" */
struct label duration_label(double seconds); /* "46 us", "1.2 s", "3 min 5 s" */

/* "" for one and "s" otherwise. */
const char *plural(uint64_t count);

/* Seconds on a clock that never goes back. */
double clock_seconds(void);

#endif
