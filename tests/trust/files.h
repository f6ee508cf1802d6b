/* Whole files and flat folders. Any failure fails the test. */
#ifndef QUIRE_TESTS_TRUST_FILES_H
#define QUIRE_TESTS_TRUST_FILES_H

#include "layout/file/manifest.h"

enum {
    PATH_SIZE = 512,
    PAGE = LEAST_PAGE_SIZE
};

/* `bytes` is for free(). */
struct image {
    uint8_t *bytes;
    size_t size;
};

const char *path_join(char path[PATH_SIZE], const char *folder, const char *name);

struct image image_of(int fd);
struct image image_read(const char *folder, const char *name);
void image_write(const char *folder, const char *name, struct image image);

bool files_exist(const char *path);
void files_remove(const char *folder);

/* In place of whatever `to` held. */
void files_copy(const char *from, const char *to);

struct segment_image {
    char name[FOLDER_NAME_SIZE];
    struct image image;
    struct segment_header header; /* which must fit one page */
};

/* Segment `number` of an index; those of removed text come last. False if there is none. */
bool segment_image_read(const char *index, size_t number, struct segment_image *segment);

/* Gives a page the checksum that its contents call for. */
void segment_image_seal(struct segment_image *segment, uint64_t page);

/* Encodes `header` into the first page, and seals it. */
void segment_image_put_header(struct segment_image *segment);

#endif
