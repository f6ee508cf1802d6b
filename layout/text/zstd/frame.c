/*
 * A block has all its literals first, and then sequences: each copies some literals and then a
 * match from earlier text. Copies go in whole strides, and may write up to ZSTD_MARGIN too much.
 */
#include "layout/text/zstd/frame.h"

#include "io/base/error.h"
#include "io/base/machine.h"

#define DICTIONARY_MAGIC 0xec30a437u

enum {
    STRIDE = 16,
    LITERAL_STREAMS = 4,
    LITERALS_A_PEEK = 57 / HUFFMAN_LONGEST,
    LITERALS_A_SEQUENCE = 3,    /* a few more than the average */
    VALUE_BITS_A_PEEK = 57 - 26 /* beside those of the three next states */
};

/* Of a block and of its literals. The last is for literals only. */
enum storage {
    STORED_RAW,
    STORED_RUN,
    STORED_CODED,
    STORED_CODED_AS_BEFORE
};

enum code_source {
    CODE_PREDEFINED,
    CODE_SINGLE,
    CODE_DESCRIBED,
    CODE_AS_BEFORE
};

/* Coded literals, and where they are to go. */
struct literal_stream {
    const struct huffman_entry *entries;
    unsigned shift; /* that leaves an index into them */
    struct backward_bits bits;
    uint8_t *out, *end;
};

/* A frame under way. The codes are NULL until the dictionary or a block has given them. */
struct decoding {
    struct zstd_workspace *workspace;
    const uint8_t *dictionary_end;
    size_t dictionary_length;
    const struct huffman_table *literal_code;
    const struct fse_table *field_codes[SEQUENCE_FIELDS];
    size_t recent[ZSTD_RECENT_OFFSETS];
    const uint8_t *literals;      /* the next to be copied */
    struct literal_stream stream; /* those of them that are not decoded yet */
    uint8_t *out;
    size_t done, length;
    struct zstd_sequence *listed; /* NULL, or the end of the list that takes the place of copying */
    size_t enough; /* it stops once `done` is this; never, if the whole frame is to be checked */
};

bool zstd_dictionary_read(struct zstd_dictionary *dictionary, const uint8_t *bytes, size_t size)
{
    static const enum sequence_field order[] = {FIELD_OFFSET, FIELD_MATCH, FIELD_LITERALS};
    dictionary->end = bytes + size;
    dictionary->length = size;
    dictionary->has_codes = size >= 8 && load_u32(bytes) == DICTIONARY_MAGIC;
    if (!dictionary->has_codes)
        return true;
    struct byte_reader in = {bytes + 8, bytes + size, false};
    bool sound = huffman_table_read(&dictionary->codes.literals, &in);
    for (size_t i = 0; sound && i < SEQUENCE_FIELDS; i++)
        sound = fse_table_read(&dictionary->codes.fields[order[i]], order[i], &in);
    const uint8_t *recent = sound ? take_bytes(&in, sizeof dictionary->recent) : NULL;
    for (size_t i = 0; recent && i < ZSTD_RECENT_OFFSETS; i++)
        dictionary->recent[i] = load_u32(recent + 4 * i);
    dictionary->length = (size_t)(in.end - in.next);
    return recent;
}

static void unpack(uint8_t *out, enum storage storage, const uint8_t *bytes, size_t length)
{
    if (storage == STORED_RUN)
        memset(out, *bytes, length);
    else
        memcpy(out, bytes, length);
}

/* ---- Literals ---- */

/* At most LITERALS_A_PEEK, from a stream whose bits have not run out. */
static ALWAYS_INLINE void take_literals(struct literal_stream *stream, size_t count)
{
    /* The 1 is shifted along with the rest, and so counts the bits that were taken. */
    uint64_t word = backward_peek(stream->bits) | 1;
#pragma GCC unroll 5
    for (size_t i = 0; i < count; i++) {
        struct huffman_entry entry = stream->entries[word >> stream->shift];
        stream->out[i] = entry.symbol;
        word <<= entry.width & 63;
    }
    stream->out += count;
    stream->bits.left -= __builtin_ctzll(word);
}

static ALWAYS_INLINE bool can_take(const struct literal_stream *stream, size_t count)
{
    return (size_t)(stream->end - stream->out) >= count && stream->bits.left >= 0;
}

