#include "tests/support/fixture.h"

#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>

#include "io/task/query.h"
#include "layout/file/segment_file.h"

void fixture_assert_ok(int code, const char *call, const char *file, int line)
{
    if (code) {
        print_error("%s: error %d: %s\n", call, code, error_message());
        _fail(file, line);
        abort(); /* not reached */
    }
}

/* SplitMix64. */
uint64_t random_next(uint64_t *state)
{
    uint64_t value = *state += 0x9e3779b97f4a7c15u;
    value = (value ^ value >> 30) * 0xbf58476d1ce4e5b9u;
    value = (value ^ value >> 27) * 0x94d049bb133111ebu;
    return value ^ value >> 31;
}

uint64_t random_below(uint64_t *state, uint64_t bound)
{
    return bound ? random_next(state) % bound : 0;
}

void *must_alloc(size_t count, size_t size)
{
    void *memory = calloc(count ? count : 1, size);
    if (!memory)
        abort();
    return memory;
}

char *folder_make(void)
{
    const char *parent = getenv("TMPDIR");
    char *path;
    if (asprintf(&path, "%s/quire-test-XXXXXX", parent ? parent : "/var/tmp") < 0 || !mkdtemp(path))
        abort();
    return path;
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *place)
{
    (void)status, (void)type, (void)place;
    return remove(path);
}

void folder_remove(char *folder)
{
    nftw(folder, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
    free(folder);
}

enum {
    PAGE_SIZE = 4096
};

struct trial {
    void (*check)(struct task *task, struct segment *segment, void *context);
    void *context;
    struct segment_address address;
    struct segment_file file;
    bool in_memory;
};

static void open_and_check(struct task *task, void *context)
{
    struct trial *trial = context;
    segment_open(task, &trial->file, trial->address, 0);
    if (trial->in_memory) {
        segment_load(task, &trial->file);
        pager_set_loaded(trial->file.pager);
    }
    trial->check(task, &trial->file.segment, trial->context);
}

static int run_trial(struct folder *folder, enum pager_device device, struct trial *trial)
{
    struct pager_config config = {.folder = folder,
                                  .page_size = PAGE_SIZE,
                                  .device = device,
                                  .resident_bytes = UINT32_MAX,
                                  .query_memory = UINT32_MAX};
    struct pager *pager;
    TRY(pager_open(&config, &pager));
    segment_init(&trial->file, pager, PAGE_SIZE, UINT32_MAX);
    int code = pager_run(pager, open_and_check, trial);
    segment_close(&trial->file);
    pager_close(pager);
    return code;
}

int fixture_run(int (*write)(struct segment_writer *segment, void *context),
                void (*check)(struct task *task, struct segment *segment, void *context),
                void *context)
{
    struct folder *folder;
    struct segment_writer *writer = NULL;
    struct trial trial = {.check = check, .context = context};
    bool made;
    TRY(folder_create(NULL, &folder, &made));
    int code = segment_writer_open(folder, PAGE_SIZE, NULL, &writer);
    if (!code)
        code = write(writer, context);
    if (!code)
        code = segment_writer_finish(writer, 0, &trial.address);
    segment_writer_close(writer);

    static const enum pager_device devices[] = {PAGER_AUTO, PAGER_PREAD, PAGER_AUTO};
    for (size_t i = 0; !code && i < 3; i++) {
        trial.in_memory = i == 2;
        code = run_trial(folder, devices[i], &trial);
    }
    folder_close(folder);
    return code;
}
