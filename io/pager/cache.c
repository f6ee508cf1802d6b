#include "io/pager/cache.h"

static void unlist(struct cache *cache, struct frame *frame)
{
    *(frame->older ? &frame->older->newer : &cache->oldest) = frame->newer;
    *(frame->newer ? &frame->newer->older : &cache->newest) = frame->older;
}

static void list_as_newest(struct cache *cache, struct frame *frame)
{
    frame->older = cache->newest;
    frame->newer = NULL;
    *(cache->newest ? &cache->newest->newer : &cache->oldest) = frame;
    cache->newest = frame;
}

static void evict_oldest(struct cache *cache)
{
    struct frame *frame = cache->oldest;
    unlist(cache, frame);
    frame_table_remove(&cache->table, frame);
    frame_drop(cache->stock, frame);
}

void cache_init(struct cache *cache, struct frame_stock *stock, uint64_t capacity)
{
    *cache =
        (struct cache){.lock = PTHREAD_MUTEX_INITIALIZER, .stock = stock, .capacity = capacity};
}

void cache_destroy(struct cache *cache)
{
    while (cache->oldest)
        evict_oldest(cache);
    frame_table_destroy(&cache->table);
}

struct frame *cache_find(struct cache *cache, const struct page_file *file, uint64_t page)
{
    if (!cache->capacity)
        return NULL;
    pthread_mutex_lock(&cache->lock);
    struct frame *frame = frame_table_find(&cache->table, file, page);
    if (frame) {
        unlist(cache, frame);
        list_as_newest(cache, frame_hold(frame));
    }
    pthread_mutex_unlock(&cache->lock);
    return frame;
}

void cache_offer(struct cache *cache, struct frame *frame)
{
    pthread_mutex_lock(&cache->lock);
    if (!frame_table_find(&cache->table, frame->file, frame->page) &&
        frame_table_add(&cache->table, frame)) {
        list_as_newest(cache, frame_hold(frame));
        if (cache->table.count > cache->capacity)
            evict_oldest(cache);
    }
    pthread_mutex_unlock(&cache->lock);
}