/* Decodes up to `until` at least, and returns false if the stream is malformed. */
static ALWAYS_INLINE bool fill_to(struct literal_stream *stream, const uint8_t *until)
{
    while (stream->out < until && can_take(stream, LITERALS_A_PEEK))
        take_literals(stream, LITERALS_A_PEEK);
    while (stream->out < until && can_take(stream, 1))
        take_literals(stream, 1);
    return stream->out < stream->end ? stream->bits.left >= 0 : !stream->bits.left;
}

static struct literal_stream stream_of(const struct huffman_table *code, const uint8_t *bytes,
                                       size_t size, uint8_t *out, uint8_t *end)
{
    return (struct literal_stream){code->entries, 64 - code->log, backward_bits_of(bytes, size),
                                   out, end};
}

/* Each stream has a quarter of the literals, so that a processor can decode them side by side. */
static CPU_DISPATCH bool decode_streams(const struct huffman_table *code, struct byte_reader in,
                                        uint8_t *out, size_t count)
{
    const uint8_t *sizes = take_bytes(&in, 2 * (LITERAL_STREAMS - 1));
    size_t quarter = divide_up(count, LITERAL_STREAMS);
    if (!sizes || 3 * quarter > count)
        return false;
    struct literal_stream streams[LITERAL_STREAMS];
#pragma GCC unroll 4
    for (size_t i = 0; i < LITERAL_STREAMS; i++) {
        size_t size = i < 3 ? load_u16(sizes + 2 * i) : (size_t)(in.end - in.next);
        const uint8_t *bytes = take_bytes(&in, size);
        if (!bytes)
            return false;
        streams[i] = stream_of(code, bytes, size, out + i * quarter,
                               out + min_u64(count, (i + 1) * quarter));
    }
    /* The last is the shortest. */
    while (can_take(&streams[3], LITERALS_A_PEEK) &&
           (streams[0].bits.left | streams[1].bits.left | streams[2].bits.left) >= 0) {
#pragma GCC unroll 4
        for (size_t i = 0; i < LITERAL_STREAMS; i++)
            take_literals(&streams[i], LITERALS_A_PEEK);
    }
    bool sound = true;
#pragma GCC unroll 4
    for (size_t i = 0; i < LITERAL_STREAMS; i++)
        sound &= fill_to(&streams[i], streams[i].end);
    return sound;
}

/* A single stream is only set up here. It is decoded as the sequences come to need it. */
static bool read_literals(struct decoding *decoding, struct byte_reader *in)
{
    uint64_t head = load_u64(in->next);
    enum storage storage = head & 3;
    unsigned format = head >> 2 & 3;
    size_t count, size, head_size;
    if (storage < STORED_CODED) {
        head_size = format % 2 ? 2 + format / 2 : 1;
        count = (head & low_mask(8 * (unsigned)head_size)) >> (format % 2 ? 4 : 3);
        size = storage == STORED_RAW ? count : 1;
    } else {
        head_size = 2 + max_u64(format, 1);
        unsigned width = 4 * (unsigned)head_size - 2;
        count = head >> 4 & low_mask(width);
        size = head >> (4 + width) & low_mask(width);
    }
    const uint8_t *bytes = take_bytes(in, head_size + size);
    if (!bytes || count > ZSTD_MOST_TEXT)
        return false;
    struct byte_reader coded = {bytes + head_size, bytes + head_size + size, false};
    struct zstd_workspace *workspace = decoding->workspace;
    uint8_t *out = workspace->literals;
    decoding->literals = out;
    decoding->stream = (struct literal_stream){.out = out + count, .end = out + count};
    if (storage < STORED_CODED) {
        unpack(out, storage, coded.next, count);
        return true;
    }
    if (storage == STORED_CODED) {
        if (!huffman_table_read(&workspace->codes.literals, &coded))
            return false;
        decoding->literal_code = &workspace->codes.literals;
    }
    if (!decoding->literal_code)
        return false;
    if (format)
        return decode_streams(decoding->literal_code, coded, out, count);
    decoding->stream = stream_of(decoding->literal_code, coded.next,
                                 (size_t)(coded.end - coded.next), out, out + count);
    return true;
}

/* ---- Sequences ---- */

/* At least `strides` of them, whatever the length. `from` is a stride before `to`, or apart. */
static ALWAYS_INLINE void copy_strides(uint8_t *to, const uint8_t *from, size_t length,
                                       size_t strides)
{
    size_t at = 0;
    for (; at < strides * STRIDE; at += STRIDE)
        memmove(to + at, from + at, STRIDE);
    for (; UNLIKELY(at < length); at += STRIDE)
        memmove(to + at, from + at, STRIDE);
}

