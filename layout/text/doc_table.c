#include "layout/text/doc_table.h"

#include <xxhash.h>

#define STARTS "docs.starts"
#define BUCKETS "docs.buckets"
#define PLACES "docs.places"
#define RECORDS "docs.records"
#define NAMES "docs.names"
#define METADATA "docs.meta"

enum {
    VERSION = 1,
    VITAL = SECTION_TWICE | SECTION_TEXT,
    /* Finding pieces takes about 8 bytes for each, which stay in RAM if that is little. */
    RESIDENT_PIECES = 8192,
    RESIDENT_PIECE_LENGTH = 2048
};

/* ---- Records ---- */

size_t doc_record_encode(const struct doc_record *record, uint8_t *bytes)
{
    uint64_t seconds = (uint64_t)record->seconds;
    const uint64_t fields[] = {record->lines_before,
                               record->first_nul + 1,
                               record->flags,
                               record->mode,
                               seconds << 1 ^ -(seconds >> 63),
                               record->nanoseconds,
                               record->name_length,
                               record->note_length};
    uint8_t *out = bytes;
    for (size_t i = 0; i < sizeof fields / sizeof *fields; i++)
        out += store_varint(out, fields[i]);
    store_u64(out, record->hash);
    out += 8;
    if (record->name_length)
        out = mempcpy(out, record->name, record->name_length);
    if (record->note_length)
        out = mempcpy(out, record->note, record->note_length);
    if (record->metadata.length)
        out = mempcpy(out, record->metadata.bytes, record->metadata.length);
    return (size_t)(out - bytes);
}

bool doc_record_decode(const uint8_t *bytes, size_t size, struct doc_record *record)
{
    struct byte_reader in = {bytes, bytes + size, false};
    record->lines_before = take_varint(&in);
    record->first_nul = take_varint(&in) - 1;
    record->flags = (uint32_t)take_varint(&in);
    record->mode = (uint32_t)take_varint(&in);
    uint64_t folded = take_varint(&in);
    record->seconds = (int64_t)(folded >> 1 ^ -(folded & 1));
    record->nanoseconds = (uint32_t)take_varint(&in);
    record->name_length = take_varint(&in);
    record->note_length = take_varint(&in);
    record->hash = take_u64(&in);
    record->name = take_bytes(&in, record->name_length);
    record->note = take_bytes(&in, record->note_length);
    record->metadata = (struct value){in.next, (size_t)(in.end - in.next)};
    return !in.overrun && record->name_length <= DOC_MOST_NAME &&
           record->note_length <= DOC_MOST_NOTE;
}

uint32_t doc_name_hash(const void *name, size_t length)
{
    return (uint32_t)(XXH3_64bits(name, length) >> 32);
}

/* An entry of the name index: the name's hash, and then the piece. */
static uint64_t name_key(const void *name, size_t length, uint64_t number)
{
    return (uint64_t)doc_name_hash(name, length) << 32 | number;
}

/* About one piece starts in each bucket. */
static unsigned bucket_shift(uint64_t pieces, uint64_t length)
{
    return bit_length(length / pieces);
}

/* ---- Writing ---- */

int doc_table_begin(struct doc_table_writer *writer, struct segment_writer *segment,
                    uint64_t pieces, uint64_t length, uint64_t record_bytes, struct sorter *names)
{
    uint32_t resident = pieces <= RESIDENT_PIECES || length / pieces >= RESIDENT_PIECE_LENGTH
                            ? SECTION_RESIDENT
                            : 0;
    *writer = (struct doc_table_writer){
        .segment = segment, .names = names, .shift = bucket_shift(pieces, length)};
    TRY(section_begin(segment, RECORDS, VERSION, 1, VITAL, &writer->records));
    TRY(packed_begin(&writer->starts, segment, STARTS, bit_length(length + 1), VITAL | resident));
    TRY(packed_begin(&writer->buckets, segment, BUCKETS, bit_length(pieces - 1),
                     SECTION_TWICE | resident));
    return packed_begin(&writer->places, segment, PLACES, bit_length(record_bytes), VITAL);
}

static int put_metadata(struct doc_table_writer *writer, uint64_t number, struct value metadata)
{
    if (!writer->metadata.data && !metadata.length)
        return 0;
    if (!writer->metadata.data)
        TRY(value_store_begin(&writer->metadata, writer->segment, METADATA, SECTION_TEXT));
    while (writer->metadata.count < number)
        TRY(value_store_put(&writer->metadata, NULL, 0));
    return value_store_put(&writer->metadata, metadata.bytes, metadata.length);
}

