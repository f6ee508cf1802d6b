#include "tools/lib/formats/detector.h"

#include <string.h>

#define BLOCK 64
#define STRAYS_PER_CHARACTER 8 /* Windows-1252 spells a UTF-8 character now and then, by chance */

/* Text has no control but BEL to CR, SUB and ESC. Free of branches, for the vectoriser. */
static inline uint8_t is_binary(uint8_t byte)
{
    return (byte < ' ') & ((uint8_t)(byte - '\a') > '\r' - '\a') & ((uint8_t)(byte - 0x1A) > 1);
}

static bool is_ascii_text(const uint8_t block[BLOCK])
{
    uint8_t other = 0;
    for (size_t i = 0; i < BLOCK; i++)
        other |= is_binary(block[i]) | (block[i] & 0x80);
    return !other;
}

static void take_byte(struct detector *detector, uint8_t byte)
{
    detector->not_windows_1252 |= is_binary(byte) || !windows_1252_defines(byte);
    western_take(&detector->western, byte);
    if (!utf8_continues(byte)) {
        detector->strays += detector->partial_length;
        detector->partial_length = 0;
    }
    if (byte < 0x80)
        return;

    detector->partial[detector->partial_length++] = byte;
    if (detector->partial_length < utf8_length(detector->partial[0]))
        return;
    uint32_t code;
    if (utf8_read(detector->partial, detector->partial_length, &code))
        detector->characters++;
    else
        detector->strays += detector->partial_length;
    detector->partial_length = 0;
}

void detector_feed(struct detector *detector, const void *bytes, size_t length)
{
    if (detector->length < ENCODING_START && length > 0) {
        size_t room = ENCODING_START - detector->length;
        memcpy(detector->start + detector->length, bytes, length < room ? length : room);
    }
    detector->length += length;

    for (size_t done = 0; done < length && !detector->not_windows_1252; done += BLOCK) {
        const uint8_t *block = (const uint8_t *)bytes + done;
        size_t n = length - done < BLOCK ? length - done : BLOCK;
        if (n == BLOCK && detector->partial_length == 0 && is_ascii_text(block)) {
            /* Of plain ASCII, only what may lie next to other bytes matters. */
            western_take(&detector->western, block[0]);
            western_take(&detector->western, block[BLOCK - 1]);
            continue;
        }
        for (size_t i = 0; i < n; i++)
            take_byte(detector, block[i]);
    }
}

uint32_t detector_result(const struct detector *detector)
{
    size_t known = detector->length < ENCODING_START ? detector->length : ENCODING_START;
    uint32_t encoding = detector->length % 2 ? encoding_from_mark(detector->start, known)
                                             : encoding_from_start(detector->start, known);
    if (encoding || detector->not_windows_1252 || !western_result(detector->western))
        return encoding;
    uint64_t strays = detector->strays + detector->partial_length;
    return strays > STRAYS_PER_CHARACTER * detector->characters ? QUIRE_DOCUMENT_WINDOWS_1252 : 0;
}
