/* Checks both manifests, every page, and the structures of every volume whose pages are all there.
 */
#include "engine/verify/verify.h"

#include <inttypes.h>
#include <stdlib.h>

#include "engine/index/catalog.h"

void verify_report(struct verification *verification, const struct volume *volume, uint64_t first,
                   uint64_t end, quire_mending mending)
{
    struct error finding = {0};
    error_keep(&finding, ERROR_CORRUPT);
    error_keep(&verification->first, ERROR_CORRUPT);
    verification->findings++;
    quire_damage damage = {finding.message, 0, 0, mending};
    if (volume && !volume->removed && first < end) {
        damage.first_document = index_document(verification->index, volume->first_slot + first);
        damage.documents =
            index_document(verification->index, volume->first_slot + end) - damage.first_document;
    }
    if (volume && mending == QUIRE_MEND_LOST && !damage.documents)
        damage.mending = QUIRE_MEND_FROM_TEXT;
    if (verification->report)
        verification->report(verification->context, &damage);
}

int verify_step(struct verification *verification, const struct volume *volume, bool text,
                task_main *check, void *context)
{
    int code = pager_run(verification->index->pager, check, context);
    if (code != ERROR_CORRUPT && code != ERROR_IO)
        return code;
    verification->unsound[volume - verification->index->volumes] = true;
    verify_report(verification, volume, 0, text ? volume->entry.pieces : 0, QUIRE_MEND_LOST);
    return 0;
}

static int check_manifest(struct folder *folder, const char *name)
{
    struct manifest manifest;
    struct pool pool;
    pool_init(&pool, UINT64_MAX);
    int code = manifest_read(folder, name, &pool, &manifest);
    pool_clear(&pool);
    if (!code || (code == ERROR_NOT_FOUND && manifest_is_half_published(folder)))
        return 0;
    return code == ERROR_MEMORY ? code : ERROR_CORRUPT;
}

int verify_manifests(struct folder *folder)
{
    TRY(check_manifest(folder, MANIFEST_FILE));
    return check_manifest(folder, MANIFEST_SPARE_FILE);
}

/* Says in error_message() what a finding comes to. */
static void describe_finding(const struct error *damage, const struct page_finding *finding)
{
    if (finding->pages > 1)
        error_format("%s, as do the next %" PRIu64, damage->message, finding->pages - 1);
    else
        error_format("%s%s", damage->message,
                     finding->has_sound_copy ? "; the other copy is sound"
                     : finding->payload      ? "; parity restores it"
                                             : "");
}

static bool is_lost(const struct page_finding *finding)
{
    return finding->pages && !finding->payload;
}

/* ---- Volumes ---- */

struct volume_check {
    struct verification *verification;
    const struct volume *volume;
    const struct page_finding *finding;
    uint64_t first, end; /* the pieces that it costs */
};

static void find_victims(struct task *task, void *context)
{
    struct volume_check *check = context;
    const struct volume *volume = check->volume;
    const struct page_finding *finding = check->finding;
    uint64_t from, end, last_from;
    volume->kind->text_on_page(task, volume->self, finding->section, finding->page, &from, &end);
    if (finding->pages > 1)
        volume->kind->text_on_page(task, volume->self, finding->section,
                                   finding->page + finding->pages - 1, &last_from, &end);
    end = min_u64(end, volume->entry.length);
    uint64_t first = from < end ? doc_table_find(task, &volume->docs, from).number : 0;
    check->end = from < end ? doc_table_find(task, &volume->docs, end - 1).number + 1 : 0;
    check->first = first;
}

static bool is_kinds(const struct section *section)
{
    return strncmp(section->name, "docs", 4) != 0 && strncmp(section->name, "part", 4) != 0;
}

static void report_page(struct task *task, void *context, const struct page_finding *finding)
{
    struct volume_check *check = context;
    const struct volume *volume = check->volume;
    const struct section *section = finding->section;
    struct error damage = {0};
    error_keep(&damage, ERROR_CORRUPT);
    check->finding = finding;
    check->first = check->end = 0;
    if (is_lost(finding) && (!section || (section->flags & SECTION_TEXT))) {
        check->end = volume->entry.pieces; /* unless the kind can narrow it down */
        if (section && is_kinds(section) && volume->self && volume->kind->text_on_page &&
            !volume->joining.escaped)
            task_try(task, find_victims, check);
    }
    check->verification->unsound[volume->number] |= is_lost(finding);
    describe_finding(&damage, finding);
    verify_report(check->verification, volume, check->first, check->end,
                  is_lost(finding) ? QUIRE_MEND_LOST : QUIRE_MEND_IN_PLACE);
}

