/* How long work speaks to its caller, and learns that it should stop. */
#ifndef QUIRE_TOOLS_LISTENER_H
#define QUIRE_TOOLS_LISTENER_H

#include <quire.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Either function may be NULL. They are called by any of the work's threads, one at a time. */
typedef struct quire_listener {
    /*
     * A sentence for the user. With QUIRE_OK it is only a notice. Any other status is a fault that
     * the work goes on past, such as one unreadable file of many. A fault that ends the work is
     * not sent here: the call returns it.
     */
    void (*message)(void *context, quire_status status, const char *text);

    /* Asked often. A result other than 0 ends the work with QUIRE_E_CANCELLED. */
    int (*cancelled)(void *context);
    void *context;
} quire_listener;

#ifdef __cplusplus
}
#endif
#endif
