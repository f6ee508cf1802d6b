/* Fails the Nth call of each sort in a repair, for every N. It must lose nothing, and work next
 * time. */
#include <inttypes.h>

#include "tests/support/spoil.h"
#include "tests/trust/faults.h"
#include "tests/trust/subject.h"

/* One page that parity has, and both copies of one that only building again brings back. */
static void damage(const struct subject *subject)
{
    static struct segment_on_disk segment;
    files_copy(subject->both_path, subject->path);
    require(spoil_find(subject->path, 0, &segment));
    spoil_pages(&segment, spoil_section(&segment, "parity")->first, 1);
    spoil_pages(&segment, spoil_section(&segment, "docs.names")->first, 1);
    spoil_pages(&segment, spoil_section(&segment, "docs.names")->twin, 1);
}

static bool fail_repair(const struct subject *subject, enum fault fault, uint64_t n)
{
    quire_repair_options options = QUIRE_REPAIR_OPTIONS_INIT;
    options.flags = QUIRE_REPAIR_DROP_LOST;
    trying("repair, failing %s %" PRIu64, fault_names[fault], n);
    damage(subject);
    faults_watch();
    faults_arm(fault, n, false);
    int code = quire_repair(subject->path, &subject->options, &options);
    bool struck = faults_disarm();
    require(struck || !code);
    require(!code || !quire_repair(subject->path, &subject->options, NULL));
    require(index_holds(subject->path, &subject->both));
    require_no_leak();
    return struck;
}

static void sweep(struct subject *subject)
{
    /* Most of its calls are those of verifying and of building, which have sweeps of their own. */
    uint64_t stride = subject->stride * subject->stride;
    for (enum fault fault = 0; fault < FAULTS; fault++)
        for (uint64_t n = subject->start; fail_repair(subject, fault, n);)
            n += fault == FAULT_ALLOCATION || fault == FAULT_READ ? stride : subject->stride;
}

int main(void)
{
    return run_for_kinds("repair", sweep, 200);
}
