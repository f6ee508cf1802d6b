/*
 * Quire: a compressed full-text index that lives on disk.
 *
 * An index holds documents: named strings of any bytes, numbered from 0 in the order they were
 * added. It finds every occurrence of a pattern, never across two documents, and gives the
 * documents back, so it can replace them.
 *
 * Errors    A function that can fail returns a quire_status. After a failure, quire_last_error()
 *           names the file and the cause. The library never prints, exits or aborts.
 * Threads   Any number of threads may use one quire_index at once. Every other handle belongs to
 *           one thread at a time, and is closed before the index it came from.
 * Forks     A child may close any handle, and go on with an index, a cursor or a scan. A builder
 *           and its lock stay with the parent: in the child, calls on it fail.
 * Growth    A structure whose first member is `struct_size` may gain members at its end. Start it
 *           from its _INIT macro, and a program keeps working with every later library. So may a
 *           structure that the library hands out by const pointer. All others are frozen.
 */
#ifndef QUIRE_H
#define QUIRE_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#if defined(__GNUC__)
#define QUIRE_API __attribute__((visibility("default")))
#else
#define QUIRE_API
#endif

#define QUIRE_VERSION "0.2.0"

#define QUIRE_AUTO UINT64_MAX /* as a size: let the library choose */
#define QUIRE_ALL UINT64_MAX  /* as a count or a length: no limit */
#define QUIRE_NONE UINT64_MAX /* as an offset or a document: there is none */

#define QUIRE_MAX_PATTERN ((size_t)16 << 20) /* bytes */
#define QUIRE_MAX_NAME ((size_t)65535)       /* bytes */
#define QUIRE_MAX_NOTE ((size_t)4096)        /* bytes */
#define QUIRE_MAX_METADATA ((size_t)1 << 20) /* bytes, of one document */
#define QUIRE_MAX_KEY ((size_t)1 << 17)      /* bytes, of an item of the catalog */
#define QUIRE_MAX_VALUE ((size_t)1 << 19)    /* bytes, of an item of the catalog */
#define QUIRE_MAX_SEGMENTS ((size_t)1 << 20)

/* ---- Errors ------------------------------------------------------------------------------- */

/* Later versions may add codes. Treat any that you do not know as a failure. */
typedef enum quire_status {
    QUIRE_OK = 0,
    QUIRE_E_IO = 1,           /* the system refused a read, a write or a path */
    QUIRE_E_CORRUPT = 2,      /* the index is damaged */
    QUIRE_E_VERSION = 3,      /* the index was written by a newer Quire */
    QUIRE_E_MEMORY = 4,       /* an allocation failed */
    QUIRE_E_ARGUMENT = 5,     /* an argument or option is wrong, or past a stated limit */
    QUIRE_E_NOT_INDEX = 6,    /* the path is something other than an index */
    QUIRE_E_NOT_FOUND = 7,    /* no document has that name */
    QUIRE_E_EXISTS = 8,       /* there is an index already, and QUIRE_BUILD_FORCE was not given */
    QUIRE_E_BUSY = 9,         /* another writer holds the index */
    QUIRE_E_UNSUPPORTED = 10, /* this index was built without what the call needs */
    QUIRE_E_CANCELLED = 11,   /* a callback or a signal asked to stop */
    QUIRE_E_BUDGET = 12,      /* the work cannot be done within the memory limit */
    QUIRE_E_INPUT = 13        /* a file to be read is damaged, or not in the format asked for */
} quire_status;

/* The version of the library in use, which may be later than QUIRE_VERSION. */
QUIRE_API const char *quire_version(void);

/* A few fixed words for a status. */
QUIRE_API const char *quire_status_text(quire_status status);

/* The message of this thread's latest failure, valid until its next call of the library. */
QUIRE_API const char *quire_last_error(void);

/* Sets that message, for a library built on this one. A long one loses its middle. */
QUIRE_API void quire_set_last_error(const char *message);

/*
 * Between these two calls a signal, such as SIGINT, also stops this thread's queries: they soon
 * fail with QUIRE_E_CANCELLED, and a cursor that does is over. The index and other threads are
 * unharmed. The program's own handler runs as before; a signal without one is left alone. Only one
 * thread of a process may use them at a time.
 */
QUIRE_API quire_status quire_interrupt_begin(int signal);
QUIRE_API void quire_interrupt_end(void);

/* Reads "4096", "64K", "1.5G" and so on; K, M, G and T are powers of 1,024. */
QUIRE_API quire_status quire_parse_size(const char *text, uint64_t *size);

/*
 * How many threads work when `wanted` are asked for: no more than the process's address space has
 * room for. 0 stands for the cores available, within its quota.
 */
QUIRE_API uint32_t quire_threads_for(uint32_t wanted);

/* ---- Kinds -------------------------------------------------------------------------------- */

typedef struct quire_kind_option {
    const char *key;
    const char *values; /* "keys|binary|fm", "N", "SIZE|N%" */
    const char *preset; /* the default */
    const char *help;
} quire_kind_option;

/* The name of kind number `i`, or NULL past the last. Kind 0 is the default. */
QUIRE_API const char *quire_kind_name(size_t i);

/* One line on what a kind is for, or NULL if there is no such kind. */
QUIRE_API const char *quire_kind_summary(const char *kind);

/* Option number `i` of a kind, or NULL past the last. */
QUIRE_API const quire_kind_option *quire_kind_option_at(const char *kind, size_t i);

/*
 * How a figure of a kind changes from a sample to the whole of a text: it is multiplied by three
 * ratios of the whole to the sample, each raised to its exponent here.
 */
