/* Checks of a segment of the slp kind, as struct kind describes them. */
#ifndef QUIRE_ENGINE_KINDS_SLP_VERIFY_H
#define QUIRE_ENGINE_KINDS_SLP_VERIFY_H

#include "engine/shared/grammar/held_text.h"

void slp_verify(struct task *task, const void *self);

/* The deep check. `held` may be NULL. */
void slp_audit(struct task *task, const void *self, const struct held_text *held);

#endif
