/* Writing documents back as files. */
#ifndef QUIRE_TOOLS_RESTORE_H
#define QUIRE_TOOLS_RESTORE_H

#include "listener.h"

#endif