typedef struct quire_scaling {
    double width;   /* lg(length): the width of a position */
    double phrases; /* LZ77 phrases for each byte */
    double lines;   /* strings of 64 bytes that have not occurred before, for each byte */
} quire_scaling;

/* What a kind costs, roughly, for choosing between kinds and between searching and scanning. */
typedef struct quire_kind_profile {
    int has_c; /* whether quire_info.c is a figure of this kind */

    /* Costs are in the bytes that a scan covers meanwhile. */
    int extracts_in_bulk; /* a long range is as fast as a scan, so threads can share the text */
    uint64_t count_cost;
    uint64_t hit_cost;  /* to locate a hit and extract its line */
    uint64_t byte_cost; /* for each further byte extracted */
    uint64_t margin;    /* bytes worth extracting at first on either side of a hit */

    double reads_per_bit; /* pages to search a segment, for each bit of a position */
    double reads_per_hit;

    /* Sizes are in bytes for each byte of text. */
    double size_floor;   /* that no repetition saves, and that is not scaled */
    double size_per_bit; /* more, for each bit by which a position is wider than in the sample */
    quire_scaling size;
    quire_scaling build_time;

    /* Bytes of a build's memory for each byte of text that is new, if that is what ends a segment.
     */
    double memory_per_new_byte;
    const char *variant; /* NULL, or other options that are worth weighing against these */
} quire_kind_profile;

/* `options` may be NULL, or as in quire_info. NULL if the kind or an option is unknown. */
QUIRE_API const quire_kind_profile *quire_kind_profile_of(const char *kind, const char *options);

/* ---- Opening ------------------------------------------------------------------------------ */

typedef struct quire_index quire_index;

typedef enum quire_device {
    QUIRE_DEVICE_AUTO = 0, /* io_uring, or pread where the system refuses a ring */
    QUIRE_DEVICE_URING = 1,
    QUIRE_DEVICE_PREAD = 2,
    QUIRE_DEVICE_MEMORY = 3 /* read and check everything now; queries read nothing */
} quire_device;

/* Why a page was read. */
typedef enum quire_purpose {
    QUIRE_READ_RESIDENT = 0, /* opening, and the first use of a page that then stays in RAM */
    QUIRE_READ_SEARCH = 1,   /* finding the pattern, comparisons with the text included */
    QUIRE_READ_LOCATE = 2,   /* listing its positions */
    QUIRE_READ_TEXT = 3      /* output: text, line numbers, names */
} quire_purpose;
#define QUIRE_PURPOSES 4

/* One request to the device. */
typedef struct quire_read {
    uint64_t query; /* from 1, in the order asked; 0 for opening and for output */
    uint64_t round; /* from 1: one more than the round of the latest read it depends on */
    quire_purpose purpose;
    uint64_t segment;
    const char *section;
    uint64_t page; /* in the segment's file */
    uint64_t count;
} quire_read;

#define QUIRE_OPEN_PRELOAD 1u /* read the resident sections now, not on first use */
/* While the device is idle, a search of lcsa reads ahead of its need: fewer rounds, more reads. */
#define QUIRE_OPEN_SPECULATE 2u
/*
 * Keep only a segment's table of documents until its text is needed, in a fifth of the memory. For
 * totals and names of an index of thousands of segments. quire_info then tells nothing of sections.
 */
#define QUIRE_OPEN_LAZILY 4u

typedef struct quire_open_options {
    size_t struct_size;
    quire_device device;
    uint32_t flags;
    uint64_t cache;    /* bytes for paged sections; 0 keeps none between queries. Auto: 32 MiB */
    uint64_t resident; /* bytes for resident sections. Auto: half of the available memory */
    uint32_t depth;    /* queries of a batch in flight on each thread; 0 for 64 */
    uint32_t threads;  /* that share a batch; 0 for the cores available */
    /* Called for every read, by one thread at a time. It must not call the library. */
    void (*trace)(void *context, const quire_read *read);
    void *context;
    uint64_t scan_memory; /* that each scan may take to go faster. Auto: 1/8 of what is available */
} quire_open_options;
#define QUIRE_OPEN_OPTIONS_INIT                                                                    \
    {                                                                                              \
        sizeof(quire_open_options), QUIRE_DEVICE_AUTO, 0, QUIRE_AUTO, QUIRE_AUTO, 0, 0, NULL,      \
            NULL, QUIRE_AUTO                                                                       \
    }

/*
 * Opens the version of the index that is current, and keeps to it whatever writers do later.
 * Costs one read for the manifest and one for each segment. `options` may be NULL.
 * A segment that is damaged or missing fails only the calls that need it.
 */
QUIRE_API quire_status quire_open(const char *path, const quire_open_options *options,
                                  quire_index **index);

/* Accepts NULL, as every function that closes or frees does. */
QUIRE_API void quire_close(quire_index *index);

typedef struct quire_section_info {
    const char *name;
    uint64_t bytes; /* on disk, over all segments, second copies and padding included */
    uint64_t resident_bytes;
} quire_section_info;

typedef struct quire_info {
    const char *kind;
    const char *options; /* every option of the kind: "key=value key=value" */
    uint64_t format;     /* version of the file format */
    uint64_t generation; /* grows with every change that is published */
    uint64_t documents;
    uint64_t removed_documents; /* whose space compaction would give back */
    uint64_t segments;
    uint64_t damaged_segments; /* that could not be opened */
    uint64_t page_size;
    uint64_t text_bytes; /* of the documents that are not removed */
    uint64_t index_bytes;
    uint64_t resident_bytes;
    uint64_t loaded_bytes;   /* RAM taken by preloading or by the memory device */
    uint32_t document_flags; /* every QUIRE_DOCUMENT_ flag that some document has, or had */
    int can_locate;          /* 0 if the index only counts and scans */
    double c;                /* lcsa: bytes of suffix pages / 4n. Other kinds: 0 */
    size_t section_count;
    const quire_section_info *sections; /* their bytes add up to index_bytes */
    const char *locate_section;         /* the one that holds those suffix pages; NULL if c is 0 */
} quire_info;

