#include "tools/lib/input/ingest.h"

#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "tools/command/cli/interrupt.h"
#include "tools/command/cli/origin.h"
#include "tools/command/cli/report.h"
#include "tools/lib/formats/packing.h"

bool ingest_start(struct ingest *ingest, struct ingest_options *options, quire_builder *builder,
                  const char *index_path)
{
    *ingest = (struct ingest){
        .options = options,
        .index_path = index_path,
        .converter = {.options = &options->convert,
                      .intake = {.builder = builder,
                                 .detects_encodings = !options->convert.no_encodings}},
        .fingerprint = convert_fingerprint(&options->convert),
    };
    return refresh_start(&ingest->refresh, builder);
}

static void start_walk(struct ingest *ingest, bool (*visit)(void *, const struct walk_file *))
{
    bool index_exists = stat(ingest->index_path, &ingest->index_status) == 0;
    ingest->walk = (struct walk){.visit = visit,
                                 .context = ingest,
                                 .filter = &ingest->options->filter,
                                 .avoid = index_exists ? &ingest->index_status : NULL,
                                 .follow_links = ingest->options->follow_links};
    ingest->refresh.expected = 0;
}

/* Whether the file's size and times say anything of what reading it gives. */
static bool is_stored_file(const struct walk_file *file)
{
    return file->leaf && S_ISREG(file->status.st_mode);
}

static const char *document_name(const struct ingest *ingest, const struct walk_file *file)
{
    const char *label = ingest->options->convert.label;
    return !file->leaf && label ? label : file->name;
}

static bool look_up(struct ingest *ingest, const struct walk_file *file, struct known_file *known)
{
    uint64_t stamp = file_stamp(&file->status, ingest->fingerprint);
    if (interrupted() ||
        !refresh_look_up(&ingest->refresh, document_name(ingest, file), stamp, known))
        return false;
    known->unchanged &= is_stored_file(file);
    return true;
}

/* ---- Measuring ---------------------------------------------------------------------------- */

static bool measure_file(void *context, const struct walk_file *file)
{
    struct ingest *ingest = context;
    struct known_file known;
    if (!look_up(ingest, file, &known))
        return false;
    unsigned expansion = ingest->options->convert.no_unpack ? 1 : likely_expansion(file->name);
    if (!S_ISREG(file->status.st_mode))
        ingest->expected_bytes = QUIRE_AUTO;
    else if (!known.unchanged && ingest->expected_bytes != QUIRE_AUTO)
        ingest->expected_bytes += (uint64_t)file->status.st_size * expansion;
    return true;
}

/* A mistyped path is refused now, and not after the paths before it have been indexed. */
static bool measure_path(void *context, const char *path)
{
    struct ingest *ingest = context;
    if (ingest->options->convert.keep_going || strcmp(path, "-") == 0 || access(path, R_OK) == 0)
        return walk_path(&ingest->walk, path);
    complain_errno(path);
    ingest->failed_files++;
    return true;
}

bool ingest_measure(struct ingest *ingest)
{
    start_walk(ingest, measure_file);
    ingest->walk.quiet = true;
    return name_list_each(&ingest->options->paths, measure_path, ingest) && !ingest->failed_files;
}

/* ---- Reading ------------------------------------------------------------------------------ */

static bool convert(struct ingest *ingest, const struct walk_file *file, int descriptor)
{
    struct stream stream;
    struct member member = {document_name(ingest, file), &stream, QUIRE_AUTO,
                            QUIRE_ATTRIBUTES_INIT};
    stream_start_file(&stream, member.name, descriptor);
    if (S_ISREG(file->status.st_mode)) {
        member.size = file->status.st_size;
        member.attributes.mode = file->status.st_mode & ALLPERMS;
        member.attributes.modified_seconds = file->status.st_mtim.tv_sec;
        member.attributes.modified_nanoseconds = file->status.st_mtim.tv_nsec;
    }
    if (file->directory == AT_FDCWD || !file->leaf)
        member.attributes.flags = QUIRE_DOCUMENT_OPERAND;
    return convert_file(&ingest->converter, &member);
}

