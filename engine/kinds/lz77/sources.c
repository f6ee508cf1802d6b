/*
 * The output is filled by generations of pieces. Resolving a piece writes the border letters in
 * it, and leaves each copy in it as a piece of the next generation, or as a repeat if the source is
 * in the same piece. Pieces of a generation, and all repeats, cover disjoint parts of the output.
 */
#include "engine/kinds/lz77/sources.h"

enum {
    CHUNK = 16 << 10,  /* bytes resolved together, which bounds the lists */
    LOOKAHEAD = 8,     /* pieces between a prefetch and its use */
    PREFIX_WORTH = 32, /* a byte of a known prefix costs this much less than one extracted */
    SAMPLES = 512,     /* positions whose sources decide how the memory is shared */
    SHARES = 8,
    TABLE_WORTH = 512 /* and a byte of the table, held, than a byte extracted from disk */
};

/* Output [to, to + length) is the text at `from`. */
struct piece {
    uint64_t from;
    uint32_t to, length;
};

/* Output [to, to + length) repeats what lies `distance` before it. */
struct repeat {
    uint32_t to, length, distance;
    uint32_t generation;
};

struct pieces {
    struct piece *items;
    size_t count, capacity;
};

/* Text [from, end), which has just been decoded. Position p is at p modulo `size`. */
struct window {
    uint8_t *bytes;
    uint64_t size, from, end;
};

struct extraction {
    const struct phrases *phrases;
    struct known_text known;
    struct window window;
    uint8_t *out;
    uint32_t generation;
    struct pieces current, next;
    struct repeat *repeats;
    size_t repeat_count, repeat_capacity;
};

/* Fills the front of a piece from at most `count` bytes, and leaves the rest of it. */
static ALWAYS_INLINE void fill_front(const struct extraction *extraction, struct piece *piece,
                                     const uint8_t *bytes, uint64_t count)
{
    uint32_t length = (uint32_t)min_u64(piece->length, count);
    memcpy(extraction->out + piece->to, bytes, length);
    *piece = (struct piece){piece->from + length, piece->to + length, piece->length - length};
}

static ALWAYS_INLINE void add_piece(struct task *task, struct extraction *extraction,
                                    struct piece piece)
{
    const struct known_text *known = &extraction->known;
    const struct window *window = &extraction->window;
    uint64_t into = piece.from - known->from;
    if (into < known->length)
        fill_front(extraction, &piece, known->bytes + into, known->length - into);
    while (piece.length && piece.from >= window->from && piece.from < window->end) {
        uint64_t at = piece.from % window->size;
        fill_front(extraction, &piece, window->bytes + at,
                   min_u64(window->size - at, window->end - piece.from));
    }
    if (!piece.length)
        return;
    struct pieces *next = &extraction->next;
    TASK_RESERVE(task, next->items, next->capacity, next->count + 1);
    next->items[next->count++] = piece;
}

static void add_repeat(struct task *task, struct extraction *extraction, uint32_t to,
                       uint32_t length, uint32_t distance)
{
    TASK_RESERVE(task, extraction->repeats, extraction->repeat_capacity,
                 extraction->repeat_count + 1);
    extraction->repeats[extraction->repeat_count++] =
        (struct repeat){to, length, distance, extraction->generation};
}

/* `part` of a phrase's copy. One that overlaps its source has a period, and only one is fetched. */
static ALWAYS_INLINE void follow_copy(struct task *task, struct extraction *extraction,
                                      struct phrase phrase, struct piece part)
{
    uint64_t period = phrase.start - phrase.source, offset = part.from - phrase.start;
    if (UNLIKELY(offset >= period))
        offset %= period; /* NOLINT(clang-analyzer-core.DivideZero): sources precede copies */
    uint32_t fetched = (uint32_t)min_u64(part.length, period);
    uint32_t head = (uint32_t)min_u64(fetched, period - offset);
    add_piece(task, extraction, (struct piece){phrase.source + offset, part.to, head});
    if (head < fetched)
        add_piece(task, extraction, (struct piece){phrase.source, part.to + head, fetched - head});
    if (fetched < part.length)
        add_repeat(task, extraction, part.to + fetched, part.length - fetched, (uint32_t)period);
}

CPU_DISPATCH static void resolve(struct task *task, void *context, uint64_t item)
{
    struct extraction *extraction = context;
    const struct phrases *phrases = extraction->phrases;
    struct piece piece = extraction->current.items[item];
    uint64_t end = piece.from + piece.length;
    if (item + LOOKAHEAD < extraction->current.count) {
        struct piece later = extraction->current.items[item + LOOKAHEAD];
        phrases_want(task, phrases, later.from, later.from + later.length);
    }

    struct phrase phrase = phrase_holding(task, phrases, piece.from);
    for (uint64_t at = piece.from;; at = phrase.start) {
        uint32_t to = piece.to + (uint32_t)(at - piece.from);
        uint64_t distance = phrase.start - phrase.source;
        uint32_t length = (uint32_t)(min_u64(end, phrase.border) - at);
        if (length && distance <= at - piece.from)
            add_repeat(task, extraction, to, length, (uint32_t)distance);
        else if (length)
            follow_copy(task, extraction, phrase, (struct piece){at, to, length});
        if (phrase.border < end)
            extraction->out[to + length] = phrase.letter;
        if (phrase.border + 1 >= end)
            return;
        phrase = phrase_after(task, phrases, phrase);
    }
}

static void apply_repeat(uint8_t *out, struct repeat repeat)
{
    const uint8_t *source = out + repeat.to - repeat.distance;
    for (size_t done = 0, step; done < repeat.length; done += step) {
        step = min_u64(repeat.length - done, repeat.distance + done);
        memcpy(out + repeat.to + done, source, step);
    }
}

