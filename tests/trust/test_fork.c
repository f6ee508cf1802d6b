/* A process forks with handles open. Whatever the child does with them, the parent is unharmed. */
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

#include "io/base/sanitizers.h"
#include "tests/trust/subject.h"

enum {
    PATIENCE = 60, /* seconds before a child is taken to hang */
    THREADS = 3,
    FORKS = 20
};

static const quire_pattern letters[] = {{"a", 1}, {"b", 1}, {" ", 1}, {"c", 1}, {"d", 1}};
#define LETTERS (sizeof letters / sizeof *letters)

static pid_t start_child(void)
{
    pid_t child = child_start();
    if (!child)
        alarm(PATIENCE);
    return child;
}

static quire_index *open_uncached(const char *path)
{
    quire_open_options options = QUIRE_OPEN_OPTIONS_INIT;
    options.cache = 8 << 10;
    options.resident = 0;
    quire_index *index;
    assert_ok(quire_open(path, &options, &index));
    return index;
}

/* Hands over one hit, and has the reads of the other patterns still under way. */
static quire_cursor *start_cursor(quire_index *index)
{
    quire_locate_options options = QUIRE_LOCATE_OPTIONS_INIT;
    options.flags = QUIRE_LOCATE_UNORDERED;
    quire_cursor *cursor;
    quire_hit hit;
    size_t count;
    assert_ok(quire_locate_batch(index, letters, LETTERS, &options, &cursor));
    assert_ok(quire_cursor_next(cursor, &hit, 1, &count));
    return cursor;
}

static size_t hits_left(quire_cursor *cursor)
{
    quire_hit hits[512];
    size_t total = 0, count;
    while (!quire_cursor_next(cursor, hits, 512, &count) && count)
        total += count;
    return total;
}

static size_t bytes_left(quire_scan *scan)
{
    size_t total = 0;
    for (const quire_chunk *chunk; !quire_scan_next(scan, &chunk) && chunk;)
        total += chunk->length;
    return total;
}

static void readers_go_on_in_both(void **state)
{
    const struct subject *subject = *state;
    size_t hits = 0, bytes = 0;
    for (size_t i = 0, count; i < LETTERS; i++, hits += count)
        free(model_locate(&subject->both, letters[i], &count));
    for (size_t i = 0; i < subject->both.count; i++)
        bytes += subject->both.documents[i].size;

    for (int goes_on = 0; goes_on < 2; goes_on++) {
        quire_index *index = open_uncached(subject->both_path);
        quire_scan *scan;
        const quire_chunk *chunk;
        assert_ok(quire_scan_open(index, 0, 0, QUIRE_ALL, &scan));
        assert_ok(quire_scan_next(scan, &chunk));
        size_t scanned = chunk->length;
        quire_cursor *cursor = start_cursor(index);
        pid_t child = start_child();
        if (child)
            assert_int_equal(child_status(child), 0);
        bool right = (!child && !goes_on) ||
                     (1 + hits_left(cursor) == hits && scanned + bytes_left(scan) == bytes &&
                      !ask_all(index, &subject->both));
        quire_cursor_close(cursor);
        quire_scan_close(scan);
        quire_close(index);
        if (!child)
            _exit(!right);
        assert_true(right);
    }
}

static void a_builder_stays_with_its_process(void **state)
{
    const struct subject *subject = *state;
    for (int finishes = 0; finishes < 2; finishes++) {
        quire_builder *builder;
        files_remove(subject->path);
        assert_ok(quire_builder_create(subject->path, &subject->options, &builder));
        assert_ok(model_feed(&subject->both, 0, builder));
        pid_t child = start_child();
        if (!child) {
            bool refused = quire_builder_add(builder, "child", "x", 1) == QUIRE_E_ARGUMENT &&
                           strstr(quire_last_error(), "fork");
            if (finishes)
                refused &= quire_builder_finish(builder, NULL, NULL) == QUIRE_E_ARGUMENT;
            else
                quire_builder_abandon(builder);
            _exit(!refused || subject_add(subject, subject->path, &subject->extra) != QUIRE_E_BUSY);
        }
        assert_int_equal(child_status(child), 0);
        assert_ok(quire_builder_finish(builder, NULL, NULL));
        assert_true(index_holds(subject->path, &subject->both));
    }
}

/* The writer forks a helper that outlives it, and then finishes or is killed. */
static void the_lock_ends_with_the_writer(void **state)
{
    const struct subject *subject = *state;
    for (int killed = 0; killed < 2; killed++) {
        int alive[2] = {0}, started[2] = {0};
        char byte;
        files_copy(subject->first_path, subject->path);
        require(!pipe(alive) && !pipe(started));
        pid_t writer = start_child();
        if (!writer) {
            quire_builder *builder;
            close(alive[1]);
            if (quire_builder_open(subject->path, &subject->options, &builder))
                _exit(1);
            if (!fork())
                _exit(write(started[1], "", 1) != 1 || read(alive[0], &byte, 1));
            if (killed && read(started[0], &byte, 1) == 1)
                kill(getpid(), SIGKILL);
            _exit((int)quire_builder_finish(builder, NULL, NULL));
        }
        assert_int_equal(child_status(writer), killed ? -1 : 0);
        assert_ok(subject_add(subject, subject->path, &subject->extra));
        for (int i = 0; i < 2; i++)
            require(!close(alive[i]) && !close(started[i]));
    }
}

struct crowd {
    quire_index *index;
    const struct model *model;
    atomic_bool ending, wrong;
};

static void *keep_asking(void *context)
{
    struct crowd *crowd = context;
    while (!crowd->ending)
        if (ask_all(crowd->index, crowd->model))
            crowd->wrong = true;
    return NULL;
}

static void other_threads_may_be_at_work(void **state)
{
    const struct subject *subject = *state;
    struct crowd crowd = {open_uncached(subject->first_path), &subject->first, false, false};
    pthread_t threads[THREADS];
    size_t failures = 0;
    for (size_t i = 0; i < THREADS; i++)
        require(!pthread_create(&threads[i], NULL, keep_asking, &crowd));
    for (size_t i = 0; i < FORKS; i++) {
        pid_t child = start_child();
        if (!child) {
            int code = ask_all(crowd.index, crowd.model);
            quire_close(crowd.index);
            _exit(code != 0);
        }
        failures += child_status(child) != 0;
    }
    crowd.ending = true;
    for (size_t i = 0; i < THREADS; i++)
        require(!pthread_join(threads[i], NULL));
    quire_close(crowd.index);
    assert_int_equal(failures, 0);
    assert_false(crowd.wrong);
}

static int set_up(void **state)
{
    static struct subject subject;
    subject_make(*state = &subject, variants[0], 100000);
    return 0;
}

static int tear_down(void **state)
{
    subject_free(*state);
    return 0;
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(readers_go_on_in_both),
        cmocka_unit_test(a_builder_stays_with_its_process),
        cmocka_unit_test(the_lock_ends_with_the_writer),
#if !WITH_ASAN && !WITH_TSAN /* whose own allocators do not survive such a fork */
        cmocka_unit_test(other_threads_may_be_at_work),
#endif
    };
#if WITH_ASAN || WITH_TSAN
    (void)other_threads_may_be_at_work;
#endif
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
