/*
 * Extraction expands all the symbols that cover a range together, level by level, and asks for a
 * rule as soon as it is known to be needed. So the reads of a level share a round, and in memory
 * its cache misses overlap. Pending symbols cover disjoint bytes, which bounds their number.
 */
#include "engine/shared/grammar/grammar_text.h"

enum {
    STRETCH = 1024 /* bytes expanded together; a power of two */
};

int grammar_text_write(struct segment_writer *segment, struct pool *pool,
                       const struct plain_grammar *grammar, const struct rules_request *request)
{
    TRY(rules_write(segment, pool, grammar, request));
    TRY(packed_write(segment, "sequence", SECTION_TEXT, grammar->sequence, grammar->sequence_length,
                     sizeof *grammar->sequence));

    uint64_t length = 0;
    for (uint64_t i = 0; i < grammar->sequence_length; i++)
        length += grammar->lengths[grammar->sequence[i]];
    struct sparse_writer starts;
    TRY(sparse_begin(&starts, segment, "sequence.starts", grammar->sequence_length + 1, length + 1,
                     SECTION_TEXT));
    for (uint64_t i = 0, start = 0; i < grammar->sequence_length; i++) {
        sparse_put(&starts, start);
        start += grammar->lengths[grammar->sequence[i]];
    }
    sparse_put(&starts, length);
    return sparse_end(&starts);
}

void grammar_text_open(struct task *task, struct segment *segment, uint64_t length,
                       struct grammar_text *text)
{
    rules_open(task, segment, &text->rules);
    packed_open(task, segment, "sequence", &text->sequence);
    sparse_open(task, segment, "sequence.starts", &text->starts);
    text->length = length;
    section_require(task, text->sequence.section,
                    text->sequence.count <= length &&
                        text->starts.count == text->sequence.count + 1 &&
                        text->starts.universe == length + 1,
                    "the sequence does not fit the text");
}

struct sequence_cursor sequence_seek(struct task *task, const struct grammar_text *text,
                                     uint64_t position)
{
    struct sparse_item item;
    section_require(task, text->sequence.section,
                    sparse_predecessor(task, &text->starts, position, &item) &&
                        item.value <= position,
                    "the sequence starts late");
    packed_want(task, &text->sequence, item.index, 1);
    return (struct sequence_cursor){text, sparse_seek(task, &text->starts, item.index + 1),
                                    item.index, item.value, position - item.value};
}

/* Bytes [skip, skip + length) of a symbol's expansion, which go to out[at]. */
struct piece {
    uint32_t symbol, skip;
    uint16_t at, length;
};

struct expansion {
    const struct rules *rules;
    uint8_t *out;
    struct rule_block block;
    struct piece pending[STRETCH]; /* a ring */
};

/* The part of the ring that is in use. Kept apart so that it can live in registers. */
struct ends {
    unsigned head, tail;
};

/* A piece whose rule is at hand goes to the front, to be expanded before its block is dropped. */
static ALWAYS_INLINE void add_piece(struct task *task, struct expansion *e, struct ends *ends,
                                    struct piece piece)
{
    if (piece.symbol < GRAMMAR_TERMINALS) {
        section_require(task, e->rules->rest, piece.length == 1, "a terminal is too long");
        e->out[piece.at] = (uint8_t)piece.symbol;
    } else if (rule_block_has(&e->block, piece.symbol)) {
        e->pending[--ends->head % STRETCH] = piece;
    } else {
        rules_want(task, e->rules, piece.symbol);
        e->pending[ends->tail++ % STRETCH] = piece;
    }
}