/* A match that starts in the dictionary and runs past its end, or that repeats a short period. */
static void copy_awkward_match(const struct decoding *decoding, size_t at, size_t offset,
                               size_t length)
{
    uint8_t *out = decoding->out;
    size_t end = at + length;
    for (; at < offset; at++)
        out[at] = *(decoding->dictionary_end - (offset - at));
    size_t bytewise = min_u64(end, at + STRIDE);
    if (offset == 1)
        memset(out + at, out[at - 1], STRIDE);
    else
        for (; at < bytewise; at++)
            out[at] = out[at - offset];
    if (bytewise < end)
        copy_strides(out + bytewise, out + bytewise - divide_up(STRIDE, offset) * offset,
                     end - bytewise, 1);
}

/* Values 1 to 3 name a recent offset. Whichever is used moves to the front. */
static ALWAYS_INLINE size_t take_offset(size_t recent[ZSTD_RECENT_OFFSETS], size_t value,
                                        size_t literals)
{
    size_t offset = value - ZSTD_RECENT_OFFSETS, third = recent[1];
    if (UNLIKELY(value <= ZSTD_RECENT_OFFSETS)) {
        size_t which = value - (literals != 0);
        if (!which)
            return recent[0];
        offset = which == 1 ? recent[1] : which == 2 ? recent[2] : recent[0] - 1;
        third = which == 1 ? recent[2] : third;
    }
    recent[2] = third;
    recent[1] = recent[0];
    return recent[0] = offset;
}

static ALWAYS_INLINE bool take_sequences(struct decoding *decoding, struct backward_bits bits,
                                         size_t count, bool lists)
{
    /* Copies, which stores to the text cannot alias. */
    const struct decoding fixed = *decoding;
    size_t done = fixed.done, recent[] = {fixed.recent[0], fixed.recent[1], fixed.recent[2]};
    const uint8_t *literals = fixed.literals;
    struct literal_stream stream = fixed.stream;
    struct zstd_sequence *listed = fixed.listed;
    const struct fse_entry *runs = fixed.field_codes[FIELD_LITERALS]->entries,
                           *offsets = fixed.field_codes[FIELD_OFFSET]->entries,
                           *matches = fixed.field_codes[FIELD_MATCH]->entries;
    const struct fse_entry *run =
        runs + backward_take(&bits, fixed.field_codes[FIELD_LITERALS]->log);
    const struct fse_entry *far =
        offsets + backward_take(&bits, fixed.field_codes[FIELD_OFFSET]->log);
    const struct fse_entry *match =
        matches + backward_take(&bits, fixed.field_codes[FIELD_MATCH]->log);
    unsigned state_bits = 0;
    for (; count && done < fixed.enough; count--) {
        if (UNLIKELY(bits.left < 0))
            return false;
        uint64_t word = backward_peek(bits);
        unsigned depth = far->value_bits;
        size_t value = (size_t)far->value + bits_ending_at(word, depth, far->value_bits);
        depth += match->value_bits;
        size_t length = match->value + bits_ending_at(word, depth, match->value_bits);
        depth += run->value_bits;
        size_t fresh = run->value + bits_ending_at(word, depth, run->value_bits);
        if (UNLIKELY(depth > VALUE_BITS_A_PEEK)) {
            bits.left -= depth;
            word = backward_peek(bits);
            depth = 0;
        }
        state_bits = depth;
        depth += run->next_bits;
        run = runs + run->next + bits_ending_at(word, depth, run->next_bits);
        depth += match->next_bits;
        match = matches + match->next + bits_ending_at(word, depth, match->next_bits);
        depth += far->next_bits;
        far = offsets + far->next + bits_ending_at(word, depth, far->next_bits);
        state_bits = depth - state_bits;
        bits.left -= depth;

        size_t offset = take_offset(recent, value, fresh), at = done + fresh;
        if (UNLIKELY(at + length > fixed.length || offset - 1 >= at + fixed.dictionary_length))
            return false;
        /* Both codes are chains of dependent loads, so each runs in the other's waiting time. */
        if (can_take(&stream, LITERALS_A_SEQUENCE))
            take_literals(&stream, LITERALS_A_SEQUENCE);
        if (UNLIKELY(fresh > (size_t)(stream.out - literals)) &&
            (fresh > (size_t)(stream.end - literals) || !fill_to(&stream, literals + fresh)))
            return false;
        if (!lists)
            copy_strides(fixed.out + done, literals, fresh, 1);
        literals += fresh;
        done = at + length;
        if (lists) {
            *listed++ =
                (struct zstd_sequence){(uint16_t)at, (uint16_t)done, (uint32_t)offset, literals};
            continue;
        }
        /* Whether a match is in the dictionary cannot be predicted, so it takes no branch. */
        const uint8_t *origins[] = {fixed.out, fixed.dictionary_end};
        if (UNLIKELY(offset - at - 1 < length - 1 || min_u64(length, STRIDE) > offset))
            copy_awkward_match(decoding, at, offset, length);
        else
            copy_strides(fixed.out + at, origins[offset > at] + (ptrdiff_t)(at - offset), length,
                         2);
    }
    decoding->done = done;
    decoding->literals = literals;
    decoding->stream = stream;
    decoding->listed = listed;
    for (size_t i = 0; i < ZSTD_RECENT_OFFSETS; i++)
        decoding->recent[i] = recent[i];
    /* The last sequence has no next states. */
    return count || bits.left + state_bits == 0;
}

