#!/bin/bash
# slp and lz77 from the command, on texts that are longer than their memory.
# shellcheck source=tests/tools/common.sh
source "$(dirname "$0")/../../../tools/common.sh" "$1"

segments() {
    exits 0 info --json index
    number segments
}

# 150 versions of 200 KB, each with one more line edited.
words 1 10000 | awk '{ line[NR] = $0 } END {
    srand(2)
    for (version = 0; version < 150; version++) {
        line[1 + int(rand() * NR)] = "edited in " version
        for (i = 1; i <= NR; i++)
            print line[i]
    }
}' >versions
words 3 1 | awk '{ for (i = 0; i < 400000; i++) printf "%c%c", 33 + rand() * 94, 33 + rand() * 94 }' >noise

for form in slp lz77 'slp -O grammar=balanced'; do
    # shellcheck disable=SC2086
    index -k $form --memory 40M versions
    holds test "$(segments)" = 1
    exits 0 extract index versions
    printed_file versions
    exits 0 grep -h -n 'edited in 7' index
    printed "$(grep -n 'edited in 7' versions)"
    counts 'x77 y' "$(grep -c 'x77 y' versions)"
done

for kind in slp lz77; do
    index -k $kind --memory 28M noise
    holds test "$(grep -c 'cut in two' "$work/err")" = 0
    says 'cannot use what repeats between them'
    holds test "$(segments)" -gt 1
    exits 0 extract index noise
    printed_file noise

    # A periodic pattern that matches at every split.
    awk 'BEGIN { for (run = 1; run <= 8; run++) { for (i = 0; i < 500 * run; i++) printf "abc"; print run } }' >runs
    index -k $kind runs
    counts "$(printf 'abc%.0s' {1..1000})" $((1 + 501 + 1001 + 1501 + 2001 + 2501 + 3001))
    counts "$(printf 'abc%.0s' {1..1000})5" 1
    counts "$(printf 'abc%.0s' {1..1000})b" 0
done