int doc_table_put(struct doc_table_writer *writer, uint64_t length, const uint8_t *record,
                  size_t record_size, bool named)
{
    uint64_t number = writer->starts.count;
    packed_put(&writer->starts, writer->position);
    writer->position += length + 1;
    while (writer->buckets.count << writer->shift < writer->position)
        packed_put(&writer->buckets, number);
    packed_put(&writer->places, section_offset(writer->records));

    struct doc_record fields;
    if (!doc_record_decode(record, record_size, &fields))
        return error_set(ERROR_IO, "a scratch file came back changed");
    section_put(writer->records, record, record_size - fields.metadata.length);
    TRY(put_metadata(writer, number, fields.metadata));
    if (!named)
        return 0;
    uint64_t key = name_key(fields.name, fields.name_length, number);
    return sorter_put(writer->names, &key, 1);
}

int doc_table_end(struct doc_table_writer *writer)
{
    packed_put(&writer->buckets, writer->starts.count - 1);
    packed_put(&writer->starts, writer->position);
    packed_put(&writer->places, section_offset(writer->records));
    TRY(section_end(writer->records));
    TRY(packed_end(&writer->starts));
    TRY(packed_end(&writer->buckets));
    TRY(packed_end(&writer->places));
    if (writer->metadata.data)
        TRY(value_store_end(&writer->metadata));

    struct section_writer *names;
    TRY(section_begin(writer->segment, NAMES, VERSION, 8, SECTION_TWICE, &names));
    for (size_t count = 1; count;) {
        const uint64_t *keys;
        TRY(sorter_take(writer->names, &keys, &count));
        for (size_t i = 0; i < count; i++)
            section_put_u64(names, keys[i]);
    }
    return section_end(names);
}

/* ---- Positions ---- */

void doc_table_open(struct task *task, const struct segment *segment, uint64_t pieces,
                    uint64_t length, struct doc_table *table)
{
    *table = (struct doc_table){
        .pieces = pieces, .length = length, .shift = bucket_shift(pieces, length)};
    packed_open(task, segment, STARTS, &table->starts);
    packed_open(task, segment, BUCKETS, &table->buckets);
    packed_open(task, segment, PLACES, &table->places);
    table->records = segment_section(task, segment, RECORDS, VERSION, 1);
    table->names = segment_section(task, segment, NAMES, VERSION, 8);
    if (segment_has(segment, METADATA))
        value_store_open(task, segment, METADATA, &table->metadata);
    section_require(task, table->starts.section,
                    table->starts.count == pieces + 1 &&
                        table->starts.width == bit_length(length + 1) &&
                        table->places.count == pieces + 1 &&
                        (!table->metadata.data || table->metadata.count == pieces) &&
                        table->buckets.count == (length >> table->shift) + 2,
                    "it does not fit the manifest");
}

struct piece doc_table_piece(struct task *task, const struct doc_table *table, uint64_t number)
{
    if (table->pieces == 1 && !number)
        return (struct piece){0, 0, table->length};
    struct piece piece = {number, packed_get(task, &table->starts, number),
                          packed_get(task, &table->starts, number + 1) - 1};
    section_require(task, table->starts.section,
                    piece.start <= piece.end && piece.end <= table->length,
                    "a document lies outside the text");
    return piece;
}

struct piece doc_table_find(struct task *task, const struct doc_table *table, uint64_t position)
{
    if (table->pieces == 1)
        return (struct piece){0, 0, table->length};
    uint64_t low = packed_get(task, &table->buckets, position >> table->shift);
    uint64_t high = packed_get(task, &table->buckets, (position >> table->shift) + 1);
    while (low < high) {
        uint64_t middle = high - (high - low) / 2;
        bool started = packed_get(task, &table->starts, middle) <= position;
        low = started ? middle : low;
        high = started ? high : middle - 1;
    }
    struct piece piece = doc_table_piece(task, table, low);
    section_require(task, table->buckets.section, piece.start <= position && position <= piece.end,
                    "it leads to the wrong document");
    return piece;
}

void doc_table_prepare(struct task *task, const struct doc_table *table, const uint64_t *positions,
                       size_t count, uint64_t base)
{
    const struct section *starts = table->starts.section, *buckets = table->buckets.section;
    if (table->pieces == 1 || (section_is_loaded(starts) && section_is_loaded(buckets)))
        return;
    /* So many hits will soon need all of it, and sorted ones would ask for it a page at a time. */
    if ((starts->flags & SECTION_RESIDENT) && count >= section_pages(starts)) {
        section_want(task, buckets, 0, buckets->size);
        section_want(task, starts, 0, starts->size);
        return;
    }
    for (size_t i = 0; i < count; i++)
        packed_want(task, &table->buckets, (positions[i] - base) >> table->shift, 2);
    for (size_t i = 0; i < count; i++)
        packed_want(task, &table->starts,
                    packed_get(task, &table->buckets, (positions[i] - base) >> table->shift), 3);
}

