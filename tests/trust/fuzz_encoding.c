/* Telling and converting encodings, and the other functions that look at a file's raw bytes. */
#include "tests/trust/fuzz.h"
#include "tools/lib/formats/detector.h"
#include "tools/lib/formats/escape.h"
#include "tools/lib/formats/packing.h"

static uint32_t detect(const uint8_t *bytes, size_t size, size_t piece)
{
    struct detector detector = {0};
    for (size_t done = 0; done < size; done += piece)
        detector_feed(&detector, bytes + done, piece_length(size - done, piece));
    return detector_result(&detector);
}

static void check_decoding(uint32_t encoding, const uint8_t *bytes, size_t size, size_t piece)
{
    struct buffer whole = {0}, cut = {0};
    struct transcoder transcoder = {.encoding = encoding};
    for (size_t done = 0; done < size; done += piece)
        insist(transcoder_feed(&transcoder, bytes + done, piece_length(size - done, piece), &cut));
    insist(transcoder_finish(&transcoder, &cut) && encoding_to_utf8(encoding, bytes, size, &whole));
    insist(!whole.length || utf8_valid_prefix(whole.bytes, whole.length) == whole.length);
    insist_equal(&whole, &cut);
}

static void check_round_trip(uint32_t encoding, const uint8_t *bytes, size_t size)
{
    struct buffer text = {0}, encoded = {0}, back = {0};
    if (encoding_from_utf8(encoding, bytes, size, &encoded) && size) {
        insist(buffer_add(&text, bytes, size) &&
               encoding_to_utf8(encoding, encoded.bytes, encoded.length, &back));
        insist_equal(&text, &back);
    }
    buffer_release(&encoded);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    static const uint32_t encodings[] = {QUIRE_DOCUMENT_UTF16LE, QUIRE_DOCUMENT_UTF16BE,
                                         QUIRE_DOCUMENT_WINDOWS_1252};
    size_t piece = 1 + size % 7, length = size;
    insist(detect(bytes, size, size) == detect(bytes, size, piece));
    for (size_t i = 0; i < sizeof encodings / sizeof *encodings; i++) {
        check_decoding(encodings[i], bytes, size, piece);
        check_round_trip(encodings[i], bytes, size);
    }
    insist(packing_of("file", bytes, size) <= PACKING_ZIP);
    insist(printable_prefix(bytes, size, '\\') <= size);
    struct buffer digits = {0};
    if (size && buffer_add(&digits, bytes, size) && hex_decode(digits.bytes, &length))
        insist(length <= size / 2);
    buffer_release(&digits);
    return 0;
}