static CPU_DISPATCH bool run_sequences(struct decoding *decoding, struct backward_bits bits,
                                       size_t count)
{
    return take_sequences(decoding, bits, count, false);
}

static CPU_DISPATCH bool list_sequences(struct decoding *decoding, struct backward_bits bits,
                                        size_t count)
{
    return take_sequences(decoding, bits, count, true);
}

static bool read_field_code(struct decoding *decoding, enum sequence_field field,
                            enum code_source source, struct byte_reader *in)
{
    if (source == CODE_AS_BEFORE)
        return decoding->field_codes[field];
    struct fse_table *table = &decoding->workspace->codes.fields[field];
    decoding->field_codes[field] = table;
    if (source != CODE_PREDEFINED)
        return (source == CODE_SINGLE ? fse_table_read_single : fse_table_read)(table, field, in);
    fse_table_predefine(table, field);
    return true;
}

static bool read_sequences(struct decoding *decoding, struct byte_reader *in)
{
    /* A count of three bytes is more than a frame of ours has room for, and fails further on. */
    const uint8_t *head = take_bytes(in, *in->next < 128 ? 1 : 2);
    if (!head)
        return false;
    size_t count = head[0] < 128 ? head[0] : (head[0] - 128u) << 8 | head[1];
    if (!count)
        return in->next == in->end;
    const uint8_t *sources = take_bytes(in, 1);
    for (unsigned field = 0; field < SEQUENCE_FIELDS; field++)
        if (!sources || !read_field_code(decoding, field, *sources >> (6 - 2 * field) & 3, in))
            return false;
    struct backward_bits bits = backward_bits_of(in->next, (size_t)(in->end - in->next));
    return decoding->listed ? list_sequences(decoding, bits, count)
                            : run_sequences(decoding, bits, count);
}

/* ---- Blocks ---- */

static bool append(struct decoding *decoding, enum storage storage, const uint8_t *bytes,
                   size_t length)
{
    if (length > decoding->length - decoding->done)
        return false;
    unpack(decoding->out + decoding->done, storage, bytes, length);
    decoding->done += length;
    return true;
}

static bool decode_block(struct decoding *decoding, uint32_t head, struct byte_reader *in)
{
    enum storage storage = head >> 1 & 3;
    size_t size = head >> 3 & 0x1fffff;
    const uint8_t *bytes = take_bytes(in, storage == STORED_RUN ? 1 : size);
    if (!bytes || storage > STORED_CODED)
        return false;
    if (storage != STORED_CODED)
        return append(decoding, storage, bytes, size);
    struct byte_reader block = {bytes, bytes + size, false};
    if (!read_literals(decoding, &block) || !read_sequences(decoding, &block))
        return false;
    struct literal_stream *stream = &decoding->stream;
    return decoding->done >= decoding->enough ||
           (fill_to(stream, stream->end) && append(decoding, STORED_RAW, decoding->literals,
                                                   (size_t)(stream->end - decoding->literals)));
}

