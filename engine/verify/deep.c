/*
 * Decodes all the text, and holds against it whatever was derived from it: the documents' hashes,
 * the separators, the line counts, the copies of removed documents, the kind's own structures, and
 * the answers to a few patterns.
 */
#include <xxhash.h>

#include "engine/query/matcher.h"
#include "engine/query/walk.h"
#include "engine/verify/verify.h"

enum {
    PROBES = 8,
    PROBE_LENGTH = 24,
    HITS_AT_ONCE = 1024
};

/* A pattern from the text, and what a scan finds for it. */
struct probe {
    uint8_t bytes[PROBE_LENGTH];
    uint32_t borders[PROBE_LENGTH];
    struct matcher matcher;
    uint64_t count, digest;
};

struct deep {
    struct piece_walk walk;
    struct verification *verification;
    const struct volume *volume;

    /* The document being read, which may have begun in an earlier volume. */
    XXH3_state_t *hash;
    bool whole; /* every byte of it so far was seen */
    uint64_t first_nul, lines_in_document;

    uint64_t lines, lines_at_piece; /* in the volume */
    uint64_t dead_hashes;           /* their sum, less that of their copies */
    uint64_t living_bytes;
    struct probe probes[PROBES];
    size_t probe_count;
};

/* ---- The text of a volume ---- */

static void count_lines(struct task *task, struct deep *deep, const uint8_t *bytes, size_t length)
{
    const struct volume *volume = deep->volume;
    for (uint64_t position = deep->walk.position, end = position + length; position < end;) {
        size_t step =
            volume->count_only
                ? length
                : min_u64(end - position, volume->lines.step - position % volume->lines.step);
        deep->lines += count_newlines(bytes, step);
        bytes += step;
        position += step;
        if (!volume->count_only &&
            (position % volume->lines.step == 0 || position == volume->entry.length))
            section_require(task, volume->lines.section,
                            line_table_before(task, &volume->lines, position) == deep->lines,
                            "it does not match the text");
    }
}

static void take_separator(struct task *task, struct piece_walk *walk, const uint8_t *byte)
{
    struct deep *deep = (struct deep *)walk;
    if (*byte != deep->volume->joining.separator || *byte == '\n')
        volume_corrupt(task, deep->volume, "two documents have no separator between them");
    count_lines(task, deep, byte, 1);
}

static void begin_piece(struct task *task, struct deep *deep)
{
    const struct volume *volume = deep->volume;
    uint64_t number = deep->walk.piece.number;
    if (!volume_piece_offset(volume, number)) {
        XXH3_64bits_reset(deep->hash);
        deep->whole = true;
        deep->first_nul = UINT64_MAX;
        deep->lines_in_document = 0;
    }
    deep->lines_at_piece = deep->lines;
    if (doc_table_lines_before(task, &volume->docs, number) != deep->lines ||
        (!number && deep->whole && deep->lines_in_document != volume->entry.head_lines))
        volume_corrupt(task, volume, "a document's first line is miscounted");
}

static void end_piece(struct task *task, struct deep *deep, bool dead)
{
    const struct volume *volume = deep->volume;
    struct piece piece = deep->walk.piece;
    deep->lines_in_document += deep->lines - deep->lines_at_piece;
    if (!volume_piece_ends(volume, piece.number) || !deep->whole)
        return;
    uint64_t hash = XXH3_64bits_digest(deep->hash);
    bool empty = piece.start == piece.end && !volume_piece_offset(volume, piece.number);
    if (!empty && ((dead && !volume->uncounted) || volume->removed))
        deep->dead_hashes += volume->removed ? -hash : hash;
    if (volume->removed)
        return;
    struct doc_record record;
    task_free(task, doc_table_record(task, &volume->docs, piece.number, &record));
    if (record.hash != hash || record.first_nul != deep->first_nul) {
        error_format("%s is damaged: a document does not match its hash",
                     page_file_path(volume->file.segment.file));
        verify_report(deep->verification, volume, piece.number, piece.number + 1, QUIRE_MEND_LOST);
    }
}

/* The probes are spread evenly over the living text, and have several lengths. */
static void draw_probes(struct deep *deep, const uint8_t *bytes, size_t length)
{
    uint64_t stride = deep->verification->index->info.text_bytes / PROBES;
    for (uint64_t at; deep->probe_count < PROBES && (at = stride * deep->probe_count + stride / 2) <
                                                        deep->living_bytes + length;) {
        struct probe *probe = &deep->probes[deep->probe_count++];
        size_t skip = at - deep->living_bytes,
               size = min_u64(length - skip, PROBE_LENGTH * deep->probe_count / PROBES);
        matcher_init(&probe->matcher, memcpy(probe->bytes, bytes + skip, size), size,
                     probe->borders);
    }
    deep->living_bytes += length;
}

