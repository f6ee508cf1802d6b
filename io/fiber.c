#include "io/fiber.h"

#include <stdint.h>
#include <sys/mman.h>

#include "io/sanitizers.h"

/* Only the pages that are touched cost memory. The guard covers the largest page size. */
enum {
    STACK_SIZE = WITH_ASAN ? 1 << 20 : 256 << 10,
    GUARD_SIZE = 64 << 10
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

/* makecontext() passes only ints. */
static void trampoline(unsigned high, unsigned low)
{
    // NOLINTNEXTLINE(performance-no-int-to-ptr)
    struct fiber *fiber = (struct fiber *)(uintptr_t)((uint64_t)high << 32 | low);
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
    if (mprotect(mapping, GUARD_SIZE, PROT_NONE) || getcontext(&fiber->context)) {
        munmap(fiber->mapping, GUARD_SIZE + STACK_SIZE);
        return false;
    }
    fiber->context.uc_stack =
        (stack_t){.ss_sp = (char *)fiber->mapping + GUARD_SIZE, .ss_size = STACK_SIZE};
    uint64_t address = (uintptr_t)fiber;
    makecontext(&fiber->context, (void (*)(void))trampoline, 2, (unsigned)(address >> 32),
                (unsigned)address);
    /* Not read again, except by AddressSanitizer, which would wipe that stack at every switch. */
    fiber->context.uc_stack = (stack_t){0};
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
    ASAN_UNPOISON_MEMORY_REGION(fiber->mapping, GUARD_SIZE + STACK_SIZE);
    munmap(fiber->mapping, GUARD_SIZE + STACK_SIZE);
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
    swapcontext(&from->context, &to->context);
    arrive(from);
}
