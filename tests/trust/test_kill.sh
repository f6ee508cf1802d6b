#!/bin/bash
# Kills the command at random moments of each change. The index must be the old one or the new one,
# and the same command must then succeed. Where a kill lands differs from run to run.
# shellcheck source=tests/tools/common.sh
source "$(dirname "$0")/../tools/common.sh" "$1"

wanted=3 # kills that land, for each kind and change
[[ -z ${QUIRE_THOROUGH-} ]] || wanted=15
RANDOM=1
kills=0
midway=0 # those that came after the command had touched the index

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

start_from() {
    rm -rf index
    [[ $1 == none ]] || cp -r "$1.quire" index
}

# interrupt FROM ARGUMENT...: FROM is the version that the change starts from.
interrupt() {
    local from=$1 start span try found landed=0
    shift
    start_from "$from"
    start=${EPOCHREALTIME/./}
    exits 0 "$@" # a whole run, to spread the kills over
    span=$((${EPOCHREALTIME/./} - start))
    for ((try = 0; landed < wanted && try < 25 * wanted; try++)); do
        start_from "$from"
        timeout --foreground -s KILL "$((1 + span * RANDOM / 32768))e-6" "$command_path" "$@" &>/dev/null
        case $? in
        137)
            landed=$((landed + 1))
            [[ ! -e index ]] || diff -rq "$from.quire" index &>/dev/null || midway=$((midway + 1))
            ;;
        0 | 124) span=$((span * 7 / 8)) ;; # it had ended by then
        *) fail "$kind: '$*' failed by itself" ;;
        esac
        found=$(version)
        [[ $found == "$from" || $found == new ]] || fail "$kind: killing '$*' left '$found'"
    done
    ((landed == wanted)) || fail "$kind: only $landed of $try kills of '$*' landed"
    kills=$((kills + landed))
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
    interrupt old copy --force new.quire index

    # With a segment gone, the documents of the others are still saved.
    lost=(old.quire/*.seg)
    rm -rf restored "new.quire/${lost[0]##*/}"
    refuses 'documents 0 to 1 are lost' extract new.quire --to restored
    holds cmp three restored/three
done
((midway > 0)) || fail "every kill came before the change began"
echo "killed: $kills commands, $midway of them after their first write"
