#!/bin/bash
# Help, the manual page, completion, and what a mistyped command line is told.
# shellcheck source=tests/tools/common.sh
source "$(dirname "$0")/common.sh" "$1"

exits 0 --version
shows '^quire [0-9]+\.[0-9]+\.[0-9]+$'
exits 0 help --man
cp "$work/out" quire.1
exits 0 --help
mapfile -t commands < <(sed -n '/^Commands:/,/^$/s/^  \([a-z][a-z]*\) .*/\1/p' "$work/out")
holds test "${#commands[@]}" -ge 13
for command in "${commands[@]}"; do
    exits 0 "$command" --help
    shows "^Usage: quire $command "
    shows "^  .*quire $command "
    holds grep -q "^\.SH QUIRE ${command^^}$" quire.1
    refuses "unknown option '--nonsense'" "$command" --nonsense
done
exits 0 help build
shows '-O dictionary='
if have groff; then
    holds test -z "$(groff -man -ww -z quire.1 2>&1)"
fi

refuses 'no command'
refuses "did you mean 'count'" cuont
refuses "did you mean 'verify'" verfy
refuses "did you mean 'grep'" search
refuses 'lists the commands' xyzzy
refuses "did you mean '--memory'" build --memroy 1G
refuses "ambiguous option '--f'" build --f
refuses '--memory needs a value' build --memory
refuses "--memory takes a size .* not 'lots'" build --memory lots
refuses '--json takes no value' count --json=yes a index
refuses "--io takes auto.uring.pread.memory, not 'disk'" count --io disk a index
refuses "--depth takes a number from 1 up, not '0'" count --depth 0 a index
refuses "not '-1'" locate -m -1 a index
refuses 'goes after --' count -x index
refuses 'usage: quire count' count a
refuses '-o must name' build .
refuses 'nothing to index' build -o index

# completes WORD... EXPECTED
completes() {
    COMP_WORDS=(quire "${@:1:$#-1}")
    COMP_CWORD=$(($# - 1))
    _quire
    [[ ${COMPREPLY[*]} == "${!#}" ]] || fail "${COMP_WORDS[*]} completes to '${COMPREPLY[*]}'"
}
eval "$(quire help --completion)"
completes co 'count compact copy'
completes help ver verify
completes build --seg --segment-size
completes build -k lc lcsa
completes build -O dict dictionary=
completes count --io p pread
completes count --io = m memory
completes count pattern ''
