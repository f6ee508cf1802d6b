#include "io/task/fiber.h"

#include <sys/mman.h>

#include "io/base/sanitizers.h"

/* Only the pages that are touched cost memory. The guard covers the largest page size. */
enum {
    STACK_SIZE = WITH_ASAN ? 1 << 20 : 256 << 10,
    GUARD_SIZE = 64 << 10,
    IDLE_DEPTH = 16 << 10 /* holds the frames that never return */
};

static void arrive(struct fiber *fiber)
{
#if WITH_ASAN
    __sanitizer_finish_switch_fiber(fiber->sanitizer, &fiber->caller->stack,
                                    &fiber->caller->stack_size);
#else
    (void)fiber;
#endif
}

static void begin(void *context)
{
    struct fiber *fiber = context;
    arrive(fiber);
    fiber->entry(fiber);
}

bool fiber_init(struct fiber *fiber, void (*entry)(struct fiber *fiber))
{
    char *mapping = mmap(NULL, GUARD_SIZE + STACK_SIZE, PROT_READ | PROT_WRITE,
                         MAP_PRIVATE | MAP_ANONYMOUS | MAP_STACK | MAP_NORESERVE, -1, 0);
    if (mapping == MAP_FAILED)
        return false;
    *fiber = (struct fiber){.mapping = mapping,
                            .entry = entry,
                            .stack = mapping + GUARD_SIZE,
                            .stack_size = STACK_SIZE};
    if (mprotect(mapping, GUARD_SIZE, PROT_NONE) ||
        !stack_prepare(&fiber->state, mapping + GUARD_SIZE, STACK_SIZE, begin, fiber)) {
        munmap(fiber->mapping, GUARD_SIZE + STACK_SIZE);
        return false;
    }
#if WITH_TSAN
    fiber->sanitizer = __tsan_create_fiber(0);
#endif
    return true;
}

void fiber_destroy(struct fiber *fiber)
{
#if WITH_TSAN
    __tsan_destroy_fiber(fiber->sanitizer);
#endif
    ASAN_UNPOISON_MEMORY_REGION((const char *)fiber->stack + STACK_SIZE - IDLE_DEPTH, IDLE_DEPTH);
    munmap(fiber->mapping, GUARD_SIZE + STACK_SIZE);
}

size_t fiber_bytes(void)
{
    return GUARD_SIZE + STACK_SIZE;
}

void fiber_switch(struct fiber *from, struct fiber *to)
{
    to->caller = from;
#if WITH_ASAN
    __sanitizer_start_switch_fiber(&from->sanitizer, to->stack, to->stack_size);
#elif WITH_TSAN
    from->sanitizer = __tsan_get_current_fiber();
    __tsan_switch_to_fiber(to->sanitizer, 0);
#endif
    stack_switch(&from->state, &to->state);
    arrive(from);
}
