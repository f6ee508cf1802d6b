/* Searches the directory: by bisection over a node's restarts, and then along one run of entries.
 */
#include "engine/kinds/lcsa/directory.h"

enum {
    MOST_LEVELS = 16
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

struct descent {
    struct task *task;
    const struct section *section;
    directory_side *side;
    void *context;
    int limit;     /* it seeks the last entry whose side is below this */
    int next_side; /* of the entry after that, or 1 */
    struct separator entry;
};

/* Reads the entry that follows descent->entry, and says whether the one sought is it or later. */
static bool passes_next(struct descent *descent, struct byte_reader *reader)
{
    struct separator *entry = &descent->entry;
    entry->row += take_varint(reader);
    uint64_t shared = take_varint(reader), fresh = take_varint(reader);
    const uint8_t *bytes = take_bytes(reader, fresh);
    section_require(descent->task, descent->section,
                    !reader->overrun && shared <= entry->length &&
                        fresh <= sizeof entry->bytes - shared,
                    "an entry is malformed");
    memcpy(entry->bytes + shared, bytes, fresh);
    entry->length = shared + fresh;
    int side = descent->side(descent->context, entry);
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

static uint64_t find_child(struct descent *descent, const uint8_t *node)
{
    size_t count = load_u16(node + 8), low = 0, high = divide_up(count, RESTART_STEP);
    section_require(descent->task, descent->section, count && count <= NODE_BYTES,
                    "a node's size is wrong");
    while (high - low > 1) {
        size_t middle = (low + high) / 2;
        struct byte_reader reader = restart_at(descent, node, middle);
        *(passes_next(descent, &reader) ? &low : &high) = middle;
    }
    struct byte_reader reader = restart_at(descent, node, low);
    size_t found = low * RESTART_STEP, end = min_u64(found + RESTART_STEP, count);
    passes_next(descent, &reader);
    while (found + 1 < end && passes_next(descent, &reader))
        found++;
    return load_u64(node) + found;
}

static uint64_t find_page(struct descent *descent, const struct directory *directory, int limit)
{
    descent->limit = limit;
    descent->next_side = 1;
    uint64_t at = directory->section->size / NODE_BYTES - 1;
    for (unsigned level = 0; level < directory->levels; level++)
        at = find_child(descent, section_item(descent->task, directory->section, at, NODE_BYTES));
    section_require(descent->task, directory->section, at < directory->pages,
                    "it names a page that does not exist");
    return at;
}

void directory_find(struct task *task, const struct directory *directory, directory_side *side,
                    void *context, struct rows *rows)
{
    struct descent descent = {
        .task = task, .section = directory->section, .side = side, .context = context};
    rows->first_page = rows->last_page = find_page(&descent, directory, 0);
    if (descent.next_side == 0)
        rows->last_page = find_page(&descent, directory, 1);
    section_require(task, directory->section, rows->first_page <= rows->last_page,
                    "its entries are out of order");
}

struct sought_pattern {
    const uint8_t *bytes;
    size_t length;
};

/* A pattern that is a proper prefix of the separator is a prefix of the suffix before it too. */
static int side_of_pattern(void *context, const struct separator *separator)
{
    const struct sought_pattern *pattern = context;
    int order =
        memcmp(separator->bytes, pattern->bytes, min_u64(separator->length, pattern->length));
    if (order)
        return order < 0 ? -1 : 1;
    return separator->length <= pattern->length ? -1 : 0;
}

void directory_find_pattern(struct task *task, const struct directory *directory,
                            const uint8_t *pattern, size_t m, struct rows *rows)
{
    directory_find(task, directory, side_of_pattern, &(struct sought_pattern){pattern, m}, rows);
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
