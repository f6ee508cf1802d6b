/* Frames that libzstd makes, at every level and of every shape, and damaged copies of them. */
#include <stdlib.h>
#include <zstd.h>

#include "layout/text/zstd/frame.h"
#include "layout/text/zstd/train.h"
#include "tests/support/model.h"

enum {
    HEADER = 6,
    DICTIONARY = 8000,
    SAMPLES = 64,
    SAMPLE = 1024,
    SHAPES = 6
};

static struct rig {
    ZSTD_CCtx *encoder;
    ZSTD_DCtx *peer;
    struct zstd_workspace *workspace;
    uint8_t *out, *bytes; /* the latter are the dictionary's, with its margins */
    size_t size;
    struct zstd_dictionary dictionary;
    uint8_t text[ZSTD_MOST_TEXT], packed[2 * ZSTD_MOST_TEXT];
} rig;

static void make_text(uint8_t *text, size_t length, unsigned shape, uint64_t *seed)
{
    fill_with_prose(text, length, seed);
    uint64_t letters = 1 + random_below(seed, shape == 1 ? 4 : 200);
    for (size_t at = 0, run; shape && at < length; at += run) {
        run = min_u64(length - at, 1 + random_below(seed, shape == 5 ? 5000 : 60));
        size_t period = 1 + random_below(seed, 20), back = 1 + random_below(seed, rig.size + 1);
        for (size_t i = at; i < at + run; i++) {
            if (shape <= 2 || (run % 3 == 0 && shape == 5))
                text[i] = (uint8_t)random_below(seed, 1 + random_below(seed, letters));
            else if (run % 2 && i >= period)
                text[i] = text[i - period];
            else if (shape == 4 && back <= rig.size) /* from the dictionary, and on past its end */
                text[i] = i - at < back % 50
                              ? rig.bytes[ZSTD_MARGIN + rig.size - back % 50 + i - at]
                              : text[i - at - back % 50];
        }
    }
}

/* 0 for none, 1 for plain text, and 2 for one with codes. */
static const struct zstd_dictionary *use_dictionary(unsigned sort, uint64_t *seed)
{
    static uint8_t samples[SAMPLES * SAMPLE];
    struct pool pool;
    pool_init(&pool, UINT64_MAX);
    fill_with_prose(samples, sizeof samples, seed);
    for (size_t i = 0; i < 256; i++)
        samples[i * 200] = (uint8_t)i;
    rig.size = sort ? DICTIONARY : 0;
    memcpy(rig.bytes + ZSTD_MARGIN, samples, rig.size);
    if (sort == 2) {
        assert_ok(zstd_train(&pool, (struct zstd_samples){samples, SAMPLES, SAMPLE},
                             rig.bytes + ZSTD_MARGIN, &rig.size));
        assert_in_range(rig.size, DICTIONARY / 2, DICTIONARY);
    }
    assert_true(zstd_dictionary_read(&rig.dictionary, rig.bytes + ZSTD_MARGIN, rig.size));
    assert_int_equal(rig.dictionary.has_codes, sort == 2);
    return sort ? &rig.dictionary : NULL;
}

/* A text in one block or several. Its stored length is 0 if it did not shrink enough. */
static struct zstd_frame make_frame(uint64_t *seed)
{
    size_t length = 1 + random_below(seed, (uint64_t)ZSTD_MOST_TEXT >> random_below(seed, 8));
    make_text(rig.text, length, (unsigned)random_below(seed, SHAPES), seed);
    ZSTD_CCtx_reset(rig.encoder, ZSTD_reset_session_and_parameters);
    ZSTD_CCtx_setParameter(rig.encoder, ZSTD_c_compressionLevel,
                           (const int[]){-5, 1, 3, 3, 3, 7, 16}[random_below(seed, 7)]);
    ZSTD_CCtx_setParameter(rig.encoder, ZSTD_c_contentSizeFlag, 0);
    ZSTD_CCtx_setParameter(rig.encoder, ZSTD_c_dictIDFlag, 0);
    ZSTD_CCtx_setPledgedSrcSize(rig.encoder, length);
    ZSTD_CCtx_loadDictionary(rig.encoder, rig.bytes + ZSTD_MARGIN, rig.size);
    ZSTD_outBuffer out = {rig.packed, sizeof rig.packed, 0};
    for (ZSTD_inBuffer in = {rig.text, 0, 0}; in.size < length;) {
        in.size = min_u64(length, in.size + 1 + random_below(seed, 3 * length));
        assert_int_equal(ZSTD_compressStream2(rig.encoder, &out, &in,
                                              in.size < length ? ZSTD_e_flush : ZSTD_e_end),
                         0);
    }
    size_t stored = out.pos - HEADER;
    return (struct zstd_frame){rig.packed + HEADER, stored <= ZSTD_MOST_STORED ? stored : 0,
                               length};
}

