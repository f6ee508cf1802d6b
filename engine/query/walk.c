#include "engine/query/walk.h"

static void put_text(struct task *task, struct text_sink *sink, const uint8_t *bytes, size_t length)
{
    struct piece_walk *walk = (struct piece_walk *)sink;
    for (const uint8_t *end = bytes + length; bytes < end;) {
        size_t step = min_u64((size_t)(end - bytes), walk->piece.end - walk->position);
        if (step) {
            walk->take(task, walk, bytes, step);
            walk->position += step;
            bytes += step;
            continue;
        }
        if (walk->separator)
            walk->separator(task, walk, bytes);
        walk->piece = doc_table_piece(task, &walk->volume->docs, walk->piece.number + 1);
        walk->position = walk->piece.start;
        bytes++;
        if (walk->position == walk->piece.end)
            walk->take(task, walk, bytes, 0);
    }
}

void piece_walk_run(struct task *task, struct piece_walk *walk, const struct volume *volume,
                    uint64_t first, uint64_t skip, uint64_t last)
{
    volume_require(task, volume);
    uint64_t end = doc_table_piece(task, &volume->docs, last).end;
    walk->sink.put = put_text;
    walk->volume = volume;
    walk->piece = doc_table_piece(task, &volume->docs, first);
    walk->position = walk->piece.start + min_u64(skip, walk->piece.end - walk->piece.start);
    if (walk->position == walk->piece.end)
        walk->take(task, walk, (const uint8_t *)"", 0);
    volume_decode(task, volume, walk->position, end, &walk->sink);
    if (walk->piece.number != last || walk->position != end)
        volume_corrupt(task, volume, "its documents are out of order");
}
