/*
 * Each clause of required literals gives a set of probes, and the set with the fewest hits wins.
 *
 * A literal is spelled in each encoding that the index holds and, with -i, in each mix of cases. Of
 * those there are too many to try, but few occur. So probes grow a few letters at a time, and those
 * that the index has never seen are dropped. Any prefix is a sound probe, so growing stops as soon
 * as it would cost more than checking the hits that are left.
 */
#include "tools/lib/grep/plan.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "tools/lib/grep/characters.h"

enum {
    MOST_SPELLINGS = 8, /* that one probe turns into between two counts */
    LONGEST_PROBE = 256,
    LONGEST_REACH = 4096,
    LOCATING_COST = 100,       /* of a hit, in a kind that extracts in bulk */
    CHECKING_COST = 600,       /* the same, with ordering it and finding its line */
    LEAST_FOR_PROOF = 8 << 20, /* a few milliseconds, which reading no text is always worth */
    USUAL_LINE = 64,
    WIDEST_MARGIN = 1 << 20
};

/* A spelling of the start of a literal. */
struct probe {
    const uint8_t *rest; /* of the literal, up to its newline */
    uint32_t encoding;
    size_t at, length; /* in the set's bytes */
    uint64_t hits;     /* QUIRE_NONE until counted */
};

struct probe_set {
    struct buffer probes, bytes;
    uint64_t hits;
};

struct planner {
    quire_index *index;
    const struct grep_settings *settings;
    bool ignores_case;
    bool wants_proof; /* a hit of a whole literal would settle its document */
    const quire_kind_profile *kind;
    uint32_t encodings; /* of the index's documents, if they matter */
    uint64_t hit_cost;
    uint64_t scan_cost;
    uint64_t budget; /* what is left of that for planning */
};

static struct probe *probes_of(const struct probe_set *set, size_t *count)
{
    *count = set->probes.length / sizeof(struct probe);
    return (struct probe *)set->probes.bytes;
}

static void set_free(struct probe_set *set)
{
    buffer_release(&set->probes);
    buffer_release(&set->bytes);
}

static bool is_complete(const struct probe *probe)
{
    return *probe->rest == '\n' || probe->length >= LONGEST_PROBE;
}

/* An empty probe for each literal and encoding. False if some literal cannot be converted. */
static bool seed(const struct planner *planner, const struct literal_set *clause,
                 struct probe_set *set)
{
    static const uint32_t encodings[] = {0, QUIRE_DOCUMENT_UTF16LE, QUIRE_DOCUMENT_UTF16BE,
                                         QUIRE_DOCUMENT_WINDOWS_1252};
    struct lines literals = {.bytes = clause->text.bytes, .length = clause->text.length};
    if (planner->encodings && utf8_valid_prefix(literals.bytes, literals.length) < literals.length)
        return false;
    for (size_t at = 0, end; at < literals.length; at = end) {
        end = end_of_line(&literals, at);
        uint32_t wanted = planner->encodings;
        if (is_ascii(literals.bytes + at, end - at))
            wanted &= ~QUIRE_DOCUMENT_WINDOWS_1252;
        for (size_t i = 0; i < sizeof encodings / sizeof *encodings; i++) {
            struct probe probe = {literals.bytes + at, encodings[i], 0, 0, QUIRE_NONE};
            if (!encodings[i] || encodings[i] & wanted)
                buffer_add(&set->probes, &probe, sizeof probe);
        }
    }
    return true;
}

/* False if the encoding lacks the character. */
static bool spell(uint32_t code, uint32_t encoding, struct buffer *out)
{
    uint8_t bytes[UTF8_MAX];
    size_t length = character_write(code, bytes);
    return encoding ? encoding_from_utf8(encoding, bytes, length, out)
                    : buffer_add(out, bytes, length);
}

/* Adds to `set` at most `room` ways to go on from `probe`, whose bytes are in `word`. */
static void extend(const struct planner *planner, struct probe probe, struct buffer *word,
                   size_t room, struct probe_set *set)
{
    const struct charset *charset = &planner->settings->charset;
    uint32_t cases[MOST_CASES];
    size_t count = 0, taken = 0;
    probe.length = word->length;
    if (!is_complete(&probe)) {
        size_t left = (const uint8_t *)rawmemchr(probe.rest, '\n') - probe.rest;
        taken = character_read(true, probe.rest, left, &cases[0]);
        bool has_cases = planner->ignores_case && (charset->utf8 || cases[0] < 0x80);
        count = has_cases ? character_cases(charset, cases[0], cases) : 1;
    }
    if (count == 0 || count > room) {
        probe.at = set->bytes.length;
        buffer_add(&set->bytes, word->bytes, word->length);
        buffer_add(&set->probes, &probe, sizeof probe);
        return;
    }
    probe.rest += taken;
    probe.hits = QUIRE_NONE;
    for (size_t i = 0; i < count; i++) {
        word->length = probe.length;
        if (spell(cases[i], probe.encoding, word))
            extend(planner, probe, word, room / count, set);
    }
}

