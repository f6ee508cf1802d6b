/*
 * Parses POSIX regular expressions with GNU's extensions. Where POSIX leaves a form undefined, such
 * as a repeat of nothing or a brace that starts no interval, it means what it does in GNU grep.
 */
#include "tools/lib/formats/regex.h"

#include <stdlib.h>
#include <string.h>

#include "tools/lib/formats/utf8.h"

enum {
    BLOCK_NODES = 128,
    MOST_REPEATS = 32767
};

struct regex_block {
    struct regex_block *older;
    size_t used;
    struct regex_node nodes[BLOCK_NODES];
};

struct parser {
    struct regex *regex;
    enum regex_syntax syntax;
    const uint8_t *next, *end; /* of one pattern */
    unsigned open_groups;
    uint32_t groups;        /* of this pattern so far */
    uint32_t closed_groups; /* a bit for each that may be referred to from here */
    const char *error;
};

static const char too_deep[] = "the regular expression is nested too deeply";

static struct regex_node *fail(struct parser *parser, const char *error)
{
    if (!parser->error)
        parser->error = error;
    return NULL;
}

static struct regex_node *new_node(struct parser *parser, enum regex_type type)
{
    struct regex_block *block = parser->regex->blocks;
    if (!block || block->used == BLOCK_NODES) {
        if (!(block = malloc(sizeof *block)))
            return fail(parser, "out of memory");
        block->older = parser->regex->blocks;
        block->used = 0;
        parser->regex->blocks = block;
    }
    block->nodes[block->used] = (struct regex_node){.type = type};
    return &block->nodes[block->used++];
}

/* A node for the next `length` bytes. */
static struct regex_node *take_leaf(struct parser *parser, enum regex_type type, size_t length)
{
    struct regex_node *node = new_node(parser, type);
    parser->regex->has_assertion |= type == REGEX_ASSERTION;
    if (node) {
        node->text = parser->next;
        node->length = length;
        parser->next += length;
    }
    return node;
}

/* Puts `child`, which is NULL after a failure, at *tail, and moves *tail on. */
static bool adopt(struct parser *parser, struct regex_node *parent, struct regex_node ***tail,
                  struct regex_node *child)
{
    if (!child)
        return false;
    **tail = child;
    *tail = &child->next;
    if (parent->height <= child->height)
        parent->height = child->height + 1;
    if (parent->height > REGEX_MAX_HEIGHT)
        fail(parser, too_deep);
    return !parser->error;
}

/* The length of this operator if it comes next, or 0. Basic syntax puts a backslash before most. */
static size_t operator_length(const struct parser *parser, uint8_t symbol)
{
    size_t length = parser->syntax == REGEX_BASIC && symbol != '*' ? 2 : 1;
    bool found = parser->syntax != REGEX_FIXED && (size_t)(parser->end - parser->next) >= length &&
                 parser->next[length - 1] == symbol && (length == 1 || parser->next[0] == '\\');
    return found ? length : 0;
}

static bool take_operator(struct parser *parser, uint8_t symbol)
{
    size_t length = operator_length(parser, symbol);
    parser->next += length;
    return length;
}

static bool at_branch_end(const struct parser *parser)
{
    return parser->next == parser->end || operator_length(parser, '|') ||
           (parser->open_groups && operator_length(parser, ')'));
}

static struct regex_node *parse_character(struct parser *parser)
{
    uint32_t code;
    size_t length =
        parser->regex->utf8 ? utf8_read(parser->next, parser->end - parser->next, &code) : 1;
    return take_leaf(parser, REGEX_CHARACTER, length ? length : 1);
}

static bool is_one_of(uint8_t byte, const char *bytes)
{
    return byte && strchr(bytes, byte);
}