static void check_pages(struct task *task, void *context)
{
    const struct volume_check *check = context;
    volume_require(task, check->volume);
    segment_audit(task, &(check->volume->woken ? check->volume->woken : check->volume)->file,
                  report_page, context);
}

static void check_structures(struct task *task, void *context)
{
    const struct volume *volume = ((const struct volume_check *)context)->volume;
    doc_table_verify(task, &volume->docs, volume->entry.pieces - volume->continued);
    value_store_verify(task, &volume->docs.metadata, volume->file.segment.pool);
    if (volume->continued) {
        struct piece last = doc_table_piece(task, &volume->docs, volume->entry.pieces - 1);
        if (volume_piece_offset(volume, last.number) + last.end - last.start !=
            volume[1].entry.head_offset)
            volume_corrupt(task, volume, "its last document does not meet the next segment");
    }
    if (volume->self && volume->kind->verify)
        volume->kind->verify(task, volume->self);
}

/* ---- The catalog ---- */

static void report_catalog_page(struct task *task, void *context,
                                const struct page_finding *finding)
{
    (void)task;
    struct error damage = {0};
    error_keep(&damage, ERROR_CORRUPT);
    describe_finding(&damage, finding);
    verify_report(context, NULL, 0, 0, is_lost(finding) ? QUIRE_MEND_LOST : QUIRE_MEND_IN_PLACE);
}

struct catalog_check {
    struct verification *verification;
    struct catalog_reader reader;
};

static void check_catalog_file(struct task *task, void *context)
{
    struct catalog_check *check = context;
    uint64_t before = check->verification->findings;
    segment_audit(task, catalog_reader_file(&check->reader, 0), report_catalog_page,
                  check->verification);
    if (check->verification->findings == before)
        catalog_reader_verify(task, &check->reader);
}

static int check_catalog(struct verification *verification)
{
    const quire_index *index = verification->index;
    for (size_t i = 0; i < index->manifest.catalog.count; i++) {
        struct catalog_check check = {.verification = verification};
        int code = catalog_reader_open(&check.reader, index->folder, index->manifest.page_size,
                                       index->manifest.catalog.addresses + i, 1);
        if (!code)
            code = pager_run(check.reader.pager, check_catalog_file, &check);
        catalog_reader_close(&check.reader);
        if (code == ERROR_CORRUPT || code == ERROR_IO)
            verify_report(verification, NULL, 0, 0, QUIRE_MEND_LOST);
        else
            TRY(code);
    }
    return 0;
}

/* ---- The whole ---- */

int verify_index(struct verification *verification, uint32_t flags)
{
    const quire_index *index = verification->index;
    for (size_t i = 0; i < 2; i++) {
        int code = check_manifest(index->folder, i ? MANIFEST_SPARE_FILE : MANIFEST_FILE);
        if (code == ERROR_CORRUPT)
            verify_report(verification, NULL, 0, 0, QUIRE_MEND_IN_PLACE);
        else
            TRY(code);
    }
    TRY(check_catalog(verification));
    for (size_t i = 0; i < index->volume_count; i++) {
        struct volume_check check = {.verification = verification, .volume = &index->volumes[i]};
        TRY(verify_step(verification, check.volume, true, check_pages, &check));
        if (!verification->unsound[i])
            TRY(verify_step(verification, check.volume, true, check_structures, &check));
    }
    return flags & QUIRE_VERIFY_DEEP ? verify_deep(verification) : 0;
}

quire_status quire_verify(quire_index *index, uint32_t flags,
                          void (*report)(void *context, const quire_damage *damage), void *context)
{
    if (!index || (flags & ~QUIRE_VERIFY_DEEP))
        return error_set(QUIRE_E_ARGUMENT, "verifying needs an index and known flags");
    struct verification verification = {.index = index,
                                        .report = report,
                                        .context = context,
                                        .unsound = calloc(index->volume_count + 1, sizeof(bool))};
    if (!verification.unsound)
        return error_set(QUIRE_E_MEMORY, "out of memory");
    int code = verify_index(&verification, flags);
    free(verification.unsound);
    if (code || verification.findings < 2)
        return code ? code : error_restore(&verification.first);
    return error_set(QUIRE_E_CORRUPT, "%s (and %" PRIu64 " more findings)",
                     verification.first.message, verification.findings - 1);
}
