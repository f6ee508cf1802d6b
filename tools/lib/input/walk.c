/*
 * Everything is opened relative to its folder, so a name may be longer than PATH_MAX. The folders
 * that are being walked are a stack, and so are their sorted names, on one tape. Far down, a folder
 * is closed while one in it is walked, and found again as that one's "..".
 */
#include "tools/lib/input/walk.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "tools/lib/input/listing.h"
#include "tools/lib/input/paths.h"
#include "tools/lib/input/stream.h"

#define HELD_OPEN 32 /* levels whose folders are never closed early */

/* A folder that is being walked. */
struct level {
    dev_t device;
    ino_t inode;
    int descriptor;            /* -1 while it is closed */
    size_t name_length;        /* without a slash at its end */
    uint64_t start, next, end; /* of its names, on the tape */
};

struct walker {
    const struct walk *walk;
    struct job *job;
    bool avoids;
    struct stat avoided;
    uint32_t path_flags;
    struct buffer name;
    struct buffer levels;
    struct tape names;
    struct tape_cursor cursor; /* on those of the deepest level */
};

static size_t depth_of(const struct walker *walker)
{
    return walker->levels.length / sizeof(struct level);
}

/* NULL if no folder is being walked. */
static struct level *deepest(const struct walker *walker)
{
    return depth_of(walker) ? (struct level *)walker->levels.bytes + depth_of(walker) - 1 : NULL;
}

static bool is_level(const struct level *level, const struct stat *status)
{
    return level->device == status->st_dev && level->inode == status->st_ino;
}

static enum fault fault_of(const struct walk_file *file)
{
    return file->is_operand ? FAULT_GRAVE : FAULT_MILD;
}

/* errno says why. */
static quire_status cannot_read(struct walker *walker, const struct walk_file *file)
{
    const struct walk *walk = walker->walk;
    TRY(job_fault_errno(walker->job, file->name, fault_of(file)));
    return walk->visit_unreadable ? walk->visit_unreadable(walk->context, file->name) : QUIRE_OK;
}

/* ---- Entering and leaving folders --------------------------------------------------------- */

static void turn_to(struct walker *walker, const struct level *level)
{
    tape_cursor_release(&walker->cursor);
    walker->cursor =
        (struct tape_cursor){.tape = &walker->names, .offset = level->next, .end = level->end};
}

/* A folder that was entered through a link has another "..", so its parent stays open. */
static void leave_for(struct walker *walker, struct level *parent, int child)
{
    struct stat above;
    parent->next = walker->cursor.offset;
    if (depth_of(walker) > HELD_OPEN && fstatat(child, "..", &above, 0) == 0 &&
        is_level(parent, &above)) {
        close(parent->descriptor);
        parent->descriptor = -1;
    }
}

/* The descriptor is then the walker's, unless this fails. */
static quire_status push_level(struct walker *walker, const struct walk_file *folder,
                               int descriptor, uint64_t start)
{
    struct level level = {folder->status.st_dev,
                          folder->status.st_ino,
                          descriptor,
                          walker->name.length,
                          start,
                          start,
                          tape_length(&walker->names)};
    while (level.name_length > 0 && folder->name[level.name_length - 1] == '/')
        level.name_length--;
    if (!buffer_room(&walker->levels, sizeof level))
        return failure_memory();
    if (deepest(walker))
        leave_for(walker, deepest(walker), descriptor);
    buffer_add(&walker->levels, &level, sizeof level);
    turn_to(walker, &level);
    walker->job->report.empty_folders += level.end == start && !walker->walk->visit_folder;
    return QUIRE_OK;
}

