#include "io/files/lease.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>

#include "io/files/file.h"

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
    /* This fails only where the file system has no locks, and there a writer is refused. */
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

int lease_take_writer(struct folder *folder, int *fd)
{
    TRY(folder_open_file(folder, LEASE_FILE, FOLDER_UPDATE, fd));
    int cause = set(*fd, span(F_WRLCK, 0, 1)) ? errno : 0;

    /* A writer that gives up a new index deletes the file, and a lock on that excludes nobody. */
    struct stat status;
    if (!cause && folder_path(folder) && !fstat(*fd, &status) && !status.st_nlink)
        cause = EAGAIN;
    if (!cause)
        return 0;
    file_close(*fd);
    *fd = -1;
    if (cause == EAGAIN || cause == EACCES)
        return error_set(ERROR_BUSY, "%s is being changed by another writer", folder_path(folder));
    char path[FOLDER_PATH_SIZE];
    return error_system(cause, "cannot lock %s", folder_describe(folder, LEASE_FILE, path));
}

bool lease_any_other(int fd, uint64_t generation)
{
    return (generation > 1 && is_held(fd, span(F_WRLCK, 1, generation - 1))) ||
           is_held(fd, span(F_WRLCK, generation + 1, 0));
}
