#!/bin/bash
# quire advise: what it measures, how near its sizes come to real builds, and what it refuses.
# shellcheck source=tests/tools/common.sh
source "$(dirname "$0")/common.sh" "$1"

# between LOW VALUE HIGH
between() {
    awk -v low="$1" -v value="$2" -v high="$3" \
        'BEGIN { exit !(value != "" && low <= value + 0 && value + 0 <= high) }' ||
        fail "$2 is not from $1 to $3"
}

# forecast KIND KEY: from the JSON that was put aside.
forecast() {
    grep -Eo "\"$1\":\{[^}]*" advice.json | number "$2" -
}

# near_a_build KIND PERCENT PATH...
near_a_build() {
    index -k "$1" "${@:3}"
    exits 0 info --json index
    local actual
    actual=$(number index_bytes)
    between $((actual * (100 - $2) / 100)) "$(forecast "$1" index_bytes)" \
        $((actual * (100 + $2) / 100))
}

# A small text is its own sample.
words 1 9000 >small
exits 0 advise --json small
cp "$work/out" advice.json
holds test "$(number text_bytes)" = "$(wc -c <small)"
between 0 "$(number repeated)" 0.04
shows '"recommended":"lcsa"'
for kind in lcsa fm lz78 lz77 slp; do
    near_a_build $kind 3 small
done
holds test "$(forecast 'fm text=store' index_bytes)" -gt "$(forecast fm index_bytes)"
exits 0 advise --json --max-size "$(forecast 'fm text=store' index_bytes)" small
shows '"recommended":"fm",.*"options":"text=store"'

# A pipe gives what its file does.
exits 0 advise --json - < <(cat small)
cp "$work/out" advice.json
near_a_build slp 3 small

# Copies that lie further apart than any sample reaches, each shifted and with a change of its own.
words 2 70000 >original
mkdir releases
for release in {10..25}; do
    { words "$release" "$release" && sed "${release}000d" original; } >"releases/$release"
done
exits 0 advise --json releases
cp "$work/out" advice.json
holds test "$(number documents)" = 16
between 0.92 "$(number repeated_distant)" 0.96
shows '"recommended":"(lz77|slp)"'
near_a_build slp 30 releases

# They are noticed although most of the text is not read, and need no more memory than one.
exits 0 advise --json --read 4M --memory 48M releases
between 1 "$(number read_bytes)" $((8 << 20))
between 0.8 "$(number repeated)" 0.99
cp "$work/out" advice.json
holds test "$(forecast lz77 segments)" = 1

# Text that does not repeat means more segments in little memory.
words 3 500000 >large
exits 0 advise --json --read 1M --memory 48M large
cp "$work/out" advice.json
between 2 "$(forecast lz77 segments)" 100

exits 0 advise --max-size $(($(wc -c <small) * 5 / 4)) small
shows '^Use -k (fm|lz78|lz77|slp): of the kinds that fit'
exits 1 advise --max-size 1 small
shows 'no kind fits'

mkdir tiny
printf x >tiny/kept.c
printf yy >tiny/dropped.o
exits 0 advise --json --exclude '*.o' tiny
shows '^\{"documents":1,"text_bytes":1,'

# The text is what a build would index: unpacked, and only the field of each record.
sed 's/.*/{"body":"&","other":"left out"}/' small | gzip >small.jsonl.gz
exits 0 advise --json --format jsonl --field body small.jsonl.gz
shows "^\{\"documents\":9000,\"text_bytes\":$(($(wc -c <small) - 9000)),"
exits 0 advise --json --no-unpack -T - <<<small.jsonl.gz
holds test "$(number text_bytes)" = "$(wc -c <small.jsonl.gz)"
refuses 'small.jsonl.gz:1' advise --format jsonl small.jsonl.gz

# Of more records than can be decoded, the start of each file stands for the rest.
cat releases/1* | sed 's/.*/{"text":"&"}/' >large.jsonl
exits 0 advise --json --read 256K --format jsonl large.jsonl large.jsonl
records=$((2 * $(wc -l <large.jsonl)))
between $((records * 95 / 100)) "$(number documents)" $((records * 105 / 100))

: >empty
refuses 'no text' advise empty
refuses 'PATH' advise
refuses 'memory' advise --memory 1K small
refuses 'missing' advise tiny missing
shows '^Use -k '
