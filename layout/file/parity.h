/*
 * Parity over the pages that a segment's text hangs on: those of its SECTION_TEXT sections.
 *
 * Checksums say which page is bad, so one more page, the XOR of a stripe of pages, restores any one
 * of them. The covered pages, in the order of their sections, are cut into windows, and each window
 * has `width` stripes. A page's stripe is its place in the file modulo the width, and so is that of
 * a parity page. So a run of up to `width` bad pages, wherever it lies, costs a stripe at most one.
 *
 * The section "parity" has `width` pages for each window in turn. Its one fact is the width.
 */
#ifndef QUIRE_LAYOUT_FILE_PARITY_H
#define QUIRE_LAYOUT_FILE_PARITY_H

#include "layout/file/segment_header.h"
#include "layout/file/segment_writer.h"

#define PARITY_SECTION "parity"

enum {
    PARITY_VERSION = 1,
    PARITY_WHOLE = 10000, /* a share of pages is in parts of this */
    PARITY_USUAL = 200
};

/*
 * Appends the section to a segment whose other sections are all in the file `fd`, which has `pages`
 * so far. A large segment gets at least 16 stripes, whatever the share.
 */
int parity_write(struct segment_writer *writer, const struct segment_header *header, int fd,
                 const char *path, uint64_t pages, uint32_t share);

/*
 * Works out what a page of the file should carry, from the rest of its stripe: about 1/share reads
 * in one round. False if the page is in no stripe. Fails the task if another of the stripe is lost.
 */
bool parity_restore(struct task *task, const struct segment *segment, uint64_t place,
                    uint8_t *payload);

#endif
