/*
 * The vertices on the path to the latest row are open, each with the children it has so far. A row
 * closes those that are deeper than its common prefix with the row before, so nodes come out in
 * post-order.
 */
#include "engine/kinds/lz77/trie_build.h"

#include "layout/file/section_name.h"

enum {
    LOOKAHEAD = 8,
    LETTERS = 256
};

#define NO_VERTEX UINT32_MAX

struct child {
    uint32_t row;    /* its first; it ends where the next begins */
    uint32_t vertex; /* NO_VERTEX unless it is a node */
};

struct open_vertex {
    uint32_t depth;
    uint32_t first_child;
};

struct edges {
    uint8_t letters[LETTERS], rows[LETTERS];
    uint32_t targets[LETTERS];
    size_t count;
};

struct builder {
    struct pool *pool;
    struct trie_outline *outline;
    uint32_t page_bytes;
    struct child *children;
    uint8_t *nodes;
    size_t child_count, child_capacity, node_bytes, node_capacity, vertex_capacity;
    struct open_vertex path[TRIE_DEPTH + 1];
    size_t height;
};

/* Rows that end at the vertex get no edge: no query that goes on can be a prefix of them. */
static void add_edge(struct trie_outline *outline, struct edges *edges, uint32_t depth,
                     struct child child, uint32_t end)
{
    const struct substring *string = &outline->strings->items[child.row];
    bool is_node = child.vertex != NO_VERTEX;
    if (is_node)
        outline->vertices[child.vertex].parent_depth = (uint16_t)depth;
    else
        for (uint32_t row = child.row; row < end; row++)
            outline->rows[row].node_depth = (uint16_t)depth;
    if (string->length == depth || depth == TRIE_DEPTH)
        return;

    uint32_t rows = is_node ? 0 : end - child.row;
    uint32_t before = edges->count ? edges->rows[edges->count - 1] : 0;
    if (rows && before && before + rows <= TRIE_BUCKET) {
        edges->rows[edges->count - 1] += rows;
        return;
    }
    edges->letters[edges->count] = substring_byte(outline->strings, string, depth);
    edges->rows[edges->count] = (uint8_t)rows;
    edges->targets[edges->count++] = is_node ? outline->vertices[child.vertex].offset : child.row;
}

static int put_node(struct builder *builder, struct row_range rows, uint32_t depth,
                    const struct edges *edges)
{
    struct trie_outline *outline = builder->outline;
    size_t size = TRIE_NODE_HEAD + edges->count * TRIE_EDGE;
    size_t room = builder->page_bytes - builder->node_bytes % builder->page_bytes;
    size_t padding = size > room ? room : 0, offset = builder->node_bytes + padding;
    if (offset + size >= UINT32_MAX)
        return error_set(ERROR_BUDGET, "the trie has too many nodes");
    POOL_RESERVE(builder->pool, builder->nodes, builder->node_capacity, offset + size);
    POOL_RESERVE(builder->pool, outline->vertices, builder->vertex_capacity,
                 outline->vertex_count + 1);
    outline->vertices[outline->vertex_count++] =
        (struct trie_vertex){(uint32_t)offset, rows.first, (uint16_t)depth, 0};
    builder->node_bytes = offset + size;

    uint8_t *at = builder->nodes + offset;
    memset(at - padding, 0, padding);
    store_u32(at, rows.first);
    store_u32(at + 4, rows.end);
    store_u16(at + 8, (uint16_t)depth);
    store_u16(at + 10, (uint16_t)edges->count);
    at += TRIE_NODE_HEAD;
    for (size_t i = 0; i < edges->count; i++) {
        at[i] = edges->letters[i];
        at[edges->count + i] = edges->rows[i];
        store_u32(at + 2 * edges->count + 4 * i, edges->targets[i]);
    }
    return 0;
}

