#include "io/base/interrupt.h"

#include <signal.h>

#include "io/base/error.h"

atomic_bool interrupt_raised;

static _Thread_local bool applies;
static int watched; /* the signal, or 0 */
static struct sigaction hosts;

bool interrupt_applies(void)
{
    return applies;
}

void interrupt_inherit(bool inherited)
{
    applies = inherited;
}

static void on_signal(int number, siginfo_t *info, void *context)
{
    if (hosts.sa_flags & SA_SIGINFO)
        hosts.sa_sigaction(number, info, context);
    else
        hosts.sa_handler(number);
    atomic_store(&interrupt_raised, true); /* last, so that a failed query finds the host told */
}

int interrupt_begin(int signal)
{
    interrupt_end(); /* a child may have inherited another thread's watch */
    if (sigaction(signal, NULL, &hosts))
        return error_set(ERROR_ARGUMENT, "there is no signal %d", signal);
    if (hosts.sa_handler == SIG_DFL || hosts.sa_handler == SIG_IGN)
        return 0;
    struct sigaction ours = hosts;
    ours.sa_sigaction = on_signal;
    ours.sa_flags |= SA_SIGINFO;
    if (sigaction(signal, &ours, NULL))
        return error_set(ERROR_ARGUMENT, "signal %d cannot be caught", signal);
    watched = signal;
    applies = true;
    return 0;
}

void interrupt_end(void)
{
    struct sigaction current;
    if (watched && !sigaction(watched, NULL, &current) && current.sa_sigaction == on_signal)
        sigaction(watched, &hosts, NULL);
    watched = 0;
    applies = false;
    atomic_store(&interrupt_raised, false);
}
