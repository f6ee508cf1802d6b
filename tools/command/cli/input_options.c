#include "tools/command/cli/input_options.h"

#include <stdlib.h>
#include <string.h>

#include "tools/command/cli/report.h"

static bool add_glob(const struct option_spec *option, const char *value, void *member)
{
    quire_filter *filter = member;
    quire_glob *globs = reallocarray((void *)filter->globs, filter->count + 1, sizeof *globs);
    if (!globs)
        return complain_memory();
    globs[filter->count++] = (quire_glob){(quire_glob_action)option->constant, value};
    filter->globs = globs;
    return true;
}

const struct option_spec filter_option_specs[] = {
    {0, "include", "GLOB", "take only files whose names match", add_glob, 0, QUIRE_GLOB_INCLUDE},
    {0, "exclude", "GLOB", "leave out files whose names match", add_glob, 0, QUIRE_GLOB_EXCLUDE},
    {0, "exclude-dir", "GLOB", "leave out directories whose names match", add_glob, 0,
     QUIRE_GLOB_EXCLUDE_DIRECTORY},
    {0},
};

void filter_free(quire_filter *filter)
{
    free((void *)filter->globs);
    *filter = (quire_filter){0};
}

/* ---- Lists of names ----------------------------------------------------------------------- */

const struct option_spec name_list_option_specs[] = {
    {'T', "files-from", "FILE",
     "take more names from FILE, or from standard input for -: one on each line",
     OPTION_LIST(struct name_list, files)},
    {'0', "null", NULL, "names in that file end with a zero byte, as from find -print0",
     OPTION_FLAG(struct name_list, nul_separated)},
    {0},
};

bool name_list_load(struct name_list *list, char **operands, int count)
{
    quire_status status = quire_paths_create(&list->paths);
    for (int i = 0; status == QUIRE_OK && i < count; i++)
        status = quire_paths_add(list->paths, operands[i], NULL, 0);
    for (size_t i = 0; status == QUIRE_OK && i < list->files.count; i++)
        status =
            quire_paths_add_list(list->paths, list->files.items[i], list->nul_separated ? 0 : '\n');
    return succeeded(status);
}

void name_list_free(struct name_list *list)
{
    quire_paths_free(list->paths);
    words_free(&list->files);
}

/* ---- Reading ------------------------------------------------------------------------------ */

/* The library's choices count from 1, since 0 means that none was made. */
static bool set_library_choice(const struct option_spec *option, const char *value, void *member)
{
    if (!option_set_choice(option, value, member))
        return false;
    ++*(int *)member;
    return true;
}

static bool holds(const struct words *words, const char *word)
{
    for (size_t i = 0; i < words->count; i++)
        if (strcmp(words->items[i], word) == 0)
            return true;
    return false;
}

static bool add_field(const struct option_spec *option, const char *value, void *fields)
{
    (void)option;
    return holds(fields, value) || words_add(fields, value);
}

/* The value is one of the program's arguments, and is split where it lies. */
static bool add_kept_fields(const struct option_spec *option, const char *value, void *keep)
{
    if (!*value || *value == ',' || value[strlen(value) - 1] == ',' || strstr(value, ",,"))
        return option_refuse(option, value, "keys parted by commas");
    for (char *rest = (char *)value; rest;)
        if (!add_field(option, strsep(&rest, ","), keep))
            return false;
    return true;
}

const struct option_spec walk_option_specs[] = {
    {'L', "follow", NULL, "follow symbolic links inside folders too, as grep -R does",
     OPTION_FLAG(struct input_options, follow)},
    {0},
};

const struct option_spec reading_option_specs[] = {
    {0, "format", "plain|jsonl|fasta|fastq",
     "a document for each file (the default), or for each record",
     OPTION_CALL(struct input_options, library.format, set_library_choice, 0)},
    {0, "field", "KEY",
     "the string of each JSON Lines record to index (default: text): a key, or a path such as "
     "meta.body. If repeated, each is a document",
     OPTION_CALL(struct input_options, fields, add_field, 0)},
    {0, "keep", "KEY,...", "store these fields of each JSON Lines record, for --json to show",
     OPTION_CALL(struct input_options, keep, add_kept_fields, 0)},
    {0, "upper", NULL, "turn FASTA and FASTQ sequences to upper case",
     OPTION_FLAG(struct input_options, upper)},
    {0, "unpack", NULL, "open archives and compressed files (the default)",
     OPTION_CALL(struct input_options, library.unpack, option_set_constant, QUIRE_UNPACK_ALL)},
    {0, "unpack-once", NULL,
     "open only gzip, bzip2, xz, zstd, tar and zip files, and nothing that is packed inside them",
     OPTION_CALL(struct input_options, library.unpack, option_set_constant, QUIRE_UNPACK_SHALLOW)},
    {0, "no-unpack", NULL, "store archives and compressed files as they are",
     OPTION_CALL(struct input_options, library.unpack, option_set_constant, QUIRE_UNPACK_NONE)},
    {0, "encoding", "auto|none",
     "whether to note which documents are UTF-16 or Windows-1252, so that grep finds text in them",
     OPTION_CALL(struct input_options, library.encodings, set_library_choice, 0)},
    {0, "label", "NAME", "the name for standard input",
     OPTION_TEXT(struct input_options, library.label)},
    {0, "keep-going", NULL,
     "publish what could be read despite missing files, damaged archives and malformed records; "
     "the exit status is still 2",
     OPTION_FLAG(struct input_options, keep_going)},
    {0},
};

/* What the format given cannot take, or NULL. */
static const char *misfit(const struct input_options *options)
{
    quire_format format = options->library.format;
    if (options->adding && format == QUIRE_FORMAT_DEFAULT)
        return NULL;
    if (options->fields.count > 0 && format != QUIRE_FORMAT_JSONL)
        return "--field needs --format jsonl";
    if (options->keep.count > 0 && format != QUIRE_FORMAT_JSONL)
        return "--keep needs --format jsonl";
    if (options->upper && format != QUIRE_FORMAT_FASTA && format != QUIRE_FORMAT_FASTQ)
        return "--upper needs --format fasta or fastq";
    return NULL;
}

bool input_options_load(const struct command *command, struct input_options *options,
                        char **operands, int count)
{
    quire_input_options *library = &options->library;
    library->struct_size = sizeof *library;
    library->flags |= (options->upper ? QUIRE_INPUT_UPPER : 0) |
                      (options->follow ? QUIRE_INPUT_FOLLOW : 0) |
                      (options->keep_going ? QUIRE_INPUT_KEEP_GOING : 0);
    library->listener = user_listener;
    library->fields = options->fields.items;
    library->field_count = options->fields.count;
    library->keep = options->keep.items;
    library->keep_count = options->keep.count;
    if (misfit(options)) {
        usage_error(command, "%s", misfit(options));
        return false;
    }
    return name_list_load(&options->names, operands, count);
}

void input_options_free(struct input_options *options)
{
    name_list_free(&options->names);
    filter_free(&options->library.filter);
    words_free(&options->fields);
    words_free(&options->keep);
}
