#include "tests/trust/faults.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>
#include <xxhash.h>
#include <zstd.h>

#include "io/pager/device.h"
#include "tests/support/fixture.h"

/* CMakeLists.txt finds the names to wrap by these words at the start of a line. */
#define WRAP(type, name, ...)                                                                      \
    type __real_##name(__VA_ARGS__);                                                               \
    type __wrap_##name(__VA_ARGS__);                                                               \
    type __wrap_##name(__VA_ARGS__)

enum {
    KEPT_MAPPINGS = 256,
    DESCRIPTORS = 64 /* the low ones, among which a leak would be */
};

const char *const fault_names[FAULTS] = {"allocation", "read", "write", "sync", "open", "naming"};
void (*faults_observer)(struct disk_event event);

static bool watching;
bool faults_keep_mappings;

static struct ledger {
    int64_t blocks, mapped_bytes;
    int descriptors;
    unsigned in_flight;
    uint64_t order; /* seeds the device */
    const char *wrong;
} ledger;

static struct plan {
    bool armed, lasting, hindering;
    enum fault fault;
    uint64_t left, seed, struck;
    struct refusals refusals;
} plan;

static int open_descriptors(void)
{
    struct pollfd all[DESCRIPTORS];
    int count = 0;
    for (int fd = 0; fd < DESCRIPTORS; fd++)
        all[fd] = (struct pollfd){.fd = fd};
    if (poll(all, DESCRIPTORS, 0) < 0)
        abort();
    for (int fd = 0; fd < DESCRIPTORS; fd++)
        count += !(all[fd].revents & POLLNVAL);
    return count;
}

void faults_watch(void)
{
    ledger = (struct ledger){.descriptors = open_descriptors()};
    plan = (struct plan){0};
    watching = true;
}

const char *faults_unwatch(void)
{
    watching = false;
    if (ledger.blocks || ledger.mapped_bytes)
        return "memory was leaked";
    return open_descriptors() != ledger.descriptors ? "a descriptor was leaked" : ledger.wrong;
}

void faults_arm(enum fault fault, uint64_t n, bool lasting)
{
    plan = (struct plan){.armed = true, .lasting = lasting, .fault = fault, .left = n};
}

void faults_hinder(uint64_t seed)
{
    plan = (struct plan){.hindering = true, .seed = seed};
}

void faults_refuse(struct refusals refusals)
{
    plan.refusals = refusals;
}

uint64_t faults_disarm(void)
{
    plan.armed = plan.hindering = false;
    return plan.struck;
}

unsigned faults_reads_in_flight(void)
{
    return ledger.in_flight;
}

static bool fails(enum fault fault, int cause)
{
    if (!watching || !plan.armed || plan.fault != fault)
        return false;
    if (plan.left) {
        plan.left--;
        return false;
    }
    plan.armed = plan.lasting;
    plan.struck++;
    errno = cause;
    return true;
}

/* Whether this call is one of the quarter that a hindrance strikes. */
static bool is_hindered(void)
{
    bool hindered = watching && plan.hindering && !random_below(&plan.seed, 4);
    if (hindered)
        plan.struck++;
    return hindered;
}

static bool is_put_off(void)
{
    if (!is_hindered())
        return false;
    errno = random_below(&plan.seed, 2) ? EINTR : EAGAIN;
    return true;
}

static size_t shortened(size_t length)
{
    return length && is_hindered() ? 1 + random_below(&plan.seed, length) : length;
}

/* ---- Memory ---- */

static bool is_refused(uint64_t size)
{
    if (!watching || size <= FAULTS_MEMORY)
        return fails(FAULT_ALLOCATION, ENOMEM);
    ledger.wrong = "more memory was asked for than there is";
    return true;
}

static void *counted(void *block)
{
    if (watching && block)
        ledger.blocks++;
    return block;
}

WRAP(uint64_t, machine_available_memory, void)
{
    return watching ? FAULTS_MEMORY : __real_machine_available_memory();
}

WRAP(void *, malloc, size_t size)
{
    return is_refused(size) ? NULL : counted(__real_malloc(size));
}

WRAP(void *, calloc, size_t count, size_t size)
{
    return is_refused(count * size) ? NULL : counted(__real_calloc(count, size));
}

WRAP(void *, realloc, void *block, size_t size)
{
    if (is_refused(size))
        return NULL;
    return block ? __real_realloc(block, size) : counted(__real_malloc(size));
}

WRAP(void, free, void *block)
{
    if (watching && block)
        ledger.blocks--;
    __real_free(block);
}

static struct iovec kept[KEPT_MAPPINGS];
static size_t kept_count;

static void *kept_mapping(size_t size)
{
    for (size_t i = kept_count; watching && i--;) {
        void *at = kept[i].iov_base;
        if (kept[i].iov_len == size) {
            kept[i] = kept[--kept_count];
            return at;
        }
    }
    return NULL;
}

WRAP(void *, mmap64, void *at, size_t size, int protection, int flags, int fd, off_t offset)
{
    void *ready = is_refused(size) ? MAP_FAILED : kept_mapping(size);
    at = ready ? ready : __real_mmap64(at, size, protection, flags, fd, offset);
    if (watching && at != MAP_FAILED)
        ledger.mapped_bytes += (int64_t)size;
    return at;
}

WRAP(void *, mremap, void *at, size_t before, size_t size, int flags, ...)
{
    at = is_refused(size) ? MAP_FAILED : __real_mremap(at, before, size, flags);
    if (watching && at != MAP_FAILED)
        ledger.mapped_bytes += (int64_t)size - (int64_t)before;
    return at;
}

