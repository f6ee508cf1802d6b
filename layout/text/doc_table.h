/*
 * The table of a segment's pieces of documents: where each lies in the text, what is known of its
 * document, and which piece a position or a name belongs to. Opening reads nothing, however many.
 */
#ifndef QUIRE_LAYOUT_TEXT_DOC_TABLE_H
#define QUIRE_LAYOUT_TEXT_DOC_TABLE_H

#include "io/files/sorter.h"
#include "layout/succinct/packed.h"
#include "layout/text/value_store.h"

enum {
    DOC_MOST_NAME = 65535,
    DOC_MOST_NOTE = 4096,
    DOC_USUAL_BYTES = 120, /* that a document takes in both copies of the table, beside its name */
    DOC_MOST_STORED = DOC_MOST_NAME + DOC_MOST_NOTE + 10 * VARINT_MAX, /* a record in the table */
    DOC_MOST_RECORD = DOC_MOST_STORED + VALUE_MOST_BYTES               /* one on its way there */
};

/* Only the record of a document's last piece describes it. The others hold just lines_before. */
struct doc_record {
    uint64_t lines_before; /* newlines in the segment's text before the piece */
    uint64_t hash;
    uint64_t first_nul; /* UINT64_MAX if there is none */
    uint32_t flags, mode;
    int64_t seconds;
    uint32_t nanoseconds;
    const uint8_t *name, *note;
    size_t name_length, note_length;
    /* It follows the note as far as doc_table_put(), which stores it apart and compressed. */
    struct value metadata;
};

/* Writes at most DOC_MOST_RECORD bytes, and returns how many. */
size_t doc_record_encode(const struct doc_record *record, uint8_t *bytes);

/* The name and the note point into `bytes`. False if it is malformed. */
bool doc_record_decode(const uint8_t *bytes, size_t size, struct doc_record *record);

struct doc_table_writer {
    struct packed_writer starts, buckets, places;
    struct section_writer *records;
    struct segment_writer *segment;
    struct value_writer metadata; /* begun by the first piece that has any */
    struct sorter *names;
    uint64_t position;
    unsigned shift;
};

/* `record_bytes` is at least the size of all records. `names` is an empty sorter to work with. */
int doc_table_begin(struct doc_table_writer *writer, struct segment_writer *segment,
                    uint64_t pieces, uint64_t length, uint64_t record_bytes, struct sorter *names);

/* `named` is whether the piece is to be found by the name in its encoded record. */
int doc_table_put(struct doc_table_writer *writer, uint64_t length, const uint8_t *record,
                  size_t record_size, bool named);
int doc_table_end(struct doc_table_writer *writer);

struct doc_table {
    uint64_t pieces, length;
    struct packed starts;  /* of each piece, and then length + 1 */
    struct packed buckets; /* the piece at every multiple of 2^shift, and then the last piece */
    struct packed places;  /* of each record, and then their end */
    const struct section *records, *names;
    struct value_store metadata; /* a value for each piece, or none at all */
    unsigned shift;
};

/* A piece is [start, end); unless it is the last, a separator lies at `end`. */
struct piece {
    uint64_t number, start, end;
};

void doc_table_open(struct task *task, const struct segment *segment, uint64_t pieces,
                    uint64_t length, struct doc_table *table);

struct piece doc_table_piece(struct task *task, const struct doc_table *table, uint64_t number);

/* The piece with start <= position <= end, for a position of at most `length`. Two rounds. */
struct piece doc_table_find(struct task *task, const struct doc_table *table, uint64_t position);

/* Fetches what doc_table_find() will need for positions[i] - base, in two rounds for all. */
void doc_table_prepare(struct task *task, const struct doc_table *table, const uint64_t *positions,
                       size_t count, uint64_t base);

/* Asks for a record's place, and for the record. The second waits for the first. */
void doc_table_want_place(struct task *task, const struct doc_table *table, uint64_t number);
void doc_table_want_record(struct task *task, const struct doc_table *table, uint64_t number);

/* Returns the memory that the record points into, for task_free(). */
void *doc_table_record(struct task *task, const struct doc_table *table, uint64_t number,
                       struct doc_record *record);

uint64_t doc_table_lines_before(struct task *task, const struct doc_table *table, uint64_t number);

/* What the index of names knows a name by. */
uint32_t doc_name_hash(const void *name, size_t length);

/* Lowers *number to the nearest piece below it whose name has this hash, if any. About one read. */
bool doc_table_previous_named(struct task *task, const struct doc_table *table, uint32_t hash,
                              uint64_t *number);

/* Two reads. */
bool doc_table_is_named(struct task *task, const struct doc_table *table, uint64_t number,
                        const void *name, size_t length);

/* Checks the sections against each other. The first `named` pieces are the named ones. */
void doc_table_verify(struct task *task, const struct doc_table *table, uint64_t named);

#endif
