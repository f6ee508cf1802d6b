#!/bin/bash
# Walking: names, order, filters, links, lists, encodings, and what is left out.
# shellcheck source=tests/tools/common.sh
source "$(dirname "$0")/common.sh" "$1"

mkdir -p t/sub/deep t/empty t/.git
for name in t/b.c t/B.h t/sub/a.c t/sub/deep/z.txt t/sub.c t/.git/config; do
    echo "in $name" >$name
done
ln -s b.c t/link
ln -s .. t/sub/loop
mkfifo t/pipe
all=(t/.git/config t/B.h t/b.c t/sub/a.c t/sub/deep/z.txt t/sub.c)

index t//
says '1 special file is not stored'
lists "${all[@]}"
index t/sub.c ./t/sub t/link
lists t/sub.c ./t/sub/a.c ./t/sub/deep/z.txt t/link
index --follow t --exclude-dir .git/ --exclude '*.[ch]'
says 't/sub/loop: .*loop'
lists t/link t/sub/deep/z.txt
index t --include '*.c' --exclude 'b*'
lists t/sub/a.c t/sub.c

index - t/b.c <<<piped
lists '(standard input)' t/b.c
index --label notes - <<<piped
lists notes
echo through >t/pipe &
index t/pipe
counts through 1

printf '\xef\xbb\xbft/b.c\r\n\r\nt/sub/deep' >list
index t/B.h --files-from list
lists t/B.h t/b.c t/sub/deep/z.txt
refuses 'is --null missing' build -o other -T - < <(printf 't/b.c\0')

odd=$'new\nline\e[31m\xff'
echo odd >"$odd"
index -0 -T - < <(printf '%s\0' "$odd")
lists "$odd"
exits 0 locate --json odd index
printed '{"query":1,"name":"new\nline\u001b[31m\ufffd","name_base64":"bmV3CmxpbmUbWzMxbf8=","offset":0}'
if have script; then
    script -qec "$(printf %q "$command_path") list index" /dev/null </dev/null | tr -d '\r' >"$work/out"
    printed 'new\nline\x1b[31m\xff'
fi

exits 0 build -o t/sub/index t
says 'the index itself'
exits 0 add t/sub/index t
exits 0 list t/sub/index
printed "${all[@]}"
rm -r t/sub/index

# A path that was asked for stops the build. Something inside a folder is left out, but does not
# cost an index that works.
index t/b.c
refuses 'gone: No such file' build --force -o index t gone
refuses 'gone: No such file' build -o other t gone
holds test ! -e other
refuses '--force' build -o index t
refuses '^quire: t' build --force -o t t/b.c
ln -s nowhere t/sub/deep/broken
refuses 'deep/broken: No such file' build --force --follow -o index t/sub/deep
lists t/b.c
refuses 'deep/broken: No such file' build --follow -o other t/sub/deep
exits 0 list other
printed t/sub/deep/z.txt
refuses 'incomplete' build --force --keep-going -o index gone t/sub.c
lists t/sub.c

# More names than a listing holds at once.
mkdir wide
seq -f "wide/%g$(printf '%0240d' 0)" 9000 | sort >names
xargs touch <names
index wide
exits 0 list index
printed_file names

mkdir saved
printf 'caf\xe9 \x93q\x94\n' >saved/1252
printf '\xef\xbb\xbfmarked\n' >saved/bom
printf '\xff\xfew\0i\0d\0e\0' >saved/utf16
printf 'café\n' >saved/utf8
printf 'caf\xe9\0' >saved/zbinary
index saved
exits 0 list --json index
sed -i 's/.*"encoding":"\([^"]*\)".*/\1/' "$work/out"
printed windows-1252 utf-8-bom utf-16le none none
counts wide 0
says 'UTF-16'
index --encoding none saved
exits 0 info --json index
shows '"encodings":\[\]'

# Deeper than there are descriptors, with files that come after the way down, and a link on it.
deep=deep$(printf '/d%.0s' {1..150})
mkdir -p "$deep" aside
touch "$deep/x" "${deep:0:200}/z" deep/z aside/y
ln -s "$PWD/aside" "${deep:0:200}/l"
ulimit -n 64
index --follow deep
lists "$deep/x" "${deep:0:200}"/{l/y,z} deep/z
