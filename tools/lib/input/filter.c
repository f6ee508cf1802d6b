#include "tools/lib/input/filter.h"

#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>

#include "tools/command/cli/report.h"

static bool add_rule(const struct option_spec *option, const char *value, void *member)
{
    struct filter *filter = member;
    size_t length = strlen(value);
    while (option->constant == FILTER_EXCLUDE_DIRECTORY && length > 1 && value[length - 1] == '/')
        length--;

    char *glob = strndup(value, length);
    struct filter_rule *rules =
        glob ? reallocarray(filter->rules, filter->count + 1, sizeof *rules) : NULL;
    if (!rules) {
        free(glob);
        return complain_memory();
    }
    rules[filter->count++] = (struct filter_rule){(enum filter_action)option->constant, glob};
    filter->rules = rules;
    return true;
}

const struct option_spec filter_option_specs[] = {
    {0, "include", "GLOB", "take only files whose names match", add_rule, 0, FILTER_INCLUDE},
    {0, "exclude", "GLOB", "leave out files whose names match", add_rule, 0, FILTER_EXCLUDE},
    {0, "exclude-dir", "GLOB", "leave out directories whose names match", add_rule, 0,
     FILTER_EXCLUDE_DIRECTORY},
    {0},
};

static bool matches(const char *glob, const char *name)
{
    for (const char *part = name; *part; part++) {
        bool starts_part = part == name || (part[-1] == '/' && part[0] != '/');
        if (starts_part && fnmatch(glob, part, 0) == 0)
            return true;
    }
    return false;
}

bool filter_keeps_file(const struct filter *filter, const char *name)
{
    bool keeps = true;
    for (size_t i = filter->count; i-- > 0;) {
        const struct filter_rule *rule = &filter->rules[i];
        if (rule->action == FILTER_EXCLUDE_DIRECTORY)
            continue;
        if (matches(rule->glob, name))
            return rule->action == FILTER_INCLUDE;
        keeps = rule->action != FILTER_INCLUDE;
    }
    return keeps;
}

bool filter_keeps_directory(const struct filter *filter, const char *name)
{
    for (size_t i = 0; i < filter->count; i++) {
        const struct filter_rule *rule = &filter->rules[i];
        if (rule->action == FILTER_EXCLUDE_DIRECTORY && matches(rule->glob, name))
            return false;
    }
    return true;
}

void filter_free(struct filter *filter)
{
    for (size_t i = 0; i < filter->count; i++)
        free(filter->rules[i].glob);
    free(filter->rules);
    *filter = (struct filter){0};
}
