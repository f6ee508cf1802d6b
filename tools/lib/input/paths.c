/* On the tape each path is two texts: a letter for its flags with its name, if any; and itself. */
#include "tools/lib/input/paths.h"

#include <stdlib.h>
#include <string.h>

#include "tools/lib/input/stream.h"
#include "tools/lib/input/tape.h"

#define PATH_FLAGS (QUIRE_PATH_FOUND | QUIRE_PATH_LITERAL)
#define MARK 0x40u /* so that the letter is never NUL */
#define MARK_NAMED 0x20u

struct quire_paths {
    struct tape tape;
};

quire_status quire_paths_create(quire_paths **paths)
{
    *paths = calloc(1, sizeof **paths);
    return *paths ? QUIRE_OK : failure_memory();
}

void quire_paths_free(quire_paths *paths)
{
    if (paths)
        tape_free(&paths->tape);
    free(paths);
}

quire_status quire_paths_add(quire_paths *paths, const char *path, const char *name, uint32_t flags)
{
    if (flags & ~PATH_FLAGS)
        return failure(QUIRE_E_ARGUMENT, "unknown flags of a path: %#x", flags);
    uint64_t length = tape_length(&paths->tape);
    uint8_t mark = MARK | flags | (name ? MARK_NAMED : 0);
    quire_status status = tape_add(&paths->tape, &mark, 1);
    if (status == QUIRE_OK)
        status = tape_add_text(&paths->tape, name ? name : "");
    if (status == QUIRE_OK)
        status = tape_add_text(&paths->tape, path);
    if (status != QUIRE_OK)
        tape_cut(&paths->tape, length);
    return status;
}

/* ---- Lists -------------------------------------------------------------------------------- */

struct copying {
    quire_status status;
    quire_paths *paths;
    const char *file;
    uint64_t line;
    struct buffer path;
};

static bool refuse_name(void *context, uint64_t line, const char *cause)
{
    struct copying *copying = context;
    return still_going(&copying->status, failure_of_line(copying->file, line, cause));
}

static bool begin_name(void *context, uint64_t line, const char *label)
{
    (void)label;
    struct copying *copying = context;
    copying->line = line;
    copying->path.length = 0;
    return true;
}

static bool add_to_name(void *context, const void *bytes, size_t length)
{
    struct copying *copying = context;
    if (memchr(bytes, 0, length))
        return refuse_name(copying, copying->line, "a name holds a zero byte; is --null missing?");
    if (copying->path.length + length > QUIRE_MAX_NAME)
        return refuse_name(copying, copying->line, "the name is too long");
    buffer_add(&copying->path, bytes, length);
    return true;
}

static bool end_name(void *context)
{
    struct copying *copying = context;
    const char *path = buffer_text(&copying->path);
    return still_going(&copying->status,
                       path ? quire_paths_add(copying->paths, path, NULL, 0) : failure_memory());
}

quire_status quire_paths_add_list(quire_paths *paths, const char *file, int separator)
{
    static const struct record_sink sink = {
        .begin = begin_name, .write = add_to_name, .end = end_name, .malformed = refuse_name};
    if (separator != '\n' && separator != 0)
        return failure(QUIRE_E_ARGUMENT, "names are parted by a newline or by a zero byte");
    struct stream stream;
    TRY(stream_open(&stream, file, NULL));
    struct copying copying = {.paths = paths, .file = stream.name};
    struct record_parser *parser =
        record_parser_new(separator ? &lines_format : &nul_separated_format, NULL, &sink, &copying);
    quire_status status = stream_parse(&stream, parser, &copying.status);
    stream_close(&stream);
    buffer_release(&copying.path);
    return status;
}

/* ---- Going through them ------------------------------------------------------------------- */

bool path_is_standard_input(const struct path *path)
{
    return !(path->flags & PATH_FLAGS) && strcmp(path->path, "-") == 0;
}

/* The name is kept in `head`. path->path is NULL at the end. */
static quire_status next_path(struct tape_cursor *cursor, struct buffer *head, struct path *path)
{
    const char *text;
    *path = (struct path){0};
    TRY(tape_cursor_next(cursor, &text));
    if (!text)
        return QUIRE_OK;
    head->length = 0;
    if (!buffer_add(head, text, strlen(text) + 1))
        return failure_memory();
    path->flags = head->bytes[0] & PATH_FLAGS;
    path->name = head->bytes[0] & MARK_NAMED ? (const char *)head->bytes + 1 : NULL;
    return tape_cursor_next(cursor, &path->path);
}

quire_status paths_each(const quire_paths *paths,
                        quire_status (*visit)(void *context, const struct path *path),
                        void *context)
{
    struct tape_cursor cursor = {.tape = &paths->tape, .end = tape_length(&paths->tape)};
    struct buffer head = {0};
    struct path path;
    quire_status status = QUIRE_OK;
    while (status == QUIRE_OK && (status = next_path(&cursor, &head, &path)) == QUIRE_OK &&
           path.path)
        status = visit(context, &path);
    buffer_release(&head);
    tape_cursor_release(&cursor);
    return status;
}

struct visitor {
    quire_status (*visit)(void *context, const char *path);
    void *context;
};

static quire_status show_path(void *context, const struct path *path)
{
    const struct visitor *visitor = context;
    return visitor->visit(visitor->context, path->path);
}

quire_status quire_paths_each(const quire_paths *paths,
                              quire_status (*visit)(void *context, const char *path), void *context)
{
    return paths_each(paths, show_path, &(struct visitor){visit, context});
}
