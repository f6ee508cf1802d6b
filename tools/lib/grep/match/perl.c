/*
 * The engine for -P: PCRE2, with the options that GNU grep gives it. Its matches are Perl's and not
 * the longest, and it may backtrack, up to a limit at which the search fails.
 */
#define PCRE2_CODE_UNIT_WIDTH 8
#include <pcre2.h>
#include <stdlib.h>

#include "tools/lib/base/loader.h"
#include "tools/lib/grep/match/engine.h"

#define PCRE2_FUNCTIONS(X)                                                                         \
    X(pcre2_code_free_8)                                                                           \
    X(pcre2_compile_8)                                                                             \
    X(pcre2_compile_context_create_8)                                                              \
    X(pcre2_compile_context_free_8)                                                                \
    X(pcre2_get_error_message_8)                                                                   \
    X(pcre2_get_ovector_pointer_8)                                                                 \
    X(pcre2_jit_compile_8)                                                                         \
    X(pcre2_jit_stack_assign_8)                                                                    \
    X(pcre2_jit_stack_create_8)                                                                    \
    X(pcre2_jit_stack_free_8)                                                                      \
    X(pcre2_match_8)                                                                               \
    X(pcre2_match_context_create_8)                                                                \
    X(pcre2_match_context_free_8)                                                                  \
    X(pcre2_match_data_create_8)                                                                   \
    X(pcre2_match_data_free_8)                                                                     \
    X(pcre2_set_compile_extra_options_8)

#define POINTER(name) __typeof__(name) *(name);
#define SYMBOL(name) {#name, &library.name},

static struct {
    PCRE2_FUNCTIONS(POINTER)
} library;

enum {
    FIRST_STACK = 32 << 10,
    MOST_STACK = 256 << 20 /* address space; only what is used takes memory */
};

struct perl {
    bool utf8;
    size_t count;
    pcre2_code *codes[];
};

static quire_status refuse(quire_status status, const char *lead, int error)
{
    PCRE2_UCHAR cause[256];
    library.pcre2_get_error_message_8(error, cause, sizeof cause);
    return failure(status, "%s: %s", lead, (const char *)cause);
}

static quire_status compile_one(struct perl *perl, const struct grep_settings *settings,
                                const uint8_t *pattern, size_t length)
{
    struct buffer source = {0};
    buffer_add_text(&source, settings->words ? "(?<!\\w)(?:" : "");
    buffer_add(&source, pattern, length);
    buffer_add_text(&source, settings->words ? "\\E)(?!\\w)" : "");
    pcre2_compile_context *context = library.pcre2_compile_context_create_8(NULL);
    pcre2_code *code = NULL;
    int error = PCRE2_ERROR_NOMEMORY;
    if (context && !source.failed) {
        uint32_t options = PCRE2_DOLLAR_ENDONLY | (settings->ignore_case ? PCRE2_CASELESS : 0) |
                           (perl->utf8 ? PCRE2_UTF | PCRE2_MATCH_INVALID_UTF : 0);
        if (settings->whole_lines)
            library.pcre2_set_compile_extra_options_8(context, PCRE2_EXTRA_MATCH_LINE);
        code = library.pcre2_compile_8(source.bytes, source.length, options, &error,
                                       &(PCRE2_SIZE){0}, context);
    }
    library.pcre2_compile_context_free_8(context);
    buffer_release(&source);
    if (!code)
        return refuse(QUIRE_E_ARGUMENT, "bad regular expression", error);
    library.pcre2_jit_compile_8(code, PCRE2_JIT_COMPLETE); /* or else it is interpreted */
    perl->codes[perl->count++] = code;
    return QUIRE_OK;
}

quire_status perl_compile(const struct grep_settings *settings, struct perl **program)
{
    static const struct symbol symbols[] = {PCRE2_FUNCTIONS(SYMBOL){0}};
    static bool is_loaded;
    const char *error = load_library("libpcre2-8.so.0", symbols, &is_loaded);
    if (error)
        return failure(QUIRE_E_UNSUPPORTED, "Perl's syntax needs PCRE2: %s", error);
    struct lines all = patterns_of(settings);
    size_t count = newlines_within(&all, 0, all.length);
    struct perl *perl = *program = calloc(1, sizeof *perl + count * sizeof(pcre2_code *));
    if (!perl)
        return failure_memory();
    perl->utf8 = settings->charset.utf8;
    for (size_t at = 0, end; at < all.length; at = end) {
        end = end_of_line(&all, at);
        TRY(compile_one(perl, settings, all.bytes + at, end - at - 1));
    }
    return QUIRE_OK;
}