/* Returns the frame's bytes, in a copy that has margins. */
static struct byte_reader begin(struct decoding *decoding, struct zstd_workspace *workspace,
                                const struct zstd_dictionary *dictionary,
                                const struct zstd_frame *frame)
{
    *decoding =
        (struct decoding){.workspace = workspace, .recent = {1, 4, 8}, .length = frame->length};
    if (dictionary) {
        decoding->dictionary_end = dictionary->end;
        decoding->dictionary_length = dictionary->length;
    }
    if (dictionary && dictionary->has_codes) {
        decoding->literal_code = &dictionary->codes.literals;
        for (size_t i = 0; i < SEQUENCE_FIELDS; i++)
            decoding->field_codes[i] = &dictionary->codes.fields[i];
        for (size_t i = 0; i < ZSTD_RECENT_OFFSETS; i++)
            decoding->recent[i] = dictionary->recent[i];
    }
    size_t size = min_u64(frame->stored_length, ZSTD_MOST_STORED);
    const uint8_t *stored = memcpy(workspace->stored + ZSTD_MARGIN, frame->stored, size);
    return (struct byte_reader){stored, stored + size, false};
}

size_t zstd_frame_decode(struct zstd_workspace *workspace, const struct zstd_dictionary *dictionary,
                         const struct zstd_frame *frame, size_t needed, uint8_t *out)
{
    struct decoding decoding;
    struct byte_reader in = begin(&decoding, workspace, dictionary, frame);
    decoding.out = out;
    decoding.enough = needed < frame->length ? needed : SIZE_MAX;
    for (bool last = false; !last;) {
        const uint8_t *head = take_bytes(&in, 3);
        if (!head || !decode_block(&decoding, load_u32(head), &in))
            return 0;
        if (decoding.done >= decoding.enough)
            return decoding.done;
        last = *head & 1;
    }
    return decoding.done == frame->length && in.next == in.end ? decoding.done : 0;
}

/* ---- A few bytes alone ---- */

/*
 * Follows a stretch of the text back through the matches that copied it, to the literals or the
 * dictionary. *length is cut down to what comes from there in one piece.
 */
static const uint8_t *trace_back(const struct decoding *decoding, size_t at, size_t *length)
{
    const struct zstd_sequence *first = decoding->workspace->sequences;
    for (size_t count = (size_t)(decoding->listed - first);;) {
        const struct zstd_sequence *sequence = first;
        for (size_t left = count; left > 1; left -= left / 2)
            sequence += sequence[left / 2 - 1].end <= at ? left / 2 : 0;
        if (at >= sequence->match) {
            size_t into = at - sequence->match, offset = sequence->offset;
            size_t back = offset - (into < offset ? into : into % offset);
            *length = min_u64(*length, min_u64(sequence->end - at, back));
            if (back <= sequence->match) {
                at = sequence->match - back;
                count = (size_t)(sequence - first) + 1;
                continue;
            }
            *length = min_u64(*length, back - sequence->match);
            return decoding->dictionary_end - (back - sequence->match);
        }
        *length = min_u64(*length, sequence->match - at);
        return sequence->literals_end - (sequence->match - at);
    }
}

bool zstd_frame_pick(struct zstd_workspace *workspace, const struct zstd_dictionary *dictionary,
                     const struct zstd_frame *frame, size_t from, size_t end, uint8_t *out)
{
    struct decoding decoding;
    struct byte_reader in = begin(&decoding, workspace, dictionary, frame);
    const uint8_t *head = take_bytes(&in, 3);
    if (!head ||
        (load_u32(head) & 0xffffff) != ((size_t)(in.end - in.next) << 3 | STORED_CODED << 1 | 1))
        return false;
    decoding.listed = workspace->sequences;
    decoding.enough = end;
    if (!read_literals(&decoding, &in) || !read_sequences(&decoding, &in))
        return false;
    if (decoding.done < end) { /* the literals after the last match */
        struct literal_stream *stream = &decoding.stream;
        if ((size_t)(stream->end - decoding.literals) != frame->length - decoding.done ||
            !fill_to(stream, stream->end))
            return false;
        uint16_t length = (uint16_t)frame->length;
        *decoding.listed++ = (struct zstd_sequence){length, length, 1, stream->end};
    }
    for (size_t length; from < end; from += length) {
        length = end - from;
        const uint8_t *source = trace_back(&decoding, from, &length);
        out = mempcpy(out, source, length);
    }
    return true;
}
