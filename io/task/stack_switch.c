/*
 * swapcontext() works everywhere, but makes a system call for the signal mask at every switch,
 * which a query pays at every wait. On x86-64 only the registers are switched.
 */
#include "io/task/stack_switch.h"

#include <stdint.h>

#ifdef __x86_64__

/* What registers_switch() leaves on a stack. */
struct saved_registers {
    void *r15, *r14, *r13, *argument;
    void (*entry)(void *);
    void *rbp;
    void (*resume)(void);
};

void registers_switch(void **from, void *to);
void registers_begin(void);
__asm__(".pushsection .text\n"
        "registers_switch:\n"
        "    push %rbp; push %rbx; push %r12; push %r13; push %r14; push %r15\n"
        "    mov %rsp, (%rdi)\n"
        "    mov %rsi, %rsp\n"
        "    pop %r15; pop %r14; pop %r13; pop %r12; pop %rbx; pop %rbp\n"
        "    ret\n"
        "registers_begin:\n"
        "    .cfi_startproc\n"
        "    .cfi_undefined rip\n" /* where a backtrace ends */
        "    mov %r12, %rdi\n"
        "    call *%rbx\n"
        "    ud2\n"
        "    .cfi_endproc\n"
        ".popsection");

/* Only the C library can switch a shadow stack. Without one, the instruction does nothing. */
static bool has_shadow_stack(void)
{
    uint64_t pointer = 0;
    __asm__("rdsspq %0" : "+r"(pointer));
    return pointer;
}

#endif

struct start {
    void (*entry)(void *);
    void *argument;
};

/* makecontext() passes only ints. */
static void context_begin(unsigned high, unsigned low)
{
    // NOLINTNEXTLINE(performance-no-int-to-ptr)
    const struct start *start = (const struct start *)(uintptr_t)((uint64_t)high << 32 | low);
    start->entry(start->argument);
}

bool stack_prepare(union stack_state *state, void *stack, size_t size, void (*entry)(void *),
                   void *argument)
{
    char *top = (char *)stack + size;
#ifdef __x86_64__
    if (!has_shadow_stack()) {
        struct saved_registers *saved = (struct saved_registers *)top - 1;
        *saved = (struct saved_registers){
            .argument = argument, .entry = entry, .resume = registers_begin};
        state->pointer = saved;
        return true;
    }
#endif
    if (getcontext(&state->context))
        return false;
    struct start *start = (struct start *)top - 1;
    *start = (struct start){entry, argument};
    state->context.uc_stack = (stack_t){.ss_sp = stack, .ss_size = size - sizeof *start};
    uint64_t address = (uintptr_t)start;
    makecontext(&state->context, (void (*)(void))context_begin, 2, (unsigned)(address >> 32),
                (unsigned)address);
    /* Not read again, except by AddressSanitizer, which would wipe that stack at every switch. */
    state->context.uc_stack = (stack_t){0};
    return true;
}

void stack_switch(union stack_state *from, union stack_state *to)
{
#ifdef __x86_64__
    if (!has_shadow_stack()) {
        registers_switch(&from->pointer, to->pointer);
        return;
    }
#endif
    swapcontext(&from->context, &to->context);
}
