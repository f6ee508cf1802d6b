#include "io/base/machine.h"

#include <fcntl.h>
#include <limits.h>
#include <sched.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

#include "io/base/sanitizers.h"

enum {
    THREAD_ADDRESS_SPACE = 72 << 20 /* what glibc reserves: 8 MiB of stack and a heap of 64 */
};

static uint64_t least_of(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

/* An absent file reads as empty. */
static void read_text(const char *path, char *text, size_t size)
{
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    ssize_t length = fd < 0 ? 0 : read(fd, text, size - 1);
    text[length > 0 ? length : 0] = '\0';
    if (fd >= 0)
        close(fd);
}

/* The number after `key` in a file of a folder; UINT64_MAX if there is none, as with "max". */
static uint64_t read_number(const char *folder, const char *name, const char *key)
{
    char path[PATH_MAX + 64], text[4096], *end;
    snprintf(path, sizeof path, "%s/%s", folder, name);
    read_text(path, text, sizeof text);
    const char *at = strstr(text, key);
    if (!at)
        return UINT64_MAX;
    at += strlen(key);
    long long number = strtoll(at, &end, 10);
    return end == at || number < 0 ? UINT64_MAX : (uint64_t)number;
}

/*
 * The path in the line "NUMBER:CONTROLLER,CONTROLLER:PATH" that names a controller, or NULL. The
 * line of version 2 has the one controller "".
 */
static const char *group_of(const char *lines, const char *controller)
{
    size_t length = strlen(controller);
    for (const char *at = lines; (at = strchr(at, ':')); at += strcspn(at, "\n")) {
        bool named = false;
        do {
            size_t word = strcspn(++at, ",:\n");
            named |= word == length && !memcmp(at, controller, length);
            at += word;
        } while (*at == ',');
        if (named && *at == ':')
            return at + 1;
    }
    return NULL;
}

/* The least that `measure` gives for a group and those above it, in the hierarchy at `root`. */
static uint64_t least_above(const char *root, const char *group,
                            uint64_t (*measure)(const char *folder))
{
    char folder[PATH_MAX];
    size_t length = strcspn(group, "\n");
    snprintf(folder, sizeof folder, "%s%.*s", root, length > 1 ? (int)length : 0, group);
    uint64_t least = UINT64_MAX;
    for (;;) {
        least = least_of(least, measure(folder));
        char *slash = strrchr(folder + strlen(root), '/');
        if (!slash)
            return least;
        *slash = '\0';
    }
}

/* Where a controller's files are, and what they allow, in each version of control groups. */
struct controller {
    const char *name;
    uint64_t (*measure_v1)(const char *folder), (*measure_v2)(const char *folder);
    const char *roots_v1[4]; /* the usual places, ending with NULL */
};

/* A controller that a hierarchy of version 1 has is in no other. */
static uint64_t allowance(const struct controller *controller)
{
    char groups[8192];
    read_text("/proc/self/cgroup", groups, sizeof groups);
    const char *group = group_of(groups, controller->name);
    if (!group)
        return (group = group_of(groups, ""))
                   ? least_above("/sys/fs/cgroup", group, controller->measure_v2)
                   : UINT64_MAX;
    const char *const *root = controller->roots_v1;
    while (root[1] && access(*root, F_OK))
        root++;
    return least_above(*root, group, controller->measure_v1);
}

/* A group's page cache gives way, so only its anonymous memory counts as taken. */
static uint64_t room_under(const char *folder, const char *limit_file, const char *taken_key)
{
    uint64_t limit = read_number(folder, limit_file, "");
    if (limit > UINT64_MAX / 4)
        return UINT64_MAX;
    uint64_t taken = read_number(folder, "memory.stat", taken_key);
    return taken == UINT64_MAX ? limit : taken < limit ? limit - taken : 0;
}

static uint64_t room_v2(const char *folder)
{
    return least_of(room_under(folder, "memory.max", "anon "),
                    room_under(folder, "memory.high", "anon "));
}

static uint64_t room_v1(const char *folder)
{
    return room_under(folder, "memory.limit_in_bytes", "total_rss ");
}

static uint64_t cores_of(uint64_t quota, uint64_t period)
{
    return quota == UINT64_MAX || period == UINT64_MAX || !period ? UINT64_MAX
                                                                  : (quota + period - 1) / period;
}

static uint64_t cores_v2(const char *folder)
{
    uint64_t quota = read_number(folder, "cpu.max", "");
    return quota == UINT64_MAX ? quota : cores_of(quota, read_number(folder, "cpu.max", " "));
}

static uint64_t cores_v1(const char *folder)
{
    uint64_t quota = read_number(folder, "cpu.cfs_quota_us", "");
    return quota == UINT64_MAX ? quota
                               : cores_of(quota, read_number(folder, "cpu.cfs_period_us", ""));
}

static uint64_t limit_on(int resource)
{
    struct rlimit limit;
    return getrlimit(resource, &limit) || limit.rlim_cur == RLIM_INFINITY ? UINT64_MAX
                                                                          : limit.rlim_cur;
}

/* A size in /proc/self/status, or 0. */
static uint64_t own_bytes(const char *key)
{
    uint64_t kib = read_number("/proc/self", "status", key);
    return kib == UINT64_MAX ? 0 : kib << 10;
}

static uint64_t room_within(int resource, const char *taken_key)
{
    uint64_t limit = limit_on(resource);
    return limit == UINT64_MAX ? limit : limit - least_of(limit, own_bytes(taken_key));
}

uint64_t machine_address_space(void)
{
    return limit_on(RLIMIT_AS);
}

unsigned machine_most_threads(void)
{
    return (unsigned)least_of(1 + machine_address_space() / 4 / THREAD_ADDRESS_SPACE, UINT_MAX);
}

unsigned machine_cores(void)
{
    cpu_set_t set;
    long online =
        sched_getaffinity(0, sizeof set, &set) ? sysconf(_SC_NPROCESSORS_ONLN) : CPU_COUNT(&set);
    uint64_t cores = allowance(&(struct controller){
        "cpu",
        cores_v1,
        cores_v2,
        {"/sys/fs/cgroup/cpu", "/sys/fs/cgroup/cpu,cpuacct", "/sys/fs/cgroup/cpuacct,cpu"}});
    cores = least_of(least_of(cores, online > 0 ? (uint64_t)online : 1), machine_most_threads());
    return cores ? (unsigned)cores : 1;
}

uint64_t machine_available_memory(void)
{
    uint64_t kib = read_number("/proc", "meminfo", "MemAvailable:");
    uint64_t machine = kib != UINT64_MAX
                           ? kib << 10
                           : (uint64_t)sysconf(_SC_PHYS_PAGES) * (uint64_t)sysconf(_SC_PAGESIZE);
    uint64_t group =
        allowance(&(struct controller){"memory", room_v1, room_v2, {"/sys/fs/cgroup/memory"}});
    uint64_t process =
        least_of(room_within(RLIMIT_AS, "VmSize:"), room_within(RLIMIT_DATA, "VmData:"));
    return least_of(least_of(machine, group), process);
}

uint64_t machine_resident_memory(void)
{
    return WITH_ASAN || WITH_TSAN ? 0 : own_bytes("VmRSS:");
}

double machine_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

uint64_t machine_random(void)
{
    uint64_t value;
    if (getrandom(&value, sizeof value, GRND_NONBLOCK) == sizeof value)
        return value;
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    value = (uint64_t)now.tv_sec * 1000000000u + (uint64_t)now.tv_nsec;
    return (value ^ (uint64_t)getpid() << 44) * 0x9e3779b97f4a7c15u;
}
