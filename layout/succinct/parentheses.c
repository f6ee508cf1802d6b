/* Searches by excess. The format is in parentheses.h. */
#include "layout/succinct/parentheses.h"

#include "layout/file/section_name.h"

enum {
    VERSION = 1,
    BLOCK_WORDS = 4,
    BLOCK = 64 * BLOCK_WORDS,
    FANOUT = 16
};

/* Sets where each level starts, and returns how many there are. */
static unsigned plan_levels(uint64_t count, uint64_t *level_start)
{
    unsigned levels = 0;
    level_start[0] = 0;
    for (uint64_t width = divide_up(count, BLOCK);; width = divide_up(width, FANOUT)) {
        level_start[levels + 1] = level_start[levels] + width;
        if (++levels == PARENTHESES_LEVELS || width <= FANOUT)
            return levels;
    }
}

void parentheses_open(struct task *task, struct segment *segment, const char *name,
                      struct parentheses *sequence)
{
    bitvector_open(task, segment, name, &sequence->bits);
    sequence->minima = segment_section(task, segment, section_name(name, "min").text, VERSION, 4);
    sequence->levels = plan_levels(sequence->bits.count, sequence->level_start);
    section_require(task, sequence->minima,
                    sequence->minima->size == 4 * sequence->level_start[sequence->levels],
                    "it does not fit its parentheses");
}

static uint64_t level_width(const struct parentheses *sequence, unsigned level)
{
    return sequence->level_start[level + 1] - sequence->level_start[level];
}

static ALWAYS_INLINE uint64_t minimum(struct task *task, const struct parentheses *sequence,
                                      unsigned level, uint64_t i)
{
    return section_u32(task, sequence->minima, sequence->level_start[level] + i);
}

static ALWAYS_INLINE uint64_t excess(struct task *task, const struct parentheses *sequence,
                                     uint64_t place)
{
    return 2 * bitvector_rank(task, &sequence->bits, place) - place;
}

static _Noreturn void unbalanced(struct task *task, const struct parentheses *sequence)
{
    section_corrupt(task, sequence->bits.section, "a parenthesis has no match");
}

/* Moves *i by `step`, 1 or -1, within its group, to an entry of at most `target`, if there is one.
 */
static ALWAYS_INLINE bool scan_group(struct task *task, const struct parentheses *sequence,
                                     unsigned level, uint64_t *i, int step, uint64_t target)
{
    uint64_t first = *i - *i % FANOUT, end = min_u64(first + FANOUT, level_width(sequence, level));
    for (uint64_t j = *i + step; j - first < end - first; j += step) {
        if (minimum(task, sequence, level, j) <= target) {
            *i = j;
            return true;
        }
    }
    return false;
}

/* The nearest block past `block`, in the direction of `step`, in which the excess is `target`. */
static ALWAYS_INLINE uint64_t find_block(struct task *task, const struct parentheses *sequence,
                                         uint64_t block, int step, uint64_t target)
{
    unsigned level = 0;
    for (; !scan_group(task, sequence, level, &block, step, target); block /= FANOUT)
        if (++level == sequence->levels)
            unbalanced(task, sequence);
    while (level--) {
        block = step > 0 ? block * FANOUT
                         : min_u64((block + 1) * FANOUT, level_width(sequence, level)) - 1;
        if (minimum(task, sequence, level, block) > target &&
            !scan_group(task, sequence, level, &block, step, target))
            unbalanced(task, sequence);
    }
    return block;
}

/* Scans from *place to the end of its block, or to the drop. */
static ALWAYS_INLINE bool scan_block(struct task *task, const struct parentheses *sequence,
                                     uint64_t *place, uint64_t *drop)
{
    uint64_t end = min_u64(*place - *place % BLOCK + BLOCK, sequence->bits.count);
    while (*place < end) {
        uint64_t word = bitvector_word(task, &sequence->bits, *place / 64) >> *place % 64;
        unsigned length = (unsigned)min_u64(64 - *place % 64, end - *place);
        unsigned used = parentheses_scan(word, length, drop);
        *place += used ? used : length;
        if (used)
            return true;
    }
    return false;
}

/* Scans from *place > 0 back to the start of the block that ends there or holds it. */
static ALWAYS_INLINE bool scan_block_back(struct task *task, const struct parentheses *sequence,
                                          uint64_t *place, uint64_t *drop)
{
    for (uint64_t start = (*place - 1) / BLOCK * BLOCK; *place > start;) {
        uint64_t word = bitvector_word(task, &sequence->bits, (*place - 1) / 64);
        unsigned length = (*place - 1) % 64 + 1;
        unsigned used = parentheses_scan_back(word, length, drop);
        *place -= used ? used : length;
        if (used)
            return true;
    }
    return false;
}

