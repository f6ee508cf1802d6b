#!/bin/bash
# Uses the command of release 0.1 as a script would: its standard output and its exit status.
run() {
    echo "\$ quire $*"
    quire "$@" 2>/dev/null
    echo "status $?"
}

mkdir -p tree/deep
printf 'abracadabra\nnothing\nAbra again\n' >tree/spell
printf 'a cobra\nand a zebra' >tree/deep/snake.txt
printf 'a packed zebra\n' | gzip >tree/packed.gz
printf '{"id": "one", "body": "bra\\u0076o"}\n{"id": "two", "body": "umbra"}\n' >records.jsonl
printf '>chr1 first\nACGT\nacgt\n' >genome.fa
printf 'bra\nnone\n' >patterns
touch -d @1000000000 tree/spell tree/deep/snake.txt tree/packed.gz

run build -o index tree
run build -o index tree
run list index
run list --json index
run count bra index
run count none index
run count -f patterns index
run count --json -f patterns index
run count --hex 627261 index
run locate bra index
run locate --json zebra index
run locate -f patterns index
run grep -n bra index
run grep -c -i abra index
run grep -l -E 'z.bra$' index
run grep -ob -w cobra index
run grep -A1 -h cad index
run grep --include '*.txt' -v zebra index
run grep none index
run extract index tree/spell
run extract index --to restored
diff tree/spell restored/tree/spell

echo 'hocus pocus' >tree/spell
run add index tree
run remove index tree/deep/snake.txt
run remove index unknown
run compact index
quire verify --deep index >/dev/null && echo sound
run list index

run build -k fm -O sample=4 --format jsonl --field body -o records records.jsonl
run locate bra records
run build -k fm -O sample=4 --format fasta -o genome genome.fa
run locate Tac genome
run join -o joined records genome
run list joined
run count bra missing
