#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "tools/command/cli/command.h"
#include "tools/command/cli/origin.h"
#include "tools/command/cli/output.h"
#include "tools/command/cli/report.h"
#include "tools/command/cli/session.h"
#include "tools/lib/formats/encoding.h"
#include "tools/lib/quire_tools/change.h"

struct settings {
    bool json;
    struct session_options reading;
};

static bool has_c(const quire_info *info)
{
    return quire_kind_profile_of(info->kind, info->options)->has_c;
}

static void print_encodings(uint32_t flags, const char *quote, const char *comma)
{
    const char *separator = "";
    for (uint32_t flag = 1; flag <= ENCODING_FLAGS; flag <<= 1) {
        if (flags & flag & ENCODING_FLAGS) {
            out_format("%s%s%s%s", separator, quote, encoding_name(flag), quote);
            separator = comma;
        }
    }
}

static const char *const format_names[] = {"plain", "plain", "jsonl", "fasta", "fastq"};

static bool unpacks(const quire_input_options *reading)
{
    return reading->unpack != QUIRE_UNPACK_NONE && reading->unpack != QUIRE_UNPACK_WARN;
}

static const char *json_truth(bool truth)
{
    return truth ? "true" : "false";
}

static void print_json_names(const char *key, const char *const *names, size_t count)
{
    out_format(",\"%s\":[", key);
    for (size_t i = 0; i < count; i++) {
        out_text(i ? "," : "");
        out_json_string(names[i], strlen(names[i]));
    }
    out_char(']');
}

static void print_json_settings(const quire_settings *settings)
{
    const quire_input_options *reading = settings->reading;
    out_format(",\"links\":%" PRIu64 ",\"folders\":%" PRIu64 ",\"keep_history\":%s,\"reading\":",
               settings->links, settings->folders, json_truth(settings->keeps_history));
    if (!reading) {
        out_text("null");
        return;
    }
    out_format("{\"format\":\"%s\"", format_names[reading->format]);
    print_json_names("fields", reading->fields, reading->field_count);
    print_json_names("keep", reading->keep, reading->keep_count);
    out_format(",\"upper\":%s,\"unpack\":%s,\"encoding\":\"%s\"}",
               json_truth(reading->flags & QUIRE_INPUT_UPPER), json_truth(unpacks(reading)),
               reading->encodings == QUIRE_ENCODINGS_NONE ? "none" : "auto");
}

static void print_json_sections(const quire_info *info, bool resident)
{
    const char *comma = "";
    out_format(",\"%s\":{", resident ? "resident_sections" : "sections");
    for (size_t i = 0; i < info->section_count; i++) {
        const quire_section_info *section = &info->sections[i];
        if (resident && section->resident_bytes == 0)
            continue;
        out_text(comma);
        out_json_string(section->name, strlen(section->name));
        out_format(":%" PRIu64, resident ? section->resident_bytes : section->bytes);
        comma = ",";
    }
    out_char('}');
}

struct leftovers {
    uint64_t files, bytes;
};

static void print_json(const quire_info *info, const quire_settings *settings,
                       struct leftovers leftovers)
{
    const struct {
        const char *key;
        uint64_t value;
    } numbers[] = {
        {"format", info->format},
        {"generation", info->generation},
        {"documents", info->documents},
        {"removed_documents", info->removed_documents},
        {"segments", info->segments},
        {"damaged_segments", info->damaged_segments},
        {"page_size", info->page_size},
        {"text_bytes", info->text_bytes},
        {"index_bytes", info->index_bytes},
        {"resident_bytes", info->resident_bytes},
        {"loaded_bytes", info->loaded_bytes},
    };
    out_char('{');
    out_json_kind(info);
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++)
        out_format(",\"%s\":%" PRIu64, numbers[i].key, numbers[i].value);
    if (has_c(info))
        out_format(",\"c\":%.9g", info->c);
    out_format(",\"can_locate\":%s,\"encodings\":[", info->can_locate ? "true" : "false");
    print_encodings(info->document_flags, "\"", ",");
    out_text("],\"origins\":");
    out_json_origins(info->document_flags);
    out_format(",\"restores_originals\":%s",
               info->document_flags & ORIGIN_FLAGS ? "false" : "true");
    out_format(",\"leftover_files\":%" PRIu64 ",\"leftover_bytes\":%" PRIu64, leftovers.files,
               leftovers.bytes);
    if (settings)
        print_json_settings(settings);
    print_json_sections(info, false);
    print_json_sections(info, true);
    out_text("}\n");
}

static double ratio(uint64_t part, uint64_t whole)
{
    return whole ? (double)part / (double)whole : 0;
}

static void print_words(const char *title, const char *words)
{
    out_format("%-10s ", title);
    out_escaped(words, strlen(words));
    out_char('\n');
}

