/*
 * Reads the text store.
 *
 * Finding a position's block takes two rounds of resident reads, whatever the text's size: its
 * chunk's entry, then that chunk's starts. From there on blocks delimit themselves.
 *
 * A frame's page is fetched even if its text is still decoded, so that the reads of a query never
 * depend on what its thread did before.
 */
#include "layout/text/text_store.h"

#include <stdlib.h>

#include "layout/succinct/packed.h"
#include "layout/text/text_store_decoder.h"

enum {
    READ_LANES = 64,       /* enough to keep a device busy */
    USUAL_COMPARISON = 24, /* bytes */
    READ_AHEAD = 512,      /* blocks, at most */
    SCAN_PIECE = 128 << 10 /* stays in the processor's cache until it has been used */
};

/* A dictionary that is ready for decoding. */
struct text_dictionary {
    struct zstd_dictionary zstd;
    uint8_t bytes[]; /* with a margin on either side */
};

struct text_store {
    uint64_t length;
    uint64_t identity; /* unlike its address, never that of a store closed earlier */
    const uint8_t *plain;
    const struct section *blocks, *dictionary;
    struct packed chunks, starts;
    struct text_dictionary **digested; /* the dictionary, once some thread has needed it */
};

/* Goes through the text in order. */
struct reader {
    const struct text_store *store;
    struct text_decoder *decoder;
    const struct zstd_dictionary *dictionary;
    uint64_t position, end;
    uint64_t block, block_start; /* holds `position`, or lies shortly before it */
    uint64_t wanted, wanted_end; /* blocks that are yet to be asked for */
};

/* The frame that holds a reader's position. Valid until the task's next read. */
struct place {
    struct zstd_frame frame;
    uint64_t number;
    size_t offset;
};

/* ---- Dictionary ---- */

static struct text_dictionary *digested(const struct text_store *store)
{
    return __atomic_load_n(store->digested, __ATOMIC_ACQUIRE);
}

static void free_digested(void *object)
{
    free(*(struct text_dictionary **)object);
}

static bool lacks_dictionary(const struct text_store *store)
{
    return store->dictionary->size && !digested(store);
}

static void want_dictionary(struct task *task, const struct text_store *store)
{
    if (lacks_dictionary(store))
        section_want(task, store->dictionary, 0, store->dictionary->size);
}

static void digest_dictionary(struct task *task, const struct text_store *store)
{
    const struct section *section = store->dictionary;
    /* Many tasks may wait here. The first to wake does the work, and the rest copy nothing. */
    for (uint64_t page = 0; page < section_pages(section); page++)
        section_page(task, section, page);
    if (digested(store))
        return;
    uint8_t *bytes = task_alloc(task, section->size, 1);
    section_read(task, section, 0, bytes, section->size);
    struct text_dictionary *made = calloc(1, sizeof *made + section->size + 2 * ZSTD_MARGIN),
                           *none = NULL;
    if (!made)
        task_fail(task, ERROR_MEMORY, "out of memory for the text's dictionary");
    bool sound = zstd_dictionary_read(
        &made->zstd, memcpy(made->bytes + ZSTD_MARGIN, bytes, section->size), section->size);
    if (!sound || !__atomic_compare_exchange_n(store->digested, &none, made, false,
                                               __ATOMIC_ACQ_REL, __ATOMIC_ACQUIRE))
        free(made);
    task_free(task, bytes);
    section_require(task, section, sound, "not a dictionary");
}

/* ---- Directory ---- */

/* Chunks past the last start at the end. */
static uint64_t first_block(struct task *task, const struct text_store *store, uint64_t chunk)
{
    if (chunk > store->chunks.count)
        return store->starts.count;
    return chunk ? packed_get(task, &store->chunks, chunk - 1) : 0;
}

/* The blocks of a position's chunk. Their starts are its place in the directory. */
struct blocks {
    uint64_t first, end;
};

static struct blocks blocks_around(struct task *task, const struct text_store *store,
                                   uint64_t position)
{
    uint64_t chunk = position / TEXT_CHUNK;
    struct blocks blocks = {first_block(task, store, chunk), first_block(task, store, chunk + 1)};
    section_require(task, store->chunks.section,
                    blocks.first < blocks.end && blocks.end <= store->starts.count,
                    "chunks out of order");
    return blocks;
}

