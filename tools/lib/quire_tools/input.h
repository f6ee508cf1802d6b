/*
 * Reading files, archives and records as documents. change.h reads them into a builder.
 * docs/input.md tells which documents each kind of file gives, and what they are named.
 */
#ifndef QUIRE_TOOLS_INPUT_H
#define QUIRE_TOOLS_INPUT_H

#include "filter.h"
#include "listener.h"

#ifdef __cplusplus
extern "C" {
#endif

/* A document with one of these flags is not the file that it came from. */
#define QUIRE_DOCUMENT_ORIGINS                                                                     \
    (QUIRE_DOCUMENT_UNPACKED | QUIRE_DOCUMENT_JSONL | QUIRE_DOCUMENT_FASTA)

/* In a record's flags: how many colons the name of its file has, which tells where that ends. */
#define QUIRE_DOCUMENT_COLONS 0xFF0000u

/*
 * The ID of a FASTA or FASTQ record, or the LINE or LINE:FIELD of a JSON Lines record: the end of
 * its name, which a NUL follows. For any other document, its whole name.
 */
QUIRE_API const char *quire_record_id(const quire_document *document, size_t *length);

/* ---- Paths -------------------------------------------------------------------------------- */

/* Files and folders to read, in order. Beyond a few hundred KiB they wait in a temporary file. */
typedef struct quire_paths quire_paths;

QUIRE_API quire_status quire_paths_create(quire_paths **paths);
QUIRE_API void quire_paths_free(quire_paths *paths);

#define QUIRE_PATH_FOUND 1u   /* as if found in a folder: filtered already, and no operand */
#define QUIRE_PATH_LITERAL 2u /* "-" is a file of that name */

/* "-" is standard input. Documents are named after `name`, or after `path` if that is NULL. */
QUIRE_API quire_status quire_paths_add(quire_paths *paths, const char *path, const char *name,
                                       uint32_t flags);

/* Adds the paths that a file lists, or standard input for "-". `separator` is '\n' or 0. */
QUIRE_API quire_status quire_paths_add_list(quire_paths *paths, const char *file, int separator);

/* Stops at the first result other than QUIRE_OK, and returns it. */
QUIRE_API quire_status quire_paths_each(const quire_paths *paths,
                                        quire_status (*visit)(void *context, const char *path),
                                        void *context);

/* ---- How to read -------------------------------------------------------------------------- */

/* In these three, 0 leaves the choice to the index that is added to. Otherwise it stands for 1. */

typedef enum quire_format {
    QUIRE_FORMAT_DEFAULT = 0,
    QUIRE_FORMAT_PLAIN = 1, /* a document for each file */
    QUIRE_FORMAT_JSONL = 2,
    QUIRE_FORMAT_FASTA = 3,
    QUIRE_FORMAT_FASTQ = 4 /* its documents have the flag QUIRE_DOCUMENT_FASTA */
} quire_format;

typedef enum quire_unpack {
    QUIRE_UNPACK_DEFAULT = 0,
    QUIRE_UNPACK_ALL = 1,
    QUIRE_UNPACK_NONE = 2, /* archives and compressed files are taken as they are */
    QUIRE_UNPACK_WARN = 3, /* the same, with a notice for each */
    /* One layer of gzip, bzip2, xz or zstd, and one tar or zip: as version 0.1.0 read files. */
    QUIRE_UNPACK_SHALLOW = 4
} quire_unpack;

typedef enum quire_encodings {
    QUIRE_ENCODINGS_DEFAULT = 0,
    QUIRE_ENCODINGS_DETECT = 1, /* give each document the flag of its encoding */
    QUIRE_ENCODINGS_NONE = 2
} quire_encodings;

/*
 * Something in a folder that cannot be opened is told to the listener and left out, as tar would.
 * Any other fault ends the work: a path that cannot be opened, a failed read, a damaged archive, a
 * malformed record. The first two flags move that line.
 */
#define QUIRE_INPUT_KEEP_GOING 1u /* go on past every fault of the input */
#define QUIRE_INPUT_STRICT 2u     /* go on past none */
#define QUIRE_INPUT_FOLLOW 4u     /* follow symbolic links inside folders too */
#define QUIRE_INPUT_UPPER 8u      /* FASTA and FASTQ: turn the sequences to upper case */

/* Whatever it points to must last as long as the work. */
typedef struct quire_input_options {
    size_t struct_size;
    uint32_t flags;
    quire_format format;
    quire_unpack unpack;
    quire_encodings encodings;
    /* Of JSON Lines records, each to be a document: keys, or paths such as "meta.body". */
    const char *const *fields; /* none stands for "text" */
    size_t field_count;
    quire_filter filter;
    const char *label; /* the name of standard input; NULL for "(standard input)" */
    const char *avoid; /* NULL, or a folder to stay out of: the index */
    quire_listener listener;
    /* Fields to store with each document as its metadata, which is always a JSON object in UTF-8.
     */
    const char *const *keep;
    size_t keep_count;
    const char *scratch; /* folder for temporary files; NULL for `avoid`, $TMPDIR or /var/tmp */
} quire_input_options;
#define QUIRE_INPUT_OPTIONS_INIT                                                                   \
    {                                                                                              \
        .struct_size = sizeof(quire_input_options)                                                 \
    }

/* What the work came to. It is filled in after a failure too. */
typedef struct quire_input_report {
    size_t struct_size;
    uint64_t documents;
    uint64_t bytes;
    uint32_t document_flags; /* every QUIRE_DOCUMENT_ flag that one of them has */
    int error_number;        /* the errno of the latest fault, if the system gave one */
    uint64_t faults;         /* files and records that were not read whole; each has been named */
    uint64_t links;          /* in folders. This and the next three were passed over */
    uint64_t packed_links;   /* in archives */
    uint64_t special_files;  /* FIFOs, sockets and devices */
    uint64_t empty_folders;
    uint64_t avoided;         /* how often the folder `avoid` was met */
    uint64_t unchanged_files; /* this and the next four are counted by a quire_ingest (change.h) */
    uint64_t replaced_files;
    uint64_t deleted_files;   /* links included */
    uint64_t kept_documents;  /* earlier versions, now under names of their own */
    uint64_t moved_documents; /* of files that are gone, whose bytes are now under other names */
    uint64_t unopened_files;  /* packed, or named so, but taken as they are */
} quire_input_report;
#define QUIRE_INPUT_REPORT_INIT                                                                    \
    {                                                                                              \
        .struct_size = sizeof(quire_input_report)                                                  \
    }

/* ---- Reading without an index ------------------------------------------------------------- */

/*
 * In the calls below `options` and `report` may be NULL. A callback's result other than QUIRE_OK
 * ends the work, and is returned.
 */

typedef struct quire_input_file {
    const char *name;
    uint64_t size;           /* QUIRE_AUTO for a pipe */
    uint64_t expected_bytes; /* of text: a guess, if the name is that of a packed file */
    uint32_t flags;          /* with which quire_paths_add() has it read in the same way */
} quire_input_file;

/* Visits the files that reading would, in the same order, and opens none of them. */
QUIRE_API quire_status quire_input_list(const quire_paths *paths,
                                        const quire_input_options *options,
                                        quire_status (*visit)(void *context,
                                                              const quire_input_file *file),
                                        void *context, quire_input_report *report);

/* Takes documents as a builder does. Each that begins also ends, unless the work fails. */
typedef struct quire_document_sink {
    size_t struct_size;
    quire_status (*begin)(void *context, const char *name, size_t name_length, uint64_t size_hint);
    quire_status (*write)(void *context, const void *bytes, size_t length);
    quire_status (*end)(void *context, const quire_attributes *attributes);
    /*
     * NULL, or a way to sample. It is asked between the writes of a document that is a file as it
     * lies on disk: how many of the next bytes, up to `most`, shall be passed over unread?
     */
    uint64_t (*skip)(void *context, uint64_t most);
    void *context;
    /*
     * NULL, or as quire_builder_reserve(): unpacking is about to hold this many bytes in all. With
     * QUIRE_E_BUDGET the file that needs them is a fault.
     */
    quire_status (*reserve)(void *context, uint64_t bytes);
} quire_document_sink;
#define QUIRE_DOCUMENT_SINK_INIT                                                                   \
    {                                                                                              \
        .struct_size = sizeof(quire_document_sink)                                                 \
    }

/* Gives `sink` the documents that a new index of the paths would have. */
QUIRE_API quire_status quire_input_read(const quire_paths *paths,
                                        const quire_input_options *options,
                                        const quire_document_sink *sink,
                                        quire_input_report *report);

/* ---- Pattern files ------------------------------------------------------------------------ */

/*
 * A file of patterns of any size, read a batch at a time: lines, Pizza&Chili's format, FASTA or
 * FASTQ, which its start tells apart. It may be compressed.
 */
typedef struct quire_pattern_file quire_pattern_file;

#define QUIRE_PATTERNS_HEX 1u   /* each is written as pairs of hexadecimal digits */
#define QUIRE_PATTERNS_LINES 2u /* it is not FASTA, FASTQ or compressed, however it looks */

typedef struct quire_pattern_batch {
    const quire_pattern *patterns;
    size_t count;             /* 0 only at the end */
    const char *const *names; /* the ID of each FASTA or FASTQ record; NULL for other files */
} quire_pattern_batch;

/* "-" is standard input. `listener` may be NULL; it hears of a line that looks mistaken. */
QUIRE_API quire_status quire_pattern_file_open(const char *path, uint32_t flags,
                                               const quire_listener *listener,
                                               quire_pattern_file **file);

/* *batch is valid until the next call. After a failure the file can only be closed. */
QUIRE_API quire_status quire_pattern_file_next(quire_pattern_file *file,
                                               const quire_pattern_batch **batch);
QUIRE_API void quire_pattern_file_close(quire_pattern_file *file);

#ifdef __cplusplus
}
#endif
#endif
