/* The folder that holds an index's files: a directory, or a set of files in memory. */
#ifndef QUIRE_IO_FILES_FOLDER_H
#define QUIRE_IO_FILES_FOLDER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "io/base/pool.h"

enum {
    FOLDER_NAME_SIZE = 32, /* of the names that we give, with the NUL */
    FOLDER_PATH_SIZE = 768 /* of a path in a message */
};

/* What an adopted file is called until it is whole. */
#define FOLDER_ARRIVING "adopted.part"

struct folder;

/* ERROR_NOT_INDEX if the path is there but is no directory. */
int folder_open(const char *path, struct folder **folder);

/* Makes the directory if it is not there, and says whether it did. A NULL path means memory. */
int folder_create(const char *path, struct folder **folder, bool *made);

/* Accepts NULL. */
void folder_close(struct folder *folder);

/* Removes the directory itself, if it is empty. */
void folder_discard(struct folder *folder);

/* NULL in memory. */
const char *folder_path(const struct folder *folder);

/* A file's path, for messages. Returns `path`. */
const char *folder_describe(const struct folder *folder, const char *name,
                            char path[FOLDER_PATH_SIZE]);

bool folder_has(const struct folder *folder, const char *name);

enum folder_mode {
    FOLDER_READ,
    FOLDER_READ_DIRECT, /* with O_DIRECT, if the file system takes it */
    FOLDER_REPLACE,     /* a new, empty file to write */
    FOLDER_UPDATE       /* to write, made if it is not there */
};

/* Opens a regular file. ERROR_NOT_FOUND if there is nothing of that name. */
int folder_open_file(struct folder *folder, const char *name, enum folder_mode mode, int *fd);

/* The same in the manner of open(): a descriptor, or -1 and errno, and no message. */
int folder_try_open(struct folder *folder, const char *name, enum folder_mode mode);

/* A whole file of at most `limit` bytes, straight from the device. It stays in `pool`. */
int folder_read_file(struct folder *folder, const char *name, uint64_t limit, struct pool *pool,
                     const uint8_t **bytes, size_t *size);

/* Writes and syncs a whole file, or leaves none. */
int folder_write_file(struct folder *folder, const char *name, const void *bytes, size_t size);

/* Gives a file of `source` the same name here: a hard link if possible, or else a synced copy. */
int folder_adopt(struct folder *folder, struct folder *source, const char *name);

int folder_rename(struct folder *folder, const char *from, const char *to);
void folder_delete(struct folder *folder, const char *name);

/* Makes the changes of names so far durable. Where the file system does not offer that, it
 * succeeds, and notes it. */
int folder_sync(struct folder *folder);
bool folder_sync_was_refused(const struct folder *folder);

/* Calls `visit` with each name, until it returns other than 0. It may delete that file. */
int folder_list(struct folder *folder, int (*visit)(void *context, const char *name),
                void *context);

/* The bytes free at a path, and which file system that is. */
int disk_space(const char *path, uint64_t *free_bytes, uint64_t *disk);

#endif
