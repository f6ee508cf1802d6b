#include "engine/query/live.h"

#include "engine/row_ops.h"

/* One question, put to the inside of each volume and to the seam after it. */
struct question {
    const quire_index *index;
    quire_pattern pattern;
    void (*ask)(struct task *task, struct question *question, const struct volume *volume,
                bool of_seam);
    const struct run_set *excluded;
    struct hits *hits;
    uint64_t *sums[2]; /* over the live volumes, and over the removed ones */
};

static void ask_item(struct task *task, void *context, uint64_t item)
{
    struct question *question = context;
    const struct volume *volume = &question->index->volumes[item / 2];
    if (item % 2 == 0 || volume->continued)
        question->ask(task, question, volume, item % 2);
}

static void ask_volumes(struct task *task, struct question *question, size_t volumes)
{
    if (volumes == 1)
        ask_item(task, question, 0);
    else if (volumes)
        task_each_within(task, 2 * volumes - 1, search_lanes(question->pattern), ask_item,
                         question);
}

uint64_t live_less_removed(struct task *task, uint64_t added, uint64_t removed)
{
    if (removed > added)
        task_fail(task, ERROR_CORRUPT, "the index is damaged: more is removed than was there");
    return added - removed;
}

/* ---- Counting and locating ---- */

static void ask_count(struct task *task, struct question *question, const struct volume *volume,
                      bool of_seam)
{
    uint64_t count =
        (of_seam ? search_count_seam : search_count_inside)(task, volume, question->pattern);
    *question->sums[volume->removed] += count;
}

uint64_t live_count(struct task *task, const quire_index *index, quire_pattern pattern)
{
    uint64_t added = 0, removed = 0;
    ask_volumes(task, &(struct question){index, pattern, ask_count, .sums = {&added, &removed}},
                index->volume_count);
    return live_less_removed(task, added, removed);
}

static void ask_existence(struct task *task, struct question *question, const struct volume *volume,
                          bool of_seam)
{
    if (!*question->sums[0] && (of_seam ? search_count_seam(task, volume, question->pattern) != 0
                                        : search_exists_inside(task, volume, question->pattern)))
        *question->sums[0] = 1;
}

bool live_exists(struct task *task, const quire_index *index, quire_pattern pattern)
{
    /* With something to subtract, only exact counts will tell. */
    if (index->volume_count > index->live_volumes)
        return live_count(task, index, pattern);
    uint64_t found = 0;
    ask_volumes(task, &(struct question){index, pattern, ask_existence, .sums = {&found}},
                index->live_volumes);
    return found;
}

static void ask_places(struct task *task, struct question *question, const struct volume *volume,
                       bool of_seam)
{
    (of_seam ? search_locate_seam : search_locate_inside)(task, volume, question->excluded,
                                                          question->pattern, question->hits);
}

void live_locate(struct task *task, const quire_index *index, const struct run_set *excluded,
                 quire_pattern pattern, struct hits *hits)
{
    ask_volumes(task, &(struct question){index, pattern, ask_places, excluded, hits, {0}},
                index->live_volumes);
}

static void ask_count_or_places(struct task *task, struct question *question,
                                const struct volume *volume, bool of_seam)
{
    (search_excluded_pieces(volume, question->excluded) ? ask_places : ask_count)(task, question,
                                                                                  volume, of_seam);
}

uint64_t live_count_without(struct task *task, const quire_index *index,
                            const struct run_set *excluded, quire_pattern pattern)
{
    struct tally tally = search_tally();
    ask_volumes(task,
                &(struct question){
                    index, pattern, ask_count_or_places, excluded, &tally.hits, {&tally.count}},
                index->live_volumes);
    return tally.count;
}

/* ---- The byte that follows ---- */

struct extensions {
    const struct volume *volume;
    quire_pattern pattern;
    uint64_t *counts;
};

