#include "tools/lib/restore/destination.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tools/command/cli/output.h"
#include "tools/command/cli/report.h"

#define FOLDER_FLAGS (O_PATH | O_DIRECTORY | O_CLOEXEC)

static void close_descriptor(int *descriptor)
{
    if (*descriptor >= 0)
        close(*descriptor);
    *descriptor = -1;
}

static char *name_of(const struct destination *destination)
{
    return (char *)destination->name.bytes;
}

/* Steps from *folder into one that it holds, which is made if need be. Keeps errno on failure. */
static bool step_into(int *folder, const char *part, int flags)
{
    int next = openat(*folder, part, FOLDER_FLAGS | flags);
    if (next < 0 && errno == ENOENT &&
        (mkdirat(*folder, part, ACCESSPERMS) == 0 || errno == EEXIST))
        next = openat(*folder, part, FOLDER_FLAGS | flags);
    int error = errno;
    close_descriptor(folder);
    *folder = next;
    errno = error;
    return next >= 0;
}

/* Follows the parts of the name from `start` that have a slash after them. */
static bool step_along(struct destination *destination, int *folder, size_t start, int flags)
{
    char *part = name_of(destination) + start;
    for (char *slash; (slash = strchr(part, '/')); part = slash + 1) {
        *slash = 0;
        bool stepped = slash == part || step_into(folder, part, flags);
        *slash = '/';
        if (!stepped && (errno == ENOTDIR || errno == ELOOP))
            return complain("%s: not written, since %.*s is a link or a file, not a folder",
                            name_of(destination), (int)(slash - name_of(destination)),
                            name_of(destination));
        if (!stepped)
            return complain_errno(name_of(destination));
    }
    return true;
}

bool destination_open(struct destination *destination, const char *path, bool overwrites)
{
    *destination = (struct destination){
        .path = path, .overwrites = overwrites, .root = -1, .folder = -1, .file = -1};
    snprintf(destination->temporary, sizeof destination->temporary, ".quire-%d.tmp", (int)getpid());
    buffer_add_text(&destination->name, path);
    buffer_add_byte(&destination->name, '/');
    if (!buffer_text(&destination->name))
        return complain_memory();
    destination->root = open(path[0] == '/' ? "/" : ".", FOLDER_FLAGS);
    if (destination->root < 0)
        return complain_errno(path);
    return step_along(destination, &destination->root, 0, 0);
}

void destination_close(struct destination *destination)
{
    close_descriptor(&destination->folder);
    close_descriptor(&destination->root);
    buffer_release(&destination->folder_name);
    buffer_release(&destination->name);
}

/* Appends the parts of a name, resolving ".." as if `name` so far were the root of everything. */
static void add_confined(struct destination *destination, const char *text)
{
    struct buffer *name = &destination->name;
    size_t root = name->length;
    bool renamed = text[0] == '/';
    for (size_t n; *text && !name->failed; text += n + (text[n] != 0)) {
        n = strcspn(text, "/");
        if (n == 2 && memcmp(text, "..", 2) == 0) {
            while (name->length > root && name->bytes[--name->length] != '/')
                continue;
            renamed = true;
        } else if (n > 1 || (n == 1 && text[0] != '.')) {
            buffer_add_byte(name, '/');
            buffer_add(name, text, n);
        }
    }
    destination->renamed += renamed;
}

/* Documents of one folder come together, so it stays open from one to the next. */
static bool enter_folder(struct destination *destination)
{
    struct buffer *entered = &destination->folder_name;
    if (destination->folder >= 0 && entered->length == destination->leaf &&
        memcmp(entered->bytes, name_of(destination), entered->length) == 0)
        return true;

    close_descriptor(&destination->folder);
    entered->length = 0;
    if (!buffer_add(entered, name_of(destination), destination->leaf))
        return complain_memory();
    destination->folder = fcntl(destination->root, F_DUPFD_CLOEXEC, 0);
    if (destination->folder < 0)
        return complain_errno(destination->path);
    return step_along(destination, &destination->folder, strlen(destination->path), O_NOFOLLOW);
}

static bool refuse_to_overwrite(const struct destination *destination)
{
    return complain("%s: exists already; --force overwrites it", name_of(destination));
}

bool destination_begin(struct destination *destination, const quire_document *document)
{
    size_t root = strlen(destination->path);
    destination->name.length = root;
    add_confined(destination, document->name);
    if (!buffer_text(&destination->name))
        return complain_memory();
    if (destination->name.length == root || strlen(document->name) != document->name_length)
        return complain("'%s' cannot be the name of a file; 'quire extract INDEX NAME' prints it",
                        document->name);
    destination->leaf = strrchr(name_of(destination), '/') + 1 - name_of(destination);
    if (!enter_folder(destination))
        return false;

    struct stat status;
    const char *leaf = name_of(destination) + destination->leaf;
    if (!destination->overwrites &&
        fstatat(destination->folder, leaf, &status, AT_SYMLINK_NOFOLLOW) == 0)
        return refuse_to_overwrite(destination);
    destination->file =
        openat(destination->folder, destination->temporary, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC,
               document->mode ? S_IRUSR | S_IWUSR : DEFFILEMODE);
    return destination->file >= 0 || complain_errno(name_of(destination));
}

bool destination_write(struct destination *destination, uint64_t offset, const void *bytes,
                       size_t length)
{
    return (lseek(destination->file, (off_t)offset, SEEK_SET) >= 0 &&
            write_fully(destination->file, bytes, length)) ||
           complain_errno(name_of(destination));
}

/* Owners are not stored, so set-user-ID and its like would grant the rights of whoever restores. */
static bool set_attributes(int file, const quire_document *document)
{
    const struct timespec times[2] = {{.tv_nsec = UTIME_OMIT},
                                      {document->modified_seconds, document->modified_nanoseconds}};
    bool has_time = document->mode || document->modified_seconds;
    return (!document->mode || fchmod(file, document->mode & ACCESSPERMS) == 0) &&
           (!has_time || futimens(file, times) == 0);
}

static bool rename_temporary(const struct destination *destination)
{
    int folder = destination->folder;
    const char *leaf = name_of(destination) + destination->leaf;
    if (destination->overwrites)
        return renameat(folder, destination->temporary, folder, leaf) == 0;
    if (renameat2(folder, destination->temporary, folder, leaf, RENAME_NOREPLACE) == 0)
        return true;
    /* NFS knows no such flag. */
    return (errno == EINVAL || errno == ENOSYS) &&
           linkat(folder, destination->temporary, folder, leaf, 0) == 0 &&
           unlinkat(folder, destination->temporary, 0) == 0;
}

bool destination_keep(struct destination *destination, const quire_document *document,
                      const char *suffix)
{
    buffer_add_text(&destination->name, suffix);
    if (!buffer_text(&destination->name))
        return complain_memory();
    /* Closing a copy of the descriptor brings out a write error that was put off. */
    if ((suffix[0] && ftruncate(destination->file, (off_t)document->size) != 0) ||
        !set_attributes(destination->file, document) || close(dup(destination->file)) != 0 ||
        !rename_temporary(destination))
        return errno == EEXIST ? refuse_to_overwrite(destination)
                               : complain_errno(name_of(destination));
    close_descriptor(&destination->file);
    return true;
}

void destination_discard(struct destination *destination)
{
    if (destination->file >= 0)
        unlinkat(destination->folder, destination->temporary, 0);
    close_descriptor(&destination->file);
}
