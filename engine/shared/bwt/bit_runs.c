#include "engine/shared/bwt/bit_runs.h"

#include "io/base/machine.h"
#include "layout/succinct/word.h"

enum {
    CHUNK_BYTES = 48,
    CHUNK_BITS = 8 * CHUNK_BYTES,
    CHUNK_WORDS = CHUNK_BYTES / 8,
    PLAIN_BITS = CHUNK_BITS - 1,
    CODES_FROM = 2, /* the bit of a chunk at which its codes start */
    ENTRY_BYTES = 4,
    MOST_CHUNKS = BIT_RUNS_LENGTH / PLAIN_BITS + 1
};

_Static_assert((MOST_CHUNKS + 1) * (CHUNK_BYTES + ENTRY_BYTES) <= BIT_RUNS_ROOM, "room to encode");

/* ORs up to 64 bits in. The word after the one that holds bit `at` must exist. */
static ALWAYS_INLINE void put_bits(uint64_t *words, uint32_t at, uint64_t value)
{
    words[at / 64] |= value << at % 64;
    words[at / 64 + 1] |= value >> 1 >> (63 - at % 64);
}

static ALWAYS_INLINE void put_run(uint64_t *words, uint32_t at, uint32_t length, unsigned bit)
{
    uint64_t fill = -(uint64_t)bit;
    for (; length >= 64; length -= 64, at += 64)
        put_bits(words, at, fill);
    put_bits(words, at, fill & low_mask(length));
}

/* ---- Encoding ------------------------------------------------------------------------------ */

/* The runs that are not coded yet. */
struct run_source {
    uint32_t *next, *end;
    unsigned bit;
    uint32_t position, ones;
};

static ALWAYS_INLINE unsigned gamma_half(uint32_t length)
{
    return 31 - (unsigned)__builtin_clz(length);
}

static ALWAYS_INLINE uint32_t put_codes(struct run_source *runs, const uint32_t *end, uint32_t size,
                                        uint64_t *words)
{
    uint32_t front = CODES_FROM, back = 8 * size;
    words[0] = runs->bit << 1;
    for (; runs->next < end; runs->next++, runs->bit ^= 1) {
        uint32_t length = *runs->next, half = gamma_half(length);
        front += half + 1;
        back -= half;
        words[(front - 1) / 64] |= (uint64_t)1 << (front - 1) % 64;
        put_bits(words, back, length ^ 1u << half);
        runs->position += length;
        runs->ones += length & -runs->bit;
    }
    return size;
}

static ALWAYS_INLINE uint32_t put_plain(struct run_source *runs, uint64_t *words)
{
    uint32_t filled = 1;
    words[0] = 1;
    while (runs->next < runs->end && filled < CHUNK_BITS) {
        uint32_t length = min_u64(*runs->next, CHUNK_BITS - filled);
        put_run(words, filled, length, runs->bit);
        filled += length;
        runs->ones += length & -runs->bit;
        *runs->next -= length;
        if (*runs->next == 0) {
            runs->next++;
            runs->bit ^= 1;
        }
    }
    runs->position += filled - 1;
    return (filled + 7) / 8;
}

/* Codes the next chunk into zeroed words and returns its size, which counts only for the last. */
static ALWAYS_INLINE uint32_t put_chunk(struct run_source *runs, uint64_t *words)
{
    uint32_t used = CODES_FROM, covered = 0;
    const uint32_t *end = runs->next;
    for (; end < runs->end && used + 2 * gamma_half(*end) < CHUNK_BITS; end++) {
        used += 2 * gamma_half(*end) + 1;
        covered += *end;
    }
    bool last = end == runs->end;
    if (covered < (last ? used : CHUNK_BITS))
        return put_plain(runs, words);
    return put_codes(runs, end, last ? (used + 7) / 8 : CHUNK_BYTES, words);
}

CPU_DISPATCH uint32_t bit_runs_encode(uint32_t *lengths, size_t count, unsigned first_bit,
                                      uint8_t *out)
{
    struct run_source runs = {lengths, lengths + count, first_bit, 0, 0};
    uint8_t directory[MOST_CHUNKS * ENTRY_BYTES];
    uint32_t size = 0, directory_size = 0;
    for (;;) {
        uint64_t words[CHUNK_WORDS + 2] = {0};
        uint32_t chunk_size = put_chunk(&runs, words);
        for (unsigned w = 0; w < CHUNK_WORDS; w++)
            store_u64(out + size + 8 * w, words[w]);
        size += chunk_size;
        if (runs.next == runs.end)
            break;
        store_u32(directory + directory_size, runs.position | runs.ones << 16);
        directory_size += ENTRY_BYTES;
    }
    memmove(out + directory_size, out, size);
    memcpy(out, directory, directory_size);
    return directory_size + size;
}

/* ---- Decoding ------------------------------------------------------------------------------ */

struct chunk {
    const uint8_t *bytes;
    uint32_t bits;           /* of code */
    uint32_t position, ones; /* before it */
};

static ALWAYS_INLINE uint32_t directory_entries(struct bit_runs vector)
{
    return (vector.size - 1) / (CHUNK_BYTES + ENTRY_BYTES);
}

static ALWAYS_INLINE struct chunk chunk_at(struct bit_runs vector, uint32_t k)
{
    uint32_t start = directory_entries(vector) * ENTRY_BYTES + k * CHUNK_BYTES;
    uint32_t entry = k ? load_u32(vector.bytes + (k - 1) * ENTRY_BYTES) : 0;
    uint32_t size = min_u64(vector.size - start, CHUNK_BYTES);
    return (struct chunk){vector.bytes + start, 8 * size, entry & 0xffff, entry >> 16};
}

