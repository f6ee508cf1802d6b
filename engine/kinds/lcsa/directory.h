/*
 * The page directory: for each suffix page, its first row and a separator. A separator is the
 * shortest prefix of the page's first suffix that the suffix before does not have, or its first
 * DEPTH_CAP + 1 bytes. Without search keys all separators are empty.
 *
 * It is a static B+-tree of front-coded entries, so a search that finds none of it in RAM reads one
 * page a level: three for a gigabyte of text.
 */
#ifndef QUIRE_ENGINE_KINDS_LCSA_DIRECTORY_H
#define QUIRE_ENGINE_KINDS_LCSA_DIRECTORY_H

#include "engine/job.h"
#include "engine/kinds/lcsa/format.h"

#define DIRECTORY_SECTION "lcsa.directory"

enum {
    NODE_BYTES = 4088,
    NODE_HEADER = 10,  /* the first child, and the number of entries */
    RESTART_STEP = 16, /* every so many entries, one is written in full */
    FACT_LEVELS = 0
};

struct separator {
    uint64_t row;
    size_t length;
    uint8_t bytes[DEPTH_CAP + 1];
    size_t shared; /* in a search: leading bytes that are those of the separator seen before */
};

/* What the writer of a page leaves for the directory: its separator is a stretch of the text. */
struct page_start {
    uint64_t row;
    uint64_t position : 48, length : 16;
};

/* `starts` holds a struct page_start for each page. Reads the text in ascending sweeps. */
int directory_write(const struct job *job, const struct scratch *starts, uint64_t pages,
                    struct progress progress);

struct directory {
    const struct section *section;
    uint64_t pages;
    unsigned levels;
};

/* Reads nothing. */
void directory_open(struct task *task, const struct segment *segment, uint64_t pages,
                    struct directory *directory);

/* Asks for the root and the level under it together. False if the root is at hand already. */
bool directory_want_top(struct task *task, const struct directory *directory);

/* Rows [first, end). Row end - 1 is on the last page, and `first` on or just after the first. */
struct rows {
    uint64_t first, end;
    uint64_t first_page, last_page;
};

/*
 * Says where the start of a page lies from the rows that are sought: -1 if none of them is before
 * it, 0 if some are on each side, and 1 if all are before it.
 */
typedef int directory_side(void *context, const struct separator *separator);

/* Sets the pages of `rows` to those where the sought rows are, if there are any. */
void directory_find(struct task *task, const struct directory *directory, directory_side *side,
                    void *context, struct rows *rows);

/* The same for the rows that start with a pattern of at most DEPTH_CAP bytes. */
void directory_find_pattern(struct task *task, const struct directory *directory,
                            const uint8_t *pattern, size_t m, struct rows *rows);

/* Rows [first, end) with their pages, where first < end. */
struct rows directory_find_rows(struct task *task, const struct directory *directory,
                                uint64_t first, uint64_t end);

#endif