static void take_text(struct task *task, struct piece_walk *walk, const uint8_t *bytes,
                      size_t length)
{
    struct deep *deep = (struct deep *)walk;
    const struct volume *volume = deep->volume;
    if (walk->position == walk->piece.start)
        begin_piece(task, deep);
    if (!volume->joining.ambiguous && memchr(bytes, volume->joining.separator, length))
        volume_corrupt(task, volume, "its separator is in a document");
    const uint8_t *nul = deep->first_nul == UINT64_MAX ? memchr(bytes, 0, length) : NULL;
    if (nul)
        deep->first_nul = volume_piece_offset(volume, walk->piece.number) + walk->position -
                          walk->piece.start + (size_t)(nul - bytes);
    XXH3_64bits_update(deep->hash, bytes, length);
    count_lines(task, deep, bytes, length);

    bool dead = volume->has_dead && run_set_has(&deep->verification->index->manifest.dead,
                                                volume->first_slot + walk->piece.number);
    if (!dead && !volume->removed)
        draw_probes(deep, bytes, length);
    if (walk->position + length == walk->piece.end)
        end_piece(task, deep, dead);
}

static void check_text(struct task *task, void *context)
{
    struct deep *deep = context;
    deep->lines = 0;
    task_use_cache(task, CACHE_SPARE);
    piece_walk_run(task, &deep->walk, deep->volume, 0, 0, deep->volume->entry.pieces - 1);
}

static void check_kind(struct task *task, void *context)
{
    const struct volume *volume = ((const struct deep *)context)->volume;
    if (volume->self && volume->kind->verify_deep)
        volume->kind->verify_deep(task, volume->self);
}

/* ---- Queries against a scan ---- */

static uint64_t digest_of(quire_hit hit)
{
    return XXH3_64bits(&hit, sizeof hit);
}

static int scan_for_probes(struct deep *deep, quire_scan *scan)
{
    for (const quire_chunk *chunk;;) {
        TRY(quire_scan_next(scan, &chunk));
        if (!chunk)
            return 0;
        for (struct probe *probe = deep->probes; probe < deep->probes + deep->probe_count;
             probe++) {
            const uint8_t *start = chunk->bytes, *at = start;
            if (!chunk->offset)
                probe->matcher.matched = 0;
            for (; matcher_next(&probe->matcher, &at, start + chunk->length); probe->count++)
                probe->digest += digest_of((quire_hit){
                    chunk->document, chunk->offset + (size_t)(at - start) - probe->matcher.length});
        }
    }
}

static int digest_hits(quire_index *index, const struct probe *probe, uint64_t *digest)
{
    quire_locate_options options = QUIRE_LOCATE_OPTIONS_INIT;
    options.flags = QUIRE_LOCATE_UNORDERED;
    quire_cursor *cursor;
    quire_hit hits[HITS_AT_ONCE];
    int code = quire_locate(index, probe->bytes, probe->matcher.length, &options, &cursor);
    *digest = 0;
    for (size_t count = 1; !code && count;) {
        code = quire_cursor_next(cursor, hits, HITS_AT_ONCE, &count);
        for (size_t i = 0; i < count; i++)
            *digest += digest_of(hits[i]);
    }
    quire_cursor_close(cursor);
    return code;
}

static int check_whole(struct deep *deep)
{
    quire_index *index = deep->verification->index;
    const char *path = folder_path(index->folder) ? folder_path(index->folder) : "the index";
    if (deep->dead_hashes)
        return error_set(ERROR_CORRUPT, "%s is damaged: what it subtracts is not what was removed",
                         path);
    quire_scan *scan;
    TRY(quire_scan_open(index, 0, 0, QUIRE_ALL, &scan));
    int code = scan_for_probes(deep, scan);
    quire_scan_close(scan);
    TRY(code);
    for (const struct probe *probe = deep->probes; probe < deep->probes + deep->probe_count;
         probe++) {
        uint64_t count, digest = probe->digest;
        TRY(quire_count(index, probe->bytes, probe->matcher.length, &count));
        if (!index->traits.count_only)
            TRY(digest_hits(index, probe, &digest));
        if (count != probe->count || digest != probe->digest)
            return error_set(ERROR_CORRUPT,
                             "%s is damaged: a search disagrees with a scan of its text", path);
    }
    return 0;
}

static int check_all(struct deep *deep)
{
    struct verification *verification = deep->verification;
    bool sound = true;
    for (size_t i = 0; i < verification->index->volume_count; i++) {
        deep->volume = &verification->index->volumes[i];
        if (!verification->unsound[i])
            TRY(verify_step(verification, deep->volume, true, check_text, deep));
        deep->whole &= !verification->unsound[i];
        if (!verification->unsound[i])
            TRY(verify_step(verification, deep->volume, false, check_kind, deep));
        sound &= !verification->unsound[i];
    }
    int code = sound ? check_whole(deep) : 0;
    if (code != ERROR_CORRUPT)
        return code;
    verification->disagrees = true;
    verify_report(verification, NULL, 0, 0, QUIRE_MEND_FROM_TEXT);
    return 0;
}

int verify_deep(struct verification *verification)
{
    struct deep deep = {.walk = {.sink.memory = verification->index->options.scan_memory,
                                 .take = take_text,
                                 .separator = take_separator},
                        .verification = verification,
                        .hash = XXH3_createState()};
    if (!deep.hash)
        return error_set(ERROR_MEMORY, "out of memory");
    XXH3_64bits_reset(deep.hash);
    int code = check_all(&deep);
    XXH3_freeState(deep.hash);
    return code;
}
