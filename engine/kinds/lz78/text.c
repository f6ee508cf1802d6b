/*
 * The text, out of LZTrie: a phrase is the path from the root to its node. There are two ways.
 *
 * Spelling climbs from the node of each phrase wanted. In memory it has a table, by preorder, that
 * climbs four letters at a time: a node's last four bytes in the low half of a word, and in the
 * high half its nearest proper ancestor whose depth is a multiple of four.
 *
 * Sweeping walks the whole trie, which is a scan, and copies the path to wherever its phrase lies
 * in a window of the text. On disk that wins unless the window is a tiny part of the text.
 */
#include "engine/kinds/lz78/index.h"

enum {
    STRIDE = 4,
    SPELL_PHRASES = 512,
    SPELL_BYTES = 1 << 16, /* a batch ends with the phrase that passes this */
    SWEEP_SHARE = 256,     /* a sweep pays if the window has one in so many of all phrases */
    SWEEP_MEMORY_LEAST = 1 << 20,
    AHEAD = 16
};

struct unpacking {
    const struct lz78_index *index;
    uint64_t *table;
    uint32_t *path; /* preorders by depth */
};

static void unpack_nodes(struct task *task, void *context, uint64_t first,
                         const struct tree_visit *visits, size_t count)
{
    (void)task;
    const struct unpacking *unpacking = context;
    for (size_t i = !first; i < count; i++) {
        uint32_t depth = visits[i].depth, *path = unpacking->path;
        uint32_t byte = unpacking->index->alphabet.byte[visits[i].label];
        uint32_t bytes = (uint32_t)unpacking->table[path[depth - 1]] >> 8 | byte << 24;
        unpacking->table[first + i] = (uint64_t)path[(depth - 1) / STRIDE * STRIDE] << 32 | bytes;
        path[depth] = (uint32_t)(first + i);
    }
}

void lz78_unpack_spelling(struct task *task, struct segment *segment, struct lz78_index *index)
{
    struct unpacking unpacking = {index,
                                  segment_alloc(task, segment, index->count, sizeof(uint64_t)),
                                  task_zalloc(task, index->height + 1, sizeof(uint32_t))};
    index->layout->walk(task, index, unpack_nodes, &unpacking);
    task_free(task, unpacking.path);
    index->spelling = unpacking.table;
}

/* A request for text, and the phrases that hold what is left of it. */
struct reading {
    const struct lz78_index *index;
    uint64_t from, end;
    uint64_t id, end_id;
    struct text_sink *sink;
};

static uint64_t phrase_at(struct task *task, const struct lz78_index *index, uint64_t position)
{
    return sparse_rank(task, &index->starts, position + 1) - 1;
}

/*
 * The next phrases: at most `most`, and no more than it takes to pass `bytes`. Their starts go in
 * starts[0..most]. Each has from 1 to `height` letters, and the first holds reading->from.
 */
static struct lz78_window next_window(struct task *task, const struct reading *reading,
                                      uint32_t *starts, uint64_t most, uint64_t bytes)
{
    const struct lz78_index *index = reading->index;
    struct sparse_cursor cursor = sparse_seek(task, &index->starts, reading->id);
    struct lz78_window window = {reading->id, 0, starts};
    starts[0] = (uint32_t)sparse_next(task, &cursor);
    most = min_u64(most, reading->end_id - reading->id);
    for (; window.count < most && starts[window.count] - starts[0] < bytes; window.count++) {
        if (!index->in_memory && window.count % (1 << 16) == 0 && most > SPELL_PHRASES) {
            packed_want(task, &index->starts.low, cursor.index, 1 << 16);
            bitvector_want_range(task, &index->starts.high, 64 * cursor.w, 3 << 16);
        }
        uint64_t next = sparse_next(task, &cursor);
        lz78_require(task, index, next - starts[window.count] - 1 < index->height,
                     "a phrase has an impossible length");
        starts[window.count + 1] = (uint32_t)next;
    }
    lz78_require(task, index,
                 window.count && starts[0] <= reading->from && reading->from < starts[1],
                 "the phrases do not cover the text");
    return window;
}

/* Hands on the wanted part of a window's text. */
static void deliver(struct task *task, struct reading *reading, struct lz78_window window,
                    const uint8_t *bytes)
{
    uint64_t end = min_u64(reading->end, window.starts[window.count]);
    reading->sink->put(task, reading->sink, bytes + (reading->from - window.starts[0]),
                       end - reading->from);
    reading->from = end;
    reading->id += window.count;
}

struct spelling {
    const struct lz78_index *index;
    struct lz78_window window;
    uint64_t preorders[SPELL_PHRASES];
    uint16_t *letters;
};

/* A phrase may spoil three bytes before its own, so the last is spelt first. */
static void spell_by_table(struct task *task, const struct spelling *spelling, uint8_t *bytes)
{
    const struct lz78_index *index = spelling->index;
    const uint64_t *table = index->spelling;
    const uint32_t *starts = spelling->window.starts;
    size_t count = spelling->window.count;
    for (size_t i = 0; i < count; i++) {
        lz78_require(task, index, spelling->preorders[i] < index->count, "a node is out of range");
        __builtin_prefetch(table + spelling->preorders[i]);
    }
    for (size_t i = 0; i < count; i++)
        __builtin_prefetch(table + (table[spelling->preorders[i]] >> 32));
    for (size_t i = count; i--;) {
        uint8_t *phrase = bytes + (starts[i] - starts[0]);
        uint64_t node = spelling->preorders[i];
        for (size_t depth = starts[i + 1] - starts[i]; depth;
             depth = (depth - 1) / STRIDE * STRIDE) {
            store_u32(phrase + depth - STRIDE, (uint32_t)table[node]);
            node = table[node] >> 32;
        }
    }
}

