#!/bin/bash
# Holds every function that has CPU_DISPATCH equal to its portable twin. One command runs the first
# and one the second; they must write the same files and print the same answers, and every portable
# twin must have taken part.
# usage: compare.sh DISPATCHED PORTABLE
portable=$(realpath "$2")
variants=$(dirname "$(realpath "$0")")/../support/variants.c
# shellcheck source=tests/tools/common.sh
source "$(dirname "$0")/../tools/common.sh" "$1"

nm "$portable" | awk '$3 ~ /\.default(\.[0-9]+)?$/ { print $1, $3 }' | sort >twins
if [[ ! -s twins ]] || ! grep -qw avx2 /proc/cpuinfo; then
    skip "this compiler or this processor runs only the portable twins"
    exit
fi
QUIRE_WATCH=$(cut -d' ' -f1 twins)
export QUIRE_WATCH QUIRE_ENTERED=$PWD/entered

builds_alike() {
    rm -rf index twin
    exits 0 build -j 1 -o index "$@"
    holds "$portable" build -q -j 1 -o twin "$@"
    diff -rq index twin || fail "the twins differ in: build $*"
}

answers_alike() {
    exits 0 "$@" index
    cmp -s "$work/out" <("$portable" "$@" index) || fail "the twins differ in: $* ($kind $options)"
}

words 1 1500 >first
sed 's/x1/z/' first >second
{ cut -c 1-4 first | head -n 20 && cut -c 3-14 second | tail -n 20; } >patterns

while read -r kind options; do
    builds_alike -k "$kind" ${options:+-O "$options"} first second
    for device in auto memory; do
        answers_alike count --io $device -f patterns
        [[ $options == *sample=0* ]] || answers_alike locate --io $device -f patterns
        answers_alike grep --io $device -nE '[0-3][67].*[25]$'
    done
done < <(sed -n 's/^ *{"\(.*\)", "\(.*\)", .*/\1 \2/p' "$variants")

# Too long to sort in that memory, and with every value of a byte.
words 2 350000 | sed "s/^w1 /$(printf '\\x%02x' {0..255})/" >long
builds_alike -k fm --memory 32M long
builds_alike -k lcsa --memory 32M long

# Enough phrases for a grid to be counted, and not just read.
kind=lz77 options=
words 3 20000 >long
builds_alike -k $kind long
answers_alike count --io memory -f patterns

idle=$(sort -u entered | join -v 1 twins - | cut -d' ' -f2)
[[ -z $idle ]] || fail "nothing here runs these twins:" "${idle//$'\n'/ }"
echo "twins: $(wc -l <twins)"
