#!/bin/bash
# count, locate, extract, list and info, with their pattern files and output formats.
# shellcheck source=tests/tools/common.sh
source "$(dirname "$0")/common.sh" "$1"

mkdir t
printf 'abracadabra\n' >t/a
: >t/b
printf 'aaaa\0\xff-x café\n' >t/c
words 1 30000 >t/d
index t
says '^quire: plan: .* 1 segment; peak memory .* scratch space .* final size'
says '^quire: built index: 4 documents, .* peak memory'
lists t/a t/b t/c t/d

counts abra 2
counts aa 3
counts -x 1
counts $'a\naaa' 0
counts x12 "$(grep -o x12 t/d | wc -l)"
exits 0 count index --hex -f - <<<$'00 FF\n\n61'
printed 1 10
refuses 'empty' count '' index
refuses 'empty' locate '' index
refuses 'hexadecimal' count --hex 6 index
refuses 'standard input\):2: .*hexadecimal' count --hex -f - index <<<$'61\nzz'
refuses 'missing: No such file' count -f missing index
refuses '^quire: .*nowhere' count a nowhere
refuses '^quire: t' count a t

exits 0 locate abra index
printed t/a:0 t/a:7
exits 1 locate zebra index
printed
grep -Hbo ' ' t/c t/d -a | sed 's/: $//' >spaces
for device in auto pread memory; do
    exits 0 locate --io $device ' ' index
    printed_file spaces
done
exits 0 locate --unordered ' ' index
holds cmp <(sort spaces) <(sort "$work/out")
exits 0 locate -m 5 ' ' index
holds test "$(grep -cFxf "$work/out" spaces)" = 5
exits 0 locate --context 3 abra index
printed t/a:0:abracad 't/a:7:cadabra\n'
exits 0 locate --context 2 --hex ff index
printed 't/c:5:a\x00\xff-x'
exits 0 locate --context 0 ' ' index
holds cmp <(sed 's/$/: /' spaces) "$work/out"
exits 0 locate --json --context 1 --hex 00 index
printed '{"query":1,"name":"t/c","offset":4,"context_offset":3,"context":"a\u0000\ufffd","context_base64":"YQD/"}'
exits 0 count --json café index
printed '{"query":1,"pattern":"café","count":1}'

printf 'abra\nzebra\ncafé\n' >plain
printf '\xef\xbb\xbfabra\r\n\r\nzebra\r\ncafé' >windows
{ printf '\xff\xfe' && iconv -f UTF-8 -t UTF-16LE plain; } >wide
iconv -f UTF-8 -t UTF-16BE plain >unmarked
for file in plain windows wide unmarked; do
    exits 0 count -f $file index
    printed 2 0 1
    exits 0 locate -f $file index
    printed 1:t/a:0 1:t/a:7 3:t/c:9
done
exits 0 count -f - index <<<$'abra\n  \ncad'
printed 2 0 1
says ':2: this line holds only blanks'
printf '# number=3 length=2 file=t forbidden=\na\0a\nqq' >chili
exits 0 count -f chili index
printed 1 1 0
holds test -z "$(grep quire: "$work/err")"
refuses 'ends before' count -f <(head -c -1 chili) index
exits 1 count -f /dev/null index
{ yes qq | head -70000 && echo cad; } >many
exits 0 locate -f many index
printed 70001:t/a:4

exits 0 count --stats --trace trace -f plain index
tail -1 "$work/err" >stats
holds test "$(number queries stats) $(number occurrences stats)" = '3 3'
holds test "$(head -1 trace)" = query,round,purpose,segment,section,page,count
holds test "$(awk -F, 'NR > 1 { n += $7 } END { print n }' trace)" = "$(number total stats)"
refuses '/dev/full: No space' count --trace /dev/full a index
quire locate ' ' index >/dev/full 2>"$work/err"
holds test $? = 2
says 'standard output: No space'
holds test "$(quire locate ' ' index 2>"$work/err" | head -1)" = t/c:8
holds test -z "$(grep quire: "$work/err")"

for name in t/*; do
    exits 0 extract index "$name"
    printed_file "$name"
done
exits 0 extract index t/a --offset 4 --length 3
printed cad
exits 0 extract index t/d --offset 1K --length 300K
printed_file <(tail -c +1025 t/d | head -c 307200)
exits 0 extract index t/a --offset 12
refuses 'past its end' extract index t/a --offset 13
refuses 't/e: no such document' extract index t/e

exits 0 info index
shows '^documents +4$'
exits 0 info --json index
holds test "$(number text_bytes)" = "$(cat t/* | wc -c)"
sum=$(sed 's/.*"sections":{\([^}]*\)}.*/\1/; s/"[^"]*"://g; s/,/+/g' "$work/out")
holds test $((sum)) = "$(number index_bytes)"
shows '^\{"kind":"lcsa","options":\{.*"c":[0-9]'
