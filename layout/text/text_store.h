/*
 * A text, compressed so that any stretch of it is one read away: each page holds as much of it as
 * will fit, and decodes alone given a small dictionary.
 */
#ifndef QUIRE_LAYOUT_TEXT_TEXT_STORE_H
#define QUIRE_LAYOUT_TEXT_TEXT_STORE_H

#include "io/files/scratch.h"
#include "layout/file/segment_writer.h"

struct text_store_source {
    const struct scratch *text;
    uint64_t length;   /* at least 1 */
    struct pool *pool; /* takes at most TEXT_STORE_MEMORY of it for each thread */
    unsigned threads;
    /* May be NULL. A result other than 0 ends the work and is returned. */
    int (*report)(void *context, uint64_t done);
    void *context;
};

enum {
    TEXT_STORE_MEMORY = 8 << 20,
    TEXT_STORE_SLACK = 64 /* zero bytes after the unpacked text */
};

/* Writes the sections whose names start with "text". */
int text_store_write(struct segment_writer *segment, const struct text_store_source *source);

struct text_store;

/* Reads nothing on disk. In memory it unpacks the whole text. */
const struct text_store *text_store_open(struct task *task, struct segment *segment,
                                         uint64_t length);

/* The whole text if it is unpacked, or else NULL. */
const uint8_t *text_store_plain(const struct text_store *store);

/* Copies a range, whose pages are read in one round. */
void text_store_read(struct task *task, const struct text_store *store, uint64_t from,
                     size_t length, uint8_t *out);

/* One of several ranges to extract. */
struct text_range {
    uint64_t from;
    size_t length;
    uint8_t *out;
};

/* Copies ranges with their reads overlapped. Neighbours that are in order share their work. */
void text_store_read_many(struct task *task, const struct text_store *store,
                          const struct text_range *ranges, size_t count);

/*
 * Compares the suffix at `from` with a pattern, reading no further than they agree. Returns 0 if
 * the pattern is a prefix of the suffix, and else the sign of suffix - pattern. *matched becomes
 * the length of their common prefix.
 */
int text_store_compare(struct task *task, const struct text_store *store, uint64_t from,
                       const uint8_t *pattern, size_t m, size_t *matched);

/*
 * Hints for comparisons to come. A comparison needs the basics (the dictionary and the first level
 * of the directory), then the place of its position in the second level, and then its block. Each
 * of these asks for one of the three without waiting for it, but waits for those before it.
 */
void text_store_want_basics(struct task *task, const struct text_store *store);
void text_store_want_places(struct task *task, const struct text_store *store,
                            const uint64_t *positions, size_t count);
void text_store_want(struct task *task, const struct text_store *store, const uint64_t *positions,
                     size_t count);

/* Whether a position's place is at hand, and whether its block is too. Unpacked text is never
 * taken to be at hand, since nobody knows what the processor has cached. */
bool text_store_can_place(struct task *task, const struct text_store *store, uint64_t position);
bool text_store_has(struct task *task, const struct text_store *store, uint64_t position);

/* Hands over [from, end) in order, with deep read-ahead. `put` may suspend or fail the task. */
void text_store_scan(struct task *task, const struct text_store *store, uint64_t from, uint64_t end,
                     void (*put)(struct task *task, void *context, const uint8_t *bytes,
                                 size_t length),
                     void *context);

/*
 * The text [*from, *end) that depends on a page of one of the store's sections. For the dictionary
 * and the directory that is taken to be all of it.
 */
void text_store_on_page(struct task *task, const struct text_store *store,
                        const struct section *section, uint64_t page, uint64_t *from,
                        uint64_t *end);

#endif
