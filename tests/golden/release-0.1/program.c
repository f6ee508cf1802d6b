/* Uses every function of release 0.1, and prints what does not depend on the machine. */
#include <inttypes.h>
#include <quire.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#define MUST(call) must(call, #call)

static void must(quire_status status, const char *call)
{
    if (status) {
        printf("%s: %s\n", call, quire_last_error());
        exit(1);
    }
}

/* A copy that ends where memory does, so that a library which goes past its size crashes. */
static void *at_the_edge(const void *structure, size_t size)
{
    enum {
        ROOM = 1 << 16
    };
    char *pages = aligned_alloc(ROOM, 2 * (size_t)ROOM);
    if (!pages || mprotect(pages + ROOM, ROOM, PROT_NONE))
        exit(1);
    return memcpy(pages + ROOM - size, structure, size);
}

static quire_build_options *build_options(const char *kind)
{
    quire_build_options options = QUIRE_BUILD_OPTIONS_INIT;
    options.kind = kind;
    options.flags = QUIRE_BUILD_FORCE;
    options.memory = 128 << 20;
    return at_the_edge(&options, sizeof options);
}

static quire_index *open_index(const char *path)
{
    quire_open_options options = QUIRE_OPEN_OPTIONS_INIT;
    quire_index *index;
    options.cache = 0;
    MUST(quire_open(path, at_the_edge(&options, sizeof options), &index));
    return index;
}

static void make(const char *path, const char *kind)
{
    quire_builder *builder;
    quire_attributes attributes = QUIRE_ATTRIBUTES_INIT;
    attributes.mode = 0640;
    attributes.modified_seconds = 1000000000;
    attributes.note = "mine";
    attributes.note_length = 4;
    MUST(quire_builder_create(path, build_options(kind), &builder));
    MUST(quire_builder_expect(builder, 100));
    printf("plan %" PRIu64 "\n", quire_builder_plan(builder)->segments);
    MUST(quire_builder_add(builder, "spell", "abracadabra\nabra", 16));
    MUST(quire_builder_add(builder, "empty", "", 0));
    MUST(quire_builder_begin(builder, "snake", 5, QUIRE_AUTO));
    MUST(quire_builder_write(builder, "a cob", 5));
    MUST(quire_builder_write(builder, "ra\0\nand a zebra\n", 16));
    MUST(quire_builder_end(builder, at_the_edge(&attributes, sizeof attributes)));
    MUST(quire_builder_finish(builder, NULL, NULL));
}

static void list(quire_index *index)
{
    const quire_info *info = quire_get_info(index);
    quire_documents *all;
    printf("%s: %" PRIu64 " bytes\n", info->kind, info->text_bytes);
    MUST(quire_documents_range(index, 0, info->documents, &all));
    for (size_t i = 0; i < info->documents; i++) {
        const quire_document *d = quire_documents_at(all, i);
        printf("%" PRIu64 " %s %" PRIu64 " %" PRIx64 " %" PRIx64 " %o %" PRId64 " %.*s\n",
               d->number, d->name, d->size, d->hash, d->first_nul, d->mode, d->modified_seconds,
               (int)d->note_length, d->note_length ? (const char *)d->note : "");
    }
    quire_documents_free(all);
}

static void count(quire_index *index)
{
    const quire_pattern patterns[] = {{"bra", 3}, {"abraa", 5}, {"\0\n", 2}};
    uint64_t counts[3];
    quire_cost costs[3];
    int found;
    MUST(quire_exists(index, "zebra", 5, &found));
    MUST(quire_count_batch(index, patterns, 3, counts, costs));
    printf("%d %" PRIu64 " %" PRIu64 " %" PRIu64 "\n", found, counts[0], counts[1], counts[2]);
    MUST(quire_count(index, "a", 1, counts));
    printf("%" PRIu64 " %s\n", counts[0], quire_status_text(quire_count(index, "", 0, counts)));

    quire_stats blank = QUIRE_STATS_INIT, *stats = at_the_edge(&blank, sizeof blank);
    MUST(quire_get_stats(index, stats));
    printf("%" PRIu64 " queries\n", stats->queries);
}