static void count_extension(struct task *task, void *context, uint64_t byte)
{
    const struct extensions *extensions = context;
    size_t m = extensions->pattern.length;
    uint8_t *longer = task_alloc(task, m + 1, 1);
    memcpy(longer, extensions->pattern.bytes, m);
    longer[m] = (uint8_t)byte;
    uint64_t count = search_count_inside(task, extensions->volume, (quire_pattern){longer, m + 1});
    extensions->counts[byte] = count;
    task_free(task, longer);
}

static void follow_inside(struct task *task, const struct volume *volume, quire_pattern pattern,
                          uint64_t counts[256])
{
    volume_require(task, volume);
    if (pattern.length >= volume->entry.length)
        return;
    const struct row_ops *rows = volume->kind->rows;
    struct extensions extensions = {volume, pattern, counts};
    if (rows && rows->follow && search_is_plain(task, volume, pattern)) {
        rows->follow(task, volume->self, pattern.bytes, pattern.length, counts);
        /* To the kind, the separator follows each hit that ends a document. */
        if (volume->entry.pieces > 1 && counts[volume->joining.separator])
            count_extension(task, &extensions, volume->joining.separator);
    } else if (!pattern.length || search_exists_inside(task, volume, pattern)) {
        task_each_within(task, 256, (search_lanes(pattern) + 3) / 4, count_extension, &extensions);
    }
}

static void ask_followers(struct task *task, struct question *question, const struct volume *volume,
                          bool of_seam)
{
    uint64_t counts[256] = {0};
    (of_seam ? search_follow_seam : follow_inside)(task, volume, question->pattern, counts);
    for (unsigned c = 0; c < 256; c++)
        question->sums[volume->removed][c] += counts[c];
}

void live_follow(struct task *task, const quire_index *index, quire_pattern pattern,
                 uint64_t counts[256])
{
    uint64_t removed[256] = {0};
    memset(counts, 0, sizeof removed);
    ask_volumes(task, &(struct question){index, pattern, ask_followers, .sums = {counts, removed}},
                index->volume_count);
    for (unsigned c = 0; c < 256; c++)
        counts[c] = live_less_removed(task, counts[c], removed[c]);
}

static void ask_bounds(struct task *task, struct question *question, const struct volume *volume,
                       bool of_seam)
{
    quire_pattern pattern = question->pattern;
    uint64_t most[256] = {0};
    if (of_seam)
        search_follow_seam(task, volume, pattern, most);
    else if (pattern.length <= volume->entry.length &&
             !(search_is_plain(task, volume, pattern) &&
               volume->kind->rows->bound_followers(task, volume->self, pattern.bytes,
                                                   pattern.length, most)))
        *question->sums[1] = 1;
    for (unsigned c = 0; c < 256; c++)
        question->sums[0][c] += most[c];
    if (!of_seam)
        question->sums[0][256] +=
            1 + (volume->entry.pieces > 1 ? most[volume->joining.separator] : 0);
}

bool live_bound_followers(struct task *task, const quire_index *index, quire_pattern pattern,
                          uint64_t most[257])
{
    uint64_t unable = !index->kind->rows || !index->kind->rows->bound_followers;
    memset(most, 0, 257 * sizeof *most);
    if (!unable)
        ask_volumes(task, &(struct question){index, pattern, ask_bounds, .sums = {most, &unable}},
                    index->live_volumes);
    return !unable;
}

/* ---- How much of a pattern occurs ---- */

struct reach {
    struct question question;
    bool backward;
    size_t longest; /* so far */
};

static quire_pattern end_of(const struct reach *reach, size_t length)
{
    quire_pattern whole = reach->question.pattern;
    return (quire_pattern){
        (const uint8_t *)whole.bytes + (reach->backward ? whole.length - length : 0), length};
}

/* Whether a pattern occurs. `volume` is NULL for a test of the whole index. */
typedef bool occurrence_test(struct task *task, const quire_index *index,
                             const struct volume *volume, quire_pattern pattern);

