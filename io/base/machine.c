#include "io/base/machine.h"

#include <fcntl.h>
#include <limits.h>
#include <sched.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <time.h>
#include <unistd.h>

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
 * The least that `measure` gives for this process's control group and those above it. `marker`
 * precedes the group's path in /proc/self/cgroup, and `root` is where its hierarchy is mounted.
 */
static uint64_t least_over_groups(const char *marker, const char *root,
                                  uint64_t (*measure)(const char *folder))
{
    char groups[4096], folder[PATH_MAX];
    read_text("/proc/self/cgroup", groups, sizeof groups);
    const char *own = strstr(groups, marker);
    if (!own)
        return UINT64_MAX;
    own += strlen(marker);
    snprintf(folder, sizeof folder, "%s%.*s", root, (int)strcspn(own, "\n"), own);

    uint64_t least = UINT64_MAX;
    for (;;) {
        uint64_t value = measure(folder);
        least = value < least ? value : least;
        char *slash = strrchr(folder + strlen(root), '/');
        if (!slash)
            return least;
        *slash = '\0';
    }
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
    return room_under(folder, "memory.max", "anon ");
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

unsigned machine_cores(void)
{
    cpu_set_t set;
    long online =
        sched_getaffinity(0, sizeof set, &set) ? sysconf(_SC_NPROCESSORS_ONLN) : CPU_COUNT(&set);
    uint64_t cores = least_over_groups("0::", "/sys/fs/cgroup", cores_v2);
    if (cores == UINT64_MAX)
        cores = least_over_groups(":cpu,cpuacct:", "/sys/fs/cgroup/cpu", cores_v1);
    if (online > 0 && (uint64_t)online < cores)
        cores = (uint64_t)online;
    return cores == UINT64_MAX || !cores ? 1 : (unsigned)cores;
}

uint64_t machine_available_memory(void)
{
    uint64_t kib = read_number("/proc", "meminfo", "MemAvailable:");
    uint64_t machine = kib != UINT64_MAX
                           ? kib << 10
                           : (uint64_t)sysconf(_SC_PHYS_PAGES) * (uint64_t)sysconf(_SC_PAGESIZE);
    uint64_t group = least_over_groups("0::", "/sys/fs/cgroup", room_v2);
    if (group == UINT64_MAX)
        group = least_over_groups(":memory:", "/sys/fs/cgroup/memory", room_v1);
    return group < machine ? group : machine;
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
