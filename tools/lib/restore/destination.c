#include "tools/lib/restore/destination.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <xxhash.h>

#include "tools/lib/base/status.h"

#define FOLDER_FLAGS (O_PATH | O_DIRECTORY | O_CLOEXEC)

static void close_descriptor(int *descriptor)
{
    if (*descriptor >= 0)
        close(*descriptor);
    *descriptor = -1;
}

/* ---- Finding a place ---------------------------------------------------------------------- */

/* Steps from *folder into one that it holds, which is made if need be. Keeps errno on failure. */
static bool step_into(int *folder, const char *step, int flags)
{
    int next = openat(*folder, step, FOLDER_FLAGS | flags);
    if (next < 0 && errno == ENOENT &&
        (mkdirat(*folder, step, ACCESSPERMS) == 0 || errno == EEXIST))
        next = openat(*folder, step, FOLDER_FLAGS | flags);
    int error = errno;
    close_descriptor(folder);
    *folder = next;
    errno = error;
    return next >= 0;
}

/* Follows the steps of the name from `start` that have a slash after them. */
static quire_status step_along(struct destination *destination, int *folder, size_t start,
                               int flags)
{
    char *name = (char *)destination->name.bytes;
    for (char *step = name + start, *slash; (slash = strchr(step, '/')); step = slash + 1) {
        *slash = 0;
        bool stepped = slash == step || step_into(folder, step, flags);
        *slash = '/';
        if (!stepped && (errno == ENOTDIR || errno == ELOOP))
            return failure(QUIRE_E_IO,
                           "%s: not written, since %.*s is a link or a file, not a folder", name,
                           (int)(slash - name), name);
        if (!stepped)
            return failure_errno(name);
    }
    return QUIRE_OK;
}

quire_status destination_open(struct destination *destination, const char *path, bool overwrites)
{
    *destination = (struct destination){.path = path,
                                        .overwrites = overwrites,
                                        .is_new = access(path, F_OK) != 0,
                                        .root = -1,
                                        .folder = -1,
                                        .file = -1};
    snprintf(destination->temporary, sizeof destination->temporary, ".quire-%d.tmp", (int)gettid());
    buffer_add_text(&destination->name, path);
    buffer_add_byte(&destination->name, '/');
    if (!buffer_text(&destination->name))
        return failure_memory();
    destination->root = open(path[0] == '/' ? "/" : ".", FOLDER_FLAGS);
    if (destination->root < 0)
        return failure_errno(path);
    return step_along(destination, &destination->root, 0, 0);
}

void destination_close(struct destination *destination)
{
    close_descriptor(&destination->folder);
    close_descriptor(&destination->root);
    buffer_release(&destination->folder_name);
    buffer_release(&destination->name);
    hash_set_free(&destination->written);
}

/* Appends the steps of a name, resolving ".." as if `name` so far were the root of everything. */
static void add_confined(struct destination *destination, const char *text)
{
    struct buffer *name = &destination->name;
    size_t root = name->length;
    destination->confined = text[0] == '/';
    for (size_t n; *text && !name->failed; text += n + (text[n] != 0)) {
        n = strcspn(text, "/");
        if (n == 2 && memcmp(text, "..", 2) == 0) {
            while (name->length > root && name->bytes[--name->length] != '/')
                continue;
            destination->confined = true;
        } else if (n > 1 || (n == 1 && text[0] != '.')) {
            buffer_add_byte(name, '/');
            buffer_add(name, text, n);
        }
    }
}

/* Documents of one folder come together, so it stays open from one to the next. */
static quire_status enter_folder(struct destination *destination)
{
    struct buffer *entered = &destination->folder_name;
    if (destination->folder >= 0 && entered->length == destination->leaf &&
        memcmp(entered->bytes, destination_name(destination), entered->length) == 0)
        return QUIRE_OK;

    close_descriptor(&destination->folder);
    entered->length = 0;
    if (!buffer_add(entered, destination_name(destination), destination->leaf))
        return failure_memory();
    destination->folder = fcntl(destination->root, F_DUPFD_CLOEXEC, 0);
    if (destination->folder < 0)
        return failure_errno(destination->path);
    return step_along(destination, &destination->folder, strlen(destination->path), O_NOFOLLOW);
}

quire_status destination_go(struct destination *destination, const char *name)
{
    size_t root = strlen(destination->path);
    destination->name.length = root;
    destination->leaf = 0;
    add_confined(destination, name);
    const char *text = buffer_text(&destination->name);
    if (!text)
        return failure_memory();
    if (destination->name.length == root)
        return QUIRE_OK;
    destination->leaf = strrchr(text, '/') + 1 - text;
    return enter_folder(destination);
}

