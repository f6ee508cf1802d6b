#include "tests/trust/files.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "io/base/checksum.h"
#include "io/files/file.h"
#include "tests/support/fixture.h"

const char *path_join(char path[PATH_SIZE], const char *folder, const char *name)
{
    assert_true(snprintf(path, PATH_SIZE, "%s/%s", folder, name) < PATH_SIZE);
    return path;
}

struct image image_of(int fd)
{
    uint64_t size;
    assert_ok(file_size(fd, "a file", &size));
    struct image image = {must_alloc(size, 1), size};
    assert_ok(file_read(fd, "a file", 0, image.bytes, size));
    return image;
}

struct image image_read(const char *folder, const char *name)
{
    char path[PATH_SIZE];
    int fd = open(path_join(path, folder, name), O_RDONLY);
    struct image image = image_of(fd);
    file_close(fd);
    return image;
}

void image_write(const char *folder, const char *name, struct image image)
{
    char path[PATH_SIZE];
    int fd = open(path_join(path, folder, name), O_WRONLY | O_CREAT, 0666);
    assert_ok(file_write(fd, path, 0, image.bytes, image.size));
    assert_int_equal(ftruncate(fd, (off_t)image.size), 0);
    file_close(fd);
}

bool files_exist(const char *path)
{
    return !access(path, F_OK);
}

void files_remove(const char *folder)
{
    folder_remove(strdup(folder));
}

static int copy_file(void *context, const char *name)
{
    const char *const *folders = context;
    struct image image = image_read(folders[0], name);
    image_write(folders[1], name, image);
    free(image.bytes);
    return 0;
}

void files_copy(const char *from, const char *to)
{
    struct folder *folder;
    files_remove(to);
    assert_int_equal(mkdir(to, 0777), 0);
    assert_ok(folder_open(from, &folder));
    assert_ok(folder_list(folder, copy_file, (const char *[]){from, to}));
    folder_close(folder);
}

static bool find_segment(const char *index, size_t number, char name[FOLDER_NAME_SIZE])
{
    struct folder *folder;
    struct manifest manifest;
    struct pool pool;
    pool_init(&pool, UINT64_MAX);
    assert_ok(folder_open(index, &folder));
    assert_ok(manifest_load(folder, &pool, &manifest));
    assert_ok(volume_list_add(&manifest.volumes, &pool, manifest.removed.entries,
                              manifest.removed.count));
    bool found = number < manifest.volumes.count;
    if (found)
        segment_file_name(manifest.volumes.entries[number].address, name);
    folder_close(folder);
    pool_clear(&pool);
    return found;
}

bool segment_image_read(const char *index, size_t number, struct segment_image *segment)
{
    size_t length;
    if (!find_segment(index, number, segment->name))
        return false;
    segment->image = image_read(index, segment->name);
    assert_ok(segment_header_start(segment->image.bytes, index, &segment->header, &length));
    assert_int_equal(header_pages(length, PAGE), 1);
    assert_ok(segment_header_sections(segment->image.bytes, length, index, &segment->header));
    return true;
}

void segment_image_seal(struct segment_image *segment, uint64_t page)
{
    checksum_seal(segment->image.bytes + page * PAGE, PAGE, segment->header.address.id, page);
}

void segment_image_put_header(struct segment_image *segment)
{
    static uint8_t bytes[HEADER_MOST_BYTES];
    size_t length = segment_header_encode(&segment->header, bytes);
    memcpy(segment->image.bytes, bytes, min_u64(length, PAGE));
    segment_image_seal(segment, 0);
}
