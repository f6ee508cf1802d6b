#!/bin/bash
# Against GNU grep: odd syntax, binary files, long lines, and documents longer than a batch.
# QUIRE_LONG_LINE=100000000 makes the long line that many bytes.
# shellcheck source=tests/tools/grep/compare.sh
source "$(dirname "$0")/compare.sh" "$1"

mkdir small
printf '%s\n' abab 'a{1' 'a)' '*a' 'a+b' 'a|b' '' ' ' 'a^b$' ']x' 'a-b' 'a\b' 'one two' >small/signs
printf '%s\n' "$(printf 'a%.0s' {1..60})" 'caf'$'\xe9'' é foo' 'é foo é é é' >small/strays
make_index small
printf 'abab\r\none\n' >patterns
seq -f 'w%g' 500 >many
echo two >>many
for LC_ALL in C C.UTF-8; do
    for pattern in '(ab)\1' 'a{1' 'a)' '*a' 'a||b' '()' '^*a' 'a^b' '[]x]' '[^]x]' '[a\]b' '[a-]b' \
        'a{,}b' '\Bb' "\\\`a" '(a*)*b' '(a|aa)+$' 'a|ab|aba' 'f.. ' '(' '[a' 'a{2,1}' "a\\" \
        '[:space:]' '[[:nope:]]' '\1' '[b-a]'; do
        same_as_grep -E -nob -e "$pattern"
    done
    for pattern in '\(ab\)\1' 'a+b' 'a\+b' 'a|b' '*a' '^*a' 'a^b$' 'b$\|^o' 'a\{2\}' 'a{1' '\(^a\)'; do
        same_as_grep -G -no -e "$pattern"
    done
    for option in -n -c -w -x -v -vc -L -o -I; do
        same_as_grep "$option" -e ''
        same_as_grep "$option" -f /dev/null
        same_as_grep "$option" -e foo
    done
    same_as_grep -f patterns
    same_as_grep -E -c -e 'caf\>'
    same_as_grep -E -cw -e 'ca.'
    same_as_grep -iow -f many
    same_as_grep -c -e $'\xe9'
    same_as_grep -e $'abab\none' -A1 --group-separator=+
    same_as_grep -e a -C0 --no-group-separator -m-1
done
LC_ALL=C
for GREP_COLORS in 'sl=1:cx=2:mc=4:rv' 'ne:mt=7:fn=:se=3' 'ms=5:ln=x:bn=9'; do
    export GREP_COLORS
    same_as_grep --color=always -nb -C1 -e b
    same_as_grep --color=always -v -C1 -e b
done
unset GREP_COLORS

make_index small/signs
same_as_grep -e ab
same_as_grep -H -e ab --include='small/s*'

long=${QUIRE_LONG_LINE:-600000}
mkdir big
seq 150000 >big/numbers
{ seq 30000 && printf 'x\0y\n' && seq 30000; } >big/late.bin
{ echo first && seq 0 7 "$long" | tr '\n' ' ' | head -c "$long" && printf 'needle\nlast\n'; } >big/line
head -c 300000 big/line >big/open
make_index big
same_as_grep -nb -e 12345
same_as_grep -c -e 777
same_as_grep -I -n -e 1234
same_as_grep -I -c -e 1234
same_as_grep -n -C1 -e needle
same_as_grep -n -A1 -e first
same_as_grep -ob -e 4242
same_as_grep -E -ob -e '9{4} [0-9]+'
same_as_grep -a -n -B300 -A200 -e 0000
same_as_grep -a -n -B40000 -e 99999
same_as_grep -a -n -C2 -e 7
same_as_grep -a -vn -m 25000 -A3 -e 5
same_as_grep -E -c -e '[0-9]' # more hits than are sorted at once

# The other kinds scan through one cursor, and a document may lie in several segments.
mkdir mixed
cp small/signs mixed/a
seq 40000 >mixed/b
: >mixed/c
seq 3 3 30000 >mixed/d
for kind in lcsa fm lz78 lz77 slp 'fm -O sample=0' 'fm -O text=store,sample=0'; do
    read -ra options <<<"$kind"
    make_index -k "${options[@]}" --segment-size 64K mixed
    same_as_grep -nb -C1 -e 2777
    same_as_grep -vc -e 1 --exclude=b
    same_as_grep -i -m1 -e ONE -e 999
done
finish
