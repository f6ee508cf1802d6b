#include "engine/query/inquiry/inquiry.h"

#include "engine/options.h"

#define KNOWN_FLAGS (QUIRE_SEARCH_UNORDERED | QUIRE_SEARCH_BOTH_STRANDS | QUIRE_SEARCH_DOCUMENTS)

bool inquiry_is_plain(const quire_search_options *options)
{
    return !(options->flags & ~QUIRE_SEARCH_UNORDERED) && !options->mismatches &&
           !options->speller && !options->within;
}

/* ---- Strands ---- */

/* IUPAC's code for the bases that pair with those of a code, in the same case; or 0. */
static uint8_t complement(uint8_t code, bool is_rna)
{
    static const char codes[] = "ACGTURYSWKMBDHVNacgturyswkmbdhvn-.";
    static const char pairs[] = "TGCAAYRSWMKVHDBNtgcaayrswmkvhdbn-.";
    const char *found = memchr(codes, code, sizeof codes - 1);
    if (is_rna && (code == 'A' || code == 'a'))
        return code == 'A' ? 'U' : 'u';
    return found ? (uint8_t)pairs[found - codes] : 0;
}

static bool has_letter(quire_pattern pattern, char capital)
{
    return memchr(pattern.bytes, capital, pattern.length) ||
           memchr(pattern.bytes, capital | 0x20, pattern.length);
}

static int reverse_complement(quire_pattern pattern, uint8_t *out)
{
    const uint8_t *bytes = pattern.bytes;
    bool is_rna = has_letter(pattern, 'U') && !has_letter(pattern, 'T');
    for (size_t i = 0; i < pattern.length; i++) {
        out[pattern.length - 1 - i] = complement(bytes[i], is_rna);
        if (!out[pattern.length - 1 - i])
            return error_set(ERROR_ARGUMENT,
                             "the pattern \"%.*s%s\" has no other strand: its byte %zu, 0x%02x, is "
                             "no code for a base",
                             (int)min_u64(pattern.length, 40), (const char *)bytes,
                             pattern.length > 40 ? "..." : "", i, bytes[i]);
    }
    return 0;
}

/* ---- Spellings ---- */

static int ask_speller(const struct inquiry *inquiry, const struct strand_pattern *strand,
                       size_t at, quire_spelling *spellings, size_t *count)
{
    const quire_search_options *options = &inquiry->options;
    size_t left = strand->length - at;
    size_t given = options->speller(options->context, strand->bytes + at, left, spellings);
    bool sound = given && given <= QUIRE_MAX_SPELLINGS && spellings[0].length <= left;
    for (size_t i = 0; sound && i < given; i++)
        sound = spellings[i].length && spellings[i].length <= sizeof spellings[i].bytes;
    if (!sound)
        return error_set(ERROR_ARGUMENT, "the speller gave a count or a length that cannot be");
    if (options->mismatches && given > 1 && spellings[0].length > 1)
        return error_set(ERROR_ARGUMENT, "mismatches count bytes, so with them case can be ignored "
                                         "only in characters of one byte");
    *count = 0;
    for (size_t i = 0; i < given; i++)
        if (!i || !options->mismatches || spellings[i].length == 1)
            spellings[(*count)++] = spellings[i];
    return 0;
}

static int write_script(struct inquiry *inquiry, const quire_spelling *spellings, size_t count,
                        uint32_t *place)
{
    size_t start = max_u64(inquiry->script_length, 1), end = start + 1 + count * sizeof *spellings;
    if (end > UINT32_MAX)
        return error_set(ERROR_ARGUMENT, "the patterns are too many to spell: give fewer at once");
    POOL_RESERVE(&inquiry->pool, inquiry->script, inquiry->script_capacity, end);
    uint8_t *out = inquiry->script + start;
    *out++ = (uint8_t)count;
    for (size_t i = 0; i < count; i++)
        out = mempcpy(out, &spellings[i], 1 + spellings[i].length);
    inquiry->script_length = (size_t)(out - inquiry->script);
    *place = (uint32_t)start;
    return 0;
}

static int spell(struct inquiry *inquiry, struct strand_pattern *strand)
{
    uint32_t *spelled;
    POOL_ZERO(&inquiry->pool, spelled, strand->length);
    strand->spelled = spelled;
    size_t longest = strand->length;
    for (size_t at = 0, count; at < strand->length;) {
        quire_spelling spellings[QUIRE_MAX_SPELLINGS];
        TRY(ask_speller(inquiry, strand, at, spellings, &count));
        if (count > 1)
            TRY(write_script(inquiry, spellings, count, &spelled[at]));
        size_t own = spellings[0].length, least = own, most = own;
        for (size_t i = 1; i < count; i++) {
            least = min_u64(least, spellings[i].length);
            most = max_u64(most, spellings[i].length);
        }
        strand->shortest -= own - least;
        longest += most - own;
        at += own;
    }
    inquiry->form_bits = max_u64(inquiry->form_bits, bit_length(longest - strand->shortest));
    return 0;
}