static quire_status open_folder(struct walker *walker, const struct walk_file *folder)
{
    errno = ENAMETOOLONG;
    int descriptor =
        walker->name.length >= QUIRE_MAX_NAME
            ? -1
            : openat(folder->directory, folder->leaf, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (descriptor < 0)
        return cannot_read(walker, folder);
    int error;
    uint64_t start = tape_length(&walker->names);
    quire_status status = list_folder(descriptor, &walker->names, &error);
    if (status == QUIRE_OK && !error)
        status = push_level(walker, folder, descriptor, start);
    if (status != QUIRE_OK || error)
        close(descriptor);
    errno = error;
    return status == QUIRE_OK && error ? cannot_read(walker, folder) : status;
}

static bool is_ancestor(const struct walker *walker, const struct stat *status)
{
    const struct level *levels = (const struct level *)walker->levels.bytes;
    for (size_t i = 0; i < depth_of(walker); i++)
        if (is_level(&levels[i], status))
            return true;
    return false;
}

static quire_status enter_folder(struct walker *walker, const struct walk_file *folder)
{
    struct job *job = walker->job;
    if (walker->avoids && walker->avoided.st_dev == folder->status.st_dev &&
        walker->avoided.st_ino == folder->status.st_ino) {
        job->report.avoided++;
        return QUIRE_OK;
    }
    if (is_ancestor(walker, &folder->status)) {
        tell_notice(&job->options.listener,
                    NAME_FORMAT ": not entered, since it is a loop back to a directory above",
                    NAME_ARGUMENTS(folder->name));
        job->report.links++;
        return QUIRE_OK;
    }
    if (walker->walk->visit_folder)
        TRY(walker->walk->visit_folder(walker->walk->context, folder));
    return open_folder(walker, folder);
}

/* It stays closed if the child has been moved elsewhere meanwhile. */
static void reopen(struct level *parent, int child)
{
    struct stat status;
    int descriptor = child < 0 ? -1 : openat(child, "..", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (descriptor >= 0 && fstat(descriptor, &status) == 0 && is_level(parent, &status))
        parent->descriptor = descriptor;
    else if (descriptor >= 0)
        close(descriptor);
}

static void pop_level(struct walker *walker)
{
    struct level child = *deepest(walker);
    walker->levels.length -= sizeof child;
    tape_cut(&walker->names, child.start);
    struct level *parent = deepest(walker);
    if (parent && parent->descriptor < 0)
        reopen(parent, child.descriptor);
    if (child.descriptor >= 0)
        close(child.descriptor);
    if (parent)
        turn_to(walker, parent);
}

/* ---- Walking ------------------------------------------------------------------------------ */

static bool is_wanted(const struct walker *walker, const struct walk_file *file, bool is_path)
{
    const quire_filter *filter = &walker->job->options.filter;
    const char *name = is_path ? file->name : file->leaf;
    if (is_path && !file->is_operand)
        return true;
    return S_ISDIR(file->status.st_mode) ? quire_filter_keeps_directory(filter, name)
                                         : quire_filter_keeps_file(filter, name);
}

/* `parent` is NULL for the path itself. */
static quire_status walk_entry(struct walker *walker, const struct level *parent, const char *leaf)
{
    const struct walk *walk = walker->walk;
    struct job *job = walker->job;
    struct walk_file file = {.name = buffer_text(&walker->name),
                             .directory = parent ? parent->descriptor : AT_FDCWD,
                             .leaf = leaf,
                             .is_operand = !parent && !(walker->path_flags & QUIRE_PATH_FOUND)};
    if (!file.name)
        return failure_memory();
    TRY(check_cancelled(&job->options.listener));
    errno = ESTALE;
    int flags = parent && !(job->options.flags & QUIRE_INPUT_FOLLOW) ? AT_SYMLINK_NOFOLLOW : 0;
    if (file.directory == -1 || fstatat(file.directory, leaf, &file.status, flags) != 0)
        return cannot_read(walker, &file);

    mode_t mode = file.status.st_mode;
    if (!is_wanted(walker, &file, !parent))
        return QUIRE_OK;
    if (S_ISDIR(mode))
        return enter_folder(walker, &file);
    if (S_ISREG(mode) || !parent)
        return walk->visit(walk->context, &file);
    if (S_ISLNK(mode) && walk->visit_link)
        return walk->visit_link(walk->context, &file);
    job->report.links += S_ISLNK(mode);
    job->report.special_files += !S_ISLNK(mode);
    return QUIRE_OK;
}

static quire_status walk_levels(struct walker *walker)
{
    struct buffer *name = &walker->name;
    for (const struct level *level; (level = deepest(walker));) {
        const char *leaf;
        TRY(tape_cursor_next(&walker->cursor, &leaf));
        if (!leaf) {
            pop_level(walker);
            continue;
        }
        name->length = level->name_length;
        buffer_add_byte(name, '/');
        buffer_add_text(name, leaf);
        TRY(walk_entry(walker, level, leaf));
    }
    return QUIRE_OK;
}

static quire_status walk_path(void *context, const struct path *path)
{
    struct walker *walker = context;
    if (path_is_standard_input(path)) {
        const char *label = path->name ? path->name : walker->job->options.label;
        struct walk_file file = {.name = label ? label : STANDARD_INPUT_NAME, .is_operand = true};
        return fstat(STDIN_FILENO, &file.status) == 0
                   ? walker->walk->visit(walker->walk->context, &file)
                   : cannot_read(walker, &file);
    }
    walker->path_flags = path->flags;
    walker->name.length = 0;
    buffer_add_text(&walker->name, path->name ? path->name : path->path);
    TRY(walk_entry(walker, NULL, path->path));
    return walk_levels(walker);
}

quire_status walk_paths(const struct walk *walk, const quire_paths *paths)
{
    const char *avoid = walk->job->options.avoid;
    struct walker walker = {
        .walk = walk, .job = walk->job, .names = {.folder = walk->job->options.scratch}};
    walker.avoids = avoid && stat(avoid, &walker.avoided) == 0;
    quire_status status = paths_each(paths, walk_path, &walker);
    while (deepest(&walker))
        pop_level(&walker);
    tape_cursor_release(&walker.cursor);
    tape_free(&walker.names);
    buffer_release(&walker.levels);
    buffer_release(&walker.name);
    return status;
}

/* Of several such paths the last is the failure, and the listener hears of the others. */
struct checker {
    struct job *job;
    struct buffer missing; /* the name of the latest, with its NUL */
};

static quire_status fail_missing(const struct checker *checker)
{
    errno = checker->job->report.error_number;
    return failure_of_file((const char *)checker->missing.bytes);
}

static quire_status check_path(void *context, const struct path *path)
{
    struct checker *checker = context;
    struct job *job = checker->job;
    if (path->flags & QUIRE_PATH_FOUND || path_is_standard_input(path) ||
        access(path->path, R_OK) == 0)
        return check_cancelled(&job->options.listener);
    int error = errno;
    if (checker->missing.length > 0)
        tell_fault(&job->options.listener, fail_missing(checker));
    job->report.error_number = error;
    job->report.faults++;
    checker->missing.length = 0;
    return buffer_add(&checker->missing, path->path, strlen(path->path) + 1) ? QUIRE_OK
                                                                             : failure_memory();
}

quire_status walk_check_paths(struct job *job, const quire_paths *paths)
{
    if (job->options.flags & QUIRE_INPUT_KEEP_GOING)
        return QUIRE_OK;
    struct checker checker = {.job = job};
    quire_status status = paths_each(paths, check_path, &checker);
    if (status == QUIRE_OK && checker.missing.length > 0)
        status = fail_missing(&checker);
    buffer_release(&checker.missing);
    return status;
}

quire_status walk_open(struct job *job, const struct walk_file *file, int *descriptor)
{
    *descriptor = file->leaf ? openat(file->directory, file->leaf, O_RDONLY | O_NOCTTY | O_CLOEXEC)
                             : fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0);
    return *descriptor >= 0 ? QUIRE_OK : job_fault_errno(job, file->name, fault_of(file));
}
