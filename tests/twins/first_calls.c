/*
 * Notes which functions a run enters, without compiling them differently. $QUIRE_WATCH lists their
 * addresses as nm prints them. Each gets a breakpoint, which appends its address to the file
 * $QUIRE_ENTERED and removes itself.
 */
#include <fcntl.h>
#include <signal.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum {
    MOST_WATCHED = 1024,
    DIGITS = 16,
    PAGE = 4096,
    BREAKPOINT = 0xcc
};

extern uint8_t __executable_start[];

static struct watched {
    uint8_t *code, first_byte;
    char line[DIGITS + 1];
} watched[MOST_WATCHED];
static int entered;

static void on_breakpoint(int signal, siginfo_t *info, void *context)
{
    (void)signal, (void)info;
    greg_t at = --((ucontext_t *)context)->uc_mcontext.gregs[REG_RIP];
    const struct watched *function = watched;
    while (function->code && (greg_t)function->code != at)
        function++;
    if (!function->code || write(entered, function->line, sizeof function->line) < 0)
        abort();
    *function->code = function->first_byte;
}

__attribute__((constructor)) static void set_breakpoints(void)
{
    const char *list = getenv("QUIRE_WATCH"), *path = getenv("QUIRE_ENTERED");
    if (!list || !path)
        return;
    entered = open(path, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0666);
    sigaction(SIGTRAP, &(struct sigaction){.sa_sigaction = on_breakpoint, .sa_flags = SA_SIGINFO},
              NULL);
    char *end;
    for (struct watched *function = watched; function < watched + MOST_WATCHED - 1 && *list;
         function++, list = end) {
        uint8_t *code = __executable_start + strtoull(list, &end, 16);
        if (mprotect(code - (uintptr_t)code % PAGE, PAGE, PROT_READ | PROT_WRITE | PROT_EXEC))
            abort();
        *function = (struct watched){code, *code, {[DIGITS] = '\n'}};
        memcpy(function->line, end - DIGITS, DIGITS);
        *code = BREAKPOINT;
    }
}
