/* Everything is opened relative to its folder, so a name may be longer than PATH_MAX. */
#include "tools/lib/input/walk.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "tools/lib/input/listing.h"
#include "tools/lib/input/paths.h"
#include "tools/lib/input/stream.h"

#define DEEPEST 2000 /* levels, each of which takes a descriptor and some stack */

struct walker {
    const struct walk *walk;
    struct job *job;
    bool avoids;
    struct stat avoided;
    struct buffer name;
    uint32_t path_flags;
};

/* A folder that is being walked. */
struct level {
    const struct level *parent;
    const struct stat *status;
    int descriptor;
    unsigned depth;
};

static quire_status walk_entry(struct walker *walker, const struct level *parent, const char *leaf);

static bool same_file(const struct stat *a, const struct stat *b)
{
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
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

static quire_status walk_names(struct walker *walker, const struct level *level,
                               struct walk_file *folder)
{
    const struct walk *walk = walker->walk;
    struct buffer *name = &walker->name;
    struct listing listing = {.directory = level->descriptor};
    size_t length = name->length;
    size_t stem = length;
    while (stem > 0 && name->bytes[stem - 1] == '/')
        stem--;

    quire_status status = QUIRE_OK;
    bool empty = true;
    const char *leaf;
    while (status == QUIRE_OK && (leaf = listing_next(&listing))) {
        name->length = stem;
        buffer_add_byte(name, '/');
        buffer_add_text(name, leaf);
        status = walk_entry(walker, level, leaf);
        empty = false;
    }
    int error = errno;
    listing_free(&listing);
    TRY(status);
    memset(name->bytes + stem, '/', length - stem);
    name->length = length;
    folder->name = buffer_text(name);
    errno = error;
    if (error)
        return cannot_read(walker, folder);
    walker->job->report.empty_folders += empty && !walk->visit_folder;
    return QUIRE_OK;
}

static bool is_ancestor(const struct level *level, const struct stat *status)
{
    while (level && !same_file(level->status, status))
        level = level->parent;
    return level != NULL;
}

static quire_status walk_folder(struct walker *walker, const struct level *parent,
                                struct walk_file *file)
{
    struct job *job = walker->job;
    if (walker->avoids && same_file(&walker->avoided, &file->status)) {
        job->report.avoided++;
        return QUIRE_OK;
    }
    if (is_ancestor(parent, &file->status)) {
        tell_notice(&job->options.listener,
                    NAME_FORMAT ": not entered, since it is a loop back to a directory above",
                    NAME_ARGUMENTS(file->name));
        job->report.links++;
        return QUIRE_OK;
    }
    if (walker->walk->visit_folder)
        TRY(walker->walk->visit_folder(walker->walk->context, file));
    struct level level = {parent, &file->status, -1, parent ? parent->depth + 1 : 0};
    errno = ENAMETOOLONG;
    if (level.depth < DEEPEST)
        level.descriptor = openat(file->directory, file->leaf, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (level.descriptor < 0)
        return cannot_read(walker, file);
    quire_status status = walk_names(walker, &level, file);
    close(level.descriptor);
    return status;
}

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
    int flags = parent && !(job->options.flags & QUIRE_INPUT_FOLLOW) ? AT_SYMLINK_NOFOLLOW : 0;
    if (fstatat(file.directory, leaf, &file.status, flags) != 0)
        return cannot_read(walker, &file);

    mode_t mode = file.status.st_mode;
    if (!is_wanted(walker, &file, !parent))
        return QUIRE_OK;
    if (S_ISDIR(mode))
        return walk_folder(walker, parent, &file);
    if (S_ISREG(mode) || !parent)
        return walk->visit(walk->context, &file);
    if (S_ISLNK(mode) && walk->visit_link)
        return walk->visit_link(walk->context, &file);
    job->report.links += S_ISLNK(mode);
    job->report.special_files += !S_ISLNK(mode);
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
    return walk_entry(walker, NULL, path->path);
}

quire_status walk_paths(const struct walk *walk, const quire_paths *paths)
{
    const char *avoid = walk->job->options.avoid;
    struct walker walker = {.walk = walk, .job = walk->job};
    walker.avoids = avoid && stat(avoid, &walker.avoided) == 0;
    quire_status status = paths_each(paths, walk_path, &walker);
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
