/*
 * Builds an index of one file, and prints the wall and CPU time of each phase, and the longest time
 * in which the build could not have been cancelled. The time up to a report of progress counts
 * towards the phase that it names.
 *
 *     build_phases TEXT INDEX KIND MEBIBYTES        0 MEBIBYTES for the default memory
 */
#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "engine/quire.h"

enum {
    MOST_PHASES = 32
};

struct times {
    double wall, cpu;
};

struct clock {
    struct {
        char name[64];
        struct times spent;
    } phases[MOST_PHASES];
    unsigned count;
    struct times last;
    double longest_silence;
};

static double seconds(clockid_t which)
{
    struct timespec now;
    clock_gettime(which, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static struct times times_now(void)
{
    return (struct times){seconds(CLOCK_MONOTONIC), seconds(CLOCK_PROCESS_CPUTIME_ID)};
}

static void charge(struct clock *clock, const char *name)
{
    unsigned i = 0;
    while (i < clock->count && strcmp(clock->phases[i].name, name) != 0)
        i++;
    if (i == MOST_PHASES)
        errx(2, "too many phases");
    if (i == clock->count)
        snprintf(clock->phases[clock->count++].name, sizeof clock->phases[i].name, "%s", name);
    struct times now = times_now();
    clock->phases[i].spent.wall += now.wall - clock->last.wall;
    clock->phases[i].spent.cpu += now.cpu - clock->last.cpu;
    if (now.wall - clock->last.wall > clock->longest_silence)
        clock->longest_silence = now.wall - clock->last.wall;
    clock->last = now;
}

static int note_progress(void *context, const quire_progress *progress)
{
    charge(context, progress->phase);
    return 0;
}

static void check(quire_status status)
{
    if (status != QUIRE_OK)
        errx(2, "%s", quire_last_error());
}

int main(int count, char **words)
{
    if (count != 5)
        errx(2, "usage: build_phases TEXT INDEX KIND MEBIBYTES");
    FILE *file = fopen(words[1], "rb");
    if (!file)
        err(2, "%s", words[1]);
    struct clock clock = {.last = times_now()};
    quire_build_options options = QUIRE_BUILD_OPTIONS_INIT;
    uint64_t mebibytes = strtoull(words[4], NULL, 10);
    options.kind = words[3];
    options.flags = QUIRE_BUILD_FORCE;
    options.memory = mebibytes ? mebibytes << 20 : QUIRE_AUTO;
    options.progress = note_progress;
    options.context = &clock;

    static char piece[1 << 20];
    quire_builder *builder;
    check(quire_builder_create(words[2], &options, &builder));
    check(quire_builder_begin(builder, "text", 4, QUIRE_AUTO));
    for (size_t length; (length = fread(piece, 1, sizeof piece, file));)
        check(quire_builder_write(builder, piece, length));
    if (ferror(file) || fclose(file))
        err(2, "%s", words[1]);
    check(quire_builder_end(builder, NULL));
    check(quire_builder_finish(builder, NULL, NULL));
    charge(&clock, "syncing");

    printf("{\"longest_silence\": %.3f, \"phases\": {", clock.longest_silence);
    for (unsigned i = 0; i < clock.count; i++)
        printf("%s\n  \"%s\": {\"wall\": %.3f, \"cpu\": %.3f}", i ? "," : "", clock.phases[i].name,
               clock.phases[i].spent.wall, clock.phases[i].spent.cpu);
    puts("}}");
    return 0;
}