static bool occurs_inside(struct task *task, const quire_index *index, const struct volume *volume,
                          quire_pattern pattern)
{
    (void)index;
    return search_exists_inside(task, volume, pattern);
}

static void ask_seam(struct task *task, struct question *question, const struct volume *volume,
                     bool of_seam)
{
    if (of_seam)
        ask_existence(task, question, volume, true);
}

static bool occurs_across_seams(struct task *task, const quire_index *index,
                                const struct volume *volume, quire_pattern pattern)
{
    (void)volume;
    uint64_t found = 0;
    ask_volumes(task, &(struct question){index, pattern, ask_seam, .sums = {&found}},
                index->live_volumes);
    return found;
}

static bool occurs_live(struct task *task, const quire_index *index, const struct volume *volume,
                        quire_pattern pattern)
{
    (void)volume;
    return live_exists(task, index, pattern);
}

/*
 * The greatest length from `low` to `high` that passes a test, where `low` is taken to. It tries
 * one byte more first, which most often fails, and then doubles the length, so that no pattern is
 * much longer than the answer.
 */
static size_t gallop(struct task *task, const struct reach *reach, occurrence_test *occurs,
                     const struct volume *volume, size_t low, size_t high)
{
    bool bounded = false;
    for (size_t step = 1; low < high; step = low) {
        size_t length = bounded ? high - (high - low) / 2 : min_u64(low + step, high);
        if (occurs(task, reach->question.index, volume, end_of(reach, length))) {
            low = length;
        } else {
            high = length - 1;
            bounded = true;
        }
    }
    return low;
}

/* How much of `length` bytes comes before the first that the kind could match between documents. */
static size_t before_separator(const struct reach *reach, const struct volume *volume,
                               size_t length)
{
    const uint8_t *bytes = end_of(reach, length).bytes, *found = NULL;
    if (volume->entry.pieces > 1)
        found = reach->backward ? memrchr(bytes, volume->joining.separator, length)
                                : memchr(bytes, volume->joining.separator, length);
    if (!found)
        return length;
    return (size_t)(reach->backward ? bytes + length - 1 - found : found - bytes);
}

static size_t reach_inside(struct task *task, const struct reach *reach,
                           const struct volume *volume)
{
    volume_require(task, volume);
    const struct row_ops *rows = volume->kind->rows;
    size_t low = reach->longest,
           high = min_u64(reach->question.pattern.length, volume->entry.length);
    if (low < high && rows && rows->reaches_backward == reach->backward &&
        !volume->joining.escaped) {
        quire_pattern plain = end_of(reach, before_separator(reach, volume, high));
        if (plain.length > low) {
            size_t length = rows->reach(task, volume->self, plain.bytes, plain.length);
            if (length < plain.length)
                return length;
            low = plain.length;
        }
    }
    return gallop(task, reach, occurs_inside, volume, low, high);
}

static void ask_reach(struct task *task, struct question *question, const struct volume *volume,
                      bool of_seam)
{
    struct reach *reach = (struct reach *)question;
    size_t length = of_seam ? 0 : reach_inside(task, reach, volume);
    reach->longest = max_u64(reach->longest, length);
}

size_t live_reach(struct task *task, const quire_index *index, quire_pattern pattern, size_t least,
                  bool backward)
{
    struct reach reach = {{.index = index, .pattern = pattern, .ask = ask_reach}, backward, least};
    ask_volumes(task, &reach.question, index->live_volumes);
    /* What is longer than any match inside a volume can only cross a seam. */
    size_t longest = gallop(task, &reach, occurs_across_seams, NULL, reach.longest, pattern.length);
    if (!index->subtracts || longest == least || live_exists(task, index, end_of(&reach, longest)))
        return longest;
    return gallop(task, &reach, occurs_live, NULL, least, longest - 1);
}
