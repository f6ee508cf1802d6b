#include "io/files/folder.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "io/files/file.h"

struct memory_file {
    struct memory_file *next;
    int fd;
    char name[FOLDER_NAME_SIZE];
};

struct folder {
    int fd; /* -1 in memory */
    bool sync_refused;
    struct memory_file *files;
    char path[];
};

enum {
    DIRECT_ALIGNMENT = 4096,
    COPY_BUFFER = 1 << 20
};

static bool in_memory(const struct folder *folder)
{
    return folder->fd < 0;
}

static struct memory_file *memory_find(const struct folder *folder, const char *name)
{
    struct memory_file *file = folder->files;
    while (file && strcmp(file->name, name) != 0)
        file = file->next;
    return file;
}

/* Like open(): -1 and errno on failure. */
static int memory_open(struct folder *folder, const char *name, bool create)
{
    struct memory_file *file = memory_find(folder, name);
    if (!file) {
        errno = create ? ENOMEM : ENOENT;
        if (!create || !(file = malloc(sizeof *file)))
            return -1;
        if ((file->fd = memfd_create("quire", MFD_CLOEXEC)) < 0) {
            free(file);
            return -1;
        }
        snprintf(file->name, sizeof file->name, "%s", name);
        file->next = folder->files;
        folder->files = file;
    }
    return fcntl(file->fd, F_DUPFD_CLOEXEC, 0);
}

static int folder_new(const char *path, int fd, struct folder **result)
{
    struct folder *folder = malloc(sizeof *folder + strlen(path) + 1);
    if (!folder) {
        file_close(fd);
        return error_set(ERROR_MEMORY, "out of memory");
    }
    *folder = (struct folder){.fd = fd};
    memcpy(folder->path, path, strlen(path) + 1);
    *result = folder;
    return 0;
}

int folder_open(const char *path, struct folder **folder)
{
    int fd = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (fd < 0 && errno == ENOTDIR)
        return error_set(ERROR_NOT_INDEX, "%s is not a Quire index: it is not a folder", path);
    if (fd < 0)
        return error_system(errno, "cannot open %s", path);
    return folder_new(path, fd, folder);
}

static int sync_directory(struct folder *folder, int fd)
{
    while (fsync(fd)) {
        if (file_is_unsupported(errno)) {
            folder->sync_refused = true;
            break;
        }
        if (errno != EINTR)
            return error_system(errno, "cannot sync %s", folder->path);
    }
    return 0;
}

