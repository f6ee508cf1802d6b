#include "io/files/file.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "io/base/error.h"

int file_write(int fd, const char *name, uint64_t offset, const void *bytes, size_t length)
{
    for (size_t done = 0; done < length;) {
        ssize_t step =
            pwrite(fd, (const char *)bytes + done, length - done, (off_t)(offset + done));
        if (step > 0)
            done += (size_t)step;
        else if (step == 0 || (errno != EINTR && errno != EAGAIN))
            return error_system(step ? errno : ENOSPC, "cannot write %s", name);
    }
    return 0;
}

int file_read_some(int fd, const char *name, uint64_t offset, void *bytes, size_t length,
                   size_t *got)
{
    for (*got = 0; *got < length;) {
        ssize_t step = pread(fd, (char *)bytes + *got, length - *got, (off_t)(offset + *got));
        int cause = errno;
        if (step == 0)
            break;
        if (step > 0)
            *got += (size_t)step;
        else if (cause != EINTR && cause != EAGAIN && !(cause == EINVAL && file_leave_direct(fd)))
            return error_system(cause, "cannot read %s", name);
    }
    return 0;
}

int file_read(int fd, const char *name, uint64_t offset, void *bytes, size_t length)
{
    size_t got;
    TRY(file_read_some(fd, name, offset, bytes, length, &got));
    return got == length ? 0 : error_set(ERROR_IO, "cannot read %s: it ends too soon", name);
}

int file_size(int fd, const char *name, uint64_t *size)
{
    struct stat status;
    if (fstat(fd, &status))
        return error_system(errno, "cannot examine %s", name);
    *size = (uint64_t)status.st_size;
    return 0;
}

int file_sync(int fd, const char *name)
{
    while (fsync(fd))
        if (errno != EINTR)
            return error_system(errno, "cannot sync %s", name);
    return 0;
}

bool file_is_unsupported(int cause)
{
    return cause == EINVAL || cause == EOPNOTSUPP || cause == ENOSYS;
}

void file_start_writeback(int fd, uint64_t offset, uint64_t length)
{
    sync_file_range(fd, (off_t)offset, (off_t)length, SYNC_FILE_RANGE_WRITE);
}

int file_leave_direct(int fd)
{
    int flags = fcntl(fd, F_GETFL);
    return flags >= 0 && (flags & O_DIRECT) && !fcntl(fd, F_SETFL, flags & ~O_DIRECT);
}

void file_close(int fd)
{
    if (fd >= 0)
        close(fd);
}
