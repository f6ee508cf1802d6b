#!/bin/bash
# What GNU grep does not do: encodings, --json, --max-columns, --all-match, and damage.
# shellcheck source=tests/tools/grep/compare.sh
source "$(dirname "$0")/compare.sh" "$1"
LC_ALL=C.UTF-8

# Each encoding must give what GNU grep finds in the same text as UTF-8. U+4E0A and U+0A05 have a
# byte 10 in UTF-16.
mkdir plain saved
text() {
    printf 'café €5\r\n%s\nCAFÉ\n' "$1"
    seq 40000
    printf 'le café 12345'
}
text '上 ਅ 😀 café' | tee plain/16be plain/16le >plain/bom
text 'naïve' >plain/1252
{ printf '\xfe\xff' && iconv -t UTF-16BE plain/16be; } >saved/16be
{ printf '\xff\xfe' && iconv -t UTF-16LE plain/16le; } >saved/16le
{ printf '\xef\xbb\xbf' && cat plain/bom; } >saved/bom
iconv -t WINDOWS-1252 plain/1252 >saved/1252
make_index saved
for options in '-n café' '-i -A1 Café' '-c 12345' '-B2 12345' '-n -C1 -x 39999' '-o -E ^caf.' \
    '-n -E €[0-9]' '-ow 上' '-vc 1'; do
    read -ra arguments <<<"$options"
    prints "$(grep -h "${arguments[@]}" plain/*)" -h "${arguments[@]}"
done
prints $'saved/1252:5:€\nsaved/16be:12:€\nsaved/16le:12:€\nsaved/bom:9:€' -ob €
prints saved/bom --encoding none -l café

mkdir -p docs/old
printf 'red green\nred\nblue\n' >docs/a
printf 'red\n' >docs/b
printf 'green\0red\n' >docs/c
printf '%030d green %030d\n' 1 2 >docs/old/d
make_index docs
prints $'docs/a\ndocs/c' --all-match -l -e red -e green
prints $'docs/b\ndocs/old/d' --all-match -L -e red -e green
prints $'docs/a:red green\ndocs/a:red\ndocs/a:blue' --all-match -e red -e blue
prints '' --all-match -e blue -e 0001
prints '{"type":"count","name":"docs/a","count":3,"counts":[2,1]}' --all-match -c --json -e red -e blue
prints '{"type":"match","name":"docs/a","line":1,"offset":0,"text":"red green","matches":[{"start":0,"end":2},{"start":5,"end":7}]}
{"type":"context","name":"docs/a","line":2,"offset":10,"text":"red","matches":[]}
{"type":"binary","name":"docs/c"}' --json -m1 -A1 --exclude=b --exclude-dir=old re
prints '{"type":"document","name":"docs/a"}' --json -l blue
prints 'docs/old/d:[28 bytes omitted] 01 green 000 [27 bytes omitted]' -M12 --include=d green
prints 'docs/a:red  [5 bytes omitted]' --max-columns 4 -m1 --include=a red

# One file in a directory keeps its name.
make_index docs/old
prints 'docs/old/d:green' -o green

# Without parity, a damaged page loses its own document only.
mkdir pair
awk 'BEGIN { srand(1); for (i = 0; i < 200000; i++) print rand() }' >pair/1
echo 'needle' >pair/2
make_index --parity 0 pair
"$quire" grep --strategy scan --trace trace.csv -c 1 index >/dev/null
page=$(awk -F, '$5 == "text" { print $6 + 1; exit }' trace.csv)
largest=$(find index -type f -printf '%s %p\n' | sort -n | tail -1)
chmod u+w "${largest#* }"
printf damage | dd of="${largest#* }" bs=1 seek=$((page * 4096 + 99)) conv=notrunc status=none
status=0
"$quire" grep --strategy scan needle index >got.out 2>got.err || status=$?
[[ $status == 2 && $(<got.out) == pair/2:needle && $(<got.err) == 'quire: pair/1: '* ]] ||
    fail "damage gave status $status and $(cat got.out got.err)"

# A reader that has had enough ends the search quietly.
make_index pair
[[ $("$quire" grep -h 0 index 2>got.err | head -1) == "$(head -1 pair/1)" && ! -s got.err ]] ||
    fail "a closed pipe gave $(<got.err)"
finish
