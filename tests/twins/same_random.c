/* Takes the place of the C library's, so that two builds of one text give the same files. */
#include <stdint.h>
#include <string.h>
#include <sys/random.h>

ssize_t getrandom(void *bytes, size_t length, unsigned flags)
{
    static _Atomic uint8_t calls;
    (void)flags;
    memset(bytes, ++calls, length);
    return (ssize_t)length;
}
