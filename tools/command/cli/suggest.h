/* Finds which of some known words a mistyped one was meant to be. */
#ifndef QUIRE_TOOLS_COMMAND_CLI_SUGGEST_H
#define QUIRE_TOOLS_COMMAND_CLI_SUGGEST_H

#include <stddef.h>

/* Starts as {.typed = ...}. `best` stays NULL while no word is near enough. */
struct suggestion {
    const char *typed;
    const char *best;
    size_t distance;
};

void suggestion_consider(struct suggestion *suggestion, const char *word);

#endif
