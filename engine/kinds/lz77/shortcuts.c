#include "engine/kinds/lz77/shortcuts.h"

#include "layout/file/section_name.h"

enum {
    VERSION = 1,
    SLOT_SIZE = 8,
    LOOKAHEAD = 8
};

#define SLOT_EMPTY 0
#define SLOT_AMBIGUOUS UINT32_MAX

/* Whether a probe for `hash` ends at this slot. */
static bool slot_ends_probe(const uint8_t *slot, uint64_t hash)
{
    return load_u32(slot + 4) == SLOT_EMPTY || load_u32(slot) == (uint32_t)hash;
}

/* The number in (low, high] with the most trailing zero bits. */
static uint32_t fattest(uint32_t low, uint32_t high)
{
    return high & ~(uint32_t)low_mask(bit_length((low ^ high) >> 1));
}

static uint32_t next_multiple(uint32_t depth, uint32_t x)
{
    return depth - depth % x + x;
}

void shortcuts_open(struct task *task, struct segment *segment, const char *name, uint32_t x,
                    const struct fingerprinter *fingerprinter, struct shortcuts *shortcuts)
{
    const struct section *section =
        segment_section(task, segment, section_name(name, "shortcuts").text, VERSION, SLOT_SIZE);
    *shortcuts = (struct shortcuts){section, fingerprinter, x};
}

static uint32_t look_up(struct task *task, const struct shortcuts *shortcuts,
                        const uint32_t *prefixes, uint32_t length)
{
    uint64_t hash = fingerprint_hash_at(shortcuts->fingerprinter, prefixes, length);
    uint64_t slots = shortcuts->section->size / SLOT_SIZE, i = fingerprint_slot(hash, slots);
    for (uint64_t probes = 0; probes < slots; probes++, i = i + 1 < slots ? i + 1 : 0) {
        const uint8_t *slot = section_item(task, shortcuts->section, i, SLOT_SIZE);
        if (slot_ends_probe(slot, hash))
            return load_u32(slot + 4);
    }
    section_corrupt(task, shortcuts->section, "it has no empty slot");
}

/*
 * The exit vertex has a depth in [low, high]. Multiples of x are tried until one is missing or too
 * deep, and the fat binary search takes over from there.
 */
uint32_t shortcuts_follow(struct task *task, const struct shortcuts *shortcuts,
                          const struct trie *trie, const uint32_t *prefixes, size_t length)
{
    uint32_t node = trie->root, low = 0, high = (uint32_t)min_u64(length, TRIE_DEPTH);
    while (low < high) {
        uint32_t probe = next_multiple(low, shortcuts->x);
        if (probe > high)
            probe = fattest(low, high);
        uint32_t found = look_up(task, shortcuts, prefixes, probe);
        if (found == SLOT_AMBIGUOUS)
            break;
        if (found == SLOT_EMPTY) {
            high = probe - 1;
            continue;
        }
        node = found - 1;
        low = (uint32_t)max_u64(probe, trie_depth(task, trie, node));
    }
    return node;
}

struct builder {
    const struct substrings *strings;
    uint8_t *slots;
    uint64_t slot_count;
    uint32_t x, mask;
};

/* The fingerprint of the first `length` bytes of a row. */
struct prefix {
    uint32_t row, length, fingerprint;
};

/* Extends a prefix to `length`, and returns its hash. */
static uint64_t extend(const struct builder *builder, struct prefix *prefix, uint32_t length)
{
    uint8_t bytes[TRIE_DEPTH];
    size_t count = length - prefix->length;
    substring_read(builder->strings, &builder->strings->items[prefix->row], prefix->length, count,
                   bytes);
    prefix->fingerprint = fingerprint_extend(prefix->fingerprint, bytes, count);
    prefix->length = length;
    return fingerprint_hash(length, prefix->fingerprint & builder->mask);
}

static uint8_t *slot_for(const struct builder *builder, uint64_t hash)
{
    uint64_t i = fingerprint_slot(hash, builder->slot_count);
    while (!slot_ends_probe(builder->slots + i * SLOT_SIZE, hash))
        i = i + 1 < builder->slot_count ? i + 1 : 0;
    return builder->slots + i * SLOT_SIZE;
}

