/*
 * The engine for fixed strings of any number and length: their trie, with the links of Aho and
 * Corasick. It reads each character of a line once, and does a little more for each place where a
 * string ends. Memory is in proportion to the strings, whatever the text.
 */
#include <stdlib.h>

#include "tools/lib/grep/match/engine.h"

/* Of a state of the trie, which stands for a prefix of some string. */
struct links {
    uint32_t depth;   /* in characters */
    uint32_t shorter; /* the longest proper suffix that is also a state */
    uint32_t whole;   /* the longest suffix that is a whole string and not empty, or 0 */
};

struct strings {
    struct nfa trie;
    struct links *links;
    size_t window; /* a power of two, more than the greatest depth */
    uint32_t from_root[0x80];
};

static uint32_t advance(const struct strings *strings, uint32_t state, uint32_t folded)
{
    for (uint32_t next; state; state = strings->links[state].shorter)
        if ((next = nfa_follow(&strings->trie, state, folded)))
            return next;
    return folded < 0x80 ? strings->from_root[folded] : nfa_follow(&strings->trie, 0, folded);
}

/* ---- Compiling ---- */

struct descent {
    size_t at; /* in the patterns */
    uint32_t state;
};

/* Takes a string one character further down. */
static void descend(struct strings *strings, struct descent *descent)
{
    const struct grep_settings *settings = strings->trie.settings;
    const struct buffer *all = &settings->patterns;
    uint32_t code, parent = descent->state;
    descent->at += character_read(settings->charset.utf8, all->bytes + descent->at,
                                  all->length - descent->at, &code);
    code = nfa_fold(&strings->trie, code);
    uint32_t state = descent->state = nfa_follow(&strings->trie, parent, code);
    struct links *links = &strings->links[state];
    if (links->depth)
        return;
    links->depth = strings->links[parent].depth + 1;
    links->shorter = parent ? advance(strings, strings->links[parent].shorter, code) : 0;
    links->whole =
        nfa_state(&strings->trie, state)->accepts ? state : strings->links[links->shorter].whole;
    while (strings->window <= links->depth + 1)
        strings->window *= 2;
}

/* A state's links need those of shallower states, so all strings go down side by side. */
static quire_status link_states(struct strings *strings)
{
    const struct buffer *all = &strings->trie.settings->patterns;
    struct lines patterns = patterns_of(strings->trie.settings);
    size_t count = newlines_within(&patterns, 0, patterns.length);
    struct descent *descents = calloc(count + 1, sizeof *descents);
    if (!descents)
        return failure_memory();
    for (size_t i = 1; i < count; i++)
        descents[i].at = end_of_line(&patterns, descents[i - 1].at);
    for (size_t kept = 0; count; count = kept, kept = 0) {
        for (size_t i = 0; i < count; i++) {
            if (all->bytes[descents[i].at] == '\n')
                continue;
            descend(strings, &descents[i]);
            descents[kept++] = descents[i];
        }
    }
    free(descents);
    return QUIRE_OK;
}

quire_status strings_compile(const struct grep_settings *settings, struct strings **program)
{
    struct strings *strings = *program = calloc(1, sizeof *strings);
    if (!strings)
        return failure_memory();
    TRY(nfa_from_strings(&strings->trie, settings));
    if (!(strings->links = calloc(nfa_size(&strings->trie), sizeof *strings->links)))
        return failure_memory();
    for (uint32_t code = 0; code < 0x80; code++)
        strings->from_root[code] = nfa_follow(&strings->trie, 0, code);
    strings->window = 2;
    return link_states(strings);
}

void strings_free(struct strings *strings)
{
    if (!strings)
        return;
    nfa_free(&strings->trie);
    free(strings->links);
    free(strings);
}

/* ---- Matching ---- */

struct reader {
    const struct strings *strings;
    uint32_t state;
    size_t at;
    uint64_t read, settled; /* characters; no longer match can start at the settled ones */
    /* For the latest characters: where each starts, and the end of its longest match or 0. */
    struct stretch recent[];
};

static void *open_reader(const void *program)
{
    const struct strings *strings = program;
    struct reader *reader = calloc(1, sizeof *reader + strings->window * sizeof *reader->recent);
    if (reader)
        reader->strings = strings;
    return reader;
}

static quire_status status_of(const void *state)
{
    (void)state;
    return QUIRE_OK;
}

static void start_at(struct reader *reader, size_t at)
{
    reader->state = 0;
    reader->at = at;
    reader->read = reader->settled = 0;
}

static bool may_start(const struct grep_settings *settings, const struct lines *content, size_t at)
{
    if (settings->whole_lines)
        return at == 0;
    return !settings->words || !word_before(&settings->charset, content->bytes, at);
}

static bool may_end(const struct grep_settings *settings, const struct lines *content, size_t at)
{
    if (settings->whole_lines)
        return at == content->length;
    return !settings->words || !word_after(&settings->charset, content->bytes, content->length, at);
}

/* Reads a character, notes the matches that end with it, and returns whether there are any. */
static bool read_character(struct reader *reader, const struct lines *content)
{
    const struct strings *strings = reader->strings;
    const struct grep_settings *settings = strings->trie.settings;
    size_t mask = strings->window - 1;
    uint32_t code;
    reader->recent[reader->read++ & mask] = (struct stretch){reader->at, 0};
    reader->at += character_read(settings->charset.utf8, content->bytes + reader->at,
                                 content->length - reader->at, &code);
    reader->state = advance(strings, reader->state, nfa_fold(&strings->trie, code));
    uint32_t whole = strings->links[reader->state].whole;
    if (!whole || !may_end(settings, content, reader->at))
        return false;
    bool any = false;
    for (; whole; whole = strings->links[strings->links[whole].shorter].whole) {
        struct stretch *match =
            &reader->recent[(reader->read - strings->links[whole].depth) & mask];
        if (may_start(settings, content, match->start)) {
            match->end = reader->at;
            any = true;
        }
    }
    return any;
}

static bool matches(void *state, const struct lines *content)
{
    struct reader *reader = state;
    const struct strings *strings = reader->strings;
    const struct grep_settings *settings = strings->trie.settings;
    bool has_empty = nfa_state(&strings->trie, 0)->accepts;
    for (start_at(reader, 0);;) {
        if (has_empty && may_start(settings, content, reader->at) &&
            may_end(settings, content, reader->at))
            return true;
        if (reader->at == content->length ||
            (settings->whole_lines && strings->links[reader->state].depth < reader->read))
            return false;
        if (read_character(reader, content))
            return true;
    }
}

static bool find(void *state, const struct lines *content, size_t from, bool is_first,
                 struct stretch *match)
{
    struct reader *reader = state;
    const struct strings *strings = reader->strings;
    if (is_first)
        start_at(reader, from);
    for (;; read_character(reader, content)) {
        bool at_end = reader->at == content->length;
        while (reader->settled + (at_end ? 0 : strings->links[reader->state].depth) <
               reader->read) {
            *match = reader->recent[reader->settled++ & (strings->window - 1)];
            if (match->end && match->start >= from)
                return true;
        }
        if (at_end)
            return false;
    }
}

const struct engine strings_engine = {open_reader, free, status_of, matches, find, NULL};
