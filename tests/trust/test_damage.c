/* Damages every page of an index in turn, and then whole files. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "io/base/checksum.h"
#include "tests/trust/faults.h"
#include "tests/trust/subject.h"

enum {
    DOCUMENT_SIZE = 4000,
    NARROW_SIZE = 40000 /* of documents that take several pages each */
};

enum loss {
    LOSES_NOTHING,
    LOSES_LITTLE,
    MAY_LOSE
};

static uint64_t bad_pages, bad_files, bad_manifests, newer_files;

struct findings {
    const char *file;
    bool names_file;
    uint32_t listed; /* a bit for each document */
};

static void note_finding(void *context, const quire_damage *damage)
{
    struct findings *findings = context;
    findings->names_file |= strstr(damage->message, findings->file) != NULL;
    require(damage->first_document + damage->documents < 32);
    findings->listed |= ((1u << damage->documents) - 1) << damage->first_document;
}

static bool is_named_failure(int code, const char *file)
{
    return (code == QUIRE_E_CORRUPT || code == QUIRE_E_IO) && strstr(quire_last_error(), file);
}

/* Checks all that is promised of damage to one file, and returns the documents that verify lists.
 */
static uint32_t examine(const struct subject *subject, const char *file, enum loss loss)
{
    static unsigned turn;
    quire_device device = (quire_device)(1 + ++turn % 2);
    if (turn % 7 == 0 && loss != LOSES_LITTLE) /* loading a segment is all or nothing */
        device = QUIRE_DEVICE_MEMORY;
    const struct model *model = &subject->both;
    struct findings findings = {.file = file};
    quire_index *index;
    faults_watch();
    require(!index_open_on(subject->path, device, &index));
    require(quire_verify(index, 0, note_finding, &findings) == QUIRE_E_CORRUPT);
    require(findings.names_file && (loss != LOSES_NOTHING || !findings.listed));
    for (const struct question *question = questions; question->name; question++) {
        int code = question->ask(index, model);
        require(!code || (loss != LOSES_NOTHING && is_named_failure(code, file)));
    }
    for (size_t i = 0; i < model->count; i++) {
        int code = ask_document(index, model, i);
        require(!code || (is_named_failure(code, file) && (findings.listed >> i & 1)));
    }
    quire_close(index);
    require_no_leak();
    return findings.listed;
}

/* ---- Pages ---- */

struct victim {
    struct segment_image segment, stranger; /* the same place in another index */
    struct image damaged;
};

static uint8_t *page_of(struct image image, uint64_t page)
{
    return image.bytes + page % (image.size / PAGE) * PAGE;
}

static void flip_bit(struct victim *victim, uint64_t page)
{
    uint64_t seed = page, bit = random_below(&seed, 8 * PAGE);
    page_of(victim->damaged, page)[bit / 8] ^= 1 << bit % 8;
}

static void zero_page(struct victim *victim, uint64_t page)
{
    memset(page_of(victim->damaged, page), 0, PAGE);
}

static void put_foreign_page(struct victim *victim, uint64_t page)
{
    memcpy(page_of(victim->damaged, page), page_of(victim->stranger.image, page), PAGE);
}

static void swap_with_next(struct victim *victim, uint64_t page)
{
    memcpy(page_of(victim->damaged, page), page_of(victim->segment.image, page + 1), PAGE);
    memcpy(page_of(victim->damaged, page + 1), page_of(victim->segment.image, page), PAGE);
}

static void cut_short(struct victim *victim, uint64_t page)
{
    victim->damaged.size = page * PAGE + page % 2 * 100;
}

static const struct harm {
    const char *name;
    void (*inflict)(struct victim *victim, uint64_t page);
    bool one_page;
} harms[] = {
    {"a flipped bit", flip_bit, true},          {"zeros", zero_page, true},
    {"a foreign page", put_foreign_page, true}, {"a swap", swap_with_next, false},
    {"the end of the file", cut_short, false},
};

/* NULL for a page of the header. */
static const struct section_entry *section_of(const struct segment_header *header, uint64_t page)
{
    for (const struct section_entry *entry = header->sections;
         entry < header->sections + header->section_count; entry++) {
        uint64_t pages = divide_up(entry->size, section_bytes_per_page(PAGE, entry->unit));
        if (page - entry->first < pages || (entry->twin && page - entry->twin < pages))
            return entry;
    }
    return NULL;
}

static uint32_t harm_page(const struct subject *subject, struct victim *victim,
                          const struct harm *harm, uint64_t page, enum loss loss)
{
    const struct segment_image *segment = &victim->segment;
    const struct section_entry *section = section_of(&segment->header, page);
    trying("%s at page %" PRIu64 ", in %s", harm->name, page, section ? section->name : "header");
    victim->damaged = (struct image){must_alloc(segment->image.size, 1), segment->image.size};
    memcpy(victim->damaged.bytes, segment->image.bytes, segment->image.size);
    harm->inflict(victim, page);
    image_write(subject->path, segment->name, victim->damaged);
    free(victim->damaged.bytes);
    bad_pages++;
    return examine(subject, segment->name,
                   harm->one_page && (!section || section->twin) ? LOSES_NOTHING : loss);
}

static void harm_file(const struct subject *subject, const char *name, struct image foreign,
                      enum loss loss)
{
    char path[PATH_SIZE];
    trying("a foreign %s", name);
    image_write(subject->path, name, foreign);
    examine(subject, name, loss);
    trying("a missing %s", name);
    require(!unlink(path_join(path, subject->path, name)));
    examine(subject, name, loss);
}

