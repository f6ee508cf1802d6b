/*
 * Each packed format is cut at every offset, and has a bit flipped at every offset. The result must
 * be a fault, the file as it is with a notice, a member reported as a link, the original text, or
 * what the format's own tool gives without complaint.
 */
#include "tests/support/fixture.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tools/lib/formats/buffer.h"
#include "tools/lib/quire_tools/input.h"

struct format {
    const char *name;
    const char *pack;   /* the files a and b, to standard output */
    const char *unpack; /* given the name */
};

#define TWICE(tool) tool " <a; " tool " <b"
#define ZIP(options) "rm -f o.zip; zip -qX " options " o.zip a b; cat o.zip"
#define SEVEN(options, file) "rm -f " file "; 7z a " options " " file " a b >/dev/null; cat " file

static const struct format formats[] = {
    {"f.gz", TWICE("gzip"), "gzip -dc"},
    {"f.bz2", TWICE("bzip2"), "bzip2 -dc"},
    {"f.xz", TWICE("xz -0"), "xz -dc"},
    {"f.lzma", "cat a b | lzma -0", "lzma -dc"},
    {"f.lz", TWICE("lzip -0"), "lzip -dc"},
    {"f.zst", "printf '\\133*M\\30\\1\\0\\0\\0x'; " TWICE("zstd"), "zstd -dc"},
    {"f.lz4", TWICE("lz4 -B4"), "lz4 -dc"},
    {"legacy.lz4", TWICE("lz4 -l"), "lz4 -dc"},
    {"f.Z", "cat a b | compress -f", "compress -dc"},
    {"f.tar", "tar -b1 -c a b", "tar -xOf"},
    {"f.tar.gz", "tar -c a b | gzip", "tar -xOf"},
    {"f.zip", ZIP(""), "unzip -p"},
    {"zip64.zip", ZIP("-fz -Z bzip2"), "unzip -p"},
    {"lzma.zip", SEVEN("-mm=lzma", "o.zip"), "7z e -so"},
    {"ppmd.zip", SEVEN("-mm=ppmd", "o.zip"), "7z e -so"},
    {"f.7z", SEVEN("", "o.7z"), "7z e -so"},
};

struct reading {
    struct buffer text;
    quire_status status;
    quire_input_report report;
    uint64_t limit, reserved;
};

static quire_status begin(void *context, const char *name, size_t length, uint64_t size)
{
    (void)context, (void)name, (void)length, (void)size;
    return QUIRE_OK;
}

static quire_status gather(void *context, const void *bytes, size_t length)
{
    return buffer_add(&((struct reading *)context)->text, bytes, length) ? QUIRE_OK
                                                                         : QUIRE_E_MEMORY;
}

static quire_status end(void *context, const quire_attributes *attributes)
{
    (void)context, (void)attributes;
    return QUIRE_OK;
}

static quire_status reserve(void *context, uint64_t bytes)
{
    struct reading *reading = context;
    quire_set_last_error("too much");
    if (bytes > reading->limit)
        return QUIRE_E_BUDGET;
    reading->reserved = bytes;
    return QUIRE_OK;
}

static struct reading read_within(const char *name, uint64_t limit)
{
    struct reading reading = {.report = QUIRE_INPUT_REPORT_INIT, .limit = limit};
    quire_document_sink sink = {sizeof sink, begin, gather, end, NULL, &reading, reserve};
    quire_paths *paths;
    assert_ok(quire_paths_create(&paths));
    assert_ok(quire_paths_add(paths, name, NULL, 0));
    reading.status = quire_input_read(paths, NULL, &sink, &reading.report);
    quire_paths_free(paths);
    return reading;
}

/* False if the command failed. */
static bool output_of(const char *command, const char *argument, struct buffer *output)
{
    char line[256], piece[4096];
    snprintf(line, sizeof line, "set -e; exec 2>/dev/null; %s %s", command, argument);
    FILE *pipe = popen(line, "r"); /* NOLINT(cert-env33-c) */
    assert_non_null(pipe);
    output->length = 0;
    for (size_t n; (n = fread(piece, 1, sizeof piece, pipe)) > 0;)
        buffer_add(output, piece, n);
    return pclose(pipe) == 0;
}

static void save(const char *name, const uint8_t *bytes, size_t length)
{
    unlink(name); /* writing over a file has some file systems flush it */
    FILE *file = fopen(name, "w");
    assert_non_null(file);
    assert_int_equal(fwrite(bytes, 1, length, file), length);
    assert_int_equal(fclose(file), 0);
}

