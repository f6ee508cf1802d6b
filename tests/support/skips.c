/*
 * cmocka counts a skipped test as one that did not fail. The linker puts these around skip() and
 * main(), so that a program which skipped anything ends with the status that ctest shows as a skip.
 */
#include <stdbool.h>

enum {
    STATUS_SKIPPED = 77
};

void __real__skip(const char *file, int line);
void __wrap__skip(const char *file, int line);
int __real_main(int argc, char **argv);
int __wrap_main(int argc, char **argv);

static bool skipped;

void __wrap__skip(const char *file, int line)
{
    skipped = true;
    __real__skip(file, line);
}

/* main() returns how many tests failed, which as a status could be 77, or 256. */
int __wrap_main(int argc, char **argv)
{
    if (__real_main(argc, argv))
        return 1;
    return skipped ? STATUS_SKIPPED : 0;
}
