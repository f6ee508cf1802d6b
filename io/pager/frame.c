#include "io/pager/frame.h"

#include <stdlib.h>
#include <sys/mman.h>

#include "io/base/sanitizers.h"

struct slab {
    struct slab *next;
    uint8_t *mapping;
    size_t mapped;
    size_t count, used;
    struct frame frames[];
};

/* A one-shot query needs a few pages, and should not pay for clearing a huge one. */
enum {
    SMALL_SLAB = 256 << 10,
    SMALL_SLABS = 4,
    HUGE_SLAB = 2 << 20
};

void frame_stock_init(struct frame_stock *stock, uint32_t page_size)
{
    *stock = (struct frame_stock){.lock = PTHREAD_MUTEX_INITIALIZER, .page_size = page_size};
}

size_t frame_stock_destroy(struct frame_stock *stock)
{
    size_t referenced = 0;
    for (struct slab *slab = stock->slabs, *next; slab; slab = next) {
        next = slab->next;
        for (size_t i = 0; i < slab->used; i++)
            referenced += atomic_load(&slab->frames[i].references) != 0;
        ASAN_UNPOISON_MEMORY_REGION(slab->mapping, slab->mapped);
        if (!atomic_load(&stock->haunted))
            munmap(slab->mapping, slab->mapped);
        free(slab);
    }
    return referenced;
}

static uint8_t *slab_start(const struct slab *slab)
{
    return slab->mapping + (slab->mapped > HUGE_SLAB ? -(uintptr_t)slab->mapping % HUGE_SLAB : 0);
}

static struct slab *add_slab(struct frame_stock *stock)
{
    bool huge = stock->slab_count >= SMALL_SLABS;
    size_t count = (huge ? HUGE_SLAB : SMALL_SLAB) / stock->page_size;
    struct slab *slab = malloc(sizeof *slab + count * sizeof *slab->frames);
    if (!slab)
        return NULL;
    *slab = (struct slab){
        .next = stock->slabs, .mapped = huge ? 2 * HUGE_SLAB : SMALL_SLAB, .count = count};
    slab->mapping =
        mmap(NULL, slab->mapped, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (slab->mapping == MAP_FAILED) {
        free(slab);
        return NULL;
    }
    if (huge)
        madvise(slab_start(slab), HUGE_SLAB, MADV_HUGEPAGE);
    stock->slab_count++;
    return stock->slabs = slab;
}

struct frame *frame_new(struct frame_stock *stock)
{
    pthread_mutex_lock(&stock->lock);
    struct frame *frame = stock->free;
    struct slab *slab = stock->slabs;
    if (frame) {
        stock->free = frame->chain;
    } else if ((slab && slab->used < slab->count) || (slab = add_slab(stock))) {
        frame = &slab->frames[slab->used];
        frame->data = slab_start(slab) + slab->used++ * stock->page_size;
    }
    pthread_mutex_unlock(&stock->lock);
    if (frame) {
        uint8_t *data = frame->data;
        *frame = (struct frame){.data = data, .references = 1};
        ASAN_UNPOISON_MEMORY_REGION(data, stock->page_size);
    }
    return frame;
}

void frame_drop(struct frame_stock *stock, struct frame *frame)
{
    if (atomic_fetch_sub_explicit(&frame->references, 1, memory_order_acq_rel) != 1)
        return;
    ASAN_POISON_MEMORY_REGION(frame->data, stock->page_size);
    pthread_mutex_lock(&stock->lock);
    frame->chain = stock->free;
    stock->free = frame;
    pthread_mutex_unlock(&stock->lock);
}

static struct frame **bucket_of(const struct frame_table *table, const struct page_file *file,
                                uint64_t page)
{
    return &table->buckets[frame_hash(file, page) & table->mask];
}

static void link_in(struct frame_table *table, struct frame *frame)
{
    struct frame **bucket = bucket_of(table, frame->file, frame->page);
    frame->chain = *bucket;
    *bucket = frame;
}

static void grow(struct frame_table *table)
{
    struct frame_table old = *table;
    size_t size = old.buckets ? 4 * (old.mask + 1) : 64;
    struct frame **buckets = calloc(size, sizeof *buckets);
    if (!buckets)
        return;
    table->buckets = buckets;
    table->mask = size - 1;
    for (size_t i = 0; old.buckets && i <= old.mask; i++) {
        for (struct frame *frame = old.buckets[i], *next; frame; frame = next) {
            next = frame->chain;
            link_in(table, frame);
        }
    }
    free(old.buckets);
}

struct frame *frame_table_find(const struct frame_table *table, const struct page_file *file,
                               uint64_t page)
{
    struct frame *frame = table->count ? *bucket_of(table, file, page) : NULL;
    while (frame && (frame->page != page || frame->file != file))
        frame = frame->chain;
    return frame;
}

bool frame_table_add(struct frame_table *table, struct frame *frame)
{
    if (!table->buckets || table->count > table->mask / 2)
        grow(table);
    if (!table->buckets)
        return false;
    link_in(table, frame);
    table->count++;
    return true;
}

void frame_table_remove(struct frame_table *table, struct frame *frame)
{
    struct frame **link = bucket_of(table, frame->file, frame->page);
    while (*link != frame)
        link = &(*link)->chain;
    *link = frame->chain;
    table->count--;
}

void frame_table_destroy(struct frame_table *table)
{
    free(table->buckets);
}
