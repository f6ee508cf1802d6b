#include "io/files/lease.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>

#include "io/base/forks.h"
#include "io/files/file.h"

static pthread_mutex_t writers_lock = PTHREAD_MUTEX_INITIALIZER;
static struct writer_lock *writers;

static void drop_writers(void *context)
{
    (void)context;
    for (; writers; writers = writers->next) {
        file_close(writers->fd);
        writers->taken = false;
    }
}

__attribute__((constructor)) static void guard_writers(void)
{
    static struct fork_guard guard = {.lock = &writers_lock, .in_child = drop_writers};
    fork_guard_add(&guard);
}

/* A length of 0 reaches to infinity. */
static struct flock span(short type, uint64_t start, uint64_t length)
{
    return (struct flock){
        .l_type = type, .l_whence = SEEK_SET, .l_start = (off_t)start, .l_len = (off_t)length};
}

static int set(int fd, struct flock lock)
{
    return fcntl(fd, F_OFD_SETLK, &lock);
}

static bool is_held(int fd, struct flock lock)
{
    return fcntl(fd, F_OFD_GETLK, &lock) || lock.l_type != F_UNLCK;
}

int lease_take(struct folder *folder, int *fd)
{
    int code = folder_open_file(folder, LEASE_FILE, FOLDER_READ, fd);
    if (code)
        return code == ERROR_NOT_FOUND ? 0 : code;
    /* This fails only where the file system has no locks, and there the writer says so. */
    set(*fd, span(F_RDLCK, 1, 0));
    return 0;
}

void lease_narrow(int fd, uint64_t generation)
{
    if (fd < 0)
        return;
    if (generation > 1)
        set(fd, span(F_UNLCK, 1, generation - 1));
    set(fd, span(F_UNLCK, generation + 1, 0));
}

static int take_writer(struct folder *folder, struct writer_lock *lock)
{
    TRY(folder_open_file(folder, LEASE_FILE, FOLDER_UPDATE, &lock->fd));
    int cause = set(lock->fd, span(F_WRLCK, 0, 1)) ? errno : 0;
    lock->refused = cause == ENOLCK || file_is_unsupported(cause);

    /* A writer that gives up a new index deletes the file, and a lock on that excludes nobody. */
    struct stat status;
    if (!cause && folder_path(folder) && !fstat(lock->fd, &status) && !status.st_nlink)
        cause = EAGAIN;
    if (!cause || lock->refused)
        return 0;
    file_close(lock->fd);
    if (cause == EAGAIN || cause == EACCES)
        return error_set(ERROR_BUSY, "%s is being changed by another writer", folder_path(folder));
    char path[FOLDER_PATH_SIZE];
    return error_system(cause, "cannot lock %s", folder_describe(folder, LEASE_FILE, path));
}

int lease_take_writer(struct folder *folder, struct writer_lock *lock)
{
    pthread_mutex_lock(&writers_lock);
    int code = take_writer(folder, lock);
    if ((lock->taken = !code)) {
        lock->next = writers;
        writers = lock;
    }
    pthread_mutex_unlock(&writers_lock);
    return code;
}

void lease_release_writer(struct writer_lock *lock)
{
    if (!lock->taken)
        return;
    pthread_mutex_lock(&writers_lock);
    struct writer_lock **link = &writers;
    while (*link != lock)
        link = &(*link)->next;
    *link = lock->next;
    /* Closing is not enough while a child that was just made still has the descriptor. */
    set(lock->fd, span(F_UNLCK, 0, 1));
    file_close(lock->fd);
    lock->taken = false;
    pthread_mutex_unlock(&writers_lock);
}

bool lease_any_other(const struct writer_lock *lock, uint64_t generation)
{
    return !lock->refused &&
           ((generation > 1 && is_held(lock->fd, span(F_WRLCK, 1, generation - 1))) ||
            is_held(lock->fd, span(F_WRLCK, generation + 1, 0)));
}