/* A repeat needs those of later generations, and those before it in its own piece. */
static void apply_repeats(struct extraction *extraction)
{
    const struct repeat *repeats = extraction->repeats;
    for (size_t end = extraction->repeat_count, first; end; end = first) {
        for (first = end - 1; first && repeats[first - 1].generation == repeats[first].generation;)
            first--;
        for (size_t i = first; i < end; i++)
            apply_repeat(extraction->out, repeats[i]);
    }
    extraction->repeat_count = 0;
}

static void extract_chunk(struct task *task, struct extraction *extraction, uint64_t from,
                          size_t length, uint8_t *out)
{
    extraction->out = out;
    add_piece(task, extraction, (struct piece){from, 0, (uint32_t)length});
    for (; extraction->next.count; extraction->generation++) {
        struct pieces pieces = extraction->next;
        extraction->next = extraction->current;
        extraction->next.count = 0;
        extraction->current = pieces;
        for (size_t i = 0; i < pieces.count && i < LOOKAHEAD; i++)
            phrases_want(task, extraction->phrases, pieces.items[i].from,
                         pieces.items[i].from + pieces.items[i].length);
        task_each(task, pieces.count, resolve, extraction);
    }
    apply_repeats(extraction);
}

static void extraction_end(struct task *task, struct extraction *extraction)
{
    task_free(task, extraction->current.items);
    task_free(task, extraction->next.items);
    task_free(task, extraction->repeats);
}

void sources_extract(struct task *task, const struct phrases *phrases, struct known_text known,
                     uint64_t from, size_t length, uint8_t *out)
{
    struct extraction extraction = {.phrases = phrases, .known = known};
    for (size_t done = 0; done < length; done += CHUNK)
        extract_chunk(task, &extraction, from + done, min_u64(CHUNK, length - done), out + done);
    extraction_end(task, &extraction);
}

/*
 * How much of `room` the window should have, the rest being for a prefix of the text. Copies of an
 * original have their sources in the prefix, and versions that each build on the last have theirs
 * just behind them. Only phrases in memory are looked at, so that no read can fail here.
 */
static uint64_t window_share(struct task *task, const struct phrases *phrases, uint64_t from,
                             uint64_t end, uint64_t room)
{
    const struct block_table *table = &phrases->table;
    uint64_t share = room / SHARES, best = 0;
    unsigned served[SHARES - 1] = {0};
    for (uint64_t i = 0; i < SAMPLES; i++) {
        uint64_t position = from + (end - from) * i / SAMPLES;
        if (block_table_before(task, table, (position >> table->shape.shift) + 1) >
            table->held_groups * TABLE_GROUP)
            break;
        struct phrase phrase = phrase_holding(task, phrases, position);
        for (uint64_t k = 0; k < SHARES - 1; k++)
            served[k] += phrase.source < room - k * share ||
                         (phrase.source >= from && phrase.start - phrase.source < k * share);
    }
    for (uint64_t k = 1; k < SHARES - 1; k++)
        best = served[k] > served[best] ? k : best;
    return served[best] ? best * share : room / 2;
}

/*
 * Chains of copies stop in a prefix of the text, or in a window on what was decoded last. On disk,
 * up to half of the memory goes first to the phrases themselves.
 */
void sources_decode(struct task *task, const struct phrases *phrases, uint64_t from, uint64_t end,
                    struct text_sink *sink)
{
    if (from >= end)
        return;
    struct phrases held = *phrases;
    uint64_t blocks = ((end - 1) >> held.table.shape.shift) + 1;
    void *records =
        block_table_hold(task, &held.table, block_table_before(task, &held.table, blocks),
                         min_u64(sink->memory / 2, (end - from) * TABLE_WORTH));
    uint64_t room = sink->memory;
    if (records)
        room -= held.table.held_groups * record_group_bytes(held.table.shape);

    struct window window = {.size = CHUNK};
    if (room < end && end - from > CHUNK)
        window.size +=
            min_u64(window_share(task, &held, from, end, room), end - from) / CHUNK * CHUNK;
    room -= window.size - CHUNK;
    uint64_t prefix = min_u64(min_u64(room, end), (end - from) * PREFIX_WORTH);
    uint8_t *text = task_alloc(task, prefix + window.size, 1);
    window.bytes = text + prefix;
    window.from = window.end = max_u64(from, prefix);

    struct extraction extraction = {.phrases = &held, .known.bytes = text, .window = window};
    for (uint64_t at = 0, length; at < end; at += length) {
        bool kept = at < prefix;
        at = kept ? at : max_u64(at, from);
        length = min_u64(CHUNK - at % CHUNK, (kept ? prefix : end) - at);
        uint8_t *out = kept ? text + at : window.bytes + at % window.size;
        if (at + length > window.from + window.size)
            extraction.window.from = at + length - window.size;
        extract_chunk(task, &extraction, at, length, out);
        if (kept)
            extraction.known.length += length;
        else
            extraction.window.end += length;
        uint64_t skipped = from - min_u64(from, at);
        if (skipped < length)
            sink->put(task, sink, out + skipped, length - skipped);
    }
    extraction_end(task, &extraction);
    task_free(task, text);
    task_free(task, records);
}

uint64_t sources_intact(struct task *task, const struct phrases *phrases, uint64_t page)
{
    const struct block_table *table = &phrases->table;
    uint64_t record = page * table->section->page_bytes * 8 / record_bits(table->shape);
    uint64_t block =
        packed_upper_bound(task, &table->directory, 1, table->directory.count, record) - 1;
    return min_u64(block << table->shape.shift, phrases->n) / CHUNK * CHUNK;
}
