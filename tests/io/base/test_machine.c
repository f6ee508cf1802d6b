/* What the machine is taken to offer, under made-up control groups and real resource limits. */
#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include "io/base/machine.h"
#include "io/base/sanitizers.h"
#include "tests/support/fixture.h"

#define MIB ((uint64_t)1 << 20)

/* Paths and their contents in turn, ending with NULL: all that there is of the control groups. */
static const char *const *files;

int __real_open64(const char *path, int flags, ...);
int __wrap_open64(const char *path, int flags, ...);
int __wrap_open64(const char *path, int flags, ...)
{
    if (!files || !strstr(path, "cgroup"))
        return __real_open64(path, flags, 0600);
    for (const char *const *file = files; *file; file += 2) {
        if (!strcmp(path, file[0])) {
            int fd = memfd_create("group", MFD_CLOEXEC);
            assert_int_equal(pwrite(fd, file[1], strlen(file[1]), 0), strlen(file[1]));
            return fd;
        }
    }
    errno = ENOENT;
    return -1;
}

int __wrap_access(const char *path, int mode);
int __wrap_access(const char *path, int mode)
{
    (void)mode;
    for (const char *const *file = files; file && *file; file += 2)
        if (!strncmp(*file, path, strlen(path)) && (*file)[strlen(path)] == '/')
            return 0;
    return -1;
}

int __wrap_sched_getaffinity(pid_t process, size_t size, cpu_set_t *set);
int __wrap_sched_getaffinity(pid_t process, size_t size, cpu_set_t *set)
{
    (void)process;
    memset(set, 0, size);
    memset(set, 0xff, 96 / 8);
    return 0;
}

#define GIVEN(groups, ...)                                                                         \
    (files = (const char *const[]){"/proc/self/cgroup", groups, __VA_ARGS__, NULL})

static void the_quota_bounds_the_cores(void **state)
{
    (void)state;
    GIVEN("0::/a/b\n", "/sys/fs/cgroup/a/b/cpu.max", "max 100000\n");
    assert_int_equal(machine_cores(), 96);
    GIVEN("0::/a/b\n", "/sys/fs/cgroup/a/cpu.max", "250000 100000\n");
    assert_int_equal(machine_cores(), 3);
    GIVEN("5:cpuset:/x\n4:cpuacct:/x\n3:cpu:/job\n0::/\n",
          "/sys/fs/cgroup/cpu/job/cpu.cfs_quota_us", "400000\n",
          "/sys/fs/cgroup/cpu/job/cpu.cfs_period_us", "100000\n");
    assert_int_equal(machine_cores(), 4);
    GIVEN("3:cpu,cpuacct:/docker/1\n", "/sys/fs/cgroup/cpu/cpu.cfs_quota_us", "50000\n",
          "/sys/fs/cgroup/cpu/cpu.cfs_period_us", "10000\n");
    assert_int_equal(machine_cores(), 5);
    GIVEN("9:name=systemd:/a:cpu:/b\n3:cpuacct,cpu:/job\n",
          "/sys/fs/cgroup/cpuacct,cpu/job/cpu.cfs_quota_us", "600000\n",
          "/sys/fs/cgroup/cpuacct,cpu/job/cpu.cfs_period_us", "100000\n");
    assert_int_equal(machine_cores(), 6);
    files = NULL;
}

static void the_groups_bound_the_memory(void **state)
{
    (void)state;
    GIVEN("0::/a/b\n", "/sys/fs/cgroup/a/b/memory.max", "67108864\n",
          "/sys/fs/cgroup/a/memory.high", "50331648\n", "/sys/fs/cgroup/a/memory.stat",
          "anon 16777216\nfile 99\n");
    assert_int_equal(machine_available_memory(), 32 * MIB);
    GIVEN("4:blkio,memory:/job\n0::/\n", "/sys/fs/cgroup/memory/job/memory.limit_in_bytes",
          "25165824\n");
    assert_int_equal(machine_available_memory(), 24 * MIB);
    files = NULL;
}

static void the_address_space_bounds_both(void **state)
{
    (void)state;
    struct rlimit before;
    assert_int_equal(getrlimit(RLIMIT_AS, &before), 0);
    assert_int_equal(setrlimit(RLIMIT_AS, &(struct rlimit){600 * MIB, before.rlim_max}), 0);
    uint64_t memory = machine_available_memory();
    unsigned cores = machine_cores();
    assert_int_equal(setrlimit(RLIMIT_AS, &before), 0);
    /* A sanitizer has taken terabytes of it already. */
    assert_in_range(memory, WITH_ASAN || WITH_TSAN ? 0 : 300 * MIB, 599 * MIB);
    assert_int_equal(cores, 3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(the_quota_bounds_the_cores),
                                       cmocka_unit_test(the_groups_bound_the_memory),
                                       cmocka_unit_test(the_address_space_bounds_both)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