size_t inquiry_spellings(const struct inquiry *inquiry, const struct strand_pattern *strand,
                         size_t at, quire_spelling spellings[QUIRE_MAX_SPELLINGS])
{
    if (!strand->spelled || !strand->spelled[at]) {
        spellings[0] = (quire_spelling){1, {strand->bytes[at]}};
        return 1;
    }
    const uint8_t *in = inquiry->script + strand->spelled[at];
    size_t count = *in++;
    for (size_t i = 0; i < count; in += 1 + spellings[i++].length)
        memcpy(&spellings[i], in, 1 + *in);
    return count;
}

bool inquiry_accepts(const struct inquiry *inquiry, const struct strand_pattern *strand, size_t at,
                     uint8_t byte)
{
    if (byte == strand->bytes[at] || !strand->spelled)
        return byte == strand->bytes[at];
    quire_spelling spellings[QUIRE_MAX_SPELLINGS];
    for (size_t i = inquiry_spellings(inquiry, strand, at, spellings); i--;)
        if (spellings[i].bytes[0] == byte)
            return true;
    return false;
}

/* ---- Opening ---- */

static int copy_patterns(struct inquiry *inquiry, const quire_pattern *patterns)
{
    uint64_t total = 1;
    uint8_t *bytes;
    for (size_t i = 0; i < inquiry->count; i++)
        total += patterns[i].length * inquiry->strands;
    POOL_NEW(&inquiry->pool, bytes, total);
    POOL_NEW(&inquiry->pool, inquiry->patterns, inquiry->count * inquiry->strands + 1);
    for (size_t i = 0; i < inquiry->count * inquiry->strands; i++) {
        quire_pattern pattern = patterns[i / inquiry->strands];
        struct strand_pattern *strand = &inquiry->patterns[i];
        *strand = (struct strand_pattern){bytes, pattern.length, pattern.length,
                                          i % inquiry->strands, NULL};
        if (strand->reverse)
            TRY(reverse_complement(pattern, bytes));
        else
            memcpy(bytes, pattern.bytes, pattern.length);
        bytes += pattern.length;
        if (inquiry->options.speller)
            TRY(spell(inquiry, strand));
    }
    return 0;
}

static int confine(struct inquiry *inquiry)
{
    const quire_index *index = inquiry->index;
    const struct run_set *dead = &index->manifest.dead;
    const quire_run *runs = inquiry->options.within;
    uint64_t slots = index->documents + run_set_size(dead), next_document = 0, next_slot = 0;
    struct run_set between = {0};
    for (const quire_run *run = runs; run < runs + inquiry->options.within_count; run++) {
        if (run->first < next_document || run->end < run->first || run->end > index->documents)
            return error_set(ERROR_ARGUMENT, "the runs of documents to search must be in order, "
                                             "must not overlap, and must exist");
        next_document = run->end;
        if (run->first == run->end)
            continue;
        TRY(run_set_add(&between, &inquiry->pool, next_slot, index_slot(index, run->first)));
        next_slot = index_slot(index, run->end - 1) + 1;
    }
    TRY(run_set_add(&between, &inquiry->pool, next_slot, slots));
    TRY(run_set_add_union(&inquiry->outside, &inquiry->pool, &between, dead, 0, slots, 0));
    if (run_set_size(&inquiry->outside) > run_set_size(dead))
        inquiry->excluded = &inquiry->outside;
    return 0;
}

int inquiry_open(struct inquiry *inquiry, quire_index *index, const quire_pattern *patterns,
                 size_t n, const quire_search_options *options)
{
    *inquiry = (struct inquiry){.index = index,
                                .options = *options,
                                .count = n,
                                .strands = options->flags & QUIRE_SEARCH_BOTH_STRANDS ? 2 : 1,
                                .form_bits = bit_length(options->mismatches),
                                .excluded = &index->manifest.dead};
    pool_init(&inquiry->pool, UINT64_MAX);
    if (options->flags & ~KNOWN_FLAGS)
        return error_set(ERROR_ARGUMENT, "unknown flags for searching");
    if (options->mismatches > QUIRE_MAX_MISMATCHES)
        return error_set(ERROR_ARGUMENT, "a search allows at most %d mismatches",
                         QUIRE_MAX_MISMATCHES);
    TRY(search_check_patterns(patterns, n));
    TRY(copy_patterns(inquiry, patterns));
    if (index->live_volumes) {
        const struct volume *last = &index->volumes[index->live_volumes - 1];
        if (bit_length(last->base + last->entry.length) + 1 + inquiry->form_bits > 64)
            return error_set(ERROR_ARGUMENT, "the index is too large for such a search");
    }
    return options->within ? confine(inquiry) : 0;
}

void inquiry_close(struct inquiry *inquiry)
{
    pool_clear(&inquiry->pool);
}

quire_found key_found(const struct inquiry *inquiry, size_t pattern, uint64_t key, quire_hit place)
{
    uint32_t reverse = key >> inquiry->form_bits & 1;
    uint32_t form = (uint32_t)(key & low_mask(inquiry->form_bits));
    size_t shortest = inquiry->patterns[pattern * inquiry->strands + reverse].shortest;
    return (quire_found){.pattern = pattern,
                         .document = place.document,
                         .offset = place.offset,
                         .length = inquiry->options.mismatches ? shortest : shortest + form,
                         .mismatches = inquiry->options.mismatches ? form : 0,
                         .reverse = reverse};
}
