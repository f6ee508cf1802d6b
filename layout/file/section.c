#include "layout/file/section.h"

#include "io/pager/pager.h"

void section_corrupt(struct task *task, const struct section *section, const char *what)
{
    task_fail(task, ERROR_CORRUPT, "%s is damaged: section %s: %s",
              page_file_path(section->extent->file), section->name, what);
}

const uint8_t *section_fetch(struct task *task, const struct section *section, uint64_t offset)
{
    section_require(task, section, offset < section->size, "an offset is out of range");
    return extent_page(task, section->extent, offset / section->page_bytes) +
           offset % section->page_bytes;
}

void section_want_slow(struct task *task, const struct section *section, uint64_t offset,
                       uint64_t length)
{
    if (offset >= section->size)
        return;
    uint64_t end = offset + min_u64(length, section->size - offset);
    offset = max_u64(offset, section->loaded);
    if (offset < end)
        extent_want(task, section->extent, offset / section->page_bytes,
                    (end - 1) / section->page_bytes + 1);
}

bool section_has(struct task *task, const struct section *section, uint64_t offset)
{
    return offset < section->loaded || offset >= section->size ||
           extent_has(task, section->extent, offset / section->page_bytes);
}

void section_read(struct task *task, const struct section *section, uint64_t offset, void *bytes,
                  uint64_t length)
{
    section_require(task, section, offset <= section->size && length <= section->size - offset,
                    "a range is out of bounds");
    uint8_t *out = bytes;
    uint64_t end = offset + length;
    if (offset < section->loaded) {
        uint64_t step = min_u64(end, section->loaded) - offset;
        memcpy(out, section->base + offset, step);
        out += step;
        offset += step;
    }
    /* Two strides are asked for at a time, so the device works on one while the other is copied. */
    uint64_t stride = task_window(task) / 4 * section->page_bytes, asked = offset;
    while (offset < end) {
        if (asked < end && asked <= offset + stride) {
            uint64_t until = min_u64(end, offset + 2 * stride);
            section_want(task, section, asked, until - asked);
            if (asked > offset)
                task_submit(task);
            asked = until;
        }
        uint64_t step = min_u64(end - offset, section->page_bytes - offset % section->page_bytes);
        memcpy(out, section_fetch(task, section, offset), step);
        out += step;
        offset += step;
    }
}