static void want_starts(struct task *task, const struct text_store *store, struct blocks blocks)
{
    enum {
        STARTS_A_LINE = 24 /* of the processor's cache */
    };
    packed_want(task, &store->starts, blocks.first, blocks.end - blocks.first);
    for (uint64_t i = blocks.first; i < min_u64(blocks.end, store->starts.direct);
         i += STARTS_A_LINE)
        packed_want(task, &store->starts, i, 1);
}

static uint64_t find_block(struct task *task, const struct text_store *store, uint64_t position)
{
    struct blocks blocks = blocks_around(task, store, position);
    want_starts(task, store, blocks);
    return packed_upper_bound(task, &store->starts, blocks.first + 1, blocks.end,
                              position % TEXT_CHUNK) -
           1;
}

/* Blocks past the last start at the end. */
static uint64_t block_start(struct task *task, const struct text_store *store, uint64_t block)
{
    if (block >= store->starts.count)
        return store->length;
    uint64_t chunk = packed_upper_bound(task, &store->chunks, 0, store->chunks.count, block);
    return min_u64(chunk * TEXT_CHUNK + packed_get(task, &store->starts, block), store->length);
}

/* ---- Hints ---- */

void text_store_want_basics(struct task *task, const struct text_store *store)
{
    if (store->plain)
        return;
    want_dictionary(task, store);
    /* A page of it serves 4 GiB of text; of a longer one, it is not yet known which is needed. */
    const struct section *chunks = store->chunks.section;
    if (chunks->size && chunks->size <= chunks->page_bytes)
        section_want(task, chunks, 0, chunks->size);
}

void text_store_want_places(struct task *task, const struct text_store *store,
                            const uint64_t *positions, size_t count)
{
    for (size_t i = 0; !store->plain && i < count; i++)
        want_starts(task, store, blocks_around(task, store, positions[i]));
}

void text_store_want(struct task *task, const struct text_store *store, const uint64_t *positions,
                     size_t count)
{
    text_store_want_places(task, store, positions, count);
    for (size_t i = 0; i < count; i++) {
        if (store->plain) {
            __builtin_prefetch(store->plain + positions[i]);
            __builtin_prefetch(store->plain + positions[i] + USUAL_COMPARISON);
        } else {
            section_want(task, store->blocks, find_block(task, store, positions[i]) * TEXT_BLOCK,
                         1);
        }
    }
}

bool text_store_can_place(struct task *task, const struct text_store *store, uint64_t position)
{
    return store->plain || section_is_loaded(store->starts.section) ||
           section_has(task, store->starts.section,
                       blocks_around(task, store, position).first * store->starts.width / 8);
}

bool text_store_has(struct task *task, const struct text_store *store, uint64_t position)
{
    return !store->plain && text_store_can_place(task, store, position) &&
           section_has(task, store->blocks, find_block(task, store, position) * TEXT_BLOCK);
}

/* ---- Reading in order ---- */

/* Keeps between a half and a whole window of blocks on their way. */
static void read_ahead(struct task *task, struct reader *reader)
{
    if (reader->wanted >= reader->wanted_end)
        return;
    const struct section *blocks = reader->store->blocks;
    uint64_t window = min_u64(task_window(task) * (blocks->page_bytes / TEXT_BLOCK), READ_AHEAD);
    if (reader->wanted > reader->block + window / 2)
        return;
    uint64_t end = min_u64(reader->block + window, reader->wanted_end);
    section_want(task, blocks, reader->wanted * TEXT_BLOCK, (end - reader->wanted) * TEXT_BLOCK);
    if (reader->wanted > reader->block)
        task_submit(task);
    reader->wanted = end;
}

/* Starts at `from`, and will read ahead as far as `end`, which is greater. */
static void reader_start(struct task *task, struct reader *reader, const struct text_store *store,
                         uint64_t from, uint64_t end)
{
    want_dictionary(task, store);
    uint64_t block = find_block(task, store, from);
    *reader = (struct reader){
        .store = store,
        .decoder = task_local(task, &text_decoder_type),
        .position = from,
        .end = end,
        .block = block,
        .block_start = from - from % TEXT_CHUNK + packed_get(task, &store->starts, block),
        .wanted = block,
        .wanted_end = end - from > 1 ? find_block(task, store, end - 1) + 1 : block,
    };
    section_require(task, store->starts.section, reader->block_start <= from,
                    "blocks out of order");
    if (lacks_dictionary(store))
        digest_dictionary(task, store);
    reader->dictionary = store->dictionary->size ? &digested(store)->zstd : NULL;
}

