/* --help and the manual page are the same blocks in two styles. */
#include "tools/command/cli/help.h"

#include <stdio.h>
#include <string.h>

#include "tools/command/cli/output.h"
#include "tools/command/cli/page.h"
#include "tools/command/cli/report.h"
#include "tools/command/cli/suggest.h"

static const char introduction[] =
    "Quire keeps files in a compressed index on disk. It finds any string of bytes in a few reads, "
    "however large the text, and gives the files back, so the index can replace them.\n"
    "Options may stand before or after operands, and -- ends them. Sizes take K, M, G and T, which "
    "are powers of 1,024. The exit status is 0 for found or done, 1 for nothing found, and 2 for "
    "an error.";

static const struct example first_steps[] = {
    {"quire build -o headers.quire /usr/include", "Index a folder."},
    {"quire grep -n O_DIRECT headers.quire", "Search it as grep -r would."},
    {"quire count --stats malloc headers.quire", "Count a string, and show the reads it took."},
    {"quire build --help", "Show the options of a command, with examples."},
    {0},
};

/* What people type who know other tools. */
static const char *const synonyms[][2] = {
    {"search", "grep"},   {"find", "locate"},     {"index", "build"},       {"create", "build"},
    {"ls", "list"},       {"cat", "extract"},     {"restore", "extract"},   {"rm", "remove"},
    {"delete", "remove"}, {"update", "add"},      {"merge", "join"},        {"check", "verify"},
    {"stats", "info"},    {"benchmark", "bench"}, {"version", "--version"},
};

const struct command *find_command(const char *name)
{
    struct suggestion suggestion = {.typed = name};
    for (size_t i = 0; commands[i]; i++) {
        if (strcmp(commands[i]->name, name) == 0)
            return commands[i];
        suggestion_consider(&suggestion, commands[i]->name);
    }
    for (size_t i = 0; i < sizeof synonyms / sizeof *synonyms; i++)
        if (strcmp(synonyms[i][0], name) == 0)
            suggestion.best = synonyms[i][1];

    if (suggestion.best)
        complain("unknown command '%s'; did you mean '%s'?", name, suggestion.best);
    else
        complain("unknown command '%s'; 'quire --help' lists the commands", name);
    return NULL;
}

bool command_takes_kind(const struct command *command)
{
    for (const struct option_group *group = command->groups; group->options; group++)
        for (const struct option_spec *option = group->options; !option_ends_table(option);
             option++)
            if (option->name && strcmp(option->name, "kind") == 0)
                return true;
    return false;
}

/* ---- Blocks ------------------------------------------------------------------------------- */

static const char *next_line(const char *text)
{
    text += strcspn(text, "\n");
    return text + (*text != 0);
}

static void show_paragraphs(const struct page_style *style, const char *text)
{
    for (; text && *text; text = next_line(text))
        style->paragraph(text, strcspn(text, "\n"));
}

static void show_examples(const struct page_style *style, const struct example *example)
{
    style->heading("Examples");
    for (; example->line; example++)
        style->example(example->line, example->effect);
}

static void show_option(const struct page_style *style, const struct option_spec *option)
{
    char letter[] = {'-', option->letter, option->name ? ',' : 0, ' ', 0};
    bool optional = option_value_is_optional(option);
    const char *gap = option->value ? " " : "";
    char term[160];
    snprintf(term, sizeof term, "%s%s%s%s%s", option->letter ? letter : "    ",
             option->name ? "--" : "", option->name ? option->name : "", optional ? "[=" : gap,
             option->value ? option->value + optional : "");
    style->item(term, option->help);
}

static void show_group(const struct page_style *style, const struct option_group *group)
{
    bool started = false;
    for (const struct option_spec *option = group->options; !option_ends_table(option); option++) {
        if (!option->help)
            continue;
        if (!started && group->title)
            style->heading(group->title);
        started = true;
        show_option(style, option);
    }
}

static void show_kind(const struct page_style *style, const char *kind)
{
    char term[160];
    char text[512];
    const quire_kind_option *option;
    snprintf(text, sizeof text, "Kind %s", kind);
    style->heading(text);
    snprintf(term, sizeof term, "-k %s", kind);
    style->item(term, quire_kind_summary(kind));
    for (size_t i = 0; (option = quire_kind_option_at(kind, i)); i++) {
        snprintf(term, sizeof term, "-O %s=%s", option->key, option->values);
        snprintf(text, sizeof text, "%s (default: %s)", option->help, option->preset);
        style->item(term, text);
    }
}

static void show_command(const struct page_style *style, const struct command *command)
{
    for (const char *form = command->usage; *form; form = next_line(form))
        style->form(command->name, form, strcspn(form, "\n"));
    show_paragraphs(style, command->description);
    for (const struct option_group *group = command->groups; group->options; group++)
        show_group(style, group);
    for (size_t i = 0; command_takes_kind(command) && quire_kind_name(i); i++)
        show_kind(style, quire_kind_name(i));
    show_examples(style, command->examples);
}

static void show_overview(const struct page_style *style)
{
    static const char operands[] = "[OPTION]... [OPERAND]...";
    style->form("COMMAND", operands, strlen(operands));
    if (style == &manual_style)
        style->section("Description");
    show_paragraphs(style, introduction);
    style->heading("Commands");
    for (size_t i = 0; commands[i]; i++)
        style->item(commands[i]->name, commands[i]->summary);
    show_examples(style, first_steps);
}

/* ---- Pages -------------------------------------------------------------------------------- */

void print_overview(void)
{
    show_overview(&terminal_style);
}

void print_help(const struct command *command)
{
    show_command(&terminal_style, command);
}

void print_manual(void)
{
    out_format(".TH QUIRE 1 \"\" \"Quire %s\" \"User Commands\"\n.nh\n.ad l\n", quire_version());
    out_text(".SH NAME\nquire \\- search and restore files in a compressed full-text index\n");
    manual_style.section("Synopsis");
    show_overview(&manual_style);
    for (size_t i = 0; commands[i]; i++) {
        char title[64];
        snprintf(title, sizeof title, "quire %s", commands[i]->name);
        manual_style.section(title);
        show_command(&manual_style, commands[i]);
    }
    manual_style.section("See also");
    show_paragraphs(&manual_style, "grep(1), and quire.h for the library.");
}
