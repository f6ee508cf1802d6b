/* Reading files, archives and records into an index. */
#ifndef QUIRE_TOOLS_INPUT_H
#define QUIRE_TOOLS_INPUT_H

#include "listener.h"

#endif
