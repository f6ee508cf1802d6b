/*
 * A handle is a quire_index of exactly one document, so an offset is a position in the text.
 * Error codes are quire_status values.
 */
#include "tools/pizzachili/interface.h"

#include <limits.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "engine/quire.h"

#define EXTENSION ".quire"
#define SEPARATORS " \t,;"
#define FIRST_HITS 256

/* ---- Errors ------------------------------------------------------------------------------- */

static _Thread_local int latest_code;
static _Thread_local char latest_message[1024];

__attribute__((format(printf, 2, 3))) static int failure(int code, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(latest_message, sizeof latest_message, format, arguments);
    va_end(arguments);
    return latest_code = code;
}

/* Keeps the library's message, which would not outlive its next call. */
static int checked(quire_status status)
{
    if (status)
        failure(status, "%s", quire_last_error());
    return status;
}

static int out_of_memory(void)
{
    failure(QUIRE_E_MEMORY, "%s", quire_status_text(QUIRE_E_MEMORY));
    return QUIRE_E_MEMORY;
}

char *error_index(int e)
{
    return e && e == latest_code ? latest_message : (char *)quire_status_text(e);
}

/* ---- Building ----------------------------------------------------------------------------- */

struct recipe {
    quire_build_options build;
    char *kind_options; /* has room for every item */
    bool free_text;
};

/* What follows `prefix` in `item`, or NULL if it starts otherwise. */
static const char *after(const char *item, const char *prefix)
{
    return strncmp(item, prefix, strlen(prefix)) == 0 ? item + strlen(prefix) : NULL;
}

static int parse_threads(const char *value, uint32_t *threads)
{
    char *end;
    unsigned long number = strtoul(value, &end, 10);
    if (end == value || *end || number > UINT32_MAX)
        return failure(QUIRE_E_ARGUMENT, "threads=%s: not a number of threads", value);
    *threads = number;
    return 0;
}

static int parse_item(struct recipe *recipe, const char *item)
{
    quire_build_options *build = &recipe->build;
    const char *value;
    if ((value = after(item, "memory=")))
        return checked(quire_parse_size(value, &build->memory));
    if ((value = after(item, "segment-size=")))
        return checked(quire_parse_size(value, &build->segment_size));
    if ((value = after(item, "page-size=")))
        return checked(quire_parse_size(value, &build->page_size));
    if ((value = after(item, "threads=")))
        return parse_threads(value, &build->threads);
    if ((value = after(item, "kind=")))
        build->kind = value;
    else if (strcmp(item, "free_text") == 0)
        recipe->free_text = true;
    else
        stpcpy(stpcpy(strchr(recipe->kind_options, 0), item), " ");
    return 0;
}

/* The recipe points into `items`, which is cut up. */
static int parse_items(struct recipe *recipe, char *items)
{
    int code = 0;
    for (char *item; !code && (item = strsep(&items, SEPARATORS));)
        if (*item)
            code = parse_item(recipe, item);
    return code;
}

static int build_text(const uchar *text, ulong length, const quire_build_options *options,
                      quire_index **index)
{
    quire_builder *builder;
    int code = checked(quire_builder_create(NULL, options, &builder));
    if (code)
        return code;
    code = checked(quire_builder_add(builder, "text", text, length));
    if (!code)
        return checked(quire_builder_finish(builder, NULL, index));
    quire_builder_abandon(builder);
    return code;
}

int build_index(uchar *text, ulong length, char *build_options, void **index)
{
    const char *given = build_options ? build_options : "";
    char *items = strdup(given);
    struct recipe recipe = {QUIRE_BUILD_OPTIONS_INIT, calloc(strlen(given) + 2, 1), false};
    recipe.build.options = recipe.kind_options;
    recipe.build.expected_bytes = length;

    quire_index *built = NULL;
    int code = items && recipe.kind_options ? parse_items(&recipe, items) : out_of_memory();
    if (!code)
        code = build_text(text, length, &recipe.build, &built);
    if (!code && recipe.free_text)
        free(text);
    free(items);
    free(recipe.kind_options);
    *index = built;
    return code;
}

/* ---- Saving and loading ------------------------------------------------------------------- */

/* Drivers often name an index after its text, so the folder takes an extension. */
static int folder_for(const char *filename, char folder[PATH_MAX])
{
    const char *dot = strrchr(filename, '.');
    const char *extension = dot && strcmp(dot, EXTENSION) == 0 ? "" : EXTENSION;
    if (snprintf(folder, PATH_MAX, "%s%s", filename, extension) >= PATH_MAX)
        return failure(QUIRE_E_ARGUMENT, "%.100s...: the name is too long", filename);
    return 0;
}

int save_index(void *index, char *filename)
{
    char folder[PATH_MAX];
    int code = folder_for(filename, folder);
    return code ? code : checked(quire_save(index, folder, QUIRE_BUILD_FORCE));
}

static int choose_device(quire_device *device)
{
    static const char *const names[] = {[QUIRE_DEVICE_AUTO] = "auto",
                                        [QUIRE_DEVICE_URING] = "uring",
                                        [QUIRE_DEVICE_PREAD] = "pread",
                                        [QUIRE_DEVICE_MEMORY] = "memory"};
    const char *name = getenv("QUIRE_IO");
    if (!name || !*name)
        name = names[QUIRE_DEVICE_MEMORY];
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        if (strcmp(name, names[i]) == 0) {
            *device = (quire_device)i;
            return 0;
        }
    }
    return failure(QUIRE_E_ARGUMENT, "QUIRE_IO=%s: choose auto, uring, pread or memory", name);
}

