/*
 * Writes a segment, section by section. Several sections may be under way at once, each in one
 * thread. The first to outgrow its buffer streams straight into the file, and others that do so
 * meanwhile go through a scratch file, so end a large section before starting the next if you can.
 * An open section takes SECTION_WRITER_MEMORY, which the engine allows for 8 of, outside any pool.
 *
 * A failure sticks: later calls do nothing, and section_end() and segment_writer_status() return
 * it.
 */
#ifndef QUIRE_LAYOUT_FILE_SEGMENT_WRITER_H
#define QUIRE_LAYOUT_FILE_SEGMENT_WRITER_H

#include "layout/file/segment.h"

enum {
    SECTION_WRITER_MEMORY = 256 << 10
};

struct segment_writer;
struct section_writer;

/* Bytes that a page can carry: its size less the checksum. A multiple of 8. */
uint32_t segment_writer_payload(const struct segment_writer *segment);

int segment_writer_status(struct segment_writer *segment);

/* For the small buffers of structures being written. It is cleared when the writer is closed. */
struct pool *segment_writer_pool(struct segment_writer *segment);

/*
 * Starts a section. `unit` is the size of the records that must not straddle pages (1 if any byte
 * may start a page) or SEGMENT_UNIT_PAGE, and `flags` are section_flags. The segment owns the
 * writer, so a builder that fails may just return.
 */
int section_begin(struct segment_writer *segment, const char *name, uint32_t version, uint32_t unit,
                  uint32_t flags, struct section_writer **section);

void section_put(struct section_writer *section, const void *bytes, size_t length);
void section_put_u64(struct section_writer *section, uint64_t value);
void section_put_u32(struct section_writer *section, uint32_t value);

/* Pads with zeros to the start of the next page, unless at the start of one. */
void section_pad_page(struct section_writer *section);

/* Bytes put so far, and what each page carries of them. */
uint64_t section_offset(const struct section_writer *section);
uint32_t section_page_bytes(const struct section_writer *section);

/* Sets facts[i]. Facts cost no read, and a section with no bytes takes no page. */
void section_set_fact(struct section_writer *section, unsigned i, uint64_t value);

int section_end(struct section_writer *section);

/* Writes a whole section that has only facts. Its unit is 1. */
int section_write_facts(struct segment_writer *segment, const char *name, uint32_t version,
                        const uint64_t *facts, unsigned count);

#endif
