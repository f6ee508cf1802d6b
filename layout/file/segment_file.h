/* The life of a segment's file, for the engine: writing it, opening it, loading and checking it. */
#ifndef QUIRE_LAYOUT_FILE_SEGMENT_FILE_H
#define QUIRE_LAYOUT_FILE_SEGMENT_FILE_H

#include "io/pager/pager.h"
#include "layout/file/segment_header.h"
#include "layout/file/segment_writer.h"

/* ---- segment_writer.c ---- */

/* Until it is finished the file's name ends in ".part". `scratch` is for scratch_open(). */
int segment_writer_open(struct folder *folder, uint32_t page_size, const char *scratch,
                        struct segment_writer **writer);

/* Has the file named as one of the catalog. */
void segment_writer_for_catalog(struct segment_writer *writer);

/* Has parity written for this share of the text's pages (parity.h). There is none otherwise. */
void segment_writer_set_parity(struct segment_writer *writer, uint32_t share);

/* Writes the parity, the second copies and the header, syncs, and gives the file its name. */
int segment_writer_finish(struct segment_writer *writer, uint64_t recipe,
                          struct segment_address *address);

/* Deletes the file unless it was finished. Accepts NULL. */
void segment_writer_close(struct segment_writer *writer);

/* ---- segment.c ---- */

struct restored_page;

struct segment_file {
    struct segment segment;
    struct segment_address address;
    uint64_t header_pages;
    uint64_t actual_bytes; /* the size of the file as found */
    struct pager *pager;
    struct pool pool;
    const char
        *only; /* NULL, or set before opening: what the names of the sections to keep start with */
    _Atomic(_Atomic(struct restored_page *) *)
        restored; /* a hash table of the pages that parity has given */
};

/* Needs no task. From here on segment_close() may be called, whatever fails. */
void segment_init(struct segment_file *file, struct pager *pager, uint32_t page_size,
                  uint64_t memory_limit);

/* Reads the header: one read. `number` is for the trace. */
void segment_open(struct task *task, struct segment_file *file, struct segment_address address,
                  uint64_t number);

/* Loads every section, for the memory device. */
void segment_load(struct task *task, struct segment_file *file);

/* Loads the resident sections, from their starts, for as long as the pager has room. */
void segment_preload(struct task *task, struct segment_file *file);

void segment_close(struct segment_file *file);

/* ---- segment_audit.c ---- */

struct page_finding {
    const struct section *section; /* NULL for the header, or for the file as a whole */
    uint64_t page, pages;          /* within the section; no pages if the file's size is wrong */
    uint64_t places[2];            /* of the copies that are bad, or UINT64_MAX */
    const uint8_t *payload; /* from the other copy or from parity, until the next read; or NULL */
    bool has_sound_copy;
};

/* Reads both copies of every page from the device. At each finding, error_message() tells of it. */
void segment_audit(struct task *task, const struct segment_file *file,
                   void (*found)(struct task *task, void *context,
                                 const struct page_finding *finding),
                   void *context);

/* Opens a file by itself, and fails at the first finding. Then calls `inspect`, unless it is NULL.
 */
int segment_check(struct folder *folder, uint32_t page_size, struct segment_address address,
                  void (*inspect)(struct task *task, const struct segment *segment, void *context),
                  void *context);

/*
 * Writes the right bytes over each bad page that the other copy or parity has, and syncs. No sound
 * page is touched, so a failure or a power cut can do no harm. Adds to *mended and *lost.
 */
int segment_mend(struct folder *folder, uint32_t page_size, struct segment_address address,
                 uint64_t *mended, uint64_t *lost);

/* For a file that no manifest lists: its address and recipe, from the first copy of its header. */
int segment_identify(struct folder *folder, uint64_t id, uint32_t page_size,
                     struct segment_address *address, uint64_t *recipe);

#endif
