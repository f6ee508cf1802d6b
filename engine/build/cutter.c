#include "engine/build/cutter.h"

#include "engine/index/joining.h"
#include "engine/options.h"

enum {
    REPORT_EVERY = 4 << 20, /* bytes */
    DOCUMENT_WEIGHT = 256,  /* what a document counts as, in bytes, towards the next report */
    REPLAY_BUFFER = 256 << 10,
    NEARLY_FULL = 16, /* a gauge is, with one part in so many of its room left */
    LEAST_TO_SPLIT = LEAST_SEGMENT_SIZE / 2
};

static int seal(struct cutter *cutter, bool last);

static int report(struct cutter *cutter, uint64_t bytes)
{
    if ((cutter->unreported += bytes) < REPORT_EVERY)
        return 0;
    cutter->unreported = 0;
    return setup_report_input(cutter->setup, spool_length(&cutter->spool));
}

/* ---- Room in the segment ---- */

static int gauge_put(struct cutter *cutter, const uint8_t *bytes, size_t length)
{
    const struct kind *kind = cutter->setup->kind;
    if (!kind->gauge)
        return 0;
    cutter->gauge.means.memory = setup_pool_limit(cutter->setup); /* it may fall meanwhile */
    return kind->gauge(&cutter->gauge, bytes, length);
}

static int gauge_open(struct cutter *cutter)
{
    const struct setup *setup = cutter->setup;
    struct gauge *gauge = &cutter->gauge;
    *gauge = (struct gauge){.means = {setup->values, setup_pool_limit(setup),
                                      setup->options.threads, (uint32_t)setup->options.page_size},
                            .room = UINT64_MAX};
    pool_init(&gauge->pool, gauge->means.memory);
    TRY(gauge_put(cutter, NULL, 0));
    cutter->first_room = gauge->room;
    return 0;
}

/* Bytes that the open segment is sure to have room for. */
static uint64_t room_left(const struct cutter *cutter)
{
    uint64_t length = spool_length(&cutter->spool);
    return min_u64(cutter->limit - min_u64(cutter->limit, length), cutter->gauge.room);
}

/* Every seam costs every query two reads, so a segment may end early to avoid one. */
static bool ends_before(const struct cutter *cutter, uint64_t size_hint)
{
    uint64_t length = spool_length(&cutter->spool), room = room_left(cutter);
    if (room <= 1 || cutter->spool.pieces == VOLUME_MOST_PIECES)
        return true;
    if (size_hint < room)
        return false;
    /* A gauge's room is for the worst of texts, and a document that repeats others takes none. */
    if (cutter->gauge.room < cutter->first_room / NEARLY_FULL)
        return true;
    return size_hint <= cutter->limit && length + 1 + size_hint > cutter->limit &&
           length >= cutter->limit / 2;
}

/* ---- Documents ---- */

static int begin_piece(struct cutter *cutter)
{
    struct spool *spool = &cutter->spool;
    if (spool->pieces) {
        TRY(gauge_put(cutter, &(uint8_t){USUAL_SEPARATOR}, 1));
    } else {
        TRY(spool_open(spool, cutter->setup->scratch));
        TRY(gauge_open(cutter));
        spool->head_offset = cutter->offset;
        spool->head_lines = cutter->lines;
    }
    /* A document is cut only after its first byte. */
    cutter->gauge.room = max_u64(cutter->gauge.room, 1);
    spool_begin_piece(spool);
    return 0;
}

/* Ends the segment inside the open document. */
static int cut(struct cutter *cutter)
{
    struct spool *spool = &cutter->spool;
    cutter->offset += spool_length(spool) - spool->piece_start;
    cutter->lines += spool->histogram['\n'] - spool->piece_lines;
    TRY(spool_end_piece(spool, NULL));
    return seal(cutter, false);
}

int cutter_begin(struct cutter *cutter, uint64_t size_hint)
{
    if (cutter->spool.pieces && ends_before(cutter, size_hint))
        TRY(seal(cutter, false));
    TRY(begin_piece(cutter));
    return report(cutter, DOCUMENT_WEIGHT);
}

int cutter_write(struct cutter *cutter, const uint8_t *bytes, size_t length)
{
    while (length) {
        if (!room_left(cutter)) {
            TRY(cut(cutter));
            TRY(begin_piece(cutter));
        }
        size_t step = min_u64(min_u64(length, REPORT_EVERY), room_left(cutter));
        TRY(spool_write(&cutter->spool, bytes, step));
        TRY(gauge_put(cutter, bytes, step));
        TRY(report(cutter, step));
        bytes += step;
        length -= step;
    }
    return 0;
}

