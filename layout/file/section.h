/*
 * A section is a named string of bytes, laid out in the pages of a segment.
 *
 * Its writer chooses a unit, and each page carries as many whole units as fit before the checksum:
 * `page_bytes`. Offsets count those bytes only, so a unit never straddles two pages, and a section
 * that is loaded into memory is one flat array. The same accessors serve every device; on a loaded
 * section they come down to a comparison and an addition.
 *
 * Every accessor checks its offset and fails the task as corrupt, so an offset may come straight
 * from an untrusted file.
 */
#ifndef QUIRE_LAYOUT_FILE_SECTION_H
#define QUIRE_LAYOUT_FILE_SECTION_H

#include "io/task/task.h"
#include "layout/file/bytes.h"

enum {
    SECTION_NAME_SIZE = 32, /* with its NUL */
    SECTION_FACTS = 16,
    SECTION_SLACK = 8 /* bytes past a page's last that may be loaded, though they mean nothing */
};

enum section_flags {
    SECTION_PAGED = 0,
    SECTION_RESIDENT = 1, /* a page stays in RAM once read */
    SECTION_TWICE = 2,    /* has a second copy, which is read if the first is damaged */
    SECTION_TEXT = 4      /* the text cannot be recovered without it */
};

struct extent;

struct section {
    const uint8_t *base; /* the first `loaded` bytes, aligned to 64 */
    uint64_t loaded;     /* `size` on the memory device; never changes once queries run */
    uint64_t size;
    uint32_t page_bytes;
    uint32_t flags;
    uint32_t version;
    uint64_t facts[SECTION_FACTS]; /* the writer's own numbers, from the header; 0 if never set */
    char name[SECTION_NAME_SIZE];
    struct extent *extent;
};

/* Fails the task: "FILE: section NAME is damaged: what". */
_Noreturn void section_corrupt(struct task *task, const struct section *section, const char *what);

static inline void section_require(struct task *task, const struct section *section, bool sound,
                                   const char *what)
{
    if (UNLIKELY(!sound))
        section_corrupt(task, section, what);
}

const uint8_t *section_fetch(struct task *task, const struct section *section, uint64_t offset)
    __attribute__((returns_nonnull));
void section_want_slow(struct task *task, const struct section *section, uint64_t offset,
                       uint64_t length);

/*
 * The byte at `offset`. The rest of its page's `page_bytes` follow it (zeros past `size`), and then
 * SECTION_SLACK more. The pointer is valid until this task next reads the same section, or any
 * section of another segment. At most one read.
 */
static inline const uint8_t *section_at(struct task *task, const struct section *section,
                                        uint64_t offset)
{
    if (LIKELY(offset < section->loaded))
        return section->base + offset;
    return section_fetch(task, section, offset);
}

static inline uint64_t section_pages(const struct section *section)
{
    return divide_up(section->size, section->page_bytes);
}

/* section_at() of item number `item`, where `size` divides the section's unit or is it. */
static inline const uint8_t *section_item(struct task *task, const struct section *section,
                                          uint64_t item, uint64_t size)
{
    uint64_t offset;
    return section_at(task, section,
                      __builtin_mul_overflow(item, size, &offset) ? UINT64_MAX : offset);
}

static inline const uint8_t *section_page(struct task *task, const struct section *section,
                                          uint64_t page)
{
    return section_item(task, section, page, section->page_bytes);
}

static inline uint64_t section_u64(struct task *task, const struct section *section, uint64_t item)
{
    return load_u64(section_item(task, section, item, 8));
}

static inline uint32_t section_u32(struct task *task, const struct section *section, uint64_t item)
{
    return load_u32(section_item(task, section, item, 4));
}

/*
 * Says that a range will be needed, and does not wait. All that is asked for before the next wait
 * is read in one round, with adjacent pages merged; in memory the first cache line is prefetched.
 * Only a hint: it never fails on a bad range, and beyond task_window() pages it may do nothing.
 */
static inline void section_want(struct task *task, const struct section *section, uint64_t offset,
                                uint64_t length)
{
    if (LIKELY(offset < section->loaded && length <= section->loaded - offset))
        __builtin_prefetch(section->base + offset);
    else
        section_want_slow(task, section, offset, length);
}

/* Copies any range, across pages, in as few rounds as the window allows. */
void section_read(struct task *task, const struct section *section, uint64_t offset, void *bytes,
                  uint64_t length);

/* Whether the whole section is one array at `base`. */
static inline bool section_is_loaded(const struct section *section)
{
    return section->loaded == section->size;
}

/* Whether section_at() would return without waiting for the device. */
bool section_has(struct task *task, const struct section *section, uint64_t offset);

#endif
