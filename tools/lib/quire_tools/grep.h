/* Selecting the lines that match, as GNU grep does. */
#ifndef QUIRE_TOOLS_GREP_H
#define QUIRE_TOOLS_GREP_H

#include "listener.h"

#endif
