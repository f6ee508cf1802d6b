/*
 * The outline of patterns in Perl's syntax: extended regular expressions that match wherever those
 * do, and perhaps elsewhere. They serve only to find the literals that a match must hold.
 */
#ifndef QUIRE_TOOLS_LIB_FORMATS_PERL_OUTLINE_H
#define QUIRE_TOOLS_LIB_FORMATS_PERL_OUTLINE_H

#include "tools/lib/formats/buffer.h"

/*
 * Each pattern ends with a newline, and so does each outline. Sets *ignores_case if a pattern
 * starts with (?i). Returns false if they use anything but the commonest forms.
 */
bool perl_outline(const uint8_t *patterns, size_t length, bool *ignores_case, struct buffer *out);

#endif
