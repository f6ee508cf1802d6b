#include "engine/build/setup.h"

#include <inttypes.h>
#include <malloc.h>
#include <stdio.h>

#include "engine/options.h"
#include "io/base/machine.h"
#include "layout/file/manifest.h"
#include "layout/file/parity.h"

#define MIB ((uint64_t)1 << 20)

/* Outside the pool: the program and its libraries, its own buffers, ours, and section writers. */
#define FIXED_MEMORY (16 * MIB)
#define PROGRAM_MEMORY (8 * MIB) /* of that, what may be resident before the build starts */
#define BASE_INDEX_MEMORY (12 * MIB)
#define LEAST_POOL (4 * MIB)

/* Pages that a segment takes however little it holds: headers, second copies and padding. */
#define SEGMENT_PAGES 12

/* The part of a segment's time that goes to reading its input. */
#define INPUT_SHARE 0.05

/* Coarse, so that a second run most likely cuts the same segments and can resume. */
static uint64_t usual_memory(void)
{
    uint64_t half = machine_available_memory() / 2;
    unsigned dropped = bit_length(half >> 4);
    return half >> dropped << dropped;
}

/* What the host program holds beyond PROGRAM_MEMORY. Coarse for the same reason. */
static uint64_t host_memory(void)
{
    if (machine_resident_memory() > PROGRAM_MEMORY)
        malloc_trim(0); /* what it has freed is not held */
    uint64_t resident = machine_resident_memory();
    uint64_t step = max_u64(2 * MIB, (uint64_t)1 << bit_length(resident >> 6));
    return resident > PROGRAM_MEMORY ? divide_up(resident, step) * step - PROGRAM_MEMORY : 0;
}

int setup_init(struct setup *setup, const quire_build_options *given)
{
    *setup = (struct setup){.options = QUIRE_BUILD_OPTIONS_INIT, .lock = PTHREAD_MUTEX_INITIALIZER};
    quire_build_options *options = &setup->options;
    TRY(sized_import(options, given, "quire_build_options"));
    if (options->flags & ~(QUIRE_BUILD_FORCE | QUIRE_BUILD_MERGE))
        return error_set(ERROR_ARGUMENT, "unknown flags for building");
    if (options->page_size != QUIRE_AUTO && !is_page_size(options->page_size))
        return error_set(ERROR_ARGUMENT,
                         "the page size must be a power of two from 4K to 256K, not %" PRIu64,
                         options->page_size);
    if (options->segment_size < LEAST_SEGMENT_SIZE)
        return error_set(ERROR_ARGUMENT, "the segment size must be at least 64K, not %" PRIu64,
                         options->segment_size);
    if (options->parity != QUIRE_PARITY_AUTO && !(options->parity >= 0 && options->parity <= 100))
        return error_set(ERROR_ARGUMENT, "parity must be from 0 to 100 percent, not %g",
                         options->parity);
    setup->parity = options->parity < 0
                        ? PARITY_USUAL
                        : (uint32_t)(options->parity * (PARITY_WHOLE / 100.0) + 0.999);
    setup->memory_given = options->memory != QUIRE_AUTO;
    if (!setup->memory_given)
        options->memory = usual_memory();
    else
        setup->held = host_memory();
    options->threads =
        options->threads ? (uint32_t)min_u64(options->threads, 1024) : machine_cores();
    return 0;
}

int setup_choose_kind(struct setup *setup, const struct kind *kind, const uint64_t *values)
{
    const char *name = setup->options.kind;
    setup->kind = name ? kind_named(name) : kind ? kind : kind_at(0);
    if (!setup->kind) {
        error_format("there is no kind '%.100s'; there are", name);
        for (size_t i = 0; kind_at(i); i++)
            error_format("%s%s %s", error_message(), i ? "," : "", kind_at(i)->name);
        return ERROR_ARGUMENT;
    }
    if (values && setup->kind == kind)
        memcpy(setup->values, values, sizeof setup->values);
    else
        TRY(kind_options_preset(setup->kind, setup->values));
    TRY(kind_options_parse(setup->kind, setup->options.options, setup->values));
    setup->traits = setup->kind->traits(setup->values);
    setup->options.kind = setup->options.options = NULL; /* the caller's strings may go */
    return 0;
}

/* ---- Memory ---- */

static uint64_t pool_limit_at(const struct setup *setup, uint64_t memory)
{
    memory -= min_u64(memory, setup->held + setup->reserved);
    /* The base's volumes take the place of its scans, and of a third of its fixed part, first. */
    uint64_t spare = memory / 8 + BASE_INDEX_MEMORY / 3;
    uint64_t base = BASE_INDEX_MEMORY + memory / 4 + max_u64(setup->base_volumes, spare) - spare;
    /* A 64th is for the allocator's slack and the threads' stacks. */
    uint64_t outside = FIXED_MEMORY + memory / 64 + (setup->has_base ? base : 0);
    return memory > outside ? memory - outside : 0;
}

