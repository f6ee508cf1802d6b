#include "layout/succinct/packed.h"

enum {
    VERSION = 1,
    FACT_COUNT = 0,
    FACT_WIDTH = 1,
    ONE_LOAD_WIDTH = 57 /* the widest item that 8 bytes hold at any bit offset */
};

void packed_open(struct task *task, const struct segment *segment, const char *name,
                 struct packed *array)
{
    const struct section *section = segment_section(task, segment, name, VERSION, 8);
    uint64_t count = section->facts[FACT_COUNT], width = section->facts[FACT_WIDTH];
    section_require(task, section,
                    width <= 64 && count <= UINT64_MAX / 128 &&
                        section->size == 8 * divide_up(count * width, 64),
                    "its size does not fit its items");
    *array = (struct packed){.section = section,
                             .count = count,
                             .mask = low_mask((unsigned)width),
                             .base = section->base,
                             .width = (unsigned)width};
    if (width && width <= ONE_LOAD_WIDTH)
        array->direct = min_u64(count, 8 * section->loaded / width);
}

uint64_t packed_get_slow(struct task *task, const struct packed *array, uint64_t i)
{
    section_require(task, array->section, i < array->count, "an item is out of range");
    if (!array->width)
        return 0;
    uint64_t bit = i * array->width, word = bit / 64;
    unsigned shift = bit % 64;
    if (shift + array->width <= 64)
        return section_u64(task, array->section, word) >> shift & array->mask;

    if ((8 * word + 8) % array->section->page_bytes) {
        const uint8_t *at = section_at(task, array->section, 8 * word);
        return (load_u64(at) >> shift | load_u64(at + 8) << (64 - shift)) & array->mask;
    }
    section_want(task, array->section, 8 * word, 16);
    uint64_t low = section_u64(task, array->section, word) >> shift;
    return (low | section_u64(task, array->section, word + 1) << (64 - shift)) & array->mask;
}

/* Decodes the items from `first` on that lie wholly in its page, up to `count`. Returns how many.
 */
static size_t read_in_page(struct task *task, const struct packed *array, uint64_t first,
                           size_t count, uint64_t *values)
{
    uint64_t page_bits = 8 * (uint64_t)array->section->page_bytes;
    uint64_t page = first * array->width / page_bits, bit = first * array->width % page_bits;
    count = min_u64(count, (page_bits - bit) / array->width);
    const uint8_t *bytes = section_page(task, array->section, page);
    for (size_t i = 0; i < count; i++, bit += array->width)
        values[i] = load_u64(bytes + bit / 8) >> bit % 8 & array->mask;
    return count;
}

void packed_read(struct task *task, const struct packed *array, uint64_t first, size_t count,
                 uint64_t *values)
{
    section_require(task, array->section, first <= array->count && count <= array->count - first,
                    "a range of items is out of bounds");
    bool by_page = first + count > array->direct && array->width && array->width <= ONE_LOAD_WIDTH;
    size_t stride =
        by_page ? task_window(task) / 2 * array->section->page_bytes * 8 / array->width : count;
    for (size_t done = 0, asked = 0; done < count;) {
        if (done >= asked) {
            asked = min_u64(count, done + stride);
            packed_want(task, array, first + done, asked - done);
        }
        if (by_page)
            done += read_in_page(task, array, first + done, asked - done, values + done);
        if (done < asked) {
            values[done] = packed_get(task, array, first + done);
            done++;
        }
    }
}

void packed_gather(struct task *task, const struct packed *array, uint64_t *items, size_t count)
{
    /* In memory a short stride keeps what is prefetched in the first-level cache. */
    bool loaded = section_is_loaded(array->section);
    size_t most_pages = loaded ? 64 : task_window(task) - 1;
    for (size_t done = 0; done < count;) {
        size_t end = done;
        uint64_t last = UINT64_MAX;
        for (size_t pages = 0; end < count && pages < most_pages; end++) {
            uint64_t page =
                loaded ? end : items[end] * array->width / 8 / array->section->page_bytes;
            pages += page != last;
            last = page;
            packed_want(task, array, items[end], 1);
        }
        for (; done < end; done++)
            items[done] = packed_get(task, array, items[done]);
    }
}

uint64_t packed_upper_bound(struct task *task, const struct packed *array, uint64_t first,
                            uint64_t end, uint64_t value)
{
    while (first < end) {
        uint64_t middle = first + (end - first) / 2;
        if (packed_get(task, array, middle) <= value)
            first = middle + 1;
        else
            end = middle;
    }
    return first;
}

int packed_begin(struct packed_writer *writer, struct segment_writer *segment, const char *name,
                 unsigned width, uint32_t flags)
{
    *writer = (struct packed_writer){.width = width};
    return section_begin(segment, name, VERSION, 8, flags, &writer->section);
}

int packed_end(struct packed_writer *writer)
{
    if (writer->filled)
        section_put_u64(writer->section, writer->word);
    section_set_fact(writer->section, FACT_COUNT, writer->count);
    section_set_fact(writer->section, FACT_WIDTH, writer->width);
    return section_end(writer->section);
}

static uint64_t item_of(const void *values, uint64_t i, size_t size)
{
    switch (size) {
    case 1:
        return ((const uint8_t *)values)[i];
    case 2:
        return ((const uint16_t *)values)[i];
    case 4:
        return ((const uint32_t *)values)[i];
    default:
        return ((const uint64_t *)values)[i];
    }
}

int packed_write(struct segment_writer *segment, const char *name, uint32_t flags,
                 const void *values, uint64_t count, size_t size)
{
    uint64_t all_bits = 0;
    for (uint64_t i = 0; i < count; i++)
        all_bits |= item_of(values, i, size);
    struct packed_writer writer;
    TRY(packed_begin(&writer, segment, name, bit_length(all_bits), flags));
    for (uint64_t i = 0; i < count; i++)
        packed_put(&writer, item_of(values, i, size));
    return packed_end(&writer);
}
