/* Choosing files and documents by their names. */
#ifndef QUIRE_TOOLS_FILTER_H
#define QUIRE_TOOLS_FILTER_H

#include <quire.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef enum quire_glob_action {
    QUIRE_GLOB_INCLUDE = 0,
    QUIRE_GLOB_EXCLUDE = 1,
    QUIRE_GLOB_EXCLUDE_DIRECTORY = 2
} quire_glob_action;

typedef struct quire_glob {
    quire_glob_action action;
    const char *glob;
} quire_glob;

/*
 * GNU grep's --include, --exclude and --exclude-dir. Of the globs that match a file the last one
 * decides; if none does, the file is kept unless the first glob for files is an include. Zeroed, a
 * filter keeps everything.
 */
typedef struct quire_filter {
    const quire_glob *globs;
    size_t count;
} quire_filter;

/*
 * A glob is tried on the whole of `name` and on each tail of it that follows a slash. grep does
 * that for its operands; for what it would find in a folder, pass the base name alone.
 */
QUIRE_API int quire_filter_keeps_file(const quire_filter *filter, const char *name);
QUIRE_API int quire_filter_keeps_directory(const quire_filter *filter, const char *name);

/*
 * Whether grep -r would search a document of an index. Globs for files are also tried on the file
 * that a record is from, and on each archive or compressed file that the document was in.
 */
QUIRE_API int quire_filter_keeps_document(const quire_filter *filter,
                                          const quire_document *document);

#ifdef __cplusplus
}
#endif
#endif