uint64_t setup_pool_limit(const struct setup *setup)
{
    return pool_limit_at(setup, setup->options.memory);
}

quire_open_options setup_base_options(const struct setup *setup)
{
    quire_open_options options = QUIRE_OPEN_OPTIONS_INIT;
    uint64_t memory =
        setup->options.memory - min_u64(setup->options.memory, setup->held + setup->reserved);
    options.cache = options.resident = memory / 32;
    options.scan_memory = memory / 8;
    options.threads = 1;
    return options;
}

static struct kind_means means_at(const struct setup *setup, uint64_t memory)
{
    return (struct kind_means){setup->values, pool_limit_at(setup, memory), setup->options.threads,
                               (uint32_t)setup->options.page_size};
}

static uint64_t segment_size_at(const struct setup *setup, uint64_t memory)
{
    struct kind_means means = means_at(setup, memory);
    uint64_t size = setup->options.segment_size;
    return min_u64(size == QUIRE_AUTO ? setup->kind->segment_size(&means) : size,
                   VOLUME_MOST_LENGTH);
}

static bool is_enough(const struct setup *setup, uint64_t memory)
{
    struct kind_means means = means_at(setup, memory);
    if (means.memory < LEAST_POOL || setup->kind->segment_size(&means) < LEAST_SEGMENT_SIZE)
        return false;
    uint64_t expected = setup->options.expected_bytes;
    if (setup->options.segment_size == QUIRE_AUTO || expected == QUIRE_AUTO || !expected)
        return true;
    return setup->kind->estimate(&means, min_u64(expected, segment_size_at(setup, memory)))
               .memory <= means.memory;
}

static int refuse_memory(const struct setup *setup)
{
    uint64_t low = setup->options.memory / MIB + 1, most = (uint64_t)1 << 30, high = most;
    while (low < high) {
        uint64_t middle = low + (high - low) / 2;
        if (is_enough(setup, middle * MIB))
            high = middle;
        else
            low = middle + 1;
    }
    char limit[16], size[16], held[64] = "";
    if (setup->reserved)
        snprintf(held, sizeof held, " beside %s for reading the input",
                 size_text(setup->reserved, size));
    else if (setup->held)
        snprintf(held, sizeof held, " in a process that already holds about %s",
                 size_text(setup->held + PROGRAM_MEMORY, size));
    else if (setup->base_volumes > MIB)
        snprintf(held, sizeof held, " beside an index of so many segments");
    const char *what = setup->options.segment_size == QUIRE_AUTO ? "" : " in segments of that size";
    if (low >= most)
        return error_set(ERROR_BUDGET, "kind %s cannot be built%s", setup->kind->name, what);
    return error_set(ERROR_BUDGET,
                     "a memory limit of %s is too small to build kind %s%s%s: the least that would "
                     "do is %" PRIu64 "M",
                     size_text(setup->options.memory, limit), setup->kind->name, what, held, low);
}

/*
 * Memory does not bound the length of a gauged segment, but its text waits in scratch space. A
 * power of two, so that a second run most likely cuts the same segments.
 */
static int keep_to_scratch_space(const struct setup *setup, uint64_t *segment_size)
{
    uint64_t free_bytes, disk;
    if (!setup->kind->gauge || setup->options.segment_size != QUIRE_AUTO || !setup->scratch)
        return 0;
    TRY(disk_space(setup->scratch, &free_bytes, &disk));
    uint64_t most = (uint64_t)1 << bit_length(free_bytes / 8 * 3);
    *segment_size = min_u64(*segment_size, max_u64(most, LEAST_SEGMENT_SIZE));
    return 0;
}

int setup_plan(struct setup *setup)
{
    uint64_t memory = setup->options.memory, expected = setup->options.expected_bytes;
    if (!is_enough(setup, memory))
        return refuse_memory(setup);
    quire_plan *plan = &setup->plan;
    *plan = (quire_plan){
        .memory = memory, .peak_memory = memory, .segment_size = segment_size_at(setup, memory)};
    TRY(keep_to_scratch_space(setup, &plan->segment_size));
    if (expected == QUIRE_AUTO || !expected)
        return 0;

    struct kind_means means = means_at(setup, memory);
    uint64_t largest = min_u64(expected, plan->segment_size);
    struct kind_estimate estimate = setup->kind->estimate(&means, largest);
    plan->segments = divide_up(expected, plan->segment_size);
    plan->peak_memory = min_u64(memory, estimate.memory + FIXED_MEMORY + setup->held +
                                            setup->reserved + setup->base_volumes);
    plan->scratch_bytes =
        largest + estimate.scratch_bytes + setup->table_bytes / 2 / plan->segments;
    double ratio = setup->known_ratio > 0 ? setup->known_ratio
                                          : (double)estimate.index_bytes / (double)largest;
    plan->index_bytes = (uint64_t)(ratio * (double)min_u64(expected, (uint64_t)1 << 56)) +
                        setup->table_bytes +
                        plan->segments * SEGMENT_PAGES * setup->options.page_size;
    return 0;
}