void perl_free(struct perl *perl)
{
    for (size_t i = 0; perl && i < perl->count; i++)
        library.pcre2_code_free_8(perl->codes[i]);
    free(perl);
}

struct interpreter {
    const struct perl *perl;
    pcre2_match_data *match;
    pcre2_match_context *context;
    pcre2_jit_stack *stack;
    int error; /* sticks; nothing is then found */
};

static void close_interpreter(void *state)
{
    struct interpreter *interpreter = state;
    library.pcre2_match_data_free_8(interpreter->match);
    library.pcre2_match_context_free_8(interpreter->context);
    library.pcre2_jit_stack_free_8(interpreter->stack);
    free(interpreter);
}

static void *open_interpreter(const void *program)
{
    struct interpreter *interpreter = malloc(sizeof *interpreter);
    if (!interpreter)
        return NULL;
    *interpreter = (struct interpreter){program, library.pcre2_match_data_create_8(1, NULL),
                                        library.pcre2_match_context_create_8(NULL), NULL, 0};
    if (interpreter->match && interpreter->context)
        return interpreter;
    close_interpreter(interpreter);
    return NULL;
}

static quire_status status_of(const void *state)
{
    int error = ((const struct interpreter *)state)->error;
    return error ? refuse(QUIRE_E_BUDGET, "PCRE2 gave up on a line", error) : QUIRE_OK;
}

/* Gives a pattern a large stack once it has shown that it needs one. */
static bool run(struct interpreter *interpreter, const pcre2_code *code,
                const struct lines *content, size_t from)
{
    while (!interpreter->error) {
        int result = library.pcre2_match_8(code, content->bytes, content->length, from, 0,
                                           interpreter->match, interpreter->context);
        if (result >= 0 || result == PCRE2_ERROR_NOMATCH)
            return result >= 0;
        if (result == PCRE2_ERROR_JIT_STACKLIMIT && !interpreter->stack &&
            (interpreter->stack = library.pcre2_jit_stack_create_8(FIRST_STACK, MOST_STACK, NULL)))
            library.pcre2_jit_stack_assign_8(interpreter->context, NULL, interpreter->stack);
        else
            interpreter->error = result;
    }
    return false;
}

static bool matches(void *state, const struct lines *content)
{
    struct interpreter *interpreter = state;
    for (size_t i = 0; i < interpreter->perl->count; i++)
        if (run(interpreter, interpreter->perl->codes[i], content, 0))
            return true;
    return false;
}

static bool find_one(struct interpreter *interpreter, const pcre2_code *code,
                     const struct lines *content, size_t from, struct stretch *match)
{
    while (from < content->length && run(interpreter, code, content, from)) {
        const PCRE2_SIZE *ends = library.pcre2_get_ovector_pointer_8(interpreter->match);
        *match = (struct stretch){ends[0] > from ? ends[0] : from, ends[1]};
        if (match->end > match->start)
            return true;
        uint32_t character;
        from = match->start;
        if (from < content->length)
            from += character_read(interpreter->perl->utf8, content->bytes + from,
                                   content->length - from, &character);
    }
    return false;
}

/* Of several patterns the leftmost match wins, and there the earliest pattern. */
static bool find(void *state, const struct lines *content, size_t from, bool is_first,
                 struct stretch *match)
{
    struct interpreter *interpreter = state;
    bool any = false;
    (void)is_first;
    for (size_t i = 0; i < interpreter->perl->count; i++) {
        struct stretch next;
        if (find_one(interpreter, interpreter->perl->codes[i], content, from, &next) &&
            (!any || next.start < match->start)) {
            *match = next;
            any = true;
        }
    }
    return any;
}

const struct engine perl_engine = {
    open_interpreter, close_interpreter, status_of, matches, find, NULL};
