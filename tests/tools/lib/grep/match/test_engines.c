/* Each engine against a naive matcher, which works out every end of a match from every start. */
#include <string.h>

#include "tests/support/fixture.h"
#undef TRY /* the tools have their own */
#include "tools/lib/grep/match/matcher.h"

enum {
    LONGEST_LINE = 120
};

__extension__ typedef unsigned __int128 places; /* a bit for each offset in a line */

static bool is_word_at(const struct lines *line, size_t at)
{
    return at < line->length && line->bytes[at] != ' ';
}

/* The patterns have only a, b, space, dot, [ab], ^, $ and \b. */
static places after_leaf(const struct regex_node *leaf, const struct lines *line, size_t at)
{
    uint8_t symbol = leaf->text[0];
    if (leaf->type == REGEX_ASSERTION)
        return (places)(symbol == '^'   ? at == 0
                        : symbol == '$' ? at == line->length
                                        : is_word_at(line, at - 1) != is_word_at(line, at))
               << at;
    bool holds = at < line->length && (symbol == '.' || symbol == line->bytes[at] ||
                                       (symbol == '[' && line->bytes[at] != ' '));
    return (places)holds << (at + 1);
}

static places after(const struct regex_node *node, const struct lines *line, places from)
{
    places to = 0;
    if (node->type == REGEX_REPEAT) {
        for (uint32_t n = 0; n <= node->most && (n < node->least || from & ~to); n++) {
            to |= n >= node->least ? from : 0;
            from = after(node->child, line, from);
        }
    } else if (node->type == REGEX_SEQUENCE) {
        for (const struct regex_node *child = node->child; child && from; child = child->next)
            from = after(child, line, from);
        to = from;
    } else if (node->type == REGEX_CHOICE) {
        for (const struct regex_node *child = node->child; child; child = child->next)
            to |= after(child, line, from);
    } else {
        for (size_t at = 0; from; at++, from >>= 1)
            to |= from & 1 ? after_leaf(node, line, at) : 0;
    }
    return to;
}

/* Checks the line's matches, and returns whether it has any, even an empty one. */
static bool check_line(struct matcher *matcher, const struct regex *regex, const struct lines *line)
{
    bool words = matcher->query->settings->words, any = false;
    struct stretch match;
    matcher_begin(matcher, line, 0);
    for (size_t start = 0; start <= line->length; start++) {
        places ends =
            words && is_word_at(line, start - 1) ? 0 : after(regex->root, line, (places)1 << start);
        size_t longest = start;
        for (size_t end = start; ends >> end; end++) {
            if (ends >> end & 1 && !(words && is_word_at(line, end))) {
                any = true;
                longest = end;
            }
        }
        if (longest > start) {
            assert_true(matcher_next(matcher, &match));
            assert_int_equal(match.start, start);
            assert_int_equal(match.end, longest);
            start = longest - 1;
        }
    }
    assert_false(matcher_next(matcher, &match));
    assert_int_equal(matcher_matches(matcher, line), any);
    return any;
}

struct trial {
    struct grep_settings settings;
    struct query query;
    struct matcher matcher;
};

static void begin_trial(struct trial *trial, const char *patterns, uint32_t flags)
{
    quire_grep_options options = QUIRE_GREP_OPTIONS_INIT;
    options.syntax = QUIRE_GREP_EXTENDED;
    options.locale = "C";
    options.flags = flags;
    *trial = (struct trial){0};
    assert_ok(
        settings_init(&trial->settings, &(quire_pattern){patterns, strlen(patterns)}, 1, &options));
    assert_ok(query_compile(&trial->query, &trial->settings));
    matcher_init(&trial->matcher, &trial->query);
}

static void end_trial(struct trial *trial)
{
    assert_ok(matcher_status(&trial->matcher));
    matcher_free(&trial->matcher);
    query_free(&trial->query);
    settings_free(&trial->settings);
}

static struct lines random_lines(struct buffer *text, size_t count, const char *alphabet,
                                 uint64_t *seed)
{
    while (count--) {
        for (size_t n = random_below(seed, count % 4 ? 12 : LONGEST_LINE); n > 0; n--)
            buffer_add_byte(text, alphabet[random_below(seed, strlen(alphabet))]);
        buffer_add_byte(text, '\n');
    }
    return (struct lines){.bytes = text->bytes, .length = text->length};
}

