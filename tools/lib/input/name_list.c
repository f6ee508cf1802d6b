#include "tools/lib/input/name_list.h"

#include <stdlib.h>
#include <string.h>

#include "tools/command/cli/report.h"
#include "tools/lib/input/stream.h"

static const char copy_name[] = "temporary copy of the list of names";

const struct option_spec name_list_option_specs[] = {
    {'T', "files-from", "FILE",
     "take more names from FILE, or from standard input for -: one on each line",
     OPTION_LIST(struct name_list, files)},
    {'0', "null", NULL, "names in that file end with a zero byte, as from find -print0",
     OPTION_FLAG(struct name_list, nul_separated)},
    {0},
};

struct copying {
    FILE *copy;
    const char *file;
    uint64_t line;
    size_t length; /* of the name so far */
};

static bool refuse_name(void *context, uint64_t line, const char *cause)
{
    return complain_of_line(((struct copying *)context)->file, line, cause);
}

static bool begin_name(void *context, uint64_t line, const char *label)
{
    (void)label;
    struct copying *copying = context;
    copying->line = line;
    copying->length = 0;
    return true;
}

static bool add_to_name(void *context, const void *bytes, size_t length)
{
    struct copying *copying = context;
    copying->length += length;
    if (memchr(bytes, 0, length))
        return refuse_name(copying, copying->line, "a name holds a zero byte; is --null missing?");
    if (copying->length > QUIRE_MAX_NAME)
        return refuse_name(copying, copying->line, "the name is too long");
    return fwrite(bytes, 1, length, copying->copy) == length || complain_errno(copy_name);
}

static bool end_name(void *context)
{
    return fputc(0, ((struct copying *)context)->copy) == 0 || complain_errno(copy_name);
}

bool name_list_load(struct name_list *list, char **operands, int count)
{
    static const struct record_sink sink = {begin_name, add_to_name, end_name, refuse_name};
    const struct record_format *format =
        list->nul_separated ? &nul_separated_format : &lines_format;
    list->operands = operands;
    list->operand_count = count;
    if (list->files.count == 0)
        return true;

    list->copy = tmpfile();
    if (!list->copy)
        return complain_errno(copy_name);
    for (size_t i = 0; i < list->files.count; i++) {
        struct copying copying = {.copy = list->copy, .file = input_name(list->files.items[i])};
        if (!parse_file(list->files.items[i], format, &sink, &copying))
            return false;
    }
    return fflush(list->copy) == 0 || complain_errno(copy_name);
}

bool name_list_each(struct name_list *list, bool (*visit)(void *context, const char *name),
                    void *context)
{
    bool going = true;
    for (int i = 0; going && i < list->operand_count; i++)
        going = visit(context, list->operands[i]);
    if (!list->copy)
        return going;

    char *name = NULL;
    size_t capacity = 0;
    rewind(list->copy);
    while (going && getdelim(&name, &capacity, 0, list->copy) > 0)
        going = visit(context, name);
    going = going && (feof(list->copy) || complain_errno(copy_name));
    free(name);
    return going;
}

void name_list_free(struct name_list *list)
{
    if (list->copy)
        fclose(list->copy);
    words_free(&list->files);
}
