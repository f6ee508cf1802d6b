#include "tools/lib/input/listing.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define LISTING_ROOM ((size_t)1536 << 10) /* for names and their starts */

static size_t name_count(const struct listing *listing)
{
    return listing->starts.length / sizeof(uint32_t);
}

static const char *name_at(const struct listing *listing, size_t i)
{
    return (const char *)listing->names.bytes + ((const uint32_t *)listing->starts.bytes)[i];
}

static int compare_names(const void *a, const void *b, void *names)
{
    return strcmp((char *)names + *(const uint32_t *)a, (char *)names + *(const uint32_t *)b);
}

static void sort_names(struct listing *listing)
{
    if (name_count(listing) > 1)
        qsort_r(listing->starts.bytes, name_count(listing), sizeof(uint32_t), compare_names,
                listing->names.bytes);
}

static bool add_name(struct listing *listing, const char *name)
{
    uint32_t start = listing->names.length;
    size_t size = strlen(name) + 1;
    uint8_t *room = buffer_room(&listing->names, size);
    if (!room)
        return false;
    memmove(room, name, size); /* it may come from further on in the same buffer */
    listing->names.length += size;
    return buffer_add(&listing->starts, &start, sizeof start);
}

/* Leaves the greatest quarter of the names to a later pass. */
static void lower_ceiling(struct listing *listing)
{
    sort_names(listing);
    snprintf(listing->ceiling, sizeof listing->ceiling, "%s",
             name_at(listing, name_count(listing) / 4 * 3));

    const char *name = (const char *)listing->names.bytes;
    const char *end = name + listing->names.length;
    listing->names.length = listing->starts.length = 0;
    while (name < end) {
        const char *next = name + strlen(name) + 1;
        if (strcmp(name, listing->ceiling) < 0)
            add_name(listing, name);
        name = next;
    }
}

static bool belongs_to_pass(const struct listing *listing, const char *name)
{
    return strcmp(name, listing->floor) > 0 &&
           (!listing->ceiling[0] || strcmp(name, listing->ceiling) < 0) && strcmp(name, ".") != 0 &&
           strcmp(name, "..") != 0;
}

/* Returns 0 or an errno. */
static int gather_names(struct listing *listing, DIR *stream)
{
    for (;;) {
        errno = 0;
        const struct dirent *entry = readdir(stream);
        if (!entry)
            return errno;
        if (belongs_to_pass(listing, entry->d_name) && !add_name(listing, entry->d_name))
            return ENOMEM;
        if (listing->names.length + listing->starts.length > LISTING_ROOM)
            lower_ceiling(listing);
    }
}

static int read_pass(struct listing *listing)
{
    if (listing->given > 0)
        snprintf(listing->floor, sizeof listing->floor, "%s", name_at(listing, listing->given - 1));
    listing->names.length = listing->starts.length = listing->given = 0;
    listing->ceiling[0] = 0;

    int copy = fcntl(listing->directory, F_DUPFD_CLOEXEC, 0);
    DIR *stream = copy < 0 ? NULL : fdopendir(copy);
    if (!stream) {
        int error = errno;
        if (copy >= 0)
            close(copy);
        return error;
    }
    rewinddir(stream);
    int error = gather_names(listing, stream);
    closedir(stream);
    sort_names(listing);
    listing->complete = !listing->ceiling[0];
    return error;
}

const char *listing_next(struct listing *listing)
{
    int error = 0;
    if (listing->given == name_count(listing) && !listing->complete)
        error = read_pass(listing);
    errno = error;
    return !error && listing->given < name_count(listing) ? name_at(listing, listing->given++)
                                                          : NULL;
}

void listing_free(struct listing *listing)
{
    buffer_release(&listing->names);
    buffer_release(&listing->starts);
}
