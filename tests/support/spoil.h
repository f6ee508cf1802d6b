/* Finds a segment's file, and overwrites pages of it. For indexes with pages of 4 KiB. */
#ifndef QUIRE_TESTS_SPOIL_H
#define QUIRE_TESTS_SPOIL_H

#include "layout/file/manifest.h"

struct segment_on_disk {
    char path[FOLDER_PATH_SIZE];
    uint64_t pages;
    struct segment_header header;
};

/* File number `number` of the manifest, if there are so many. Its header must be sound. */
bool spoil_find(const char *index, size_t number, struct segment_on_disk *segment);

const struct section_entry *spoil_section(const struct segment_on_disk *segment, const char *name);

/* Inverts every bit of them, so that doing it again puts them right. */
void spoil_pages(const struct segment_on_disk *segment, uint64_t first, uint64_t count);

#endif
