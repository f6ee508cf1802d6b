/* Each test confines a process of its own, as a container or an administrator might. */
#include <errno.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "tests/trust/faults.h"
#include "tests/trust/subject.h"

enum {
    SEGMENTS = 500,
    DESCRIPTORS = 64,
    NOBODY = 65534
};

enum outcome {
    WORKED,
    FAILED,
    CANNOT_CONFINE
};

static enum outcome outcome_of(bool worked)
{
    if (!worked)
        fprintf(stderr, "the latest error: %s\n", quire_last_error());
    return worked ? WORKED : FAILED;
}

static void in_child(enum outcome (*work)(const struct subject *subject), struct subject *subject)
{
    pid_t child = child_start();
    if (!child)
        _exit((int)work(subject));
    int status = child_status(child);
    if (status == CANNOT_CONFINE)
        subject->skipped = true;
    else
        assert_int_equal(status, WORKED);
}

static bool answers(const char *path, quire_device device, const struct model *model)
{
    quire_index *index;
    bool right = !index_open_on(path, device, &index) && !ask_all(index, model) &&
                 !quire_verify(index, 0, NULL, NULL);
    quire_close(index);
    return right;
}

static bool makes_every_change(const struct subject *subject)
{
    bool right = true;
    for (const struct change *change = changes; right && change->name; change++) {
        change_prepare(change, subject);
        right = !change->make(subject) && answers(subject->path, QUIRE_DEVICE_AUTO, &subject->both);
    }
    return right;
}

/* ---- Few descriptors ---- */

static char source_paths[SEGMENTS][PATH_SIZE];
static size_t source_count;

static enum outcome with_few_descriptors(const struct subject *subject)
{
    const char *sources[SEGMENTS];
    for (size_t i = 0; i < SEGMENTS; i++)
        sources[i] = source_paths[i];
    if (setrlimit(RLIMIT_NOFILE, &(struct rlimit){DESCRIPTORS, DESCRIPTORS}))
        return CANNOT_CONFINE;
    return outcome_of(!quire_join(subject->path, sources, source_count, &subject->options) &&
                      answers(subject->path, QUIRE_DEVICE_AUTO, &subject->both) &&
                      !quire_compact(subject->path, &subject->options) &&
                      index_holds(subject->path, &subject->both));
}

static void few_descriptors(struct subject *subject)
{
    /* Unless the run is thorough, only the first kind takes them all. */
    source_count = subject->start ? 2 * DESCRIPTORS : SEGMENTS;
    model_free(&subject->both);
    faults_watch(); /* only to spare the syncs */
    for (uint64_t i = 0, seed = 0; i < source_count; i++) {
        char name[16];
        snprintf(name, sizeof name, "%u", (unsigned)i);
        fill_with_prose(model_add(&subject->both, name, 100), 100, &seed);
        require(!model_build(&(struct model){&subject->both.documents[i], 1},
                             path_join(source_paths[i], subject->folder, name), &subject->options));
    }
    faults_unwatch();
    in_child(with_few_descriptors, subject);
}

/* ---- No privileges ---- */

static enum outcome without_privileges(const struct subject *subject)
{
    if ((!geteuid() && (setgid(NOBODY) || setuid(NOBODY))) || access(subject->folder, W_OK))
        return CANNOT_CONFINE;
    return outcome_of(answers(subject->both_path, QUIRE_DEVICE_AUTO, &subject->both) &&
                      subject_add(subject, subject->both_path, &subject->extra) == QUIRE_E_IO &&
                      index_holds(subject->both_path, &subject->both) &&
                      makes_every_change(subject));
}

static int make_read_only(void *folder, const char *name)
{
    char path[PATH_SIZE];
    return chmod(path_join(path, folder, name), 0444);
}

static void no_privileges(struct subject *subject)
{
    struct folder *folder;
    assert_ok(folder_open(subject->both_path, &folder));
    assert_ok(folder_list(folder, make_read_only, subject->both_path));
    folder_close(folder);
    require(!chmod(subject->folder, 0777) && !chmod(subject->both_path, 0555));
    in_child(without_privileges, subject);
    require(!chmod(subject->both_path, 0755));
}

/* ---- No io_uring ---- */

static enum outcome without_call(const struct subject *subject, unsigned call)
{
    struct sock_filter filter[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, call, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EPERM),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
    };
    struct sock_fprog program = {sizeof filter / sizeof *filter, filter};
    if (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) ||
        prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program))
        return CANNOT_CONFINE;
    quire_index *index;
    return outcome_of(index_open_on(subject->both_path, QUIRE_DEVICE_URING, &index) == QUIRE_E_IO &&
                      strstr(quire_last_error(), "io_uring") && makes_every_change(subject));
}

static enum outcome without_making_rings(const struct subject *subject)
{
    return without_call(subject, __NR_io_uring_setup);
}

static enum outcome without_entering_rings(const struct subject *subject)
{
    return without_call(subject, __NR_io_uring_enter);
}

static void no_rings(struct subject *subject)
{
    in_child(without_making_rings, subject);
    in_child(without_entering_rings, subject);
}

int main(void)
{
    umask(022);
    return run_for_kinds("few descriptors", few_descriptors, 200) +
           run_for_kinds("no privileges", no_privileges, 200) +
           run_for_kinds("no rings", no_rings, 200);
}
