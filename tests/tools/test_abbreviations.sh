#!/bin/bash
# Options that were added since a release leave its abbreviations their meaning.
# shellcheck source=tests/tools/common.sh
source "$(dirname "$0")/common.sh" "$1"

echo "abracadabra ABRA" >text
exits 0 build -o index text

exits 0 count --d 4 --i=pread --stats abra index # --depth and --io, not --documents or --ignore-case
printed 2
says '"pread"'
exits 0 locate abra index --m 1 # --max-count, not --mismatches
shows '^text:(0|7)$'
exits 0 count --ig abra index
printed 3
exits 2 count --t 1 abra index
says "ambiguous option '--t'"
exits 2 count --nothing abra index
says "unknown option"
