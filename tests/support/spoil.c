#include "tests/support/spoil.h"

#include <fcntl.h>

#include "io/files/file.h"
#include "tests/support/fixture.h"

static void read_header(struct segment_on_disk *segment)
{
    uint8_t page[LEAST_PAGE_SIZE];
    size_t length;
    int fd = open(segment->path, O_RDONLY);
    assert_ok(file_read(fd, segment->path, 0, page, sizeof page));
    file_close(fd);
    assert_ok(segment_header_start(page, segment->path, &segment->header, &length));
    assert_true(length <= sizeof page);
    assert_ok(segment_header_sections(page, length, segment->path, &segment->header));
    segment->pages = segment->header.address.pages;
}

bool spoil_find(const char *index, size_t number, struct segment_on_disk *segment)
{
    struct folder *folder;
    struct manifest manifest;
    struct pool pool;
    char name[FOLDER_NAME_SIZE];
    pool_init(&pool, UINT64_MAX);
    assert_ok(folder_open(index, &folder));
    assert_ok(manifest_load(folder, &pool, &manifest));
    bool found = number < manifest_file_count(&manifest);
    if (found) {
        folder_describe(folder, segment_file_name(manifest_file(&manifest, number), name),
                        segment->path);
        read_header(segment);
    }
    folder_close(folder);
    pool_clear(&pool);
    return found;
}

const struct section_entry *spoil_section(const struct segment_on_disk *segment, const char *name)
{
    size_t i = 0;
    while (i < segment->header.section_count && strcmp(segment->header.sections[i].name, name) != 0)
        i++;
    assert_true(i < segment->header.section_count);
    return &segment->header.sections[i];
}

void spoil_pages(const struct segment_on_disk *segment, uint64_t first, uint64_t count)
{
    uint8_t page[LEAST_PAGE_SIZE];
    int fd = open(segment->path, O_RDWR);
    for (uint64_t place = first; place < first + count; place++) {
        assert_ok(file_read(fd, segment->path, place * sizeof page, page, sizeof page));
        for (size_t i = 0; i < sizeof page; i++)
            page[i] ^= 0xff;
        assert_ok(file_write(fd, segment->path, place * sizeof page, page, sizeof page));
    }
    file_close(fd);
}
