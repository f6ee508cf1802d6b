/* The options of a kind as text and as values, and the structures of options that callers pass. */
#ifndef QUIRE_ENGINE_OPTIONS_H
#define QUIRE_ENGINE_OPTIONS_H

#include "engine/kind.h"

/* Sets every value to its default. */
int kind_options_preset(const struct kind *kind, uint64_t values[KIND_OPTIONS]);

/* Changes the values that `text`, which may be NULL, mentions, and checks the whole. */
int kind_options_parse(const struct kind *kind, const char *text, uint64_t values[KIND_OPTIONS]);

/* For values that come from a file. ERROR_VERSION if they hold what a later version added. */
int kind_options_check(const struct kind *kind, const uint64_t values[KIND_OPTIONS]);

/* Every option, in a form that kind_options_parse() reads back. */
void kind_options_format(const struct kind *kind, const uint64_t values[KIND_OPTIONS], char *text,
                         size_t size);

/* "512M", "1.4G": for messages. Returns `text`. */
const char *size_text(uint64_t bytes, char text[16]);

/*
 * Copies a caller's structure, which may be NULL or from an earlier quire.h, over the defaults in
 * `own`. Both start with their `struct_size`.
 */
int sized_import(void *own, const void *given, const char *type);

#endif
