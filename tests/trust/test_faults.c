/* Fails the Nth call of each sort, for every N, in every change and every query. */
#include <inttypes.h>
#include <stdio.h>

#include "tests/trust/faults.h"
#include "tests/trust/subject.h"

enum {
    HINDERED_RUNS = 4
};

static uint64_t in_changes[FAULTS], in_queries[FAULTS], hindrances;

/* A failure must bear the name of its cause. */
static bool is_due_to(enum fault fault, int code)
{
    return code == (fault == FAULT_ALLOCATION ? QUIRE_E_MEMORY : QUIRE_E_IO) && *quire_last_error();
}

/* Returns whether there was an Nth call. */
static bool fail_change(const struct subject *subject, const struct change *change,
                        enum fault fault, uint64_t n, bool lasting)
{
    trying("%s, failing %s %" PRIu64 "%s", change->name, fault_names[fault], n,
           lasting ? " and on" : "");
    const struct model *before = change_prepare(change, subject);
    faults_watch();
    faults_arm(fault, n, lasting);
    int code = change->make(subject);
    bool struck = faults_disarm(), made = !code || strstr(quire_last_error(), "change is made");
    require(!code || (struck && is_due_to(fault, code)));
    require(index_holds(subject->path, made ? &subject->both : before));
    /* What a failure leaves behind must not be in the way of another attempt. */
    if (!made && fault != FAULT_ALLOCATION && !lasting)
        require(!change->make(subject) && index_holds(subject->path, &subject->both));
    require_no_leak();
    in_changes[fault] += struck;
    return struck;
}

static int ask_verify(quire_index *index, const struct model *model)
{
    (void)model;
    return quire_verify(index, QUIRE_VERIFY_DEEP, NULL, NULL);
}

/* The index must go on working once the fault has passed. */
static bool fail_question(const struct subject *subject, const struct question *question,
                          enum fault fault, uint64_t n)
{
    trying("%s, failing %s %" PRIu64, question->name, fault_names[fault], n);
    quire_index *index;
    faults_watch();
    require(!index_open_on(subject->both_path, QUIRE_DEVICE_URING, &index));
    faults_arm(fault, n, fault == FAULT_READ); /* a single bad read would only be retried */
    int code = question->ask(index, &subject->both);
    bool struck = faults_disarm();
    /* To verify, what cannot be read is a finding. */
    bool found =
        question->ask == ask_verify && fault != FAULT_ALLOCATION && code == QUIRE_E_CORRUPT;
    require(!code || (struck && (found || is_due_to(fault, code))));
    require(!faults_reads_in_flight());
    require(!(question->ask == ask_verify ? ask_scan : question->ask)(index, &subject->both));
    quire_close(index);
    require_no_leak();
    in_queries[fault] += struck;
    return struck;
}

/* A segment that could not be opened fails the calls that need it. */
static bool fail_opening(const struct subject *subject, quire_device device, enum fault fault,
                         uint64_t n)
{
    trying("opening on device %d, failing %s %" PRIu64, (int)device, fault_names[fault], n);
    quire_index *index;
    faults_watch();
    faults_arm(fault, n, fault == FAULT_READ);
    int code = index_open_on(subject->both_path, device, &index);
    bool struck = faults_disarm();
    if (!code)
        code = ask_all(index, &subject->both);
    require(!code || (struck && is_due_to(fault, code)));
    quire_close(index);
    require_no_leak();
    in_queries[fault] += struck;
    return struck;
}

static void sweep_changes(struct subject *subject)
{
    for (const struct change *change = changes; change->name; change++) {
        /* Most calls of a merge are those of an add and a compaction, so a quick run skips more. */
        uint64_t stride = subject->stride * (strcmp(change->name, "merge") ? 1 : subject->stride);
        for (enum fault fault = 0; fault < FAULTS; fault++)
            for (uint64_t n = subject->start; fail_change(subject, change, fault, n, false);
                 n += stride)
                if (fault == FAULT_READ || fault == FAULT_WRITE)
                    fail_change(subject, change, fault, n, true);
    }
}

static void sweep_queries(struct subject *subject)
{
    static const enum fault faults[] = {FAULT_ALLOCATION, FAULT_READ, FAULT_OPEN};
    for (size_t i = 0; i < sizeof faults / sizeof *faults; i++) {
        /* Queries allocate in loops, so a quick run can skip more of those. */
        uint64_t stride = subject->stride * (faults[i] == FAULT_ALLOCATION ? subject->stride : 1);
        for (quire_device device = QUIRE_DEVICE_URING; device <= QUIRE_DEVICE_MEMORY; device++)
            for (uint64_t n = subject->start; fail_opening(subject, device, faults[i], n);)
                n += stride;
        for (const struct question *question = questions; question->name; question++)
            for (uint64_t n = subject->start; fail_question(subject, question, faults[i], n);)
                n += stride;
        for (uint64_t n = subject->start;
             fail_question(subject, &(struct question){"verify", ask_verify}, faults[i], n);)
            n += stride;
    }
}

/* Short reads and writes, EAGAIN and EINTR are no failures at all. */
static void hinder(struct subject *subject)
{
    for (const struct change *change = changes; change->name; change++) {
        for (uint64_t seed = 0; seed < HINDERED_RUNS; seed++) {
            trying("%s, hindered with seed %" PRIu64, change->name, seed);
            quire_index *index;
            change_prepare(change, subject);
            faults_watch();
            faults_hinder(seed);
            require(!change->make(subject));
            require(!index_open_on(subject->path, (quire_device)(1 + seed % 3), &index));
            require(!ask_all(index, &subject->both) && !quire_verify(index, 0, NULL, NULL));
            quire_close(index);
            hindrances += faults_disarm();
            require_no_leak();
        }
    }
}

int main(void)
{
    int failed = run_for_kinds("changes", sweep_changes, 200) +
                 run_for_kinds("queries", sweep_queries, 200) +
                 run_for_kinds("hindered", hinder, 5000);
    for (enum fault fault = 0; fault < FAULTS; fault++) {
        printf("failed %s: %" PRIu64 " in changes, %" PRIu64 " in queries\n", fault_names[fault],
               in_changes[fault], in_queries[fault]);
        failed += !in_changes[fault]; /* a wrapper has lost its hold */
    }
    printf("short or put off: %" PRIu64 " calls\n", hindrances);
    return failed;
}
