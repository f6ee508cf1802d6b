/* The table of schemes, and what reads it. */
#include "engine/kinds/lz78/schemes.h"

#include "layout/succinct/probe.h"

struct arrow {
    const char *name; /* of its section, after the paper; NULL past a scheme's last */
    enum lz78_space from, to;
    bool invertible;
    uint32_t flags; /* SECTION_TEXT if it is on a route between ids and preorders */
};

static const struct arrow schemes[LZ78_SCHEMES][LZ78_ARROWS] = {
    {{"ids", LZ78_PREORDER, LZ78_ID, false, SECTION_TEXT},
     {"rids", LZ78_RANK, LZ78_ID, false, SECTION_PAGED},
     {"node", LZ78_ID, LZ78_NODE, false, SECTION_TEXT},
     {"rnode", LZ78_ID, LZ78_RANK, false, SECTION_PAGED}},
    {{"ids", LZ78_PREORDER, LZ78_ID, false, SECTION_TEXT},
     {"rnode", LZ78_ID, LZ78_RANK, false, SECTION_TEXT},
     {"rev", LZ78_RANK, LZ78_NODE, false, SECTION_TEXT}},
    {{"ids", LZ78_PREORDER, LZ78_ID, false, SECTION_TEXT},
     {"rnode", LZ78_ID, LZ78_RANK, false, SECTION_TEXT},
     {"r", LZ78_RANK, LZ78_PREORDER, false, SECTION_TEXT}},
    {{"ids", LZ78_PREORDER, LZ78_ID, true, SECTION_TEXT},
     {"rids", LZ78_RANK, LZ78_ID, true, SECTION_PAGED}},
    {{"ids", LZ78_PREORDER, LZ78_ID, true, SECTION_TEXT},
     {"r", LZ78_RANK, LZ78_PREORDER, true, SECTION_PAGED}},
};

static const uint32_t no_route = UINT32_MAX / 2;

/* Extends the single moves to cheapest routes, after Floyd and Warshall. */
static void find_routes(struct lz78_hop hops[][LZ78_SPACES])
{
    for (unsigned via = 0; via < LZ78_SPACES; via++) {
        for (unsigned from = 0; from < LZ78_SPACES; from++) {
            for (unsigned to = 0; to < LZ78_SPACES; to++) {
                uint32_t cost = hops[from][via].cost + hops[via][to].cost;
                if (cost < hops[from][to].cost) {
                    hops[from][to] = hops[from][via];
                    hops[from][to].cost = cost;
                }
            }
        }
    }
}

void lz78_scheme_open(struct task *task, struct segment *segment, unsigned number,
                      const struct tree *trie, struct lz78_scheme *scheme)
{
    struct lz78_hop(*hops)[LZ78_SPACES] = scheme->hops;
    *scheme = (struct lz78_scheme){.trie = trie};
    for (unsigned from = 0; from < LZ78_SPACES; from++)
        for (unsigned to = 0; to < LZ78_SPACES; to++)
            hops[from][to].cost = from == to ? 0 : no_route;
    hops[LZ78_NODE][LZ78_PREORDER] = (struct lz78_hop){LZ78_HOP_TREE, 0, LZ78_PREORDER, 1};
    hops[LZ78_PREORDER][LZ78_NODE] = (struct lz78_hop){LZ78_HOP_TREE, 0, LZ78_NODE, 2};

    for (unsigned i = 0; i < LZ78_ARROWS && schemes[number][i].name; i++) {
        struct arrow arrow = schemes[number][i];
        struct permutation *stored = &scheme->arrows[i];
        hops[arrow.from][arrow.to] = (struct lz78_hop){LZ78_HOP_ARROW, i, arrow.to, 1};
        if (arrow.invertible) {
            permutation_open(task, segment, arrow.name, stored);
            hops[arrow.to][arrow.from] =
                (struct lz78_hop){LZ78_HOP_INVERSE, i, arrow.from, (uint32_t)stored->step + 2};
        } else {
            packed_open(task, segment, arrow.name, &stored->forward);
        }
        section_require(task, stored->forward.section,
                        stored->forward.count == trie->count && stored->forward.width <= 32,
                        "it does not fit the trie");
    }
    find_routes(hops);
}

