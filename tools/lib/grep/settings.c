#include "tools/lib/grep/settings.h"

#define KNOWN_FLAGS (2 * QUIRE_GREP_METADATA - 1)

static quire_status check(const quire_grep_options *options)
{
    if ((unsigned)options->syntax > QUIRE_GREP_PERL ||
        (unsigned)options->report > QUIRE_GREP_ANY_DOCUMENT ||
        (unsigned)options->binary > QUIRE_GREP_BINARY_SKIP ||
        (unsigned)options->strategy > QUIRE_GREP_BY_SCAN || options->flags & ~KNOWN_FLAGS)
        return failure(QUIRE_E_ARGUMENT, "unknown syntax, report, binary, strategy or flag");
    if (options->flags & QUIRE_GREP_ALL_MATCH && options->flags & QUIRE_GREP_INVERT)
        return failure(QUIRE_E_ARGUMENT, "--all-match cannot be used with -v");
    return QUIRE_OK;
}

static void adopt(struct grep_settings *settings, const quire_grep_options *options)
{
    uint32_t flags = options->flags;
    settings->syntax = options->syntax;
    settings->ignore_case = flags & QUIRE_GREP_IGNORE_CASE;
    settings->whole_lines = flags & QUIRE_GREP_WHOLE_LINES;
    settings->words = flags & QUIRE_GREP_WORDS && !settings->whole_lines;
    /* GNU grep has it so for \b and the like, but not for -w. */
    settings->charset.has_stray_letters = settings->charset.utf8 && !settings->words;
    settings->invert = flags & QUIRE_GREP_INVERT;
    settings->all_match = flags & QUIRE_GREP_ALL_MATCH;
    settings->nul_ends_lines = flags & QUIRE_GREP_NUL_LINES;
    settings->raw = flags & (QUIRE_GREP_RAW | QUIRE_GREP_NUL_LINES);
    settings->binary = options->binary;
    settings->filter = options->filter;
    settings->selection = options->selection;

    settings->report = options->report;
    settings->count_each = flags & QUIRE_GREP_COUNT_EACH && options->report == QUIRE_GREP_COUNTS;
    settings->metadata = flags & QUIRE_GREP_METADATA;
    settings->max_count = options->max_count;
    if (lists_lines(settings)) {
        settings->line_numbers = !(flags & QUIRE_GREP_NO_NUMBERS);
        settings->spans = !(flags & QUIRE_GREP_NO_SPANS);
        settings->breaks = flags & QUIRE_GREP_BREAKS;
        settings->valid_text = flags & QUIRE_GREP_VALID_TEXT && settings->charset.utf8 &&
                               options->binary != QUIRE_GREP_BINARY_TEXT;
        settings->max_columns = options->max_columns;
        settings->before = options->before;
        settings->after = options->after;
    }

    settings->strategy = options->strategy;
    settings->threads = options->threads;
    settings->listener = options->listener;
}

quire_status settings_init(struct grep_settings *settings, const quire_pattern *patterns, size_t n,
                           const quire_grep_options *options)
{
    quire_grep_options known = QUIRE_GREP_OPTIONS_INIT;
    TRY(sized_read(&known, options, "quire_grep_options"));
    TRY(check(&known));
    TRY(charset_open(&settings->charset, known.locale));
    adopt(settings, &known);

    struct buffer *all = &settings->patterns;
    for (size_t i = 0; i < n; i++) {
        if (patterns[i].length)
            buffer_add(all, patterns[i].bytes, patterns[i].length);
        buffer_add_byte(all, '\n');
    }
    /* A pattern that is not UTF-8 cannot be meant for converted text. */
    settings->raw |= utf8_valid_prefix(all->bytes, all->length) < all->length;
    return all->failed ? failure_memory() : QUIRE_OK;
}

void settings_free(struct grep_settings *settings)
{
    buffer_release(&settings->patterns);
    charset_close(&settings->charset);
}
