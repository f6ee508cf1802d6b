#!/bin/bash
# PATH operands: which documents a path takes in, however it is spelled.
# shellcheck source=tests/tools/common.sh
source "$(dirname "$0")/common.sh" "$1"

mkdir -p t/doc t/docs/deep away
for name in t/doc/a t/docs/b t/docs/deep/c t/docs:1 t/z away/far; do
    echo "$name" >"$name"
done
tar -cf t/pack.tar t/z
printf '{"text":"%s"}\n' one two >r.jsonl
index ./t "$PWD/away"
exits 0 add index --format jsonl r.jsonl

for spelling in t/docs ./t/docs t//docs/ t/./docs/. "$PWD/t/docs" t/doc/../docs; do
    exits 0 list index "$spelling"
    printed ./t/docs/b ./t/docs/deep/c
done
exits 0 list index t/z t/doc t/doc/a
printed ./t/doc/a ./t/z
exits 0 list index t/pack.tar r.jsonl
printed ./t/pack.tar/t/z r.jsonl:1 r.jsonl:2
exits 0 list index r.jsonl:2
printed r.jsonl:2
for spelling in away /; do
    exits 0 list index $spelling
    printed "$PWD/away/far"
done
exits 0 list index .
holds test "$(wc -l <"$work/out")" = 8
refuses 't/do: no such document' list index t/z t/do
refuses 'no such document' list index ''
