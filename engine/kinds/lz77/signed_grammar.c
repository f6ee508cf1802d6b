#include "engine/kinds/lz77/signed_grammar.h"

#include "engine/shared/grammar/balanced.h"

static const char SYMBOLS_NAME[] = "fingerprints", PREFIXES_NAME[] = "fingerprints.prefix";

static int write_fingerprints(const struct job *job, const struct plain_grammar *grammar)
{
    struct fingerprinter fingerprinter;
    fingerprinter_init(&fingerprinter, FINGERPRINT_BITS);

    uint32_t *of, count = plain_symbols(grammar);
    POOL_NEW(job->pool, of, count);
    for (uint32_t symbol = 0; symbol < GRAMMAR_TERMINALS; symbol++)
        of[symbol] = symbol;
    for (uint32_t symbol = GRAMMAR_TERMINALS; symbol < count; symbol++) {
        struct plain_rule rule = plain_rule_of(grammar, symbol);
        of[symbol] = fingerprint_join(&fingerprinter, of[rule.left], of[rule.right],
                                      grammar->lengths[rule.right]);
    }
    TRY(packed_write(job->out, SYMBOLS_NAME, SECTION_PAGED, of, count, sizeof *of));

    struct packed_writer writer;
    TRY(packed_begin(&writer, job->out, PREFIXES_NAME, FINGERPRINT_BITS, SECTION_PAGED));
    uint32_t prefix = 0;
    for (uint64_t place = 0; place < grammar->sequence_length; place++) {
        uint32_t symbol = grammar->sequence[place];
        if (place % SIGNED_STEP == 0)
            packed_put(&writer, prefix);
        prefix = fingerprint_join(&fingerprinter, prefix, of[symbol], grammar->lengths[symbol]);
    }
    pool_free(job->pool, of);
    return packed_end(&writer);
}

int signed_grammar_write(const struct job *job, const struct lz77_parse *parse,
                         struct progress progress)
{
    struct plain_grammar grammar;
    TRY(balanced_grammar(job->pool, parse, progress, &grammar));
    TRY(plain_arrange(job->pool, &grammar, PLAIN_KEEP));
    /* Half a byte a phrase is under 2% of the index. */
    struct rules_request request = {.resident_bytes = parse->count / 2};
    TRY(grammar_text_write(job->out, job->pool, &grammar, &request));
    TRY(write_fingerprints(job, &grammar));
    plain_free(job->pool, &grammar);
    return 0;
}

void signed_grammar_open(struct task *task, struct segment *segment, uint64_t n,
                         const struct fingerprinter *fingerprinter, struct signed_grammar *grammar)
{
    grammar_text_open(task, segment, n, &grammar->text);
    packed_open(task, segment, SYMBOLS_NAME, &grammar->symbols);
    packed_open(task, segment, PREFIXES_NAME, &grammar->prefixes);
    grammar->fingerprinter = fingerprinter;
}

/* Of a string and then a symbol of `length` bytes. */
static uint32_t append_symbol(struct task *task, const struct signed_grammar *grammar,
                              uint32_t head, uint32_t symbol, uint64_t length)
{
    return fingerprint_join(grammar->fingerprinter, head,
                            (uint32_t)packed_get(task, &grammar->symbols, symbol),
                            (uint32_t)length);
}

/* Of the text before a place of the sequence, from the sample at `first`. */
static uint32_t before_place(struct task *task, const struct signed_grammar *grammar,
                             uint64_t first, uint64_t place)
{
    uint64_t symbols[SIGNED_STEP], starts[SIGNED_STEP + 1];
    size_t count = place - first;
    packed_want(task, &grammar->prefixes, first / SIGNED_STEP, 1);
    packed_read(task, &grammar->text.sequence, first, count, symbols);
    packed_gather(task, &grammar->symbols, symbols, count);
    sparse_read(task, &grammar->text.starts, first, count + 1, starts);
    uint32_t prefix = (uint32_t)packed_get(task, &grammar->prefixes, first / SIGNED_STEP);
    for (size_t i = 0; i < count; i++)
        prefix = fingerprint_join(grammar->fingerprinter, prefix, (uint32_t)symbols[i],
                                  (uint32_t)(starts[i + 1] - starts[i]));
    return prefix;
}

struct prefixes {
    const struct signed_grammar *grammar;
    uint64_t lengths[2];
    uint32_t fingerprints[2];
};

static void find_prefix(struct task *task, void *context, uint64_t item)
{
    struct prefixes *prefixes = context;
    const struct signed_grammar *grammar = prefixes->grammar;
    const struct grammar_text *text = &grammar->text;
    uint64_t length = prefixes->lengths[item];
    struct sparse_item top;
    if (!length)
        return;
    section_require(task, text->sequence.section,
                    sparse_predecessor(task, &text->starts, length - 1, &top),
                    "it starts past the text's start");
    uint32_t prefix = before_place(task, grammar, top.index - top.index % SIGNED_STEP, top.index);

    struct rule_block block;
    block.first = block.count = 0;
    uint32_t symbol = grammar_text_symbol(task, text, top.index), rest = length - top.value;
    while (symbol >= GRAMMAR_TERMINALS) {
        struct rule rule = rules_get(task, &text->rules, symbol, &block);
        if (rest >= rule.length)
            break;
        if (rest <= rule.left_length) {
            symbol = rule.left;
            continue;
        }
        rules_want(task, &text->rules, rule.right);
        prefix = append_symbol(task, grammar, prefix, rule.left, rule.left_length);
        rest -= rule.left_length;
        symbol = rule.right;
    }
    prefixes->fingerprints[item] = append_symbol(task, grammar, prefix, symbol, rest);
}

uint32_t signed_grammar_fingerprint(struct task *task, const struct signed_grammar *grammar,
                                    uint64_t from, uint64_t end)
{
    struct prefixes prefixes = {grammar, {from, end}, {0, 0}};
    task_each(task, 2, find_prefix, &prefixes);
    return fingerprint_tail(grammar->fingerprinter, prefixes.fingerprints[0],
                            prefixes.fingerprints[1], (uint32_t)(end - from));
}

void signed_grammar_verify(struct task *task, const struct signed_grammar *grammar)
{
    const struct grammar_text *text = &grammar->text;
    struct rule_block block = {0};
    grammar_text_verify(task, text);
    for (uint32_t symbol = 0; symbol < text->rules.symbols; symbol++) {
        uint32_t expected = symbol;
        if (symbol >= GRAMMAR_TERMINALS) {
            struct rule rule = rules_get(task, &text->rules, symbol, &block);
            expected = append_symbol(task, grammar, packed_get(task, &grammar->symbols, rule.left),
                                     rule.right, rule.length - rule.left_length);
        }
        section_require(task, grammar->symbols.section,
                        packed_get(task, &grammar->symbols, symbol) == expected,
                        "a fingerprint is wrong");
    }
    for (uint64_t place = 0; place < text->sequence.count; place += SIGNED_STEP)
        section_require(task, grammar->prefixes.section,
                        packed_get(task, &grammar->prefixes, place / SIGNED_STEP) ==
                            (place ? before_place(task, grammar, place - SIGNED_STEP, place) : 0),
                        "a fingerprint is wrong");
}
