#!/bin/bash
# match and next, and the options of count and locate that go beyond exact bytes.
# shellcheck source=tests/tools/common.sh
source "$(dirname "$0")/common.sh" "$1"

mkdir -p t/more
printf 'the cat sat on the mat, the end' >t/a
printf 'The Cat ate the rat\nthe ' >t/more/b
printf 'un ÉTÉ, un été \xe9\x80\x80x\x80\x80' >t/more/c
index t

exits 0 next 'the ' index
printed $'1\t' $'1\tc' $'1\te' $'1\tm' $'1\tr'
exits 0 next --length 2 --top 2 at index
printed $'1\t\\nt' $'1\t a'
exits 0 next --top 1 --json t index
printed '{"text":"h","count":5,"context_length":1}'
exits 1 next 'my cat' index
exits 0 next --backoff --json --length 4 'my cat' index
printed '{"text":" sat","count":1,"context_length":4}'
exits 0 next --backoff 'my cat' index
says 'last 4 of'
refuses 'from 1 to 1024' next --length 1025 a index

printf 'a cat sat on the rat!' >q
exits 0 match --min-length 6 q index
printed q:1:17:1 q:12:20:1
exits 0 match --min-length 6 --sources 2 q index
printed q:1:17:1 $'\tt/a:3' q:12:20:1 $'\tt/more/b:11'
exits 0 match --min-length 9 --sources 1 --json - index <q
printed '{"name":"(standard input)","start":1,"end":17,"count":1,"text":" cat sat on the ","sources":[{"name":"t/a","offset":3}]}'
exits 1 match q index
says 'fewer than the --min-length'
printf '%s\n' '{"id":7,"question":"a cat sat on the rat!"}' '{"question":"no"}' '{"question":""}' >exam
exits 0 match --summary --min-length 6 --format jsonl --field question exam index
printed exam:1:21:19:16 exam:2:2:0:0 exam:3:0:0:0
exits 0 match --summary --json --min-length 6 --format jsonl --field question --keep id exam index
shows '^\{"name":"exam:1","length":21,"covered":19,"longest":16,"metadata":\{"id":7\}\}$'
{ printf '\xff\xfe' && iconv -f UTF-8 -t UTF-16LE q; } >wide
exits 1 match --min-length 6 wide index
says 'not in UTF-8'
refuses 'missing: No such file' match missing index
refuses 'no spans' match --summary --sources 1 q index

exits 0 count --documents the index
printed 2
exits 0 count -i 'THE CAT' index
printed 2
exits 0 count the index t/more
printed 2
exits 0 locate -i -f - index ./t/a t/more/c <<<$'CAT\nUN'
printed 1:t/a:4 2:t/more/c:0 2:t/more/c:10
refuses 'nowhere' count the index nowhere
refuses 'quote a pattern' count the cat index
exits 0 count -i été index
printed 1
LC_ALL=C.UTF-8 exits 0 locate -i été index
printed t/more/c:3 t/more/c:13
LC_ALL=C.UTF-8 refuses 'one byte' count -i --mismatches 1 été index

exits 0 locate --context 1 T index t/more/c
printed t/more/c:5:T
exits 0 locate --context 2 x index
printed 't/more/c:22:x\x80\x80'
exits 0 locate --context 3 x index
printed 't/more/c:22:退x\x80\x80'

printf '>one first\nAACCGGTT\nACGATTAC\n>two:2\nttgtaatcgtaa\n' >g.fa
index --format fasta --upper g.fa
exits 0 locate --both-strands --context 1 CGATTA index
printed g.fa:one:9:+:ACGATTAC g.fa:two:2:3:-:GTAATCGT
exits 0 count --both-strands CCGG index
printed 2
exits 0 locate --both-strands --mismatches 1 --bed -f - index <<<$'>p x\nCGAATA'
printed $'one\t9\t15\tp\t1\t+' $'two:2\t3\t9\tp\t1\t-'
exits 0 count --lines -f - index <<<$'>p\nCGATTA'
printed 0 1
exits 0 locate --bed CGATTA index
printed $'one\t9\t15\tCGATTA\t0\t+'
exits 0 locate --mismatches 2 --both-strands --json AACCGGTTACGT index
printed '{"query":1,"name":"g.fa:one","offset":0,"metadata":{"description":"first"},"strand":"+","mismatches":1}'
refuses 'no code for a base' count --both-strands hello index
refuses '0, 1, 2 or 3' count --mismatches 4 ACGT index
refuses 'neither --json' locate --bed --json ACGT index

mkdir -p records/empty
echo '{"text":"a cat"}' >records/r.jsonl
ln -s r.jsonl records/link
index --format jsonl records
exits 0 locate --bed cat index
printed $'records/r.jsonl:1\t2\t5\tcat\t0\t+'
for path in records/empty records/link; do
    exits 1 count cat index $path
    printed 0
    exits 1 count -i --documents cat index $path
    printed 0
    exits 1 locate cat index $path
    exits 1 locate --sample 1 --mismatches 1 cat index $path
    exits 1 grep cat index $path
done

words 1 9000 >text
index text
quire locate w1 index >all
quire locate --sample 20 --seed 1 w1 index >drawn
holds test "$(sort -u drawn | grep -cFxf all)" = 20
exits 0 locate --sample 20 --seed 1 w1 index
printed_file drawn
exits 0 locate --sample 20 w1 index
holds test "$(<drawn)" != "$(<"$work/out")"
exits 0 locate --sample 99999 w1 index
printed_file all
refuses 'one of them' locate --sample 1 -m 1 w1 index

# A document of several batches, with spans across the places where they meet.
size=$(wc -c <text)
for _ in {1..20}; do cat text && printf '!'; done >long
exits 0 match long index
printed_file <(for i in {0..19}; do echo "long:$((i * (size + 1))):$((i * (size + 1) + size)):1"; done)
exits 0 match --summary long index
printed "long:$((20 * size + 20)):$((20 * size)):$size"