/* Valid until the index is closed. Reads nothing. */
QUIRE_API const quire_info *quire_get_info(const quire_index *index);

/*
 * Counts the files in the index's folder that the open version does not use: what a writer left
 * when it failed or has under way, and older segments kept for readers. The next writer uses them
 * or clears them.
 */
QUIRE_API quire_status quire_get_leftovers(const quire_index *index, uint64_t *files,
                                           uint64_t *bytes);

/* Totals since the index was opened. A cursor's share is complete once it is closed. */
typedef struct quire_stats {
    size_t struct_size;
    quire_device device; /* the one in use, never AUTO */
    int direct;          /* whether reads bypass the kernel's page cache */
    uint64_t queries;    /* patterns */
    uint64_t occurrences;
    uint64_t rounds;                /* summed over queries, opening and output */
    uint64_t reads[QUIRE_PURPOSES]; /* pages from the device */
    uint64_t requests;              /* those reads, with adjacent pages merged */
} quire_stats;
#define QUIRE_STATS_INIT                                                                           \
    {                                                                                              \
        sizeof(quire_stats), QUIRE_DEVICE_AUTO, 0, 0, 0, 0, {0, 0, 0, 0}, 0                        \
    }

QUIRE_API quire_status quire_get_stats(const quire_index *index, quire_stats *stats);

/* ---- Searching ---------------------------------------------------------------------------- */

/* From 1 to QUIRE_MAX_PATTERN bytes of any value. */
typedef struct quire_pattern {
    const void *bytes;
    size_t length;
} quire_pattern;

/* What one pattern of a batch took. */
typedef struct quire_cost {
    uint64_t reads[QUIRE_PURPOSES];
    uint64_t rounds;
    double seconds; /* from its start to its end, waiting behind others included */
} quire_cost;

typedef struct quire_hit {
    uint64_t document;
    uint64_t offset;
} quire_hit;

QUIRE_API quire_status quire_exists(quire_index *index, const void *pattern, size_t length,
                                    int *found);

/* Overlapping occurrences all count. */
QUIRE_API quire_status quire_count(quire_index *index, const void *pattern, size_t length,
                                   uint64_t *count);

/* Fills counts[0..n) and, unless it is NULL, costs[0..n). The patterns' reads overlap. */
QUIRE_API quire_status quire_count_batch(quire_index *index, const quire_pattern *patterns,
                                         size_t n, uint64_t *counts, quire_cost *costs);

typedef struct quire_cursor quire_cursor;

#define QUIRE_LOCATE_UNORDERED 1u /* hits in any order, soon after they are found */

typedef struct quire_locate_options {
    size_t struct_size;
    uint32_t flags;
    uint64_t limit;      /* stop after any this many hits of each pattern */
    uint64_t memory;     /* for putting hits in order, beyond which they spill. Auto: 16 MiB */
    const char *scratch; /* folder to spill to; NULL for $TMPDIR, or else /var/tmp */
    quire_cost *costs;   /* NULL, or one for each pattern; filled once the cursor has ended */
} quire_locate_options;
#define QUIRE_LOCATE_OPTIONS_INIT                                                                  \
    {                                                                                              \
        sizeof(quire_locate_options), 0, QUIRE_ALL, QUIRE_AUTO, NULL, NULL                         \
    }

/* Opens a cursor over a pattern's hits. The pattern is copied. `options` may be NULL. */
QUIRE_API quire_status quire_locate(quire_index *index, const void *pattern, size_t length,
                                    const quire_locate_options *options, quire_cursor **cursor);

/* The same for several patterns: all hits of the first, then of the second, and so on. */
QUIRE_API quire_status quire_locate_batch(quire_index *index, const quire_pattern *patterns,
                                          size_t n, const quire_locate_options *options,
                                          quire_cursor **cursor);

/*
 * Puts up to `capacity` hits, all of one pattern, in `hits`. It may give fewer although more
 * follow; *count is 0 only at the end.
 */
QUIRE_API quire_status quire_cursor_next(quire_cursor *cursor, quire_hit *hits, size_t capacity,
                                         size_t *count);

/* Which pattern of the batch, from 0, the latest hits belong to. */
QUIRE_API size_t quire_cursor_pattern(const quire_cursor *cursor);

/* May be called at any point. Waits for the reads that are in flight. */
QUIRE_API void quire_cursor_close(quire_cursor *cursor);

/* ---- Searching with options --------------------------------------------------------------- */

/* The documents numbered from `first` up to, and without, `end`. */
typedef struct quire_run {
    uint64_t first;
    uint64_t end;
} quire_run;

#define QUIRE_MAX_MISMATCHES 3
#define QUIRE_MAX_SPELLINGS 8 /* of one character */

/* One way to write a character. */
typedef struct quire_spelling {
    uint8_t length; /* from 1 to 7 */
    uint8_t bytes[7];
} quire_spelling;

/*
 * Lists the ways to write the character that starts `length` > 0 bytes, and returns how many there
 * are. The first is the character as it stands there, and none is a prefix of another.
 */
typedef size_t quire_speller(void *context, const void *bytes, size_t length,
                             quire_spelling spellings[QUIRE_MAX_SPELLINGS]);