static void spell_phrase(struct task *task, void *context, uint64_t i)
{
    const struct spelling *spelling = context;
    const uint32_t *starts = spelling->window.starts;
    spelling->index->layout->spell(task, spelling->index, spelling->preorders[i],
                                   spelling->letters + (starts[i] - starts[0]),
                                   starts[i + 1] - starts[i]);
}

static void spell_by_climbing(struct task *task, struct spelling *spelling, uint8_t *bytes,
                              size_t length)
{
    spelling->letters = task_alloc(task, length, sizeof *spelling->letters);
    task_each(task, spelling->window.count, spell_phrase, spelling);
    for (size_t i = 0; i < length; i++)
        bytes[i] = spelling->index->alphabet.byte[spelling->letters[i]];
    task_free(task, spelling->letters);
}

static void spell_window(struct task *task, struct reading *reading)
{
    const struct lz78_index *index = reading->index;
    uint32_t starts[SPELL_PHRASES + 1];
    struct spelling spelling;
    spelling.index = index;
    spelling.window = next_window(task, reading, starts, SPELL_PHRASES, SPELL_BYTES);
    size_t count = spelling.window.count, length = starts[count] - starts[0];
    uint8_t *room = task_alloc(task, STRIDE + length, 1);
    lz78_scan(task, index, LZ78_ID_TO_PREORDER, reading->id, spelling.preorders, count);
    if (index->spelling)
        spell_by_table(task, &spelling, room + STRIDE);
    else
        spell_by_climbing(task, &spelling, room + STRIDE, length);
    deliver(task, reading, spelling.window, room + STRIDE);
    task_free(task, room);
}

struct sweep {
    const struct lz78_index *index;
    struct lz78_window window;
    uint8_t *bytes, *path; /* path[depth] */
    uint64_t *starts;
    size_t capacity;
};

static void sweep_nodes(struct task *task, void *context, uint64_t first,
                        const struct tree_visit *visits, size_t count)
{
    struct sweep *sweep = context;
    const struct lz78_index *index = sweep->index;
    uint64_t from = sweep->window.starts[0];
    uint64_t length = sweep->window.starts[sweep->window.count] - from;
    TASK_RESERVE(task, sweep->starts, sweep->capacity, count);
    for (size_t i = 0; i < count; i++)
        sweep->starts[i] = first + i;
    index->layout->place(task, index, sweep->window, sweep->starts, count);
    for (size_t i = 0; i < count; i++) {
        if (i + AHEAD < count && sweep->starts[i + AHEAD] - from < length)
            __builtin_prefetch(sweep->bytes + (sweep->starts[i + AHEAD] - from), 1);
        uint64_t offset = sweep->starts[i] - from;
        sweep->path[visits[i].depth] = index->alphabet.byte[visits[i].label];
        if (offset < length)
            memcpy(sweep->bytes + offset, sweep->path + 1,
                   min_u64(visits[i].depth, length - offset));
    }
}

/* Of the memory allowed, two thirds go to the text and the rest to the starts of its phrases. */
static uint64_t sweep_memory(const struct reading *reading)
{
    return max_u64(reading->sink->memory, SWEEP_MEMORY_LEAST);
}

static uint64_t sweep_phrases(const struct reading *reading)
{
    return min_u64(sweep_memory(reading) / 3 / sizeof(uint32_t), reading->end_id - reading->id);
}

static void sweep_window(struct task *task, struct reading *reading)
{
    const struct lz78_index *index = reading->index;
    uint64_t most = sweep_phrases(reading);
    uint32_t *starts = task_alloc(task, most + 1, sizeof *starts);
    struct sweep sweep = {.index = index};
    sweep.window = next_window(task, reading, starts, most, sweep_memory(reading) / 3 * 2);
    sweep.bytes = task_zalloc(task, starts[sweep.window.count] - starts[0], 1);
    sweep.path = task_zalloc(task, index->height + 1, 1);
    index->layout->walk(task, index, sweep_nodes, &sweep);
    deliver(task, reading, sweep.window, sweep.bytes);
    task_free(task, sweep.starts);
    task_free(task, sweep.path);
    task_free(task, sweep.bytes);
    task_free(task, starts);
}

void lz78_decode(struct task *task, const void *self, uint64_t from, uint64_t end,
                 struct text_sink *sink)
{
    const struct lz78_index *index = self;
    if (from == end)
        return;
    sparse_want_rank(task, &index->starts, end);
    struct reading reading = {index, from, end, phrase_at(task, index, from), 0, sink};
    reading.end_id = phrase_at(task, index, end - 1) + 1;
    while (reading.from < end) {
        lz78_require(task, index, reading.id < reading.end_id, "the phrases do not cover the text");
        if (!index->spelling &&
            sweep_phrases(&reading) > max_u64(index->count / SWEEP_SHARE, SPELL_PHRASES))
            sweep_window(task, &reading);
        else
            spell_window(task, &reading);
    }
}

struct copier {
    struct text_sink sink;
    uint8_t *out;
};

static void copy_out(struct task *task, struct text_sink *sink, const uint8_t *bytes, size_t length)
{
    (void)task;
    struct copier *copier = (struct copier *)sink;
    memcpy(copier->out, bytes, length);
    copier->out += length;
}

void lz78_extract(struct task *task, const void *self, uint64_t from, size_t length, uint8_t *out)
{
    struct copier copier = {{copy_out, 2 * (uint64_t)length}, out};
    lz78_decode(task, self, from, from + length, &copier.sink);
}
