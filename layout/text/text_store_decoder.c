#include "layout/text/text_store_decoder.h"

#include <stdlib.h>

enum {
    FRAMES_BEFORE_COPY = 32 /* about what it takes for a copy of the dictionary to pay */
};

static void *create(void)
{
    struct text_decoder *decoder = malloc(sizeof *decoder);
    if (!decoder)
        return NULL;
    memset(decoder, 0, offsetof(struct text_decoder, texts));
    decoder->zstd = ZSTD_createDCtx();
    if (decoder->zstd)
        return decoder;
    free(decoder);
    return NULL;
}

static void destroy(void *object)
{
    struct text_decoder *decoder = object;
    for (unsigned i = 0; i < OWN_DICTIONARIES; i++)
        text_dictionary_free(decoder->dictionaries[i].copy);
    ZSTD_freeDCtx(decoder->zstd);
    free(decoder);
}

const struct task_local text_decoder_type = {create, destroy};

/* NULL until a copy is worth making, and if there is no memory for one. */
static struct text_dictionary *own_copy(struct text_decoder *decoder, uint64_t store,
                                        const struct text_dictionary *shared)
{
    struct own_dictionary *own = &decoder->dictionaries[store % OWN_DICTIONARIES];
    if (own->store != store) {
        text_dictionary_free(own->copy);
        *own = (struct own_dictionary){.store = store};
    }
    if (++own->frames == FRAMES_BEFORE_COPY)
        own->copy = text_dictionary_make(shared->bytes, shared->size);
    return own->copy;
}

static bool decode(struct text_decoder *decoder, uint64_t store,
                   const struct text_dictionary *shared, const struct text_frame *frame,
                   uint8_t *out)
{
    struct text_dictionary *own = shared ? own_copy(decoder, store, shared) : NULL;
    if (!own)
        return text_frame_decode(decoder->zstd, shared, frame, out);
    if (!text_frame_decode(decoder->zstd, own, frame, own->bytes + own->size))
        return false;
    memcpy(out, own->bytes + own->size, frame->length);
    return true;
}

const uint8_t *text_decoder_get(struct text_decoder *decoder, struct frame_key key,
                                const struct text_dictionary *dictionary,
                                const struct text_frame *frame)
{
    if (frame->stored_length == frame->length)
        return frame->stored;
    for (unsigned i = 0; i < KEPT_FRAMES; i++)
        if (decoder->keys[i].frame == key.frame && decoder->keys[i].store == key.store)
            return decoder->texts[i];
    unsigned slot = decoder->oldest++ % KEPT_FRAMES;
    bool sound = decode(decoder, key.store, dictionary, frame, decoder->texts[slot]);
    decoder->keys[slot] = sound ? key : (struct frame_key){0};
    return sound ? decoder->texts[slot] : NULL;
}
