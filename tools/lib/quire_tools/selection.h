/* Keeping a query, a list or a restore to the documents at or under some paths. */
#ifndef QUIRE_TOOLS_SELECTION_H
#define QUIRE_TOOLS_SELECTION_H

#include "listener.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Some documents of one open index. It never changes, so threads may share it. */
typedef struct quire_selection quire_selection;

/*
 * A path takes in the document of that name, what is in the folder or archive of that name, the
 * records of that file, and the versions kept of any of them. "docs", "./docs" and "docs/" are one
 * path, and "." is every name that does not lead out of the working folder. A path that takes in
 * nothing is tried again as an absolute path and relative to the working folder; if that fails
 * too, the result is QUIRE_E_NOT_FOUND. With no paths *selection is NULL, which means everything.
 *
 * Reads the name of every document. If some are lost to damage the call fails, unless there is a
 * `listener`: it then hears of the fault, and those documents are left out.
 */
QUIRE_API quire_status quire_select(quire_index *index, const char *const *paths, size_t n,
                                    const quire_listener *listener, quire_selection **selection);
QUIRE_API void quire_selection_free(quire_selection *selection);

/* A binary search. True of every document if `selection` is NULL. */
QUIRE_API int quire_selection_has(const quire_selection *selection, uint64_t document);

/* In the rest, `selection` is not NULL. */

/*
 * Ascending, and with a gap between any two. Valid until the selection is freed. Never NULL, which
 * a search would take for all documents: an empty folder or a link has none.
 */
QUIRE_API const quire_run *quire_selection_runs(const quire_selection *selection, size_t *count);
QUIRE_API uint64_t quire_selection_documents(const quire_selection *selection);
QUIRE_API uint64_t quire_selection_bytes(const quire_selection *selection);

/* quire_find(); and failing that, a pass over all names for another spelling, such as "./a". */
QUIRE_API quire_status quire_find_path(quire_index *index, const char *path, uint64_t *document);

#ifdef __cplusplus
}
#endif
#endif
