/*
 * Keeping the versions that a change would drop. One rule decides: a document may go only if some
 * document of the new version starts with all of its bytes. That covers a file that is appended to,
 * renamed, rotated or compressed.
 *
 * The documents that may be dropped are named first, as *suspects*. Each new document is then
 * hashed as it passes, and wherever its length so far is the size of a suspect, the hash is looked
 * up. The suspects that no new document covers are last sought among the old ones that stay.
 *
 * It takes a byte for each document of the base, and up to 80 more for each suspect.
 */
#ifndef QUIRE_TOOLS_LIB_CHANGE_HISTORY_H
#define QUIRE_TOOLS_LIB_CHANGE_HISTORY_H

#include <stdbool.h>

#include "tools/lib/quire_tools/change.h"

struct history;

/* For a builder that has a base. */
quire_status history_open(quire_builder *builder, const quire_listener *listener,
                          struct history **history);
void history_close(struct history *history);

/* Only the new documents that come after this call can cover these. */
quire_status history_suspect(struct history *history, quire_run run);

/* What it will have taken at most, for the suspects so far. */
uint64_t history_memory(const struct history *history);

/* A new document, piece by piece. */
void history_begin(struct history *history);
quire_status history_write(struct history *history, const void *bytes, size_t length);

/* Says whether the new documents since the last such call stay in the index. */
quire_status history_confirm(struct history *history, bool they_stay);

enum sentence {
    SENTENCE_GO = 1,           /* it goes, and is kept under another name unless it is covered */
    SENTENCE_GO_IF_COVERED = 2 /* its file is gone, perhaps only to another name */
};

void history_sentence(struct history *history, quire_run run, enum sentence sentence);

/* Carries out the sentences, and counts the documents that are kept or have moved. */
quire_status history_settle(struct history *history, const quire_ingest_options *options,
                            quire_input_report *report);

#endif