static struct place reader_place(struct task *task, struct reader *reader)
{
    const struct section *blocks = reader->store->blocks;
    for (;; reader->block++) {
        read_ahead(task, reader);
        struct zstd_frame frames[TEXT_BLOCK_FRAMES];
        size_t count =
            text_block_parse(section_item(task, blocks, reader->block, TEXT_BLOCK), frames);
        section_require(task, blocks, count, "malformed block");
        uint64_t offset = reader->position - reader->block_start;
        for (size_t i = 0; i < count; offset -= frames[i++].length)
            if (offset < frames[i].length)
                return (struct place){frames[i], reader->block * TEXT_BLOCK_FRAMES + i, offset};
        reader->block_start = reader->position - offset;
    }
}

/* The text from a place to its frame's end or the reader's. Valid until the task's next read. */
static const uint8_t *text_at(struct task *task, const struct reader *reader,
                              const struct place *place)
{
    struct frame_key key = {reader->store->identity, place->number};
    size_t needed = min_u64(place->frame.length, place->offset + (reader->end - reader->position));
    const uint8_t *text = text_decoder_get(reader->decoder, key, reader->dictionary, &place->frame,
                                           place->offset, needed);
    if (!text)
        section_corrupt(task, reader->store->blocks, "a frame does not decode");
    return text;
}

static void reader_copy(struct task *task, struct reader *reader, uint8_t *out, size_t length)
{
    while (length) {
        struct place place = reader_place(task, reader);
        size_t part = min_u64(place.frame.length - place.offset, length);
        memcpy(out, text_at(task, reader, &place), part);
        reader->position += part;
        out += part;
        length -= part;
    }
}

/* ---- The interface ---- */

const struct text_store *text_store_open(struct task *task, struct segment *segment,
                                         uint64_t length)
{
    static uint64_t stores_opened;
    struct text_store *store = segment_alloc(task, segment, 1, sizeof *store);
    store->length = length;
    store->identity = __atomic_add_fetch(&stores_opened, 1, __ATOMIC_RELAXED);
    store->blocks = segment_section(task, segment, TEXT_BLOCKS, TEXT_VERSION, TEXT_BLOCK);
    store->dictionary = segment_section(task, segment, TEXT_DICTIONARY, TEXT_VERSION, 1);
    packed_open(task, segment, TEXT_CHUNKS, &store->chunks);
    packed_open(task, segment, TEXT_STARTS, &store->starts);

    uint64_t blocks = store->blocks->size / TEXT_BLOCK;
    section_require(task, store->blocks,
                    blocks == store->starts.count &&
                        divide_up(length, TEXT_BLOCK_FRAMES * TEXT_FRAME_MAX) <= blocks &&
                        divide_up(length, TEXT_CHUNK) == store->chunks.count + 1,
                    "its size does not suit the text's");
    section_require(task, store->dictionary, store->dictionary->size <= TEXT_DICTIONARY_MAX,
                    "too large");
    store->digested = segment_alloc(task, segment, 1, sizeof(void *));
    segment_on_close(task, segment, free_digested, store->digested);

    if (segment->in_memory) {
        uint8_t *plain = segment_alloc(task, segment, length + TEXT_STORE_SLACK, 1);
        text_store_read(task, store, 0, length, plain);
        store->plain = plain;
        segment_unload(segment, store->blocks);
    }
    return store;
}

const uint8_t *text_store_plain(const struct text_store *store)
{
    return store->plain;
}

static void require_range(struct task *task, const struct text_store *store, uint64_t from,
                          uint64_t length)
{
    section_require(task, store->blocks, from <= store->length && length <= store->length - from,
                    "a position lies past the end of the text");
}

/* Ranges in order, with gaps too short to hide a block, so that one reader serves them all. */
static void read_run(struct task *task, const struct text_store *store,
                     const struct text_range *ranges, size_t count)
{
    uint64_t from = ranges[0].from, end = ranges[count - 1].from + ranges[count - 1].length;
    if (store->plain) {
        for (size_t i = 0; i < count; i++)
            if (ranges[i].length)
                memcpy(ranges[i].out, store->plain + ranges[i].from, ranges[i].length);
    } else if (from < end) {
        struct reader reader;
        reader_start(task, &reader, store, from, end);
        for (size_t i = 0; i < count; i++) {
            reader.position = ranges[i].from;
            reader_copy(task, &reader, ranges[i].out, ranges[i].length);
        }
    }
}

