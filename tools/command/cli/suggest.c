#include "tools/command/cli/suggest.h"

#include <string.h>

#define LONGEST_WORD 32

static size_t least(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* Insertions, deletions, substitutions and swaps of neighbours that turn one into the other. */
static size_t edit_distance(const char *a, size_t m, const char *b, size_t n)
{
    size_t d[LONGEST_WORD + 1][LONGEST_WORD + 1] = {{0}};
    for (size_t i = 0; i <= m; i++) {
        for (size_t j = 0; j <= n; j++) {
            if (i == 0 || j == 0) {
                d[i][j] = i + j;
                continue;
            }
            d[i][j] = least(least(d[i - 1][j], d[i][j - 1]) + 1,
                            d[i - 1][j - 1] + (a[i - 1] != b[j - 1]));
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                d[i][j] = least(d[i][j], d[i - 2][j - 2] + 1);
        }
    }
    return d[m][n];
}

void suggestion_consider(struct suggestion *suggestion, const char *word)
{
    size_t m = strnlen(suggestion->typed, LONGEST_WORD);
    size_t n = strnlen(word, LONGEST_WORD);
    size_t distance = edit_distance(suggestion->typed, m, word, n);
    if (m >= 2 && strncmp(suggestion->typed, word, m) == 0)
        distance = least(distance, 1);
    if (distance <= (n + 1) / 3 && (!suggestion->best || distance < suggestion->distance)) {
        suggestion->best = word;
        suggestion->distance = distance;
    }
}