static ALWAYS_INLINE struct chunk chunk_holding(struct bit_runs vector, uint32_t i)
{
    uint32_t k = 0;
    for (uint32_t span = directory_entries(vector) + 1; span > 1; span -= span / 2) {
        uint32_t middle = k + span / 2;
        k = load_u16(vector.bytes + (middle - 1) * ENTRY_BYTES) <= i ? middle : k;
    }
    return chunk_at(vector, k);
}

struct code_reader {
    const uint8_t *bytes;
    uint64_t word;       /* the unary halves not yet read, of those from bit `base` */
    uint32_t base, bits; /* `bits` is the chunk's size */
    uint32_t front, back;
};

static ALWAYS_INLINE struct code_reader read_codes(struct chunk chunk)
{
    uint64_t word = load_u64(chunk.bytes) & ~low_mask(CODES_FROM);
    return (struct code_reader){chunk.bytes, word, 0, chunk.bits, CODES_FROM, chunk.bits};
}

/* The length of the next run, or 0 past the chunk. */
static ALWAYS_INLINE uint32_t next_run(struct code_reader *codes)
{
    while (codes->word == 0) {
        codes->base += 64;
        if (codes->base >= codes->bits)
            return 0;
        codes->word = load_u64(codes->bytes + codes->base / 8);
    }
    uint32_t stop = codes->base + word_first(codes->word);
    uint32_t half = stop - codes->front;
    if (half > codes->back)
        return 0;
    codes->word &= codes->word - 1;
    codes->front = stop + 1;
    codes->back -= half;
    uint32_t top = 1u << half % 32;
    return top | (load_u32(codes->bytes + codes->back / 8) >> codes->back % 8 & (top - 1));
}

static ALWAYS_INLINE struct ranked_bit plain_at(struct chunk chunk, uint32_t offset)
{
    uint32_t at = min_u64((uint64_t)offset + 1, chunk.bits - 1), ones = chunk.ones - 1;
    for (uint32_t w = 0; w < at / 64; w++)
        ones += word_ones(load_u64(chunk.bytes + 8 * w));
    uint64_t word = load_u64(chunk.bytes + at / 64 * 8);
    return (struct ranked_bit){ones + word_ones(word & low_mask(at % 64)), word >> at % 64 & 1};
}

static ALWAYS_INLINE struct ranked_bit coded_at(struct chunk chunk, uint32_t offset)
{
    struct code_reader codes = read_codes(chunk);
    uint32_t rest = offset, even = 0; /* the bits before `offset` in runs 0, 2, 4 and so on */
    unsigned odd = 0;
    for (;;) {
        uint32_t length = next_run(&codes);
        if (length - 1 >= rest) {
            even += rest;
            break;
        }
        rest -= length;
        even += length;
        length = next_run(&codes);
        if (length - 1 >= rest) {
            odd = 1;
            break;
        }
        rest -= length;
    }
    unsigned first_bit = chunk.bytes[0] >> 1 & 1;
    return (struct ranked_bit){chunk.ones + (first_bit ? even : offset - even), first_bit ^ odd};
}

CPU_DISPATCH struct ranked_bit bit_runs_at(struct bit_runs vector, uint32_t i)
{
    struct chunk chunk = chunk_holding(vector, i);
    if (chunk.bits == 0)
        return (struct ranked_bit){0, 0};
    uint32_t offset = i - chunk.position;
    return chunk.bytes[0] & 1 ? plain_at(chunk, offset) : coded_at(chunk, offset);
}

/* These write the chunk's bits up to position `end` and count its ones, or fail if it has fewer. */
static ALWAYS_INLINE bool expand_plain(struct chunk *chunk, uint32_t end, uint64_t *words)
{
    uint32_t length = end - chunk->position;
    if (length >= chunk->bits)
        return false;
    for (uint32_t done = 0; done < length; done += 56) {
        uint64_t bits = load_u64(chunk->bytes + done / 8) >> 1;
        bits &= low_mask(min_u64(length - done, 56));
        put_bits(words, chunk->position + done, bits);
        chunk->ones += word_ones(bits);
    }
    return true;
}

static ALWAYS_INLINE bool expand_codes(struct chunk *chunk, uint32_t end, uint64_t *words)
{
    struct code_reader codes = read_codes(*chunk);
    unsigned bit = chunk->bytes[0] >> 1 & 1;
    for (uint32_t at = chunk->position; at < end; bit ^= 1) {
        uint32_t length = next_run(&codes);
        if (length == 0 || length > end - at)
            return false;
        if (bit) {
            put_run(words, at, length, 1);
            chunk->ones += length;
        }
        at += length;
    }
    return true;
}

CPU_DISPATCH bool bit_runs_expand(struct bit_runs vector, uint32_t length, uint64_t *words)
{
    memset(words, 0, (length / 64 + 2) * sizeof *words);
    uint32_t entries = directory_entries(vector), ones = 0;
    for (uint32_t k = 0; k <= entries; k++) {
        struct chunk chunk = chunk_at(vector, k);
        uint32_t end = k < entries ? chunk_at(vector, k + 1).position : length;
        if (chunk.bits == 0 || chunk.ones != ones || end <= chunk.position || end > length)
            return false;
        bool plain = chunk.bytes[0] & 1;
        if (plain ? !expand_plain(&chunk, end, words) : !expand_codes(&chunk, end, words))
            return false;
        ones = chunk.ones;
    }
    return true;
}
