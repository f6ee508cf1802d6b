/* Everything is opened relative to its directory, so a name may be longer than PATH_MAX. */
#include "tools/lib/input/walk.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "tools/command/cli/report.h"
#include "tools/lib/input/listing.h"

#define DEEPEST 2000 /* levels, each of which takes a descriptor and some stack */

/* A directory that is being walked. */
struct level {
    const struct level *parent;
    const struct stat *status;
    int descriptor;
    unsigned depth;
};

static bool walk_entry(struct walk *walk, const struct level *parent, const char *leaf,
                       struct buffer *name);

static bool same_file(const struct stat *a, const struct stat *b)
{
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

/* Records what errno says. The walk goes on. */
static bool cannot_read(struct walk *walk, const char *name)
{
    walk->failures++;
    if (!walk->quiet)
        complain_errno(name);
    return true;
}

static bool walk_names(struct walk *walk, const struct level *level, struct buffer *name)
{
    struct listing listing = {.directory = level->descriptor};
    size_t length = name->length;
    size_t stem = length;
    while (stem > 0 && name->bytes[stem - 1] == '/')
        stem--;

    bool going = true;
    bool empty = true;
    const char *leaf;
    while (going && (leaf = listing_next(&listing))) {
        name->length = stem;
        buffer_add_byte(name, '/');
        buffer_add_text(name, leaf);
        going = walk_entry(walk, level, leaf, name);
        empty = false;
    }
    name->length = length;
    if (going && errno)
        cannot_read(walk, buffer_text(name));
    else
        walk->empty_directories += empty;
    listing_free(&listing);
    return going;
}

static bool is_ancestor(const struct level *level, const struct stat *status)
{
    while (level && !same_file(level->status, status))
        level = level->parent;
    return level != NULL;
}

static bool walk_directory(struct walk *walk, const struct level *parent,
                           const struct walk_file *file, struct buffer *name)
{
    if (walk->avoid && same_file(walk->avoid, &file->status)) {
        walk->avoided = true;
        return true;
    }
    if (is_ancestor(parent, &file->status)) {
        if (!walk->quiet)
            remark("%s: not entered, since it is a loop back to a directory above", file->name);
        walk->links++;
        return true;
    }
    struct level level = {parent, &file->status, -1, parent ? parent->depth + 1 : 0};
    errno = ENAMETOOLONG;
    if (level.depth < DEEPEST)
        level.descriptor = openat(file->directory, file->leaf, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (level.descriptor < 0)
        return cannot_read(walk, file->name);
    bool going = walk_names(walk, &level, name);
    close(level.descriptor);
    return going;
}

static bool is_wanted(const struct walk *walk, const char *leaf, bool directory)
{
    if (!walk->filter)
        return true;
    return directory ? filter_keeps_directory(walk->filter, leaf)
                     : filter_keeps_file(walk->filter, leaf);
}

/* `parent` is NULL for the path itself. */
static bool walk_entry(struct walk *walk, const struct level *parent, const char *leaf,
                       struct buffer *name)
{
    struct walk_file file = {.name = buffer_text(name),
                             .directory = parent ? parent->descriptor : AT_FDCWD,
                             .leaf = leaf};
    if (!file.name)
        return complain_memory();
    int flags = parent && !walk->follow_links ? AT_SYMLINK_NOFOLLOW : 0;
    if (fstatat(file.directory, leaf, &file.status, flags) != 0)
        return cannot_read(walk, file.name);

    mode_t mode = file.status.st_mode;
    if (!is_wanted(walk, leaf, S_ISDIR(mode)))
        return true;
    if (S_ISDIR(mode))
        return walk_directory(walk, parent, &file, name);
    if (S_ISREG(mode) || !parent)
        return walk->visit(walk->context, &file);
    if (S_ISLNK(mode))
        walk->links++;
    else
        walk->special_files++;
    return true;
}

bool walk_path(struct walk *walk, const char *path)
{
    if (strcmp(path, "-") == 0) {
        struct walk_file file = {.name = STANDARD_INPUT_NAME};
        if (fstat(STDIN_FILENO, &file.status) != 0)
            return cannot_read(walk, file.name);
        return walk->visit(walk->context, &file);
    }
    struct buffer name = {0};
    buffer_add_text(&name, path);
    bool going = walk_entry(walk, NULL, path, &name);
    buffer_release(&name);
    return going;
}

int walk_open(const struct walk_file *file)
{
    if (!file->leaf)
        return fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0);
    return openat(file->directory, file->leaf, O_RDONLY | O_NOCTTY | O_CLOEXEC);
}
