/*
 * Tells a file of sequences from lines that merely start with '>' or '@', such as ">>=" and
 * "@param", by trying it. Words pass for proteins, so FASTA must also look like sequences.
 */
#include <string.h>

#include "tools/lib/formats/packing.h"
#include "tools/lib/formats/records.h"

struct trial {
    size_t records, faults;
    size_t residues, lower_case, bases;
};

static bool count_record(void *context, uint64_t line, const char *label)
{
    (void)line, (void)label;
    ((struct trial *)context)->records++;
    return true;
}

static bool count_residues(void *context, const void *bytes, size_t length)
{
    struct trial *trial = context;
    for (const char *next = bytes; next < (const char *)bytes + length; next++) {
        trial->lower_case += *next >= 'a' && *next <= 'z';
        trial->bases += strchr("acgtun", *next | 0x20) != NULL;
    }
    trial->residues += length;
    return true;
}

static bool pass_end(void *context)
{
    (void)context;
    return true;
}

static bool count_fault(void *context, uint64_t line, const char *cause)
{
    (void)line, (void)cause;
    ((struct trial *)context)->faults++;
    return false;
}

/* It stops at the first fault. */
static struct trial try_format(const struct record_format *format, const uint8_t *start,
                               size_t length, bool is_whole)
{
    static const struct record_sink sink = {
        .begin = count_record, .write = count_residues, .end = pass_end, .malformed = count_fault};
    struct trial trial = {0};
    struct record_parser *parser = record_parser_new(format, NULL, &sink, &trial);
    if (parser && record_parser_feed(parser, start, length) && is_whole)
        record_parser_finish(parser);
    record_parser_free(parser);
    return trial;
}

/* With so many bases before it, a fault is a flaw in a file of sequences. */
#define CONVINCING 16

static bool looks_like_sequences(const struct trial *trial)
{
    bool is_dna = trial->bases > 0 && trial->bases >= trial->residues - trial->residues / 4;
    if (trial->faults)
        return is_dna && trial->bases >= CONVINCING;
    return is_dna || (trial->residues > 0 && trial->lower_case == 0);
}

const struct record_format *sequence_format_of(const char *name, const uint8_t *start,
                                               size_t length, bool is_whole, bool *doubtful)
{
    struct trial fasta = try_format(&fasta_format, start, length, is_whole);
    struct trial fastq = try_format(&fastq_format, start, length, is_whole);
    const struct trial *trial = fastq.records ? &fastq : &fasta;
    bool is_sound = trial->residues > 0 && !trial->faults;
    *doubtful = false;
    if (trial->records > 0 &&
        (has_sequence_suffix(name) || looks_like_sequences(trial) || (is_sound && trial == &fastq)))
        return trial == &fastq ? &fastq_format : &fasta_format;
    *doubtful = is_sound;
    return NULL;
}
