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

for tool in gzip:gz bzip2:bz2 xz:xz zstd:zst lz4:lz4 lzip:lz lzma:lzma; do
    suffix=${tool#*:} tool=${tool%:*}
    have "$tool" || continue
    "$tool" -c <a.tar >"a.tar.$suffix"
    index "a.tar.$suffix"
    says 'original files cannot be restored'
    says '1 link is not stored'
    lists "a.tar.$suffix"/s/{big,d/é.txt,inner.gz/inner}
    counts nested 1
    refuses_cuts "a.tar.$suffix"

    cat s/big - <<<more | "$tool" -c >"log.$suffix"
    "$tool" -c </dev/null >"empty.$suffix"
    "$tool" -c <"log.$suffix" >"twice.$suffix"
    index {log,empty,twice}."$suffix"
    exits 0 extract index "log.$suffix/log" "empty.$suffix/empty"
    printed_file <(cat s/big - <<<more)
    exits 0 extract index "twice.$suffix/twice"
    printed_file <(cat s/big - <<<more)
    refuses_cuts "log.$suffix"
    spoil "log.$suffix" 5000
    refuses "log.$suffix: truncated or damaged" build -o other "log.$suffix"
done

index --unpack-once a.tar.gz a.tar.lz4
says 'inner.gz is a compressed file .* taken as it is'
exits 0 extract index a.tar.gz/s/inner.gz a.tar.lz4
printed_file <(cat s/inner.gz a.tar.lz4)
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

# holds_text NAME FILE: that document of ./index is the file.
holds_text() {
    exits 0 extract index "$1"
    printed_file "$2"
}

# Sound files that cannot be read.
is_not_called_damaged() {
    refuses "$1" build -o other "${@:2}"
    ! grep -q damaged "$work/err" || fail "$(<"$work/err")"
}

if have compress; then # Codes of every width, and a table that is cleared.
    { cat s/big a.tar.gz s/big; } >mixed
    compress -c mixed >wide.Z
    compress -b 12 -c mixed >narrow.Z
    index -k lz78 wide.Z narrow.Z
    holds_text wide.Z/wide mixed
    holds_text narrow.Z/narrow mixed
fi

{ echo one | bzip2 && head -c 70000 /dev/zero && echo two | bzip2; } >padded.bz2
{ printf '\x5d\x2a\x4d\x18\0\0\2\0' && head -c 128K s/big && echo three | lz4; } >skips.lz4
index padded.bz2 skips.lz4
exits 0 extract index padded.bz2/padded skips.lz4/skips
printed one two three

seq -f '{"text":"heron %g"}' 5000 | gzip | head -c 6000 >cut.jsonl.gz
refuses 'ends too soon' build --force -o index --keep-going --format jsonl cut.jsonl.gz
counts heron "$(zcat cut.jsonl.gz 2>/dev/null | wc -l)"

# Holes, names that differ only in their Unicode form, and one name twice.
mkdir t
echo start >t/holed
truncate -s 100K t/holed t/hole
echo 1 >t/$'\xc3\xa9'
echo 2 >t/$'e\xcc\x81'
for format in gnu pax; do
    tar --format=$format -S --sort=name -cf t.tar t
    tar --format=$format -rf t.tar --transform 's|.*|t/hole|' s/d/é.txt
    index t.tar
    says '1 member has the name of an earlier one, as t.tar/t/hole'
    lists t.tar/t/$'e\xcc\x81' t.tar/t/{hole,holed,é,hole}
    holds_text t.tar/t/holed t/holed
    holds_text t.tar/t/hole s/d/é.txt
    exits 0 list -l index
    shows ' 102400 .*/hole$'
done

echo core >layers
for _ in {1..9}; do gzip <layers >next && mv next layers; done
index layers
says 'within 8 layers'
exits 0 extract index layers
holds test "$(zcat <"$work/out")" = core

tar -cf flawed.tar cut.jsonl.gz s/d
refuses 'flawed.tar/cut.jsonl.gz: truncated' build --force -o index --keep-going flawed.tar
counts needle 1

printf 'PAR1\x15\0' >'table '
echo text >not.gz
index 'table ' not.gz
says "'table ' is a Parquet file"
says 'not.gz is named as a packed file but'
is_not_called_damaged 'is a Parquet file' --format jsonl 'table '
zstd -q --train --maxdict=8K -o words.dictionary -B1K s/big
zstd -q -D words.dictionary s/big -o needs.zst
is_not_called_damaged 'compressed with a dictionary' needs.zst

# The limit that a refusal names is enough.
echo heron | zstd --long=31 >long.zst
refuses 'long.zst: .* window of 2.00 GiB.* least that would do is' build --memory 1G -o other long.zst
index --memory "$(grep -Eo '[0-9]+M$' "$work/err")" long.zst
counts heron 1

if have zip && have 7z; then
    zip -q sound.zip s/d/é.txt s/inner.gz
    { printf '#!/bin/sh\nexit 0\n' && cat sound.zip; } >program
    cp program adjusted.zip
    zip -qA adjusted.zip
    cat sound.zip sound.zip >twice.zip
    7z a inner.7z sound.zip >/dev/null
    tar -czf nest.tgz inner.7z adjusted.zip
    index program nest.tgz twice.zip
    lists program/{s/d/é.txt,s/inner.gz/inner,'(stub)'} \
        nest.tgz/inner.7z/sound.zip/s/{d/é.txt,inner.gz/inner} \
        nest.tgz/adjusted.zip/{s/d/é.txt,s/inner.gz/inner,'(stub)'} \
        twice.zip/{,'(stub)/'}s/{d/é.txt,inner.gz/inner}
    counts 'exit 0' 2

    zip -q -P word locked.zip s/big
    is_not_called_damaged 'locked.zip/s/big: .* encrypted' locked.zip
    zip -q locked.zip s/d/é.txt
    refuses encrypted build --force -o index --keep-going locked.zip
    counts needle 1
    cat - locked.zip <<<'#!/bin/sh' >both.zip
    refuses encrypted build --force -o index --keep-going both.zip
    counts /bin/sh 1
    head -c -30 sound.zip >headless.zip
    refuses 'headless.zip: truncated' build --force -o index --keep-going headless.zip
    counts nested 1
    zip -q -s 64k split.zip s/big
    is_not_called_damaged 'split zip' split.zip
    7z a -mm=deflate64 method.zip s/big >/dev/null
    is_not_called_damaged Deflate64 method.zip
    7z a -pword locked.7z s/big >/dev/null
    is_not_called_damaged encrypted locked.7z
    7z a -v64k split.7z s/big >/dev/null
    is_not_called_damaged 'split 7z' split.7z.001
fi