static void show_hits(quire_index *index, quire_cursor *cursor)
{
    for (;;) {
        quire_hit hit;
        quire_snippet snippet;
        char text[3 + 2 * 2];
        uint64_t line;
        size_t n;
        MUST(quire_cursor_next(cursor, &hit, 1, &n));
        if (!n)
            break;
        MUST(quire_line_numbers(index, &hit, 1, &line));
        MUST(quire_display(index, &hit, 1, 3, 2, text, &snippet));
        printf("%zu: %" PRIu64 ":%" PRIu64 " line %" PRIu64 ", %zu of %zu\n",
               quire_cursor_pattern(cursor), hit.document, hit.offset, line, snippet.before,
               snippet.length);
    }
    quire_cursor_close(cursor);
}

static void locate(quire_index *index)
{
    const quire_pattern patterns[] = {{"cad", 3}, {"zeb", 3}};
    quire_locate_options options = QUIRE_LOCATE_OPTIONS_INIT;
    quire_cursor *cursor;
    MUST(quire_locate(index, "bra", 3, at_the_edge(&options, sizeof options), &cursor));
    show_hits(index, cursor);
    MUST(quire_locate_batch(index, patterns, 2, NULL, &cursor));
    show_hits(index, cursor);
}

static void read_text(quire_index *index)
{
    char text[16];
    uint64_t number;
    size_t copied;
    MUST(quire_find(index, "snake", 5, &number));
    MUST(quire_extract(index, number, 2, text, 5, &copied));
    printf("%.*s\n", (int)copied, text);

    quire_range range = {.document = 0, .offset = 12, .length = sizeof text, .buffer = text};
    MUST(quire_extract_batch(index, &range, 1, QUIRE_EXTRACT_LINES));
    printf("%.*s on line %" PRIu64 "\n", (int)range.copied, text, range.line);

    quire_documents *one;
    MUST(quire_documents_get(index, &number, 1, &one));
    printf("%s\n", quire_documents_at(one, 0)->name);
    quire_documents_free(one);

    quire_scan *scan;
    const quire_chunk *chunk;
    MUST(quire_scan_open(index, 0, 0, QUIRE_ALL, &scan));
    for (MUST(quire_scan_next(scan, &chunk)); chunk; MUST(quire_scan_next(scan, &chunk)))
        if (chunk->last)
            printf("%" PRIu64 " ends at %" PRIu64 "\n", chunk->document,
                   chunk->offset + chunk->length);
    quire_scan_close(scan);
}

static void change(const char *path)
{
    quire_builder *builder;
    MUST(quire_builder_open(path, NULL, &builder));
    MUST(quire_builder_add(builder, "never", "shown", 5));
    quire_builder_abandon(builder);

    quire_index *index;
    MUST(quire_builder_open(path, NULL, &builder));
    printf("base of %" PRIu64 "\n", quire_get_info(quire_builder_base(builder))->documents);
    MUST(quire_builder_add(builder, "spell", "hocus pocus", 11));
    MUST(quire_builder_remove(builder, "empty", 5));
    printf("status %d\n", quire_builder_remove(builder, "unknown", 7));
    MUST(quire_builder_finish(builder, NULL, &index));
    list(index);
    MUST(quire_save(index, "saved", QUIRE_BUILD_FORCE));
    quire_close(index);
    MUST(quire_compact(path, NULL));

    const char *sources[] = {path, "saved"};
    MUST(quire_join("joined", sources, 2, build_options(NULL)));
    index = open_index("joined");
    list(index);
    MUST(quire_verify(index, QUIRE_VERIFY_DEEP, NULL, NULL));
    quire_close(index);
}

int main(void)
{
    uint64_t size;
    quire_index *index;
    MUST(quire_parse_size("1.5K", &size));
    printf("%" PRIu64 " %d %s %s\n", size, quire_version() != NULL, quire_kind_name(0),
           quire_kind_option_at("fm", 0)->key);
    printf("status %d\n", quire_open(".", NULL, &index));

    static const char *const kinds[] = {"lcsa", "fm", "lz78", "lz77", "slp"};
    for (size_t i = 0; i < 5 && quire_kind_summary(kinds[i]); i++) {
        make("index", kinds[i]);
        index = open_index("index");
        list(index);
        count(index);
        locate(index);
        read_text(index);
        quire_close(index);
        change("index");
    }
    return 0;
}
