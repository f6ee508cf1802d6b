/* The literals found in regular expressions: known cases, and random ones against the C library. */
#include <regex.h>
#include <stdio.h>

#include "tests/support/fixture.h"
#include "tools/lib/formats/regex.h"

static const char *find_literals(const char *pattern, struct required_literals *required)
{
    struct regex regex;
    *required = (struct required_literals){0};
    const char *error =
        regex_parse(&regex, (const uint8_t *)pattern, strlen(pattern), REGEX_EXTENDED, true);
    if (!error)
        regex_literals(&regex, required);
    regex_free(&regex);
    return error;
}

static void known_patterns_give_their_literals(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"^abc$", "abc "},
        {"ab.*wxyz", "wxyz &ab "},
        {"colou?r", "colour color "},
        {"x(a|bc)[0-2]", "xa0 xa1 xa2 xbc0 xbc1 xbc2 "},
        {"one.two\nthree+", "one thre "},
        {"(ab){2,}c", "abab &c "},
        {"aé*b", "a &b "},
        {"(a)\\1\\.", "a &. "},
        {"a|b*", ""},
        {"[a-z]\\w", ""},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        struct required_literals required;
        struct buffer found = {0};
        assert_null(find_literals(cases[i][0], &required));
        for (size_t j = 0; j < required.count; j++) {
            const struct buffer *text = &required.clauses[j].text;
            buffer_add_text(&found, j ? "&" : "");
            for (size_t k = 0; k < text->length; k++)
                buffer_add_byte(&found, text->bytes[k] == '\n' ? ' ' : text->bytes[k]);
        }
        assert_string_equal(buffer_text(&found), cases[i][1]);
        buffer_release(&found);
        regex_literals_free(&required);
    }
}

static bool holds_one(const char *line, const struct literal_set *clause)
{
    const uint8_t *end = clause->text.bytes + clause->text.length;
    for (const uint8_t *at = clause->text.bytes, *newline; at < end; at = newline + 1) {
        newline = memchr(at, '\n', end - at);
        if (memmem(line, strlen(line), at, newline - at))
            return true;
    }
    return false;
}

/* Returns how many clauses it put to the test. */
static size_t check_lines(const regex_t *compiled, const struct required_literals *required,
                          uint64_t *seed)
{
    size_t checked = 0;
    for (int trial = 0; trial < 30; trial++) {
        char line[10] = {0};
        for (size_t i = random_below(seed, sizeof line); i > 0; i--)
            line[i - 1] = (char)('a' + random_below(seed, 3));
        for (size_t i = 0; i < required->count && regexec(compiled, line, 0, NULL, 0) == 0; i++) {
            assert_true(holds_one(line, &required->clauses[i]));
            checked++;
        }
    }
    return checked;
}

static void every_match_holds_the_literals(void **state)
{
    (void)state;
    static const char *const tokens[] = {"a", "b",     "c",     "a",    "ab",   "(",
                                         ")", "(a|b)", "|",     "*",    "+",    "?",
                                         ".", "{2}",   "{1,2}", "[ab]", "[^a]", "{0}"};
    size_t checked = 0;
    for (uint64_t trial = 0, seed = 5; trial < 5000; trial++) {
        struct buffer pattern = {0};
        for (uint64_t n = 1 + random_below(&seed, 7); n > 0; n--)
            buffer_add_text(&pattern, tokens[random_below(&seed, sizeof tokens / sizeof *tokens)]);
        struct required_literals required;
        regex_t compiled;
        if (!find_literals(buffer_text(&pattern), &required) &&
            regcomp(&compiled, buffer_text(&pattern), REG_EXTENDED | REG_NOSUB) == 0) {
            checked += check_lines(&compiled, &required, &seed);
            regfree(&compiled);
        }
        regex_literals_free(&required);
        buffer_release(&pattern);
    }
    assert_true(checked > 5000);
}

static void deep_nesting_is_refused(void **state)
{
    (void)state;
    static char pattern[100000];
    struct required_literals required;
    for (const char *symbol = "(*"; *symbol; symbol++) {
        memset(pattern, *symbol, sizeof pattern - 1);
        pattern[0] = 'a';
        assert_non_null(strstr(find_literals(pattern, &required), "too deeply"));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(known_patterns_give_their_literals),
        cmocka_unit_test(every_match_holds_the_literals),
        cmocka_unit_test(deep_nesting_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
