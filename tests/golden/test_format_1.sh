#!/bin/bash
# Indexes of format 1 must open whole, give right answers, and take changes.
archive=$(dirname "$(realpath "$0")")/format-1.tar.xz
# shellcheck source=tests/tools/common.sh
source "$(dirname "$0")/../tools/common.sh" "$1"

# answers INDEX FILE...: it holds exactly these files.
answers() {
    local index=$1 device pattern
    shift
    exits 0 verify --deep "$index"
    rm -rf restored
    exits 0 extract "$index" --to restored
    holds diff <(cd restored && find . -type f -exec cksum {} + | sort) <(cksum "${@/#/./}" | sort)
    for device in auto memory; do
        for pattern in "line 27 of round 11" version; do
            grep -HboaF "$pattern" "$@" | cut -d: -f1,2 | sort >expected
            exits $(($(wc -l <expected) == 0)) count --io $device "$pattern" "$index"
            printed "$(wc -l <expected)"
            if [[ $index != *sample=0* ]]; then
                holds diff expected <(quire locate --io $device "$pattern" "$index" | sort)
            fi
        done
    done
}

holds tar --extract --file "$archive"
echo "a later version" >later
for index in *.quire; do
    answers "$index" text/*
done
for kind in lcsa fm lz78 lz77 slp; do
    exits 0 add "$kind.quire" later
    answers "$kind.quire" text/* later
done
answers long/lcsa.quire long/lines
