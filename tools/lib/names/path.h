/*
 * One file has many spellings. Its *normal* spelling has no "." step, no doubled slash and no slash
 * at the end, so "./docs//a/" becomes "docs/a", and "." becomes "". A ".." stays, since only the
 * file system knows where it leads.
 */
#ifndef QUIRE_TOOLS_LIB_NAMES_PATH_H
#define QUIRE_TOOLS_LIB_NAMES_PATH_H

#include "tools/lib/formats/buffer.h"

/* Replaces the contents of `normal`, and returns them with a NUL. NULL if there is no memory. */
const char *path_normal(const char *path, size_t length, struct buffer *normal);

/*
 * Shortens a normal path to the folder that holds it: "a/b", "a", ""; or "/a", "/". False if there
 * is none, or if the last step is "..".
 */
bool path_parent(const char *normal, size_t *length);

/* The bytes at the start of `path` that spell the first `length` bytes of its normal spelling. */
size_t path_spelled_length(const char *path, size_t path_length, size_t length);

enum path_form {
    PATH_RELATIVE, /* to the working folder */
    PATH_ABSOLUTE,
    PATH_FORMS
};

/*
 * Another normal spelling, as by path_normal(). Links are resolved in all but the last step. NULL
 * also if the folder that holds the path cannot be reached.
 */
const char *path_in_form(const char *path, enum path_form form, struct buffer *normal);

#endif
