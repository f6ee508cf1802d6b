#include "layout/text/zstd/tables.h"

enum {
    MOST_SYMBOLS = 53,
    RARE = -1, /* a share of less than one state */
    WEIGHTS_LARGEST_LOG = 6
};

/* What an FSE code's symbols stand for: ranges that follow one another from `least` on. */
struct alphabet {
    unsigned symbols, largest_log, least;
    uint8_t range_bits[MOST_SYMBOLS];
};

/* How many of the 2^log states each symbol has. */
struct shares {
    unsigned log, symbols;
    int16_t of[MOST_SYMBOLS];
};

// clang-format off
static const struct alphabet alphabets[SEQUENCE_FIELDS] = {
    [FIELD_LITERALS] = {36, 9, 0, {[16] = 1, 1, 1, 1, 2, 2, 3, 3, 4, 6, 7, 8, 9, 10, 11, 12, 13, 14,
                                   15, 16}},
    [FIELD_OFFSET] = {32, 8, 1, {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18,
                                 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31}},
    [FIELD_MATCH] = {53, 9, 3, {[32] = 1, 1, 1, 1, 2, 2, 3, 3, 4, 4, 5, 7, 8, 9, 10, 11, 12, 13, 14,
                                15, 16}},
};

static const struct shares predefined[SEQUENCE_FIELDS] = {
    [FIELD_LITERALS] = {6, 36, {4, 3, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 1, 1, 1, 2, 2, 2, 2, 2, 2, 2,
                                2, 2, 3, 2, 1, 1, 1, 1, 1, RARE, RARE, RARE, RARE}},
    [FIELD_OFFSET] = {5, 29, {1, 1, 1, 1, 1, 1, 2, 2, 2, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1,
                              1, RARE, RARE, RARE, RARE, RARE}},
    [FIELD_MATCH] = {6, 53, {1, 4, 3, 2, 2, 2, 2, 2, 2, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1,
                             1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, RARE,
                             RARE, RARE, RARE, RARE, RARE, RARE}},
};
// clang-format on

static const struct alphabet weight_alphabet = {HUFFMAN_LONGEST + 1, WEIGHTS_LARGEST_LOG, 0, {0}};

/* ---- FSE ---- */

static uint32_t forward_peek(const uint8_t *bytes, size_t at, unsigned count)
{
    return load_u32(bytes + at / 8) >> at % 8 & ((1u << count) - 1);
}

/* Each share is written in just enough bits for the states that are left, and small ones in fewer.
 */
static bool read_shares(struct shares *shares, const struct alphabet *alphabet,
                        struct byte_reader *in)
{
    const uint8_t *bytes = in->next;
    size_t at = 4, end = 8 * (size_t)(in->end - bytes);
    *shares = (struct shares){.log = 5 + forward_peek(bytes, 0, 4)};
    if (shares->log > alphabet->largest_log)
        return false;
    for (unsigned left = 1u << shares->log; left;) {
        if (at >= end || shares->symbols >= alphabet->symbols)
            return false;
        unsigned low = bit_length((left + 1) / 2), width = low + 1, half = 1u << low;
        unsigned short_ones = 2 * half - left - 2, value = forward_peek(bytes, at, width);
        bool is_short = value % half < short_ones;
        value = is_short ? value % half : value < half ? value : value - short_ones;
        at += width - is_short;
        shares->of[shares->symbols++] = (int16_t)((int)value - 1);
        left -= value ? value - 1 : 1;
        for (unsigned zeros = 3; value == 1 && zeros == 3 && at < end; at += 2)
            shares->symbols += zeros = forward_peek(bytes, at, 2);
    }
    return take_bytes(in, divide_up(at, 8));
}

static void fse_table_make(struct fse_table *table, const struct alphabet *alphabet,
                           const struct shares *shares)
{
    unsigned size = 1u << shares->log, common = size, step = size / 2 + size / 8 + 3, state = 0;
    uint8_t owners[1 << FSE_LARGEST_LOG] = {0};
    uint32_t values[MOST_SYMBOLS] = {0}, ranks[MOST_SYMBOLS] = {0};
    for (uint32_t symbol = 0, value = alphabet->least; symbol < shares->symbols; symbol++) {
        values[symbol] = value;
        value += 1u << alphabet->range_bits[symbol];
        ranks[symbol] = shares->of[symbol] == RARE ? 1 : (uint32_t)shares->of[symbol];
        if (shares->of[symbol] == RARE)
            owners[--common] = (uint8_t)symbol;
    }
    for (unsigned symbol = 0; symbol < shares->symbols; symbol++) {
        for (int i = 0; i < shares->of[symbol]; i++) {
            owners[state] = (uint8_t)symbol;
            do
                state = (state + step) & (size - 1);
            while (state >= common);
        }
    }
    table->log = shares->log;
    for (state = 0; state < size; state++) {
        unsigned symbol = owners[state], rank = ranks[symbol]++;
        unsigned bits = shares->log + 1 - bit_length(rank | 1);
        table->entries[state] =
            (struct fse_entry){values[symbol], (uint16_t)((rank << bits) - size),
                               alphabet->range_bits[symbol], (uint8_t)bits};
    }
}