/* Gives the file's last document its note. The stamp is of no use unless the file was `flawless`.
 */
static bool commit_file(struct ingest *ingest, const struct walk_file *file, uint64_t documents,
                        bool flawless)
{
    struct intake *intake = &ingest->converter.intake;
    bool is_container = intake->attributes.flags & ORIGIN_FLAGS;
    bool is_stamped = flawless && is_stored_file(file);
    uint8_t note[NOTE_SIZE];
    size_t length = make_note(note, is_stamped ? file_stamp(&file->status, ingest->fingerprint) : 0,
                              is_container ? documents : 0, strlen(document_name(ingest, file)));
    return intake_commit(intake, note, is_container || is_stamped ? length : 0);
}

static bool read_open_file(struct ingest *ingest, const struct walk_file *file, int descriptor,
                           const struct known_file *known)
{
    struct converter *converter = &ingest->converter;
    uint64_t documents_before = converter->intake.count;
    uint64_t malformed_before = converter->malformed_records;
    bool whole = convert(ingest, file, descriptor);
    if (!whole) {
        ingest->failed_files += !converter->intake.broken;
        if (converter->intake.broken || interrupted() || !converter->options->keep_going)
            return false;
        intake_drop(&converter->intake);
    }
    bool flawless = whole && converter->malformed_records == malformed_before;
    if (!commit_file(ingest, file, converter->intake.count - documents_before, flawless))
        return false;
    ingest->replaced_files += known->document != QUIRE_NONE || known->last_part != QUIRE_NONE;
    return !flawless || refresh_remove(&ingest->refresh, document_name(ingest, file), known);
}

static bool read_file(void *context, const struct walk_file *file)
{
    struct ingest *ingest = context;
    const struct convert_options *options = &ingest->options->convert;
    struct known_file known;
    if (!look_up(ingest, file, &known))
        return false;
    if (known.unchanged) {
        ingest->unchanged_files++;
        return true;
    }

    int descriptor = walk_open(file);
    if (descriptor < 0) {
        ingest->failed_files++;
        if (interrupted())
            return false;
        complain_errno(file->name);
        return options->keep_going || file->directory != AT_FDCWD;
    }
    bool same = is_stored_file(file) && options->format == FORMAT_PLAIN &&
                refresh_same_bytes(&ingest->refresh, &known, file, descriptor);
    bool going = same || read_open_file(ingest, file, descriptor, &known);
    ingest->unchanged_files += same;
    close(descriptor);
    return going;
}

static bool read_path(void *context, const char *path)
{
    return walk_path(&((struct ingest *)context)->walk, path);
}

bool ingest_read(struct ingest *ingest)
{
    start_walk(ingest, read_file);
    return name_list_each(&ingest->options->paths, read_path, ingest);
}

uint64_t ingest_omissions(const struct ingest *ingest)
{
    return ingest->walk.failures + ingest->failed_files + ingest->converter.malformed_records;
}

static void remark_on_count(uint64_t count, const char *what, const char *more)
{
    if (count > 0)
        remark("%s %s%s not stored, and cannot be restored%s", count_label(count).text, what,
               count == 1 ? " is" : "s are", more);
}

void ingest_remark(const struct ingest *ingest)
{
    const struct walk *walk = &ingest->walk;
    const struct unpacker *unpacker = &ingest->converter.unpacker;
    if (walk->avoided)
        remark("%s is the index itself, and was left out of the input", ingest->index_path);
    remark_on_count(walk->links + unpacker->links, "link",
                    walk->links && !walk->follow_links ? " (--follow indexes what links point to)"
                                                       : "");
    remark_on_count(walk->special_files + unpacker->special_files, "special file",
                    " (FIFOs, sockets and devices are read only if named)");
    remark_on_count(walk->empty_directories, "empty folder", "");
    remark_on_origins(ingest->converter.intake.flags);
}

void ingest_free(struct ingest *ingest)
{
    converter_free(&ingest->converter);
    refresh_free(&ingest->refresh);
}
