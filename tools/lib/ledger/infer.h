/*
 * Working out how a file was read. Quire 0.1.0 stored no way, but it hashed its options into each
 * stamp; so as long as a file is unchanged, the few likely ways can be tried. After that, only the
 * flags and the bytes of its documents are left to go by, which do not tell a JSON Lines field.
 */
#ifndef QUIRE_TOOLS_LIB_LEDGER_INFER_H
#define QUIRE_TOOLS_LIB_LEDGER_INFER_H

#include "tools/lib/ledger/recall.h"

struct finding {
    struct way way;
    bool field_is_guess;
    bool has_same_stamp; /* the file looks as it did then */
};

/*
 * For a path that is known as a file, and has `status` now. `chosen` and `usual` are the user's
 * options and the index's, whose fields are worth a try.
 */
quire_status infer_file(struct recall *recall, const struct known *known, const struct stat *status,
                        const quire_input_options *chosen, const quire_input_options *usual,
                        struct finding *finding);

/*
 * How the first build read its files, for an index that does not say. The way stays unknown if
 * there are no files, and *field_is_lost is set if it is only the field that cannot be told.
 */
quire_status infer_usual(struct recall *recall, const quire_input_options *chosen,
                         struct way *usual, bool *field_is_lost);

#endif
