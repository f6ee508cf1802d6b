/* Comparisons read a little at first, since most of them fail soon, and then more at a time. */
#include "engine/slp/junction.h"

enum {
    FIRST_READ = 16,
    LONGEST_READ = 1024
};

struct junction junction_of(struct task *task, const struct slp *slp, uint32_t label)
{
    const struct grammar_text *text = &slp->text;
    if (slp_is_place(slp, label)) {
        uint64_t place = label - text->rules.symbols, starts[2];
        slp_require(task, slp, place < text->sequence.count, "a label is out of range");
        sparse_read(task, &text->starts, place, 2, starts);
        slp_require(task, slp, starts[0] < starts[1], "a symbol of the sequence is empty");
        return (struct junction){
            GRAMMAR_WHOLE_TEXT, starts[1], {starts[1] - starts[0], text->length - starts[1]}};
    }
    slp_require(task, slp, label >= GRAMMAR_TERMINALS, "a label is a terminal");
    struct rule_block block;
    block.count = 0;
    struct rule rule = rules_get(task, &text->rules, label, &block);
    return (struct junction){
        label, rule.left_length, {rule.left_length, rule.length - rule.left_length}};
}

struct junction junction_on(struct task *task, const struct slp *slp, enum slp_side side,
                            uint64_t line)
{
    return junction_of(task, slp,
                       side == SLP_LEFT ? relation_row_label(task, &slp->grid, line)
                                        : relation_column_label(task, &slp->grid, line));
}

size_t junction_read(struct task *task, const struct slp *slp, const struct junction *junction,
                     enum slp_side side, uint64_t skip, size_t most, uint8_t *out)
{
    if (skip >= junction->lengths[side])
        return 0;
    size_t count = min_u64(most, junction->lengths[side] - skip);
    uint64_t from = side == SLP_LEFT ? junction->at - skip - count : junction->at + skip;
    grammar_text_expand(task, &slp->text, junction->within, from, count, out);
    for (size_t i = 0; side == SLP_LEFT && i < count / 2; i++) {
        uint8_t byte = out[i];
        out[i] = out[count - 1 - i];
        out[count - 1 - i] = byte;
    }
    return count;
}

int junction_compare(struct task *task, const struct slp *slp, const struct junction *junction,
                     enum slp_side side, const uint8_t *key, size_t length)
{
    uint8_t bytes[LONGEST_READ];
    for (size_t done = 0, wanted; done < length; done += wanted) {
        wanted = min_u64(length - done, min_u64(FIRST_READ + 3 * done, LONGEST_READ));
        size_t count = junction_read(task, slp, junction, side, done, wanted, bytes);
        int order = memcmp(bytes, key + done, count);
        if (order || count < wanted)
            return order ? order : -1;
    }
    return 0;
}

bool junction_matches(struct task *task, const struct slp *slp, uint32_t label,
                      const uint8_t *pattern, size_t m, size_t split)
{
    struct junction junction = junction_of(task, slp, label);
    if (junction.lengths[SLP_LEFT] < split || junction.lengths[SLP_RIGHT] < m - split)
        return false;
    uint8_t bytes[LONGEST_READ];
    for (size_t done = 0; done < m; done += sizeof bytes) {
        size_t count = min_u64(m - done, sizeof bytes);
        grammar_text_expand(task, &slp->text, junction.within, junction.at - split + done, count,
                            bytes);
        if (memcmp(bytes, pattern + done, count) != 0)
            return false;
    }
    return true;
}
