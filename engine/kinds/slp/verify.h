/* Checks of a segment of the slp kind, as struct kind describes them. */
#ifndef QUIRE_ENGINE_KINDS_SLP_VERIFY_H
#define QUIRE_ENGINE_KINDS_SLP_VERIFY_H

#include "io/task/task.h"

void slp_verify(struct task *task, const void *self);
void slp_verify_deep(struct task *task, const void *self);

#endif
