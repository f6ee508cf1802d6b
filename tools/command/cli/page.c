#include "tools/command/cli/page.h"

#include <ctype.h>
#include <string.h>

#include "tools/command/cli/output.h"

/* ---- For a terminal ----------------------------------------------------------------------- */

#define WIDTH 80
#define ITEM_INDENT 28
#define EXAMPLE_INDENT 6

/* Goes on from `column`, starts every line at `indent`, and ends the last. */
static void wrap(const char *text, size_t length, size_t column, size_t indent)
{
    for (const char *end = text + length; text < end;) {
        const char *space = memchr(text, ' ', end - text);
        size_t word = (space ? space : end) - text;
        if (column > indent && column + 1 + word > WIDTH) {
            out_char('\n');
            column = 0;
        }
        size_t gap = column > indent ? 1 : indent - column;
        out_format("%*s%.*s", (int)gap, "", (int)word, text);
        column += gap + word;
        text += word + (space != NULL);
    }
    out_char('\n');
}

static void terminal_heading(const char *title)
{
    out_format("\n%s:\n", title);
}

static void terminal_form(const char *command, const char *operands, size_t length)
{
    out_format("Usage: quire %s %.*s\n", command, (int)length, operands);
}

static void terminal_paragraph(const char *text, size_t length)
{
    out_char('\n');
    wrap(text, length, 0, 0);
}

static void terminal_item(const char *term, const char *text)
{
    size_t column = 2 + strlen(term);
    bool fits = column + 2 <= ITEM_INDENT;
    out_format("  %s%s", term, fits ? "" : "\n");
    wrap(text, strlen(text), fits ? column : 0, ITEM_INDENT);
}

static void terminal_example(const char *line, const char *effect)
{
    out_format("  %s\n", line);
    wrap(effect, strlen(effect), 0, EXAMPLE_INDENT);
}

const struct page_style terminal_style = {terminal_heading,   terminal_heading, terminal_form,
                                          terminal_paragraph, terminal_item,    terminal_example};

/* ---- For man ------------------------------------------------------------------------------ */

/* Characters that roff would obey or prettify are escaped, so that examples can be copied. */
static void roff_text(const char *text, size_t length)
{
    static const char *const escapes[256] = {['\\'] = "\\e",  ['-'] = "\\-",   ['\''] = "\\(aq",
                                             ['`'] = "\\(ga", ['^'] = "\\(ha", ['~'] = "\\(ti"};
    out_text("\\&");
    for (size_t i = 0; i < length; i++) {
        const char *escape = escapes[(unsigned char)text[i]];
        if (escape)
            out_text(escape);
        else
            out_char(text[i]);
    }
}

static void manual_section(const char *title)
{
    out_text(".SH ");
    for (; *title; title++)
        out_char((char)toupper((unsigned char)*title));
    out_char('\n');
}

static void manual_heading(const char *title)
{
    out_format(".SS %s\n", title);
}

static void manual_form(const char *command, const char *operands, size_t length)
{
    out_format("\\fBquire %s\\fR ", command);
    roff_text(operands, length);
    out_text("\n.br\n");
}

static void manual_paragraph(const char *text, size_t length)
{
    out_text(".PP\n");
    roff_text(text, length);
    out_char('\n');
}

static void manual_item(const char *term, const char *text)
{
    term += strspn(term, " ");
    out_text(".TP\n\\fB");
    roff_text(term, strlen(term));
    out_text("\\fR\n");
    roff_text(text, strlen(text));
    out_char('\n');
}

const struct page_style manual_style = {manual_section,   manual_heading, manual_form,
                                        manual_paragraph, manual_item,    manual_item};
