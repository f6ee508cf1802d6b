/*
 * A tile's suffixes run on past its end, which a sort in memory knows nothing of. So the tile's
 * last byte value is split into two symbols: a low one where the suffix is less than the tile's
 * last suffix, and a high one elsewhere. The suffixes of that string sort as those of the whole
 * text do.
 *
 * That makes 257 symbols. Two neighbouring ones share a byte value, and if both occur, a second
 * byte tells them apart. They are the rarest such pair, so these escapes add at most 1 byte in 128;
 * the suffixes that start on them are dropped after sorting.
 */
#include "engine/shared/suffix/tile.h"

#include "engine/shared/suffix/compare.h"
#include "engine/shared/suffix/sort.h"
#include "io/base/machine.h"

enum {
    SYMBOLS = 257,
    ROWS_AHEAD = 32
};

struct sorter {
    struct sorting *sorting;
    struct pool *pool;
    struct run *tile;
    uint64_t length, escapes;
    uint8_t *text;
    uint8_t *bits; /* the pivot's marks, and later the bits for `greater` */
    uint64_t *is_escape;
    uint32_t *escapes_before; /* each word of is_escape */
    struct suffix_array array;
    uint64_t *positions;
    uint8_t *bwt;
};

static inline unsigned symbol_at(const uint8_t *text, const uint8_t *marks, uint8_t last,
                                 uint64_t i)
{
    return text[i] + (text[i] > last) + bit_at(marks, i);
}

/* The lower of the two symbols that are to share a byte value. */
static unsigned choose_shared(struct sorter *sorter)
{
    uint32_t counts[2][SYMBOLS] = {{0}};
    uint8_t last = sorter->text[sorter->length - 1];
    for (uint64_t i = 0; i < sorter->length; i++)
        counts[i % 2][symbol_at(sorter->text, sorter->bits, last, i)]++;
    unsigned best = 0;
    sorter->escapes = UINT64_MAX;
    for (unsigned symbol = 0; symbol + 1 < SYMBOLS; symbol++) {
        uint64_t low = counts[0][symbol] + counts[1][symbol];
        uint64_t high = counts[0][symbol + 1] + counts[1][symbol + 1];
        uint64_t escapes = low && high ? low + high : 0;
        if (escapes < sorter->escapes) {
            sorter->escapes = escapes;
            best = symbol;
        }
    }
    return best;
}

static int recode(struct sorter *sorter)
{
    unsigned shared = choose_shared(sorter);
    uint64_t out = sorter->length + sorter->escapes;
    if (sorter->escapes)
        POOL_ZERO(sorter->pool, sorter->is_escape, divide_up(out, 64));
    uint8_t *text = sorter->text, last = text[sorter->length - 1];
    const uint8_t *marks = sorter->bits;
    uint64_t *is_escape = sorter->is_escape;
    for (uint64_t i = sorter->length; i-- > 0;) {
        unsigned symbol = symbol_at(text, marks, last, i);
        if (is_escape && symbol - shared < 2) {
            text[--out] = (uint8_t)(symbol - shared);
            is_escape[out / 64] |= UINT64_C(1) << out % 64;
        }
        text[--out] = (uint8_t)(symbol - (symbol > shared));
    }
    return 0;
}

CPU_DISPATCH static int drop_escapes(struct sorter *sorter)
{
    uint64_t coded = sorter->length + sorter->escapes, words = divide_up(coded, 64), kept = 0;
    POOL_NEW(sorter->pool, sorter->escapes_before, words);
    const uint64_t *is_escape = sorter->is_escape;
    uint32_t *before = sorter->escapes_before, sum = 0;
    for (uint64_t word = 0; word < words; word++) {
        before[word] = sum;
        sum += (uint32_t)__builtin_popcountll(is_escape[word]);
    }
    struct suffix_array array = sorter->array;
    for (uint64_t row = 0; row < coded; row++) {
        uint64_t ahead = suffix_array_get(array, min_u64(row + ROWS_AHEAD, coded - 1)) / 64;
        __builtin_prefetch(&is_escape[ahead]);
        __builtin_prefetch(&before[ahead]);
        uint64_t at = suffix_array_get(array, row);
        uint64_t up_to = is_escape[at / 64] << (63 - at % 64);
        if (!(up_to >> 63))
            suffix_array_set(array, kept++, at - before[at / 64] - __builtin_popcountll(up_to));
    }
    return 0;
}

static void free_escapes(struct sorter *sorter)
{
    pool_free(sorter->pool, sorter->is_escape);
    pool_free(sorter->pool, sorter->escapes_before);
    sorter->is_escape = NULL;
    sorter->escapes_before = NULL;
}

