#include "tools/command/grep/printer.h"

#include <string.h>

#include "tools/command/cli/output.h"
#include "tools/command/cli/report.h"

/* ---- JSON Lines ---- */

static void json_number(const char *before, uint64_t number)
{
    out_text(before);
    out_number(number);
}

static void json_line(const quire_finding *line)
{
    json_number(",\"line\":", line->line);
    json_number(",\"offset\":", line->offset);
    out_char(',');
    out_json_bytes("text", line->text, line->length);
    if (line->length < line->line_length) {
        json_number(",\"text_start\":", line->text_start);
        json_number(",\"length\":", line->line_length);
    }
    out_text(",\"matches\":[");
    for (size_t i = 0; i < line->span_count; i++) {
        json_number(i ? ",{\"start\":" : "{\"start\":", line->spans[i].start);
        json_number(",\"end\":", line->spans[i].end);
        out_char('}');
    }
    out_char(']');
}

static void json_count(const quire_finding *count, size_t patterns)
{
    json_number(",\"count\":", count->count);
    if (!count->counts)
        return;
    for (size_t i = 0; i < patterns; i++)
        json_number(i ? "," : ",\"counts\":[", count->counts[i]);
    out_char(']');
}

static void put_json(const quire_finding *found, size_t patterns)
{
    static const char *const types[] = {[QUIRE_FOUND_LINE] = "match",
                                        [QUIRE_FOUND_CONTEXT] = "context",
                                        [QUIRE_FOUND_BINARY] = "binary",
                                        [QUIRE_FOUND_COUNT] = "count",
                                        [QUIRE_FOUND_DOCUMENT] = "document"};
    out_text("{\"type\":\"");
    out_text(types[found->type]);
    out_text("\",");
    out_json_bytes("name", found->document->name, found->document->name_length);
    if (found->type == QUIRE_FOUND_COUNT)
        json_count(found, patterns);
    else if (found->text)
        json_line(found);
    out_json_metadata(found->document->metadata, found->document->metadata_length);
    out_text("}\n");
}

/* ---- Text ---- */

static void put_coloured(const struct printer *printer, enum role role, const void *bytes,
                         size_t length)
{
    palette_begin(&printer->palette, role);
    out_bytes(bytes, length);
    palette_end(&printer->palette, role);
}

/* The name, and then `separator` unless -Z puts a NUL in its place. */
static void put_name(const struct printer *printer, const quire_document *document, char separator)
{
    palette_begin(&printer->palette, ROLE_NAME);
    out_name(document->name, document->name_length);
    palette_end(&printer->palette, ROLE_NAME);
    if (printer->null_after_name)
        out_char('\0');
    else if (separator == '\n')
        out_char(separator);
    else
        put_coloured(printer, ROLE_SEPARATOR, &separator, 1);
}

static void put_number(const struct printer *printer, enum role role, uint64_t number,
                       char separator)
{
    palette_begin(&printer->palette, role);
    out_number(number);
    palette_end(&printer->palette, role);
    put_coloured(printer, ROLE_SEPARATOR, &separator, 1);
}

static void put_head(const struct printer *printer, const quire_finding *found, char separator)
{
    if (printer->names)
        put_name(printer, found->document, separator);
    if (printer->line_numbers)
        put_number(printer, ROLE_LINE_NUMBER, found->line, separator);
    if (printer->byte_offsets)
        put_number(printer, ROLE_OFFSET, found->offset, separator);
}

/* Under -v it is the lines of context that have matches. */
static enum role match_role(const struct printer *printer)
{
    return printer->invert ? ROLE_CONTEXT_MATCH : ROLE_SELECTED_MATCH;
}

/* The colour of the line is begun before each match and not ended, as GNU grep has it. */
static void put_text(const struct printer *printer, const quire_finding *line)
{
    const struct palette *palette = &printer->palette;
    bool swapped = palette->reverse && printer->invert;
    enum role role =
        (line->type == QUIRE_FOUND_LINE) != swapped ? ROLE_SELECTED_LINE : ROLE_CONTEXT_LINE;
    size_t at = 0;
    for (size_t i = 0; i < line->span_count && palette_has(palette, match_role(printer)); i++) {
        size_t start = line->spans[i].start - line->text_start;
        size_t end = line->spans[i].end - line->text_start;
        if (start >= line->length)
            break;
        palette_begin(palette, role);
        out_bytes(line->text + at, start - at);
        at = end < line->length ? end : line->length;
        put_coloured(printer, match_role(printer), line->text + start, at - start);
    }
    size_t end = line->length - (line->length > at && line->text[line->length - 1] == '\r');
    if (end > at)
        put_coloured(printer, role, line->text + at, end - at);
    out_bytes(line->text + end, line->length - end);
}

static void put_line(const struct printer *printer, const quire_finding *line)
{
    size_t before = line->text_start, after = line->line_length - before - line->length;
    put_head(printer, line, line->type == QUIRE_FOUND_LINE ? ':' : '-');
    if (before)
        out_format("[%zu byte%s omitted] ", before, plural(before));
    put_text(printer, line);
    if (after)
        out_format(" [%zu byte%s omitted]", after, plural(after));
}

static void put_plain(const struct printer *printer, const quire_finding *found)
{
    const quire_document *document = found->document;
    switch (found->type) {
    case QUIRE_FOUND_LINE:
    case QUIRE_FOUND_CONTEXT:
        put_line(printer, found);
        break;
    case QUIRE_FOUND_MATCH:
        put_head(printer, found, printer->invert ? '-' : ':');
        put_coloured(printer, match_role(printer), found->text, found->length);
        break;
    case QUIRE_FOUND_BREAK:
        put_coloured(printer, ROLE_SEPARATOR, printer->group_separator,
                     strlen(printer->group_separator));
        break;
    case QUIRE_FOUND_COUNT:
        if (printer->names)
            put_name(printer, document, ':');
        out_number(found->count);
        break;
    case QUIRE_FOUND_DOCUMENT:
        put_name(printer, document, '\n');
        return;
    case QUIRE_FOUND_BINARY:
        remark("%.*s: binary file matches", (int)document->name_length, document->name);
        return;
    }
    out_char(found->text && printer->null_data ? '\0' : '\n');
}

void print_findings(const struct printer *printer, const quire_findings *batch)
{
    for (size_t i = 0; i < batch->count; i++) {
        if (printer->json)
            put_json(&batch->findings[i], batch->patterns);
        else
            put_plain(printer, &batch->findings[i]);
    }
    out_flush();
}
