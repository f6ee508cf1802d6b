/*
 * Locks on an index: one writer, and for each reader a lease on the generation it reads.
 *
 * They are open-file-description locks on the bytes of an empty file: byte 0 for the writer, byte g
 * for readers of generation g. So they tell threads apart as well as processes, need no write
 * access for reading, and go with their holder however it ends.
 */
#ifndef QUIRE_IO_FILES_LEASE_H
#define QUIRE_IO_FILES_LEASE_H

#include "io/files/folder.h"

#define LEASE_FILE "quire.lock"

/*
 * Leases every generation, as a reader must before it reads the manifest. *fd is for file_close().
 * It is -1 if there is no lock file: then no writer has been here, or none can be.
 */
int lease_take(struct folder *folder, int *fd);

/* Keeps only the generation that the manifest turned out to have. */
void lease_narrow(int fd, uint64_t generation);

/*
 * The writer's lock. A forked child would share it, and keep the index busy for as long as it
 * lived, so the child's descriptor is closed at once. A reader's lease does pass to the child,
 * which may go on reading.
 */
struct writer_lock {
    bool taken;
    bool refused; /* the file system has no locks: nobody is kept out, and no reader is seen */
    int fd;
    struct writer_lock *next; /* in this process */
};

/* ERROR_BUSY if there is a writer already. `lock` must not move until it is released. */
int lease_take_writer(struct folder *folder, struct writer_lock *lock);

/* Accepts one that is zeroed, or was not taken. */
void lease_release_writer(struct writer_lock *lock);

/* For the writer: whether anyone may be reading a generation other than this one. */
bool lease_any_other(const struct writer_lock *lock, uint64_t generation);

#endif
