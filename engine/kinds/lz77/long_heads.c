#include "engine/kinds/lz77/long_heads.h"

enum {
    VERSION = 1,
    STRINGS_IN_WORD = 5 /* which lets through about one absent head in a hundred */
};

static const char NAME[] = "left.filter";

static uint64_t bits_of(uint64_t hash)
{
    uint64_t bits = 0;
    for (unsigned i = 0; i < 4; i++)
        bits |= (uint64_t)1 << (hash >> 6 * i) % 64;
    return bits;
}

/* The least length, up to TRIE_DEPTH, that few enough strings reach, and in *count how many do. */
static uint32_t choose_length(const struct substrings *left, uint64_t *count)
{
    uint32_t of_length[TRIE_DEPTH + 1] = {0}, length = TRIE_DEPTH;
    for (uint64_t row = 0; row < left->count; row++)
        of_length[min_u64(left->items[row].length, TRIE_DEPTH)]++;
    for (*count = of_length[length]; length > 1; *count += of_length[--length])
        if (*count + of_length[length - 1] > left->count / LONG_HEADS_SHARE)
            break;
    return length;
}

int long_heads_write(const struct job *job, const struct substrings *left, uint32_t mask,
                     uint64_t *resident_room)
{
    uint64_t count, *words;
    uint32_t length = choose_length(left, &count);
    uint64_t word_count = count / STRINGS_IN_WORD + 1;
    POOL_ZERO(job->pool, words, word_count);
    for (const struct substring *string = left->items; string < left->items + left->count;
         string++) {
        if (string->length < length)
            continue;
        uint8_t head[TRIE_DEPTH];
        substring_read(left, string, 0, length, head);
        uint64_t hash = fingerprint_hash(length, fingerprint_extend(0, head, length) & mask);
        words[fingerprint_slot(hash, word_count)] |= bits_of(hash);
    }

    struct section_writer *section;
    TRY(section_begin(job->out, NAME, VERSION, sizeof *words,
                      resident_within(resident_room, word_count * sizeof *words), &section));
    section_set_fact(section, 0, length);
    for (uint64_t i = 0; i < word_count; i++)
        section_put_u64(section, words[i]);
    pool_free(job->pool, words);
    return section_end(section);
}

void long_heads_open(struct task *task, struct segment *segment,
                     const struct fingerprinter *fingerprinter, struct long_heads *filter)
{
    const struct section *section = segment_section(task, segment, NAME, VERSION, sizeof(uint64_t));
    *filter = (struct long_heads){section, fingerprinter, section->facts[0]};
    section_require(task, section, filter->length <= TRIE_DEPTH, "its length is impossible");
}

bool long_heads_admit(struct task *task, const struct long_heads *filter, const uint32_t *prefixes,
                      size_t length)
{
    if (length < filter->length)
        return true;
    uint64_t hash = fingerprint_hash_at(filter->fingerprinter, prefixes, (uint32_t)filter->length);
    uint64_t word = fingerprint_slot(hash, filter->section->size / sizeof word);
    return !(bits_of(hash) & ~section_u64(task, filter->section, word));
}
