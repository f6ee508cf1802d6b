/* Whole reads and writes on a descriptor. `name` is for the message. */
#ifndef QUIRE_IO_FILES_FILE_H
#define QUIRE_IO_FILES_FILE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

int file_write(int fd, const char *name, uint64_t offset, const void *bytes, size_t length);

/* Reads until `length` or the end of the file, and sets *got. Leaves O_DIRECT if it must. */
int file_read_some(int fd, const char *name, uint64_t offset, void *bytes, size_t length,
                   size_t *got);

/* Fails if the file ends sooner. */
int file_read(int fd, const char *name, uint64_t offset, void *bytes, size_t length);

int file_size(int fd, const char *name, uint64_t *size);

/* After a failure the file's contents are in doubt for good: abandon it. */
int file_sync(int fd, const char *name);

/* Whether an errno says that the file system does not offer the call at all. */
bool file_is_unsupported(int cause);

/* Starts writing a range to the device, so that dirty pages do not pile up until the sync. */
void file_start_writeback(int fd, uint64_t offset, uint64_t length);

/* Clears O_DIRECT, and returns whether it was set. */
int file_leave_direct(int fd);

/* Accepts -1. */
void file_close(int fd);

#endif