/* ---- Taking it ---------------------------------------------------------------------------- */

/* By inode and not by name, since a file system may take two names for one. */
static uint64_t identity(const struct stat *status, uint64_t trait)
{
    const uint64_t facts[] = {status->st_dev, status->st_ino, status->st_size, trait};
    return XXH3_64bits(facts, sizeof facts);
}

static quire_status refuse_to_overwrite(const struct destination *destination)
{
    return failure(QUIRE_E_EXISTS, "%s: exists already; --force overwrites it",
                   destination_name(destination));
}

/* Whether the place may be given to `name`, whose contents have the hash `contents`. */
static quire_status check_place(struct destination *destination, const char *name,
                                uint64_t contents)
{
    struct stat status;
    destination->occupant = OCCUPANT_NONE;
    destination->name_hash = XXH3_64bits_withSeed(name, strlen(name), 1);
    if (fstatat(destination->folder, destination_leaf(destination), &status, AT_SYMLINK_NOFOLLOW) !=
        0)
        return QUIRE_OK;
    if (!hash_set_has(&destination->written, identity(&status, 0)))
        return destination->overwrites ? QUIRE_OK : refuse_to_overwrite(destination);
    if (hash_set_has(&destination->written, identity(&status, contents)))
        destination->occupant = OCCUPANT_TWIN;
    else if (hash_set_has(&destination->written, identity(&status, destination->name_hash)))
        destination->occupant = OCCUPANT_NAMESAKE;
    else
        return failure(QUIRE_E_EXISTS,
                       "%s: not restored, since another document was restored as %s", name,
                       destination_name(destination));
    return QUIRE_OK;
}

static bool is_refused(int error)
{
    return error == EINVAL || error == ENOSYS || error == EPERM || error == EOPNOTSUPP;
}

/* NFS knows no RENAME_NOREPLACE, and some file systems no links either. Sets errno on failure. */
static bool rename_temporary(const struct destination *destination)
{
    int folder = destination->folder;
    const char *from = destination->temporary, *to = destination_leaf(destination);
    if (destination->overwrites || destination->occupant != OCCUPANT_NONE)
        return renameat(folder, from, folder, to) == 0;
    if (renameat2(folder, from, folder, to, RENAME_NOREPLACE) == 0)
        return true;
    if (is_refused(errno) && linkat(folder, from, folder, to, 0) == 0)
        return unlinkat(folder, from, 0) == 0;
    int claim = is_refused(errno)
                    ? openat(folder, to, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, S_IRUSR | S_IWUSR)
                    : -1;
    if (claim < 0)
        return false;
    close(claim);
    if (renameat(folder, from, folder, to) == 0)
        return true;
    int error = errno;
    unlinkat(folder, to, 0);
    errno = error;
    return false;
}

static quire_status take_place(struct destination *destination, uint64_t contents)
{
    struct stat status;
    if (!rename_temporary(destination) ||
        fstatat(destination->folder, destination_leaf(destination), &status, AT_SYMLINK_NOFOLLOW) !=
            0)
        return errno == EEXIST ? refuse_to_overwrite(destination)
                               : failure_errno(destination_name(destination));
    TRY(hash_set_add(&destination->written, identity(&status, 0)));
    TRY(hash_set_add(&destination->written, identity(&status, destination->name_hash)));
    return hash_set_add(&destination->written, identity(&status, contents));
}

/* ---- Files -------------------------------------------------------------------------------- */

quire_status destination_begin(struct destination *destination, const quire_document *document)
{
    destination->occupant = OCCUPANT_NONE;
    TRY(destination_go(destination, document->name));
    if (!destination->leaf || strlen(document->name) != document->name_length)
        return failure(QUIRE_E_ARGUMENT,
                       "'%s' cannot be the name of a file; 'quire extract INDEX NAME' prints it",
                       document->name);
    TRY(check_place(destination, document->name, document->hash));
    if (destination->occupant == OCCUPANT_TWIN)
        return QUIRE_OK;
    destination->file =
        openat(destination->folder, destination->temporary, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC,
               document->mode ? S_IRUSR | S_IWUSR : DEFFILEMODE);
    return destination->file >= 0 ? QUIRE_OK : failure_errno(destination_name(destination));
}

