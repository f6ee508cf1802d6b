#!/bin/bash
# Indexes with all that came with format 2 must open whole, give right answers, and take changes.
archive=$(dirname "$(realpath "$0")")/format-2.tar.xz
# shellcheck source=tests/tools/common.sh
source "$(dirname "$0")/../tools/common.sh" "$1"

holds tar --extract --file "$archive"
echo "a later line" >later

# use NAME FORMAT: ./index is that one.
use() {
    rm -rf index restored
    mv "$1.quire" index
    exits 0 info --json index
    holds test "$(number format)" = "$2"
}

# restores FILE...: it holds exactly these files.
restores() {
    exits 0 verify --deep index
    rm -rf restored
    exits 0 extract index --to restored
    holds diff <(cd restored && find . -type f -exec cksum {} + | sort) <(cksum "${@/#/./}" | sort)
}

takes_a_change() {
    exits 0 add index later
    counts "a later line" 1
}

use tree 2
exits 0 verify --deep index
takes_a_change
lists_history() { quire list index | grep -qx tree/edited@20261120T031500Z; }
holds lists_history
counts "the first version" 1
exits 0 extract index --to restored
holds diff -r --no-dereference -x 'edited@*' tree restored/tree
holds test "$(stat -c %a restored/tree/private)" = 700
holds test "$(find restored/records -type l | wc -l)" = 8999

use metadata 2
exits 0 verify --deep index
exits 0 locate --json "record 1499" index
shows '"metadata": ?\{"n": ?7, ?"kept": ?"yes"\}'
echo '{"body":"one more","kept":"too"}' >>records.jsonl
exits 0 add index records.jsonl
exits 0 locate --json "one more" index
shows '"kept": ?"too"'
counts record 1500

use groups 1
restores text/[2-5]
counts "line 1500 of" 4
takes_a_change
restores text/[2-5] later

for name in store parity; do
    use $name 1
    exits 0 extract index text/3 --offset 5000 --length 1 --trace trace
    spoil index/*.seg $((4096 * $(awk -F, '$5 == "text" { print $6; exit }' trace)))
    exits 2 verify index
    exits 0 repair index
    restores text/*
    takes_a_change
    counts "line 1500 of" 6
done

use windows 1
exits 0 verify --deep index
counts record 20

use sifted 2
holds test "$(number text_bytes)" = 20000
exits 0 extract index sifted/2
printed_file sifted/2
exits 0 count --hex "$(od -An -tx1 -j 7000 -N 12 sifted/2 | tr -d ' ')" index
printed 1
refuses "is damaged" extract index sifted/3
exits 0 add index later
exits 0 extract index later
printed_file later

for each in streamed-slp:30000 streamed-lz77:30000 long-lz77:1270000; do
    use "${each%:*}" 1
    exits 0 verify index
    counts "line 77 of" "${each#*:}"
    exits 0 locate "the end" index
    printed "repeats:$((${each#*:} * $(head -n 100 text/1 | wc -c)))"
done
