/* A user's program: counts "abra" in "abracadabra". */
#include <inttypes.h>
#include <quire.h>
#include <stdio.h>

int main(void)
{
    quire_builder *builder;
    quire_index *index;
    uint64_t count;
    if (quire_builder_create(NULL, NULL, &builder) ||
        quire_builder_add(builder, "spell", "abracadabra", 11) ||
        quire_builder_finish(builder, NULL, &index) || quire_count(index, "abra", 4, &count)) {
        fprintf(stderr, "%s\n", quire_last_error());
        return 1;
    }
    printf("%" PRIu64 "\n", count);
    quire_close(index);
    return 0;
}
