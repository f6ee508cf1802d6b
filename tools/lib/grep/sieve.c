/*
 * Translates a tree into a PCRE2 pattern over bytes. Nothing in it can match a newline, so one
 * search covers many lines. PCRE2's idea of classes and case is not the locale's, so neither is
 * used: cases are spelled out, the C library says which ASCII characters a set holds, and whatever
 * is not ASCII is given the benefit of the doubt.
 */
#include "tools/lib/grep/sieve.h"

#define PCRE2_CODE_UNIT_WIDTH 8
#include <pcre2.h>
#include <stdio.h>
#include <stdlib.h>

#include "tools/lib/grep/characters.h"
#include "tools/lib/grep/expressions.h"

struct sieve {
    pcre2_code *code;
    bool loose; /* it may be wrong even about ASCII */
};

struct sieve_state {
    const struct sieve *sieve;
    pcre2_match_data *match;
};

struct translation {
    const struct grep_settings *settings;
    struct buffer out;
};

static void put(struct translation *translation, const char *text)
{
    buffer_add_text(&translation->out, text);
}

static void put_byte(struct translation *translation, uint8_t byte)
{
    char escape[8];
    snprintf(escape, sizeof escape, "\\x%02x", byte);
    put(translation, escape);
}

static void put_character(struct translation *translation, const struct regex_node *node)
{
    uint32_t cases[MOST_CASES];
    character_read(translation->settings->charset.utf8, node->text, node->length, &cases[0]);
    size_t count = translation->settings->ignore_case
                       ? character_cases(&translation->settings->charset, cases[0], cases)
                       : 1;
    bool ascii = true;
    for (size_t i = 0; i < count; i++)
        ascii &= cases[i] < 0x80;
    put(translation, ascii ? "[" : "(?:");
    for (size_t i = 0; i < count; i++) {
        uint8_t bytes[UTF8_MAX];
        put(translation, i && !ascii ? "|" : "");
        for (size_t j = 0, length = character_write(cases[i], bytes); j < length; j++)
            put_byte(translation, bytes[j]);
    }
    put(translation, ascii ? "]" : ")");
}

/* One byte of a member. */
static void put_set_byte(struct translation *translation, const struct regex_node *node)
{
    bool members[128];
    if (node->text[0] == '.') {
        put(translation, "[^\\n]");
        return;
    }
    if (!expressions_probe_set(translation->settings, node, members)) {
        translation->out.failed = true;
        return;
    }
    put(translation, "[\\x80-\\xff");
    for (unsigned code = 0; code < 128; code++)
        if (members[code] && code != '\n')
            put_byte(translation, code);
    put(translation, "]");
}

static const char *assertion(uint8_t symbol)
{
#define OR_BESIDE_NON_ASCII(test) "(?:" test "|(?<=[\\x80-\\xff])|(?=[\\x80-\\xff]))"
    switch (symbol) {
    case '^':
    case '`':
        return "(?:^)";
    case '<':
        return OR_BESIDE_NON_ASCII("\\b(?=\\w)");
    case '>':
        return OR_BESIDE_NON_ASCII("\\b(?<=\\w)");
    case 'b':
        return OR_BESIDE_NON_ASCII("\\b");
    case 'B':
        return OR_BESIDE_NON_ASCII("\\B");
    default:
        return "(?:$)";
    }
}

static void put_node(struct translation *translation, const struct regex_node *node);

static void put_repeat(struct translation *translation, const struct regex_node *node)
{
    char interval[32];
    if (node->most == REGEX_UNBOUNDED)
        snprintf(interval, sizeof interval, "{%u,}", node->least);
    else
        snprintf(interval, sizeof interval, "{%u,%u}", node->least, node->most);
    if (node->most == REGEX_UNBOUNDED && node->child->type == REGEX_SET) {
        put_set_byte(translation, node->child); /* a loop over bytes takes no stack */
    } else {
        put(translation, "(?:");
        put_node(translation, node->child);
        put(translation, ")");
    }
    put(translation, interval);
}

static void put_node(struct translation *translation, const struct regex_node *node)
{
    switch (node->type) {
    case REGEX_CHARACTER:
        put_character(translation, node);
        break;
    case REGEX_SET:
        put_set_byte(translation, node);
        put(translation, translation->settings->charset.utf8 ? "[\\x80-\\xbf]{0,3}" : "");
        break;
    case REGEX_ASSERTION:
        put(translation, assertion(node->text[0]));
        break;
    case REGEX_BACK_REFERENCE:
        put(translation, "[^\\n]*");
        break;
    case REGEX_SEQUENCE:
        for (const struct regex_node *child = node->child; child; child = child->next)
            put_node(translation, child);
        break;
    case REGEX_CHOICE:
        put(translation, node->child ? "(?:" : "(?!");
        for (const struct regex_node *child = node->child; child; child = child->next) {
            put_node(translation, child);
            put(translation, child->next ? "|" : "");
        }
        put(translation, ")");
        break;
    case REGEX_REPEAT:
        put_repeat(translation, node);
        break;
    }
}

struct sieve *sieve_compile(const struct regex *regex, const struct grep_settings *settings)
{
    struct translation translation = {.settings = settings};
    put(&translation, "(*LF)");
    put(&translation, settings->whole_lines ? "^" : settings->words ? "(?<!\\w)" : "");
    put_node(&translation, regex->root);
    put(&translation, settings->whole_lines ? "$" : settings->words ? "(?!\\w)" : "");

    struct sieve *sieve = translation.out.failed ? NULL : malloc(sizeof *sieve);
    if (sieve) {
        int error;
        PCRE2_SIZE error_offset;
        sieve->loose = regex->has_back_reference;
        sieve->code = pcre2_compile(translation.out.bytes, translation.out.length, PCRE2_MULTILINE,
                                    &error, &error_offset, NULL);
        if (sieve->code) {
            pcre2_jit_compile(sieve->code, PCRE2_JIT_COMPLETE); /* or else it is interpreted */
        } else {
            free(sieve);
            sieve = NULL;
        }
    }
    buffer_release(&translation.out);
    return sieve;
}

void sieve_free(struct sieve *sieve)
{
    if (sieve)
        pcre2_code_free(sieve->code);
    free(sieve);
}

struct sieve_state *sieve_start(const struct sieve *sieve)
{
    struct sieve_state *state = sieve ? malloc(sizeof *state) : NULL;
    if (!state)
        return NULL;
    *state = (struct sieve_state){sieve, pcre2_match_data_create(1, NULL)};
    if (state->match)
        return state;
    free(state);
    return NULL;
}

void sieve_stop(struct sieve_state *state)
{
    if (state)
        pcre2_match_data_free(state->match);
    free(state);
}

enum sieve_verdict sieve_find(struct sieve_state *state, const struct lines *text, size_t from,
                              size_t *at)
{
    int result =
        pcre2_match(state->sieve->code, text->bytes, text->length, from, 0, state->match, NULL);
    *at = from;
    if (result < 0)
        return result == PCRE2_ERROR_NOMATCH ? SIEVE_NO_MATCH : SIEVE_GAVE_UP;
    const PCRE2_SIZE *match = pcre2_get_ovector_pointer(state->match);
    *at = match[0];
    uint8_t bits = 0;
    for (size_t i = match[0] - (match[0] > 0); i <= match[1] && i < text->length; i++)
        bits |= text->bytes[i];
    return bits < 0x80 && !state->sieve->loose ? SIEVE_MATCH : SIEVE_MAYBE;
}
