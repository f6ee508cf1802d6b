/*
 * Writes the text store: trains a dictionary on a sample, then compresses a chunk on each thread
 * at a time. Chunks are independent, so the result does not depend on the number of threads.
 */
#include "io/base/machine.h"
#include "layout/succinct/packed.h"
#include "layout/text/text_store.h"
#include "layout/text/text_store_format.h"
#include "layout/text/zstd/train.h"

enum {
    DICTIONARY_SIZE = 8 * TEXT_BLOCK, /* a one-shot query reads all of it */
    DICTIONARY_WORTHWHILE = 2 << 20,  /* a shorter text saves less than the two copies take */
    SAMPLE_SIZE = 2048,
    SAMPLES = 512,
    SAMPLE_SHARE = 16, /* at most one byte in this many is sampled */
    DIRECTORY_FLAGS = SECTION_RESIDENT | SECTION_TWICE | SECTION_TEXT
};

/* A chunk on its way. */
struct slot {
    struct text_encoder encoder;
    uint8_t *text, *blocks;
    uint32_t *starts;
    size_t block_count;
};

struct writer {
    const struct text_store_source *source;
    ZSTD_CDict *dictionary;
    struct slot *slots;
    unsigned slot_count;
    uint64_t first_chunk; /* the one in slot 0 */
    struct section_writer *blocks;
    struct packed_writer chunks, starts;
};

/* *size stays 0 where there is nothing to learn. */
static int train(const struct text_store_source *source, uint8_t *samples, uint8_t *dictionary,
                 size_t *size)
{
    size_t count = min_u64(SAMPLES, source->length / SAMPLE_SHARE / SAMPLE_SIZE),
           room = DICTIONARY_SIZE;
    for (size_t i = 0; i < count; i++)
        TRY(scratch_read(source->text, source->length / count * i, samples + i * SAMPLE_SIZE,
                         SAMPLE_SIZE));
    TRY(zstd_train(source->pool, (struct zstd_samples){samples, count, SAMPLE_SIZE}, dictionary,
                   &room));
    *size = room;
    return 0;
}

static int write_dictionary(struct writer *writer, struct segment_writer *segment)
{
    const struct text_store_source *source = writer->source;
    struct section_writer *section;
    TRY(section_begin(segment, TEXT_DICTIONARY, TEXT_VERSION, 1, DIRECTORY_FLAGS, &section));
    if (source->length >= DICTIONARY_WORTHWHILE) {
        uint8_t *dictionary;
        size_t size = 0;
        POOL_NEW(source->pool, dictionary, DICTIONARY_SIZE + SAMPLES * SAMPLE_SIZE);
        int code = train(source, dictionary + DICTIONARY_SIZE, dictionary, &size);
        section_put(section, dictionary, size);
        if (size && !(writer->dictionary = text_encoder_dictionary(dictionary, size)))
            code = error_set(ERROR_MEMORY, "out of memory for the text's dictionary");
        pool_free(source->pool, dictionary);
        TRY(code);
    }
    return section_end(section);
}

static int make_slots(struct writer *writer, uint64_t chunk_count)
{
    struct pool *pool = writer->source->pool;
    unsigned count = min_u64(max_u64(writer->source->threads, 1), chunk_count);
    size_t length = min_u64(writer->source->length, TEXT_CHUNK);
    size_t blocks = divide_up(length, TEXT_BLOCK_LEAST);
    POOL_ZERO(pool, writer->slots, count);
    writer->slot_count = count;
    for (struct slot *slot = writer->slots; slot < writer->slots + count; slot++) {
        POOL_NEW(pool, slot->text, length);
        POOL_NEW(pool, slot->blocks, blocks * TEXT_BLOCK);
        POOL_NEW(pool, slot->starts, blocks);
        TRY(text_encoder_init(&slot->encoder, writer->dictionary));
    }
    return 0;
}

static void release(struct writer *writer)
{
    struct pool *pool = writer->source->pool;
    for (unsigned i = 0; i < writer->slot_count; i++) {
        struct slot *slot = &writer->slots[i];
        ZSTD_freeCCtx(slot->encoder.zstd);
        pool_free(pool, slot->text);
        pool_free(pool, slot->blocks);
        pool_free(pool, slot->starts);
    }
    pool_free(pool, writer->slots);
    ZSTD_freeCDict(writer->dictionary);
}

static int compress_chunk(void *context, uint64_t item, unsigned thread)
{
    (void)thread;
    struct writer *writer = context;
    struct slot *slot = &writer->slots[item];
    uint64_t from = (writer->first_chunk + item) * TEXT_CHUNK;
    size_t length = min_u64(writer->source->length - from, TEXT_CHUNK);
    TRY(scratch_read(writer->source->text, from, slot->text, length));
    slot->encoder.ratio = 3;
    slot->block_count = 0;
    for (size_t done = 0, taken; done < length; done += taken) {
        TRY(text_block_encode(&slot->encoder, slot->text + done, length - done,
                              slot->blocks + slot->block_count * TEXT_BLOCK, &taken));
        slot->starts[slot->block_count++] = (uint32_t)done;
    }
    return 0;
}

static void put_chunk(struct writer *writer, const struct slot *slot)
{
    if (writer->starts.count)
        packed_put(&writer->chunks, writer->starts.count);
    for (size_t i = 0; i < slot->block_count; i++)
        packed_put(&writer->starts, slot->starts[i]);
    section_put(writer->blocks, slot->blocks, slot->block_count * TEXT_BLOCK);
}

static int write_blocks(struct writer *writer, struct segment_writer *segment)
{
    const struct text_store_source *source = writer->source;
    uint64_t chunk_count = divide_up(source->length, TEXT_CHUNK);
    uint64_t most_blocks = source->length / TEXT_BLOCK_LEAST + chunk_count;
    unsigned start_width = most_blocks > 1 ? bit_length(TEXT_CHUNK - 1) : 0;
    TRY(make_slots(writer, chunk_count));
    TRY(section_begin(segment, TEXT_BLOCKS, TEXT_VERSION, TEXT_BLOCK, SECTION_TEXT,
                      &writer->blocks));
    TRY(packed_begin(&writer->chunks, segment, TEXT_CHUNKS, bit_length(most_blocks),
                     DIRECTORY_FLAGS));
    TRY(packed_begin(&writer->starts, segment, TEXT_STARTS, start_width, DIRECTORY_FLAGS));
    while (writer->first_chunk < chunk_count) {
        uint64_t count = min_u64(writer->slot_count, chunk_count - writer->first_chunk);
        TRY(parallel_each(count, count, compress_chunk, writer));
        for (uint64_t i = 0; i < count; i++)
            put_chunk(writer, &writer->slots[i]);
        TRY(segment_writer_status(segment));
        writer->first_chunk += count;
        if (source->report)
            TRY(source->report(source->context,
                               min_u64(writer->first_chunk * TEXT_CHUNK, source->length)));
    }
    TRY(section_end(writer->blocks));
    TRY(packed_end(&writer->chunks));
    return packed_end(&writer->starts);
}

int text_store_write(struct segment_writer *segment, const struct text_store_source *source)
{
    struct writer writer = {.source = source};
    int code = write_dictionary(&writer, segment);
    if (!code)
        code = write_blocks(&writer, segment);
    release(&writer);
    return code;
}
