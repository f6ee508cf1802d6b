/* A merge sort: names that fit in memory make a run, and runs wait on a tape to be merged. */
#include "tools/lib/input/listing.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define RUN_ROOM ((size_t)768 << 10) /* for names and their starts */
#define FAN_IN 16

struct run {
    uint64_t start, end;
};

struct listing {
    struct buffer names;  /* each with its NUL */
    struct buffer starts; /* a uint32_t for each name */
    struct tape sorted;
    struct buffer runs; /* of that tape */
};

static int compare_names(const void *a, const void *b, void *names)
{
    return strcmp((char *)names + *(const uint32_t *)a, (char *)names + *(const uint32_t *)b);
}

static quire_status write_names(struct listing *listing, struct tape *tape)
{
    uint32_t *starts = (uint32_t *)listing->starts.bytes;
    size_t count = listing->starts.length / sizeof *starts;
    if (count > 1)
        qsort_r(starts, count, sizeof *starts, compare_names, listing->names.bytes);
    for (size_t i = 0; i < count; i++)
        TRY(tape_add_text(tape, (const char *)listing->names.bytes + starts[i]));
    listing->names.length = listing->starts.length = 0;
    return QUIRE_OK;
}

static quire_status note_run(struct listing *listing, uint64_t start)
{
    struct run run = {start, tape_length(&listing->sorted)};
    return buffer_add(&listing->runs, &run, sizeof run) ? QUIRE_OK : failure_memory();
}

static quire_status end_run(struct listing *listing)
{
    uint64_t start = tape_length(&listing->sorted);
    TRY(write_names(listing, &listing->sorted));
    return note_run(listing, start);
}

static quire_status gather_names(struct listing *listing, DIR *folder, int *error)
{
    for (;;) {
        errno = 0;
        const struct dirent *entry = readdir(folder);
        *error = entry ? 0 : errno;
        if (!entry)
            return QUIRE_OK;
        if (strcmp(entry->d_name, ".") == 0 || strcmp(entry->d_name, "..") == 0)
            continue;
        uint32_t start = listing->names.length;
        if (!buffer_add(&listing->names, entry->d_name, strlen(entry->d_name) + 1) ||
            !buffer_add(&listing->starts, &start, sizeof start))
            return failure_memory();
        if (listing->names.length + listing->starts.length > RUN_ROOM)
            TRY(end_run(listing));
    }
}

/* ---- Merging ------------------------------------------------------------------------------ */

static quire_status merge_cursors(struct tape_cursor *cursors, size_t count, struct tape *tape)
{
    const char *heads[FAN_IN];
    for (size_t i = 0; i < count; i++)
        TRY(tape_cursor_next(&cursors[i], &heads[i]));
    for (;;) {
        size_t least = count;
        for (size_t i = 0; i < count; i++)
            if (heads[i] && (least == count || strcmp(heads[i], heads[least]) < 0))
                least = i;
        if (least == count)
            return QUIRE_OK;
        TRY(tape_add_text(tape, heads[least]));
        TRY(tape_cursor_next(&cursors[least], &heads[least]));
    }
}

static quire_status merge_runs(struct listing *listing, size_t first, size_t count,
                               struct tape *tape)
{
    const struct run *runs = (const struct run *)listing->runs.bytes + first;
    struct tape_cursor cursors[FAN_IN];
    for (size_t i = 0; i < count; i++)
        cursors[i] = (struct tape_cursor){
            .tape = &listing->sorted, .offset = runs[i].start, .end = runs[i].end};
    quire_status status = merge_cursors(cursors, count, tape);
    for (size_t i = 0; i < count; i++)
        tape_cursor_release(&cursors[i]);
    return status;
}

/* The runs are a queue: the oldest are merged into one more, until few enough are left. */
static quire_status write_sorted(struct listing *listing, struct tape *tape)
{
    if (listing->runs.length == 0)
        return write_names(listing, tape);
    TRY(end_run(listing));
    for (size_t first = 0;; first += FAN_IN) {
        size_t left = listing->runs.length / sizeof(struct run) - first;
        if (left <= FAN_IN)
            return merge_runs(listing, first, left, tape);
        uint64_t start = tape_length(&listing->sorted);
        TRY(merge_runs(listing, first, FAN_IN, &listing->sorted));
        TRY(note_run(listing, start));
    }
}

quire_status list_folder(int descriptor, struct tape *tape, int *error)
{
    int copy = fcntl(descriptor, F_DUPFD_CLOEXEC, 0);
    DIR *folder = copy < 0 ? NULL : fdopendir(copy);
    if (!folder) {
        *error = errno;
        if (copy >= 0)
            close(copy);
        return QUIRE_OK;
    }
    struct listing listing = {.sorted = {.folder = tape->folder}};
    quire_status status = gather_names(&listing, folder, error);
    closedir(folder);
    if (status == QUIRE_OK && !*error)
        status = write_sorted(&listing, tape);
    buffer_release(&listing.names);
    buffer_release(&listing.starts);
    buffer_release(&listing.runs);
    tape_free(&listing.sorted);
    return status;
}
