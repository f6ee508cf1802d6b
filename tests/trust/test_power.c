/*
 * Cuts the power at every step of a change. The change runs once while its writes, syncs and
 * namings are logged. A disk promises only what was synced: of the namings since the folder's last
 * sync any subset may have reached it, and a file written since its own may be empty or torn.
 * Between two syncs the possible states only grow, so those just before each sync, and at the end,
 * are all that there are.
 */
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "io/files/file.h"
#include "tests/trust/faults.h"
#include "tests/trust/subject.h"

enum {
    MOST = 64, /* files, names, and pending namings */
    MOST_STEPS = 1024,
    NO_FILE = -1,
    THE_FOLDER = -2,
    ITS_PARENT = -3,
    RETRY_EVERY = 16
};

struct step {
    int type, file;
    int given, gone; /* names, or -1 */
};

/* Files are held open, so that the deleted can be read and no two have one inode. */
static struct history {
    struct folder *folder;
    ino_t parent_inode, inodes[MOST];
    int fds[MOST], file_count, name_count;
    char names[MOST][FOLDER_NAME_SIZE];
    struct step steps[MOST_STEPS];
    size_t step_count;
} history;

struct disk {
    bool exists;
    int files[MOST]; /* by name */
    bool dirty[MOST];
    struct step pending[MOST];
    size_t pending_count;
};

static uint64_t states;

static int name_number(const char *name)
{
    for (int i = 0; name && i < history.name_count; i++)
        if (!strcmp(history.names[i], name))
            return i;
    if (!name)
        return -1;
    require(history.name_count < MOST);
    snprintf(history.names[history.name_count], FOLDER_NAME_SIZE, "%s", name);
    return history.name_count++;
}

/* NO_FILE for one that never had a name here, such as a scratch file. */
static int file_number(int fd)
{
    struct stat status;
    require(!fstat(fd, &status));
    if (S_ISDIR(status.st_mode))
        return status.st_ino == history.parent_inode ? ITS_PARENT : THE_FOLDER;
    for (int i = 0; i < history.file_count; i++)
        if (history.inodes[i] == status.st_ino)
            return i;
    return NO_FILE;
}

static int hold_file(int fd)
{
    struct stat status = {0};
    int known = file_number(fd);
    if (known != NO_FILE) {
        file_close(fd);
        return known;
    }
    require(history.file_count < MOST && !fstat(fd, &status));
    history.inodes[history.file_count] = status.st_ino;
    history.fds[history.file_count] = fd;
    return history.file_count++;
}

static void log_event(struct disk_event event)
{
    struct step step = {event.type, NO_FILE, name_number(event.given), name_number(event.gone)};
    if (event.type != DISK_NAMING)
        step.file = file_number(event.fd);
    else if (event.given)
        step.file = hold_file(openat(event.fd, event.given, O_RDONLY));
    require(history.step_count < MOST_STEPS);
    history.steps[history.step_count++] = step;
}

static int note_file(void *context, const char *name)
{
    struct disk *disk = context;
    disk->files[name_number(name)] = hold_file(folder_try_open(history.folder, name, FOLDER_READ));
    return 0;
}

static void record(const struct subject *subject, const struct change *change, struct disk *disk)
{
    struct stat parent;
    require(!stat(subject->folder, &parent));
    history = (struct history){.parent_inode = parent.st_ino};
    *disk = (struct disk){.exists = !folder_open(subject->path, &history.folder)};
    for (size_t i = 0; i < MOST; i++)
        disk->files[i] = NO_FILE;
    if (disk->exists)
        assert_ok(folder_list(history.folder, note_file, disk));
    folder_close(history.folder);
    faults_observer = log_event;
    faults_watch();
    require(!change->make(subject));
    faults_unwatch();
    faults_observer = NULL;
}

/* Applies the pending namings whose bits are set. */
static void settle(struct disk *disk, uint64_t kept)
{
    for (size_t i = 0; i < disk->pending_count; i++) {
        const struct step *step = &disk->pending[i];
        if ((kept >> i & 1) && step->given >= 0)
            disk->files[step->given] = step->file;
        if ((kept >> i & 1) && step->gone >= 0)
            disk->files[step->gone] = NO_FILE;
    }
    disk->pending_count = 0;
}

static void advance(struct disk *disk, const struct step *step)
{
    if (step->type == DISK_NAMING) {
        require(disk->pending_count < 16);
        disk->pending[disk->pending_count++] = *step;
    } else if (step->file >= 0) {
        disk->dirty[step->file] = step->type == DISK_WRITE;
    } else if (step->file == THE_FOLDER) {
        settle(disk, UINT64_MAX);
    } else if (step->file == ITS_PARENT) {
        disk->exists = true;
    }
}

static void materialise(const struct disk *disk, const char *path)
{
    files_remove(path);
    if (!disk->exists)
        return;
    require(!mkdir(path, 0777));
    for (int name = 0; name < history.name_count; name++) {
        int file = disk->files[name];
        if (file == NO_FILE)
            continue;
        struct image image = image_of(history.fds[file]);
        if (disk->dirty[file] && states % 2)
            image.size = 0;
        else if (disk->dirty[file])
            memset(image.bytes + image.size / 2, 0, image.size / 2);
        image_write(path, history.names[name], image);
        free(image.bytes);
    }
}

/* Once the change has returned, only the new version will do. */
static void cut_power(const struct subject *subject, const struct change *change,
                      const struct disk *disk, const struct model *before, size_t step)
{
    for (uint64_t kept = subject->start; !(kept >> disk->pending_count); kept += subject->stride) {
        trying("%s, cut at step %zu with namings %#" PRIx64 " kept", change->name, step, kept);
        struct disk left = *disk;
        settle(&left, kept);
        materialise(&left, subject->path);
        faults_watch();
        require((step < history.step_count && index_holds(subject->path, before)) ||
                index_holds(subject->path, &subject->both));
        if (++states % RETRY_EVERY == 0 || kept + 1 == (uint64_t)1 << disk->pending_count)
            require(!change->make(subject) && index_holds(subject->path, &subject->both));
        require_no_leak();
    }
}

static void lose_power(struct subject *subject)
{
    for (const struct change *change = changes; change->name; change++) {
        const struct model *before = change_prepare(change, subject);
        struct disk disk;
        record(subject, change, &disk);
        for (size_t i = 0; i < history.step_count; i++) {
            if (history.steps[i].type == DISK_SYNC)
                cut_power(subject, change, &disk, before, i);
            advance(&disk, &history.steps[i]);
        }
        cut_power(subject, change, &disk, before, history.step_count);
        for (int i = 0; i < history.file_count; i++)
            file_close(history.fds[i]);
    }
}

int main(void)
{
    int failed = run_for_kinds("power", lose_power, 200);
    printf("states after a power cut: %" PRIu64 "\n", states);
    return failed;
}
