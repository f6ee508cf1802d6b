/* A user's program. `search PATH INDEX WORD` indexes a path, and prints what `grep -rn` would. */
#include <inttypes.h>
#include <quire_tools.h>
#include <stdio.h>
#include <string.h>

static quire_status feed(quire_builder *builder, const quire_paths *paths)
{
    quire_ingest *ingest = NULL;
    quire_status status = quire_ingest_open(builder, paths, NULL, &ingest);
    if (!status)
        status = quire_ingest_run(ingest);
    quire_ingest_close(ingest);
    return status;
}

static quire_status build(const char *path, const char *target, quire_index **index)
{
    quire_paths *paths = NULL;
    quire_builder *builder = NULL;
    quire_status status = quire_paths_create(&paths);
    if (!status)
        status = quire_paths_add(paths, path, NULL, 0);
    if (!status)
        status = quire_builder_create(target, NULL, &builder);
    if (!status)
        status = feed(builder, paths);
    quire_paths_free(paths);
    if (!status)
        return quire_builder_finish(builder, NULL, index);
    quire_builder_abandon(builder);
    return status;
}

static quire_status print_lines(quire_index *index, const char *word)
{
    quire_pattern pattern = {word, strlen(word)};
    const quire_findings *batch;
    quire_grep *grep;
    quire_status status = quire_grep_open(index, &pattern, 1, NULL, &grep);
    while (!status && !(status = quire_grep_next(grep, &batch)) && batch->count)
        for (const quire_finding *f = batch->findings; f < batch->findings + batch->count; f++)
            if (f->type == QUIRE_FOUND_LINE)
                printf("%s:%" PRIu64 ":%.*s\n", f->document->name, f->line, (int)f->length,
                       f->text);
    quire_grep_close(grep);
    return status;
}

int main(int argc, char **argv)
{
    if (argc != 4) {
        fprintf(stderr, "usage: search PATH INDEX WORD\n");
        return 2;
    }
    quire_index *index = NULL;
    int failed = build(argv[1], argv[2], &index) || print_lines(index, argv[3]);
    if (failed)
        fprintf(stderr, "%s\n", quire_last_error());
    quire_close(index);
    return failed;
}
