#include "io/files/reel.h"

static uint64_t lesser(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

static uint64_t align_up(const struct reel *reel, uint64_t offset)
{
    return offset + (reel->means.direct ? -offset % SCRATCH_ALIGN : 0);
}

static int take_buffers(const struct reel_means *means, unsigned count, void **memory)
{
    POOL_TAKE(means->pool, *memory,
              pool_alloc(means->pool, reel_memory(means->buffer, means->direct, count) - 64, 1));
    return 0;
}

static uint8_t *buffer_at(const struct reel *reel, void *memory, unsigned i)
{
    return (reel->means.direct ? scratch_aligned(memory) : (uint8_t *)memory) +
           i * reel->means.buffer;
}

/* ---- Writing ---- */

int reel_open(struct reel *reel, const struct reel_means *means)
{
    *reel = (struct reel){.means = *means};
    TRY(scratch_open(means->folder, &reel->file));
    if (means->direct)
        scratch_bypass_cache(reel->file);
    return take_buffers(means, 2, &reel->memory);
}

/* Sends the buffer that holds the byte at `offset`, and waits until the other is free. */
static int send_buffer(struct reel *reel, uint64_t offset, size_t length)
{
    size_t size = reel->means.buffer;
    unsigned side = offset / size % 2;
    couriers_write(reel->means.couriers, &reel->writes[side], reel->file, offset - offset % size,
                   buffer_at(reel, reel->memory, side), length);
    return couriers_wait(reel->means.couriers, &reel->writes[!side]);
}

int reel_append(struct reel *reel, const void *bytes, size_t length)
{
    size_t size = reel->means.buffer;
    for (size_t done = 0, step; done < length; done += step) {
        size_t used = reel->size % size;
        step = lesser(length - done, size - used);
        memcpy(buffer_at(reel, reel->memory, reel->size / size % 2) + used,
               (const uint8_t *)bytes + done, step);
        reel->size += step;
        if (used + step == size)
            TRY(send_buffer(reel, reel->size - 1, size));
    }
    return 0;
}

static void free_buffers(struct reel *reel)
{
    for (unsigned side = 0; side < 2; side++)
        couriers_abandon(reel->means.couriers, &reel->writes[side]);
    pool_free(reel->means.pool, reel->memory);
    reel->memory = NULL;
}

int reel_finish(struct reel *reel)
{
    size_t size = reel->means.buffer, used = reel->size % size, padded = align_up(reel, used);
    if (used) {
        memset(buffer_at(reel, reel->memory, reel->size / size % 2) + used, 0, padded - used);
        TRY(send_buffer(reel, reel->size, padded));
    }
    free_buffers(reel);
    return couriers_wait(reel->means.couriers, &reel->writes[0]);
}

void reel_close(struct reel *reel)
{
    free_buffers(reel);
    scratch_close(reel->file);
    reel->file = NULL;
}

/* ---- Reading ---- */

int reel_reader_open(struct reel_reader *reader, const struct reel *reel, unsigned slots)
{
    *reader = (struct reel_reader){.reel = reel, .slots = slots};
    return take_buffers(&reel->means, slots, &reader->memory);
}

static struct transfer *started_read(struct reel_reader *reader, unsigned age)
{
    return &reader->reads[(reader->oldest + age) % reader->slots];
}

static void drop_reads(struct reel_reader *reader, unsigned count)
{
    for (; count; count--, reader->started--) {
        couriers_abandon(reader->reel->means.couriers, started_read(reader, 0));
        reader->oldest = (reader->oldest + 1) % reader->slots;
    }
}

static void drop_ranges(struct reel_reader *reader, unsigned count)
{
    reader->expected -= count;
    memmove(reader->ranges, reader->ranges + count, reader->expected * sizeof *reader->ranges);
}

void reel_reader_close(struct reel_reader *reader)
{
    if (!reader->memory)
        return;
    drop_reads(reader, reader->started);
    pool_free(reader->reel->means.pool, reader->memory);
    reader->memory = NULL;
}

static void start_reads(struct reel_reader *reader)
{
    const struct reel *reel = reader->reel;
    while (reader->started < reader->slots && reader->expected) {
        struct reel_range *range = &reader->ranges[0];
        uint64_t begin = range->begin - (reel->means.direct ? range->begin % SCRATCH_ALIGN : 0);
        range->begin = lesser(align_up(reel, range->end), begin + reel->means.buffer);
        unsigned slot = (reader->oldest + reader->started++) % reader->slots;
        couriers_read(reel->means.couriers, &reader->reads[slot], reel->file, begin,
                      buffer_at(reel, reader->memory, slot), range->begin - begin);
        if (range->begin >= range->end)
            drop_ranges(reader, 1);
    }
}

void reel_expect(struct reel_reader *reader, uint64_t begin, uint64_t end)
{
    if (begin >= end)
        return;
    if (reader->expected == REEL_SLOTS)
        drop_ranges(reader, 1);
    reader->ranges[reader->expected++] = (struct reel_range){begin, end};
    start_reads(reader);
}

/* Makes the read that holds `offset` the oldest, if that was expected. */
static bool advance_to(struct reel_reader *reader, uint64_t offset)
{
    for (unsigned age = 0; age < reader->started; age++) {
        const struct transfer *read = started_read(reader, age);
        if (offset - read->offset < read->length) {
            drop_reads(reader, age);
            start_reads(reader);
            return true;
        }
    }
    for (unsigned i = 0; i < reader->expected; i++) {
        if (offset >= reader->ranges[i].begin && offset < reader->ranges[i].end) {
            drop_reads(reader, reader->started);
            drop_ranges(reader, i);
            reader->ranges[0].begin = offset;
            start_reads(reader);
            return true;
        }
    }
    return false;
}

int reel_read(struct reel_reader *reader, uint64_t offset, void *bytes, size_t length)
{
    for (uint8_t *out = bytes; length;) {
        if (!advance_to(reader, offset))
            return scratch_read(reader->reel->file, offset, out, length);
        const struct transfer *read = started_read(reader, 0);
        TRY(couriers_wait(reader->reel->means.couriers, read));
        size_t step = lesser(length, read->offset + read->length - offset);
        memcpy(out, (const uint8_t *)read->bytes + (offset - read->offset), step);
        offset += step;
        out += step;
        length -= step;
    }
    return 0;
}
