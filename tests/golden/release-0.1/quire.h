/* The declarations of quire.h in release 0.1, without their comments. Never change them. */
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

#define QUIRE_VERSION "0.1.0"

#define QUIRE_AUTO UINT64_MAX
#define QUIRE_ALL UINT64_MAX
#define QUIRE_NONE UINT64_MAX

#define QUIRE_MAX_PATTERN ((size_t)16 << 20)
#define QUIRE_MAX_NAME ((size_t)65535)
#define QUIRE_MAX_NOTE ((size_t)4096)
#define QUIRE_MAX_SEGMENTS ((size_t)1 << 20)

typedef enum quire_status {
    QUIRE_OK = 0,
    QUIRE_E_IO = 1,
    QUIRE_E_CORRUPT = 2,
    QUIRE_E_VERSION = 3,
    QUIRE_E_MEMORY = 4,
    QUIRE_E_ARGUMENT = 5,
    QUIRE_E_NOT_INDEX = 6,
    QUIRE_E_NOT_FOUND = 7,
    QUIRE_E_EXISTS = 8,
    QUIRE_E_BUSY = 9,
    QUIRE_E_UNSUPPORTED = 10,
    QUIRE_E_CANCELLED = 11,
    QUIRE_E_BUDGET = 12
} quire_status;

QUIRE_API const char *quire_version(void);

QUIRE_API const char *quire_status_text(quire_status status);

QUIRE_API const char *quire_last_error(void);

QUIRE_API quire_status quire_parse_size(const char *text, uint64_t *size);

typedef struct quire_kind_option {
    const char *key;
    const char *values;
    const char *preset;
    const char *help;
} quire_kind_option;

QUIRE_API const char *quire_kind_name(size_t i);

QUIRE_API const char *quire_kind_summary(const char *kind);

QUIRE_API const quire_kind_option *quire_kind_option_at(const char *kind, size_t i);

typedef struct quire_index quire_index;

typedef enum quire_device {
    QUIRE_DEVICE_AUTO = 0,
    QUIRE_DEVICE_URING = 1,
    QUIRE_DEVICE_PREAD = 2,
    QUIRE_DEVICE_MEMORY = 3
} quire_device;

typedef enum quire_purpose {
    QUIRE_READ_RESIDENT = 0,
    QUIRE_READ_SEARCH = 1,
    QUIRE_READ_LOCATE = 2,
    QUIRE_READ_TEXT = 3
} quire_purpose;
#define QUIRE_PURPOSES 4

typedef struct quire_read {
    uint64_t query;
    uint64_t round;
    quire_purpose purpose;
    uint64_t segment;
    const char *section;
    uint64_t page;
    uint64_t count;
} quire_read;

#define QUIRE_OPEN_PRELOAD 1u

typedef struct quire_open_options {
    size_t struct_size;
    quire_device device;
    uint32_t flags;
    uint64_t cache;
    uint64_t resident;
    uint32_t depth;
    uint32_t threads;

    void (*trace)(void *context, const quire_read *read);
    void *context;
    uint64_t scan_memory;
} quire_open_options;
#define QUIRE_OPEN_OPTIONS_INIT                                                                    \
    {                                                                                              \
        sizeof(quire_open_options), QUIRE_DEVICE_AUTO, 0, QUIRE_AUTO, QUIRE_AUTO, 0, 0, NULL,      \
            NULL, QUIRE_AUTO                                                                       \
    }

QUIRE_API quire_status quire_open(const char *path, const quire_open_options *options,
                                  quire_index **index);

QUIRE_API void quire_close(quire_index *index);

typedef struct quire_section_info {
    const char *name;
    uint64_t bytes;
    uint64_t resident_bytes;
} quire_section_info;

typedef struct quire_info {
    const char *kind;
    const char *options;
    uint64_t format;
    uint64_t generation;
    uint64_t documents;
    uint64_t removed_documents;
    uint64_t segments;
    uint64_t damaged_segments;
    uint64_t page_size;
    uint64_t text_bytes;
    uint64_t index_bytes;
    uint64_t resident_bytes;
    uint64_t loaded_bytes;
    uint32_t document_flags;
    int can_locate;
    double c;
    size_t section_count;
    const quire_section_info *sections;
} quire_info;

QUIRE_API const quire_info *quire_get_info(const quire_index *index);