static void expand_pending(struct task *task, struct expansion *e, struct ends ends)
{
    while (ends.head != ends.tail) {
        struct piece piece = e->pending[ends.head++ % STRETCH];
        struct rule rule = rules_get(task, e->rules, piece.symbol, &e->block);
        section_require(task, e->rules->rest, (uint64_t)piece.skip + piece.length <= rule.length,
                        "a rule is too short");
        uint32_t skipped = min_u64(piece.skip, rule.left_length);
        uint16_t left = min_u64(piece.length, rule.left_length - skipped);
        if (left)
            add_piece(task, e, &ends, (struct piece){rule.left, skipped, piece.at, left});
        if (left < piece.length)
            add_piece(task, e, &ends,
                      (struct piece){rule.right, piece.skip - skipped, piece.at + left,
                                     piece.length - left});
    }
}

/* Adds the pieces of the sequence that cover bytes [from, from + length) of the text. */
static void add_sequence(struct task *task, const struct grammar_text *text, struct expansion *e,
                         struct ends *ends, uint64_t from, unsigned length)
{
    struct sequence_cursor cursor = sequence_seek(task, text, from);
    for (unsigned at = 0; at < length;) {
        struct sequence_item item = sequence_next(task, &cursor);
        struct piece piece = {item.symbol, item.skip, at,
                              min_u64(length - at, item.length - item.skip)};
        add_piece(task, e, ends, piece);
        at += piece.length;
    }
}

struct extraction {
    const struct grammar_text *text;
    uint32_t symbol; /* or GRAMMAR_WHOLE_TEXT */
    uint64_t from;
    size_t length;
    uint8_t *out;
};

static void extract_stretch(struct task *task, void *context, uint64_t item)
{
    const struct extraction *x = context;
    uint64_t from = x->from + item * STRETCH;
    unsigned length = min_u64(STRETCH, x->length - item * STRETCH);
    struct expansion e;
    struct ends ends = {0, 0};
    e.rules = &x->text->rules;
    e.out = x->out + item * STRETCH;
    e.block.count = 0;
    if (x->symbol == GRAMMAR_WHOLE_TEXT)
        add_sequence(task, x->text, &e, &ends, from, length);
    else
        add_piece(task, &e, &ends, (struct piece){x->symbol, from, 0, length});
    expand_pending(task, &e, ends);
}

void grammar_text_expand(struct task *task, const struct grammar_text *text, uint32_t symbol,
                         uint64_t from, size_t length, uint8_t *out)
{
    struct extraction x = {text, symbol, from, length, out};
    if (length > STRETCH)
        task_each(task, divide_up(length, STRETCH), extract_stretch, &x);
    else if (length)
        extract_stretch(task, &x, 0);
}

void grammar_text_extract(struct task *task, const struct grammar_text *text, uint64_t from,
                          size_t length, uint8_t *out)
{
    grammar_text_expand(task, text, GRAMMAR_WHOLE_TEXT, from, length, out);
}

struct sequence_check {
    const struct grammar_text *text;
};

static void verify_places(struct task *task, void *context, uint64_t item)
{
    const struct grammar_text *text = ((const struct sequence_check *)context)->text;
    struct rule_block block = {0};
    struct sparse_cursor starts = sparse_seek(task, &text->starts, item * STRETCH);
    uint64_t start = sparse_next(task, &starts);
    uint64_t end = min_u64((item + 1) * STRETCH, text->sequence.count);
    for (uint64_t place = item * STRETCH; place < end; place++) {
        start +=
            rules_get(task, &text->rules, grammar_text_symbol(task, text, place), &block).length;
        section_require(task, text->sequence.section, sparse_next(task, &starts) == start,
                        "a start does not follow from the lengths");
    }
}

void grammar_text_verify(struct task *task, const struct grammar_text *text)
{
    rules_verify(task, &text->rules);
    sparse_verify(task, &text->starts);
    section_require(task, text->sequence.section,
                    sparse_get(task, &text->starts, 0) == 0 &&
                        sparse_get(task, &text->starts, text->sequence.count) == text->length,
                    "the sequence does not cover the text");
    struct sequence_check check = {text};
    task_each(task, divide_up(text->sequence.count, STRETCH), verify_places, &check);
}
