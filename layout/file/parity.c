#include "layout/file/parity.h"

#include "io/base/checksum.h"
#include "io/files/file.h"
#include "io/pager/pager.h"

enum {
    LEAST_WIDTH = 16,         /* in a segment that is LARGE */
    LARGE = 900000,           /* bytes */
    MOST_SUM_BYTES = 1 << 20, /* of one window's parity, unless LEAST_WIDTH pages are more */
    READ_BYTES = MOST_PAGE_SIZE,
    PARITY_SLOT = SEGMENT_SECTIONS + 1
};
_Static_assert((int)PARITY_SLOT < (int)EXTENT_SLOTS, "restoring a page needs a slot");

/* Pages of the file, one after another. */
struct stretch {
    uint64_t first, pages;
};

struct stripes {
    struct stretch sections[SEGMENT_SECTIONS]; /* that are covered */
    size_t count;
    uint64_t covered; /* their pages */
    uint64_t first;   /* of the parity pages */
    uint64_t width, windows;
};

static void cover(struct stripes *stripes, uint32_t flags, uint64_t first, uint64_t pages)
{
    bool covered = flags & SECTION_TEXT;
    stripes->sections[stripes->count++] = (struct stretch){first, covered ? pages : 0};
    stripes->covered += covered ? pages : 0;
}

static uint64_t window_pages(const struct stripes *stripes)
{
    return divide_up(stripes->covered, stripes->windows);
}

/* What a window has of a section, before which `*before` pages are covered. Moves that on. */
static struct stretch in_window(const struct stripes *stripes, uint64_t window, size_t section,
                                uint64_t *before)
{
    struct stretch whole = stripes->sections[section];
    uint64_t start = *before, size = window_pages(stripes);
    *before += whole.pages;
    uint64_t from = max_u64(start, window * size), end = min_u64(*before, (window + 1) * size);
    return (struct stretch){whole.first + (from - start), from < end ? end - from : 0};
}

static void add_page(uint8_t *restrict sum, const uint8_t *restrict page, size_t payload)
{
    for (size_t i = 0; i < payload; i += 8)
        store_u64(sum + i, load_u64(sum + i) ^ load_u64(page + i));
}

/* ---- Writing ---- */

struct summing {
    struct stripes stripes;
    int fd;
    const char *path;
    size_t page_size, payload;
    uint8_t *sums, *buffer;
};

static int sum_stretch(const struct summing *summing, struct stretch stretch)
{
    size_t size = summing->page_size;
    for (uint64_t place = stretch.first, end = place + stretch.pages; place < end;) {
        uint64_t count = min_u64(READ_BYTES / size, end - place);
        TRY(file_read(summing->fd, summing->path, place * size, summing->buffer, count * size));
        for (uint64_t i = 0; i < count; i++, place++)
            add_page(summing->sums + place % summing->stripes.width * summing->payload,
                     summing->buffer + i * size, summing->payload);
    }
    return 0;
}

static int write_window(const struct summing *summing, uint64_t window, struct section_writer *out)
{
    const struct stripes *stripes = &summing->stripes;
    memset(summing->sums, 0, stripes->width * summing->payload);
    uint64_t before = 0;
    for (size_t i = 0; i < stripes->count; i++)
        TRY(sum_stretch(summing, in_window(stripes, window, i, &before)));
    for (uint64_t i = 0; i < stripes->width; i++)
        section_put(out, summing->sums + (stripes->first + i) % stripes->width * summing->payload,
                    summing->payload);
    return 0;
}

