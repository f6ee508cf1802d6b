/*
 * grep's patterns as a tree, and the literals that their matches must hold. Both work on any bytes
 * and match nothing themselves.
 */
#ifndef QUIRE_TOOLS_LIB_FORMATS_REGEX_H
#define QUIRE_TOOLS_LIB_FORMATS_REGEX_H

#include "tools/lib/formats/buffer.h"

enum regex_syntax {
    REGEX_FIXED,
    REGEX_EXTENDED,
    REGEX_BASIC
};

enum regex_type {
    REGEX_CHARACTER, /* `text` is its bytes */
    REGEX_SET,       /* `text` is as it was written: a dot, a bracket expression, \w and the like */
    REGEX_ASSERTION, /* text[0] is one of ^ $ ` ' < > b B */
    REGEX_BACK_REFERENCE,
    REGEX_SEQUENCE,
    REGEX_CHOICE,
    REGEX_REPEAT
};

#define REGEX_UNBOUNDED UINT32_MAX

enum {
    REGEX_LAST_GROUP = 9,  /* that can be referred to */
    REGEX_MAX_HEIGHT = 400 /* of a tree, so that walking it may recurse */
};

struct regex_node {
    enum regex_type type;
    unsigned height;
    const uint8_t *text; /* within the patterns */
    size_t length;
    uint32_t least, most; /* repeats */
    uint32_t group; /* the number of a choice in parentheses, or the one that is referred to */
    struct regex_node *child, *next;
};

struct regex {
    struct regex_node *root;
    struct regex_block *blocks;
    bool utf8;
    bool has_assertion;
    uint32_t referred_to; /* a bit for each number that some pattern refers back to */
};

static inline bool regex_refers_to(const struct regex *regex, uint32_t group)
{
    return group <= REGEX_LAST_GROUP && regex->referred_to >> group & 1;
}

/*
 * Parses patterns that each end with a newline, as one choice. Returns NULL, or what is wrong.
 * Mistakes within brackets, such as an unknown class, are not looked for. Free the tree either way.
 */
const char *regex_parse(struct regex *regex, const uint8_t *patterns, size_t length,
                        enum regex_syntax syntax, bool utf8);
void regex_free(struct regex *regex);

/* A bound on the bytes of a match, in any case. SIZE_MAX if none below a million is known. */
size_t regex_longest_match(const struct regex *regex);

/* Strings that each end with a newline, which none of them holds. */
struct literal_set {
    struct buffer text;
    size_t count;
    size_t shortest;
};

enum {
    REGEX_CLAUSES = 4
};

/* Every match holds a string of each clause. The likeliest to be rare comes first. */
struct required_literals {
    struct literal_set clauses[REGEX_CLAUSES];
    size_t count;
};

/*
 * Case is left as written. With too little memory it finds less, which is still true. Returns
 * whether that is all there is to know: the strings of the one clause are the matches.
 */
bool regex_literals(const struct regex *regex, struct required_literals *required);
void regex_literals_free(struct required_literals *required);

#endif
