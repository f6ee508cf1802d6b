/*
 * A *way* is those input options that decide which documents a file gives. It is held as the bytes
 * that the catalog stores: one each for the format, the unpacking, the encodings and the flags, and
 * then for each field 'f', and for each key that is kept 'k', with its name and a NUL.
 */
#ifndef QUIRE_TOOLS_LIB_LEDGER_WAY_H
#define QUIRE_TOOLS_LIB_LEDGER_WAY_H

#include "tools/lib/formats/buffer.h"
#include "tools/lib/quire_tools/input.h"

/* Starts zeroed, which stands for a way that is not known. */
struct way {
    struct buffer bytes;
    struct buffer names;         /* pointers into them */
    quire_input_options options; /* the same way, unpacked; the other members are 0 */
};

static inline bool way_is_known(const struct way *way)
{
    return way->bytes.length > 0;
}

/* Takes the choices of `chosen`, and where it makes none, those of `usual` or else the defaults. */
quire_status way_choose(struct way *way, const quire_input_options *chosen,
                        const quire_input_options *usual);

/* From the catalog. No bytes make the way unknown. */
quire_status way_load(struct way *way, const void *bytes, size_t length);

/* `options` with its choices replaced by the way's, for as long as both last. */
quire_input_options way_apply(const struct way *way, const quire_input_options *options);

/* Whether the two give the same documents, from a file that is packed or from one that is not. */
bool ways_agree(const struct way *a, const struct way *b, bool is_packed);

/* Whether Quire 0.1.0 had it, so that infer.h can recover it if the catalog is dropped. */
bool way_can_be_inferred(const struct way *way);

void way_free(struct way *way);

#endif
