/* Choosing a kind of index from a sample of the input. */
#ifndef QUIRE_TOOLS_ADVISE_H
#define QUIRE_TOOLS_ADVISE_H

#include "listener.h"

#endif
