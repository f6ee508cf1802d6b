#!/bin/bash
# JSON Lines, FASTA and FASTQ, as documents and as patterns.
# shellcheck source=tests/tools/common.sh
source "$(dirname "$0")/common.sh" "$1"

printf '%s\n' '{"id":1,"body":"caf\u00e9\nline"}' '' '{"x":{"body":"no"},"body":""}' >r.jsonl
gzip -k r.jsonl
index --format jsonl --field body r.jsonl r.jsonl.gz
says 'JSON Lines .* cannot be restored'
lists r.jsonl:1 r.jsonl:3 r.jsonl.gz:1 r.jsonl.gz:3
counts $'café\nline' 2
counts no 0
printf '%s\n' '{"body":"cut" "x":1}' '{"body":"last"}' >>r.jsonl
refuses '^quire: r.jsonl:4: ' build -o other --format jsonl --field body r.jsonl
refuses 'r.jsonl:1: the field "text" is missing' build -o other --format jsonl r.jsonl
refuses 'r.jsonl:4: ' build --force -o index --format jsonl --field body --keep-going r.jsonl
lists r.jsonl:1 r.jsonl:3 r.jsonl:5
refuses 'needs --format jsonl' build -o other --field body r.jsonl

{ printf '>one first\r\nACGT\r\nTTGA\r\n\r\n>two\n' && yes GATTACA | head -50000; } >g.fa
index --format fasta g.fa
says 'FASTA .* cannot be restored'
lists g.fa:one g.fa:two
exits 0 locate GTTT index
printed g.fa:one:2
counts ACAGAT 49999
counts GAGA 0
refuses 'r.jsonl:1: not FASTA' build -o other --format fasta r.jsonl

# Several fields, of which one is larger than what waits in memory.
printf '{"a":{"b":"%s"},"q":"heron"}\n{"q":"egret","a":null}\n' "$(seq -s ' ' 100000)" >two.jsonl
refuses 'two.jsonl:2: the field "a.b" is missing' build --force -o index --format jsonl \
    --field q --field a.b --field q --keep-going two.jsonl
lists two.jsonl:1:q two.jsonl:1:a.b two.jsonl:2:q
exits 0 extract index two.jsonl:1:a.b
printed "$(seq -s ' ' 100000)"
echo '{"a":{"b":"nested"},"a.b":"whole"}' >dots.jsonl
index --format jsonl --field a.b --keep a,typo dots.jsonl
says 'dots.jsonl: no record has a field "typo" to keep'
exits 0 extract index dots.jsonl:1
printed whole
refuses 'keys parted by commas' build -o other --format jsonl --keep a,,b dots.jsonl
refuses 'needs --format fasta' build -o other --upper dots.jsonl

printf '@r/1 x\nacgT\n+\n@III\n@r/1\nGGnn\n+\nIIII\n' | gzip >r.fq.gz
index --format fastq --upper r.fq.gz
says 'r.fq.gz: 1 record has the ID of an earlier one'
lists r.fq.gz:r/1 'r.fq.gz:r/1~5'
counts ACGT 1
counts I 0
refuses 'looks like FASTQ' build -o other --format fasta r.fq.gz

# More IDs than are remembered in memory.
{ seq -f $'>%g\nA' 30000 && printf '>7~60003\nC\n>7\nG\n>29999\nT\n'; } >many.fa
index -k lz78 --format fasta many.fa
says '2 records have the ID'
exits 0 extract index many.fa:7 many.fa:7~60003 many.fa:7~60003~60003 many.fa:29999~60005
printed ACGT

index --format fasta g.fa
printf '>wrapped\nCG\nTT\n>absent\nCCC\n' >probes
exits 0 count -f probes index
printed 1 0
exits 0 count -f - index <<<$'@read\nACGTT\n+\nIIIII'
printed 1
refuses ':1: the record has no sequence' count -f - index <<<$'>empty\n>full\nACGT'
exits 1 count -f - index <<<$'>quoted\nwords'
printed 0 0
says 'each line is taken as a pattern'
gzip probes
exits 0 count -f probes.gz index
printed 1 0
exits 1 count -f /dev/null index
says 'holds no pattern'

# Globs know a record by its file, whatever the two names hold.
mkdir 12:30
printf '>chr1:5/1\nACGT\n' | tee 12:30/a.fa | gzip >12:30/b.fna.gz
index --format fasta 12:30
exits 0 grep -l --include '*.fa' CG index
printed 12:30/a.fa:chr1:5/1
for glob in '*.fna' '*.gz'; do
    exits 0 grep -l --include "$glob" --exclude-dir 'b*' CG index
    printed 12:30/b.fna.gz:chr1:5/1
done
exits 0 locate --bed CG index
shows $'^chr1:5/1\t1\t3'

index --format jsonl --field body --keep id,x r.jsonl.gz
exits 0 locate --json line index
shows '"metadata":\{"id":1\}'