/* What is left to drop from `place` to `target`. */
static ALWAYS_INLINE uint64_t drop_to(struct task *task, const struct parentheses *sequence,
                                      uint64_t place, uint64_t target)
{
    uint64_t drop = excess(task, sequence, place) - target;
    if (drop - 1 >= BLOCK)
        unbalanced(task, sequence);
    return drop;
}

CPU_DISPATCH uint64_t parentheses_next_drop(struct task *task, const struct parentheses *sequence,
                                            uint64_t place)
{
    if (place >= sequence->bits.count)
        unbalanced(task, sequence);
    uint64_t block = place / BLOCK, drop = 1;
    if (scan_block(task, sequence, &place, &drop))
        return place;
    uint64_t target = excess(task, sequence, place) - drop;
    place = find_block(task, sequence, block, 1, target) * BLOCK;
    drop = drop_to(task, sequence, place, target);
    if (!scan_block(task, sequence, &place, &drop))
        unbalanced(task, sequence);
    return place;
}

CPU_DISPATCH uint64_t parentheses_last_drop(struct task *task, const struct parentheses *sequence,
                                            uint64_t place)
{
    if (place - 1 >= sequence->bits.count)
        unbalanced(task, sequence);
    uint64_t drop = 1;
    if (scan_block_back(task, sequence, &place, &drop))
        return place;
    uint64_t target = excess(task, sequence, place) - drop;
    place = (find_block(task, sequence, place / BLOCK, -1, target) + 1) * BLOCK;
    drop = drop_to(task, sequence, place, target);
    if (!scan_block_back(task, sequence, &place, &drop))
        unbalanced(task, sequence);
    return place;
}

/* Takes *now across `length` parentheses, and returns the least excess on the way. */
static uint64_t block_minimum(const uint64_t *words, uint64_t length, uint64_t *now)
{
    uint64_t least = *now;
    for (uint64_t i = 0; i < length; i++) {
        *now += 2 * (words[i / 64] >> i % 64 & 1) - 1;
        least = min_u64(least, *now);
    }
    return least;
}

void parentheses_verify(struct task *task, const struct parentheses *sequence)
{
    bitvector_verify(task, &sequence->bits);
    bool sound = true;
    for (uint64_t block = 0, now = 0; block < level_width(sequence, 0); block++) {
        uint64_t words[BLOCK_WORDS] = {0};
        uint64_t length = min_u64(sequence->bits.count - block * BLOCK, BLOCK);
        for (uint64_t w = 0; 64 * w < length; w++)
            words[w] = bitvector_word(task, &sequence->bits, block * BLOCK_WORDS + w);
        sound &= minimum(task, sequence, 0, block) == block_minimum(words, length, &now);
    }
    for (unsigned level = 1; level < sequence->levels; level++) {
        for (uint64_t i = 0; i < level_width(sequence, level); i++) {
            uint64_t least = UINT64_MAX;
            uint64_t end = min_u64((i + 1) * FANOUT, level_width(sequence, level - 1));
            for (uint64_t j = i * FANOUT; j < end; j++)
                least = min_u64(least, minimum(task, sequence, level - 1, j));
            sound &= minimum(task, sequence, level, i) == least;
        }
    }
    section_require(task, sequence->minima, sound, "it does not match its parentheses");
}

int parentheses_write(struct segment_writer *segment, struct pool *pool, const char *name,
                      uint32_t flags, const uint64_t *words, uint64_t count)
{
    TRY(bitvector_write(segment, name, flags, words, count));

    uint64_t start[PARENTHESES_LEVELS + 1];
    unsigned levels = plan_levels(count, start);
    uint32_t *minima;
    POOL_NEW(pool, minima, start[levels] + 1);
    memset(minima, 0xff, start[levels] * sizeof *minima);
    for (uint64_t block = 0, now = 0; block < start[1]; block++) {
        uint64_t length = min_u64(count - block * BLOCK, BLOCK);
        uint64_t least = block_minimum(words + block * BLOCK_WORDS, length, &now);
        for (uint64_t level = 0, i = block; level < levels; level++, i /= FANOUT)
            minima[start[level] + i] = (uint32_t)min_u64(minima[start[level] + i], least);
    }

    struct section_writer *section;
    TRY(section_begin(segment, section_name(name, "min").text, VERSION, 4, flags | SECTION_RESIDENT,
                      &section));
    for (uint64_t i = 0; i < start[levels]; i++)
        section_put_u32(section, minima[i]);
    pool_free(pool, minima);
    return section_end(section);
}