static bool read_table(struct fse_table *table, const struct alphabet *alphabet,
                       struct byte_reader *in)
{
    struct shares shares;
    if (!read_shares(&shares, alphabet, in))
        return false;
    fse_table_make(table, alphabet, &shares);
    return true;
}

bool fse_table_read(struct fse_table *table, enum sequence_field field, struct byte_reader *in)
{
    return read_table(table, &alphabets[field], in);
}

bool fse_table_read_single(struct fse_table *table, enum sequence_field field,
                           struct byte_reader *in)
{
    const uint8_t *symbol = take_bytes(in, 1);
    if (!symbol || *symbol >= alphabets[field].symbols)
        return false;
    struct shares shares = {.symbols = *symbol + 1u};
    shares.of[*symbol] = 1;
    fse_table_make(table, &alphabets[field], &shares);
    return true;
}

void fse_table_predefine(struct fse_table *table, enum sequence_field field)
{
    fse_table_make(table, &alphabets[field], &predefined[field]);
}

/* ---- Huffman ---- */

/* Two states take turns until the bits run out. Returns how many weights there were, or 0. */
static size_t read_coded_weights(uint8_t weights[256], struct byte_reader in)
{
    struct fse_table table;
    if (!read_table(&table, &weight_alphabet, &in))
        return 0;
    struct backward_bits bits = backward_bits_of(in.next, (size_t)(in.end - in.next));
    struct fse_entry due = table.entries[backward_take(&bits, table.log)];
    struct fse_entry other = table.entries[backward_take(&bits, table.log)];
    for (size_t count = 0; count < 254 && bits.left >= 0;) {
        weights[count++] = (uint8_t)due.value;
        struct fse_entry next = table.entries[due.next + backward_take(&bits, due.next_bits)];
        due = other;
        other = next;
        if (bits.left < 0) {
            weights[count++] = (uint8_t)due.value;
            return count;
        }
    }
    return 0;
}

static size_t read_weights(uint8_t weights[256], struct byte_reader *in)
{
    const uint8_t *head = take_bytes(in, 1);
    if (!head)
        return 0;
    size_t count = *head < 128 ? 0 : *head - 127u, size = count ? (count + 1) / 2 : *head;
    const uint8_t *bytes = take_bytes(in, size);
    if (!bytes)
        return 0;
    for (size_t i = 0; i < count; i++)
        weights[i] = i % 2 ? bytes[i / 2] & 15 : bytes[i / 2] >> 4;
    return count ? count
                 : read_coded_weights(weights, (struct byte_reader){bytes, bytes + size, false});
}

/* A symbol of weight w > 0 has 2^(w-1) entries. The last symbol's is what fills the table. */
bool huffman_table_read(struct huffman_table *table, struct byte_reader *in)
{
    uint8_t weights[256];
    size_t count = read_weights(weights, in);
    unsigned starts[17] = {0}, total = 0;
    for (size_t i = 0; i < count; i++) {
        starts[weights[i] + 1] += 1u << weights[i] >> 1;
        total += 1u << weights[i] >> 1;
    }
    table->log = bit_length(total);
    unsigned rest = (1u << table->log) - total;
    if (!total || table->log > HUFFMAN_LONGEST || (rest & (rest - 1)))
        return false;
    weights[count++] = (uint8_t)bit_length(rest);
    starts[bit_length(rest) + 1] += rest;
    for (unsigned weight = 1; weight <= table->log; weight++)
        starts[weight] += starts[weight - 1];

    for (size_t symbol = 0; symbol < count; symbol++) {
        unsigned weight = weights[symbol], share = 1u << weight >> 1, i = 0;
        struct huffman_entry entry = {(uint8_t)(table->log + 1 - weight), (uint8_t)symbol};
        struct huffman_entry *first = table->entries + starts[weight];
        const struct huffman_entry four[] = {entry, entry, entry, entry};
        starts[weight] += share;
        for (; i + 4 <= share; i += 4)
            memcpy(first + i, four, sizeof four);
        for (; i < share; i++)
            first[i] = entry;
    }
    return true;
}
