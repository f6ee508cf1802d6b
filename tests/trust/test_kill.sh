#!/bin/bash
# Kills the command at random moments of each change. The index must be the old one or the new one,
# and the same command must then succeed. Where a kill lands differs from run to run.
# shellcheck source=tests/tools/common.sh
source "$(dirname "$0")/../tools/common.sh" "$1"

tries=4
[[ -z ${QUIRE_THOROUGH-} ]] || tries=20
RANDOM=1
kills=0

words 1 1500 >one
words 2 1500 >two
words 3 1500 >three
cat one two >old
cat one two three >new

# Prints "old", "new" or "none", and fails if ./index is anything else.
version() {
    if [[ ! -e index/manifest && ! -e index/manifest.spare ]]; then
        echo none
        return
    fi
    rm -rf restored
    quire verify index &>/dev/null && quire extract index --to restored &>/dev/null || return
    cat restored/{one,two,three} >text 2>/dev/null
    if cmp -s text old; then echo old; else cmp -s text new && echo new; fi
}

# interrupt FROM ARGUMENT...: FROM is the version that the change starts from.
interrupt() {
    local from=$1 start took try found
    shift
    for ((try = 0; try <= tries; try++)); do
        rm -rf index
        [[ $from == none ]] || cp -r "$from.quire" index
        if ((try == 0)); then # a whole run, to spread the kills over
            start=${EPOCHREALTIME/./}
            exits 0 "$@"
            took=$((${EPOCHREALTIME/./} - start))
            continue
        fi
        timeout --foreground -s KILL "$((1 + took * RANDOM / 32768))e-6" "$command_path" "$@" &>/dev/null
        (($? == 137)) && kills=$((kills + 1))
        found=$(version)
        [[ $found == "$from" || $found == new ]] || fail "$kind: killing '$*' left '$found'"
    done
    exits 0 "$@"
    [[ $(version) == new ]] || fail "$kind: '$*' did not finish the change"
}

for kind in lcsa fm lz78 lz77 slp; do
    rm -rf ./*.quire
    exits 0 build --kind "$kind" -o old.quire one two
    exits 0 build --kind "$kind" -o more.quire three
    exits 0 join -o new.quire old.quire more.quire
    interrupt none build --force --kind "$kind" -o index one two three
    interrupt old add index three
    interrupt new compact index
    interrupt old join --force -o index old.quire more.quire

    # With a segment gone, the documents of the others are still saved.
    lost=(old.quire/*.seg)
    rm -rf restored "new.quire/${lost[0]##*/}"
    refuses 'documents 0 to 1 are lost' extract new.quire --to restored
    holds cmp three restored/three
done
echo "killed: $kills commands"