#define QUIRE_SEARCH_UNORDERED 1u /* hits may come in any order */
/*
 * Also finds the reverse complement of each pattern, which must be in IUPAC's codes for bases. A
 * place that matches on both strands is two hits.
 */
#define QUIRE_SEARCH_BOTH_STRANDS 2u
#define QUIRE_SEARCH_DOCUMENTS 4u /* only for counting: count the documents that hold a hit */

/* With these left as they start, a search is quire_count_batch() or quire_locate_batch(). */
typedef struct quire_search_options {
    size_t struct_size;
    uint32_t flags;
    uint32_t mismatches; /* bytes in which a hit may differ from its pattern */
    /*
     * NULL to match bytes. quire_spell_any_case(), of <quire_tools.h>, ignores case. With
     * mismatches only spellings of one byte count, and a longer character that has several is
     * refused.
     */
    quire_speller *speller;
    void *context; /* the speller's */
    /* NULL for all documents, or else the only ones to search: in order, and not overlapping. */
    const quire_run *within;
    size_t within_count;

    /* Counting ignores the rest. */

    /*
     * Draw this many of each pattern's hits, uniformly and without replacement, or give all if
     * there are no more. The draw depends only on the index, the pattern, the options and `seed`.
     * To draw from several indexes, count in each, share the sample out by the multivariate
     * hypergeometric law, and give each its own seed.
     */
    uint64_t sample;
    uint64_t seed;
    uint64_t limit; /* this and the rest as in quire_locate_options; not with `sample` */
    uint64_t memory;
    const char *scratch;
} quire_search_options;
#define QUIRE_SEARCH_OPTIONS_INIT                                                                  \
    {                                                                                              \
        sizeof(quire_search_options), 0, 0, NULL, NULL, NULL, 0, QUIRE_ALL, 0, QUIRE_ALL,          \
            QUIRE_AUTO, NULL                                                                       \
    }

/*
 * Fills counts[0..n). `options` may be NULL. Counting documents, or within some of them, needs an
 * index that can locate, and costs up to a locate.
 */
QUIRE_API quire_status quire_search_count(quire_index *index, const quire_pattern *patterns,
                                          size_t n, const quire_search_options *options,
                                          uint64_t *counts);

typedef struct quire_found {
    uint64_t pattern; /* of the batch, from 0 */
    uint64_t document;
    uint64_t offset;
    uint64_t length; /* the pattern's, unless a spelling has another */
    uint32_t mismatches;
    uint32_t reverse; /* 1 if the text there is the reverse complement */
} quire_found;

typedef struct quire_search quire_search;

/*
 * Opens a cursor over the hits: by pattern, then by document and offset, the forward strand first.
 * The patterns and the options are copied, and the speller is called only before this returns.
 */
QUIRE_API quire_status quire_search_open(quire_index *index, const quire_pattern *patterns,
                                         size_t n, const quire_search_options *options,
                                         quire_search **search);

/* Puts up to `capacity` hits in `found`. It may give fewer; *count is 0 only at the end. */
QUIRE_API quire_status quire_search_next(quire_search *search, quire_found *found, size_t capacity,
                                         size_t *count);
QUIRE_API void quire_search_close(quire_search *search);

/* ---- What follows a pattern --------------------------------------------------------------- */

#define QUIRE_MAX_CONTINUATION ((size_t)1024) /* bytes */

#define QUIRE_NEXT_BACKOFF 1u /* use the longest suffix of the pattern that occurs */

typedef struct quire_next_options {
    size_t struct_size;
    uint32_t flags;
    uint64_t length; /* bytes in a continuation; fewer where its document ends, and so maybe none */
    uint64_t top;    /* how many to give; QUIRE_ALL takes memory for every one */
} quire_next_options;
#define QUIRE_NEXT_OPTIONS_INIT                                                                    \
    {                                                                                              \
        sizeof(quire_next_options), 0, 1, 10                                                       \
    }

typedef struct quire_continuation {
    const void *bytes;
    size_t length;
    uint64_t count; /* of the hits that it follows */
} quire_continuation;

typedef struct quire_continuations {
    size_t context_length; /* bytes at the end of the pattern that were used; 0 if none occur */
    uint64_t hits;         /* of those bytes: the sum over all continuations, given or not */
    size_t count;
    const quire_continuation *items; /* the most frequent first, and then in byte order */
} quire_continuations;

/*
 * What follows the hits of a pattern. `options` may be NULL. To ask several indexes, ask each for
 * QUIRE_ALL, keep the answers with the greatest context_length, and add the counts of equal bytes.
 */
QUIRE_API quire_status quire_next(quire_index *index, const void *pattern, size_t length,
                                  const quire_next_options *options,
                                  const quire_continuations **continuations);
QUIRE_API void quire_continuations_free(const quire_continuations *continuations);

/* ---- The spans of a text that occur ------------------------------------------------------- */

typedef struct quire_span {
    uint64_t text; /* of the batch, from 0 */
    uint64_t start;
    uint64_t end;   /* one past its last byte */
    uint64_t count; /* of its hits */
} quire_span;

typedef struct quire_spans {
    size_t count;
    const quire_span *items; /* by text, and then by start */
} quire_spans;

/*
 * Finds each span of `min_length` >= 1 bytes or more that occurs in the index, and lies inside no
 * longer such span. A text may have any length, 0 too, but a span longer than QUIRE_MAX_PATTERN is
 * refused. A span's bytes are a pattern, so locating them gives its sources.
 */
QUIRE_API quire_status quire_match(quire_index *index, const quire_pattern *texts, size_t n,
                                   uint64_t min_length, const quire_spans **spans);
