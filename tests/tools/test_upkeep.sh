#!/bin/bash
# Merging, converting, copying, repairing and leftovers, from the command line.
# shellcheck source=tests/tools/common.sh
source "$(dirname "$0")/common.sh" "$1"

segments() {
    exits 0 info --json index
    [[ $(number segments) == "$1" ]] || fail "$(number segments) segments, not $1"
}

mkdir tree
for n in 1 2 3; do words "$n" 300 >"tree/$n"; done

# Small segments are merged unless the user says otherwise, and the plan tells of it.
index tree/1
exits 0 add --no-merge index tree/2
segments 2
exits 0 add index tree/3
says 'plan: rewrite 3 segments'
segments 1
exits 0 remove index tree/2
segments 1
exits 0 build -o other tree/2 tree/3
exits 0 join --merge -o joined index other
says '1 document was replaced'
says 'in 1 segment;'

# Compaction leaves a compact index alone, and converts one.
before=$(ls index)
exits 0 compact index
says 'left as it is'
holds test "$before" = "$(ls index)"
exits 0 compact -k fm -O text=store --page-size 8K --parity 0 index
exits 0 info index
shows 'text=store'
shows 'page size +8'
holds test "$(grep -c parity "$work/out")" = 0
exits 0 extract index tree/3
printed_file tree/3
refuses percentage compact --parity 101 index

# A copy follows its index, and replaces no other.
index tree
exits 0 copy index backup
exits 0 copy index backup
says ' 0 B copied'
exits 0 remove index tree/1
refuses 'not an earlier copy' copy backup index
exits 0 copy index backup
holds test "$(quire list backup)" = "$(quire list index)"
refuses 'not an earlier copy' copy index other
refuses 'not a Quire index' copy --force index tree

# Parity is read through, and written back.
head -c 100K /dev/urandom >tree/noise
text_of_noise() {
    python3 -c 'import sys; print(open(sys.argv[1], "rb").read().index(open("tree/noise", "rb").read()[50000:50016]))' index/*.seg
}
index tree
spoil index/*.seg "$(text_of_noise)"
exits 0 extract index tree/noise
printed_file tree/noise
refuses 'parity restores it' verify index
printed
exits 0 repair index
says '1 page mended'
exits 0 verify --deep index

# Without it, an original under any name will do.
index --parity 0 tree
spoil index/*.seg "$(text_of_noise)"
refuses 'still damaged' repair index
printed 'lost: tree/noise'
refuses 'nowhere' repair --from nowhere --drop-lost index
gzip <tree/noise >elsewhere.gz
exits 0 repair --from elsewhere.gz index
printed 'restored: tree/noise'
exits 0 verify --deep index
lists tree/{1,2,3,noise}

# What a failed change leaves is shown, and goes with the next writer even if that fails too.
words 4 9000 >long
head -c 20K elsewhere.gz >cut.gz
refuses cut.gz add --segment-size 64K index long cut.gz
exits 0 info index
shows '^leftovers .* in [0-9]+ files?'
refuses 'too small' compact --memory 1M index
exits 0 info --json index
holds test "$(number leftover_files)" = 0
