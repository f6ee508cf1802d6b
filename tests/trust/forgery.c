#include "tests/trust/forgery.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>

#include "io/base/checksum.h"
#include "io/files/file.h"
#include "tests/trust/faults.h"

enum {
    MANIFEST_MAGIC = 12 /* with the version */
};

struct edit {
    uint8_t target, section, way, operand;
    uint32_t place;
};

struct forger *forger_new(struct variant variant, size_t size, bool changed)
{
    struct forger *forger = must_alloc(1, sizeof *forger);
    struct subject *subject = &forger->subject;
    subject_make(subject, variant, size);
    forger->model = changed && index_holds(subject->both_path, &subject->both) ? &subject->both
                                                                               : &subject->first;
    files_copy(changed ? subject->both_path : subject->first_path, subject->path);
    require(segment_image_read(subject->path, 0, &forger->sound));
    forger->manifest = image_read(subject->path, MANIFEST_FILE);
    char path[PATH_SIZE];
    forger->fd = open(path_join(path, subject->path, forger->sound.name), O_WRONLY | O_CLOEXEC);
    forger->forged = must_alloc(forger->sound.image.size, 1);
    forger->written = image_read(subject->path, forger->sound.name).bytes;
    return forger;
}

void forger_free(struct forger *forger)
{
    free(forger->sound.image.bytes);
    free(forger->manifest.bytes);
    free(forger->forged);
    free(forger->written);
    file_close(forger->fd);
    subject_free(&forger->subject);
    free(forger);
}

static uint64_t forged_number(uint64_t value, struct edit edit)
{
    uint64_t bit = (uint64_t)1 << edit.operand % 64;
    const uint64_t choices[] = {0,           value + 1, value - 1,    value * 2,
                                value / 2,   bit,       bit - 1,      UINT64_MAX,
                                value ^ bit, -bit,      edit.operand, value + edit.operand};
    return choices[edit.way % (sizeof choices / sizeof *choices)];
}

/* Trailing zeros are padding, and not worth an edit. */
static void forge_bytes(uint8_t *bytes, size_t size, struct edit edit)
{
    while (size > 8 && !load_u64(bytes + size - 8))
        size -= 8;
    while (size > 1 && !bytes[size - 1])
        size--;
    /* Headers come first, so half of the edits go near the start. */
    size_t at = (edit.place >> 1 & 0xfff) % (edit.place & 1 ? size : min_u64(size, 64)),
           run = min_u64(size - at, 1 + edit.operand % 16);
    switch (edit.way % 6) {
    case 0:
        bytes[at] ^= 1 << edit.operand % 8;
        break;
    case 1:
        bytes[at] = edit.operand;
        break;
    case 2:
        bytes[at] += edit.operand % 2 ? 1 : -1;
        break;
    case 3:
        memset(bytes + at, 0xff, run);
        break;
    case 4:
        memset(bytes + at, 0, run);
        break;
    default:
        memmove(bytes + at, bytes + (edit.place >> 13) % (size - run + 1), run);
    }
}

static void forge_page(struct segment_image *segment, const struct section_entry *entry,
                       struct edit edit)
{
    uint64_t pages = divide_up(entry->size, section_bytes_per_page(PAGE, entry->unit));
    if (!pages)
        return;
    uint64_t page = entry->first + (edit.place >> 24) % pages;
    trying("page %" PRIu64 " of %s", page - entry->first, entry->name);
    forge_bytes(segment->image.bytes + page * PAGE, PAGE - CHECKSUM_BYTES, edit);
    segment_image_seal(segment, page);
}

/* One of the facts in use, or the size. */
static void forge_entry(struct section_entry *entry, struct edit edit)
{
    size_t used = SECTION_FACTS;
    while (used && !entry->facts[used - 1])
        used--;
    size_t which = edit.place % (used + 1);
    uint64_t *number = which < used ? &entry->facts[which] : &entry->size;
    trying("number %zu of %zu in %s, from %" PRIu64 " to %" PRIu64, which, used, entry->name,
           *number, forged_number(*number, edit));
    *number = forged_number(*number, edit);
}

static void write_changed_pages(struct forger *forger)
{
    for (size_t at = 0; at < forger->sound.image.size; at += PAGE)
        if (memcmp(forger->forged + at, forger->written + at, PAGE) != 0)
            assert_ok(file_write(forger->fd, "a segment", at,
                                 memcpy(forger->written + at, forger->forged + at, PAGE), PAGE));
}

/* Returns whether the manifest was edited. */
static bool forge(struct forger *forger, const uint8_t *edits, size_t size)
{
    static struct segment_image segment;
    uint8_t manifest[PAGE];
    bool in_manifest = false;
    segment = forger->sound;
    segment.image.bytes = memcpy(forger->forged, forger->sound.image.bytes, segment.image.size);
    memcpy(manifest, forger->manifest.bytes, PAGE);
    for (; size >= EDIT_BYTES; edits += EDIT_BYTES, size -= EDIT_BYTES) {
        struct edit edit = {edits[0], edits[1], edits[2], edits[3], load_u32(edits + 4)};
        size_t section = edit.section % segment.header.section_count;
        if (edit.target < 160) {
            forge_page(&segment, &forger->sound.header.sections[section], edit);
        } else if (edit.target < 244) {
            forge_entry(&segment.header.sections[section], edit);
        } else {
            trying("the manifest");
            forge_bytes(manifest + MANIFEST_MAGIC, PAGE / 2, edit);
            in_manifest = true;
        }
    }
    segment_image_put_header(&segment);
    checksum_seal(manifest, PAGE, 0, 0);
    write_changed_pages(forger);
    if (in_manifest || forger->manifest_is_forged)
        image_write(forger->subject.path, MANIFEST_FILE, (struct image){manifest, PAGE});
    return forger->manifest_is_forged = in_manifest;
}

enum verdict forger_try(struct forger *forger, const uint8_t *edits, size_t size,
                        quire_device device, const struct question *only)
{
    /* Nothing vouches for names, or for a manifest that describes another index just as well. */
    bool other_index = forge(forger, edits, size), right = true, passed = false;
    quire_index *index;
    faults_watch();
    if (!index_open_on(forger->subject.path, device, &index)) {
        int code = 0;
        for (const struct question *question = questions; question->name; question++) {
            if (only && question != only)
                continue;
            code = question->ask(index, forger->model);
            right &= !code || code == QUIRE_E_UNSUPPORTED || question->ask == ask_names;
        }
        passed = only && only->name && code != WRONG_ANSWER
                     ? right
                     : !quire_verify(index, QUIRE_VERIFY_DEEP, NULL, NULL);
        quire_close(index);
    }
    require_no_leak();
    return !passed ? FORGERY_EXPOSED : right || other_index ? FORGERY_HARMLESS : FORGERY_UNSEEN;
}