static quire_status extend_all(const struct planner *planner, struct probe_set *set)
{
    struct probe_set longer = {0};
    struct buffer word = {0};
    size_t count;
    const struct probe *probes = probes_of(set, &count);
    for (size_t i = 0; i < count; i++) {
        word.length = 0;
        if (probes[i].length)
            buffer_add(&word, set->bytes.bytes + probes[i].at, probes[i].length);
        extend(planner, probes[i], &word, MOST_SPELLINGS, &longer);
    }
    bool failed = set->probes.failed || word.failed || longer.probes.failed || longer.bytes.failed;
    buffer_release(&word);
    set_free(set);
    *set = longer;
    return failed ? failure_memory() : QUIRE_OK;
}

static quire_pattern pattern_of(const struct probe_set *set, const struct probe *probe)
{
    return (quire_pattern){set->bytes.bytes + probe->at, probe->length};
}

/* Counts the probes that are new, and drops those with no hits. */
static quire_status count_all(quire_index *index, struct probe_set *set)
{
    size_t count, asked = 0, kept = 0;
    struct probe *probes = probes_of(set, &count);
    quire_pattern *patterns = calloc(count + 1, sizeof *patterns);
    uint64_t *hits = calloc(count + 1, sizeof *hits);
    quire_status status = patterns && hits ? QUIRE_OK : failure_memory();
    for (size_t i = 0; !status && i < count; i++)
        if (probes[i].hits == QUIRE_NONE)
            patterns[asked++] = pattern_of(set, &probes[i]);
    if (!status)
        status = quire_count_batch(index, patterns, asked, hits, NULL);
    set->hits = 0;
    for (size_t i = 0, answer = 0; !status && i < count; i++) {
        if (probes[i].hits == QUIRE_NONE)
            probes[i].hits = hits[answer++];
        set->hits += probes[i].hits;
        if (probes[i].hits)
            probes[kept++] = probes[i];
    }
    set->probes.length = kept * sizeof *probes;
    free(patterns);
    free(hits);
    return status;
}

static uint64_t times(uint64_t a, uint64_t b)
{
    return __builtin_mul_overflow(a, b, &a) ? UINT64_MAX : a;
}

/* set->hits stays QUIRE_NONE if the clause is of no use. */
static quire_status study_clause(struct planner *planner, const struct literal_set *clause,
                                 struct probe_set *set)
{
    *set = (struct probe_set){.hits = QUIRE_NONE};
    if (!seed(planner, clause, set))
        return QUIRE_OK;
    for (;;) {
        size_t count, growing = 0;
        const struct probe *probes = probes_of(set, &count);
        for (size_t i = 0; i < count; i++)
            growing += !is_complete(&probes[i]);
        uint64_t cost =
            growing * planner->kind->count_cost * (planner->ignores_case ? MOST_SPELLINGS : 1);
        bool pays = planner->wants_proof || cost <= times(set->hits, planner->hit_cost);
        if (!growing || cost > planner->budget || !pays)
            return set->probes.failed ? failure_memory() : QUIRE_OK;
        planner->budget -= cost;
        TRY(extend_all(planner, set));
        TRY(count_all(planner->index, set));
    }
}

static quire_status adopt_probes(struct plan *plan, struct probe_set *set)
{
    const struct probe *probes = probes_of(set, &plan->probe_count);
    if (!(plan->probes = calloc(plan->probe_count + 1, sizeof *plan->probes)))
        return failure_memory();
    for (size_t i = 0; i < plan->probe_count; i++)
        plan->probes[i] = pattern_of(set, &probes[i]);
    plan->scan = false;
    plan->hits = set->hits;
    plan->bytes = set->bytes;
    set->bytes = (struct buffer){0};
    return QUIRE_OK;
}