typedef struct quire_stats {
    size_t struct_size;
    quire_device device;
    int direct;
    uint64_t queries;
    uint64_t occurrences;
    uint64_t rounds;
    uint64_t reads[QUIRE_PURPOSES];
    uint64_t requests;
} quire_stats;
#define QUIRE_STATS_INIT                                                                           \
    {                                                                                              \
        sizeof(quire_stats), QUIRE_DEVICE_AUTO, 0, 0, 0, 0, {0, 0, 0, 0}, 0                        \
    }

QUIRE_API quire_status quire_get_stats(const quire_index *index, quire_stats *stats);

typedef struct quire_pattern {
    const void *bytes;
    size_t length;
} quire_pattern;

typedef struct quire_cost {
    uint64_t reads[QUIRE_PURPOSES];
    uint64_t rounds;
    double seconds;
} quire_cost;

typedef struct quire_hit {
    uint64_t document;
    uint64_t offset;
} quire_hit;

QUIRE_API quire_status quire_exists(quire_index *index, const void *pattern, size_t length,
                                    int *found);

QUIRE_API quire_status quire_count(quire_index *index, const void *pattern, size_t length,
                                   uint64_t *count);

QUIRE_API quire_status quire_count_batch(quire_index *index, const quire_pattern *patterns,
                                         size_t n, uint64_t *counts, quire_cost *costs);

typedef struct quire_cursor quire_cursor;

#define QUIRE_LOCATE_UNORDERED 1u

typedef struct quire_locate_options {
    size_t struct_size;
    uint32_t flags;
    uint64_t limit;
    uint64_t memory;
    const char *scratch;
    quire_cost *costs;
} quire_locate_options;
#define QUIRE_LOCATE_OPTIONS_INIT                                                                  \
    {                                                                                              \
        sizeof(quire_locate_options), 0, QUIRE_ALL, QUIRE_AUTO, NULL, NULL                         \
    }

QUIRE_API quire_status quire_locate(quire_index *index, const void *pattern, size_t length,
                                    const quire_locate_options *options, quire_cursor **cursor);

QUIRE_API quire_status quire_locate_batch(quire_index *index, const quire_pattern *patterns,
                                          size_t n, const quire_locate_options *options,
                                          quire_cursor **cursor);

QUIRE_API quire_status quire_cursor_next(quire_cursor *cursor, quire_hit *hits, size_t capacity,
                                         size_t *count);

QUIRE_API size_t quire_cursor_pattern(const quire_cursor *cursor);

QUIRE_API void quire_cursor_close(quire_cursor *cursor);

QUIRE_API quire_status quire_extract(quire_index *index, uint64_t document, uint64_t offset,
                                     void *buffer, size_t length, size_t *copied);

typedef struct quire_range {
    uint64_t document;
    uint64_t offset;
    size_t length;
    void *buffer;
    size_t copied;
    uint64_t line;
} quire_range;

#define QUIRE_EXTRACT_LINES 1u

QUIRE_API quire_status quire_extract_batch(quire_index *index, quire_range *ranges, size_t n,
                                           uint32_t flags);

QUIRE_API quire_status quire_line_numbers(quire_index *index, const quire_hit *hits, size_t n,
                                          uint64_t *lines);

typedef struct quire_snippet {
    size_t length;
    size_t before;
} quire_snippet;

QUIRE_API quire_status quire_display(quire_index *index, const quire_hit *hits, size_t n,
                                     size_t length, size_t context, void *text,
                                     quire_snippet *snippets);

typedef struct quire_scan quire_scan;

typedef struct quire_chunk {
    uint64_t document;
    uint64_t offset;
    const void *bytes;
    size_t length;
    int last;
} quire_chunk;

QUIRE_API quire_status quire_scan_open(quire_index *index, uint64_t first, uint64_t offset,
                                       uint64_t documents, quire_scan **scan);

QUIRE_API quire_status quire_scan_next(quire_scan *scan, const quire_chunk **chunk);
QUIRE_API void quire_scan_close(quire_scan *scan);

#define QUIRE_DOCUMENT_UTF8_BOM 0x01u
#define QUIRE_DOCUMENT_UTF16LE 0x02u
#define QUIRE_DOCUMENT_UTF16BE 0x04u
#define QUIRE_DOCUMENT_WINDOWS_1252 0x08u
#define QUIRE_DOCUMENT_UNPACKED 0x100u
#define QUIRE_DOCUMENT_JSONL 0x200u
#define QUIRE_DOCUMENT_FASTA 0x400u
#define QUIRE_DOCUMENT_OPERAND 0x800u

