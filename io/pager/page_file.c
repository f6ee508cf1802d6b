/*
 * The pagers' files. An index may have more segments than a process has descriptors, and a process
 * many indexes. So a file is opened when it is read, and when the pagers together have their share
 * open, the one that has been idle longest is closed.
 */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "io/files/file.h"
#include "io/pager/spares.h"
#include "io/pager/worker.h"

enum {
    MOST_OPEN_FILES = 4096,
    PATIENCE_NANOSECONDS = 200 * 1000 * 1000
};

/* The lock also covers each file's `fd` and `users`. */
static struct {
    pthread_mutex_t lock;
    pthread_cond_t one_idle;
    size_t open, most_open;
    uint64_t releases;
    struct page_file *oldest, *newest; /* those that are open and have no users */
} files = {.lock = PTHREAD_MUTEX_INITIALIZER, .one_idle = PTHREAD_COND_INITIALIZER};

static void forget_waiters(void *context)
{
    (void)context;
    files.one_idle = (pthread_cond_t)PTHREAD_COND_INITIALIZER;
}

__attribute__((constructor)) static void guard_files(void)
{
    static struct fork_guard guard = {.lock = &files.lock, .in_child = forget_waiters};
    fork_guard_add(&guard);
}

int pager_add_file(struct pager *pager, const char *name, uint64_t id, uint64_t number,
                   struct page_file **result)
{
    char path[FOLDER_PATH_SIZE];
    size_t size = strlen(folder_describe(pager->config.folder, name, path)) + 1;
    struct page_file *file = malloc(sizeof *file + size);
    if (!file)
        return error_set(ERROR_MEMORY, "out of memory");
    *file = (struct page_file){.id = id, .number = number, .fd = -1};
    snprintf(file->name, sizeof file->name, "%s", name);
    memcpy(file->path, path, size);
    pthread_mutex_lock(&pager->lock);
    file->next = pager->files;
    *result = pager->files = file;
    pthread_mutex_unlock(&pager->lock);
    return 0;
}

void page_file_set_restorer(struct page_file *file, page_restorer *restorer, void *context)
{
    file->restorer = restorer;
    file->context = context;
}

const char *page_file_path(const struct page_file *file)
{
    return file->path;
}

static void unlist(struct page_file *file)
{
    *(file->older ? &file->older->newer : &files.oldest) = file->newer;
    *(file->newer ? &file->newer->older : &files.newest) = file->older;
}

static void list_as_idle(struct page_file *file)
{
    file->older = files.newest;
    file->newer = NULL;
    *(files.newest ? &files.newest->newer : &files.oldest) = file;
    files.newest = file;
    pthread_cond_signal(&files.one_idle);
}

static void close_file(struct page_file *file)
{
    if (!file->users)
        unlist(file);
    file_close(file->fd);
    file->fd = -1;
    files.open--;
}

static bool lacks_room(const struct page_file *file)
{
    return file->fd < 0 && files.open >= files.most_open && !files.oldest;
}

/*
 * Waits while every open file is being read. If no read ends meanwhile, they are those of cursors
 * that nobody is running, and waiting will not help.
 */
static void await_room(const struct page_file *file)
{
    while (lacks_room(file)) {
        struct timespec until;
        clock_gettime(CLOCK_REALTIME, &until);
        until.tv_nsec += PATIENCE_NANOSECONDS;
        until.tv_sec += until.tv_nsec / 1000000000;
        until.tv_nsec %= 1000000000;
        uint64_t releases = files.releases;
        if (pthread_cond_timedwait(&files.one_idle, &files.lock, &until) &&
            files.releases == releases)
            return;
    }
}

/* Returns 0 or an errno. */
static int open_file(struct pager *pager, struct page_file *file)
{
    while (files.open >= files.most_open && files.oldest)
        close_file(files.oldest);
    while ((file->fd = folder_try_open(pager->config.folder, file->name, FOLDER_READ_DIRECT)) < 0) {
        if (errno != EMFILE || !files.oldest)
            return errno;
        close_file(files.oldest);
    }
    if (!(fcntl(file->fd, F_GETFL) & O_DIRECT))
        atomic_store(&pager->direct, false);
    files.open++;
    return 0;
}

/* Needs the lock. Goes past the limit if it must. */
static int use_file(struct pager *pager, struct page_file *file)
{
    if (file->fd < 0) {
        int cause = open_file(pager, file);
        if (cause)
            return -cause;
    } else if (!file->users) {
        unlist(file);
    }
    file->users++;
    return file->fd;
}

int page_file_acquire(struct pager *pager, struct page_file *file, bool has_reads)
{
    pthread_mutex_lock(&files.lock);
    if (!has_reads)
        await_room(file);
    int result = has_reads && lacks_room(file) ? -EMFILE : use_file(pager, file);
    pthread_mutex_unlock(&files.lock);
    return result;
}

void page_file_release(struct page_file *file)
{
    pthread_mutex_lock(&files.lock);
    files.releases++;
    if (!--file->users)
        list_as_idle(file);
    pthread_mutex_unlock(&files.lock);
}

int page_file_size(struct pager *pager, struct page_file *file, uint64_t *size)
{
    pthread_mutex_lock(&files.lock);
    int fd = use_file(pager, file);
    pthread_mutex_unlock(&files.lock);
    if (fd < 0)
        return error_system(-fd, "cannot open %s", file->path);
    int code = file_size(fd, file->path, size);
    page_file_release(file);
    return code;
}

void page_files_settle_limit(void)
{
    size_t most = share_of_descriptors(MOST_OPEN_FILES);
    pthread_mutex_lock(&files.lock);
    files.most_open = most;
    pthread_mutex_unlock(&files.lock);
}

void page_files_close(struct pager *pager)
{
    pthread_mutex_lock(&files.lock);
    for (struct page_file *file = pager->files, *next; file; file = next) {
        next = file->next;
        if (file->fd >= 0)
            close_file(file);
        free(file);
    }
    pthread_cond_broadcast(&files.one_idle);
    pthread_mutex_unlock(&files.lock);
}