/* At the end of its allocation, so that AddressSanitizer sees a write too many. */
static uint8_t *room_for(struct zstd_frame frame)
{
    return rig.out + ZSTD_MOST_TEXT - frame.length;
}

static void every_prefix_and_stretch_comes_back(void **state)
{
    (void)state;
    size_t tried = 0, picked = 0, asked = 0, decoded = 0;
    for (uint64_t seed = 1, sort = 0; sort < 3; sort++) {
        const struct zstd_dictionary *dictionary = use_dictionary((unsigned)sort, &seed);
        for (size_t trial = 0; trial < 500; trial++) {
            struct zstd_frame frame = make_frame(&seed);
            for (size_t i = 0; frame.stored_length && i < 4; i++, tried++) {
                size_t needed = i ? 1 + random_below(&seed, frame.length) : frame.length;
                uint8_t *out = memset(room_for(frame), 0, frame.length);
                size_t got = zstd_frame_decode(rig.workspace, dictionary, &frame, needed, out);
                assert_in_range(got, needed, frame.length);
                assert_true(!memcmp(out, rig.text, got));
                size_t from = needed - 1 - random_below(&seed, min_u64(needed, 100));
                if (zstd_frame_pick(rig.workspace, dictionary, &frame, from, needed, out)) {
                    assert_true(!memcmp(out, rig.text + from, needed - from));
                    picked++;
                }
                asked += needed;
                decoded += got;
            }
        }
    }
    assert_true(tried > 5000 && picked > 2000);
    assert_true(decoded < asked + asked / 4);
}

/* libzstd overlooks a few kinds of damage, but what both accept they must read alike. */
static void damage_is_refused_or_read_as_libzstd_does(void **state)
{
    (void)state;
    size_t refused = 0, agreed = 0;
    for (uint64_t seed = 2, sort = 0; sort < 3; sort++) {
        const struct zstd_dictionary *dictionary = use_dictionary((unsigned)sort, &seed);
        for (size_t trial = 0; trial < 100; trial++) {
            struct zstd_frame frame = make_frame(&seed);
            for (size_t i = 0; frame.stored_length && i < 60; i++) {
                uint8_t *byte =
                    rig.packed + HEADER +
                    random_below(&seed, min_u64(frame.stored_length, i % 2 ? 40 : 9999));
                uint8_t flip = (uint8_t)(1 + random_below(&seed, 255)), *out = room_for(frame);
                *byte ^= flip;
                uint8_t tail[40];
                size_t from = frame.length - min_u64(frame.length, sizeof tail);
                bool picked =
                    zstd_frame_pick(rig.workspace, dictionary, &frame, from, frame.length, tail);
                if (!zstd_frame_decode(rig.workspace, dictionary, &frame, frame.length, out)) {
                    refused++;
                } else if (ZSTD_decompress_usingDict(rig.peer, rig.text, frame.length, rig.packed,
                                                     HEADER + frame.stored_length,
                                                     rig.bytes + ZSTD_MARGIN,
                                                     rig.size) == frame.length) {
                    assert_true(!memcmp(out, rig.text, frame.length));
                    assert_true(!picked || !memcmp(tail, out + from, frame.length - from));
                    agreed++;
                }
                *byte ^= flip;
            }
        }
    }
    assert_true(refused > 5000 && agreed > 1000);
}

static void damaged_dictionaries_stay_in_bounds(void **state)
{
    (void)state;
    uint64_t seed = 3;
    size_t refused = 0;
    use_dictionary(2, &seed);
    for (size_t trial = 0; trial < 50; trial++) {
        struct zstd_frame frame = make_frame(&seed);
        for (size_t i = 0; i < 60; i++) {
            uint8_t *byte = rig.bytes + ZSTD_MARGIN + random_below(&seed, 200), was = *byte;
            *byte = (uint8_t)random_next(&seed);
            if (zstd_dictionary_read(&rig.dictionary, rig.bytes + ZSTD_MARGIN,
                                     i % 4 ? rig.size : random_below(&seed, 200)))
                assert_in_range(zstd_frame_decode(rig.workspace, &rig.dictionary, &frame,
                                                  frame.length, room_for(frame)),
                                0, frame.length);
            else
                refused++;
            *byte = was;
        }
    }
    assert_true(refused > 300);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_prefix_and_stretch_comes_back),
                                       cmocka_unit_test(damage_is_refused_or_read_as_libzstd_does),
                                       cmocka_unit_test(damaged_dictionaries_stay_in_bounds)};
    rig.encoder = ZSTD_createCCtx();
    rig.peer = ZSTD_createDCtx();
    rig.workspace = must_alloc(1, sizeof *rig.workspace);
    rig.out = must_alloc(ZSTD_MOST_TEXT + ZSTD_MARGIN, 1);
    rig.bytes = must_alloc(DICTIONARY + 2 * ZSTD_MARGIN, 1);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