static bool equals(const struct buffer *buffer, const uint8_t *bytes, size_t length)
{
    return buffer->length == length && (length == 0 || memcmp(buffer->bytes, bytes, length) == 0);
}

static struct buffer original;

static bool is_accounted_for(const struct format *format, const uint8_t *bytes, size_t length)
{
    save(format->name, bytes, length);
    struct reading reading = read_within(format->name, UINT64_MAX);
    struct buffer theirs = {0};
    bool is_right =
        reading.status != QUIRE_OK
            ? reading.report.faults == 1 && strstr(quire_last_error(), format->name)
            : reading.report.packed_links == 1 ||
                  equals(&reading.text, original.bytes, original.length) ||
                  (reading.report.unopened_files == 1 && equals(&reading.text, bytes, length)) ||
                  (output_of(format->unpack, format->name, &theirs) &&
                   equals(&reading.text, theirs.bytes, theirs.length));
    buffer_release(&theirs);
    buffer_release(&reading.text);
    return is_right;
}

static void cuts_and_flips(void **state)
{
    const struct format *format = *state;
    struct buffer packed = {0};
    if (!output_of(format->pack, "", &packed))
        skip();
    save(format->name, packed.bytes, packed.length);
    struct reading whole = read_within(format->name, UINT64_MAX);
    assert_ok(whole.status);
    assert_true(equals(&whole.text, original.bytes, original.length));
    buffer_release(&whole.text);

    uint64_t random = 1;
    for (size_t offset = 0; offset < packed.length; offset++) {
        uint8_t bit = 1 << random_below(&random, 8);
        if (offset > 0 && !is_accounted_for(format, packed.bytes, offset))
            fail_msg("%s, cut at %zu", format->name, offset);
        packed.bytes[offset] ^= bit;
        if (!is_accounted_for(format, packed.bytes, packed.length))
            fail_msg("%s, with bit %#x flipped at %zu", format->name, bit, offset);
        packed.bytes[offset] ^= bit;
    }
    buffer_add_text(&packed, "more text");
    save(format->name, packed.bytes, packed.length);
    struct reading longer = read_within(format->name, UINT64_MAX);
    assert_true(longer.status == QUIRE_E_INPUT || longer.text.length > original.length);
    buffer_release(&longer.text);
    buffer_release(&packed);
}

/* Returns the bytes that were reserved, or UINT64_MAX if the file was refused for its window. */
static uint64_t reserved_for(const char *command, uint64_t limit)
{
    struct buffer packed = {0};
    if (!output_of(command, "", &packed))
        skip();
    save("w", packed.bytes, packed.length);
    struct reading reading = read_within("w", limit);
    buffer_release(&packed);
    buffer_release(&reading.text);
    if (reading.status == QUIRE_OK)
        return reading.reserved;
    assert_int_equal(reading.status, QUIRE_E_BUDGET);
    assert_non_null(strstr(quire_last_error(), "w: unpacking it takes a window of"));
    return UINT64_MAX;
}

static void windows_are_reserved(void **state)
{
    const uint64_t mib = 1 << 20;
    (void)state;
    assert_int_equal(reserved_for("head -c 20M /dev/zero | zstd", 0), 0);
    assert_int_equal(reserved_for("xz -9 <a", 0), 0);
    assert_in_range(reserved_for("head -c 20M /dev/zero | zstd --long", 64 * mib), 16 * mib,
                    32 * mib);
    assert_int_equal(reserved_for("head -c 20M /dev/zero | zstd --long", 8 * mib), UINT64_MAX);
    assert_int_equal(reserved_for("head -c 9M /dev/zero | xz --lzma2=preset=0,dict=8M", mib),
                     UINT64_MAX);
    assert_int_equal(reserved_for("cat a | zstd --long=31", 1024 * mib), UINT64_MAX);
    assert_in_range(reserved_for("cat a | zstd --long=31", 4096 * mib), 2040 * mib, 2050 * mib);
}

int main(void)
{
    enum {
        FORMATS = sizeof formats / sizeof *formats
    };
    struct CMUnitTest tests[FORMATS + 1] = {cmocka_unit_test(windows_are_reserved)};
    for (size_t i = 0; i < FORMATS; i++)
        tests[i + 1] = (struct CMUnitTest){.name = formats[i].name,
                                           .test_func = cuts_and_flips,
                                           .initial_state = (void *)&formats[i]};
    char *folder = folder_make();
    if (chdir(folder) != 0 ||
        !output_of("seq -f 'heron %g' 12 >a; seq -f 'egret %g' 9 >b; cat a b", "", &original))
        return 1;
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    buffer_release(&original);
    folder_remove(folder);
    return failures;
}