/* The new directory's own name must be durable before anything in it counts as published. */
static int sync_parent(struct folder *folder)
{
    int fd = openat(folder->fd, "..", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    int code = fd < 0 ? 0 : sync_directory(folder, fd);
    file_close(fd);
    return code;
}

int folder_create(const char *path, struct folder **result, bool *made)
{
    *made = false;
    if (!path)
        return folder_new("(memory)", -1, result);
    *made = !mkdir(path, 0777);
    if (!*made && errno != EEXIST)
        return error_system(errno, "cannot create %s", path);

    struct folder *folder = NULL;
    int code = folder_open(path, &folder);
    if (!code && *made)
        code = sync_parent(folder);
    if (code) {
        folder_close(folder);
        if (*made)
            rmdir(path);
        return code;
    }
    *result = folder;
    return 0;
}

void folder_close(struct folder *folder)
{
    if (!folder)
        return;
    for (struct memory_file *file = folder->files, *next; file; file = next) {
        next = file->next;
        file_close(file->fd);
        free(file);
    }
    file_close(folder->fd);
    free(folder);
}

void folder_discard(struct folder *folder)
{
    if (!in_memory(folder))
        rmdir(folder->path);
}

const char *folder_path(const struct folder *folder)
{
    return in_memory(folder) ? NULL : folder->path;
}

const char *folder_describe(const struct folder *folder, const char *name,
                            char path[FOLDER_PATH_SIZE])
{
    size_t length = strnlen(folder->path, FOLDER_PATH_SIZE - FOLDER_NAME_SIZE - 1);
    length -= length && folder->path[length - 1] == '/';
    snprintf(path, FOLDER_PATH_SIZE, "%.*s/%s", (int)length, folder->path, name);
    return path;
}

bool folder_has(const struct folder *folder, const char *name)
{
    struct stat status;
    return in_memory(folder) ? memory_find(folder, name) != NULL
                             : !fstatat(folder->fd, name, &status, AT_SYMLINK_NOFOLLOW);
}

static int disk_open(const struct folder *folder, const char *name, enum folder_mode mode)
{
    if (mode == FOLDER_REPLACE)
        return openat(folder->fd, name, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (mode == FOLDER_UPDATE)
        return openat(folder->fd, name, O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0666);

    /* O_NONBLOCK keeps a FIFO of that name from hanging us. */
    int fd = openat(folder->fd, name, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (fd < 0)
        return fd;
    struct stat status;
    if (!fstat(fd, &status) && !S_ISREG(status.st_mode)) {
        file_close(fd);
        errno = S_ISDIR(status.st_mode) ? EISDIR : ESPIPE;
        return -1;
    }
    if (mode != FOLDER_READ_DIRECT || fcntl(fd, F_SETFL, O_DIRECT))
        fcntl(fd, F_SETFL, 0);
    return fd;
}

int folder_try_open(struct folder *folder, const char *name, enum folder_mode mode)
{
    if (mode == FOLDER_REPLACE)
        folder_delete(folder, name);
    return in_memory(folder) ? memory_open(folder, name, mode >= FOLDER_REPLACE)
                             : disk_open(folder, name, mode);
}

int folder_open_file(struct folder *folder, const char *name, enum folder_mode mode, int *fd)
{
    *fd = folder_try_open(folder, name, mode);
    if (*fd >= 0)
        return 0;
    int cause = errno;
    char path[FOLDER_PATH_SIZE];
    error_format_system(cause, "cannot open %s", folder_describe(folder, name, path));
    return cause == ENOENT && mode < FOLDER_REPLACE ? ERROR_NOT_FOUND : ERROR_IO;
}

static int read_whole(int fd, const char *path, uint64_t limit, struct pool *pool,
                      const uint8_t **bytes, size_t *size)
{
    uint64_t expected;
    TRY(file_size(fd, path, &expected));
    if (expected > limit)
        return error_set(ERROR_CORRUPT, "%s is damaged: it is far too large", path);
    size_t rounded = (expected + DIRECT_ALIGNMENT - 1) / DIRECT_ALIGNMENT * DIRECT_ALIGNMENT;
    uint8_t *buffer;
    POOL_NEW(pool, buffer, rounded + DIRECT_ALIGNMENT);
    buffer += -(uintptr_t)buffer % DIRECT_ALIGNMENT;
    *bytes = buffer;
    return file_read_some(fd, path, 0, buffer, rounded, size);
}

int folder_read_file(struct folder *folder, const char *name, uint64_t limit, struct pool *pool,
                     const uint8_t **bytes, size_t *size)
{
    int fd;
    char path[FOLDER_PATH_SIZE];
    TRY(folder_open_file(folder, name, FOLDER_READ_DIRECT, &fd));
    int code = read_whole(fd, folder_describe(folder, name, path), limit, pool, bytes, size);
    file_close(fd);
    return code;
}

/* Syncs and closes a file whose writing came to `code`, and deletes it if anything failed. */
static int conclude(struct folder *folder, const char *name, int fd, const char *path, int code)
{
    if (!code)
        code = file_sync(fd, path);
    file_close(fd);
    if (code)
        folder_delete(folder, name);
    return code;
}

int folder_write_file(struct folder *folder, const char *name, const void *bytes, size_t size)
{
    int fd;
    char path[FOLDER_PATH_SIZE];
    TRY(folder_open_file(folder, name, FOLDER_REPLACE, &fd));
    folder_describe(folder, name, path);
    return conclude(folder, name, fd, path, file_write(fd, path, 0, bytes, size));
}

static int copy_bytes(int from, const char *from_path, int to, const char *to_path)
{
    uint8_t *buffer = malloc(COPY_BUFFER);
    int code = buffer ? 0 : error_set(ERROR_MEMORY, "out of memory");
    size_t got = COPY_BUFFER;
    for (uint64_t offset = 0; !code && got == COPY_BUFFER; offset += got) {
        code = file_read_some(from, from_path, offset, buffer, COPY_BUFFER, &got);
        if (!code)
            code = file_write(to, to_path, offset, buffer, got);
    }
    free(buffer);
    return code;
}

int folder_adopt(struct folder *folder, struct folder *source, const char *name)
{
    const char *arriving = FOLDER_ARRIVING;
    folder_delete(folder, arriving);
    if (in_memory(folder) || in_memory(source) ||
        linkat(source->fd, name, folder->fd, arriving, AT_SYMLINK_FOLLOW)) {
        int from, to;
        char from_path[FOLDER_PATH_SIZE], to_path[FOLDER_PATH_SIZE];
        folder_describe(source, name, from_path);
        folder_describe(folder, arriving, to_path);
        TRY(folder_open_file(source, name, FOLDER_READ, &from));
        int code = folder_open_file(folder, arriving, FOLDER_REPLACE, &to);
        if (!code)
            code =
                conclude(folder, arriving, to, to_path, copy_bytes(from, from_path, to, to_path));
        file_close(from);
        TRY(code);
    }
    int code = folder_rename(folder, arriving, name);
    folder_delete(folder, arriving); /* renaming onto a link to the same file leaves both */
    return code;
}

int folder_rename(struct folder *folder, const char *from, const char *to)
{
    struct memory_file *file = memory_find(folder, from);
    if (file) {
        folder_delete(folder, to);
        snprintf(file->name, sizeof file->name, "%s", to);
        return 0;
    }
    if (!renameat(folder->fd, from, folder->fd, to))
        return 0;
    int cause = errno;
    char path[FOLDER_PATH_SIZE];
    return error_system(cause, "cannot rename %s to %s", folder_describe(folder, from, path), to);
}

void folder_delete(struct folder *folder, const char *name)
{
    if (!in_memory(folder))
        unlinkat(folder->fd, name, 0);
    for (struct memory_file **link = &folder->files, *file; (file = *link); link = &file->next) {
        if (!strcmp(file->name, name)) {
            *link = file->next;
            file_close(file->fd);
            free(file);
            return;
        }
    }
}

int folder_sync(struct folder *folder)
{
    return in_memory(folder) ? 0 : sync_directory(folder, folder->fd);
}

bool folder_sync_was_refused(const struct folder *folder)
{
    return folder->sync_refused;
}

int folder_list(struct folder *folder, int (*visit)(void *context, const char *name), void *context)
{
    if (in_memory(folder)) {
        for (struct memory_file *file = folder->files, *next; file; file = next) {
            next = file->next;
            TRY(visit(context, file->name));
        }
        return 0;
    }
    int fd = openat(folder->fd, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC), code = 0;
    DIR *listing = fd < 0 ? NULL : fdopendir(fd);
    if (!listing) {
        code = error_system(errno, "cannot list %s", folder->path);
        file_close(fd);
        return code;
    }
    for (const struct dirent *entry; !code && (entry = readdir(listing));)
        if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0)
            code = visit(context, entry->d_name);
    closedir(listing);
    return code;
}

int disk_space(const char *path, uint64_t *free_bytes, uint64_t *disk)
{
    struct stat status;
    struct statvfs system;
    if (stat(path, &status) || statvfs(path, &system))
        return error_system(errno, "cannot examine %s", path);
    /* Some network file systems report no size at all. */
    *free_bytes = system.f_blocks ? (uint64_t)system.f_bavail * system.f_frsize : UINT64_MAX;
    *disk = status.st_dev;
    return 0;
}
