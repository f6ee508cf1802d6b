/*
 * Standard output, buffered, for one thread. Nothing else in the command writes to it.
 *
 * Writing cannot fail as far as callers see: a reader that has gone ends the process quietly, and
 * any other failure ends it with a message and STATUS_ERROR. main() flushes last.
 */
#ifndef QUIRE_TOOLS_COMMAND_CLI_OUTPUT_H
#define QUIRE_TOOLS_COMMAND_CLI_OUTPUT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

void out_bytes(const void *bytes, size_t length);
void out_char(char c);
void out_text(const char *text);
void out_number(uint64_t number);
void out_format(const char *format, ...) __attribute__((format(printf, 1, 2)));
void out_flush(void);

bool out_is_terminal(void);

/* Bytes on one line, reversibly: \\, \n, \r, \t, and \xHH for other controls and bad UTF-8. */
void out_escaped(const void *bytes, size_t length);

/* A document's name: escaped on a terminal, and otherwise exactly as it is. */
void out_name(const char *name, size_t length);

/* A JSON string with its quotes. Each byte that is not UTF-8 becomes U+FFFD. */
void out_json_string(const void *bytes, size_t length);

/*
 * "key":"string", with no comma on either side. If the bytes are not UTF-8, ,"key_base64":"..."
 * follows and holds them exactly.
 */
void out_json_bytes(const char *key, const void *bytes, size_t length);

/*
 * ,"metadata":{...} for a document's metadata, and nothing if it has none. What a program stored
 * there that is no JSON object is written as a string, under the key "metadata_text".
 */
void out_json_metadata(const void *metadata, size_t length);

/* Writes everything to a descriptor, through short writes and signals. Sets errno on failure. */
bool write_fully(int descriptor, const void *bytes, size_t length);

#endif
