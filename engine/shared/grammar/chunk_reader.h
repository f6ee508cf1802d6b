/*
 * Reads and compares the text of a chunk tree that has ended. Each operation starts with a descent
 * from the root, of about a third of lg n steps.
 *
 * Text is read forwards from a position, or backwards from just before it.
 */
#ifndef QUIRE_ENGINE_SHARED_GRAMMAR_CHUNK_READER_H
#define QUIRE_ENGINE_SHARED_GRAMMAR_CHUNK_READER_H

#include "engine/shared/grammar/chunk_tree.h"

enum {
    CHUNK_MEMORIES = 512
};

/* A place in a chunk, `skip` bytes from where it is read from. */
struct chunk_spot {
    uint64_t skip;
    uint64_t chunk;
};

/* How far the text from two spots agrees, before either chunk ends. */
struct chunk_agreement {
    struct chunk_spot a, b;
    uint64_t common;
};

/* One thread's. Starts with all but the first two members zeroed. */
struct chunk_reader {
    const struct chunk_tree *tree;
    bool backward; /* the direction of chunk_run() and chunk_common() */
    struct chunk_agreement remembered[CHUNK_MEMORIES];
};

int chunk_reader_new(const struct chunk_tree *tree, bool backward, struct chunk_reader **reader);

/* Copies text [from, from + length). */
void chunk_read(const struct chunk_tree *tree, uint64_t from, size_t length, uint8_t *out);

/* The next `length` bytes of the text, at least one, lie from or before tree->bytes + at. */
struct chunk_run {
    uint32_t at, length;
};

struct chunk_run chunk_run(const struct chunk_reader *reader, uint64_t position);

/*
 * How many bytes the text at two positions has in common, up to `most`, which both must have. Equal
 * chunks are passed over, so a long answer costs little more than a short one.
 */
uint64_t chunk_common(struct chunk_reader *reader, uint64_t a, uint64_t b, uint64_t most);

/* The same for bytes in memory, from two addresses on, or backwards from just before them. */
static inline uint64_t bytes_common(const uint8_t *a, const uint8_t *b, uint64_t most,
                                    bool backward)
{
    uint64_t done = 0;
    if (backward) {
        while (done + 8 <= most && load_u64(a - done - 8) == load_u64(b - done - 8))
            done += 8;
        while (done < most && *(a - done - 1) == *(b - done - 1))
            done++;
    } else {
        while (done + 8 <= most && load_u64(a + done) == load_u64(b + done))
            done += 8;
        while (done < most && a[done] == b[done])
            done++;
    }
    return done;
}

static inline void bytes_reverse(uint8_t *bytes, size_t count)
{
    uint8_t *end = bytes + count;
    for (; end - bytes >= 16; bytes += 8, end -= 8) {
        uint64_t first = load_u64(bytes);
        store_u64(bytes, __builtin_bswap64(load_u64(end - 8)));
        store_u64(end - 8, __builtin_bswap64(first));
    }
    for (; end - bytes >= 2; bytes++, end--) {
        uint8_t first = *bytes;
        *bytes = end[-1];
        end[-1] = first;
    }
}

#endif