/* Whether each probe is a whole literal, as GNU grep would look for it. */
static bool is_proof(const struct probe_set *set)
{
    size_t count;
    const struct probe *probes = probes_of(set, &count);
    while (count && *probes[count - 1].rest == '\n' && !probes[count - 1].encoding)
        count--;
    return count == 0;
}

static double cost_of_hits(const struct planner *planner, const struct plan *plan, uint64_t hits)
{
    const quire_kind_profile *kind = planner->kind;
    double reading = (double)hits * (double)planner->hit_cost, scan = (double)planner->scan_cost;
    if (!kind->extracts_in_bulk)
        return plan->hits_are_proof ? (double)hits * (double)kind->hit_cost / 2 : reading;
    if (plan->hits_are_proof)
        return (double)hits * LOCATING_COST;
    /* Such a kind decodes a stretch once, however many hits lie in it. */
    return (double)hits * CHECKING_COST + scan * (1 - exp(-reading / (scan + 1)));
}

static quire_status choose_probes(struct plan *plan, struct planner *planner,
                                  const struct required_literals *required)
{
    struct probe_set best = {.hits = QUIRE_NONE};
    quire_status status = QUIRE_OK;
    for (size_t i = 0; !status && i < required->count; i++) {
        if (times(best.hits, planner->hit_cost) <= planner->kind->count_cost * MOST_SPELLINGS)
            break;
        struct probe_set set;
        status = study_clause(planner, &required->clauses[i], &set);
        set_free(set.hits < best.hits ? &best : &set);
        if (set.hits < best.hits)
            best = set;
    }
    plan->hits_are_proof = planner->wants_proof && best.hits != QUIRE_NONE && is_proof(&best);
    if (!status && best.hits != QUIRE_NONE &&
        (planner->settings->strategy == QUIRE_GREP_BY_INDEX ||
         cost_of_hits(planner, plan, best.hits) <= (double)planner->scan_cost))
        status = adopt_probes(plan, &best);
    set_free(&best);
    return status;
}

/* A match is at most so long, and its ends depend on one more character. */
static size_t reach_of(const struct query *query)
{
    const struct grep_settings *settings = query->settings;
    bool needs_lines = settings->report == QUIRE_GREP_MATCHES
                           ? settings->before || settings->after || settings->breaks ||
                                 settings->max_count != QUIRE_ALL
                           : !stops_at_first_line(settings);
    return needs_lines || query->longest_match > LONGEST_REACH
               ? 0
               : query->longest_match + 2 * UTF8_MAX;
}

static size_t margin(const quire_kind_profile *kind, uint64_t lines)
{
    return lines < WIDEST_MARGIN / USUAL_LINE ? kind->margin + lines * USUAL_LINE : WIDEST_MARGIN;
}

quire_status plan_make(struct plan *plan, quire_index *index, const struct query *query)
{
    const struct grep_settings *settings = query->settings;
    const quire_info *info = quire_get_info(index);
    const quire_kind_profile *kind = quire_kind_profile_of(info->kind, info->options);
    uint64_t scan_cost =
        settings->selection ? quire_selection_bytes(settings->selection) : info->text_bytes;
    bool wants_proof = query->literals_are_matches && stops_at_first_line(settings);
    if (wants_proof && scan_cost < LEAST_FOR_PROOF)
        scan_cost = LEAST_FOR_PROOF;
    if (!kind)
        return failure(QUIRE_E_VERSION, "nothing is known of the kind '%s'", info->kind);
    *plan = (struct plan){.kind = kind,
                          .scan = true,
                          .reach = reach_of(query),
                          .before = margin(kind, settings->before),
                          .after = margin(kind, settings->after) + kind->margin / 2};
    if (settings->strategy == QUIRE_GREP_BY_SCAN || settings->invert || !info->can_locate)
        return QUIRE_OK;

    uint32_t converted = settings->raw ? 0 : ENCODING_UTF16 | QUIRE_DOCUMENT_WINDOWS_1252;
    struct planner planner = {
        .index = index,
        .settings = settings,
        .ignores_case = query->literals_ignore_case,
        .wants_proof = wants_proof,
        .kind = kind,
        .encodings = info->document_flags & converted,
        .hit_cost = kind->hit_cost + (plan->before + plan->after) * kind->byte_cost,
        .scan_cost = scan_cost,
        .budget = settings->strategy == QUIRE_GREP_BY_INDEX ? UINT64_MAX : scan_cost,
    };
    return choose_probes(plan, &planner, &query->required);
}

void plan_free(struct plan *plan)
{
    free(plan->probes);
    buffer_release(&plan->bytes);
}
