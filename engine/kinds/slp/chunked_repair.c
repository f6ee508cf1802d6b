/*
 * The input of Re-Pair is the contents of each shared chunk, in the order of their numbers and with
 * a break after each, and then those of the root. Its terminals are the bytes, and then the shared
 * chunks. Any other chunk is written out where it stands, so most cuts of the tree leave no trace.
 */
#include "engine/kinds/slp/chunked_repair.h"

#include "engine/kinds/slp/staged_repair.h"

#define UNNAMED UINT32_MAX

/* ---- From the tree to a sequence ---- */

struct flattening {
    const struct chunk_tree *tree;
    uint32_t *terminals; /* by chunk; 0 unless it is shared */
    struct staged_repair *out;
};

static void write_contents(const struct flattening *f, const struct chunk *chunk)
{
    const struct chunk_tree *tree = f->tree;
    struct staged_repair *out = f->out;
    if (!chunk->children) {
        for (uint64_t i = 0; i < chunk->length; i++)
            out->sequence[out->length + i] = tree->bytes[chunk->first + i];
        out->length += chunk->length;
    }
    for (uint32_t i = 0; i < chunk->children; i++) {
        uint32_t child = tree->children[chunk->first + i];
        if (f->terminals[child])
            out->sequence[out->length++] = f->terminals[child];
        else
            write_contents(f, &tree->chunks[child]);
    }
}

static int flatten(const struct chunk_tree *tree, struct staged_repair *out)
{
    struct flattening f = {tree, NULL, out};
    POOL_ZERO(tree->pool, f.terminals, tree->chunk_count);
    for (uint64_t i = 0; i < tree->child_count; i++)
        f.terminals[tree->children[i]]++;
    uint64_t length = tree->byte_count;
    *out = (struct staged_repair){.pool = tree->pool, .terminals = GRAMMAR_TERMINALS};
    for (uint64_t i = 0; i < tree->chunk_count; i++) {
        bool shared = f.terminals[i] > 1;
        length += shared ? f.terminals[i] + 1 : 0;
        f.terminals[i] = shared ? out->terminals++ : 0;
    }
    if (length + out->terminals > UINT32_MAX / 4 * 3)
        return error_set(ERROR_BUDGET, "the text has too much distinct content for one grammar");

    POOL_NEW(tree->pool, out->sequence, length);
    for (uint64_t i = 0; i < tree->chunk_count; i++) {
        if (f.terminals[i]) {
            write_contents(&f, &tree->chunks[i]);
            out->sequence[out->length++] = REPAIR_BREAK;
        }
    }
    write_contents(&f, &tree->chunks[tree->root]);
    pool_free(tree->pool, f.terminals);
    return 0;
}

/* ---- From the rules learnt to a grammar, in which children precede their parents ---- */

struct assembly {
    const struct staged_repair *learnt;
    struct plain_grammar *grammar;
    uint32_t *names; /* by symbol of `learnt`: its symbol in the grammar */
    uint32_t *stack;
    uint64_t capacity;
};

static uint32_t add_rule(struct plain_grammar *grammar, uint32_t left, uint32_t right)
{
    grammar->rules[grammar->rule_count++] = (struct plain_rule){left, right};
    return plain_symbols(grammar) - 1;
}

/* Replaces a symbol by its name. The chunks that it leads to must have theirs. */
static int rename_symbol(struct assembly *a, uint32_t *symbol)
{
    const struct staged_repair *learnt = a->learnt;
    uint64_t depth = 0;
    for (uint32_t next = *symbol; a->names[*symbol] == UNNAMED;) {
        struct repair_rule rule = learnt->rules[next - learnt->terminals];
        uint32_t left = a->names[rule.left], right = a->names[rule.right];
        if (left == UNNAMED || right == UNNAMED) {
            POOL_RESERVE(learnt->pool, a->stack, a->capacity, depth + 1);
            a->stack[depth++] = next;
            next = left == UNNAMED ? rule.left : rule.right;
        } else {
            a->names[next] = add_rule(a->grammar, left, right);
            next = depth ? a->stack[--depth] : next;
        }
    }
    *symbol = a->names[*symbol];
    return 0;
}

/* One symbol for several, by a tree of the least height. Spoils them. */
static uint32_t join_all(struct plain_grammar *grammar, uint32_t *symbols, size_t count)
{
    for (; count > 1; count -= count / 2) {
        for (size_t i = 0; i < count; i += 2)
            symbols[i / 2] =
                i + 1 < count ? add_rule(grammar, symbols[i], symbols[i + 1]) : symbols[i];
    }
    return symbols[0];
}

static int assemble(const struct staged_repair *learnt, struct plain_grammar *grammar)
{
    struct pool *pool = learnt->pool;
    struct assembly a = {.learnt = learnt, .grammar = grammar};
    uint64_t symbols = (uint64_t)learnt->terminals + learnt->rule_count;
    uint32_t *sequence = learnt->sequence;
    *grammar = (struct plain_grammar){.sequence = sequence};
    POOL_NEW(pool, grammar->rules, learnt->rule_count + learnt->length);
    POOL_NEW(pool, a.names, symbols);
    for (uint32_t symbol = 0; symbol < symbols; symbol++)
        a.names[symbol] = symbol < GRAMMAR_TERMINALS ? symbol : UNNAMED;

    size_t first = 0;
    for (size_t at = 0, shared = GRAMMAR_TERMINALS; at < learnt->length; at++) {
        if (sequence[at] != REPAIR_BREAK) {
            TRY(rename_symbol(&a, &sequence[at]));
            continue;
        }
        a.names[shared++] = join_all(grammar, sequence + first, at - first);
        first = at + 1;
    }
    grammar->sequence_length = learnt->length - first;
    memmove(sequence, sequence + first, grammar->sequence_length * sizeof *sequence);
    pool_free(pool, a.names);
    pool_free(pool, a.stack);
    pool_free(pool, learnt->rules);
    POOL_RESIZE(pool, grammar->sequence, grammar->sequence_length);
    POOL_RESIZE(pool, grammar->rules, grammar->rule_count + 1);
    return 0;
}

int chunked_repair(const struct chunk_tree *tree, struct progress progress,
                   struct plain_grammar *grammar)
{
    struct staged_repair learnt;
    TRY(flatten(tree, &learnt));
    TRY(staged_repair(&learnt, progress));
    return assemble(&learnt, grammar);
}

uint64_t chunked_repair_memory(const struct text_census *census)
{
    return staged_repair_memory(census->distinct + census->links);
}