static struct regex_node *parse_brackets(struct parser *parser)
{
    const uint8_t *end = parser->end, *first = parser->next + 1;
    first += first < end && *first == '^';
    const uint8_t *at = first + (first < end && *first == ']');
    bool plain = true;
    while (at < end && *at != ']') {
        if (*at == '[' && end - at > 1 && is_one_of(at[1], ":.=")) {
            const uint8_t closer[] = {at[1], ']'};
            const uint8_t *close = memmem(at + 2, end - (at + 2), closer, sizeof closer);
            at = close ? close + sizeof closer : end;
            plain = false;
        } else {
            plain &= *at++ != '-';
        }
    }
    if (at == end)
        return fail(parser, "unmatched [");
    if (plain && at - first > 2 && first[0] == ':' && at[-1] == ':' && first[1] != ':')
        return fail(parser, "a character class is written [[:space:]], not [:space:]");
    return take_leaf(parser, REGEX_SET, at + 1 - parser->next);
}

static struct regex_node *parse_escape(struct parser *parser)
{
    if (parser->end - parser->next < 2)
        return fail(parser, "trailing backslash");
    uint8_t letter = parser->next[1];
    if (is_one_of(letter, "wWsS"))
        return take_leaf(parser, REGEX_SET, 2);
    parser->next++;
    if (is_one_of(letter, "`'<>bB"))
        return take_leaf(parser, REGEX_ASSERTION, 1);
    if (!is_one_of(letter, "123456789"))
        return parse_character(parser);
    uint32_t group = letter - '0';
    if (!(parser->closed_groups >> group & 1))
        return fail(parser, "a back-reference names no group before it");
    parser->regex->referred_to |= 1u << group;
    struct regex_node *node = take_leaf(parser, REGEX_BACK_REFERENCE, 1);
    if (node)
        node->group = group;
    return node;
}

static struct regex_node *parse_choice(struct parser *parser);

static struct regex_node *parse_group(struct parser *parser)
{
    if (++parser->open_groups > REGEX_MAX_HEIGHT)
        return fail(parser, too_deep);
    uint32_t group = ++parser->groups;
    struct regex_node *node = parse_choice(parser);
    parser->open_groups--;
    if (!node || !take_operator(parser, ')'))
        return fail(parser, "unmatched (");
    node->group = group;
    parser->closed_groups |= group <= REGEX_LAST_GROUP ? 1u << group : 0;
    return node;
}

/* In basic syntax ^ and $ are anchors only at the ends of a branch. */
static bool at_anchor(const struct parser *parser, bool starts_branch)
{
    struct parser after = *parser;
    uint8_t byte = *after.next++;
    if (parser->syntax == REGEX_EXTENDED)
        return byte == '^' || byte == '$';
    return byte == '^' ? starts_branch : byte == '$' && at_branch_end(&after);
}

static struct regex_node *parse_atom(struct parser *parser, bool starts_branch)
{
    if (parser->syntax == REGEX_FIXED)
        return parse_character(parser);
    if (take_operator(parser, '('))
        return parse_group(parser);
    if (parser->syntax == REGEX_BASIC && operator_length(parser, ')'))
        return fail(parser, "unmatched )");
    if (at_anchor(parser, starts_branch))
        return take_leaf(parser, REGEX_ASSERTION, 1);
    switch (*parser->next) {
    case '.':
        return take_leaf(parser, REGEX_SET, 1);
    case '[':
        return parse_brackets(parser);
    case '\\':
        return parse_escape(parser);
    default:
        return parse_character(parser);
    }
}

static uint32_t take_number(struct parser *parser, uint32_t absent)
{
    const uint8_t *start = parser->next;
    uint32_t value = 0;
    for (; parser->next < parser->end && is_one_of(*parser->next, "0123456789"); parser->next++)
        if (value <= MOST_REPEATS)
            value = value * 10 + (*parser->next - '0');
    return parser->next > start ? value : absent;
}

/*
 * A brace that starts no interval is an ordinary character where nothing precedes it, and in
 * extended syntax also if what follows is not all digits and commas.
 */
