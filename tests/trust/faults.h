/*
 * Stands between the library and the system, by the linker's --wrap, so that the library needs no
 * switches for testing. Calls pass straight through, except between faults_watch() and
 * faults_unwatch(). There the program must have one thread, the ring is replaced by a device that
 * finishes reads in any order, nothing is really synced, and FAULTS_MEMORY is all that is free.
 */
#ifndef QUIRE_TESTS_TRUST_FAULTS_H
#define QUIRE_TESTS_TRUST_FAULTS_H

#include <stdbool.h>
#include <stdint.h>

#define FAULTS_MEMORY ((uint64_t)256 << 20)

enum fault {
    FAULT_ALLOCATION, /* heap, mappings, and the contexts of other libraries */
    FAULT_READ,
    FAULT_WRITE,
    FAULT_SYNC,
    FAULT_OPEN,
    FAULT_NAMING, /* mkdir, link, rename, unlink */
    FAULTS
};

extern const char *const fault_names[FAULTS];

void faults_watch(void);

/*
 * For speed, hands out mappings again as they were left. Only for AddressSanitizer, under which
 * nothing that must be zeroed is mapped.
 */
extern bool faults_keep_mappings;

/* Returns NULL, or what the library did wrong since faults_watch(), such as leaking. */
const char *faults_unwatch(void);

/* Fails call number `n` of a sort, from 0; and if `lasting`, as on a full disk, all later ones. */
void faults_arm(enum fault fault, uint64_t n, bool lasting);

/* Makes reads, writes and syncs fall short, or ask to be tried again, at random. */
void faults_hinder(uint64_t seed);

/* The errno of every lock, and of every sync of a folder, until faults_unwatch(). 0 allows them. */
struct refusals {
    int locks, folder_syncs;
};
void faults_refuse(struct refusals refusals);

/* Ends a fault or a hindrance, and returns how many calls were struck. */
uint64_t faults_disarm(void);

unsigned faults_reads_in_flight(void);

/* What a call that succeeded did to the disk. */
struct disk_event {
    enum {
        DISK_WRITE,
        DISK_SYNC,
        DISK_NAMING
    } type;
    int fd;                   /* the file, or the folder of the names */
    const char *given, *gone; /* names; either may be NULL */
};

/* NULL, or told of each while the library is watched. */
extern void (*faults_observer)(struct disk_event event);

#endif