static void damage_segments(struct subject *subject)
{
    struct victim *victim = must_alloc(1, sizeof *victim);
    struct segment_image *segment = &victim->segment;
    files_copy(subject->both_path, subject->path);
    require(segment_image_read(subject->extra_path, 0, &victim->stranger));
    for (size_t number = 0; segment_image_read(subject->path, number, segment); number++) {
        /* Each page of the first segment has a bit flipped. The harms take turns at all pages. */
        for (uint64_t page = 0; page < segment->header.address.pages; page++)
            for (size_t i = 0, count = sizeof harms / sizeof *harms; i < count; i++)
                if ((!number && !i) || i == (page + number) % count)
                    harm_page(subject, victim, &harms[i], page, MAY_LOSE);
        harm_file(subject, segment->name, victim->stranger.image, MAY_LOSE);
        bad_files += 2;
        image_write(subject->path, segment->name, segment->image);
        free(segment->image.bytes);
    }
    require(index_holds(subject->path, &subject->both));
    free(victim->stranger.image.bytes);
    free(victim);
}

/* A page holds less text than one document here, so it touches two and the empty one between. */
static void lcsa_loses_only_the_text_on_a_page(void **state)
{
    (void)state;
    struct subject subject;
    struct victim *victim = must_alloc(1, sizeof *victim);
    const struct segment_header *header = &victim->segment.header;
    uint32_t ever_listed = 0;
    subject_make(&subject, (struct variant){.kind = "lcsa"}, NARROW_SIZE);
    subject.options.parity = 0;
    require(!model_build(&subject.both, subject.path, &subject.options));
    require(segment_image_read(subject.path, 0, &victim->segment));
    for (uint64_t page = 0; page < header->address.pages; page++) {
        const struct section_entry *section = section_of(header, page);
        bool text = section && (section->flags & SECTION_TEXT) && !section->twin;
        if (!text && section && page != section->first)
            continue;
        uint32_t listed = harm_page(&subject, victim, &harms[0], page, LOSES_LITTLE);
        require(__builtin_popcount(listed) <= (text ? 3 : 0));
        ever_listed |= listed;
    }
    require(ever_listed);
    free(victim->segment.image.bytes);
    free(victim);
    subject_free(&subject);
}

/* ---- Manifests and versions ---- */

static void damage_manifests(struct subject *subject)
{
    static const char *const copies[] = {MANIFEST_FILE, MANIFEST_SPARE_FILE};
    static const size_t places[] = {0, 8, 12, 40, PAGE / 2, PAGE - 1};
    for (size_t copy = 0; copy < 2; copy++) {
        const char *name = copies[copy];
        files_copy(subject->both_path, subject->path);
        struct image image = image_read(subject->path, name);
        for (size_t i = 0; i < sizeof places / sizeof *places; i++, bad_manifests += 2) {
            trying("%s, flipped or cut at %zu", name, places[i]);
            image.bytes[places[i]] ^= 2;
            image_write(subject->path, name, image);
            examine(subject, name, LOSES_NOTHING);
            image.bytes[places[i]] ^= 2;
            image_write(subject->path, name, (struct image){image.bytes, places[i]});
            examine(subject, name, LOSES_NOTHING);
        }
        memset(image.bytes, 0, image.size);
        harm_file(subject, name, image, LOSES_NOTHING);
        bad_manifests += 2;
        free(image.bytes);
        require(!quire_compact(subject->path, &subject->options));
        require(index_holds(subject->path, &subject->both));
    }
}

static void require_newer(const struct subject *subject)
{
    quire_index *index;
    require(quire_open(subject->path, NULL, &index) == QUIRE_E_VERSION);
    require(strstr(quire_last_error(), "newer"));
    require(quire_compact(subject->path, &subject->options) == QUIRE_E_VERSION);
    newer_files++;
}

static void refuse_newer(struct subject *subject)
{
    enum {
        FAR_NEWER = 100, /* a section may be written at an older version than can be read */
        AT_VERSION = 8   /* of both sorts of file */
    };
    struct segment_image *segment = must_alloc(1, sizeof *segment);
    files_copy(subject->first_path, subject->path);
    require(segment_image_read(subject->path, 0, segment));
    for (size_t i = 0; i < segment->header.section_count; i++) {
        struct section_entry *entry = &segment->header.sections[i];
        trying("a newer section %s", entry->name);
        entry->version += FAR_NEWER;
        segment_image_put_header(segment);
        entry->version -= FAR_NEWER;
        image_write(subject->path, segment->name, segment->image);
        require_newer(subject);
    }
    trying("a newer segment");
    segment_image_put_header(segment);
    segment->image.bytes[AT_VERSION]++;
    segment_image_seal(segment, 0);
    image_write(subject->path, segment->name, segment->image);
    require_newer(subject);
    free(segment->image.bytes);
    free(segment);

    trying("a newer manifest");
    files_copy(subject->first_path, subject->path);
    struct image manifest = image_read(subject->path, MANIFEST_FILE);
    manifest.bytes[AT_VERSION] = MANIFEST_NEWEST_FORMAT + 1;
    checksum_seal(manifest.bytes, manifest.size, 0, 0);
    image_write(subject->path, MANIFEST_FILE, manifest);
    require_newer(subject);
    free(manifest.bytes);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(lcsa_loses_only_the_text_on_a_page)};
    int failed = run_for_kinds("segments", damage_segments, DOCUMENT_SIZE) +
                 run_for_kinds("manifests", damage_manifests, 200) +
                 run_for_kinds("versions", refuse_newer, 200) +
                 cmocka_run_group_tests(tests, NULL, NULL);
    printf("damaged: %" PRIu64 " pages, %" PRIu64 " whole segments, %" PRIu64 " manifests\n",
           bad_pages, bad_files, bad_manifests);
    printf("newer: %" PRIu64 " files and sections\n", newer_files);
    return failed;
}
