#include "tools/lib/grep/findings.h"

enum {
    MOST_MATCHES = 2048 /* handed over at once; one line may hold any number */
};

void findings_add(struct findings *findings, quire_finding finding)
{
    buffer_add(&findings->items, &finding, sizeof finding);
}

static bool is_text(const struct grep_settings *settings, const uint8_t *bytes, size_t length)
{
    return !settings->valid_text || utf8_valid_prefix(bytes, length) == length;
}

/* What max_columns leaves of a line: its start, unless that would hide its first match. */
static struct stretch part_shown(struct findings *findings, const struct lines *content,
                                 bool has_matches)
{
    uint64_t most = findings->settings->max_columns;
    if (most == 0 || content->length <= most)
        return (struct stretch){0, content->length};
    struct stretch match, shown = {0, content->length};
    matcher_begin(findings->matcher, content, 0);
    if (has_matches && matcher_next(findings->matcher, &match) && match.end > most &&
        match.start > most / 4)
        shown.start = start_of_character(content, match.start - most / 4);
    if (shown.end - shown.start > most)
        shown.end = start_of_character(content, shown.start + most);
    if (shown.end < shown.start)
        shown.end = shown.start;
    return shown;
}

/*
 * Until it is dealt out, the item keeps the line's encoding in `count`, and in `line_length` the
 * start of the first match that is not text: as in GNU grep, those before it are still given.
 */
static bool add_matches(struct findings *findings, quire_finding line, const struct lines *content)
{
    line.type = QUIRE_FOUND_LINE;
    line.length = line.line_length = content->length;
    line.count = content->encoding;
    bool sound = is_text(findings->settings, content->bytes, content->length);
    matcher_begin(findings->matcher, content, 0);
    for (struct stretch match = {0, 0}; !sound;) {
        sound = !matcher_next(findings->matcher, &match);
        if (!sound &&
            !is_text(findings->settings, content->bytes + match.start, match.end - match.start)) {
            line.line_length = match.start;
            break;
        }
    }
    buffer_add(&findings->text, content->bytes, content->length);
    findings_add(findings, line);
    return sound;
}

void findings_add_match(struct findings *findings, quire_finding finding, const struct lines *match)
{
    finding.type = QUIRE_FOUND_MATCH;
    finding.length = finding.line_length = match->length;
    buffer_add(&findings->text, match->bytes, match->length);
    findings_add(findings, finding);
}

bool findings_add_line(struct findings *findings, quire_finding finding,
                       const struct lines *content)
{
    const struct grep_settings *settings = findings->settings;
    bool has_matches = (finding.type == QUIRE_FOUND_LINE) != settings->invert;
    if (settings->report == QUIRE_GREP_MATCHES)
        return !has_matches || add_matches(findings, finding, content);
    if (!is_text(settings, content->bytes, content->length))
        return false;
    struct stretch shown = part_shown(findings, content, has_matches), match = {0, 0};
    finding.text_start = shown.start;
    finding.length = shown.end - shown.start;
    finding.line_length = content->length;
    buffer_add(&findings->text, content->bytes + shown.start, finding.length);
    matcher_begin(findings->matcher, content, 0);
    while (has_matches && settings->spans && matcher_next(findings->matcher, &match)) {
        quire_match_span span = {match.start, match.end};
        finding.span_count += buffer_add(&findings->spans, &span, sizeof span);
    }
    findings_add(findings, finding);
    return true;
}

static void point_into_buffers(const struct findings *findings, quire_finding *items, size_t count)
{
    const char *text = findings->text.bytes ? (const char *)findings->text.bytes : "";
    const quire_match_span *spans = (const quire_match_span *)findings->spans.bytes;
    for (quire_finding *item = items; item < items + count; item++) {
        if (item->type > QUIRE_FOUND_MATCH)
            continue;
        item->text = text;
        text += item->length;
        if (item->span_count) {
            item->spans = spans;
            spans += item->span_count;
        }
    }
}

/* False if the line has no more. */
static bool deal_match(struct findings *findings, quire_finding *line)
{
    struct lines content = {(const uint8_t *)line->text, line->length,
                            .encoding = (uint32_t)line->count};
    struct stretch match;
    if (!findings->is_dealing)
        matcher_begin(findings->matcher, &content, 0);
    findings->is_dealing = true;
    if (!matcher_next(findings->matcher, &match) || match.start >= line->line_length)
        return false;
    line->offset += length_in_encoding(content.encoding, content.bytes + findings->measured,
                                       match.start - findings->measured);
    findings->measured = match.start;
    quire_finding finding = {.type = QUIRE_FOUND_MATCH,
                             .document = line->document,
                             .line = line->line,
                             .offset = line->offset,
                             .text = line->text + match.start,
                             .length = match.end - match.start,
                             .line_length = match.end - match.start};
    return buffer_add(&findings->matches, &finding, sizeof finding);
}

static void deal_matches(struct findings *findings, quire_finding *items, size_t count)
{
    findings->matches.length = 0;
    while (findings->next_item < count && findings->matches.length < MOST_MATCHES * sizeof *items) {
        quire_finding *item = &items[findings->next_item];
        if (item->type != QUIRE_FOUND_LINE)
            buffer_add(&findings->matches, item, sizeof *item);
        else if (deal_match(findings, item))
            continue;
        findings->next_item++;
        findings->is_dealing = false;
        findings->measured = 0;
    }
}

quire_status findings_hand_over(struct findings *findings, quire_findings *batch)
{
    quire_finding *items = (quire_finding *)findings->items.bytes;
    size_t count = findings->items.length / sizeof *items;
    if (findings->items.failed || findings->text.failed || findings->spans.failed)
        return failure_memory();
    if (count && !findings->next_item && !findings->is_dealing)
        point_into_buffers(findings, items, count);
    if (findings->settings->report == QUIRE_GREP_MATCHES) {
        deal_matches(findings, items, count);
        batch->findings = (const quire_finding *)findings->matches.bytes;
        batch->count = findings->matches.length / sizeof *items;
    } else {
        batch->findings = items;
        batch->count = count - findings->next_item;
        findings->next_item = count;
    }
    if (batch->count == 0)
        findings->items.length = findings->text.length = findings->spans.length =
            findings->next_item = 0;
    return findings->matches.failed ? failure_memory() : matcher_status(findings->matcher);
}

void findings_free(struct findings *findings)
{
    buffer_release(&findings->items);
    buffer_release(&findings->text);
    buffer_release(&findings->spans);
    buffer_release(&findings->matches);
}
