#!/bin/bash
# Patterns that would crash a matcher, or take it hours if its time were not linear in the line.
# shellcheck source=tests/tools/grep/compare.sh
source "$(dirname "$0")/compare.sh" "$1"
LC_ALL=C.UTF-8

# refuses MESSAGE ARGUMENT...
refuses() {
    local status=0
    "$quire" grep "${@:2}" index >got.out 2>got.err || status=$?
    [[ $status == 2 && $(<got.err) == *"$1"* ]] || fail "grep ${2:0:40}: status $status, $(<got.err)"
}

# finds COUNT ARGUMENT...: so many lines of output.
finds() {
    local got
    got=$("$quire" grep --strategy scan "${@:2}" index | wc -l)
    ((got == $1)) || fail "grep ${*:2}: $got lines for $1"
}

printf 'cafés\nnaïve\nhello aaa\n' >short
make_index short
prints 0 -cwE 'x*'
prints 3 -cE '(|)(\1\1)*'
prints $'ll\naaa' -oE '(.)\1+'
prints ll -oiE '(L)\1'
refuses 'too large' -E '((a{999}){999}){999}'
refuses 'too large' -E '((){32767}){32767}'
refuses 'too large' -E 'a{32768}'
refuses 'too deeply' -E "$(printf '(%.0s' {1..5000})"
refuses 'too deeply' -E "a$(printf '*%.0s' {1..5000})"
refuses 'no group' -E '(a)|\1'
refuses 'missing closing' -P '(a'

{ yes 'é word' | head -n 200000 | tr '\n' ' ' && echo; } >words
make_index words
finds 0 -E 'word.*[0-9]'
finds 0 -wE '[a-zé ]+x'
finds 200000 -oE 'é|é.*[0-9]'
finds 200000 -oE 'd|((d é wor){5})*[0-9]'

printf '%01000000d\n' 0 >zeros
printf '%0200000d1\n00\n' 0 >patterns
make_index zeros
finds 500000 -o -f patterns
finds 0 -w -f patterns
refuses 'too many ways' -E '^0(0*)(0*)(0*)\1\2\3$'
refuses 'gave up' -P '^(0+)+\D'

awk 'BEGIN { srand(1); for (i = 0; i < 1000000; i++) printf "%s", rand() < 0.5 ? "a" : "b" }' >coins
make_index coins
"$quire" grep -cE 'a.{40}[^ab]' --strategy scan index >got.out 2>got.err
[[ $(<got.out) == 0 && $(<got.err) == *'is slow'* ]] || fail "too many states gave $(cat got.*)"

seq 60000 | tr 0-9 a-j >numbers
seq 10001 7 60000 | tr 0-9 a-j >plain
sed 's/$/[a-c]?$/' plain >patterns
make_index numbers
finds "$(wc -l <plain)" -E -f patterns
finish
