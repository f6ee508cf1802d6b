#!/bin/bash
# Archives and compressed files.
# shellcheck source=tests/tools/common.sh
source "$(dirname "$0")/common.sh" "$1"

mkdir -p s/d
words 1 20000 >s/big
echo needle >s/d/é.txt
echo nested | gzip >s/inner.gz
ln -s big s/link
chmod 640 s/big
touch -d '2001-02-03 04:05:06' s/big
tar -cf a.tar --sort=name s

# refuses_cuts FILE: however much of its end is missing.
refuses_cuts() {
    local size
    size=$(wc -c <"$1")
    for length in 300 $((size / 2)) $((size - 1)); do
        head -c $length "$1" >"cut-$1"
        refuses "cut-$1.*truncated" build -o other "cut-$1"
        holds test ! -e other
    done
}

for tool in gzip:gz bzip2:bz2 xz:xz zstd:zst; do
    suffix=${tool#*:} tool=${tool%:*}
    have "$tool" || continue
    "$tool" -c <a.tar >"a.tar.$suffix"
    index "a.tar.$suffix"
    says 'original files cannot be restored'
    says '1 link is not stored'
    lists "a.tar.$suffix"/s/{big,d/é.txt,inner.gz}
    exits 0 extract index "a.tar.$suffix/s/inner.gz"
    printed_file s/inner.gz
    refuses_cuts "a.tar.$suffix"

    { "$tool" -c <s/big && "$tool" -c <<<more; } >"log.$suffix"
    "$tool" -c </dev/null >"empty.$suffix"
    "$tool" -c <"log.$suffix" >"twice.$suffix"
    index {log,empty,twice}."$suffix"
    exits 0 extract index "log.$suffix/log" "empty.$suffix/empty"
    printed_file <(cat s/big - <<<more)
    exits 0 extract index "twice.$suffix/twice"
    printed_file "log.$suffix"
    refuses_cuts "log.$suffix"
    spoil "log.$suffix" 5000
    refuses "log.$suffix: truncated or damaged" build -o other "log.$suffix"
done

index - <a.tar.gz
counts needle 1
index --no-unpack a.tar.gz
exits 0 extract index a.tar.gz
printed_file a.tar.gz
head -c 512 a.tar >between.tar
refuses 'between.tar: truncated' build -o other between.tar
cat a.tar a.tar >both.tar
index both.tar
counts needle 2

index a.tar
exits 0 info index
shows 'original files cannot be restored'
exits 0 extract index --to out
says 'original files cannot be restored'
holds cmp s/big out/a.tar/s/big
holds test "$(stat -c '%a %Y' out/a.tar/s/big)" = "$(stat -c '%a %Y' s/big)"

if have zip; then
    LC_ALL=C.UTF-8 zip -q a.zip s/big s/d/é.txt
    cp a.zip report.docx
    index a.zip report.docx
    lists a.zip/s/big a.zip/s/d/é.txt report.docx
    exits 0 list -l index
    shows '^0640 .* a.zip/s/big$'
    index --label piped - < <(cat a.zip)
    lists piped/s/big piped/s/d/é.txt
    refuses_cuts a.zip
    spoil a.zip 5000
    refuses 'a.zip/s/big: truncated or damaged' build -o other a.zip
fi
