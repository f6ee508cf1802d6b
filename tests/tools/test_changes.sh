#!/bin/bash
# add, remove, compact and join, and stopping a build.
# shellcheck source=tests/tools/common.sh
source "$(dirname "$0")/common.sh" "$1"

generation() {
    exits 0 info --json index
    number generation
}

mkdir -p t/sub
echo 'old apple' >t/a
echo banana >t/b
echo cherry >t/sub/c
index t
before=$(generation)
exits 0 add index t
says '0 documents added, 0 files replaced, 3 unchanged'
touch t/b
exits 0 add index t
holds test "$(generation)" = "$before"

# The same size and time, and other bytes.
cp -p t/a reference
echo 'new apple' >t/a
touch -r reference t/a
echo date >t/d
exits 0 add index t
says '2 documents added, 1 file replaced, 2 unchanged'
lists t/b t/sub/c t/a t/d
counts old 0
counts apple 1
refuses 'gone' add index t/a gone
refuses 'nowhere' add nowhere t

refuses 't/x: no such document' remove index t/b t/x
counts banana 1
exits 0 remove index t/b t/b
counts banana 0
exits 0 remove -r index t/sub/
lists t/a t/d
exits 0 compact index
says '^quire: compacted index: 2 documents.* 1 segment'
lists t/a t/d
counts apple 1

exits 0 build -o second t/b t/a
exits 0 join -o joined index second
exits 0 list joined
printed t/d t/b t/a
refuses '--force' join -o joined index second

# A writer that waits for input holds the index until a signal stops it.
index t/a
mkdir scratch
mkfifo pipe
for signal in INT:130 TERM:143; do
    "$command_path" add index --scratch scratch --segment-size 64K - <pipe 2>log &
    writer=$!
    exec 3>pipe
    words 1 20000 >&3
    refuses 'writer' add index t/b
    counts apple 1
    kill "-${signal%:*}" $writer
    exec 3>&-
    wait $writer
    holds test $? = "${signal#*:}"
    holds grep -q 'interrupted; nothing was published' log
    lists t/a
    holds test -z "$(ls -A scratch)"
done
exits 0 add index t/b
exits 0 verify --deep index

refuses 'memory|least' build -o other --memory 1M t
refuses 'colour' build -o other -O colour=red t
refuses 'suffix-tree' build -o other -k suffix-tree t
holds test ! -e other
