#!/bin/bash
# An index remembers how each file was read, and which documents came from it.
# shellcheck source=tests/tools/common.sh
source "$(dirname "$0")/common.sh" "$1"

records() {
    printf '{"text":"summary","body":"%s"}\n' "$@"
}

# A known file is read as before, and a new one as the first build read its own.
records 'h\u0065ron' two three >r.jsonl
index --format jsonl --field body r.jsonl
exits 0 info index
shows '^reading +--format jsonl --field body$'
echo plain >notes
exits 0 add index --format plain notes
records four >s.jsonl
echo more >>notes
exits 0 add index r.jsonl s.jsonl notes
says '2 documents added, 1 file replaced, 1 unchanged'
says '^quire: replaced notes$'
counts heron 1
counts summary 0
exits 0 add index --field text s.jsonl
records five six >s.jsonl
exits 0 add index s.jsonl
counts summary 2
records seven >kept.jsonl
exits 0 build -o described --format jsonl --field body --keep text kept.jsonl
records eight >more.jsonl
exits 0 add described more.jsonl
exits 0 list --json described more.jsonl
shows '"name":"more.jsonl:1".*"metadata":\{"text":"summary"\}'

# What was removed stays out while its file has the same bytes, and none of it outlives the file.
exits 0 remove index r.jsonl:3 r.jsonl:1
touch r.jsonl
exits 0 add index r.jsonl
says 'what was removed of it stays out'
exits 0 remove index ./r.jsonl:2
exits 0 add index r.jsonl
lists notes s.jsonl:1 s.jsonl:2
exits 0 remove -r index r.jsonl
exits 0 add index r.jsonl
exits 0 remove index r.jsonl:3
{ echo && records new; } >r.jsonl
exits 0 add index r.jsonl
lists notes s.jsonl:1 s.jsonl:2 r.jsonl:2
: >r.jsonl
exits 0 add index r.jsonl
lists notes s.jsonl:1 s.jsonl:2

mkdir -p t/sub
echo apple >t/a
echo cherry >t/sub/c
tar -cf t.tar t/a t/sub/c
index t.tar
refuses 'needs --format jsonl' add index --field body t.tar
exits 0 remove index t.tar/t/a
exits 0 add index t.tar
lists t.tar/t/sub/c
tar -cf t.tar t/a
exits 0 add index t.tar
lists t.tar/t/a
exits 0 add index --no-unpack t.tar t/a
tar -rf t.tar t/sub/c
exits 0 add index t.tar
lists t/a t.tar
exits 0 add index --unpack t.tar t/a
says '1 file replaced, 1 unchanged'
lists t/a t.tar/t/a t.tar/t/sub/c

# One folder, however it is spelled.
index t
for spelling in ./t t/ t//sub/. "$PWD/t" ../here/t t/sub/../a; do
    exits 0 add index "$spelling"
    says ' 0 documents added, 0 files replaced'
done
echo apricot >t/a
echo date >t/sub/d
exits 0 add index "$PWD/t" ./t
lists t/sub/c t/a t/sub/d
exits 0 extract index ./t/a
printed apricot

# The same relative name in another place is another folder.
mkdir -p elsewhere/t
echo other >elsewhere/t/a
(cd elsewhere && quire add -q --delete ../index "$PWD/t")
lists t/sub/c t/a t/sub/d "$PWD/elsewhere/t/a"

# A file that fails half way replaces no whole copy, and a partial copy gives way to a better one.
seq 200000 | gzip >whole.gz
cp whole.gz a.gz
index a.gz
truncate -s 300K a.gz
refuses 'keeps the copy that it had' add --keep-going index a.gz t/a
lists a.gz/a t/a
counts 199999 1
rm -r index
exits 2 build --keep-going -o index a.gz
counts 199999 0
cp whole.gz a.gz
exits 0 add index a.gz
counts 199999 1

records one two >r.jsonl
index --format jsonl --field body r.jsonl
truncate -s -5 r.jsonl
refuses 'keeps the copy' add --keep-going index r.jsonl
counts two 1
{ records one two && echo broken && records three; } >r.jsonl
exits 2 add --keep-going index r.jsonl
lists r.jsonl:1 r.jsonl:2 r.jsonl:4

# A join replaces files, not only names.
records seven >r.jsonl
exits 0 build -o later --format jsonl r.jsonl
exits 0 join -o joined index later
exits 0 list joined
printed r.jsonl:1
exits 0 info --json joined
shows '"reading":\{"format":"jsonl","fields":\["body"\]'
