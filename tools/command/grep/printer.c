#include "tools/command/grep/printer.h"

#include "tools/command/cli/output.h"
#include "tools/command/cli/report.h"

/* ---- JSON Lines ---- */

static void json_open(const struct printer *printer, const char *type)
{
    out_text("{\"type\":\"");
    out_text(type);
    out_text("\",");
    out_json_bytes("name", printer->name.bytes, printer->name.length);
}

static void json_number(const char *before, uint64_t number)
{
    out_text(before);
    out_number(number);
}

static void json_line(struct printer *printer, const struct printed_line *line,
                      struct stretch shown, bool has_matches)
{
    const struct lines *content = &line->content;
    json_open(printer, line->selected ? "match" : "context");
    json_number(",\"line\":", line->number);
    json_number(",\"offset\":", line->offset);
    out_char(',');
    out_json_bytes("text", content->bytes + shown.start, shown.end - shown.start);
    if (shown.end - shown.start < content->length) {
        json_number(",\"text_start\":", shown.start);
        json_number(",\"length\":", content->length);
    }
    out_text(",\"matches\":[");
    struct stretch match = {0, 0};
    for (bool first = true;
         has_matches && matcher_next(printer->matcher, content, match.end, &match); first = false) {
        json_number(first ? "{\"start\":" : ",{\"start\":", match.start);
        json_number(",\"end\":", match.end);
        out_char('}');
    }
    out_text("]}\n");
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
static void put_name(const struct printer *printer, char separator)
{
    palette_begin(&printer->palette, ROLE_NAME);
    out_name((const char *)printer->name.bytes, printer->name.length);
    palette_end(&printer->palette, ROLE_NAME);
    if (printer->settings->null_after_name)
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

static void put_head(const struct printer *printer, uint64_t number, uint64_t offset,
                     char separator)
{
    if (printer->settings->names)
        put_name(printer, separator);
    if (printer->settings->line_numbers)
        put_number(printer, ROLE_LINE_NUMBER, number, separator);
    if (printer->settings->byte_offsets)
        put_number(printer, ROLE_OFFSET, offset, separator);
}

static bool is_printable(const struct grep_settings *settings, const uint8_t *bytes, size_t length)
{
    return !settings->utf8 || settings->binary_files == BINARY_AS_TEXT ||
           utf8_valid_prefix(bytes, length) == length;
}

static enum role match_role(const struct printed_line *line)
{
    return line->selected ? ROLE_SELECTED_MATCH : ROLE_CONTEXT_MATCH;
}

static bool put_matches_only(struct printer *printer, const struct printed_line *line)
{
    const struct lines *content = &line->content;
    uint64_t offset = line->offset;
    size_t measured = 0;
    for (struct stretch match = {0, 0};
         matcher_next(printer->matcher, content, match.end, &match);) {
        const uint8_t *bytes = content->bytes + match.start;
        if (!is_printable(printer->settings, bytes, match.end - match.start))
            return false;
        offset += length_in_encoding(content->encoding, content->bytes + measured,
                                     match.start - measured);
        measured = match.start;
        put_head(printer, line->number, offset, printer->settings->invert ? '-' : ':');
        put_coloured(printer, match_role(line), bytes, match.end - match.start);
        out_char('\n');
    }
    return true;
}

/* The colour of the line is begun before each match and not ended, as GNU grep has it. */
static void put_text(struct printer *printer, const struct printed_line *line, struct stretch shown,
                     bool has_matches)
{
    const struct palette *palette = &printer->palette;
    const uint8_t *bytes = line->content.bytes;
    bool swapped = palette->reverse && printer->settings->invert;
    enum role role = line->selected != swapped ? ROLE_SELECTED_LINE : ROLE_CONTEXT_LINE;
    size_t at = shown.start;
    struct stretch match;
    while (has_matches && palette_has(palette, match_role(line)) &&
           matcher_next(printer->matcher, &line->content, at, &match) && match.start < shown.end) {
        palette_begin(palette, role);
        out_bytes(bytes + at, match.start - at);
        at = match.end < shown.end ? match.end : shown.end;
        put_coloured(printer, match_role(line), bytes + match.start, at - match.start);
    }
    size_t end = shown.end - (shown.end > at && bytes[shown.end - 1] == '\r');
    if (end > at)
        put_coloured(printer, role, bytes + at, end - at);
    out_bytes(bytes + end, shown.end - end);
}

static size_t character_start(const struct lines *content, size_t at)
{
    for (int i = 1; i < UTF8_MAX && at > 0 && (content->bytes[at] & 0xC0) == 0x80; i++)
        at--;
    return at;
}

/* What --max-columns leaves of a line: its start, unless that would hide its first match. */
static struct stretch part_shown(struct printer *printer, const struct lines *content,
                                 bool has_matches)
{
    uint64_t most = printer->settings->max_columns;
    if (most == 0 || content->length <= most)
        return (struct stretch){0, content->length};
    struct stretch match, shown = {0, content->length};
    if (has_matches && matcher_next(printer->matcher, content, 0, &match) && match.end > most &&
        match.start > most / 4)
        shown.start = character_start(content, match.start - most / 4);
    if (shown.end - shown.start > most)
        shown.end = character_start(content, shown.start + most);
    if (shown.end < shown.start)
        shown.end = shown.start;
    return shown;
}

bool print_line(struct printer *printer, const struct printed_line *line)
{
    const struct grep_settings *settings = printer->settings;
    const struct lines *content = &line->content;
    bool has_matches = line->selected != settings->invert;
    if (settings->only_matching && !settings->json)
        return !has_matches || put_matches_only(printer, line);
    struct stretch shown = part_shown(printer, content, has_matches);
    if (settings->json) {
        json_line(printer, line, shown, has_matches);
        return true;
    }
    if (!is_printable(settings, content->bytes, content->length))
        return false;
    put_head(printer, line->number, line->offset, line->selected ? ':' : '-');
    if (shown.start)
        out_format("[%zu byte%s omitted] ", shown.start, plural(shown.start));
    put_text(printer, line, shown, has_matches);
    size_t rest = content->length - shown.end;
    if (rest)
        out_format(" [%zu byte%s omitted]", rest, plural(rest));
    out_char('\n');
    return true;
}

void print_group_separator(const struct printer *printer)
{
    if (!printer->settings->group_separator || printer->settings->json)
        return;
    palette_begin(&printer->palette, ROLE_SEPARATOR);
    out_text(printer->settings->group_separator);
    palette_end(&printer->palette, ROLE_SEPARATOR);
    out_char('\n');
}

void print_name(const struct printer *printer)
{
    if (printer->settings->json) {
        json_open(printer, "document");
        out_text("}\n");
    } else {
        put_name(printer, '\n');
    }
}

void print_count(const struct printer *printer, uint64_t count, const uint64_t *each,
                 size_t patterns)
{
    if (!printer->settings->json) {
        if (printer->settings->names)
            put_name(printer, ':');
        out_number(count);
        out_char('\n');
        return;
    }
    json_open(printer, "count");
    json_number(",\"count\":", count);
    for (size_t i = 0; i < patterns; i++)
        json_number(i ? "," : ",\"counts\":[", each[i]);
    out_text(patterns ? "]}\n" : "}\n");
}

void print_binary_match(struct printer *printer)
{
    if (printer->settings->json) {
        json_open(printer, "binary");
        out_text("}\n");
    } else {
        remark("%.*s: binary file matches", (int)printer->name.length, printer->name.bytes);
    }
}
