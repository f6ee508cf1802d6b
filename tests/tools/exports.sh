#!/bin/bash
# exports.sh HEADER LIBRARY...: each library defines the header's functions and no other global name.
set -euo pipefail

declared=$(grep '^QUIRE_API' "$1" | grep -Eo 'quire_[a-z_]+\(' | tr -d '(' | sort)
for library in "${@:2}"; do
    table=--dynamic
    [[ $library == *.a ]] && table=--extern-only
    echo "$library"
    diff <(echo "$declared") \
        <(nm "$table" --defined-only "$library" |
            awk 'NF == 3 && $2 != "A" { sub(/@.*/, "", $3); print $3 }' | sort)
done