QUIRE_API void quire_spans_free(const quire_spans *spans);

/*
 * Turns the spans that several indexes gave for the same texts, in any order, into those that one
 * index of all their documents would give. Works in place, and returns how many are left.
 */
QUIRE_API size_t quire_spans_merge(quire_span *spans, size_t n);

typedef struct quire_coverage {
    uint64_t covered; /* bytes of the text that lie in some span */
    uint64_t longest; /* bytes in its longest span */
} quire_coverage;

/* Fills coverage[0..texts) from spans in the order of quire_spans. */
QUIRE_API void quire_spans_cover(const quire_span *spans, size_t n, quire_coverage *coverage,
                                 size_t texts);

/* ---- Text --------------------------------------------------------------------------------- */

/* Copies up to `length` bytes of a document; *copied is less only where the document ends. */
QUIRE_API quire_status quire_extract(quire_index *index, uint64_t document, uint64_t offset,
                                     void *buffer, size_t length, size_t *copied);

typedef struct quire_range {
    uint64_t document;
    uint64_t offset;
    size_t length;
    void *buffer;  /* room for `length` bytes */
    size_t copied; /* out */
    uint64_t line; /* out, with QUIRE_EXTRACT_LINES: the line that holds `offset`, from 1 */
} quire_range;

#define QUIRE_EXTRACT_LINES 1u

/* Extracts many ranges with their reads overlapped. Ranges in text order share the most work. */
QUIRE_API quire_status quire_extract_batch(quire_index *index, quire_range *ranges, size_t n,
                                           uint32_t flags);

/* lines[i] becomes the line, from 1, that holds hits[i]. A line ends after each byte 10. */
QUIRE_API quire_status quire_line_numbers(quire_index *index, const quire_hit *hits, size_t n,
                                          uint64_t *lines);

typedef struct quire_snippet {
    size_t length; /* of the snippet: less than its slot near either end of the document */
    size_t before; /* bytes of it that precede the hit */
} quire_snippet;

/*
 * Shows hits of a pattern of `length` bytes with `context` bytes on either side. Snippet i starts
 * at text + i * (length + 2 * context), and `text` has room for n such slots.
 */
QUIRE_API quire_status quire_display(quire_index *index, const quire_hit *hits, size_t n,
                                     size_t length, size_t context, void *text,
                                     quire_snippet *snippets);

/* Decodes documents in order with deep read-ahead: the fast way to read much text. */
typedef struct quire_scan quire_scan;

typedef struct quire_chunk {
    uint64_t document;
    uint64_t offset;
    const void *bytes;
    size_t length; /* 0 only if nothing of the document is left to give */
    int last;      /* whether the document ends here */
} quire_chunk;

/* Scans up to `documents` documents, starting at byte `offset` of number `first`. */
QUIRE_API quire_status quire_scan_open(quire_index *index, uint64_t first, uint64_t offset,
                                       uint64_t documents, quire_scan **scan);

/*
 * *chunk is valid until the next call, and NULL at the end. Every document gives at least one.
 * After a failure the scan is over; to go on past damage, open another further on.
 */
QUIRE_API quire_status quire_scan_next(quire_scan *scan, const quire_chunk **chunk);
QUIRE_API void quire_scan_close(quire_scan *scan);

/* ---- Documents ---------------------------------------------------------------------------- */

/* What whoever added a document said of it. The library stores these and does not act on them. */
#define QUIRE_DOCUMENT_UTF8_BOM 0x01u
#define QUIRE_DOCUMENT_UTF16LE 0x02u
#define QUIRE_DOCUMENT_UTF16BE 0x04u
#define QUIRE_DOCUMENT_WINDOWS_1252 0x08u
#define QUIRE_DOCUMENT_UNPACKED 0x100u /* came out of an archive or a compressed file */
#define QUIRE_DOCUMENT_JSONL 0x200u    /* a field of a JSON Lines record */
#define QUIRE_DOCUMENT_FASTA 0x400u    /* the sequence of a FASTA record */
#define QUIRE_DOCUMENT_OPERAND 0x800u  /* a file that was named, not found in a directory */
#define QUIRE_DOCUMENT_KEPT 0x8000u    /* an earlier version, kept under a name of its own */

typedef struct quire_document {
    uint64_t number;
    const char *name; /* any bytes; a NUL follows them */
    size_t name_length;
    uint64_t size;
    uint64_t hash;      /* XXH3, 64 bits, of its bytes */
    uint64_t first_nul; /* offset of its first zero byte, or QUIRE_NONE */
    uint32_t flags;     /* this and the rest as in quire_attributes */
    uint32_t mode;
    int64_t modified_seconds;
    uint32_t modified_nanoseconds;
    const void *note;
    size_t note_length;
    const void *metadata; /* NULL until quire_documents_load_metadata(); then a NUL follows it */
    size_t metadata_length;
} quire_document;

typedef struct quire_documents quire_documents;

/* Fetches the descriptions of documents numbers[0..n), with their reads overlapped. */
QUIRE_API quire_status quire_documents_get(quire_index *index, const uint64_t *numbers, size_t n,
                                           quire_documents **documents);

/* The same for the n documents from number `first` on. */
QUIRE_API quire_status quire_documents_range(quire_index *index, uint64_t first, size_t n,
                                             quire_documents **documents);

/*
 * Fills in the metadata of every description in the set; a document without any gets 0 bytes. A few
 * reads for each run of neighbours, and none in a segment that has no metadata.
 */
QUIRE_API quire_status quire_documents_load_metadata(quire_documents *documents);

