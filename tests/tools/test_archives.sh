#!/bin/bash
# What an archive must not lose to a join, or to a writer that knows of no catalog.
# shellcheck source=tests/tools/common.sh
source "$(dirname "$0")/common.sh" "$1"

is_fenced() {
    quire info --json "$1" | grep -q '"format": *2'
}

is_open() {
    ! is_fenced "$1"
}

mkdir t
echo first >t/edited
echo start >t/grown
touch -d 2020-01-02T03:04:05Z t/edited
exits 0 add --create --keep-history -k fm archive t
echo early | exits 0 add archive - --label piped
echo second >t/edited
echo more >>t/grown
exits 0 build -k fm -o later t
echo late | exits 0 add later - --label piped
exits 0 join -o index archive later
says '2 of them kept'
counts first 1
counts start 1
counts early 1
exits 0 extract index t/edited@20200102T030405Z
printed first
exits 0 verify --deep index
exits 0 join -o twice index index
exits 0 list twice
printed "$(quire list index)"

holds is_open later
holds is_fenced archive
holds is_fenced index
exits 0 compact -k lz78 index
exits 0 remove index piped
exits 0 copy index backup
holds is_fenced backup

echo '{"text":"a","body":"b","url":"c"}' >r.jsonl
printf '>id words\nacgt\n' >s.fa
index --format jsonl --field body r.jsonl
holds is_open index
exits 0 add --keep url index r.jsonl
holds is_fenced index
index --format jsonl --field text --field body r.jsonl
holds is_fenced index
index --format fasta s.fa
holds is_open index
index --format fasta --upper s.fa
holds is_fenced index