int cutter_end(struct cutter *cutter, const struct doc_record *record)
{
    cutter->offset = cutter->lines = 0;
    return spool_end_piece(&cutter->spool, record);
}

struct cutter_mark cutter_mark(const struct cutter *cutter)
{
    struct cutter_mark mark;
    mark.sealed = cutter->sealed;
    spool_mark(&cutter->spool, &mark.spool);
    return mark;
}

/* The gauge goes on counting what is forgotten, which can only end the segment early. */
bool cutter_rewind(struct cutter *cutter, const struct cutter_mark *mark)
{
    if (cutter->sealed != mark->sealed)
        return false;
    if (mark->spool.pieces)
        spool_rewind(&cutter->spool, &mark->spool);
    else
        cutter_close(cutter);
    return true;
}

int cutter_finish(struct cutter *cutter)
{
    return cutter->spool.pieces ? seal(cutter, true) : 0;
}

void cutter_close(struct cutter *cutter)
{
    spool_close(&cutter->spool);
    pool_clear(&cutter->gauge.pool);
}

/* ---- Full segments ---- */

static int replay(struct spool *spool, struct cutter *into)
{
    struct spool_reader reader;
    uint8_t *buffer;
    TRY(spool_reader_init(&reader, spool, &spool->pool));
    POOL_NEW(&spool->pool, buffer, REPLAY_BUFFER);
    for (uint64_t i = 0, position = 0; i < spool->pieces; i++, position++) {
        TRY(spool_reader_next(&reader));
        TRY(cutter_begin(into, QUIRE_AUTO));
        for (uint64_t end = position + reader.entry.length, step; position < end;
             position += step) {
            step = min_u64(REPLAY_BUFFER, end - position);
            TRY(scratch_read(spool->text.file, position, buffer, step));
            TRY(cutter_write(into, buffer, step));
        }
        struct doc_record record;
        if (!reader.entry.ends ||
            !doc_record_decode(reader.record, reader.entry.record_size, &record))
            return cut(into);
        TRY(cutter_end(into, &record));
    }
    return seal(into, false);
}

/* For a text that turns out to need more memory than its kind usually does. */
static int split(struct cutter *cutter)
{
    struct spool *spool = &cutter->spool;
    char size[16];
    setup_notice(cutter->setup, "a segment of %s is cut in two: %s",
                 size_text(spool_length(spool), size), quire_last_error());
    struct cutter halves = {cutter->setup,
                            cutter->target,
                            cutter->volumes,
                            cutter->dictionary,
                            spool_length(spool) / 2 + 2,
                            .cautioned = cutter->cautioned,
                            .offset = spool->head_offset,
                            .lines = spool->head_lines};
    int code = replay(spool, &halves);
    cutter_close(&halves);
    cutter->limit = halves.limit; /* what follows is probably as hard */
    return code;
}

static uint64_t dictionary_limit(const struct cutter *cutter, uint64_t length, bool last)
{
    const struct dictionary_share *share = cutter->dictionary;
    if (share->text_left == QUIRE_AUTO)
        return last ? share->left : share->left / (cutter->setup->segments_done + 2);
    if (length >= share->text_left)
        return last ? share->left : share->left / 2;
    return (uint64_t)((double)share->left * (double)length / (double)share->text_left);
}

/* Before the segment is built, so that the user can still think again. */
static void caution(struct cutter *cutter, uint64_t length)
{
    struct setup *setup = cutter->setup;
    if (cutter->cautioned || !setup->kind->caution)
        return;
    char size[16];
    const char *text =
        setup->kind->caution(setup->values, length, setup_base_options(setup).scan_memory);
    if (text)
        setup_notice(setup, "a segment of %s %s", size_text(length, size), text);
    cutter->cautioned = text != NULL;
}

static int seal(struct cutter *cutter, bool last)
{
    struct setup *setup = cutter->setup;
    struct dictionary_share *share = cutter->dictionary;
    uint64_t length = spool_length(&cutter->spool);
    struct volume_entry entry;
    pool_clear(&cutter->gauge.pool);
    caution(cutter, length);
    cutter->sealed++;
    int code = volume_build(setup, cutter->target, &cutter->spool,
                            dictionary_limit(cutter, length, last), &entry);
    if (code == ERROR_BUDGET && length >= LEAST_TO_SPLIT) {
        code = split(cutter);
    } else if (!code) {
        code = volume_list_add(cutter->volumes, &cutter->target->pool, &entry, 1);
        share->left -= min_u64(share->left, entry.dictionary_bytes);
        if (share->text_left != QUIRE_AUTO)
            share->text_left -= min_u64(share->text_left, length - (entry.pieces - 1));
        setup->segments_done++;
        setup->bytes_done += length;
    }
    spool_close(&cutter->spool);
    return code;
}
