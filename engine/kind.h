/*
 * What an index kind provides. A kind indexes one string of n >= 1 bytes of any values, in one
 * segment. Documents, seams, removal, ordering, line numbers and threads are the engine's.
 *
 * Queries run as tasks (io/task/task.h), many at once and on several threads, so `self` is
 * read-only once opened. Patterns have 1 <= m <= n bytes and ranges lie inside the text. A segment
 * may be hostile, with good checksums over bad contents: whatever it holds, an operation must end,
 * stay inside its buffers and take bounded memory. Call section_corrupt() on what cannot be right.
 */
#ifndef QUIRE_ENGINE_KIND_H
#define QUIRE_ENGINE_KIND_H

#include "engine/job.h"
#include "engine/quire.h"
#include "layout/text/text_store.h"

enum {
    KIND_OPTIONS = 16 /* at most */
};

enum option_type {
    OPTION_CHOICE, /* one of `values`, "a|b|c"; its value is its place there, from 0 */
    OPTION_NUMBER, /* from `least` to `most` */
    OPTION_SHARE   /* a size, or a percentage of the text: see option_share() */
};

/*
 * A segment records the value of every option by its place in the kind's table, so a table and a
 * list of choices only grow at their ends, and 0 must mean what the kind did before it had the
 * option. Defaults may change.
 */
struct kind_option {
    quire_kind_option about;
    enum option_type type;
    uint64_t least, most;
};

/* The bytes that the value of an OPTION_SHARE stands for, for a text of n bytes. */
uint64_t option_share(uint64_t value, uint64_t n);
bool option_is_percentage(uint64_t value);

/* The means of a build, for planning. */
struct kind_means {
    const uint64_t *options;
    uint64_t memory; /* the limit of the job's pool */
    unsigned threads;
    uint32_t page_size;
};

/* What a build of one segment of usual text should take. */
struct kind_estimate {
    uint64_t memory;
    uint64_t scratch_bytes; /* beside the text itself */
    uint64_t index_bytes;
};

/* Watches a segment fill, for a kind whose build takes memory by what the text holds. */
struct gauge {
    struct kind_means means;
    struct pool pool; /* for `state`; it is cleared before the segment is built */
    void *state;      /* NULL at first */
    uint64_t room; /* out: more bytes, of any values, that a build is expected to fit; 0 if full */
};

/* What the engine must know of a kind with given options. */
struct kind_traits {
    bool count_only;        /* it cannot locate, and extraction is slow: it serves only scans */
    bool wants_one_segment; /* cutting the text loses compression, so the user is warned */
    uint32_t line_step;     /* newlines are counted every so many bytes: a power of two from 64 to
                               32,768. A sample takes 2.3 bytes, and a line number extracts up to
                               half a step. */
    /* Static. Its figures are fitted to the benchmark: change them when the format changes much. */
    const quire_kind_profile *profile;
};

/* Where locate() puts positions: each once, in any order. */
struct hits {
    /* A hint of how many more are of use, or UINT64_MAX. Go on until stopped all the same. */
    uint64_t wanted;
    /*
     * Does not return once the engine has enough: the query unwinds. May suspend the task, but its
     * page pointers stay valid. Any lane may call it. A few hundred or more at a time is cheapest.
     */
    void (*put)(struct task *task, struct hits *hits, const uint64_t *positions, size_t count);
};

/* Where decode() puts the text, in order, in pieces of any size. May suspend or unwind likewise. */
struct text_sink {
    void (*put)(struct task *task, struct text_sink *sink, const uint8_t *bytes, size_t length);
    uint64_t memory; /* that decoding may take to go faster */
};

struct row_ops;

struct kind {
    const char *name;
    const char *summary;
    const struct kind_option *options;
    size_t option_count;

    /* So many at the table's end are left out of a manifest while 0, for readers that lack them. */
    size_t later_options;

    /* Optional: sets the options that others imply. Bit i of `given`: the user set option i. */
    void (*imply_options)(uint64_t *options, uint32_t given);

    /* Optional: refuses options that do not go together, with ERROR_ARGUMENT. */
    int (*check_options)(const uint64_t *options);
    struct kind_traits (*traits)(const uint64_t *options);

    /* The most text that a segment should hold by default; 0 if the memory is too little. */
    uint64_t (*segment_size)(const struct kind_means *means);

    /* With `memory` past means->memory, a segment of that size is refused. */
    struct kind_estimate (*estimate)(const struct kind_means *means, uint64_t n);

    /* Writes the kind's sections. Names that start with "docs", "lines" or "part" are taken. */
    int (*build)(struct job *job);

    /* Returns `self`, from segment_alloc(). On disk it should read nothing: use the facts. */
    void *(*open)(struct task *task, struct segment *segment, const uint64_t *options, uint64_t n);

    /* Reads count as PURPOSE_SEARCH until locate() switches them to PURPOSE_LOCATE. */
    uint64_t (*count)(struct task *task, const void *self, const uint8_t *pattern, size_t m);
    void (*locate)(struct task *task, const void *self, const uint8_t *pattern, size_t m,
                   struct hits *hits);
    void (*extract)(struct task *task, const void *self, uint64_t from, size_t length,
                    uint8_t *out);

    /* Bytes [from, end) at the speed of a scan. A failure comes after all that precedes it. */
    void (*decode)(struct task *task, const void *self, uint64_t from, uint64_t end,
                   struct text_sink *sink);

    /* The rest is optional. */

    /*
     * Is called with no bytes as a segment starts, and then with its text in order, never more at
     * once than there was room for. segment_size() is then only a ceiling.
     */
    int (*gauge)(struct gauge *gauge, const uint8_t *bytes, size_t length);

    /*
     * What the user should know before n bytes are built into a segment that will be scanned in
     * `scan_memory`, to follow the words "a segment of SIZE". NULL if there is nothing.
     */
    const char *(*caution)(const uint64_t *options, uint64_t n, uint64_t scan_memory);

    /* For a kind that can tell sooner than it can count. */
    bool (*exists)(struct task *task, const void *self, const uint8_t *pattern, size_t m);

    /* For a kind that hides cache misses by interleaving patterns. Used on the memory device. */
    void (*count_many)(struct task *task, const void *self, const quire_pattern *patterns, size_t n,
                       uint64_t *counts);

    /* For a kind that shares work between ranges. Otherwise each gets a lane and extract(). */
    void (*extract_many)(struct task *task, const void *self, const struct text_range *ranges,
                         size_t n);

    /* For a kind that sorts suffixes: see row_ops.h. */
    const struct row_ops *rows;

    /* Checks its structures against each other, for `quire verify`, in bounded memory. */
    void (*verify)(struct task *task, const void *self);

    /*
     * For `verify --deep`: checks all that searching relies on against the text, so that wrong
     * contents under good checksums come to light. The engine itself checks the decoded text
     * against its hashes, and a sample of queries against that text.
     */
    void (*verify_deep)(struct task *task, const void *self);

    /*
     * The text [*from, *end) that is lost with a page of a SECTION_TEXT section. Without this, all
     * of it is taken to be.
     */
    void (*text_on_page)(struct task *task, const void *self, const struct section *section,
                         uint64_t page, uint64_t *from, uint64_t *end);

    /* The section whose size gives c in the bound ceil(c * occ / B). */
    const char *locate_section;
};

/* The table of kinds, in kinds.c. NULL past the last, or if there is none of that name. */
const struct kind *kind_at(size_t i);
const struct kind *kind_named(const char *name);

#endif
