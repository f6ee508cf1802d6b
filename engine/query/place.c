#include "engine/query/place.h"

#include <stdlib.h>

#include "engine/query/extract.h"

enum {
    USUAL_SORT_MEMORY = 16 << 20,
    READ_AT_ONCE = 1024,         /* stretches, */
    BYTES_READ_AT_ONCE = 1 << 18 /* and their bytes, unless one is longer */
};

static const struct volume *volume_of(const quire_index *index, uint64_t position)
{
    size_t low = 0, high = index->live_volumes - 1;
    while (low < high) {
        size_t middle = high - (high - low) / 2;
        if (index->volumes[middle].base <= position)
            low = middle;
        else
            high = middle - 1;
    }
    return &index->volumes[low];
}

size_t place_hits(struct task *task, const quire_index *index, const uint64_t *positions,
                  size_t most, quire_hit *out)
{
    const struct volume *volume = volume_of(index, positions[0]);
    uint64_t base = volume->base;
    size_t count = index->live_volumes == 1 ? most : 1;
    while (count < most && positions[count] - base < volume->entry.length)
        count++;
    if (volume->entry.pieces == 1) {
        uint64_t document = index_document(index, volume->first_slot),
                 shift = volume->entry.head_offset - base;
        for (size_t i = 0; i < count; i++)
            out[i] = (quire_hit){document, positions[i] + shift};
        return count;
    }

    doc_table_prepare(task, &volume->docs, positions, count, base);
    struct piece piece = {0};
    quire_hit start = {0};
    for (size_t i = 0; i < count; i++) {
        uint64_t position = positions[i] - base;
        if (position - piece.start >= piece.end - piece.start) {
            piece = doc_table_find(task, &volume->docs, position);
            start = (quire_hit){index_document(index, volume->first_slot + piece.number),
                                volume_piece_offset(volume, piece.number)};
        }
        out[i] = (quire_hit){start.document, start.offset + position - piece.start};
    }
    return count;
}

void place_all(struct task *task, const quire_index *index, const uint64_t *positions, size_t count,
               quire_hit *out)
{
    for (size_t done = 0; done < count;)
        done += place_hits(task, index, positions + done, count - done, out + done);
}

int place_sorter(struct sorter *sorter, struct pool *pool, uint64_t memory, size_t shares,
                 const char *scratch)
{
    const char *given = scratch ? scratch : getenv("TMPDIR");
    given = given && *given ? given : "/var/tmp";
    char *folder;
    POOL_NEW(pool, folder, strlen(given) + 1);
    memcpy(folder, given, strlen(given) + 1);
    sorter_init(sorter, (memory == QUIRE_AUTO ? USUAL_SORT_MEMORY : memory) / shares, folder);
    return 0;
}

uint64_t place_position(struct task *task, const quire_index *index, quire_hit place)
{
    uint64_t slot = index_slot(index, place.document);
    const struct volume *volume = index_volume_at(index, slot, place.offset);
    volume_require(task, volume);
    struct piece piece = doc_table_piece(task, &volume->docs, slot - volume->first_slot);
    return volume->base + piece.start + place.offset - volume_piece_offset(volume, piece.number);
}

static void read_some(struct task *task, struct place_reader *reader, const quire_hit *hits,
                      size_t count)
{
    quire_range *ranges = task_alloc(task, count, sizeof *ranges);
    uint8_t *text = task_alloc(task, count, reader->length);
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        if ((int64_t)hits[i].offset + reader->shift < 0)
            continue;
        ranges[kept] = (quire_range){.document = hits[i].document,
                                     .offset = hits[i].offset + (uint64_t)reader->shift,
                                     .length = reader->length,
                                     .buffer = text + kept * reader->length};
        kept++;
    }
    extract_ranges(task, reader->index, ranges, kept, false);
    for (const quire_range *range = ranges; range < ranges + kept; range++)
        reader->take(task, reader, (quire_hit){range->document, range->offset}, range->buffer,
                     range->copied);
    task_free(task, text);
    task_free(task, ranges);
}

/* Many lanes may bring hits. They take turns, since each read has lanes and memory of its own. */
void place_read(struct task *task, struct hits *hits, const uint64_t *positions, size_t count)
{
    struct place_reader *reader = (struct place_reader *)hits;
    while (reader->busy)
        task_sleep(task, reader);
    reader->busy = true;
    enum purpose purpose = task_purpose(task, PURPOSE_SEARCH);
    size_t most = min_u64(min_u64(count, READ_AT_ONCE), BYTES_READ_AT_ONCE / reader->length + 1);
    quire_hit *places = task_alloc(task, most, sizeof *places);
    for (size_t done = 0, step; done < count; done += step) {
        step = min_u64(most, count - done);
        place_all(task, reader->index, positions + done, step, places);
        read_some(task, reader, places, step);
    }
    task_free(task, places);
    task_purpose(task, purpose);
    reader->busy = false;
    task_wake(task, reader);
}