/* Description number i < n, valid until the set is freed. */
QUIRE_API const quire_document *quire_documents_at(const quire_documents *documents, size_t i);
QUIRE_API void quire_documents_free(quire_documents *documents);

/* The last document with this name, or QUIRE_E_NOT_FOUND. A few reads for each segment. */
QUIRE_API quire_status quire_find(quire_index *index, const char *name, size_t length,
                                  uint64_t *document);

/* ---- The catalog -------------------------------------------------------------------------- */

/*
 * Beside its documents an index has a catalog: items, each a key and a value of any bytes, in the
 * order of their keys. It is for what is not text to be searched, such as settings, links and
 * folders. The library does not act on it. It changes with the documents, in the same atomic step,
 * and is kept by compaction, copying and joining, where a later source's item replaces an earlier
 * one's. Documents are renumbered as others are removed, so an item should know them by name.
 * Keys that start with "quire." are those of libquire_tools.
 */
typedef struct quire_catalog quire_catalog;

typedef struct quire_item {
    const void *key;
    size_t key_length;
    const void *value;
    size_t value_length;
} quire_item;

/* Opens a cursor over the items whose keys start with `prefix`: all of them if `length` is 0. */
QUIRE_API quire_status quire_catalog_open(quire_index *index, const void *prefix, size_t length,
                                          quire_catalog **catalog);

/* The next few items, valid until the next call with this cursor. *count is 0 only at the end. */
QUIRE_API quire_status quire_catalog_next(quire_catalog *catalog, const quire_item **items,
                                          size_t *count);

/* Starts again with another prefix. Cheaper than a new cursor. */
QUIRE_API quire_status quire_catalog_seek(quire_catalog *catalog, const void *prefix,
                                          size_t length);

/*
 * The item with this whole key, valid until the next call with this cursor, or NULL if there is
 * none. Keys that are near each other share their reads. Seek before going on with the next items.
 */
QUIRE_API quire_status quire_catalog_get(quire_catalog *catalog, const void *key, size_t length,
                                         const quire_item **item);
QUIRE_API void quire_catalog_close(quire_catalog *catalog);

/* ---- Building and changing ---------------------------------------------------------------- */

/*
 * A builder is one change to an index. Nothing shows until quire_builder_finish() publishes all of
 * it at once; readers go on with the version they opened. An index has one writer at a time.
 * Segments that an interrupted builder finished are used again by the next with the same input.
 */
typedef struct quire_builder quire_builder;

typedef struct quire_progress {
    const char *phase; /* a few words, such as "sorting suffixes" */
    uint64_t segment;  /* how many are finished */
    double fraction;   /* of the whole change; of this segment if expected_bytes is unknown */
} quire_progress;

#define QUIRE_BUILD_FORCE 1u /* replace an index; never anything that is not one */
/*
 * Also builds again, as part of the change, neighbouring segments that are small and those that
 * are mostly removed text. An index that is changed often then stays small and fast.
 */
#define QUIRE_BUILD_MERGE 2u

/* Estimates, from `expected_bytes` and before any text is seen. */
typedef struct quire_plan {
    uint64_t memory;       /* the limit in force */
    uint64_t peak_memory;  /* what the build should take of it */
    uint64_t segment_size; /* the limit in force; lz77 and slp stop sooner if memory runs out */
    uint64_t segments;     /* at least; this and the rest are 0 if expected_bytes is unknown */
    uint64_t scratch_bytes;
    uint64_t
        index_bytes; /* by the index being changed, or else by what the kind takes of usual text */
    /* 0, except in a plan to build again: the segments that go, and the text that stays. */
    uint64_t rewritten_segments;
    uint64_t rewritten_bytes;
} quire_plan;

#define QUIRE_PARITY_AUTO (-1.0) /* 2 percent for a new index, and otherwise what it has */

/* What a change did. */
typedef struct quire_outcome {
    size_t struct_size;
    uint64_t added;           /* documents */
    uint64_t replaced;        /* documents that gave way to a later one of the same name */
    uint64_t removed;         /* documents dropped otherwise */
    uint64_t merged_segments; /* that were built again, as fewer or smaller ones */
    uint64_t indexed_bytes;   /* all text that was indexed: added, merged and removed */
    int published;            /* 0 if there was nothing to do, as for an index that is compact */
    uint64_t mended_pages;    /* by a repair or in a copy, from second copies and parity */
    uint64_t restored;        /* documents, by a repair, from their originals */
    uint64_t lost;            /* documents that a repair has neither restored nor dropped */
    uint64_t copied_bytes;    /* by quire_copy() */
} quire_outcome;
#define QUIRE_OUTCOME_INIT                                                                         \
    {                                                                                              \
        sizeof(quire_outcome), 0, 0, 0, 0, 0, 0, 0, 0, 0, 0                                        \
    }