quire_status destination_write(struct destination *destination, uint64_t offset, const void *bytes,
                               size_t length)
{
    for (size_t done = 0; done < length;) {
        ssize_t n = pwrite(destination->file, (const char *)bytes + done, length - done,
                           (off_t)(offset + done));
        if (n < 0 && errno != EINTR)
            return failure_errno(destination_name(destination));
        done += n > 0 ? n : 0;
    }
    return QUIRE_OK;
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

quire_status destination_keep(struct destination *destination, const quire_document *document,
                              const char *suffix)
{
    buffer_add_text(&destination->name, suffix);
    if (!buffer_text(&destination->name))
        return failure_memory();
    uint64_t contents = suffix[0] ? ~document->hash : document->hash;
    if (suffix[0])
        TRY(check_place(destination, document->name, contents));
    /* Closing a copy of the descriptor brings out a write error that was put off. */
    if ((suffix[0] && ftruncate(destination->file, (off_t)document->size) != 0) ||
        !set_attributes(destination->file, document) || close(dup(destination->file)) != 0)
        return failure_errno(destination_name(destination));
    TRY(take_place(destination, contents));
    close_descriptor(&destination->file);
    return QUIRE_OK;
}

void destination_discard(struct destination *destination)
{
    if (destination->file >= 0)
        unlinkat(destination->folder, destination->temporary, 0);
    close_descriptor(&destination->file);
}

/* ---- Folders and links -------------------------------------------------------------------- */

quire_status destination_make_folder(struct destination *destination, const char *name,
                                     bool *is_ours)
{
    *is_ours = destination->is_new;
    TRY(destination_go(destination, name));
    if (!destination->leaf)
        return QUIRE_OK;
    const char *leaf = destination_leaf(destination);
    struct stat status;
    if (mkdirat(destination->folder, leaf, S_IRWXU) == 0) {
        *is_ours = true;
        return QUIRE_OK;
    }
    if (errno != EEXIST || fstatat(destination->folder, leaf, &status, AT_SYMLINK_NOFOLLOW) != 0)
        return failure_errno(destination_name(destination));
    if (!S_ISDIR(status.st_mode))
        return failure(QUIRE_E_EXISTS, "%s is a link or a file, not a folder",
                       destination_name(destination));
    *is_ours |= destination->overwrites;
    if (*is_ours && (status.st_mode & S_IRWXU) != S_IRWXU &&
        fchmodat(destination->folder, leaf, (status.st_mode & ALLPERMS) | S_IRWXU,
                 AT_SYMLINK_NOFOLLOW) != 0)
        return failure_errno(destination_name(destination));
    return QUIRE_OK;
}

/* The sticky and set-group-ID bits of a folder grant nothing to whoever restores, and are kept. */
quire_status destination_finish_folder(struct destination *destination, const char *name,
                                       uint32_t mode, struct timespec modified)
{
    TRY(destination_go(destination, name));
    const struct timespec times[2] = {{.tv_nsec = UTIME_OMIT}, modified};
    int flags = O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC;
    int folder = destination->leaf
                     ? openat(destination->folder, destination_leaf(destination), flags)
                     : openat(destination->root, ".", flags);
    bool done = folder >= 0 && futimens(folder, times) == 0 &&
                fchmod(folder, mode & ALLPERMS & ~S_ISUID) == 0;
    quire_status status = done ? QUIRE_OK : failure_errno(destination_name(destination));
    close_descriptor(&folder);
    return status;
}

quire_status destination_make_link(struct destination *destination, const char *name,
                                   const char *target, struct timespec modified)
{
    TRY(destination_go(destination, name));
    if (!destination->leaf)
        return failure(QUIRE_E_ARGUMENT, "'%s' cannot be the name of a link", name);
    uint64_t contents = XXH3_64bits_withSeed(target, strlen(target), 2);
    TRY(check_place(destination, name, contents));
    if (destination->occupant == OCCUPANT_NAMESAKE)
        return failure(QUIRE_E_EXISTS,
                       "%s: the link is not restored, since a document has that name", name);
    if (destination->occupant == OCCUPANT_TWIN)
        return QUIRE_OK;

    const struct timespec times[2] = {{.tv_nsec = UTIME_OMIT}, modified};
    if (symlinkat(target, destination->folder, destination->temporary) != 0)
        return failure_errno(destination_name(destination));
    quire_status status =
        utimensat(destination->folder, destination->temporary, times, AT_SYMLINK_NOFOLLOW) == 0
            ? take_place(destination, contents)
            : failure_errno(destination_name(destination));
    if (status != QUIRE_OK)
        unlinkat(destination->folder, destination->temporary, 0);
    return status;
}
