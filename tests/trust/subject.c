#include "tests/trust/subject.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tests/trust/faults.h"

static void add_prose(struct model *model, const char *name, size_t size, uint64_t seed)
{
    fill_with_prose(model_add(model, name, size), size, &seed);
}

static void write_first(struct model *model, size_t size)
{
    static const char *const names[] = {"ash", "birch", "cedar", "empty", "fir", "gum"};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++)
        add_prose(model, names[i], i == 3 ? 0 : size + 7 * i, i);
}

static void write_extra(struct model *model, size_t size)
{
    add_prose(model, "birch", size, 10);
    add_prose(model, "hazel", size / 2, 11);
}

int subject_add(const struct subject *subject, const char *path, const struct model *model)
{
    quire_builder *builder;
    TRY(quire_builder_open(path, &subject->options, &builder));
    int code = model_feed(model, 0, builder);
    if (!code)
        return quire_builder_finish(builder, NULL, NULL);
    quire_builder_abandon(builder);
    return code;
}

void subject_make(struct subject *subject, struct variant variant, size_t size)
{
    *subject = (struct subject){.options = QUIRE_BUILD_OPTIONS_INIT, .folder = folder_make()};
    subject->options.kind = variant.kind;
    subject->options.options = variant.options;
    subject->options.threads = 1;
    subject->options.memory = FAULTS_MEMORY;
    path_join(subject->first_path, subject->folder, "first");
    path_join(subject->extra_path, subject->folder, "extra");
    path_join(subject->both_path, subject->folder, "both");
    path_join(subject->path, subject->folder, "trial");
    write_first(&subject->first, size);
    write_extra(&subject->extra, size);
    write_first(&subject->both, size);
    write_extra(&subject->both, size);
    assert_ok(model_build(&subject->first, subject->first_path, &subject->options));
    assert_ok(model_build(&subject->extra, subject->extra_path, &subject->options));
    files_copy(subject->first_path, subject->both_path);
    int code = subject_add(subject, subject->both_path, &subject->extra);
    assert_ok(code == QUIRE_E_UNSUPPORTED ? 0 : code);
}

void subject_free(struct subject *subject)
{
    model_free(&subject->first);
    model_free(&subject->extra);
    model_free(&subject->both);
    folder_remove(subject->folder);
}

/* ---- Changes ---- */

static int build(const struct subject *subject)
{
    return model_build(&subject->both, subject->path, &subject->options);
}

static int add(const struct subject *subject)
{
    return subject_add(subject, subject->path, &subject->extra);
}

static int merge(const struct subject *subject)
{
    quire_build_options options = subject->options;
    quire_builder *builder;
    options.flags |= QUIRE_BUILD_MERGE;
    TRY(quire_builder_open(subject->path, &options, &builder));
    int code = quire_builder_put(builder, "key", 3, "value", 5);
    if (!code && !(code = model_feed(&subject->extra, 0, builder)))
        return quire_builder_finish(builder, NULL, NULL);
    quire_builder_abandon(builder);
    return code;
}

static int copy(const struct subject *subject)
{
    quire_build_options options = subject->options;
    quire_index *index;
    options.flags |= QUIRE_BUILD_FORCE;
    TRY(index_open_on(subject->both_path, QUIRE_DEVICE_PREAD, &index));
    int code = quire_copy(index, subject->path, &options);
    quire_close(index);
    return code;
}

static int compact(const struct subject *subject)
{
    return quire_compact(subject->path, &subject->options);
}

static int join(const struct subject *subject)
{
    const char *sources[] = {subject->first_path, subject->extra_path};
    quire_build_options options = subject->options;
    options.flags |= QUIRE_BUILD_FORCE;
    return quire_join(subject->path, sources, 2, &options);
}

const struct change changes[] = {
    {"build", build, FROM_NOTHING}, {"add", add, FROM_FIRST},     {"compact", compact, FROM_BOTH},
    {"join", join, FROM_FIRST},     {"merge", merge, FROM_FIRST}, {"copy", copy, FROM_FIRST},
    {NULL, NULL, FROM_NOTHING},
};

const struct model *change_prepare(const struct change *change, const struct subject *subject)
{
    if (change->from == FROM_NOTHING) {
        files_remove(subject->path);
        return NULL;
    }
    files_copy(change->from == FROM_FIRST ? subject->first_path : subject->both_path,
               subject->path);
    return change->from == FROM_FIRST ? &subject->first : &subject->both;
}

int index_open_on(const char *path, quire_device device, quire_index **index)
{
    quire_open_options options = QUIRE_OPEN_OPTIONS_INIT;
    options.device = device;
    options.threads = 1;
    return quire_open(path, &options, index);
}

bool index_holds(const char *path, const struct model *model)
{
    quire_index *index;
    int code = index_open_on(path, QUIRE_DEVICE_PREAD, &index);
    if (code)
        return !model && (code == QUIRE_E_NOT_INDEX || !files_exist(path));
    bool holds = model && !ask_names(index, model) && !ask_scan(index, model) &&
                 !quire_verify(index, 0, NULL, NULL);
    quire_close(index);
    return holds;
}

/* ---- Running ---- */

pid_t child_start(void)
{
    pid_t child = fork();
    require(child >= 0);
    if (!child) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        signal(SIGSEGV, SIG_DFL);
        signal(SIGFPE, SIG_DFL);
        setenv("CMOCKA_TEST_ABORT", "1", 1);
    }
    return child;
}

int child_status(pid_t child)
{
    int status;
    return waitpid(child, &status, 0) == child && WIFEXITED(status) ? WEXITSTATUS(status) : -1;
}

static char tried[256];

void trying(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(tried, sizeof tried, format, arguments);
    va_end(arguments);
}

const char *what_is_tried(void)
{
    return tried;
}

void require_at(bool holds, const char *condition, const char *file, int line)
{
    if (holds)
        return;
    faults_unwatch();
    print_error("%s: not so: %s\nthe latest error: %s\n", tried, condition, quire_last_error());
    _fail(file, line);
    abort(); /* not reached */
}

void require_no_leak(void)
{
    const char *wrong = faults_unwatch();
    if (wrong)
        fail_msg("%s: %s", tried, wrong);
}

struct kind_run {
    const char *kind;
    void (*test)(struct subject *subject);
    size_t size, number;
};

static size_t kind_count(void)
{
    size_t count = 0;
    while (quire_kind_name(count))
        count++;
    return count;
}

static void run_for_kind(void **state)
{
    const struct kind_run *run = *state;
    struct subject subject;
    /* The default share of so small a text would leave lcsa without a rule. */
    const char *options = strcmp(run->kind, "lcsa") ? "" : "dictionary=1M";
    subject_make(&subject, (struct variant){.kind = run->kind, .options = options}, run->size);
    bool thorough = getenv("QUIRE_THOROUGH");
    subject.start = thorough ? 0 : run->number;
    subject.stride = thorough ? 1 : kind_count();
    run->test(&subject);
    subject_free(&subject);
    if (subject.skipped)
        skip();
}

int run_for_kinds(const char *name, void (*test)(struct subject *subject), size_t size)
{
    struct kind_run runs[16];
    struct CMUnitTest tests[16];
    size_t count = 0;
    for (const char *kind; count < 16 && (kind = quire_kind_name(count)); count++) {
        runs[count] = (struct kind_run){kind, test, size, count};
        tests[count] = (struct CMUnitTest){kind, run_for_kind, NULL, NULL, &runs[count]};
    }
    return _cmocka_run_group_tests(name, tests, count, NULL, NULL);
}
