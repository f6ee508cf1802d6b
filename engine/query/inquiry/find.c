/* Carries a plan out: locates the strings of its listings, and turns their hits into keys. */
#include "engine/query/inquiry/plan.h"
#include "engine/query/place.h"

enum {
    KEYS_AT_ONCE = 512
};

static void put_keys(struct task *task, struct hits *hits, const uint64_t *positions, size_t count)
{
    struct keying *keying = (struct keying *)hits;
    uint64_t keys[KEYS_AT_ONCE];
    task_heed(task);
    for (size_t done = 0; done < count; done += KEYS_AT_ONCE) {
        size_t step = min_u64(KEYS_AT_ONCE, count - done);
        for (size_t i = 0; i < step; i++)
            keys[i] = key_of(keying->inquiry, positions[done + i], keying->tag);
        keying->keys->put(task, keying->keys, keys, step);
    }
    hits->wanted = keying->keys->wanted;
}

struct keying keying_for(const struct inquiry *inquiry, const struct strand_pattern *strand,
                         const struct variant_string *variant, struct hits *keys)
{
    return (struct keying){{keys->wanted, put_keys},
                           inquiry,
                           key_tag(inquiry, strand, variant->length, variant->mismatches),
                           keys};
}

/* The search for one fragment. Its reader is used only if the fragment is not the whole strand. */
struct finding {
    struct place_reader reader;
    const struct inquiry *inquiry;
    const struct strand_plan *plan;
    size_t fragment;
    struct hits *keys;
};

/* Several fragments may lead to one hit. It belongs to the first that keeps within its allowance.
 */
static void check_candidate(struct task *task, struct place_reader *reader, quire_hit start,
                            const uint8_t *bytes, size_t length)
{
    const struct finding *finding = (struct finding *)reader;
    const struct inquiry *inquiry = finding->inquiry;
    const struct strand_plan *plan = finding->plan;
    if (length < plan->strand->length)
        return;
    unsigned total = 0;
    for (size_t i = 0; i < plan->count; i++) {
        unsigned before = total;
        for (size_t at = plan->fragments[i].from; at < plan->fragments[i].end; at++) {
            total += !inquiry_accepts(inquiry, plan->strand, at, bytes[at]);
            if (total > inquiry->options.mismatches)
                return;
        }
        if (i < finding->fragment && total - before <= plan->fragments[i].allowance)
            return;
    }
    uint64_t key = key_of(inquiry, place_position(task, inquiry->index, start),
                          key_tag(inquiry, plan->strand, length, total));
    finding->keys->put(task, finding->keys, &key, 1);
}

static void find_variant(struct task *task, void *context, uint64_t i)
{
    struct finding *finding = context;
    const struct inquiry *inquiry = finding->inquiry;
    const struct strand_plan *plan = finding->plan;
    const struct variant_string *variant = &plan->listings[finding->fragment].variants[i];
    struct keying keying = keying_for(inquiry, plan->strand, variant, finding->keys);
    live_locate(task, inquiry->index, inquiry->excluded, variant_pattern(variant),
                plan->count == 1 ? &keying.hits : &finding->reader.hits);
}

static void find_fragment(struct task *task, void *context, uint64_t fragment)
{
    struct finding finding = *(const struct finding *)context;
    const struct listing *listing = &finding.plan->listings[fragment];
    finding.fragment = fragment;
    finding.reader =
        (struct place_reader){.hits = {UINT64_MAX, place_read},
                              .index = finding.inquiry->index,
                              .shift = -(int64_t)finding.plan->fragments[fragment].from,
                              .length = finding.plan->strand->length,
                              .take = check_candidate};
    task_each_within(task, listing->count, listing_lanes(listing), find_variant, &finding);
}

void plan_find_strand(struct task *task, const struct inquiry *inquiry,
                      const struct strand_plan *plan, struct hits *keys)
{
    task_each(task, plan->count, find_fragment,
              &(struct finding){.inquiry = inquiry, .plan = plan, .keys = keys});
}

struct both_strands {
    const struct plan *plan;
    struct hits *keys;
};

static void find_strand(struct task *task, void *context, uint64_t side)
{
    const struct both_strands *both = context;
    plan_find_strand(task, both->plan->inquiry, &both->plan->strands[side], both->keys);
}

void plan_find(struct task *task, const struct plan *plan, struct hits *keys)
{
    task_each(task, plan->inquiry->strands, find_strand, &(struct both_strands){plan, keys});
}