/* ---- Records and names ---- */

void doc_table_want_place(struct task *task, const struct doc_table *table, uint64_t number)
{
    packed_want(task, &table->places, number, 2);
    if (table->pieces > 1)
        packed_want(task, &table->starts, number, 2);
}

static uint64_t record_place(struct task *task, const struct doc_table *table, uint64_t number,
                             size_t *size)
{
    uint64_t place = packed_get(task, &table->places, number);
    *size = packed_get(task, &table->places, number + 1) - place;
    section_require(task, table->places.section, *size <= 2 * DOC_MOST_STORED,
                    "a record is too long");
    return place;
}

void doc_table_want_record(struct task *task, const struct doc_table *table, uint64_t number)
{
    size_t size;
    uint64_t place = record_place(task, table, number, &size);
    section_want(task, table->records, place, size);
}

void *doc_table_record(struct task *task, const struct doc_table *table, uint64_t number,
                       struct doc_record *record)
{
    size_t size;
    uint64_t place = record_place(task, table, number, &size);
    uint8_t *bytes = task_alloc(task, size, 1);
    section_read(task, table->records, place, bytes, size);
    section_require(task, table->records, doc_record_decode(bytes, size, record),
                    "a record is malformed");
    record->metadata.length = 0; /* here, bytes after the note are for later versions */
    return bytes;
}

uint64_t doc_table_lines_before(struct task *task, const struct doc_table *table, uint64_t number)
{
    uint8_t bytes[VARINT_MAX]; /* every record is longer */
    if (!number)
        return 0;
    section_read(task, table->records, packed_get(task, &table->places, number), bytes,
                 sizeof bytes);
    return take_varint(&(struct byte_reader){bytes, bytes + sizeof bytes, false});
}

/* The first entry that is not below `key`. Hashes are uniform, so it is near where they predict. */
static uint64_t first_key_from(struct task *task, const struct section *names, uint64_t key)
{
    uint64_t count = names->size / 8, guess = (key >> 32) * min_u64(count, UINT32_MAX) >> 32;
    uint64_t low = guess, high = guess;
    for (uint64_t step = 16; low && section_u64(task, names, low - 1) >= key; step *= 4)
        low -= min_u64(low, step);
    for (uint64_t step = 16; high < count && section_u64(task, names, high) < key; step *= 4)
        high = min_u64(count, high + step);
    while (low < high) {
        uint64_t middle = low + (high - low) / 2;
        if (section_u64(task, names, middle) < key)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

bool doc_table_previous_named(struct task *task, const struct doc_table *table, uint32_t hash,
                              uint64_t *number)
{
    uint64_t first = (uint64_t)hash << 32,
             after = first_key_from(task, table->names, first + *number);
    uint64_t found = after ? section_u64(task, table->names, after - 1) - first : UINT64_MAX;
    if (found >= *number)
        return false;
    *number = found;
    return true;
}

bool doc_table_is_named(struct task *task, const struct doc_table *table, uint64_t number,
                        const void *name, size_t length)
{
    struct doc_record record;
    void *memory = doc_table_record(task, table, number, &record);
    bool same = record.name_length == length && (!length || !memcmp(record.name, name, length));
    task_free(task, memory);
    return same;
}

static uint64_t scrambled(uint64_t key)
{
    return XXH3_64bits(&key, sizeof key);
}

void doc_table_verify(struct task *task, const struct doc_table *table, uint64_t named)
{
    uint64_t next = 0, bucket = 0, keys = 0;
    for (uint64_t number = 0; number < table->pieces; number++) {
        struct piece piece = doc_table_piece(task, table, number);
        section_require(task, table->starts.section, piece.start == next, "documents overlap");
        for (next = piece.end + 1; bucket << table->shift < next; bucket++)
            section_require(task, table->buckets.section,
                            packed_get(task, &table->buckets, bucket) == number,
                            "it leads to the wrong document");
        struct doc_record record;
        void *memory = doc_table_record(task, table, number, &record);
        keys += number < named ? scrambled(name_key(record.name, record.name_length, number)) : 0;
        task_free(task, memory);
    }
    section_require(task, table->starts.section,
                    next == table->length + 1 &&
                        packed_get(task, &table->buckets, bucket) == table->pieces - 1,
                    "the documents do not cover the text");

    /* The sums agree only if the index holds exactly the keys that the records give. */
    for (uint64_t i = 0, last = 0; i < table->names->size / 8; i++) {
        uint64_t key = section_u64(task, table->names, i);
        section_require(task, table->names, !i || key > last, "it is out of order");
        keys -= scrambled(last = key);
    }
    section_require(task, table->names, !keys, "it does not match the documents' names");
}
