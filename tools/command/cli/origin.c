#include "tools/command/cli/origin.h"

#include "tools/command/cli/output.h"
#include "tools/command/cli/report.h"

const struct origin origins[] = {
    {QUIRE_DOCUMENT_UNPACKED, "unpacked",
     "archives and compressed files were unpacked: the index holds their contents, and the "
     "original files cannot be restored from it (build with --no-unpack to keep those)"},
    {QUIRE_DOCUMENT_JSONL, "jsonl",
     "the index holds one field of each JSON Lines record, and the original files cannot be "
     "restored from it"},
    {QUIRE_DOCUMENT_FASTA, "fasta",
     "the index holds the bare sequence of each FASTA record, and the original files cannot be "
     "restored from it"},
    {0},
};

void remark_on_origins(uint32_t flags)
{
    for (const struct origin *origin = origins; origin->flag; origin++)
        if (flags & origin->flag)
            remark("%s", origin->caveat);
}

void out_json_origins(uint32_t flags)
{
    const char *comma = "";
    out_char('[');
    for (const struct origin *origin = origins; origin->flag; origin++) {
        if (flags & origin->flag) {
            out_format("%s\"%s\"", comma, origin->name);
            comma = ",";
        }
    }
    out_char(']');
}