static void print_summary(const quire_info *info)
{
    print_words("kind", info->kind);
    print_words("options", info->options);
    if (!info->can_locate)
        print_words("queries", "only count, and extract of whole documents");
    out_format("documents  %s", count_label(info->documents).text);
    if (info->removed_documents)
        out_format(", and %s removed, whose space 'quire compact' would give back",
                   count_label(info->removed_documents).text);
    out_format("\nsegments   %s", count_label(info->segments).text);
    if (info->damaged_segments)
        out_format(", of which %s damaged", count_label(info->damaged_segments).text);
    out_format("\npage size  %s\n", size_label(info->page_size).text);
    out_format("text       %s\n", size_label(info->text_bytes).text);
    out_format("index      %s, %.3f times the text\n", size_label(info->index_bytes).text,
               ratio(info->index_bytes, info->text_bytes));
    out_format("resident   %s, %.2f%% of the text\n", size_label(info->resident_bytes).text,
               100 * ratio(info->resident_bytes, info->text_bytes));
    if (info->loaded_bytes)
        out_format("loaded     %s\n", size_label(info->loaded_bytes).text);
    if (has_c(info))
        out_format("c          %.3f of a plain suffix array\n", info->c);
    if (info->document_flags & ENCODING_FLAGS) {
        out_text("encodings  ");
        print_encodings(info->document_flags, "", ", ");
        out_char('\n');
    }
}

/* As the options that would say the same. */
static void print_reading(const quire_input_options *reading)
{
    out_format("reading    --format %s", format_names[reading->format]);
    for (size_t i = 0; i < reading->field_count; i++) {
        out_text(" --field ");
        out_escaped(reading->fields[i], strlen(reading->fields[i]));
    }
    for (size_t i = 0; i < reading->keep_count; i++) {
        out_text(i ? "," : " --keep ");
        out_escaped(reading->keep[i], strlen(reading->keep[i]));
    }
    out_format("%s%s%s\n", reading->flags & QUIRE_INPUT_UPPER ? " --upper" : "",
               unpacks(reading) ? "" : " --no-unpack",
               reading->encodings == QUIRE_ENCODINGS_NONE ? " --encoding none" : "");
}

static void print_settings(const quire_settings *settings)
{
    if (settings->reading)
        print_reading(settings->reading);
    if (settings->keeps_history)
        print_words("history", "kept, until add --no-keep-history");
    if (settings->links || settings->folders)
        out_format("tree       %s folder%s and %s link%s\n", count_label(settings->folders).text,
                   plural(settings->folders), count_label(settings->links).text,
                   plural(settings->links));
}

static void print_sections(const quire_info *info)
{
    out_format("\n%15s %7s %15s  %s\n", "bytes", "share", "resident", "section");
    for (size_t i = 0; i < info->section_count; i++) {
        const quire_section_info *section = &info->sections[i];
        out_format("%15s %6.1f%% %15s  ", count_label(section->bytes).text,
                   100 * ratio(section->bytes, info->index_bytes),
                   section->resident_bytes ? count_label(section->resident_bytes).text : "");
        out_escaped(section->name, strlen(section->name));
        out_char('\n');
    }
}

static void print_caveats(const quire_info *info, const quire_settings *settings)
{
    bool lacks_tree = settings && !settings->reading && !settings->folders;
    if (lacks_tree || info->document_flags & QUIRE_DOCUMENT_ORIGINS)
        out_char('\n');
    for (const struct origin *origin = origins; origin->flag; origin++)
        if (info->document_flags & origin->flag)
            out_format("Note: %s.\n", origin->caveat);
    if (lacks_tree)
        out_text("Links and empty folders are not stored in this index; 'quire add' of its folders "
                 "would store them.\n");
}

extern const struct command info_command;

static int run(int argc, char **argv)
{
    struct settings settings = {.reading = SESSION_OPTIONS_INIT};
    struct session session;
    if (!session_start(&session, &info_command, argc, argv, &settings, &settings.reading))
        return STATUS_ERROR;

    const quire_settings *remembered;
    bool sound = succeeded(quire_settings_get(session.index, &remembered));
    struct leftovers leftovers = {0};
    sound &= succeeded(quire_get_leftovers(session.index, &leftovers.files, &leftovers.bytes));
    if (settings.json) {
        print_json(session.info, remembered, leftovers);
    } else {
        print_summary(session.info);
        if (remembered)
            print_settings(remembered);
        if (leftovers.files > 0)
            out_format("leftovers  %s in %s file%s, which the next change will use or clear\n",
                       size_label(leftovers.bytes).text, count_label(leftovers.files).text,
                       plural(leftovers.files));
        print_sections(session.info);
        print_caveats(session.info, remembered);
    }
    quire_settings_free(remembered);
    uint64_t damaged = session.info->damaged_segments;
    if (damaged)
        complain("%s: %" PRIu64 " segment%s could not be opened; 'quire verify' says why",
                 session.path, damaged, plural(damaged));
    return session_close(&session, damaged || !sound ? STATUS_ERROR : STATUS_DONE);
}

static const struct option_spec options[] = {
    {0, "json", NULL, "print one JSON object", OPTION_FLAG(struct settings, json)},
    {0},
};

static const struct example examples[] = {
    {"quire info linux.quire", "Show the kind, the sizes and the sections."},
    {"quire info --json linux.quire | jq '.index_bytes / .text_bytes'", "Take one figure."},
    {0},
};

const struct command info_command = {
    .name = "info",
    .summary = "show what an index is and where its bytes go",
    .usage = "[OPTION]... INDEX",
    .description = "Print the kind and options of an index, how it reads new files, its sizes, and "
                   "the bytes of each of its "
                   "sections. Resident sections are those that a reader keeps in memory.",
    .groups = (const struct option_group[]){{"Output", options, 0},
                                            SESSION_OPTION_GROUP(struct settings, reading),
                                            {0}},
    .examples = examples,
    .run = run,
};
