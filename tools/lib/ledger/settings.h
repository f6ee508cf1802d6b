/*
 * What holds for a whole index. In its catalog, "quire.reading" is the way in which new files are
 * read, and "quire.history" is there, empty, while earlier versions are kept.
 */
#ifndef QUIRE_TOOLS_LIB_LEDGER_SETTINGS_H
#define QUIRE_TOOLS_LIB_LEDGER_SETTINGS_H

#include "tools/lib/ledger/way.h"

quire_status settings_read(quire_index *index, struct way *reading, bool *keeps_history);
quire_status settings_put_reading(quire_builder *builder, const struct way *reading);
quire_status settings_put_history(quire_builder *builder, bool keeps_history);

#endif
