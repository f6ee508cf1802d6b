/* Readers in threads and processes, while a writer adds and compacts, each see one whole version.
 */
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "tests/trust/subject.h"

enum {
    VERSIONS = 10,
    COMPACT_EVERY = 2,
    THREADS = 2,
    PROCESSES = 2,
    SIZE = 200
};

/* Shared by all of them. Version v has v + 2 documents, of which the last two are new. */
static struct stage {
    const char *path;
    struct model versions[VERSIONS];
    atomic_uint published, looks, failures;
    atomic_bool over;
} * stage;

static unsigned looks;

static void write_version(struct model *model, unsigned version)
{
    for (uint64_t step = 0, seed = 0; step <= version; step++) {
        char name[16];
        snprintf(name, sizeof name, "kept %u", (unsigned)step);
        fill_with_prose(model_add(model, name, SIZE), SIZE, &seed);
        fill_with_prose(model_add(model, "replaced", SIZE), SIZE, &seed);
    }
}

/* What was published before it opened must show. */
static bool sees_a_version(quire_device device)
{
    quire_index *index;
    unsigned least = stage->published;
    if (index_open_on(stage->path, device, &index))
        return false;
    uint64_t version = quire_get_info(index)->documents - 2;
    bool whole = version >= least && version < VERSIONS &&
                 !ask_all(index, &stage->versions[version]) && !quire_verify(index, 0, NULL, NULL);
    quire_close(index);
    return whole;
}

static void *read_until_over(void *context)
{
    for (unsigned turn = 0; !stage->over; turn++, stage->looks++) {
        if (!sees_a_version(turn % 2 ? QUIRE_DEVICE_AUTO : QUIRE_DEVICE_PREAD) &&
            !stage->failures++)
            fprintf(stderr, "a reader saw no whole version: %s\n", quire_last_error());
        usleep(500);
    }
    return context;
}

static void await_readers(void)
{
    for (unsigned enough = stage->looks + THREADS; stage->looks < enough;)
        usleep(500);
}

static int write_versions(const struct subject *subject)
{
    for (unsigned version = 1; version < VERSIONS; version++) {
        await_readers();
        TRY(subject_add(subject, subject->path,
                        &(struct model){stage->versions[version].documents + version, 2}));
        stage->published = version;
        if (version % COMPACT_EVERY == 0)
            TRY(quire_compact(subject->path, &subject->options));
    }
    await_readers();
    return 0;
}

static void read_while_writing(struct subject *subject)
{
    stage = mmap(NULL, sizeof *stage, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    require(stage != MAP_FAILED);
    stage->path = subject->path;
    for (unsigned version = 0; version < VERSIONS; version++)
        write_version(&stage->versions[version], version);
    assert_ok(model_build(&stage->versions[0], subject->path, &subject->options));

    pid_t processes[PROCESSES];
    pthread_t threads[THREADS];
    for (size_t i = 0; i < PROCESSES; i++) {
        if (!(processes[i] = child_start())) {
            read_until_over(NULL);
            _exit(0);
        }
    }
    for (size_t i = 0; i < THREADS; i++)
        require(!pthread_create(&threads[i], NULL, read_until_over, NULL));
    int code = write_versions(subject);
    stage->over = true;
    for (size_t i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
    for (size_t i = 0; i < PROCESSES; i++)
        require(child_status(processes[i]) == 0);
    require(!code && !stage->failures);
    looks += stage->looks;
    for (unsigned version = 0; version < VERSIONS; version++)
        model_free(&stage->versions[version]);
    munmap(stage, sizeof *stage);
}

/* Its segments stay for as long as it is open, and go with the next change after that. */
static void keep_the_opened_version(struct subject *subject)
{
    struct segment_image *old = must_alloc(1, sizeof *old);
    char path[PATH_SIZE];
    quire_index *index;
    files_copy(subject->first_path, subject->path);
    require(segment_image_read(subject->path, 0, old));
    path_join(path, subject->path, old->name);
    assert_ok(quire_open(subject->path, NULL, &index));
    assert_ok(subject_add(subject, subject->path, &subject->extra));
    assert_ok(quire_compact(subject->path, &subject->options));
    require(files_exist(path) && !ask_all(index, &subject->first));
    quire_close(index);
    assert_ok(quire_compact(subject->path, &subject->options));
    require(!files_exist(path) && index_holds(subject->path, &subject->both));
    free(old->image.bytes);
    free(old);
}

int main(void)
{
    int failed = run_for_kinds("readers", read_while_writing, SIZE) +
                 run_for_kinds("leases", keep_the_opened_version, SIZE);
    printf("versions opened and checked during changes: %u\n", looks);
    return failed;
}
