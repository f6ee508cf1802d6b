#include "engine/shared/grammar/expander.h"

enum {
    KEPT_BITS = 14
};

struct kept_rule {
    struct rule rule;
    uint32_t symbol;
    uint32_t at;   /* where in its output the call below wrote all of the symbol */
    uint64_t call; /* the number of a call, from 1 */
};

struct expander {
    const struct grammar_text *text;
    uint64_t calls;
    struct kept_rule kept[1 << KEPT_BITS];
};

/* Bytes [skip, skip + length) of a symbol's expansion. */
struct piece {
    uint32_t symbol, skip, length;
};

struct call {
    struct expander *expander;
    uint64_t number;
    uint8_t *out;
    uint32_t written;
    struct piece *stack;
    size_t capacity;
};

struct expander *expander_new(struct task *task, const struct grammar_text *text)
{
    struct expander *expander = task_zalloc(task, 1, sizeof *expander);
    expander->text = text;
    return expander;
}

/* Valid until the next read, during which another lane may take its place. */
static struct kept_rule *keep(struct task *task, struct expander *expander, uint32_t symbol)
{
    struct kept_rule *kept = &expander->kept[symbol * 0x9e3779b9U >> (32 - KEPT_BITS)];
    if (kept->symbol != symbol) {
        struct rule_block block;
        block.count = 0;
        struct rule rule = rules_get(task, &expander->text->rules, symbol, &block);
        *kept = (struct kept_rule){.rule = rule, .symbol = symbol};
    }
    return kept;
}

static void write_piece(struct task *task, struct call *call, struct piece whole)
{
    const struct section *blamed = call->expander->text->rules.rest;
    TASK_RESERVE(task, call->stack, call->capacity, (size_t)1);
    call->stack[0] = whole;
    for (size_t depth = 1; depth;) {
        struct piece piece = call->stack[--depth];
        if (piece.symbol < GRAMMAR_TERMINALS) {
            section_require(task, blamed, piece.length == 1, "a terminal is too long");
            call->out[call->written++] = (uint8_t)piece.symbol;
            continue;
        }
        struct kept_rule *kept = keep(task, call->expander, piece.symbol);
        struct rule rule = kept->rule;
        section_require(task, blamed, (uint64_t)piece.skip + piece.length <= rule.length,
                        "a rule is too short");
        if (kept->call == call->number) {
            memcpy(call->out + call->written, call->out + kept->at + piece.skip, piece.length);
            call->written += piece.length;
            continue;
        }
        if (piece.length == rule.length) {
            kept->call = call->number;
            kept->at = call->written;
        }
        uint32_t skipped = (uint32_t)min_u64(piece.skip, rule.left_length);
        uint32_t left = (uint32_t)min_u64(piece.length, rule.left_length - skipped);
        TASK_RESERVE(task, call->stack, call->capacity, depth + 2);
        if (left < piece.length)
            call->stack[depth++] =
                (struct piece){rule.right, piece.skip - skipped, piece.length - left};
        if (left)
            call->stack[depth++] = (struct piece){rule.left, skipped, left};
    }
}

void expander_read(struct task *task, struct expander *expander, uint32_t symbol, uint64_t from,
                   size_t length, uint8_t *out)
{
    struct call call = {.expander = expander, .number = ++expander->calls, .out = out};
    if (length && symbol != GRAMMAR_WHOLE_TEXT) {
        write_piece(task, &call, (struct piece){symbol, (uint32_t)from, (uint32_t)length});
    } else if (length) {
        struct sequence_cursor cursor = sequence_seek(task, expander->text, from);
        while (call.written < length) {
            struct sequence_item item = sequence_next(task, &cursor);
            uint32_t wanted = (uint32_t)min_u64(item.length - item.skip, length - call.written);
            write_piece(task, &call, (struct piece){item.symbol, item.skip, wanted});
        }
    }
    task_free(task, call.stack);
}
