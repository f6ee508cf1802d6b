#!/bin/bash
# exports.sh HEADERS LIBRARY...: each library defines the functions of HEADERS, a file or a folder,
# and no other global name.
set -euo pipefail

declared=$(grep -rhzoP '(?m)^QUIRE_API[^(]*\b\Kquire_\w+(?=\()' "$1" | tr '\0' '\n' | sort)
for library in "${@:2}"; do
    table=--dynamic
    [[ $library == *.a ]] && table=--extern-only
    echo "$library"
    diff <(echo "$declared") \
        <(nm "$table" --defined-only "$library" |
            awk 'NF == 3 && $2 != "A" { sub(/@.*/, "", $3); print $3 }' | sort)
done