int parity_write(struct segment_writer *writer, const struct segment_header *header, int fd,
                 const char *path, uint64_t pages, uint32_t share)
{
    struct summing summing = {.stripes.first = pages,
                              .fd = fd,
                              .path = path,
                              .page_size = header->page_size,
                              .payload = header->page_size - CHECKSUM_BYTES};
    struct stripes *stripes = &summing.stripes;
    bool has_single = false;
    for (size_t i = 0; i < header->section_count; i++) {
        const struct section_entry *entry = &header->sections[i];
        uint64_t own =
            divide_up(entry->size, section_bytes_per_page(header->page_size, entry->unit));
        cover(stripes, entry->flags, entry->first, own);
        pages += entry->flags & SECTION_TWICE ? own : 0;
        has_single |= own && (entry->flags & (SECTION_TEXT | SECTION_TWICE)) == SECTION_TEXT;
    }
    bool large = pages * header->page_size >= LARGE && pages >= LEAST_WIDTH;
    if (!share || !stripes->covered || !(large || has_single))
        return 0;
    uint64_t wanted =
        max_u64(divide_up(stripes->covered * share, PARITY_WHOLE), large ? LEAST_WIDTH : 1);
    stripes->windows = divide_up(wanted, max_u64(MOST_SUM_BYTES / header->page_size, LEAST_WIDTH));
    stripes->width = max_u64(divide_up(wanted, stripes->windows), large ? LEAST_WIDTH : 1);

    struct section_writer *out;
    POOL_NEW(segment_writer_pool(writer), summing.sums, stripes->width * summing.payload);
    POOL_NEW(segment_writer_pool(writer), summing.buffer, READ_BYTES);
    TRY(section_begin(writer, PARITY_SECTION, PARITY_VERSION, SEGMENT_UNIT_PAGE, SECTION_PAGED,
                      &out));
    section_set_fact(out, 0, stripes->width);
    for (uint64_t window = 0; window < stripes->windows; window++)
        TRY(write_window(&summing, window, out));
    return section_end(out);
}

/* ---- Restoring ---- */

struct restoring {
    const struct segment *segment;
    uint64_t place;
    uint8_t *payload; /* NULL while the pages are only asked for */
};

/* Takes in the pages of the stripe within a stretch of a section, but for the lost one. */
static void take_members(struct task *task, const struct restoring *restoring, uint64_t width,
                         const struct section *section, struct stretch stretch)
{
    struct extent extent = *section->extent;
    extent.slot = PARITY_SLOT;
    extent.restorable = false;
    extent.pins = NULL;
    uint64_t skip = (restoring->place % width + width - stretch.first % width) % width;
    for (; skip < stretch.pages; skip += width) {
        uint64_t page = stretch.first + skip - extent.first;
        if (stretch.first + skip == restoring->place)
            continue;
        if (restoring->payload)
            add_page(restoring->payload, extent_page(task, &extent, page),
                     restoring->segment->page_size - CHECKSUM_BYTES);
        else
            extent_want(task, &extent, page, page + 1);
    }
}

static void take_stripe(struct task *task, const struct restoring *restoring,
                        const struct stripes *stripes, const struct section *parity,
                        uint64_t window)
{
    uint64_t before = 0, width = stripes->width;
    take_members(task, restoring, width, parity,
                 (struct stretch){stripes->first + window * width, width});
    for (size_t i = 0; i < stripes->count; i++) {
        struct stretch stretch = in_window(stripes, window, i, &before);
        if (!restoring->payload) /* a header may claim any number of pages */
            stretch.pages = min_u64(stretch.pages, task_window(task) * width);
        take_members(task, restoring, width, &restoring->segment->sections[i], stretch);
    }
}

/* `windows` if the page is in none. */
static uint64_t window_of(const struct stripes *stripes, uint64_t place)
{
    if (place - stripes->first < stripes->windows * stripes->width)
        return (place - stripes->first) / stripes->width;
    uint64_t before = 0;
    for (size_t i = 0; i < stripes->count; before += stripes->sections[i++].pages)
        if (place - stripes->sections[i].first < stripes->sections[i].pages)
            return (before + place - stripes->sections[i].first) / window_pages(stripes);
    return stripes->windows;
}

bool parity_restore(struct task *task, const struct segment *segment, uint64_t place,
                    uint8_t *payload)
{
    const struct section *parity =
        segment_section(task, segment, PARITY_SECTION, PARITY_VERSION, SEGMENT_UNIT_PAGE);
    struct stripes stripes = {.first = parity->extent->first, .width = parity->facts[0]};
    section_require(task, parity, stripes.width && stripes.width <= section_pages(parity),
                    "its width is out of range");
    stripes.windows = section_pages(parity) / stripes.width;
    for (const struct section *section = segment->sections;
         section < segment->sections + segment->section_count; section++)
        cover(&stripes, section->flags, section->extent->first, section_pages(section));

    uint64_t window = window_of(&stripes, place);
    if (window == stripes.windows)
        return false;
    take_stripe(task, &(struct restoring){segment, place, NULL}, &stripes, parity, window);
    memset(payload, 0, segment->page_size - CHECKSUM_BYTES);
    take_stripe(task, &(struct restoring){segment, place, payload}, &stripes, parity, window);
    return true;
}
