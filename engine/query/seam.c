/* Matches across a seam, which are found in the text on either side of it. */
#include "engine/query/matcher.h"
#include "engine/query/search.h"

/* The `reach` bytes on either side hold every match of one byte more that crosses, and no other. */
struct seam {
    const struct volume *volume;
    uint8_t *text;
    size_t reach, before, after;

    struct matcher matcher;
    uint32_t *borders;
    const uint8_t *at; /* just past the latest match */
};

static void read_side(struct task *task, void *context, uint64_t side)
{
    struct seam *seam = context;
    const struct volume *volume = seam->volume;
    if (side == 0) {
        volume_require(task, volume);
        volume_extract(
            task, volume,
            &(struct text_range){volume->entry.length - seam->before, seam->before, seam->text}, 1);
        return;
    }
    do {
        volume_require(task, ++volume);
        size_t length =
            min_u64(seam->reach - seam->after, doc_table_piece(task, &volume->docs, 0).end);
        if (length)
            volume_extract(task, volume,
                           &(struct text_range){0, length, seam->text + seam->before + seam->after},
                           1);
        seam->after += length;
    } while (seam->after < seam->reach && !volume_piece_ends(volume, 0));
}

static struct seam seam_open(struct task *task, const struct volume *volume, quire_pattern pattern,
                             size_t reach)
{
    struct seam seam = {.volume = volume, .reach = reach};
    seam.before = min_u64(reach, volume[1].entry.head_offset -
                                     volume_piece_offset(volume, volume->entry.pieces - 1));
    seam.at = seam.text = task_alloc(task, seam.before + reach, 1);
    task_each(task, 2, read_side, &seam);
    seam.borders = task_alloc(task, pattern.length, sizeof *seam.borders);
    matcher_init(&seam.matcher, pattern.bytes, pattern.length, seam.borders);
    return seam;
}

/* Finds the next match that leaves `spare` bytes after it. */
static bool seam_next(struct seam *seam, size_t spare)
{
    size_t length = seam->before + seam->after;
    return matcher_next(&seam->matcher, &seam->at, seam->text + length - min_u64(length, spare));
}

static void seam_close(struct task *task, struct seam *seam)
{
    task_free(task, seam->borders);
    task_free(task, seam->text);
}

void search_locate_seam(struct task *task, const struct volume *volume,
                        const struct run_set *excluded, quire_pattern pattern, struct hits *hits)
{
    if (!volume->continued || pattern.length < 2 ||
        (excluded && run_set_has(excluded, volume->first_slot + volume->entry.pieces - 1)))
        return;
    struct seam seam = seam_open(task, volume, pattern, pattern.length - 1);
    uint64_t origin = volume->base + volume->entry.length - seam.before;
    while (seam_next(&seam, 0))
        hits->put(task, hits, &(uint64_t){origin + (size_t)(seam.at - seam.text) - pattern.length},
                  1);
    seam_close(task, &seam);
}

uint64_t search_count_seam(struct task *task, const struct volume *volume, quire_pattern pattern)
{
    struct tally tally = search_tally();
    search_locate_seam(task, volume, volume->uncounted, pattern, &tally.hits);
    return tally.count;
}

void search_follow_seam(struct task *task, const struct volume *volume, quire_pattern pattern,
                        uint64_t counts[256])
{
    if (!volume->continued || !pattern.length ||
        (volume->uncounted && run_set_has(volume->uncounted, volume[1].first_slot)))
        return;
    struct seam seam = seam_open(task, volume, pattern, pattern.length);
    while (seam_next(&seam, 1))
        counts[*seam.at]++;
    seam_close(task, &seam);
}
