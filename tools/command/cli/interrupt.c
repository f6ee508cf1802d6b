#include "tools/command/cli/interrupt.h"

#include <errno.h>
#include <signal.h>
#include <stdatomic.h>
#include <time.h>
#include <unistd.h>

/* timeout(1) and the like send a signal twice in a row, which is one request. */
#define PATIENCE_SECONDS 2

static atomic_int caught;
static atomic_long caught_at;
static bool on_terminal;

static void die_by(int number)
{
    signal(number, SIG_DFL);
    raise(number);
}

/* Some steps, such as sorting suffixes in memory, cannot be stopped halfway. */
static void acknowledge(void)
{
    static const char text[] = "\nquire: stopping; if that takes too long, interrupt again\n";
    int error = errno;
    if (write(STDERR_FILENO, text, sizeof text - 1) < 0)
        errno = error;
}

static void on_signal(int number)
{
    long now = time(NULL);
    if (!caught) {
        caught_at = now;
        caught = number;
        if (on_terminal)
            acknowledge();
    } else if (now - caught_at > PATIENCE_SECONDS) {
        die_by(number);
    }
}

void catch_interrupts(void)
{
    struct sigaction action = {.sa_handler = on_signal};
    struct sigaction hangup;
    on_terminal = isatty(STDERR_FILENO);
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    if (sigaction(SIGHUP, NULL, &hangup) == 0 && hangup.sa_handler != SIG_IGN) /* nohup */
        sigaction(SIGHUP, &action, NULL);
    signal(SIGXFSZ, SIG_IGN); /* the write fails instead, and says why */
}

bool interrupted(void)
{
    return caught != 0;
}

void obey_interrupt(void)
{
    if (caught)
        die_by(caught);
}
