/*
 * The trie's edges live in one hash table, and a node is the slot of the edge that leads to it. It
 * is walked from every character whose first byte could start a pattern, which takes time in
 * proportion to the text unless the text is full of long prefixes of patterns.
 */
#include "tools/lib/grep/fixed.h"

#include <stdlib.h>

#include "tools/lib/grep/characters.h"

struct edge {
    uint64_t key : 63; /* of the parent and the character; 0 if the slot is free */
    uint64_t ends_pattern : 1;
};

struct fixed_strings {
    const struct grep_settings *settings;
    bool has_empty;
    bool may_start[256];
    unsigned slot_bits;
    struct edge edges[];
};

enum {
    CODE_BITS = 21
};

static size_t root(const struct fixed_strings *strings)
{
    return (size_t)1 << strings->slot_bits;
}

/* Reads a character at *at, and returns the key of its edge from `node`. */
static uint64_t next_key(const struct fixed_strings *strings, size_t node, const struct lines *text,
                         size_t *at)
{
    uint32_t code;
    *at += character_read(strings->settings->charset.utf8, text->bytes + *at, text->length - *at,
                          &code);
    if (strings->settings->ignore_case)
        code = character_fold(&strings->settings->charset, code);
    return (uint64_t)(node + 1) << CODE_BITS | code;
}

/* The slot that has this key, or the free one where it would go. */
static size_t slot_of(const struct fixed_strings *strings, uint64_t key)
{
    size_t slot = key * 0x9E3779B97F4A7C15u >> (64 - strings->slot_bits);
    while (strings->edges[slot].key && strings->edges[slot].key != key)
        slot = (slot + 1) & (root(strings) - 1);
    return slot;
}

static void note_first_bytes(struct fixed_strings *strings, const struct lines *pattern)
{
    uint32_t cases[MOST_CASES];
    character_read(strings->settings->charset.utf8, pattern->bytes, pattern->length, &cases[0]);
    size_t count = strings->settings->ignore_case
                       ? character_cases(&strings->settings->charset, cases[0], cases)
                       : 1;
    for (size_t i = 0; i < count; i++) {
        uint8_t bytes[UTF8_MAX];
        character_write(cases[i], bytes);
        strings->may_start[bytes[0]] = true;
    }
}

static void insert(struct fixed_strings *strings, const struct lines *pattern)
{
    if (pattern->length == 0) {
        strings->has_empty = true;
        return;
    }
    note_first_bytes(strings, pattern);
    size_t node = root(strings);
    for (size_t at = 0; at < pattern->length;) {
        uint64_t key = next_key(strings, node, pattern, &at);
        node = slot_of(strings, key);
        strings->edges[node].key = key;
    }
    strings->edges[node].ends_pattern = true;
}

struct fixed_strings *fixed_compile(const struct grep_settings *settings)
{
    struct lines patterns = {settings->patterns.bytes, settings->patterns.length, 0};
    unsigned slot_bits = 6;
    while ((size_t)1 << slot_bits < 2 * patterns.length)
        slot_bits++;
    struct fixed_strings *strings = calloc(1, sizeof *strings + (sizeof(struct edge) << slot_bits));
    if (!strings)
        return NULL;
    strings->settings = settings;
    strings->slot_bits = slot_bits;
    for (size_t at = 0, end; at < patterns.length; at = end) {
        end = end_of_line(&patterns, at);
        insert(strings, &(struct lines){patterns.bytes + at, end - at - 1, 0});
    }
    return strings;
}

void fixed_free(struct fixed_strings *strings)
{
    free(strings);
}

static bool may_end(const struct grep_settings *settings, const struct lines *line, size_t at)
{
    if (settings->whole_lines)
        return at == line->length;
    return !settings->words || !word_after(&settings->charset, line->bytes, line->length, at);
}

static bool match_at(const struct fixed_strings *strings, const struct lines *line, size_t start,
                     struct stretch *match)
{
    const struct grep_settings *settings = strings->settings;
    if (settings->words && word_before(&settings->charset, line->bytes, start))
        return false;
    *match = (struct stretch){start, start};
    for (size_t at = start, node = root(strings); at < line->length;) {
        node = slot_of(strings, next_key(strings, node, line, &at));
        if (!strings->edges[node].key)
            break;
        if (strings->edges[node].ends_pattern && may_end(settings, line, at))
            match->end = at;
    }
    return match->end > start || (strings->has_empty && may_end(settings, line, start));
}

bool fixed_find(const struct fixed_strings *strings, const struct lines *line, size_t from,
                struct stretch *match)
{
    if (strings->settings->whole_lines)
        return from == 0 && match_at(strings, line, 0, match);
    for (uint32_t code; from < line->length;) {
        if ((strings->has_empty || strings->may_start[line->bytes[from]]) &&
            match_at(strings, line, from, match))
            return true;
        from += character_read(strings->settings->charset.utf8, line->bytes + from,
                               line->length - from, &code);
    }
    return match_at(strings, line, from, match);
}
