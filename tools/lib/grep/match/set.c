#include "tools/lib/grep/match/set.h"

#include <pthread.h>
#include <regex.h>
#include <stdlib.h>
#include <string.h>

/* The C library takes the syntax from a variable of the whole process. */
static const char *compile(regex_t *compiled, const struct regex_node *node, bool ignore_case)
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&lock);
    reg_syntax_t others = re_set_syntax(RE_SYNTAX_EGREP | (ignore_case ? RE_ICASE : 0));
    const char *error = re_compile_pattern((const char *)node->text, node->length, compiled);
    re_set_syntax(others);
    pthread_mutex_unlock(&lock);
    return error;
}

static bool matches_all(regex_t *compiled, const uint8_t *bytes, size_t length)
{
    return re_match(compiled, (const char *)bytes, (regoff_t)length, 0, NULL) == (regoff_t)length;
}

quire_status character_set_compile(struct character_set *set, const struct regex_node *node,
                                   const struct grep_settings *settings)
{
    *set = (struct character_set){0};
    if (node->text[0] == '.') {
        memset(set->holds_byte, true, sizeof set->holds_byte);
        return QUIRE_OK;
    }
    if (!(set->compiled = calloc(1, sizeof *set->compiled)))
        return failure_memory();
    const char *error = compile(set->compiled, node, settings->ignore_case);
    if (error)
        return failure(QUIRE_E_ARGUMENT, "bad regular expression: %s", error);
    for (unsigned byte = 0; byte < narrow_bytes(&settings->charset); byte++)
        set->holds_byte[byte] = matches_all(set->compiled, &(uint8_t){byte}, 1);
    return QUIRE_OK;
}

void character_set_free(struct character_set *set)
{
    if (set->compiled)
        regfree(set->compiled);
    free(set->compiled);
}

bool character_set_holds_wide(const struct character_set *set, uint32_t code)
{
    uint8_t bytes[UTF8_MAX];
    return set->compiled ? matches_all(set->compiled, bytes, character_write(code, bytes))
                         : code < STRAY_BYTE;
}
