#!/bin/bash
# fm with text=store, and what a build with text=self says about it.
# shellcheck source=tests/tools/common.sh
source "$(dirname "$0")/../../../tools/common.sh" "$1"

mkdir t
words 1 8000 >t/a
words 2 8000 >t/b
index -k fm -O text=store t
exits 0 info index
shows 'text=store'
exits 0 grep -n -h 'x77 ' index
printed "$(grep -h -n 'x77 ' t/a t/b)"
exits 0 verify --deep index

# Damage to the transform loses no text.
exits 0 count --trace trace.csv 'w1 x' index
page=$(awk -F, '$5 == "fm.blocks" { print $6; exit }' trace.csv)
dd if=/dev/zero of="$(echo index/*.seg)" bs=4096 seek="$page" count=1 conv=notrunc status=none
refuses 'no document is lost' verify index
exits 0 extract index t/b
printed_file t/b
exits 0 compact index
exits 0 verify --deep index
counts 'w1 x' "$(cat t/a t/b | grep -c 'w1 x')"

# An index without the store does not name the option, so that earlier readers open it.
index -k fm t
holds test "$(grep -c 'text=' index/manifest)" = 0
holds test "$(grep -c 'text=store' "$work/err")" = 0

yes 'a line that is quickly sorted' | head -c 7M >long
index -k fm --memory 24M long
says 'too large to decode quickly.*text=store'
