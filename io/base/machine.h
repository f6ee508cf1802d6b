/* What the machine offers: cores, memory, threads and a clock. */
#ifndef QUIRE_IO_BASE_MACHINE_H
#define QUIRE_IO_BASE_MACHINE_H

#include <stdint.h>

/* Cores that this process may run on, within its container's quota and machine_most_threads(). */
unsigned machine_cores(void);

/* As many threads as take a quarter of machine_address_space(), with their stacks and heaps. */
unsigned machine_most_threads(void);

/* RLIMIT_AS, or UINT64_MAX. */
uint64_t machine_address_space(void);

/* Bytes that could be allocated without swapping, within the container's and the process's limits.
 */
uint64_t machine_available_memory(void);

/* The process's resident set now. 0 under a sanitizer, whose own memory would swamp it. */
uint64_t machine_resident_memory(void);

/* Seconds on a clock that never goes back. */
double machine_seconds(void);

/* 64 bits that no other call, here or on another machine, is likely to give. */
uint64_t machine_random(void);

/*
 * Calls work(context, item, thread) for each item in [0, items), taken in order by up to `threads`
 * threads, of which the caller is number 0. After a failure no further item starts, and the first
 * failure is returned with its message. The system may refuse a thread, so an item must never wait
 * for a later one.
 */
int parallel_each(unsigned threads, uint64_t items,
                  int (*work)(void *context, uint64_t item, unsigned thread), void *context);

/*
 * The same, with finish() called after work() on the same thread: for one item at a time, and in
 * order. No item is finished after one that failed.
 */
int parallel_in_order(unsigned threads, uint64_t items,
                      int (*work)(void *context, uint64_t item, unsigned thread),
                      int (*finish)(void *context, uint64_t item, unsigned thread), void *context);

/*
 * Compiles a function twice, for any x86-64 and for those with AVX2, BMI2 and POPCNT, and picks
 * one when the program loads. Put it on the function that holds the hot loop; what that inlines
 * comes along. The sanitizers' run-times start too late for it.
 */
#if defined(__x86_64__) && defined(__GNUC__) && !defined(__clang__) && __GNUC__ >= 12 &&           \
    !defined(__SANITIZE_THREAD__) && !defined(__SANITIZE_ADDRESS__)
#define CPU_DISPATCH __attribute__((target_clones("default", "arch=x86-64-v3")))
#else
#define CPU_DISPATCH
#endif

#define ALWAYS_INLINE inline __attribute__((always_inline))

#endif
