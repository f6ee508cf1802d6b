# shellcheck shell=bash
# What the tests of grep share. They run in a folder of their own, with the command in $quire.

quire=$(realpath "$1")
work=$(mktemp -d "${TMPDIR:-/var/tmp}/quire-grep.XXXXXX")
trap 'rm -rf "$work"' EXIT
cd "$work" || exit 2
unset GREP_COLOR GREP_COLORS
export LC_ALL=C
failures=0

if ! grep --version | grep -Eq 'GNU grep\) (3\.([5-9]|[1-9][0-9])|[4-9])'; then
    echo "skipped: GNU grep 3.5 or later is needed"
    exit 77
fi

fail() {
    echo "FAILED in $LC_ALL: $*"
    if ((++failures >= 10)); then
        exit 1
    fi
}

# Builds `index` from the arguments, and puts its documents' names in `files`.
make_index() {
    "$quire" build --force -o index "$@" 2>build.log || {
        cat build.log
        exit 1
    }
    mapfile -t files < <("$quire" list index)
}

# Compares output, exit status and notices of binary files, by the index and by a scan.
same_as_grep() {
    local syntax=(-F) want=0 got strategy
    [[ $1 == -[EGP] ]] && syntax=()
    grep "${syntax[@]}" "$@" -- "${files[@]}" >want.out 2>want.err || want=$?
    for strategy in index scan; do
        got=0
        "$quire" grep --strategy "$strategy" "$@" index >got.out 2>got.err || got=$?
        if ((got != want)) || ! cmp -s want.out got.out || ! same_notices; then
            fail "$strategy: grep ${*@Q}: status $got for $want"
            diff -a <(cat want.out want.err) <(cat got.out got.err) | cut -c -200 | head -6
        fi
    done
}

same_notices() {
    [[ ! -s want.err && ! -s got.err ]] ||
        [[ $(sed -n 's/^grep:\(.*matches\)$/\1/p' want.err) == \
            "$(sed -n 's/^quire:\(.*matches\)$/\1/p' got.err)" ]]
}

# prints EXPECTED ARGUMENT...: for what GNU grep has no answer to.
prints() {
    local want=$1 got strategy
    shift
    for strategy in index scan; do
        got=$("$quire" grep --strategy "$strategy" "$@" index 2>&1)
        [[ $got == "$want" ]] || fail "$strategy: grep ${*@Q}: printed ${got@Q} for ${want@Q}"
    done
}

finish() {
    exit $((failures > 0))
}
