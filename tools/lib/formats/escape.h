/* The pieces of two notations: \xHH escapes, which keep bytes from steering a terminal, and hex. */
#ifndef QUIRE_TOOLS_LIB_FORMATS_ESCAPE_H
#define QUIRE_TOOLS_LIB_FORMATS_ESCAPE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define ESCAPE_MAX 4 /* characters */

/* The length of the longest prefix that is UTF-8 with no control character and no byte `stop`. */
size_t printable_prefix(const uint8_t *bytes, size_t length, uint8_t stop);

/* Writes \\, \n, \r, \t or \xHH, with no NUL, and returns its length. */
size_t escape_byte(uint8_t byte, char text[ESCAPE_MAX]);

/* The value of a hexadecimal digit, or -1. */
int hex_value(uint8_t digit);

/* Turns pairs of digits into bytes, in place. Blanks may stand between pairs. */
bool hex_decode(uint8_t *bytes, size_t *length);

#endif
