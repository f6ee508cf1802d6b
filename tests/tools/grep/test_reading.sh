#!/bin/bash
# Searches that read less than whole lines, or only some documents; and -z, -P and -NUM.
# shellcheck source=tests/tools/grep/compare.sh
source "$(dirname "$0")/compare.sh" "$1"

# reads_no_text ARGUMENT...
reads_no_text() {
    "$quire" grep --trace trace.csv "$@" index >/dev/null
    awk -F, '$5 == "text" && $3 == "text" { exit 1 }' trace.csv || fail "grep $*: read text"
}

mkdir -p tree/a tree/b
awk 'BEGIN { srand(1); for (i = 0; i < 600000; i++) printf "%s", substr("ACGT", 1 + rand() * 4, 1) }' \
    >tree/genome
printf 'red 12\nblue é\nRed, green\nAAAAAAAAAAAAAAAAAAAAAAA\n' >tree/a/one
seq 30 >tree/a/two
printf 'red\nsky\0blue\0green\nred\0' >tree/b/records
make_index tree
reads_no_text -l red
reads_no_text -Li -e red -e sky
reads_no_text -qE 'red|gr[ae]y'
reads_no_text -l --all-match -e red -e blue
"$quire" grep --trace trace.csv -ob "$(head -c 300020 tree/genome | tail -c 20)" index >got.out
[[ $(cut -d: -f2 got.out) == 300000 && $(awk -F, '$3 == "text" { n += $7 } END { print n }' trace.csv) -lt 20 ]] ||
    fail "-ob read a whole line: $(cat got.out trace.csv)"

for LC_ALL in C C.UTF-8; do
    same_as_grep -onb -e AAAAA
    same_as_grep -E -ob -e 'ACGTA.{0,9}TT|^red|é$'
    same_as_grep -lw -e re -e green
    same_as_grep -z -nb -e blue
    same_as_grep -E -zo -e 'd.s|^[a-z]+$'
    same_as_grep -zc -v -e red
    same_as_grep -z -1 -e blue
    same_as_grep -n -12 -e 15
    same_as_grep -1 -n2 -e 15
    for pattern in 'red \K\d+' '(?i)RED(?=,)' '(?<!b)lue?|^2\d$' 'A{4,}?CGTAC' '\x72ed' '[[:alpha:]\]]ky'; do
        same_as_grep -P -on -e "$pattern"
    done
    same_as_grep -P -wi -e 're.'
    same_as_grep -P -x -e '1|2'
    same_as_grep -P -zo -e '(?s)red.sky'
done

# in_paths OPTION PATH...
in_paths() {
    local strategy
    for strategy in index scan; do
        "$quire" grep --strategy "$strategy" "$1" red index "${@:2}" 2>/dev/null | sort >got.out
        grep -r "$1" red "${@:2}" 2>/dev/null | sort | cmp -s - got.out ||
            fail "$strategy: $kind: grep $*: $(<got.out)"
    done
}
for kind in lcsa fm; do
    make_index -k "$kind" tree/a tree/b
    for option in -n -c -L -vc; do
        in_paths "$option" tree/b
        in_paths "$option" tree/a/one
        in_paths "$option" tree/a/one tree/b
    done
done
"$quire" grep red index tree/c 2>got.err
[[ $? == 2 && $(<got.err) == *tree/c* ]] || fail "a path that holds nothing gave $(<got.err)"

echo '{"text":"red","id":7}' >records.jsonl
make_index --format jsonl --keep id records.jsonl
prints '{"type":"document","name":"records.jsonl:1","metadata":{"id":7}}' --json -l red
finish
