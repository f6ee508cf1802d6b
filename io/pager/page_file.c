/*
 * The pager's files. An index may have more segments than a process has descriptors, so a file is
 * opened when it is read, and an idle one is closed when the pager has its share of them open.
 */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "io/files/file.h"
#include "io/pager/worker.h"

int pager_add_file(struct pager *pager, const char *name, uint64_t id, uint64_t number,
                   struct page_file **result)
{
    char path[FOLDER_PATH_SIZE];
    size_t size = strlen(folder_describe(pager->config.folder, name, path)) + 1;
    struct page_file *file = malloc(sizeof *file + size);
    if (!file)
        return error_set(ERROR_MEMORY, "out of memory");
    *file = (struct page_file){.next = pager->files, .id = id, .number = number, .fd = -1};
    snprintf(file->name, sizeof file->name, "%s", name);
    memcpy(file->path, path, size);
    *result = pager->files = file;
    return 0;
}

const char *page_file_path(const struct page_file *file)
{
    return file->path;
}

/* Closes the idle file that was opened longest ago. */
static bool close_one(struct pager *pager)
{
    for (size_t i = 0; i < pager->open_count; i++) {
        struct page_file *file = pager->open_files[i];
        if (!file->users) {
            file_close(file->fd);
            file->fd = -1;
            memmove(pager->open_files + i, pager->open_files + i + 1,
                    (--pager->open_count - i) * sizeof *pager->open_files);
            return true;
        }
    }
    return false;
}

/* Returns 0 or an errno. */
static int open_file(struct pager *pager, struct page_file *file, bool patient)
{
    if (pager->open_count >= pager->open_limit && !close_one(pager) && patient)
        return EMFILE;
    if (pager->open_count == pager->open_capacity) {
        size_t capacity = 2 * pager->open_capacity + 8;
        struct page_file **files = realloc(pager->open_files, capacity * sizeof *files);
        if (!files)
            return ENOMEM;
        pager->open_files = files;
        pager->open_capacity = capacity;
    }
    while ((file->fd = folder_try_open(pager->config.folder, file->name, FOLDER_READ_DIRECT)) < 0) {
        int cause = errno;
        if (cause != EMFILE || !close_one(pager))
            return cause;
    }
    if (!(fcntl(file->fd, F_GETFL) & O_DIRECT))
        atomic_store(&pager->direct, false);
    pager->open_files[pager->open_count++] = file;
    return 0;
}

int page_file_acquire(struct pager *pager, struct page_file *file, bool patient)
{
    pthread_mutex_lock(&pager->lock);
    int cause = file->fd < 0 ? open_file(pager, file, patient) : 0;
    int result = cause ? -cause : file->fd;
    file->users += !cause;
    pthread_mutex_unlock(&pager->lock);
    return result;
}

void page_file_release(struct pager *pager, struct page_file *file)
{
    pthread_mutex_lock(&pager->lock);
    file->users--;
    pthread_mutex_unlock(&pager->lock);
}

int page_file_size(struct pager *pager, struct page_file *file, uint64_t *size)
{
    int fd = page_file_acquire(pager, file, false);
    if (fd < 0)
        return error_system(-fd, "cannot open %s", file->path);
    int code = file_size(fd, file->path, size);
    page_file_release(pager, file);
    return code;
}

void page_files_close(struct pager *pager)
{
    for (struct page_file *file = pager->files, *next; file; file = next) {
        next = file->next;
        file_close(file->fd);
        free(file);
    }
    free(pager->open_files);
}