int setup_reserve(struct setup *setup, uint64_t bytes)
{
    uint64_t before = setup->reserved;
    setup->reserved = max_u64(before, min_u64(bytes, (uint64_t)1 << 60));
    int code = setup_plan(setup);
    if (code)
        setup->reserved = before;
    return code;
}

int setup_plan_rewriting(struct setup *setup, const struct folder *folder, uint64_t segments,
                         uint64_t bytes)
{
    setup->options.expected_bytes = bytes;
    setup->table_bytes = 0;
    setup->bytes_before += setup->bytes_done;
    setup->bytes_done = setup->bytes_waiting = 0;
    TRY(setup_plan(setup));
    TRY(setup_check_disks(setup, folder, 0));
    setup->plan.rewritten_segments = segments;
    setup->plan.rewritten_bytes = bytes;
    if (setup->options.rewriting)
        setup->options.rewriting(setup->options.context, &setup->plan);
    return 0;
}

/* ---- Disks ---- */

static int require_space(const char *path, uint64_t free_bytes, uint64_t least, uint64_t likely)
{
    char has[16], needs[16];
    if (free_bytes >= least)
        return 0;
    return error_set(ERROR_IO,
                     "the disk of %s is too small: it has %s free, and the build needs about %s",
                     path, size_text(free_bytes, has), size_text(likely, needs));
}

int setup_check_disks(const struct setup *setup, const struct folder *folder, uint64_t freed)
{
    const quire_plan *plan = &setup->plan;
    uint64_t index_free = UINT64_MAX, index_disk = 0, scratch_free = UINT64_MAX, scratch_disk = 0;
    if (folder_path(folder))
        TRY(disk_space(folder_path(folder), &index_free, &index_disk));
    if (setup->scratch)
        TRY(disk_space(setup->scratch, &scratch_free, &scratch_disk));
    index_free += min_u64(freed, UINT64_MAX - index_free);

    /* A text may compress far better than usual, so only a clear shortfall is refused. */
    uint64_t least_index = plan->index_bytes / 8, least_scratch = plan->scratch_bytes / 4 * 3;
    if (folder_path(folder) && index_disk == scratch_disk)
        return require_space(folder_path(folder), index_free, least_index + least_scratch,
                             plan->index_bytes + plan->scratch_bytes);
    TRY(require_space(folder_path(folder), index_free, least_index, plan->index_bytes));
    return require_space(setup->scratch, scratch_free, least_scratch, plan->scratch_bytes);
}

bool setup_disk_is_tight(const struct setup *setup, const struct folder *folder)
{
    uint64_t free_bytes, disk;
    return folder_path(folder) && !disk_space(folder_path(folder), &free_bytes, &disk) &&
           (setup->options.expected_bytes == QUIRE_AUTO ||
            free_bytes / 2 < setup->plan.index_bytes + setup->plan.scratch_bytes + MIB);
}

/* ---- Telling the caller ---- */

/* `share` is how much of the work on the waiting bytes is done. */
static int report(struct setup *setup, const char *phase, double share, double of_segment)
{
    uint64_t expected = setup->options.expected_bytes;
    pthread_mutex_lock(&setup->lock);
    quire_progress progress = {phase, setup->segments_done, of_segment};
    if (expected != QUIRE_AUTO)
        progress.fraction =
            ((double)setup->bytes_done + share * (double)setup->bytes_waiting) /
            (double)max_u64(max_u64(expected, 1), setup->bytes_done + setup->bytes_waiting);
    if (!setup->cancelled && setup->options.progress)
        setup->cancelled = setup->options.progress(setup->options.context, &progress) != 0;
    bool cancelled = setup->cancelled;
    pthread_mutex_unlock(&setup->lock);
    return cancelled ? error_set(ERROR_CANCELLED, "the build was cancelled") : 0;
}

static int report_building(void *context, const char *phase, double fraction)
{
    return report(context, phase, fraction, fraction);
}

struct progress setup_progress(struct setup *setup)
{
    return (struct progress){report_building, setup, INPUT_SHARE, 1};
}

int setup_report_input(struct setup *setup, uint64_t bytes_waiting)
{
    setup->bytes_waiting = bytes_waiting;
    return report(setup, "reading input", INPUT_SHARE,
                  INPUT_SHARE * (double)bytes_waiting /
                      (double)max_u64(bytes_waiting, setup->plan.segment_size));
}

void setup_notice(struct setup *setup, const char *format, ...)
{
    char message[ERROR_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    if (setup->options.notice)
        setup->options.notice(setup->options.context, message);
}