/* Makes the deepest open vertex, whose rows stop at `end`, the last child of the one above. */
static int close_vertex(struct builder *builder, uint32_t end)
{
    struct open_vertex vertex = builder->path[--builder->height];
    struct child *children = builder->children + vertex.first_child;
    size_t count = builder->child_count - vertex.first_child;
    builder->child_count = vertex.first_child + 1;
    if (builder->height && end - children[0].row <= TRIE_BUCKET)
        return 0;

    struct edges edges;
    edges.count = 0;
    for (size_t i = 0; i < count; i++)
        add_edge(builder->outline, &edges, vertex.depth, children[i],
                 i + 1 < count ? children[i + 1].row : end);
    children[0].vertex = (uint32_t)builder->outline->vertex_count;
    return put_node(builder, (struct row_range){children[0].row, end}, vertex.depth, &edges);
}

static int add_row(struct builder *builder, uint32_t row)
{
    const struct substrings *strings = builder->outline->strings;
    const struct substring *string = &strings->items[row];
    uint32_t common = row ? substrings_common(strings, string - 1, string, 0, TRIE_DEPTH) : 0;
    builder->outline->rows[row].common = (uint16_t)common;

    while (builder->path[builder->height - 1].depth > common)
        TRY(close_vertex(builder, row));
    if (builder->path[builder->height - 1].depth < common)
        builder->path[builder->height++] =
            (struct open_vertex){common, (uint32_t)builder->child_count - 1};
    POOL_RESERVE(builder->pool, builder->children, builder->child_capacity,
                 builder->child_count + 1);
    builder->children[builder->child_count++] = (struct child){row, NO_VERTEX};
    return 0;
}

static int write_keys(struct segment_writer *segment, const char *name,
                      const struct trie_outline *outline)
{
    const struct substrings *strings = outline->strings;
    struct section_writer *section;
    TRY(section_begin(segment, name, TRIE_VERSION, TRIE_KEY, SECTION_PAGED, &section));
    for (uint64_t i = 0; i < strings->count; i++) {
        struct trie_row row = outline->rows[i];
        uint8_t key[TRIE_KEY] = {TRIE_TIE, 0};
        trie_prefetch_row(strings, i + LOOKAHEAD);
        if (row.common >= row.node_depth &&
            row.common <
                min_u64(min_u64(strings->items[i].length, TRIE_DEPTH), row.node_depth + TRIE_TIE)) {
            key[0] = (uint8_t)(row.common - row.node_depth);
            key[1] = substring_byte(strings, &strings->items[i], row.common);
        }
        section_put(section, key, sizeof key);
    }
    return section_end(section);
}

int trie_write(const struct job *job, const char *name, const struct substrings *sorted,
               uint64_t *resident_room, struct trie_outline *outline)
{
    struct builder builder = {.pool = job->pool,
                              .outline = outline,
                              .page_bytes = segment_writer_payload(job->out),
                              .height = 1};
    *outline = (struct trie_outline){.strings = sorted};
    POOL_NEW(job->pool, outline->rows, sorted->count);
    uint32_t row = 0;
    do {
        trie_prefetch_row(sorted, row + LOOKAHEAD);
        TRY(add_row(&builder, row));
    } while (++row < sorted->count);
    while (builder.height)
        TRY(close_vertex(&builder, row));

    struct section_writer *section;
    TRY(section_begin(job->out, section_name(name, "nodes").text, TRIE_VERSION, SEGMENT_UNIT_PAGE,
                      resident_within(resident_room, builder.node_bytes), &section));
    section_set_fact(section, 0, outline->vertices[outline->vertex_count - 1].offset);
    section_put(section, builder.nodes, builder.node_bytes);
    TRY(section_end(section));
    pool_free(job->pool, builder.nodes);
    pool_free(job->pool, builder.children);
    return write_keys(job->out, section_name(name, "keys").text, outline);
}

void trie_outline_free(struct pool *pool, struct trie_outline *outline)
{
    pool_free(pool, outline->rows);
    pool_free(pool, outline->vertices);
}