static int report_sort(void *context, const char *phase, double fraction)
{
    (void)fraction;
    return sorting_advance(((struct sorter *)context)->sorting, phase, 0);
}

static int sort_suffixes(struct sorter *sorter)
{
    const struct run *tile = sorter->tile;
    POOL_NEW(sorter->pool, sorter->text, 1 + sorter->length + sorter->length / 128);
    POOL_NEW(sorter->pool, sorter->bits, divide_up(sorter->length, 8));
    TRY(scratch_read(sorter->sorting->job->text, tile->begin, sorter->text, sorter->length));
    TRY(greater_read(sorter->sorting, tile->begin, tile->end, sorter->bits));
    TRY(recode(sorter));
    pool_free(sorter->pool, sorter->bits);
    sorter->bits = NULL;
    uint64_t coded = sorter->length + sorter->escapes;
    TRY(suffix_array_new(sorter->pool, coded, &sorter->array));
    TRY(suffix_array_sort(sorter->pool, 1, (struct progress){report_sort, sorter, 0, 1},
                          sorter->text, coded, sorter->array));
    if (sorter->escapes)
        TRY(drop_escapes(sorter));
    free_escapes(sorter);
    return 0;
}

/* Puts in text[i] the byte before the tile's suffix i. */
static int load_preceding(struct sorter *sorter)
{
    const struct job *job = sorter->sorting->job;
    uint64_t begin = sorter->tile->begin;
    TRY(scratch_read(job->text, (begin ? begin : job->length) - 1, sorter->text, 1));
    return scratch_read(job->text, begin, sorter->text + 1, sorter->length - 1);
}

static void gather_rows(struct sorter *sorter, uint64_t first, size_t count)
{
    struct suffix_array array = sorter->array;
    uint64_t begin = sorter->tile->begin, last = sorter->length - 1;
    uint64_t first_row = sorter->tile->first_row, *positions = sorter->positions;
    uint8_t *text = sorter->text, *bits = sorter->bits, *bwt = sorter->bwt;
    for (size_t i = 0; i < count; i++) {
        uint64_t ahead = suffix_array_get(array, min_u64(first + i + ROWS_AHEAD, last));
        uint64_t at = suffix_array_get(array, first + i);
        __builtin_prefetch(text + ahead);
        positions[i] = begin + at;
        bwt[i] = text[at];
        if (first + i > first_row) {
            __builtin_prefetch(bits + ahead / 8);
            bit_or(bits, at - 1, 1);
        }
    }
}

static int write_rows(struct sorter *sorter, const struct level *level)
{
    struct sorting *sorting = sorter->sorting;
    struct run *tile = sorter->tile;
    POOL_ZERO(sorter->pool, sorter->bits, divide_up(sorter->length, 8));
    POOL_NEW(sorter->pool, sorter->positions, sorting->plan.batch);
    POOL_NEW(sorter->pool, sorter->bwt, sorting->plan.batch);
    TRY(load_preceding(sorter));
    tile->first_row = 0;
    while (suffix_array_get(sorter->array, tile->first_row) != 0)
        tile->first_row++;
    for (uint64_t row = 0; row < sorter->length; row += sorting->plan.batch) {
        size_t count = min_u64(sorting->plan.batch, sorter->length - row);
        gather_rows(sorter, row, count);
        TRY(column_write(&level->positions, tile->begin + row, count, sorter->positions));
        TRY(scratch_write(level->bwt.file, tile->begin + row, sorter->bwt, count));
        TRY(sorting_advance(sorting, "sorting", count * WORK_SORT));
    }
    struct comparison with_next = {0};
    TRY(compare_suffixes(sorting, tile->begin, tile->end, &with_next));
    bit_or(sorter->bits, sorter->length - 1, with_next.less);
    return greater_write(sorting, tile->begin, tile->end, sorter->bits);
}

int tile_sort(struct sorting *sorting, const struct level *level, struct run *tile)
{
    struct pool *pool = sorting->job->pool;
    struct sorter sorter = {
        .sorting = sorting, .pool = pool, .tile = tile, .length = run_rows(tile)};
    int code = sort_suffixes(&sorter);
    if (!code)
        code = write_rows(&sorter, level);
    free_escapes(&sorter);
    pool_free(pool, sorter.text);
    pool_free(pool, sorter.bits);
    pool_free(pool, sorter.array.items);
    pool_free(pool, sorter.positions);
    pool_free(pool, sorter.bwt);
    return code;
}