typedef struct quire_document {
    uint64_t number;
    const char *name;
    size_t name_length;
    uint64_t size;
    uint64_t hash;
    uint64_t first_nul;
    uint32_t flags;
    uint32_t mode;
    int64_t modified_seconds;
    uint32_t modified_nanoseconds;
    const void *note;
    size_t note_length;
} quire_document;

typedef struct quire_documents quire_documents;

QUIRE_API quire_status quire_documents_get(quire_index *index, const uint64_t *numbers, size_t n,
                                           quire_documents **documents);

QUIRE_API quire_status quire_documents_range(quire_index *index, uint64_t first, size_t n,
                                             quire_documents **documents);

QUIRE_API const quire_document *quire_documents_at(const quire_documents *documents, size_t i);
QUIRE_API void quire_documents_free(quire_documents *documents);

QUIRE_API quire_status quire_find(quire_index *index, const char *name, size_t length,
                                  uint64_t *document);

typedef struct quire_builder quire_builder;

typedef struct quire_progress {
    const char *phase;
    uint64_t segment;
    double fraction;
} quire_progress;

#define QUIRE_BUILD_FORCE 1u

typedef struct quire_build_options {
    size_t struct_size;
    const char *kind;
    const char *options;
    uint32_t flags;
    uint32_t threads;
    uint64_t memory;
    uint64_t segment_size;
    uint64_t page_size;
    uint64_t expected_bytes;
    const char *scratch;

    int (*progress)(void *context, const quire_progress *progress);
    void (*notice)(void *context, const char *message);
    void *context;
} quire_build_options;
#define QUIRE_BUILD_OPTIONS_INIT                                                                   \
    {                                                                                              \
        sizeof(quire_build_options), NULL, NULL, 0, 0, QUIRE_AUTO, QUIRE_AUTO, QUIRE_AUTO,         \
            QUIRE_AUTO, NULL, NULL, NULL, NULL                                                     \
    }

QUIRE_API quire_status quire_builder_create(const char *path, const quire_build_options *options,
                                            quire_builder **builder);

QUIRE_API quire_status quire_builder_open(const char *path, const quire_build_options *options,
                                          quire_builder **builder);

QUIRE_API quire_index *quire_builder_base(quire_builder *builder);

typedef struct quire_plan {
    uint64_t memory;
    uint64_t peak_memory;
    uint64_t segment_size;
    uint64_t segments;
    uint64_t scratch_bytes;
    uint64_t index_bytes;
} quire_plan;

QUIRE_API const quire_plan *quire_builder_plan(const quire_builder *builder);

QUIRE_API quire_status quire_builder_expect(quire_builder *builder, uint64_t bytes);

typedef struct quire_attributes {
    size_t struct_size;
    uint32_t flags;
    uint32_t mode;
    int64_t modified_seconds;
    uint32_t modified_nanoseconds;
    const void *note;
    size_t note_length;
} quire_attributes;
#define QUIRE_ATTRIBUTES_INIT                                                                      \
    {                                                                                              \
        sizeof(quire_attributes), 0, 0, 0, 0, NULL, 0                                              \
    }

QUIRE_API quire_status quire_builder_begin(quire_builder *builder, const char *name,
                                           size_t name_length, uint64_t size_hint);
QUIRE_API quire_status quire_builder_write(quire_builder *builder, const void *bytes,
                                           size_t length);
QUIRE_API quire_status quire_builder_end(quire_builder *builder,
                                         const quire_attributes *attributes);

QUIRE_API quire_status quire_builder_add(quire_builder *builder, const char *name,
                                         const void *bytes, size_t length);

QUIRE_API quire_status quire_builder_remove(quire_builder *builder, const char *name,
                                            size_t name_length);

QUIRE_API quire_status quire_builder_finish(quire_builder *builder,
                                            const quire_open_options *options, quire_index **index);

QUIRE_API void quire_builder_abandon(quire_builder *builder);

QUIRE_API quire_status quire_save(quire_index *index, const char *path, uint32_t flags);

QUIRE_API quire_status quire_compact(const char *path, const quire_build_options *options);

QUIRE_API quire_status quire_join(const char *path, const char *const *sources, size_t n,
                                  const quire_build_options *options);

typedef struct quire_damage {
    const char *message;
    uint64_t first_document;
    uint64_t documents;
} quire_damage;

#define QUIRE_VERIFY_DEEP 1u

QUIRE_API quire_status quire_verify(quire_index *index, uint32_t flags,
                                    void (*report)(void *context, const quire_damage *damage),
                                    void *context);

#ifdef __cplusplus
}
#endif
#endif
