#include "tools/lib/ledger/infer.h"

#include <string.h>
#include <xxhash.h>

#include "tools/lib/base/status.h"
#include "tools/lib/formats/packing.h"

enum {
    FILES_TRIED = 32, /* for one that is unchanged since the first build */
    HEAD_BYTES = 512
};

static const quire_input_options no_choices = QUIRE_INPUT_OPTIONS_INIT;

/* What 0.1.0 gave file_stamp() as its seed. */
static uint64_t first_seed(const quire_input_options *options)
{
    uint64_t choices = (uint64_t)(options->format - QUIRE_FORMAT_PLAIN) << 2 |
                       (options->unpack == QUIRE_UNPACK_NONE) << 1 |
                       (options->encodings == QUIRE_ENCODINGS_NONE);
    return XXH3_64bits_withSeed(options->fields[0], strlen(options->fields[0]), choices);
}

/* Finds the options under which 0.1.0 would have given the file that stamp. */
static bool solve_stamp(uint64_t stamp, const struct stat *status, const char *const *field,
                        quire_input_options *options)
{
    *options = (quire_input_options){.fields = field, .field_count = 1};
    for (options->format = QUIRE_FORMAT_PLAIN; options->format <= QUIRE_FORMAT_FASTA;
         options->format++) {
        for (unsigned choices = 0; choices < 4; choices++) {
            options->unpack = choices & 1 ? QUIRE_UNPACK_NONE : QUIRE_UNPACK_SHALLOW;
            options->encodings = choices & 2 ? QUIRE_ENCODINGS_NONE : QUIRE_ENCODINGS_DETECT;
            if (file_stamp(status, first_seed(options)) == stamp)
                return true;
        }
    }
    return false;
}

static bool may_be_packed(struct recall *recall, const struct known *known)
{
    uint8_t head[HEAD_BYTES];
    size_t length;
    return quire_extract(recall->index, known->sample.number, 0, head, sizeof head, &length) !=
               QUIRE_OK ||
           packing_of(known->path, head, length) != PACKING_NONE;
}

static quire_input_options guess(struct recall *recall, const struct known *known)
{
    uint32_t flags = known->sample.flags;
    if (known->documents == 0)
        return no_choices;
    quire_input_options options = {.format = flags & QUIRE_DOCUMENT_JSONL   ? QUIRE_FORMAT_JSONL
                                             : flags & QUIRE_DOCUMENT_FASTA ? QUIRE_FORMAT_FASTA
                                                                            : QUIRE_FORMAT_PLAIN,
                                   .unpack = known->note.unpack,
                                   .encodings = known->note.encodings};
    if (!known->note.is_current && flags & QUIRE_DOCUMENT_UNPACKED)
        options.unpack = QUIRE_UNPACK_SHALLOW;
    if (!known->note.is_current && known_is_plain(known) && may_be_packed(recall, known))
        options.unpack = QUIRE_UNPACK_WARN;
    return options;
}

quire_status infer_file(struct recall *recall, const struct known *known, const struct stat *status,
                        const quire_input_options *chosen, const quire_input_options *usual,
                        struct finding *finding)
{
    static const char *const text = "text";
    bool has_entry = known_has_entry(known);
    uint64_t stamp = has_entry ? known->entry.stamp : known->note.stamp;
    finding->field_is_guess = false;
    finding->has_same_stamp = stamp == file_stamp(status, 0);
    if (has_entry && known->entry.tail_length > 0)
        return way_load(&finding->way, known->entry.tail, known->entry.tail_length);

    quire_input_options options;
    if (!known->note.is_current &&
        (solve_stamp(stamp, status, &text, &options) ||
         (chosen->field_count && solve_stamp(stamp, status, chosen->fields, &options)) ||
         (usual->field_count && solve_stamp(stamp, status, usual->fields, &options)))) {
        finding->has_same_stamp = true;
        return way_choose(&finding->way, &options, &no_choices);
    }
    options = guess(recall, known);
    TRY(way_choose(&finding->way, &options, usual));
    finding->field_is_guess = finding->way.options.format == QUIRE_FORMAT_JSONL;
    return QUIRE_OK;
}

/* ---- The whole index ---------------------------------------------------------------------- */

struct inquiry {
    struct recall *recall;
    const quire_input_options *chosen;
    struct way *usual;
    bool *field_is_lost;
    struct known known;
    struct finding finding;
    unsigned tried;
    bool is_over;
};

/* The first file gives the format, and the first of that format that is unchanged gives the rest.
 */
static quire_status try_file(void *context, const struct traced_file *file)
{
    struct inquiry *inquiry = context;
    struct finding *finding = &inquiry->finding;
    struct stat status = {0};
    if (file->note.is_piped || stat(file->name, &status) != 0)
        status = (struct stat){0};
    TRY(recall_path(inquiry->recall, file->name, &inquiry->known));
    TRY(infer_file(inquiry->recall, &inquiry->known, &status, inquiry->chosen, &no_choices,
                   finding));

    quire_input_options options = finding->way.options;
    if (options.unpack == QUIRE_UNPACK_SHALLOW)
        options.unpack = QUIRE_UNPACK_ALL;
    bool is_sure = finding->has_same_stamp && options.format == inquiry->usual->options.format;
    if (inquiry->tried++ == 0 || is_sure) {
        TRY(way_choose(inquiry->usual, &options, &no_choices));
        *inquiry->field_is_lost = finding->field_is_guess;
        inquiry->is_over = finding->has_same_stamp;
    }
    inquiry->is_over |= inquiry->tried == FILES_TRIED;
    return inquiry->is_over ? QUIRE_E_CANCELLED : QUIRE_OK;
}

quire_status infer_usual(struct recall *recall, const quire_input_options *chosen,
                         struct way *usual, bool *field_is_lost)
{
    struct inquiry inquiry = {
        .recall = recall, .chosen = chosen, .usual = usual, .field_is_lost = field_is_lost};
    *field_is_lost = false;
    quire_status status =
        visit_files(recall->index, &(struct file_visit){.visit = try_file, .context = &inquiry});
    known_free(&inquiry.known);
    way_free(&inquiry.finding.way);
    return inquiry.is_over ? QUIRE_OK : status;
}
