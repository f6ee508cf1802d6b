/* Opening a volume, and reading its text through its kind. */
#include "engine/index/index.h"
#include "engine/options.h"

void volume_corrupt(struct task *task, const struct volume *volume, const char *what)
{
    task_fail(task, ERROR_CORRUPT, "%s is damaged: %s", page_file_path(volume->file.segment.file),
              what);
}

void volume_open(struct task *task, struct volume *volume, const quire_open_options *options)
{
    struct segment *segment = &volume->file.segment;
    segment_open(task, &volume->file, volume->entry.address, volume->number);
    const uint64_t *values =
        segment_section(task, segment, OPTIONS_SECTION, JOINING_VERSION, 1)->facts;
    int code = kind_options_check(volume->kind, values);
    if (code)
        task_fail(task, code, "%s: %s", page_file_path(segment->file), error_message());
    if (options->device == QUIRE_DEVICE_MEMORY)
        segment_load(task, &volume->file);
    else if (options->flags & QUIRE_OPEN_PRELOAD)
        segment_preload(task, &volume->file);

    joining_open(task, segment, volume->entry.length, &volume->joining);
    doc_table_open(task, segment, volume->entry.pieces, volume->entry.length, &volume->docs);
    bool count_only = volume->kind->traits(values).count_only;
    if (count_only != volume->count_only || (volume->joining.escaped && !count_only))
        volume_corrupt(task, volume, "its options do not fit the manifest");
    if (!count_only)
        line_table_open(task, segment, &volume->lines);
    if (volume->entry.length)
        volume->self = volume->kind->open(task, segment, values, volume->joining.indexed_length);
}

void volume_open_asleep(struct task *task, struct volume *volume)
{
    volume->file.only = "docs";
    segment_open(task, &volume->file, volume->entry.address, volume->number);
    doc_table_open(task, &volume->file.segment, volume->entry.pieces, volume->entry.length,
                   &volume->docs);
    atomic_store(&volume->asleep, true);
}

static void close_woken(void *woken)
{
    segment_close(&((struct volume *)woken)->file);
}

static void open_woken(struct task *task, void *woken)
{
    volume_open(task, woken, &(quire_open_options)QUIRE_OPEN_OPTIONS_INIT);
}

/* Opening waits for reads, so no lock is held over it. Tasks that race each open their own. */
void volume_wake(struct task *task, const struct volume *sleeper)
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    struct volume *volume = (struct volume *)sleeper;
    struct segment *segment = &volume->file.segment;
    struct volume *woken = segment_alloc(task, segment, 1, sizeof *woken);
    *woken = (struct volume){.entry = volume->entry,
                             .number = volume->number,
                             .count_only = volume->count_only,
                             .kind = volume->kind};
    segment_init(&woken->file, volume->file.pager, segment->page_size, volume->file.pool.limit);
    segment_on_close(task, segment, close_woken, woken);
    task_aside(task, open_woken, woken);

    pthread_mutex_lock(&lock);
    if (atomic_load(&volume->asleep)) {
        volume->woken = woken;
        volume->joining = woken->joining;
        volume->lines = woken->lines;
        volume->self = woken->self;
        atomic_store(&volume->asleep, false);
    }
    pthread_mutex_unlock(&lock);
}

/* Holds a kind to the length that it was asked for, whatever its segment says. */
struct metered_sink {
    struct text_sink sink;
    struct text_sink *next;
    const struct volume *volume;
    uint64_t left;
};

static void put_metered(struct task *task, struct text_sink *sink, const uint8_t *bytes,
                        size_t length)
{
    struct metered_sink *meter = (struct metered_sink *)sink;
    if (length > meter->left)
        volume_corrupt(task, meter->volume, "its text is longer than it should be");
    meter->left -= length;
    if (length)
        meter->next->put(task, meter->next, bytes, length);
}

void volume_decode(struct task *task, const struct volume *volume, uint64_t from, uint64_t end,
                   struct text_sink *sink)
{
    if (from >= end)
        return;
    struct metered_sink meter = {{put_metered, sink->memory}, sink, volume, end - from};
    joining_decode(task, &volume->joining, volume->kind, volume->self, from, end, &meter.sink);
    if (meter.left)
        volume_corrupt(task, volume, "its text is shorter than it should be");
}

struct copying_sink {
    struct text_sink sink;
    uint8_t *out;
};

static void put_copy(struct task *task, struct text_sink *sink, const uint8_t *bytes, size_t length)
{
    (void)task;
    struct copying_sink *copy = (struct copying_sink *)sink;
    copy->out = mempcpy(copy->out, bytes, length);
}

struct extraction {
    const struct volume *volume;
    const struct text_range *ranges;
};

static void extract_one(struct task *task, void *context, uint64_t i)
{
    const struct extraction *extraction = context;
    const struct volume *volume = extraction->volume;
    struct text_range range = extraction->ranges[i];
    if (volume->joining.escaped)
        volume_decode(task, volume, range.from, range.from + range.length,
                      &(struct copying_sink){{put_copy, 0}, range.out}.sink);
    else
        volume->kind->extract(task, volume->self, range.from, range.length, range.out);
}

void volume_extract(struct task *task, const struct volume *volume, const struct text_range *ranges,
                    size_t count)
{
    struct extraction extraction = {volume, ranges};
    if (count == 1)
        extract_one(task, &extraction, 0);
    else if (volume->kind->extract_many && !volume->joining.escaped)
        volume->kind->extract_many(task, volume->self, ranges, count);
    else
        task_each(task, count, extract_one, &extraction);
}