/* Takes the patterns over. `extra` is one more that no line matches, to get another engine. */
static void check_patterns(struct buffer *patterns, const char *extra, const struct engine *engine,
                           uint64_t *seed)
{
    struct trial trial;
    struct regex regex;
    struct buffer bytes = {0}, found = {0}, expected = {0};
    size_t length = patterns->length;
    buffer_add_text(patterns, extra);
    begin_trial(&trial, buffer_text(patterns), random_below(seed, 4) ? 0 : QUIRE_GREP_WORDS);
    assert_ptr_equal(trial.query.engine, engine);
    assert_null(regex_parse(&regex, patterns->bytes, length, REGEX_EXTENDED, false));
    struct lines text = random_lines(&bytes, 40, "aaab ", seed);
    for (struct stretch line = {0, 0}; line.end < text.length;) {
        line = (struct stretch){line.end, end_of_line(&text, line.end)};
        struct lines content = line_as_stored(&text, line);
        if (check_line(&trial.matcher, &regex, &content))
            buffer_add(&expected, &line, sizeof line);
    }
    matcher_find_lines(&trial.matcher, &text, (struct stretch){0, text.length}, &found);
    assert_int_equal(found.length, expected.length);
    assert_memory_equal(found.bytes, expected.bytes, found.length);
    end_trial(&trial);
    regex_free(&regex);
    buffer_release(patterns);
    buffer_release(&bytes);
    buffer_release(&found);
    buffer_release(&expected);
}

static void add_expression(struct buffer *out, unsigned depth, uint64_t *seed)
{
    static const char *const atoms[] = {"a", "a", "b", " ", ".", "[ab]", "(^)", "($)", "(\\b)"};
    static const char *const repeats[] = {"*", "+", "?", "{2}", "{0,2}", "{2,}"};
    for (size_t n = 1 + random_below(seed, 3); n > 0; n--) {
        if (depth < 2 && random_below(seed, 4) == 0) {
            buffer_add_text(out, "(");
            add_expression(out, depth + 1, seed);
            buffer_add_text(out, "|");
            add_expression(out, depth + 1, seed);
            buffer_add_text(out, ")");
        } else {
            buffer_add_text(out, atoms[random_below(seed, sizeof atoms / sizeof *atoms)]);
        }
        if (random_below(seed, 3) == 0)
            buffer_add_text(out, repeats[random_below(seed, sizeof repeats / sizeof *repeats)]);
    }
}

static void expressions_agree(void **state)
{
    uint64_t seed = 1;
    (void)state;
    for (int round = 0; round < 400; round++) {
        struct buffer patterns = {0};
        for (size_t n = 1 + random_below(&seed, 3); n > 0; n--) {
            add_expression(&patterns, 0, &seed);
            buffer_add_byte(&patterns, '\n');
        }
        if (round % 4)
            check_patterns(&patterns, "(z)", &automaton_engine, &seed);
        else
            check_patterns(&patterns, "(z)\\1", &backtrack_engine, &seed);
    }
}

static void strings_agree(void **state)
{
    char long_string[300] = {0};
    uint64_t seed = 2;
    (void)state;
    memset(long_string, 'z', sizeof long_string - 1);
    for (int round = 0; round < 300; round++) {
        struct buffer patterns = {0};
        for (size_t n = 1 + random_below(&seed, 8); n > 0; n--) {
            for (size_t length = random_below(&seed, 8); length > 0; length--)
                buffer_add_byte(&patterns, "aaab "[random_below(&seed, 5)]);
            buffer_add_byte(&patterns, '\n');
        }
        check_patterns(&patterns, round % 4 ? long_string : "z",
                       round % 4 ? &strings_engine : &automaton_engine, &seed);
    }
}

/* The pattern has 2^25 states, so they are forgotten several times, in the middle of lines. */
static void forgetting_states_loses_no_line(void **state)
{
    struct trial trial;
    struct buffer bytes = {0}, found = {0};
    uint64_t seed = 3;
    (void)state;
    begin_trial(&trial, "a.{24}$", 0);
    struct lines text = random_lines(&bytes, 60000, "ab", &seed);
    matcher_find_lines(&trial.matcher, &text, (struct stretch){0, text.length}, &found);
    size_t next = 0;
    for (struct stretch line = {0, 0}; line.end < text.length;) {
        line = (struct stretch){line.end, end_of_line(&text, line.end)};
        if (line.end - line.start > 25 && text.bytes[line.end - 26] == 'a') {
            assert_true(next < found.length);
            assert_memory_equal(found.bytes + next, &line, sizeof line);
            next += sizeof line;
        }
    }
    assert_int_equal(next, found.length);
    end_trial(&trial);
    buffer_release(&bytes);
    buffer_release(&found);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(expressions_agree),
        cmocka_unit_test(strings_agree),
        cmocka_unit_test(forgetting_states_loses_no_line),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
