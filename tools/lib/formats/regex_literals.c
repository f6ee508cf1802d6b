/*
 * Finds the literals that a regular expression requires, from the leaves up. Of each node we know
 * either a few strings, one of which is the whole of any match, or else clauses that a match must
 * hold. Knowing less is always safe, and is what a limit or a failed allocation leads to.
 */
#include <string.h>

#include "tools/lib/formats/regex.h"
#include "tools/lib/formats/utf8.h"

enum {
    MOST_STRINGS = 16,  /* in a product: each costs a count */
    MOST_BYTES = 16384, /* likewise; this also bounds the work for nested repeats */
    MOST_UNROLLED = 32,
    LONG_ENOUGH = 12 /* bytes; past this, fewer strings are worth more than longer ones */
};

struct knowledge {
    struct literal_set whole; /* if it has any strings */
    struct required_literals required;
};

static void set_free(struct literal_set *set)
{
    buffer_release(&set->text);
    *set = (struct literal_set){0};
}

static bool set_is_known(const struct literal_set *set)
{
    return set->count && !set->text.failed;
}

static void set_count_in(struct literal_set *set, size_t count, size_t shortest)
{
    if (!set->count || shortest < set->shortest)
        set->shortest = shortest;
    set->count += count;
}

static void set_add(struct literal_set *set, const void *bytes, size_t length)
{
    buffer_add(&set->text, bytes, length);
    buffer_add_byte(&set->text, '\n');
    set_count_in(set, 1, length);
}

static void set_add_all(struct literal_set *set, const struct literal_set *more)
{
    buffer_add(&set->text, more->text.bytes, more->text.length);
    set_count_in(set, more->count, more->shortest);
}

static size_t string_length(const struct literal_set *set, size_t at)
{
    const uint8_t *start = set->text.bytes + at;
    return (const uint8_t *)memchr(start, '\n', set->text.length - at) - start;
}

/* Makes `left` each of its strings followed by each of `right`'s, or leaves it and says no. */
static bool set_multiply(struct literal_set *left, const struct literal_set *right)
{
    if (!set_is_known(left) || !set_is_known(right) || left->count * right->count > MOST_STRINGS ||
        left->text.length * right->count + right->text.length * left->count > MOST_BYTES)
        return false;
    struct literal_set product = {.count = left->count * right->count,
                                  .shortest = left->shortest + right->shortest};
    for (size_t i = 0; i < left->text.length; i += string_length(left, i) + 1) {
        for (size_t j = 0; j < right->text.length; j += string_length(right, j) + 1) {
            buffer_add(&product.text, left->text.bytes + i, string_length(left, i));
            buffer_add(&product.text, right->text.bytes + j, string_length(right, j) + 1);
        }
    }
    set_free(left);
    *left = product;
    return true;
}

static bool likely_rarer(const struct literal_set *a, const struct literal_set *b)
{
    if (a->shortest != b->shortest && (a->shortest < LONG_ENOUGH || b->shortest < LONG_ENOUGH))
        return a->shortest > b->shortest;
    return a->count < b->count;
}

/* Takes `clause` over, and keeps it if it is among the best. */
static void require(struct required_literals *required, struct literal_set *clause)
{
    if (set_is_known(clause) && clause->shortest) {
        for (size_t i = 0; i < REGEX_CLAUSES && clause->count; i++) {
            if (i < required->count && !likely_rarer(clause, &required->clauses[i]))
                continue;
            struct literal_set displaced = required->clauses[i];
            required->clauses[i] = *clause;
            *clause = displaced;
        }
        required->count += required->count < REGEX_CLAUSES;
    }
    set_free(clause);
}

/* Takes over all that is known of a part that every match holds. */
static void require_all(struct required_literals *required, struct knowledge *part)
{
    require(required, &part->whole);
    for (size_t i = 0; i < part->required.count; i++)
        require(required, &part->required.clauses[i]);
    part->required.count = 0;
}

static bool is_digit(uint8_t byte)
{
    return byte >= '0' && byte <= '9';
}

/* Only lists of ASCII and ranges of digits, which mean the same in every locale. */
static void study_set(const struct regex_node *node, struct knowledge *known)
{
    if (node->text[0] != '[' || node->text[1] == '^')
        return;
    const uint8_t *end = node->text + node->length - 1;
    for (const uint8_t *at = node->text + 1; at < end; at++) {
        uint8_t low = *at, high = low;
        bool range = end - at > 2 && at[1] == '-';
        if (range)
            high = *(at += 2);
        if (low >= 0x80 || low == '[' || known->whole.count > MOST_STRINGS ||
            (range && !(is_digit(low) && is_digit(high)))) {
            set_free(&known->whole);
            return;
        }
        for (uint8_t byte = low; byte <= high; byte++)
            set_add(&known->whole, &byte, 1);
    }
}

