/* What tests share: seeded randomness, temporary folders, and a segment to try a structure in. */
#ifndef QUIRE_TESTS_FIXTURE_H
#define QUIRE_TESTS_FIXTURE_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "layout/file/segment_writer.h"

/* Fails the test with the library's message unless `call` returns 0. */
#define assert_ok(call) fixture_assert_ok((int)(call), #call, __FILE__, __LINE__)
void fixture_assert_ok(int code, const char *call, const char *file, int line);

/* The next number of the sequence that *state, any seed at first, stands for. */
uint64_t random_next(uint64_t *state);
uint64_t random_below(uint64_t *state, uint64_t bound);

/* Zeroed memory for free(); ends the program if there is none. */
void *must_alloc(size_t count, size_t size) __attribute__((returns_nonnull));

/* A new folder under $TMPDIR, or else /var/tmp. Removing it frees the name too. */
char *folder_make(void);
void folder_remove(char *folder);

/*
 * Has `write` make the sections of a segment with 4 KiB pages, then runs `check` on it as a task,
 * once on each device, with no cache on the disk ones. Returns 0, or the first failure of either.
 */
int fixture_run(int (*write)(struct segment_writer *segment, void *context),
                void (*check)(struct task *task, struct segment *segment, void *context),
                void *context);

#endif
