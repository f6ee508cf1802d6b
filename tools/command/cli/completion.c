/*
 * Writes a bash completion script. For each command it sets `options`, and `values` if the word
 * before the cursor is an option with a fixed set of them. Anything else completes as a file name.
 */
#include <string.h>

#include "engine/quire.h"
#include "tools/command/cli/help.h"
#include "tools/command/cli/output.h"

static const char opening[] =
    "# shellcheck shell=bash\n"
    "# Completion for quire, written by 'quire help --completion'.\n"
    "_quire()\n"
    "{\n"
    "    local word=${COMP_WORDS[COMP_CWORD]} before=${COMP_WORDS[COMP_CWORD - 1]}\n"
    "    local options='' values=''\n"
    "    if [[ $word == = ]]; then\n"
    "        word=''\n"
    "    elif [[ $before == = ]]; then\n"
    "        before=${COMP_WORDS[COMP_CWORD - 2]}\n"
    "    fi\n"
    "    case ${COMP_WORDS[1]} in\n";

static const char closing[] = "    if [[ -z $values && $word == -* ]]; then\n"
                              "        values=\"$options --help\"\n"
                              "    fi\n"
                              "    mapfile -t COMPREPLY < <(compgen -W \"$values\" -- \"$word\")\n"
                              "    if [[ ${COMPREPLY[0]-} == *= ]]; then\n"
                              "        compopt -o nospace 2>/dev/null\n"
                              "    fi\n"
                              "    return 0\n"
                              "}\n"
                              "complete -o default -F _quire quire\n";

static void print_name(const struct option_spec *option)
{
    if (option->name)
        out_format("--%s ", option->name);
}

static void print_choices(const struct option_spec *option)
{
    if (!option->name || !option->value || !strchr(option->value, '|'))
        return;
    out_format("        --%s) values='", option->name);
    for (const char *c = option->value; *c; c++)
        out_char(strchr("[|]", *c) ? ' ' : *c);
    out_text("' ;;\n");
}

static void each_option(const struct command *command, void (*print)(const struct option_spec *))
{
    for (const struct option_group *group = command->groups; group->options; group++)
        for (const struct option_spec *option = group->options; !option_ends_table(option);
             option++)
            if (option->help)
                print(option);
}

static void print_kinds(void)
{
    const char *kind;
    const quire_kind_option *option;
    out_text("        -k | --kind) values='");
    for (size_t k = 0; (kind = quire_kind_name(k)); k++)
        out_format("%s ", kind);
    out_text("' ;;\n        -O | --option) values='");
    for (size_t k = 0; (kind = quire_kind_name(k)); k++)
        for (size_t i = 0; (option = quire_kind_option_at(kind, i)); i++)
            out_format("%s= ", option->key);
    out_text("' ;;\n");
}

void print_completion(void)
{
    out_text(opening);
    for (size_t i = 0; commands[i]; i++) {
        out_format("    %s)\n        options='", commands[i]->name);
        each_option(commands[i], print_name);
        out_text("'\n        case $before in\n");
        each_option(commands[i], print_choices);
        if (command_takes_kind(commands[i]))
            print_kinds();
        out_text("        esac\n        ;;\n");
    }
    out_text("    esac\n"
             "    if [[ $COMP_CWORD == 1 || ${COMP_WORDS[1]} == help && $word != -* ]]; then\n"
             "        values='");
    for (size_t i = 0; commands[i]; i++)
        out_format("%s ", commands[i]->name);
    out_text("--help --version'\n    fi\n");
    out_text(closing);
}