/* The lengths of a node's fat prefix and x-prefix, ascending, and how many differ. */
static unsigned prefix_lengths(struct trie_vertex vertex, uint32_t x, uint32_t lengths[2])
{
    uint32_t fat = fattest(vertex.parent_depth, vertex.depth);
    uint32_t multiple = next_multiple(vertex.parent_depth, x);
    lengths[0] = (uint32_t)min_u64(fat, multiple);
    lengths[1] = (uint32_t)max_u64(fat, multiple);
    return multiple <= vertex.depth && multiple != fat ? 2 : 1;
}

static void insert(const struct builder *builder, struct trie_vertex vertex)
{
    uint32_t lengths[2];
    struct prefix prefix = {.row = vertex.row};
    for (unsigned i = 0, count = prefix_lengths(vertex, builder->x, lengths); i < count; i++) {
        uint64_t hash = extend(builder, &prefix, lengths[i]);
        uint8_t *slot = slot_for(builder, hash);
        store_u32(slot, (uint32_t)hash);
        store_u32(slot + 4, load_u32(slot + 4) == SLOT_EMPTY ? vertex.offset + 1 : SLOT_AMBIGUOUS);
    }
}

/*
 * Below an exit vertex at depth d, a search can only probe the next multiple of x and the
 * pseudo-fat numbers before that: d + 1, and each plus its own lowest bit. Tries those in
 * (after, most] on a row, where the right answer is `expected` or none.
 */
static void try_probes(const struct builder *builder, uint32_t row, uint32_t depth, uint32_t after,
                       uint32_t most, uint32_t expected)
{
    struct prefix prefix = {.row = row};
    uint32_t multiple = next_multiple(depth, builder->x);
    for (uint32_t length = depth + 1; length <= most;) {
        if (length > after) {
            uint8_t *answer = slot_for(builder, extend(builder, &prefix, length)) + 4;
            if (load_u32(answer) != SLOT_EMPTY && load_u32(answer) != expected)
                store_u32(answer, SLOT_AMBIGUOUS);
        }
        if (length == multiple)
            break;
        length = (uint32_t)min_u64(multiple, length + (length & -length));
    }
}

static void mark_ambiguous(const struct builder *builder, const struct trie_outline *outline)
{
    const struct substrings *strings = outline->strings;
    for (size_t i = 0; i + 1 < outline->vertex_count; i++) {
        struct trie_vertex vertex = outline->vertices[i];
        try_probes(builder, vertex.row, vertex.parent_depth, 0, vertex.depth, vertex.offset + 1);
    }
    for (uint32_t i = 0; i < strings->count; i++) {
        struct trie_row row = outline->rows[i];
        trie_prefetch_row(strings, i + LOOKAHEAD);
        try_probes(builder, i, row.node_depth, row.common,
                   (uint32_t)min_u64(strings->items[i].length, TRIE_DEPTH), SLOT_EMPTY);
    }
}

int shortcuts_write(const struct job *job, const char *name, const struct trie_outline *outline,
                    uint32_t x, uint32_t mask, uint64_t *resident_room)
{
    uint32_t lengths[2];
    uint64_t entries = 0;
    for (size_t i = 0; i + 1 < outline->vertex_count; i++)
        entries += prefix_lengths(outline->vertices[i], x, lengths);
    struct builder builder = {outline->strings, NULL, entries + entries / 2 + 1, x, mask};
    uint64_t bytes = builder.slot_count * SLOT_SIZE;
    POOL_ZERO(job->pool, builder.slots, bytes);
    for (size_t i = 0; i + 1 < outline->vertex_count; i++)
        insert(&builder, outline->vertices[i]);
    if (entries)
        mark_ambiguous(&builder, outline);

    struct section_writer *section;
    TRY(section_begin(job->out, section_name(name, "shortcuts").text, VERSION, SLOT_SIZE,
                      resident_within(resident_room, bytes), &section));
    section_put(section, builder.slots, bytes);
    pool_free(job->pool, builder.slots);
    return section_end(section);
}