void text_store_read(struct task *task, const struct text_store *store, uint64_t from,
                     size_t length, uint8_t *out)
{
    require_range(task, store, from, length);
    read_run(task, store, &(struct text_range){from, length, out}, 1);
}

struct runs {
    const struct text_store *store;
    const struct text_range *ranges;
    size_t *starts;
};

static void read_run_in_lane(struct task *lane, void *context, uint64_t run)
{
    const struct runs *runs = context;
    read_run(lane, runs->store, runs->ranges + runs->starts[run],
             runs->starts[run + 1] - runs->starts[run]);
}

void text_store_read_many(struct task *task, const struct text_store *store,
                          const struct text_range *ranges, size_t count)
{
    struct runs runs = {store, ranges, task_alloc(task, count + 1, sizeof *runs.starts)};
    size_t run_count = 0;
    for (size_t i = 0; i < count; i++) {
        require_range(task, store, ranges[i].from, ranges[i].length);
        uint64_t end = i ? ranges[i - 1].from + ranges[i - 1].length : UINT64_MAX;
        if (ranges[i].from < end || ranges[i].from - end >= TEXT_BLOCK_LEAST)
            runs.starts[run_count++] = i;
    }
    runs.starts[run_count] = count;
    task_each_within(task, run_count, READ_LANES, read_run_in_lane, &runs);
    task_free(task, runs.starts);
}

/* Compares `length` bytes, and adds those that agree to *matched. */
static int compare_bytes(const uint8_t *text, const uint8_t *pattern, size_t length,
                         size_t *matched)
{
    size_t i = 0;
    while (i + 8 <= length && load_u64(text + i) == load_u64(pattern + i))
        i += 8;
    while (i < length && text[i] == pattern[i])
        i++;
    *matched += i;
    return i == length ? 0 : text[i] < pattern[i] ? -1 : 1;
}

int text_store_compare(struct task *task, const struct text_store *store, uint64_t from,
                       const uint8_t *pattern, size_t m, size_t *matched)
{
    require_range(task, store, from, 0);
    size_t length = min_u64(m, store->length - from);
    int order = 0;
    *matched = 0;
    if (store->plain) {
        order = compare_bytes(store->plain + from, pattern, length, matched);
    } else if (length) {
        struct reader reader;
        reader_start(task, &reader, store, from, from + 1);
        reader.end = from + length; /* but a further block is read only if they agree so far */
        while (!order && *matched < length) {
            struct place place = reader_place(task, &reader);
            size_t part = min_u64(place.frame.length - place.offset, length - *matched);
            order =
                compare_bytes(text_at(task, &reader, &place), pattern + *matched, part, matched);
            reader.position += part;
        }
    }
    return order ? order : -(length < m);
}

void text_store_scan(struct task *task, const struct text_store *store, uint64_t from, uint64_t end,
                     void (*put)(struct task *task, void *context, const uint8_t *bytes,
                                 size_t length),
                     void *context)
{
    require_range(task, store, from, end - from);
    if (from == end)
        return;
    if (store->plain) {
        for (; from < end; from += SCAN_PIECE)
            put(task, context, store->plain + from, min_u64(end - from, SCAN_PIECE));
        return;
    }
    uint8_t *piece = task_alloc(task, min_u64(end - from, SCAN_PIECE), 1);
    struct reader reader;
    reader_start(task, &reader, store, from, end);
    while (reader.position < end) {
        size_t length = min_u64(end - reader.position, SCAN_PIECE);
        reader_copy(task, &reader, piece, length);
        put(task, context, piece, length);
    }
    task_free(task, piece);
}

void text_store_on_page(struct task *task, const struct text_store *store,
                        const struct section *section, uint64_t page, uint64_t *from, uint64_t *end)
{
    *from = 0;
    *end = store->length;
    if (section != store->blocks)
        return;
    uint64_t per_page = section->page_bytes / TEXT_BLOCK;
    *from = block_start(task, store, page * per_page);
    *end = max_u64(*from, block_start(task, store, (page + 1) * per_page));
}
