#include "engine/kinds/lz77/text_cache.h"

#include "engine/kinds/lz77/rows.h"

enum {
    STRETCH = 4096, /* bytes, from a multiple of this */
    SLOTS = 8192
};

struct cached_stretch {
    uint64_t number;
    uint8_t bytes[STRETCH];
};

/* Valid until the next read, during which another lane may take its slot. */
static const struct cached_stretch *stretch_at(struct task *task, struct text_cache *cache,
                                               const struct lz77_index *index, uint64_t number)
{
    struct cached_stretch **slot = &cache->stretches[number % SLOTS];
    if (!*slot || (*slot)->number != number) {
        struct cached_stretch *fresh = task_alloc(task, 1, sizeof *fresh);
        fresh->number = number;
        lz77_extract(task, index, number * STRETCH, min_u64(STRETCH, index->n - number * STRETCH),
                     fresh->bytes);
        task_free(task, *slot);
        *slot = fresh;
    }
    return *slot;
}

bool text_cache_read(struct task *task, struct text_cache *cache, const struct lz77_index *index,
                     uint64_t from, size_t length, uint8_t *out)
{
    if (cache->patience) {
        cache->patience -= min_u64(cache->patience, length);
        return false;
    }
    if (!cache->stretches)
        cache->stretches = task_zalloc(task, SLOTS, sizeof(struct cached_stretch *));
    for (uint64_t end = from + length, step; from < end; from += step, out += step) {
        step = min_u64(end - from, STRETCH - from % STRETCH);
        memcpy(out, stretch_at(task, cache, index, from / STRETCH)->bytes + from % STRETCH, step);
    }
    return true;
}

void text_cache_clear(struct task *task, struct text_cache *cache)
{
    for (size_t i = 0; cache->stretches && i < SLOTS; i++)
        task_free(task, cache->stretches[i]);
    task_free(task, cache->stretches);
    cache->stretches = NULL;
}