static struct knowledge study(const struct regex_node *node);

static void study_sequence(const struct regex_node *node, struct knowledge *known)
{
    bool unbroken = true;
    struct literal_set run = {0};
    set_add(&run, "", 0);
    for (const struct regex_node *child = node->child; child; child = child->next) {
        struct knowledge part = study(child);
        if (set_multiply(&run, &part.whole)) {
            set_free(&part.whole);
            continue;
        }
        unbroken = false;
        require(&known->required, &run);
        run = part.whole;
        part.whole = (struct literal_set){0};
        require_all(&known->required, &part);
    }
    if (unbroken)
        known->whole = run;
    else
        require(&known->required, &run);
}

static void study_choice(const struct regex_node *node, struct knowledge *known)
{
    if (node->child && !node->child->next) {
        *known = study(node->child);
        return;
    }
    bool all_whole = true, all_known = true;
    struct literal_set any = {0};
    for (const struct regex_node *child = node->child; child && all_known; child = child->next) {
        struct knowledge branch = study(child);
        if (set_is_known(&branch.whole))
            set_add_all(&any, &branch.whole);
        else if (branch.required.count)
            set_add_all(&any, &branch.required.clauses[0]);
        else
            all_known = false;
        all_whole &= set_is_known(&branch.whole);
        set_free(&branch.whole);
        regex_literals_free(&branch.required);
    }
    if (!all_known)
        set_free(&any);
    else if (all_whole)
        known->whole = any;
    else
        require(&known->required, &any);
}

static void study_repeat(const struct regex_node *node, struct knowledge *known)
{
    struct knowledge once = study(node->child);
    if (node->least == 0) {
        if (node->most == 1 && set_is_known(&once.whole)) {
            set_add_all(&known->whole, &once.whole);
            set_add(&known->whole, "", 0);
        }
        set_free(&once.whole);
        regex_literals_free(&once.required);
        return;
    }
    uint32_t copies = 0;
    set_add(&known->whole, "", 0);
    while (copies < node->least && copies < MOST_UNROLLED &&
           set_multiply(&known->whole, &once.whole))
        copies++;
    if (copies)
        set_free(&once.whole);
    if (copies != node->most) {
        require(&known->required, &known->whole);
        require_all(&known->required, &once);
    }
}

static struct knowledge study(const struct regex_node *node)
{
    struct knowledge known = {0};
    switch (node->type) {
    case REGEX_CHARACTER:
        set_add(&known.whole, node->text, node->length);
        break;
    case REGEX_ASSERTION:
        set_add(&known.whole, "", 0);
        break;
    case REGEX_SET:
        study_set(node, &known);
        break;
    case REGEX_SEQUENCE:
        study_sequence(node, &known);
        break;
    case REGEX_CHOICE:
        study_choice(node, &known);
        break;
    case REGEX_REPEAT:
        study_repeat(node, &known);
        break;
    case REGEX_BACK_REFERENCE:
        break;
    }
    return known;
}

bool regex_literals(const struct regex *regex, struct required_literals *required)
{
    struct knowledge known = study(regex->root);
    *required = (struct required_literals){0};
    bool is_all = set_is_known(&known.whole) && !regex->has_assertion;
    require_all(required, &known);
    return is_all && required->count == 1;
}

void regex_literals_free(struct required_literals *required)
{
    while (required->count)
        set_free(&required->clauses[--required->count]);
}

static uint64_t longest_of(const struct regex_node *node)
{
    enum {
        TOO_LONG = 1 << 20
    };
    uint64_t longest = node->type == REGEX_CHARACTER || node->type == REGEX_SET ? UTF8_MAX : 0;
    for (const struct regex_node *child = node->child; child; child = child->next) {
        uint64_t length = longest_of(child);
        if (length == SIZE_MAX || (node->type == REGEX_REPEAT && child->type == REGEX_ASSERTION))
            return SIZE_MAX;
        if (node->type == REGEX_CHOICE)
            longest = length > longest ? length : longest;
        else
            longest += node->type == REGEX_REPEAT ? length * node->most : length;
    }
    return node->type == REGEX_BACK_REFERENCE || longest > TOO_LONG ? SIZE_MAX : longest;
}

size_t regex_longest_match(const struct regex *regex)
{
    return longest_of(regex->root);
}