void lz78_scheme_move(struct task *task, const struct lz78_scheme *scheme, enum lz78_space from,
                      enum lz78_space to, uint64_t *items, size_t count)
{
    while (from != to) {
        const struct lz78_hop *hop = &scheme->hops[from][to];
        if (hop->way == LZ78_HOP_ARROW)
            probe_packed(task, &scheme->arrows[hop->arrow].forward, items, count);
        else if (hop->way == LZ78_HOP_INVERSE)
            permutation_invert(task, &scheme->arrows[hop->arrow], items, count);
        else
            (from == LZ78_NODE ? tree_preorders : tree_nodes)(task, scheme->trie, items, count);
        from = hop->reaches;
    }
}

void lz78_scheme_verify(struct task *task, const struct lz78_scheme *scheme)
{
    for (unsigned i = 0; i < LZ78_ARROWS; i++)
        if (scheme->arrows[i].marks.section)
            bitvector_verify(task, &scheme->arrows[i].marks);
}

uint64_t lz78_scheme_bits(const uint64_t *options, uint64_t width)
{
    const struct arrow *arrows = schemes[options[LZ78_OPTION_SCHEME]];
    uint64_t bits = 0, step = options[LZ78_OPTION_INVERSE_STEP];
    for (unsigned i = 0; i < LZ78_ARROWS && arrows[i].name; i++)
        bits += width + (arrows[i].to == LZ78_NODE) + (arrows[i].invertible ? 1 + width / step : 0);
    return bits;
}

/* Sets names[id] to the phrase's node. In DFUDS, names first holds its number of children. */
static void name_nodes(const struct lz78_tries *tries, enum tree_form form, uint32_t *names)
{
    for (uint32_t id = 1; form == TREE_DFUDS && id < tries->count; id++)
        names[tries->parents[id]]++;
    for (uint32_t preorder = 0, place = 1; preorder < tries->count; preorder++) {
        uint32_t id = tries->id_at_preorder[preorder], degree = names[id];
        names[id] = form == TREE_DFUDS ? place : 2 * preorder - lz78_length(tries, id);
        place += degree + 1;
    }
}

static int fill_arrow(struct job *job, const struct lz78_tries *tries, struct arrow arrow,
                      uint32_t *values)
{
    const uint32_t *ids[LZ78_SPACES] = {NULL, tries->id_at_preorder, tries->id_at_rank};
    uint32_t *names[LZ78_SPACES] = {NULL, tries->preorder_of, tries->rank_of};
    if (arrow.to == LZ78_NODE) {
        POOL_ZERO(job->pool, names[LZ78_NODE], tries->count);
        name_nodes(tries, job->options[LZ78_OPTION_TREE], names[LZ78_NODE]);
    }
    for (uint32_t i = 0; i < tries->count; i++) {
        uint32_t id = ids[arrow.from] ? ids[arrow.from][i] : i;
        values[i] = names[arrow.to] ? names[arrow.to][id] : id;
    }
    pool_free(job->pool, names[LZ78_NODE]);
    return 0;
}

int lz78_scheme_write(struct job *job, const struct lz78_tries *tries, unsigned i)
{
    struct arrow arrow = schemes[job->options[LZ78_OPTION_SCHEME]][i];
    if (!arrow.name)
        return 0;
    uint32_t *values;
    POOL_NEW(job->pool, values, tries->count);
    TRY(fill_arrow(job, tries, arrow, values));
    if (arrow.invertible)
        TRY(permutation_write(job->out, job->pool, arrow.name, arrow.flags, values, tries->count,
                              job->options[LZ78_OPTION_INVERSE_STEP]));
    else
        TRY(packed_write(job->out, arrow.name, arrow.flags, values, tries->count, sizeof *values));
    pool_free(job->pool, values);
    return 0;
}
