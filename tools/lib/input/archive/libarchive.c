#include "tools/lib/input/archive/libarchive.h"

#include <archive.h>
#include <archive_entry.h>
#include <errno.h>
#include <locale.h>
#include <malloc.h>
#include <pthread.h>
#include <string.h>

#include "tools/lib/input/loaded.h"

#define FUNCTIONS(X)                                                                               \
    X(archive_entry_hardlink)                                                                      \
    X(archive_entry_mode)                                                                          \
    X(archive_entry_mtime)                                                                         \
    X(archive_entry_mtime_nsec)                                                                    \
    X(archive_entry_pathname)                                                                      \
    X(archive_entry_size)                                                                          \
    X(archive_entry_size_is_set)                                                                   \
    X(archive_errno)                                                                               \
    X(archive_error_string)                                                                        \
    X(archive_filter_bytes)                                                                        \
    X(archive_read_data)                                                                           \
    X(archive_read_free)                                                                           \
    X(archive_read_header_position)                                                                \
    X(archive_read_new)                                                                            \
    X(archive_read_next_header)                                                                    \
    X(archive_read_open)                                                                           \
    X(archive_read_set_options)                                                                    \
    X(archive_read_set_seek_callback)                                                              \
    X(archive_read_support_format_7zip)                                                            \
    X(archive_read_support_format_tar)                                                             \
    X(archive_read_support_format_zip_streamable)
LOADED_LIBRARY("libarchive.so.13", FUNCTIONS);

/* libarchive has no codes for its failures, only messages. */
static bool says(const struct entries *entries, const char *words)
{
    const char *message = loaded.archive_error_string(entries->archive);
    return message && strcasestr(message, words);
}

static quire_status refuse(const struct entries *entries, const char *name)
{
    const char *cause = loaded.archive_error_string(entries->archive);
    if (entries->input->length == 0)
        TRY(stream_result(entries->input));
    if (says(entries, "encrypted") || says(entries, "passphrase"))
        return failure_of_method(name, "it is encrypted");
    if (entries->packing != PACKING_TAR && (says(entries, "support") || says(entries, "codec")))
        return failure_of_method(name, cause);
    if (loaded.archive_errno(entries->archive) == ENOMEM)
        return failure(QUIRE_E_BUDGET, NAME_FORMAT ": no memory to unpack it",
                       NAME_ARGUMENTS(name));
    return failure_of_packing(name, cause ? cause : "it cannot be read");
}

/* ---- Input -------------------------------------------------------------------------------- */

static la_ssize_t feed(struct archive *archive, void *context, const void **bytes)
{
    (void)archive;
    struct entries *entries = context;
    struct stream *input = entries->input;
    stream_drop(input, entries->lent);
    bool has_bytes = stream_want(input, 1);
    *bytes = input->bytes;
    entries->lent = input->length;
    return has_bytes || input->status == QUIRE_OK ? (la_ssize_t)input->length : -1;
}

static la_int64_t seek(struct archive *archive, void *context, la_int64_t offset, int whence)
{
    (void)archive;
    struct entries *entries = context;
    struct range *range = entries->range;
    uint64_t size = range->extent->size,
             here = range->offset - range->stream.length + entries->lent;
    uint64_t target = (whence == SEEK_END   ? size
                       : whence == SEEK_CUR ? here
                                            : 0) +
                      (uint64_t)offset;
    if (target > size)
        return ARCHIVE_FATAL;
    range_start(range, range->extent, range->stream.name, target, size - target);
    entries->lent = 0;
    return (la_int64_t)target;
}

quire_status entries_open(struct entries *entries, enum packing packing, struct stream *input,
                          struct range *range, struct intake *intake)
{
    *entries = (struct entries){
        .packing = packing, .input = input, .range = range, .window = {.intake = intake}};
    TRY(load_unpacking_library(&library, input->name));
    struct archive *archive = entries->archive = loaded.archive_read_new();
    if (!archive)
        return failure_memory();
    if (packing == PACKING_TAR) {
        loaded.archive_read_support_format_tar(archive);
        loaded.archive_read_set_options(archive, "read_concatenated_archives");
    } else if (packing == PACKING_7Z) {
        loaded.archive_read_support_format_7zip(archive);
        loaded.archive_read_set_seek_callback(archive, seek);
    } else {
        loaded.archive_read_support_format_zip_streamable(archive);
    }
    return loaded.archive_read_open(archive, entries, NULL, feed, NULL) == ARCHIVE_OK
               ? QUIRE_OK
               : refuse(entries, input->name);
}

