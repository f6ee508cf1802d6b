/*
 * libarchive and zlib, loaded when the first file that needs them is met. libarchive brings a dozen
 * other libraries with it, and linking to them would slow the start of every query.
 */
#ifndef QUIRE_TOOLS_LIB_INPUT_LOADED_H
#define QUIRE_TOOLS_LIB_INPUT_LOADED_H

#include <archive.h>
#include <archive_entry.h>
#include <zlib.h>

#include "tools/lib/input/job.h"

#define LIBARCHIVE_FUNCTIONS(X)                                                                    \
    X(archive_entry_filetype)                                                                      \
    X(archive_entry_hardlink)                                                                      \
    X(archive_entry_mtime)                                                                         \
    X(archive_entry_mtime_nsec)                                                                    \
    X(archive_entry_pathname)                                                                      \
    X(archive_entry_perm)                                                                          \
    X(archive_entry_size)                                                                          \
    X(archive_entry_size_is_set)                                                                   \
    X(archive_error_string)                                                                        \
    X(archive_filter_bytes)                                                                        \
    X(archive_read_append_filter)                                                                  \
    X(archive_read_data)                                                                           \
    X(archive_read_free)                                                                           \
    X(archive_read_header_position)                                                                \
    X(archive_read_new)                                                                            \
    X(archive_read_next_header)                                                                    \
    X(archive_read_open)                                                                           \
    X(archive_read_open_fd)                                                                        \
    X(archive_read_set_options)                                                                    \
    X(archive_read_support_format_empty)                                                           \
    X(archive_read_support_format_raw)                                                             \
    X(archive_read_support_format_tar)                                                             \
    X(archive_read_support_format_zip_seekable)                                                    \
    X(archive_read_support_format_zip_streamable)

#define ZLIB_FUNCTIONS(X) X(inflate) X(inflateEnd) X(inflateInit2_) X(inflateReset)

#define LOADED_POINTER(name) __typeof__(name) *(name);

/* Each is null until its library is loaded. */
extern struct loaded_functions {
    LIBARCHIVE_FUNCTIONS(LOADED_POINTER)
    ZLIB_FUNCTIONS(LOADED_POINTER)
} loaded;

/* A failure says that `file` cannot be unpacked. */
quire_status load_libarchive(const char *file);
quire_status load_zlib(const char *file);

#endif
