#include "io/files/sorter.h"

struct sorter_run {
    uint64_t head;
    struct scratch_reader *rest;
};

enum {
    DIGIT_BITS = 11,
    DIGITS = 1 << DIGIT_BITS,
    INSERTION_SORT_BELOW = 96,
    LEAST_RUN = 512,
    MERGED_AT_ONCE = LEAST_RUN,
    LEAST_READ_BUFFER = 512
};

void sorter_init(struct sorter *sorter, uint64_t memory, const char *folder)
{
    /* Radix sort needs a second array. */
    *sorter = (struct sorter){.folder = folder,
                              .most = memory / 16 > LEAST_RUN ? memory / 16 : LEAST_RUN};
    pool_init(&sorter->pool, UINT64_MAX);
}

void sorter_clear(struct sorter *sorter)
{
    scratch_close(sorter->file);
    pool_clear(&sorter->pool);
    sorter_init(sorter, 16 * (uint64_t)sorter->most, sorter->folder);
}

static void insertion_sort(uint64_t *values, size_t count)
{
    for (size_t i = 1; i < count; i++) {
        uint64_t value = values[i];
        size_t j = i;
        for (; j && values[j - 1] > value; j--)
            values[j] = values[j - 1];
        values[j] = value;
    }
}

static void sort_by_digit(const uint64_t *from, uint64_t *to, size_t count, unsigned shift,
                          size_t *starts)
{
    memset(starts, 0, DIGITS * sizeof *starts);
    for (size_t i = 0; i < count; i++)
        starts[from[i] >> shift & (DIGITS - 1)]++;
    for (size_t digit = 0, sum = 0; digit < DIGITS; digit++) {
        size_t here = starts[digit];
        starts[digit] = sum;
        sum += here;
    }
    for (size_t i = 0; i < count; i++)
        to[starts[from[i] >> shift & (DIGITS - 1)]++] = from[i];
}

static int sort_memory(struct sorter *sorter)
{
    size_t count = sorter->count;
    if (count < INSERTION_SORT_BELOW) {
        insertion_sort(sorter->values, count);
        return 0;
    }
    uint64_t differing = 0, *from = sorter->values, *to;
    size_t starts[DIGITS];
    for (size_t i = 1; i < count; i++)
        differing |= from[i] ^ from[0];
    POOL_NEW(&sorter->pool, to, sorter->capacity);
    for (unsigned shift = 0; shift < 64; shift += DIGIT_BITS) {
        if (differing >> shift & (DIGITS - 1)) {
            sort_by_digit(from, to, count, shift, starts);
            sorter->values = to;
            to = from;
            from = sorter->values;
        }
    }
    pool_free(&sorter->pool, to);
    return 0;
}

static int spill(struct sorter *sorter)
{
    TRY(sort_memory(sorter));
    if (!sorter->file)
        TRY(scratch_open(sorter->folder, &sorter->file));
    TRY(scratch_write(sorter->file, 8 * sorter->spilled, sorter->values, 8 * sorter->count));
    sorter->spilled += sorter->count;
    sorter->count = 0;
    return 0;
}

int sorter_put(struct sorter *sorter, const uint64_t *values, size_t count)
{
    while (count) {
        if (sorter->count == sorter->most)
            TRY(spill(sorter));
        size_t step = count < sorter->most - sorter->count ? count : sorter->most - sorter->count;
        if (sorter->count + step > sorter->capacity) {
            size_t wanted = 2 * (sorter->count + step) < sorter->most ? 2 * (sorter->count + step)
                                                                      : sorter->most;
            POOL_RESIZE(&sorter->pool, sorter->values, wanted);
            sorter->capacity = wanted;
        }
        memcpy(sorter->values + sorter->count, values, 8 * step);
        sorter->count += step;
        values += step;
        count -= step;
    }
    return 0;
}

static void sift_down(struct sorter_run *runs, size_t count, size_t i)
{
    struct sorter_run run = runs[i];
    for (size_t child; (child = 2 * i + 1) < count; i = child) {
        child += child + 1 < count && runs[child + 1].head < runs[child].head;
        if (run.head <= runs[child].head)
            break;
        runs[i] = runs[child];
    }
    runs[i] = run;
}

static int start_merge(struct sorter *sorter)
{
    TRY(spill(sorter));
    size_t count = (sorter->spilled + sorter->most - 1) / sorter->most,
           share = 8 * sorter->most / count;
    struct scratch_reader *readers;
    POOL_RESIZE(&sorter->pool, sorter->values, MERGED_AT_ONCE);
    POOL_NEW(&sorter->pool, sorter->runs, count);
    POOL_NEW(&sorter->pool, readers, count);
    for (size_t i = 0; i < count; i++) {
        uint64_t from = i * (uint64_t)sorter->most,
                 end = i + 1 < count ? from + sorter->most : sorter->spilled;
        TRY(scratch_reader_init(&readers[i], sorter->file, 8 * from, 8 * end, &sorter->pool,
                                share > LEAST_READ_BUFFER ? share : LEAST_READ_BUFFER));
        sorter->runs[i].rest = &readers[i];
        TRY(scratch_get(&readers[i], &sorter->runs[i].head, 8));
    }
    sorter->run_count = count;
    for (size_t i = count / 2; i--;)
        sift_down(sorter->runs, count, i);
    return 0;
}

static int merge_some(struct sorter *sorter, size_t *count)
{
    struct sorter_run *runs = sorter->runs;
    for (*count = 0; *count < MERGED_AT_ONCE && sorter->run_count;) {
        sorter->values[(*count)++] = runs[0].head;
        if (scratch_left(runs[0].rest))
            TRY(scratch_get(runs[0].rest, &runs[0].head, 8));
        else
            runs[0] = runs[--sorter->run_count];
        sift_down(runs, sorter->run_count, 0);
    }
    return 0;
}

int sorter_take(struct sorter *sorter, const uint64_t **values, size_t *count)
{
    if (!sorter->taking)
        TRY(sorter->file ? start_merge(sorter) : sort_memory(sorter));
    sorter->taking = true;
    *values = sorter->values;
    if (sorter->file)
        return merge_some(sorter, count);
    *count = sorter->count;
    sorter->count = 0;
    return 0;
}
