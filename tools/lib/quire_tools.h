/*
 * Quire's tools: what the `quire` command does with files, as a library over <quire.h>.
 *
 * It keeps the conventions of <quire.h> on errors, threads and growth: a function that can fail
 * returns a quire_status, quire_last_error() names the cause, and nothing is ever printed. Each
 * header below is the reference for its subject. Link with -lquire_tools -lquire.
 */
#ifndef QUIRE_TOOLS_H
#define QUIRE_TOOLS_H

#include "quire_tools/advise.h"
#include "quire_tools/change.h"
#include "quire_tools/grep.h"
#include "quire_tools/input.h"
#include "quire_tools/listener.h"
#include "quire_tools/questions.h"
#include "quire_tools/restore.h"
#include "quire_tools/selection.h"

#endif