typedef struct quire_build_options {
    size_t struct_size;
    const char *kind;    /* NULL for "lcsa" */
    const char *options; /* of the kind: "key=value", parted by spaces, commas or semicolons */
    uint32_t flags;
    uint32_t threads;        /* 0 for the cores available */
    uint64_t memory;         /* limit on the process's peak RSS. Auto: half of what is available */
    uint64_t segment_size;   /* most text in a segment, 64 KiB or more. Auto: from `memory` */
    uint64_t page_size;      /* a power of two from 4 KiB to 256 KiB. Auto: 4 KiB */
    uint64_t expected_bytes; /* of text to come, for the plan; QUIRE_AUTO if unknown */
    const char *scratch;     /* folder for scratch files; NULL for the index's own */
    /*
     * Either may be NULL. They are called by any of the build's threads, one at a time. A result
     * other than 0 from `progress` cancels the build. A notice is a sentence for the user.
     */
    int (*progress)(void *context, const quire_progress *progress);
    void (*notice)(void *context, const char *message);
    void *context;
    quire_outcome *outcome; /* NULL, or filled in once the change is made */
    /* NULL, or told of the segments that merging or compaction will build again, before it does. */
    void (*rewriting)(void *context, const quire_plan *plan);
    /* Pages of parity for every 100 that the text hangs on, up to 100; 0 for none. */
    double parity;
} quire_build_options;
#define QUIRE_BUILD_OPTIONS_INIT                                                                   \
    {                                                                                              \
        sizeof(quire_build_options), NULL, NULL, 0, 0, QUIRE_AUTO, QUIRE_AUTO, QUIRE_AUTO,         \
            QUIRE_AUTO, NULL, NULL, NULL, NULL, NULL, NULL, QUIRE_PARITY_AUTO                      \
    }

/*
 * Starts a new index in the folder `path`, or in memory if `path` is NULL. Refuses at once if the
 * memory limit, or the disk for `expected_bytes`, is clearly too small. `options` may be NULL.
 */
QUIRE_API quire_status quire_builder_create(const char *path, const quire_build_options *options,
                                            quire_builder **builder);

/*
 * Starts a change to an existing index, which keeps its kind, options and page size. A document
 * that is added replaces those of the same name that the index had.
 */
QUIRE_API quire_status quire_builder_open(const char *path, const quire_build_options *options,
                                          quire_builder **builder);

/* The version being changed, or NULL for a new index. Owned by the builder. */
QUIRE_API quire_index *quire_builder_base(quire_builder *builder);

/* Valid until the builder is finished or abandoned. */
QUIRE_API const quire_plan *quire_builder_plan(const quire_builder *builder);

/* Says how much text is to come, if that was not known at the start, and plans again. */
QUIRE_API quire_status quire_builder_expect(quire_builder *builder, uint64_t bytes);

/* Before that, says how many documents are to come, so that the plan can count their table. */
QUIRE_API quire_status quire_builder_expect_documents(quire_builder *builder, uint64_t documents,
                                                      uint64_t name_bytes);

/*
 * Says that the caller will itself hold this many bytes of the memory limit from now on, in all,
 * and plans again. It may be called at any time, and a lower figure changes nothing. If too little
 * would be left, the result is QUIRE_E_BUDGET, and the builder goes on as it was.
 */
QUIRE_API quire_status quire_builder_reserve(quire_builder *builder, uint64_t bytes);

typedef struct quire_attributes {
    size_t struct_size;
    uint32_t flags; /* QUIRE_DOCUMENT_ */
    uint32_t mode;  /* permission bits; 0 if unknown */
    int64_t modified_seconds;
    uint32_t modified_nanoseconds;
    const void *note; /* up to QUIRE_MAX_NOTE bytes of the caller's own */
    size_t note_length;
    /* Up to QUIRE_MAX_METADATA bytes. Unlike the note it is compressed, and read only on request.
     */
    const void *metadata;
    size_t metadata_length;
} quire_attributes;
#define QUIRE_ATTRIBUTES_INIT                                                                      \
    {                                                                                              \
        sizeof(quire_attributes), 0, 0, 0, 0, NULL, 0, NULL, 0                                     \
    }

/*
 * A document is streamed: begin, any number of writes, end. `size_hint` may be QUIRE_AUTO, or
 * wrong; it only helps to keep a document within one segment. Any of these calls may stop to build
 * a full segment. After a failure other than QUIRE_E_ARGUMENT the builder can only be abandoned.
 */
QUIRE_API quire_status quire_builder_begin(quire_builder *builder, const char *name,
                                           size_t name_length, uint64_t size_hint);
QUIRE_API quire_status quire_builder_write(quire_builder *builder, const void *bytes,
                                           size_t length);
QUIRE_API quire_status quire_builder_end(quire_builder *builder,
                                         const quire_attributes *attributes);

/* All three at once, with no attributes and a name that ends at its NUL. */
QUIRE_API quire_status quire_builder_add(quire_builder *builder, const char *name,
                                         const void *bytes, size_t length);

/* Drops every document of the base with this name; QUIRE_E_NOT_FOUND if there is none. */
QUIRE_API quire_status quire_builder_remove(quire_builder *builder, const char *name,
                                            size_t name_length);

/* Drops one document of the base, by its number there. Dropping it twice does no harm. */
QUIRE_API quire_status quire_builder_remove_number(quire_builder *builder, uint64_t document);

/*
 * Adds a copy of a document of the base under another name, with its attributes and metadata, and
 * with `flags` added to its own. It may be one that this change replaces or drops. If it is
 * damaged, the result is QUIRE_E_CORRUPT, nothing is added, and the builder can go on.
 */
QUIRE_API quire_status quire_builder_copy(quire_builder *builder, uint64_t document,
                                          const char *name, size_t name_length, uint32_t flags);

/*
 * Sets an item of the catalog, or erases it if it is there. Keys may come in any order and at any
 * time, and the last call for a key holds. The base's catalog does not show the change.
 */
QUIRE_API quire_status quire_builder_put(quire_builder *builder, const void *key, size_t key_length,
                                         const void *value, size_t value_length);
QUIRE_API quire_status quire_builder_erase(quire_builder *builder, const void *key,
                                           size_t key_length);

/*
 * Quire 0.1.0 can read an index with a catalog, but drops the catalog when it makes a change. For
 * items that must not be lost so, this raises the index to format 2, which it refuses. So does a
 * document with metadata, unless it has QUIRE_DOCUMENT_FASTA.
 */
