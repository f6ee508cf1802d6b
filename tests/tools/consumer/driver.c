/* A Pizza&Chili driver: counts "abra" in "abracadabra". */
#include <stdio.h>

#include "interface.h"

int main(void)
{
    void *index;
    ulong found;
    int error = build_index((uchar *)"abracadabra", 11, "kind=fm", &index);
    if (error || (error = count(index, (uchar *)"abra", 4, &found))) {
        fprintf(stderr, "%s\n", error_index(error));
        return 1;
    }
    printf("%lu\n", found);
    return free_index(index);
}
