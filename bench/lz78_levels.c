/*
 * Table V of Arroyuelo and Navarro for any text: of seeded patterns drawn from it, the percentage
 * whose first occurrence the lz78 kind finds at each level of its search. Prints one JSON object.
 *
 *     lz78_levels TEXT [PATTERNS [LENGTH]...]       10,000 patterns of 5, 10 and 15 bytes
 */
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "engine/kinds/lz78/search.h"
#include "io/task/query.h"
#include "layout/file/segment_file.h"

extern const struct kind lz78_kind;

enum {
    PAGE_SIZE = 4096,
    LENGTHS_MOST = 32
};

/* The level of a first occurrence is the same in every form of the index. */
static const uint64_t options[KIND_OPTIONS] = {
    [LZ78_OPTION_SCHEME] = 2, [LZ78_OPTION_TREE] = TREE_DFUDS, [LZ78_OPTION_INVERSE_STEP] = 1};

struct survey {
    uint64_t patterns;
    uint64_t lengths[LENGTHS_MOST];
    int length_count;

    struct pool pool;
    struct scratch *text;
    uint64_t n;
    struct folder *folder;
    struct segment_address address;
    struct segment_file file;
};

static int read_text(const char *path, struct survey *survey)
{
    TRY(scratch_open(NULL, &survey->text));
    FILE *file = fopen(path, "rb");
    if (!file)
        return error_system(errno, "%s", path);
    static uint8_t buffer[1 << 20];
    int code = 0;
    while (!code && !feof(file)) {
        size_t length = fread(buffer, 1, sizeof buffer, file);
        code = ferror(file) ? error_system(errno, "%s", path)
                            : scratch_write(survey->text, survey->n, buffer, length);
        survey->n += length;
    }
    fclose(file);
    for (int i = 0; !code && i < survey->length_count; i++)
        if (survey->lengths[i] > survey->n)
            code = error_set(ERROR_ARGUMENT, "%s is shorter than a pattern", path);
    return code;
}

static int build_index(struct survey *survey)
{
    bool made;
    struct job job = {.text = survey->text,
                      .length = survey->n,
                      .options = options,
                      .pool = &survey->pool,
                      .threads = machine_cores()};
    TRY(folder_create(NULL, &survey->folder, &made));
    TRY(segment_writer_open(survey->folder, PAGE_SIZE, NULL, &job.out));
    int code = lz78_kind.build(&job);
    if (!code)
        code = segment_writer_finish(job.out, 0, &survey->address);
    segment_writer_close(job.out);
    pool_clear(&survey->pool);
    return code;
}

static void print_row(struct task *task, const struct survey *survey, const void *index, uint64_t m)
{
    uint64_t firsts[LZ78_LEVEL_NONE] = {0}, state = m;
    uint8_t *pattern = task_alloc(task, m, 1);
    for (uint64_t i = 0; i < survey->patterns; i++) {
        state = state * 6364136223846793005U + 1442695040888963407U;
        uint64_t from = (state >> 16) % (survey->n - m + 1);
        task_check(task, scratch_read(survey->text, from, pattern, m));
        enum lz78_level level = lz78_first_level(task, index, pattern, m);
        if (level == LZ78_LEVEL_NONE)
            task_fail(task, ERROR_CORRUPT, "the pattern at %" PRIu64 " was not found", from);
        firsts[level]++;
    }
    printf("\"%" PRIu64 "\": [", m);
    for (int level = 0; level < LZ78_LEVEL_NONE; level++)
        printf("%s%.2f", level ? ", " : "", 100.0 * firsts[level] / survey->patterns);
    printf("]");
}

static void print_table(struct task *task, void *context)
{
    struct survey *survey = context;
    segment_open(task, &survey->file, survey->address, 0);
    segment_load(task, &survey->file);
    const struct lz78_index *index =
        lz78_kind.open(task, &survey->file.segment, options, survey->n);
    printf("{\"text_bytes\": %" PRIu64 ", \"phrases\": %" PRIu32 ", \"patterns\": %" PRIu64
           ", \"percent_by_level\": {",
           survey->n, index->count - 1, survey->patterns);
    for (int i = 0; i < survey->length_count; i++) {
        printf("%s", i ? ", " : "");
        print_row(task, survey, index, survey->lengths[i]);
    }
    printf("}}\n");
}

static int run_survey(const char *path, struct survey *survey)
{
    TRY(read_text(path, survey));
    TRY(build_index(survey));
    struct pager *pager;
    TRY(pager_open(&(struct pager_config){.folder = survey->folder,
                                          .page_size = PAGE_SIZE,
                                          .resident_bytes = UINT32_MAX,
                                          .query_memory = UINT64_MAX},
                   &pager));
    segment_init(&survey->file, pager, PAGE_SIZE, UINT64_MAX);
    int code = pager_run(pager, print_table, survey);
    segment_close(&survey->file);
    pager_close(pager);
    return code;
}

static bool parse_count(const char *text, uint64_t *count)
{
    char *end;
    *count = strtoull(text, &end, 10);
    return !*end && *count && *count <= UINT32_MAX;
}

int main(int argc, char **argv)
{
    struct survey survey = {
        .patterns = 10000, .lengths = {5, 10, 15}, .length_count = argc > 3 ? argc - 3 : 3};
    bool sound = argc > 1 && survey.length_count <= LENGTHS_MOST;
    for (int i = 2; sound && i < argc; i++)
        sound = parse_count(argv[i], i == 2 ? &survey.patterns : &survey.lengths[i - 3]);
    if (!sound) {
        fprintf(stderr, "usage: lz78_levels TEXT [PATTERNS [LENGTH]...]\n");
        return 2;
    }
    pool_init(&survey.pool, UINT64_MAX);
    int code = run_survey(argv[1], &survey);
    if (code)
        fprintf(stderr, "lz78_levels: %s\n", error_message());
    folder_close(survey.folder);
    scratch_close(survey.text);
    return code ? 2 : 0;
}