QUIRE_API quire_status quire_builder_fence(quire_builder *builder);

/*
 * For input that may fail half way. Mark between documents, which costs next to nothing.
 * Withdrawing takes back all that was done since the latest mark, or else since the start: the
 * documents added, an open one too, what they replaced, removals, and changes to the catalog.
 */
QUIRE_API quire_status quire_builder_mark(quire_builder *builder);
QUIRE_API quire_status quire_builder_withdraw(quire_builder *builder);

/*
 * Publishes the change and frees the builder, whether it succeeds or not. Unless `index` is NULL
 * it then opens the result with `options`. An index built in memory needs `index`, and always
 * uses the memory device.
 */
QUIRE_API quire_status quire_builder_finish(quire_builder *builder,
                                            const quire_open_options *options, quire_index **index);

/* Frees the builder and leaves the index as it was. */
QUIRE_API void quire_builder_abandon(quire_builder *builder);

/* Writes a copy of an open index, such as one built in memory. `flags` are QUIRE_BUILD_. */
QUIRE_API quire_status quire_save(quire_index *index, const char *path, uint32_t flags);

/*
 * Makes a backup of the open version, while writers go on: whole files, never links, with every
 * page checked. Over an earlier copy of the same index it checks what is there and copies only what
 * is new; any other index needs QUIRE_BUILD_FORCE. Of `options` it uses the flags, callbacks and
 * outcome.
 */
QUIRE_API quire_status quire_copy(quire_index *index, const char *path,
                                  const quire_build_options *options);

/*
 * Builds an index again from its own text, in the fewest segments and without what was removed. A
 * kind, options, page size or parity that is given converts it. If there is nothing to gain and
 * every page is sound, it is left as it is.
 */
QUIRE_API quire_status quire_compact(const char *path, const quire_build_options *options);

/*
 * Makes one index of several that share a kind, options and page size, without sorting again. A
 * name in a later source replaces the same name in an earlier one. The sources stay as they are.
 */
QUIRE_API quire_status quire_join(const char *path, const char *const *sources, size_t n,
                                  const quire_build_options *options);

/*
 * The same as a change that is still open. Its base has the documents of all the sources, in order,
 * with those that are replaced still among them.
 */
QUIRE_API quire_status quire_builder_join(const char *path, const char *const *sources, size_t n,
                                          const quire_build_options *options,
                                          quire_builder **builder);

/* ---- Checking ----------------------------------------------------------------------------- */

/* What a repair can do about damage. */
typedef enum quire_mending {
    QUIRE_MEND_IN_PLACE = 0,  /* a second copy or parity has it, and readers use those meanwhile */
    QUIRE_MEND_FROM_TEXT = 1, /* only searching suffers, until the segment is built again */
    QUIRE_MEND_LOST = 2       /* text may be lost, or items of the catalog */
} quire_mending;

typedef struct quire_damage {
    const char *message;     /* the file, the page and the cause */
    uint64_t first_document; /* the documents whose text may be lost */
    uint64_t documents;      /* 0 if none is: there is a second copy, or only searching suffers */
    quire_mending mending;
} quire_damage;

/* Also checks the text against its hashes, and the index against the text. */
#define QUIRE_VERIFY_DEEP 1u

/*
 * Reads every page from the device and checks every structure. Calls `report`, which may be NULL
 * and may use the index, for each finding. Returns QUIRE_E_CORRUPT if there was any.
 */
QUIRE_API quire_status quire_verify(quire_index *index, uint32_t flags,
                                    void (*report)(void *context, const quire_damage *damage),
                                    void *context);

/* ---- Repairing ---------------------------------------------------------------------------- */

/* What became of a document that could not be read. */
typedef enum quire_fate {
    QUIRE_FATE_RESTORED = 0, /* from its original */
    QUIRE_FATE_DROPPED = 1,
    QUIRE_FATE_LOST = 2 /* it is still listed, and still cannot be read */
} quire_fate;

#define QUIRE_REPAIR_DEEP 1u      /* also mend what only QUIRE_VERIFY_DEEP finds */
#define QUIRE_REPAIR_DROP_LOST 2u /* drop what cannot be restored, so that the index is sound */

typedef struct quire_repair_options {
    size_t struct_size;
    uint32_t flags;
    /* May be NULL. `number` is from before the repair; `document` is NULL if its name is lost too.
     */
    void (*report)(void *context, uint64_t number, const quire_document *document, quire_fate fate);
    void *context;
} quire_repair_options;
#define QUIRE_REPAIR_OPTIONS_INIT                                                                  \
    {                                                                                              \
        sizeof(quire_repair_options), 0, NULL, NULL                                                \
    }

/*
 * Mends bad pages from their second copies and from parity, and builds again the segments that have
 * lost others. If something is still lost, it publishes what it could do, fills in the outcome, and
 * returns QUIRE_E_CORRUPT. Either set of options may be NULL.
 */
QUIRE_API quire_status quire_repair(const char *path, const quire_build_options *options,
                                    const quire_repair_options *repair);

/*
 * The same as a change that is still open, for quire_builder_finish(). Documents given to this
 * builder are not added. One that has the size and hash of a lost document restores that one, under
 * its old name and attributes. Removing, copying and changing the catalog do nothing.
 */
QUIRE_API quire_status quire_builder_repair(const char *path, const quire_build_options *options,
                                            const quire_repair_options *repair,
                                            quire_builder **builder);

/* How many lost documents such a builder could still restore. 0 for any other builder. */
QUIRE_API uint64_t quire_builder_wanted(const quire_builder *builder);

#ifdef __cplusplus
}
#endif
#endif