static bool take_interval(struct parser *parser, bool has_atom, uint32_t *least, uint32_t *most)
{
    struct parser ahead = *parser;
    if (!take_operator(&ahead, '{'))
        return false;
    *most = *least = take_number(&ahead, REGEX_UNBOUNDED);
    if (ahead.next < ahead.end && *ahead.next == ',') {
        ahead.next++;
        *least = *least == REGEX_UNBOUNDED ? 0 : *least;
        *most = take_number(&ahead, REGEX_UNBOUNDED);
    }
    bool has_third = ahead.next < ahead.end && *ahead.next == ',';
    bool is_closed = take_operator(&ahead, '}');
    if (!is_closed || *least == REGEX_UNBOUNDED || *least > *most) {
        if (has_atom && (parser->syntax == REGEX_BASIC || is_closed || has_third))
            fail(parser, "an interval is written {N}, {N,}, {,M} or {N,M}, with N at most M");
        return false;
    }
    if ((*most == REGEX_UNBOUNDED ? *least : *most) > MOST_REPEATS)
        return fail(parser, "an interval is too large: 32767 is the most");
    parser->next = ahead.next;
    return true;
}

static bool take_repeat(struct parser *parser, bool has_atom, uint32_t *least, uint32_t *most)
{
    *least = operator_length(parser, '+') != 0;
    *most = operator_length(parser, '?') ? 1 : REGEX_UNBOUNDED;
    return take_operator(parser, '*') || take_operator(parser, '+') || take_operator(parser, '?') ||
           take_interval(parser, has_atom, least, most);
}

/* An atom and its repeats. A repeat of nothing is nothing, or in basic syntax a character. */
static struct regex_node *parse_piece(struct parser *parser, bool starts_branch)
{
    uint32_t least, most;
    bool extended = parser->syntax == REGEX_EXTENDED;
    if (extended && take_repeat(parser, false, &least, &most))
        return new_node(parser, REGEX_SEQUENCE);
    struct regex_node *node = parse_atom(parser, starts_branch);
    if (node && !extended && starts_branch && node->type == REGEX_ASSERTION)
        return node;
    while (node && take_repeat(parser, node->type != REGEX_ASSERTION, &least, &most)) {
        struct regex_node *repeat = new_node(parser, REGEX_REPEAT);
        if (!repeat || !adopt(parser, repeat, &(struct regex_node **){&repeat->child}, node))
            return NULL;
        repeat->least = least;
        repeat->most = most;
        node = repeat;
    }
    return node;
}

static struct regex_node *parse_branch(struct parser *parser)
{
    struct regex_node *branch = new_node(parser, REGEX_SEQUENCE);
    if (!branch)
        return NULL;
    for (struct regex_node **tail = &branch->child; !at_branch_end(parser);)
        if (!adopt(parser, branch, &tail, parse_piece(parser, !branch->child)))
            return NULL;
    return branch;
}

static bool parse_branches(struct parser *parser, struct regex_node *choice,
                           struct regex_node ***tail)
{
    uint32_t closed_before = parser->closed_groups, closed_within = 0;
    do {
        parser->closed_groups = closed_before;
        if (!adopt(parser, choice, tail, parse_branch(parser)))
            return false;
        closed_within |= parser->closed_groups;
    } while (take_operator(parser, '|'));
    parser->closed_groups = closed_within;
    return true;
}

static struct regex_node *parse_choice(struct parser *parser)
{
    struct regex_node *choice = new_node(parser, REGEX_CHOICE);
    return choice && parse_branches(parser, choice, &(struct regex_node **){&choice->child})
               ? choice
               : NULL;
}

const char *regex_parse(struct regex *regex, const uint8_t *patterns, size_t length,
                        enum regex_syntax syntax, bool utf8)
{
    *regex = (struct regex){.utf8 = utf8};
    struct parser parser = {.regex = regex, .syntax = syntax};
    if (!(regex->root = new_node(&parser, REGEX_CHOICE)))
        return parser.error;
    struct regex_node **tail = &regex->root->child;
    for (size_t at = 0; at < length; at = parser.end - patterns + 1) {
        const uint8_t *newline = memchr(patterns + at, '\n', length - at);
        parser.next = patterns + at;
        parser.groups = parser.closed_groups = 0;
        parser.end = newline ? newline : patterns + length;
        if (!parse_branches(&parser, regex->root, &tail))
            break;
    }
    return parser.error;
}

void regex_free(struct regex *regex)
{
    while (regex->blocks) {
        struct regex_block *older = regex->blocks->older;
        free(regex->blocks);
        regex->blocks = older;
    }
}
