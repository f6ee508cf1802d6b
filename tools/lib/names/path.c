#include "tools/lib/names/path.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Moves *at to the next step that is neither empty nor ".", and returns its length, or 0. */
static size_t next_step(const char *path, size_t length, size_t *at)
{
    while (*at < length) {
        const char *slash = memchr(path + *at, '/', length - *at);
        size_t n = slash ? (size_t)(slash - path) - *at : length - *at;
        if (n > 1 || (n == 1 && path[*at] != '.'))
            return n;
        *at += n + 1;
    }
    return 0;
}

const char *path_normal(const char *path, size_t length, struct buffer *normal)
{
    size_t root = length > 0 && path[0] == '/';
    normal->length = 0;
    if (root)
        buffer_add_byte(normal, '/');
    for (size_t at = 0, n; (n = next_step(path, length, &at)); at += n) {
        if (normal->length > root)
            buffer_add_byte(normal, '/');
        buffer_add(normal, path + at, n);
    }
    return buffer_text(normal);
}

bool path_parent(const char *normal, size_t *length)
{
    const char *slash = memrchr(normal, '/', *length);
    const char *step = slash ? slash + 1 : normal;
    size_t n = normal + *length - step;
    if (n == 0 || (n == 2 && memcmp(step, "..", 2) == 0))
        return false;
    *length = !slash ? 0 : slash == normal ? 1 : (size_t)(slash - normal);
    return true;
}

size_t path_spelled_length(const char *path, size_t path_length, size_t length)
{
    size_t root = path_length > 0 && path[0] == '/', covered = root, at = root;
    for (size_t n; covered < length && (n = next_step(path, path_length, &at)); at += n)
        covered += n + (covered > root);
    return at < path_length ? at : path_length;
}

static const char *absolute(const char *path, struct buffer *normal)
{
    const char *text = path_normal(path, strlen(path), normal);
    size_t folder_length = normal->length;
    if (!text)
        return NULL;
    path_parent(text, &folder_length);
    char *folder = folder_length ? strndup(text, folder_length) : strdup(".");
    char *real = folder ? realpath(folder, NULL) : NULL;
    struct buffer joined = {0};
    bool done = real && buffer_add_text(&joined, real) && buffer_add_byte(&joined, '/') &&
                buffer_add_text(&joined, text + folder_length);
    text = done ? path_normal((const char *)joined.bytes, joined.length, normal) : NULL;
    buffer_release(&joined);
    free(real);
    free(folder);
    return text;
}

/* Climbs from `here` to a folder that holds `target`, and goes down from there. */
static const char *relative(const char *here, const char *target, struct buffer *normal)
{
    struct buffer route = {0};
    size_t shared = strlen(here);
    buffer_add_text(&route, "./");
    while (shared > 1 && (strncmp(here, target, shared) != 0 || !strchr("/", target[shared])) &&
           path_parent(here, &shared))
        buffer_add_text(&route, "../");
    const char *text = buffer_add_text(&route, target + shared)
                           ? path_normal((const char *)route.bytes, route.length, normal)
                           : NULL;
    buffer_release(&route);
    return text;
}

const char *path_in_form(const char *path, enum path_form form, struct buffer *normal)
{
    const char *text = absolute(path, normal);
    if (!text || form == PATH_ABSOLUTE)
        return text;
    char *here = getcwd(NULL, 0);
    text = here ? relative(here, text, normal) : NULL;
    free(here);
    return text;
}
