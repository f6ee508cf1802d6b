/* Searches the directory: by bisection over a node's restarts, and then along one run of entries.
 */
#include "engine/kinds/lcsa/directory.h"

#include "io/base/machine.h"

enum {
    MOST_LEVELS = 16,
    SHORT_COPY = 32, /* bytes; most entries add fewer */
    MOST_TOP_NODES = 24
};

void directory_open(struct task *task, const struct segment *segment, uint64_t pages,
                    struct directory *directory)
{
    const struct section *section =
        segment_section(task, segment, DIRECTORY_SECTION, LCSA_VERSION, NODE_BYTES);
    uint64_t levels = section->facts[FACT_LEVELS];
    section_require(task, section, levels && levels <= MOST_LEVELS && section->size >= NODE_BYTES,
                    "its height is wrong");
    *directory = (struct directory){section, pages, (unsigned)levels};
}

/* The levels are written from the leaves up, so the root and its children end the section. */
bool directory_want_top(struct task *task, const struct directory *directory)
{
    const struct section *section = directory->section;
    uint64_t nodes = section->size / NODE_BYTES, top = nodes;
    if (section_has(task, section, (nodes - 1) * NODE_BYTES))
        return false;
    /* Upper nodes have longer entries than leaves, and so fewer. */
    for (unsigned level = 2; level < directory->levels; level++)
        top = 2 * top / max_u64(directory->pages / nodes, 1) + 2;
    top = top <= MOST_TOP_NODES ? min_u64(top, nodes) : 1;
    section_want(task, section, (nodes - top) * NODE_BYTES, top * NODE_BYTES);
    return true;
}

struct descent {
    struct task *task;
    const struct section *section;
    void *context;
    int limit;     /* it seeks the last entry whose side is below this */
    int next_side; /* of the entry after that, or 1 */
    struct separator entry;
};

/* Reads the entry that follows descent->entry, and says whether the one sought is it or later. */
static ALWAYS_INLINE bool passes_next(struct descent *descent, directory_side *side_of,
                                      struct byte_reader *reader)
{
    struct separator *entry = &descent->entry;
    entry->row += take_varint(reader);
    uint64_t shared = take_varint(reader), fresh = take_varint(reader);
    const uint8_t *bytes = take_bytes(reader, fresh);
    section_require(descent->task, descent->section,
                    !reader->overrun && shared <= entry->length &&
                        fresh <= sizeof entry->bytes - shared,
                    "an entry is malformed");
    if (fresh <= SHORT_COPY && reader->end - bytes >= SHORT_COPY &&
        shared + SHORT_COPY <= sizeof entry->bytes)
        memcpy(entry->bytes + shared, bytes, SHORT_COPY);
    else
        memcpy(entry->bytes + shared, bytes, fresh);
    entry->shared = shared;
    entry->length = shared + fresh;
    int side = side_of(descent->context, entry);
    if (side >= descent->limit)
        descent->next_side = side;
    return side < descent->limit;
}

static struct byte_reader restart_at(struct descent *descent, const uint8_t *node, size_t restart)
{
    size_t offset = min_u64(load_u16(node + NODE_HEADER + 2 * restart), NODE_BYTES);
    descent->entry.row = descent->entry.length = 0;
    return (struct byte_reader){node + offset, node + NODE_BYTES, false};
}

static ALWAYS_INLINE uint64_t find_child(struct descent *descent, directory_side *side,
                                         const uint8_t *node, bool is_leaf)
{
    size_t count = load_u16(node + 8), low = 0, high = divide_up(count, RESTART_STEP);
    section_require(descent->task, descent->section, count && count <= NODE_BYTES,
                    "a node's size is wrong");
    for (size_t restart = 0; is_leaf && restart < high; restart++)
        __builtin_prefetch(node + load_u16(node + NODE_HEADER + 2 * restart) % NODE_BYTES);
    while (high - low > 1) {
        size_t middle = (low + high) / 2;
        struct byte_reader reader = restart_at(descent, node, middle);
        *(passes_next(descent, side, &reader) ? &low : &high) = middle;
    }
    struct byte_reader reader = restart_at(descent, node, low);
    __builtin_prefetch(reader.next + 64);
    __builtin_prefetch(reader.next + 128);
    size_t found = low * RESTART_STEP, end = min_u64(found + RESTART_STEP, count);
    passes_next(descent, side, &reader);
    while (found + 1 < end && passes_next(descent, side, &reader))
        found++;
    return load_u64(node) + found;
}

static ALWAYS_INLINE uint64_t find_page(struct descent *descent, directory_side *side,
                                        const struct directory *directory, int limit)
{
    descent->limit = limit;
    descent->next_side = 1;
    uint64_t at = directory->section->size / NODE_BYTES - 1;
    for (unsigned level = 0; level < directory->levels; level++)
        at = find_child(descent, side,
                        section_item(descent->task, directory->section, at, NODE_BYTES),
                        level + 1 == directory->levels);
    section_require(descent->task, directory->section, at < directory->pages,
                    "it names a page that does not exist");
    return at;
}

/* Inlined, so that the search for a pattern calls nothing for each entry. */
static ALWAYS_INLINE void find(struct task *task, const struct directory *directory,
                               directory_side *side, void *context, struct rows *rows)
{
    struct descent descent; /* field by field, to leave the entry's bytes untouched */
    descent.task = task;
    descent.section = directory->section;
    descent.context = context;
    for (int limit = 0; limit <= 1; limit++) {
        rows->last_page = find_page(&descent, side, directory, limit);
        if (!limit)
            rows->first_page = rows->last_page;
        if (descent.next_side)
            break;
    }
    section_require(task, directory->section, rows->first_page <= rows->last_page,
                    "its entries are out of order");
}

void directory_find(struct task *task, const struct directory *directory, directory_side *side,
                    void *context, struct rows *rows)
{
    find(task, directory, side, context, rows);
}

struct sought_pattern {
    const uint8_t *bytes;
    size_t length;
    size_t matched; /* by the separator before */
};

/* A pattern that is a proper prefix of the separator is a prefix of the suffix before it too. */
static ALWAYS_INLINE int side_of_pattern(void *context, const struct separator *separator)
{
    struct sought_pattern *pattern = context;
    size_t end = min_u64(separator->length, pattern->length);
    size_t at = min_u64(separator->shared, pattern->matched);
    while (at < end && separator->bytes[at] == pattern->bytes[at])
        at++;
    pattern->matched = at;
    if (at < end)
        return separator->bytes[at] < pattern->bytes[at] ? -1 : 1;
    return separator->length <= pattern->length ? -1 : 0;
}

void directory_find_pattern(struct task *task, const struct directory *directory,
                            const uint8_t *pattern, size_t m, struct rows *rows)
{
    find(task, directory, side_of_pattern, &(struct sought_pattern){pattern, m, 0}, rows);
}

static int side_of_rows(void *context, const struct separator *separator)
{
    const struct rows *rows = context;
    return separator->row <= rows->first ? -1 : separator->row >= rows->end;
}

struct rows directory_find_rows(struct task *task, const struct directory *directory,
                                uint64_t first, uint64_t end)
{
    struct rows rows = {.first = first, .end = end};
    directory_find(task, directory, side_of_rows, &rows, &rows);
    return rows;
}
