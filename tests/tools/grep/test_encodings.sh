#!/bin/bash
# A guess at a document's encoding may add matches, and hides none that GNU grep finds.
# shellcheck source=tests/tools/grep/compare.sh
source "$(dirname "$0")/compare.sh" "$1"

mkdir saved
{ printf 'old: cr\xe8me\n%.0s' {1..12} && echo 'new: Zoë'; } >saved/mixed
{ printf '\xff\xfe' && printf 'started\r\n' | iconv -f UTF-8 -t UTF-16LE; } >saved/appended
printf 'heron failed\nagain\nheron left\n' >>saved/appended
{ printf '\xff\xfe' && printf 'нет места\nверсия 5\n' | iconv -f UTF-8 -t UTF-16LE; } >saved/russian
printf '\xff\xfe\x01\x02egret\x03\x00\x04\x05' >saved/binary
printf '\xef\xbb\xbfmarked\n' >saved/marked
for page in CP1251 KOI8-R ISO-8859-5; do
    echo 'error: нет места на диске' | iconv -f UTF-8 -t "$page" >"saved/$page"
done
echo 'error: δεν υπάρχει χώρος' | iconv -f UTF-8 -t ISO-8859-7 >saved/greek
echo 'error: 磁盘空间不足' | iconv -f UTF-8 -t GBK >saved/chinese
echo 'error: błąd może być' | iconv -f UTF-8 -t CP1250 >saved/polish
echo 'chyba: počítač' | iconv -f UTF-8 -t ISO-8859-2 >saved/czech
make_index saved

for LC_ALL in C C.UTF-8; do
    same_as_grep -e Zoë
    same_as_grep -e error
    same_as_grep -a -e chyba -e old
    same_as_grep -l -e heron -e egret
    same_as_grep -e egret
    same_as_grep -ob -e $'\xef\xbb\xbf'
    same_as_grep -E -al -e 's.t.a.r.t'
    for pattern in '^$' 'cr.me' '\bcr\b' '^.marked' '^...marked' '[0-9]' 'Ã'; do
        "$quire" grep -lE "$pattern" index >got.out
        grep -lE "$pattern" "${files[@]}" | grep -qvxFf got.out && fail "-l $pattern: $(<got.out)"
    done
done
prints $'2:20:heron failed\n4:39:heron left' -hnb heron
prints 2 -hc --include=appended heron
prints 'версия 5' -h 5
prints 'old: crème' -hm1 crème
prints 'old: crème' -hm1 old
prints 'old: crème' -ahm1 crème
prints 3:marked -hbx marked
prints '' ZoÃ

# warns MESSAGE BYTES: of a file of patterns.
warns() {
    printf '%b' "$2" >patterns
    "$quire" grep -q -f patterns index 2>got.err
    [[ $(<got.err) == "quire: patterns: "*"$1"* ]] || fail "-f with $2 said $(<got.err)"
}
warns CRLF 'heron\r\n'
warns CR 'heron\regret\r'
warns byte-order '\xef\xbb\xbfheron\n'
warns UTF-16 '\xff\xfeh\0e\0\n\0'
finish
