/*
 * A long option may be cut short, as long as no other starts the same way. So that a new option
 * cannot break a script, an abbreviation keeps the meaning that it had when it was first released.
 */
#ifndef QUIRE_TOOLS_COMMAND_CLI_ABBREVIATIONS_H
#define QUIRE_TOOLS_COMMAND_CLI_ABBREVIATIONS_H

/* Spells out "--na" or "--na=value" as a release did, in new memory. NULL if none did. */
char *abbreviation_expand(const char *command, const char *word);

#endif
