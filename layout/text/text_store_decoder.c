#include "layout/text/text_store_decoder.h"

#include <stdlib.h>

static void *create(void)
{
    struct text_decoder *decoder = malloc(sizeof *decoder);
    if (decoder)
        memset(decoder, 0, offsetof(struct text_decoder, workspace));
    return decoder;
}

static void destroy(void *decoder)
{
    free(decoder);
}

const struct task_local text_decoder_type = {create, destroy};

const uint8_t *text_decoder_get(struct text_decoder *decoder, struct frame_key key,
                                const struct zstd_dictionary *dictionary,
                                const struct zstd_frame *frame, size_t from, size_t needed)
{
    if (frame->stored_length == frame->length)
        return frame->stored + from;
    unsigned slot = 0;
    while (slot < KEPT_FRAMES &&
           (decoder->keys[slot].frame != key.frame || decoder->keys[slot].store != key.store))
        slot++;
    bool is_new = slot == KEPT_FRAMES;
    if (is_new) {
        slot = decoder->oldest++ % KEPT_FRAMES;
        decoder->keys[slot] = key;
        decoder->lengths[slot] = 0;
    }
    if (is_new && needed - from <= MOST_PICKED &&
        zstd_frame_pick(&decoder->workspace, dictionary, frame, from, needed, decoder->picked))
        return decoder->picked;
    /* A frame that is come back to is decoded whole, so that there is no third time. */
    if (decoder->lengths[slot] < needed)
        decoder->lengths[slot] =
            zstd_frame_decode(&decoder->workspace, dictionary, frame,
                              is_new ? needed : frame->length, decoder->texts[slot]);
    return decoder->lengths[slot] ? decoder->texts[slot] + from : NULL;
}
