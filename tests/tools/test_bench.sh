#!/bin/bash
# quire bench draws the same patterns every time, and its figures agree with the other commands.
# shellcheck source=tests/tools/common.sh
source "$(dirname "$0")/common.sh" "$1"

mkdir t
words 1 20000 >t/a
echo ab >t/b
words 2 5000 >t/c
index t

exits 0 bench index -n 200 -l 5 --seed 7 --json --save-patterns seven --cache 0 --stats
occurrences=$(number occurrences)
holds test "$(number queries)" = 200
holds test "$(number search)" -ge 200
holds test "$(number search)" = "$(number search "$work/err")"
exits 0 count -f seven index
holds test "$(awk '$1 > 0 { n++; sum += $1 } END { print n, sum }' "$work/out")" = "200 $occurrences"

exits 0 bench index -f seven --operation locate --each
holds test "$(number occurrences)" = "$occurrences"
holds test "$(grep -o '"bound":' "$work/out" | wc -l)" = 200
exits 0 bench index -f seven --operation locate --json --cache 0 --depth 1 --trace trace
holds test "$(number suffix_pages_per_query)" = \
    "$(awk -F, '$5 == "lcsa.pages" { sum += $7 } END { print sum / 200 }' trace)"
exits 0 bench index -f seven --operation locate -m 1 --unordered --json
holds test "$(number occurrences)" = 200
exits 0 bench index -f seven -n 50 --operation exists --json --io memory
holds test "$(number found) $(number total)" = '50 0'
exits 0 bench index -n 30 -l 100 --operation extract --json
holds test "$(number bytes)" = 3000
exits 0 bench index -n 20 -l 4,9 --operation locate --warm
shows '^locate: 20 queries of 9 bytes'
shows 'ceil\(c\*occ/B\)'
shows 'latency .* p99'

exits 0 bench index -n 50 -l 4 --min-occurrences 20 --max-occurrences 30 --save-patterns some
exits 0 count -f some index
holds test "$(awk '$1 >= 20 && $1 <= 30' "$work/out" | wc -l)" = 50
refuses 'no pattern of 1000000 bytes' bench index -l 1000000
refuses 'numbers of bytes' bench index -l 8,,9

exits 0 bench index -n 200 -l 5 --seed 8 --save-patterns eight
holds test "$(cksum <seven)" != "$(cksum <eight)"
index --segment-size 128K t
exits 0 bench index -n 200 -l 5 --seed 7 --save-patterns again
holds cmp seven again
index -k fm -O sample=0 t
exits 0 bench index -n 200 -l 5 --seed 7 --save-patterns again
holds cmp seven again