WRAP(int, munmap, void *at, size_t size)
{
    if (watching)
        ledger.mapped_bytes -= (int64_t)size;
    if (!watching || !faults_keep_mappings || kept_count == KEPT_MAPPINGS)
        return __real_munmap(at, size);
    kept[kept_count++] = (struct iovec){at, size};
    return 0;
}

WRAP(XXH3_state_t *, XXH3_createState, void)
{
    return is_refused(0) ? NULL : __real_XXH3_createState();
}

WRAP(ZSTD_CCtx *, ZSTD_createCCtx, void)
{
    return is_refused(0) ? NULL : __real_ZSTD_createCCtx();
}

/* ---- Files ---- */

static bool is_observed(bool succeeded)
{
    return succeeded && watching && faults_observer;
}

static int named(int result, int folder, const char *given, const char *gone)
{
    if (is_observed(result >= 0))
        faults_observer((struct disk_event){DISK_NAMING, folder, given, gone});
    return result;
}

WRAP(ssize_t, pread64, int fd, void *bytes, size_t length, off_t offset)
{
    if (fails(FAULT_READ, EIO) || is_put_off())
        return -1;
    return __real_pread64(fd, bytes, shortened(length), offset);
}

WRAP(ssize_t, preadv64, int fd, const struct iovec *vectors, int count, off_t offset)
{
    if (fails(FAULT_READ, EIO) || is_put_off())
        return -1;
    ssize_t got = __real_preadv64(fd, vectors, count, offset);
    return got < 0 ? got : (ssize_t)shortened((size_t)got);
}

WRAP(ssize_t, pwrite64, int fd, const void *bytes, size_t length, off_t offset)
{
    if (fails(FAULT_WRITE, ENOSPC) || is_put_off())
        return -1;
    if (is_observed(true))
        faults_observer((struct disk_event){.type = DISK_WRITE, .fd = fd});
    return __real_pwrite64(fd, bytes, shortened(length), offset);
}

WRAP(int, fcntl64, int fd, int command, ...)
{
    va_list arguments;
    va_start(arguments, command);
    void *argument = va_arg(arguments, void *);
    va_end(arguments);
    if (!watching || !plan.refusals.locks || (command != F_OFD_SETLK && command != F_OFD_GETLK))
        return __real_fcntl64(fd, command, argument);
    errno = plan.refusals.locks;
    return -1;
}

WRAP(int, fsync, int fd)
{
    struct stat status;
    if (watching && plan.refusals.folder_syncs && !fstat(fd, &status) && S_ISDIR(status.st_mode)) {
        errno = plan.refusals.folder_syncs;
        return -1;
    }
    if (fails(FAULT_SYNC, EIO))
        return -1;
    if (is_hindered()) {
        errno = EINTR;
        return -1;
    }
    if (is_observed(true))
        faults_observer((struct disk_event){.type = DISK_SYNC, .fd = fd});
    return watching ? 0 : __real_fsync(fd);
}

WRAP(int, openat64, int folder, const char *name, int flags, ...)
{
    va_list arguments;
    va_start(arguments, flags);
    mode_t mode = flags & O_CREAT ? va_arg(arguments, mode_t) : 0;
    va_end(arguments);
    int fd = fails(FAULT_OPEN, EACCES) ? -1 : __real_openat64(folder, name, flags, mode);
    return flags & O_CREAT ? named(fd, folder, name, NULL) : fd;
}

WRAP(int, mkdir, const char *path, mode_t mode)
{
    return fails(FAULT_NAMING, ENOSPC) ? -1 : __real_mkdir(path, mode);
}

WRAP(int, linkat, int source, const char *from, int folder, const char *to, int flags)
{
    if (fails(FAULT_NAMING, EXDEV))
        return -1;
    return named(__real_linkat(source, from, folder, to, flags), folder, to, NULL);
}

WRAP(int, renameat, int source, const char *from, int folder, const char *to)
{
    if (fails(FAULT_NAMING, EIO))
        return -1;
    return named(__real_renameat(source, from, folder, to), folder, to, from);
}

WRAP(int, unlinkat, int folder, const char *name, int flags)
{
    if (fails(FAULT_NAMING, EIO))
        return -1;
    return named(__real_unlinkat(folder, name, flags), folder, NULL, name);
}

/* ---- A device that reads as late as it may, in any order ---- */

struct late_device {
    struct device device;
    struct request *held[DEVICE_DEPTH];
    unsigned count;
};

static void add(struct device *device, struct request *request)
{
    struct late_device *self = (struct late_device *)device;
    self->held[self->count++] = request;
    ledger.in_flight++;
}

static void start(struct device *device)
{
    (void)device;
}

static int reap(struct device *device, struct request *done[DEVICE_DEPTH])
{
    struct late_device *self = (struct late_device *)device;
    unsigned count = 1 + (unsigned)random_below(&ledger.order, self->count);
    for (unsigned i = 0; i < count; i++) {
        struct request **place = &self->held[random_below(&ledger.order, self->count)];
        struct request *request = done[i] = *place;
        *place = self->held[--self->count];
        ssize_t got = __wrap_preadv64(request->fd, request->vectors, (int)request->vector_count,
                                      (off_t)request->offset);
        request->result = got < 0 ? -errno : got;
    }
    ledger.in_flight -= count;
    return (int)count;
}

static void close_device(struct device *device)
{
    if (((struct late_device *)device)->count)
        ledger.wrong = "a device was closed with reads in flight";
    __wrap_free(device);
}

WRAP(int, device_open_uring, struct device **device)
{
    if (!watching)
        return __real_device_open_uring(device);
    struct late_device *self = __wrap_calloc(1, sizeof *self);
    if (!self)
        return error_set(ERROR_MEMORY, "out of memory");
    self->device = (struct device){add, start, reap, close_device, DEVICE_DEPTH};
    *device = &self->device;
    return 0;
}
