#!/bin/bash
# Under a limit on address space, no sort of thread takes the room that the work needs.
# shellcheck source=tests/tools/common.sh
source "$(dirname "$0")/../tools/common.sh" "$1"

if ! (ulimit -v 1000000 && quire --version) &>/dev/null; then
    skip "a sanitizer needs vast address space"
    exit 0
fi

words 1 1500000 >text
lines=$(grep -c 'x[0-9]*7 y' text)
for kibibytes in 400000 180000; do
    ulimit -v $kibibytes
    index text
    counts 'w42 ' "$(grep -c 'w42 ' text)"
    exits 0 grep -j 64 -c -h -E 'x[0-9]*7 y' index
    printed "$lines"
done
