/*
 * Gathers the findings that one call of quire_grep_next() hands over. Lines are copied, so the text
 * that they came from may go. Their documents' descriptions are not.
 */
#ifndef QUIRE_TOOLS_LIB_GREP_FINDINGS_H
#define QUIRE_TOOLS_LIB_GREP_FINDINGS_H

#include "tools/lib/grep/match/matcher.h"

/* Set the first two members and zero the rest. */
struct findings {
    const struct grep_settings *settings;
    struct matcher *matcher;
    struct buffer items; /* quire_finding; its text and spans are pointed to only at the end */
    struct buffer text, spans; /* of one item after another */
    size_t next_item;          /* the first that has not been handed over */

    /* For QUIRE_GREP_MATCHES the items are mostly lines, which are dealt out as matches. */
    struct buffer matches;
    bool is_dealing; /* the matcher is going through that item */
    size_t measured; /* the byte of it that lies at its `offset` */
};

/* `finding` has its type, document, line and offset. False if it is not text, and was left out. */
bool findings_add_line(struct findings *findings, quire_finding finding,
                       const struct lines *content);

/* The same for a match that has been found already. */
void findings_add_match(struct findings *findings, quire_finding finding,
                        const struct lines *match);

/* For the types that have no text. */
void findings_add(struct findings *findings, quire_finding finding);

static inline bool findings_are_waiting(const struct findings *findings)
{
    return findings->items.length > 0;
}

/* Whether they should be handed over before more are added. */
static inline bool findings_are_full(const struct findings *findings)
{
    return findings->items.length + findings->text.length + findings->spans.length > 128 << 10;
}

/* Gives those that wait, or some of them. Add no more until it has given none. */
quire_status findings_hand_over(struct findings *findings, quire_findings *batch);
void findings_free(struct findings *findings);

#endif