void entries_close(struct entries *entries)
{
    if (entries->archive)
        loaded.archive_read_free(entries->archive);
    window_release(&entries->window);
}

/* ---- Memory ------------------------------------------------------------------------------- */

/*
 * libarchive does not tell the size of a 7z file's directory or of its window. It allocates them
 * when an entry starts, so what the heap grows by in those calls is taken for that.
 */
static int64_t heap_size(const struct entries *entries)
{
#if defined(__GLIBC__) && __GLIBC_MINOR__ >= 33
    if (entries->packing != PACKING_TAR && entries->given == 0) {
        struct mallinfo2 heap = mallinfo2();
        return (int64_t)(heap.uordblks + heap.hblkhd);
    }
#endif
    (void)entries;
    return 0;
}

static void note_allocations(struct entries *entries, int64_t heap_before)
{
    entries->allocated += heap_size(entries) - heap_before;
    entries->window.size = entries->allocated > 0 ? entries->allocated : 0;
}

/* ---- Entries ------------------------------------------------------------------------------ */

static locale_t bytes_locale, utf8_locale;

static void make_locales(void)
{
    bytes_locale = newlocale(LC_CTYPE_MASK, "C", (locale_t)0);
    utf8_locale = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);
}

/*
 * libarchive converts a name to the locale's encoding, and on the way to Unicode's composed form.
 * For tar it keeps the bytes if that fails, as it does in the C locale for all but ASCII.
 */
static int read_header(struct entries *entries, bool *is_hard_link)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, make_locales);
    locale_t usual = uselocale(entries->packing == PACKING_TAR ? bytes_locale : utf8_locale);
    int result = loaded.archive_read_next_header(entries->archive, &entries->current);
    if (result == ARCHIVE_WARN && !says(entries, "malformed pax") && !says(entries, "invalid pax"))
        result = ARCHIVE_OK;
    entries->entry.path =
        result == ARCHIVE_OK ? loaded.archive_entry_pathname(entries->current) : NULL;
    *is_hard_link = entries->entry.path && loaded.archive_entry_hardlink(entries->current);
    uselocale(usual);
    return result;
}

quire_status entries_next(struct entries *entries)
{
    struct entry *entry = &entries->entry;
    bool is_hard_link;
    entries->given = 0;
    entries->drained = false;
    int64_t heap = heap_size(entries);
    int result = read_header(entries, &is_hard_link);
    note_allocations(entries, heap);
    if (result == ARCHIVE_EOF)
        return entries->input->length == 0 ? stream_result(entries->input) : QUIRE_OK;
    if (!entry->path)
        return refuse(entries, entries->input->name);
    if (entries->window.produced == 0) /* the directory, which is in use already */
        entries->window.produced = entries->window.size;

    struct archive_entry *current = entries->current;
    entry->mode = loaded.archive_entry_mode(current);
    entry->size = loaded.archive_entry_size_is_set(current)
                      ? (uint64_t)loaded.archive_entry_size(current)
                      : QUIRE_AUTO;
    if (is_hard_link) /* pax lets one have data */
        entry->mode = (entry->size + 1 > 1 ? S_IFREG : S_IFLNK) | (entry->mode & ALLPERMS);
    entry->modified_seconds = loaded.archive_entry_mtime(current);
    entry->modified_nanoseconds = loaded.archive_entry_mtime_nsec(current);
    return QUIRE_OK;
}

quire_status entries_read(struct entries *entries, const char *name, void *bytes, size_t length,
                          size_t *got)
{
    TRY(window_claim(&entries->window, entries->input->name));
    int64_t heap = heap_size(entries);
    la_ssize_t n = entries->drained ? 0 : loaded.archive_read_data(entries->archive, bytes, length);
    note_allocations(entries, heap);
    if (n < 0)
        return refuse(entries, name);
    entries->drained = n == 0;
    *got = n;

    /* Before version 3.8.2, libarchive ends a sparse member where its last hole starts. */
    uint64_t size = entries->entry.size;
    if (n == 0 && entries->packing == PACKING_TAR && size != QUIRE_AUTO && entries->given < size) {
        *got = size - entries->given < length ? size - entries->given : length;
        memset(bytes, 0, *got);
    }
    entries->given += *got;
    entries->window.produced += *got;
    return QUIRE_OK;
}

uint64_t entries_trailing_bytes(const struct entries *entries)
{
    return loaded.archive_filter_bytes(entries->archive, 0) -
           loaded.archive_read_header_position(entries->archive);
}