int load_index(char *filename, void **index)
{
    quire_open_options options = QUIRE_OPEN_OPTIONS_INIT;
    options.flags = QUIRE_OPEN_PRELOAD;
    char folder[PATH_MAX];
    *index = NULL;
    int code = folder_for(filename, folder);
    if (code || (code = choose_device(&options.device)))
        return code;

    const char *path = access(folder, F_OK) == 0 ? folder : filename;
    quire_index *opened;
    if ((code = checked(quire_open(path, &options, &opened))))
        return code;
    if (quire_get_info(opened)->documents != 1) {
        quire_close(opened);
        return failure(QUIRE_E_UNSUPPORTED, "%s: this API needs an index of one document", path);
    }
    *index = opened;
    return 0;
}

int free_index(void *index)
{
    quire_close(index);
    return 0;
}

int index_size(void *index, ulong *size)
{
    const quire_info *info = quire_get_info(index);
    *size = info->loaded_bytes > info->index_bytes ? info->loaded_bytes : info->index_bytes;
    return 0;
}

int index_size_count(void *index, ulong *size)
{
    return index_size(index, size);
}

int get_length(void *index, ulong *length)
{
    *length = quire_get_info(index)->text_bytes;
    return 0;
}

int length(void *index, ulong *length)
{
    return get_length(index, length);
}

/* ---- Queries ------------------------------------------------------------------------------ */

int count(void *index, uchar *pattern, ulong length, ulong *numocc)
{
    uint64_t found = 0;
    int code = checked(quire_count(index, pattern, length, &found));
    *numocc = found;
    return code;
}

/* The array doubles as it fills: counting first would search twice. */
static int drain(quire_cursor *cursor, quire_hit **hits, size_t *n)
{
    for (size_t room = 0, got = 1; got; *n += got) {
        if (*n == room) {
            room = room ? 2 * room : FIRST_HITS;
            quire_hit *grown = reallocarray(*hits, room, sizeof *grown);
            if (!grown)
                return out_of_memory();
            *hits = grown;
        }
        int code = checked(quire_cursor_next(cursor, *hits + *n, room - *n, &got));
        if (code)
            return code;
    }
    return 0;
}

/* *hits starts as NULL and *n as 0. The caller frees *hits whatever the result. */
static int find_hits(quire_index *index, const uchar *pattern, ulong length, quire_hit **hits,
                     size_t *n)
{
    quire_locate_options options = QUIRE_LOCATE_OPTIONS_INIT;
    options.flags = QUIRE_LOCATE_UNORDERED;
    quire_cursor *cursor;
    int code = checked(quire_locate(index, pattern, length, &options, &cursor));
    if (code)
        return code;
    code = drain(cursor, hits, n);
    quire_cursor_close(cursor);
    return code;
}

int locate(void *index, uchar *pattern, ulong length, ulong **occ, ulong *numocc)
{
    quire_hit *hits = NULL;
    size_t n = 0;
    *occ = NULL;
    int code = find_hits(index, pattern, length, &hits, &n);
    if (!code && n && !(*occ = malloc(n * sizeof **occ)))
        code = out_of_memory();
    *numocc = code ? 0 : n;
    for (size_t i = 0; i < *numocc; i++)
        (*occ)[i] = hits[i].offset;
    free(hits);
    return code;
}

int extract(void *index, ulong from, ulong to, uchar **snippet, ulong *snippet_length)
{
    uint64_t size = quire_get_info(index)->text_bytes;
    *snippet = NULL;
    *snippet_length = 0;
    if (from > to || from >= size)
        return 0;
    size_t wanted = (to < size ? to + 1 : size) - from;
    size_t copied;
    uchar *bytes = malloc(wanted);
    int code =
        bytes ? checked(quire_extract(index, 0, from, bytes, wanted, &copied)) : out_of_memory();
    if (code) {
        free(bytes);
        return code;
    }
    *snippet = bytes;
    *snippet_length = copied;
    return 0;
}

static int show_hits(quire_index *index, const quire_hit *hits, size_t n, ulong length, ulong numc,
                     uchar **snippet_text, ulong **snippet_lengths)
{
    uchar *text = numc <= (SIZE_MAX - length) / 2 ? calloc(n, length + 2 * numc) : NULL;
    ulong *lengths = calloc(n, sizeof *lengths);
    quire_snippet *snippets = calloc(n, sizeof *snippets);
    int code = text && lengths && snippets
                   ? checked(quire_display(index, hits, n, length, numc, text, snippets))
                   : out_of_memory();
    if (code) {
        free(text);
        free(lengths);
    } else {
        for (size_t i = 0; i < n; i++)
            lengths[i] = snippets[i].length;
        *snippet_text = text;
        *snippet_lengths = lengths;
    }
    free(snippets);
    return code;
}

int display(void *index, uchar *pattern, ulong length, ulong numc, ulong *numocc,
            uchar **snippet_text, ulong **snippet_lengths)
{
    quire_hit *hits = NULL;
    size_t n = 0;
    *snippet_text = NULL;
    *snippet_lengths = NULL;
    int code = find_hits(index, pattern, length, &hits, &n);
    if (!code && n)
        code = show_hits(index, hits, n, length, numc, snippet_text, snippet_lengths);
    *numocc = code ? 0 : n;
    free(hits);
    return code;
}
