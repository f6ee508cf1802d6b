/* File systems that refuse locks, or to sync a folder, as some network and FUSE ones do. */
#include <errno.h>
#include <stdio.h>

#include "tests/trust/faults.h"
#include "tests/trust/subject.h"

static char notices[4096];

static void keep_notice(void *context, const char *message)
{
    (void)context;
    size_t used = strlen(notices);
    snprintf(notices + used, sizeof notices - used, "%s\n", message);
}

static size_t segment_files;

static int count_segment(void *context, const char *name)
{
    (void)context;
    struct segment_address address;
    segment_files += segment_file_address(name, &address);
    return 0;
}

static void require_no_stray_segment(const char *path)
{
    struct folder *folder;
    struct pool pool;
    struct manifest manifest;
    pool_init(&pool, UINT64_MAX);
    segment_files = 0;
    assert_ok(folder_open(path, &folder));
    assert_ok(folder_list(folder, count_segment, NULL));
    assert_ok(manifest_load(folder, &pool, &manifest));
    assert_int_equal(segment_files, manifest_file_count(&manifest));
    pool_clear(&pool);
    folder_close(folder);
}

static void every_change_works_and_says_what_is_lost(struct subject *subject)
{
    static const struct refusals cases[] = {{0, 0}, {ENOLCK, 0}, {0, EINVAL}, {ENOSYS, EOPNOTSUPP}};
    subject->options.notice = keep_notice;
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        for (const struct change *change = changes; change->name; change++) {
            trying("%s in case %zu", change->name, i);
            change_prepare(change, subject);
            notices[0] = '\0';
            faults_watch();
            faults_refuse(cases[i]);
            require(!change->make(subject) && index_holds(subject->path, &subject->both));
            require_no_leak();
            require(!strstr(notices, "has no locks") == !cases[i].locks);
            require(!strstr(notices, "cannot sync a folder") == !cases[i].folder_syncs);
            require_no_stray_segment(subject->path);
        }
    }
}

static void other_failures_still_fail(struct subject *subject)
{
    static const struct refusals cases[] = {{EIO, 0}, {0, EIO}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        files_copy(subject->first_path, subject->path);
        faults_watch();
        faults_refuse(cases[i]);
        require(subject_add(subject, subject->path, &subject->extra) == QUIRE_E_IO);
        require_no_leak();
        require(index_holds(subject->path, &subject->first));
    }
}

static void the_slower_of_two_writers_gives_way(struct subject *subject)
{
    quire_builder *slower;
    files_copy(subject->first_path, subject->path);
    faults_watch();
    faults_refuse((struct refusals){ENOLCK, 0});
    require(!quire_builder_open(subject->path, &subject->options, &slower));
    require(!quire_builder_add(slower, "late", "text", 4));
    require(!subject_add(subject, subject->path, &subject->extra));
    require(quire_builder_finish(slower, NULL, NULL) == QUIRE_E_BUSY);
    require_no_leak();
    require(index_holds(subject->path, &subject->both));
}

int main(void)
{
    return run_for_kinds("refusals", every_change_works_and_says_what_is_lost, 200) +
           run_for_kinds("failures", other_failures_still_fail, 200) +
           run_for_kinds("two writers", the_slower_of_two_writers_gives_way, 200);
}
