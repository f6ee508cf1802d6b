# shellcheck shell=bash
# What the tests of the command share. Each runs in a folder of its own, and is given the command.

command_path=$(realpath "$1")
work=$(mktemp -d "${TMPDIR:-/var/tmp}/quire-command.XXXXXX")
mkdir "$work/here"
cd "$work/here" || exit 2
export LC_ALL=C
umask 022
failures=0

finish() {
    local status=$? passed=0
    [[ ! -e $work/skipped ]] || passed=77 # which ctest shows as a skip
    chmod -R u+rwx "$work"
    rm -rf "$work"
    exit $((status || failures ? 1 : passed))
}
trap finish EXIT

quire() {
    "$command_path" "$@"
}

fail() {
    echo "FAILED at line ${BASH_LINENO[-2]}: $*"
    failures=$((failures + 1))
}

# exits STATUS ARGUMENT...: runs quire, and keeps its output for the checks below.
exits() {
    quire "${@:2}" >"$work/out" 2>"$work/err"
    local status=$?
    ((status == $1)) || fail "quire ${*:2}: status $status, not $1: $(cat "$work/err")"
}

# printed LINE...: the latest run printed exactly these.
printed() {
    local expected
    expected=$(printf '%s\n' "$@")
    [[ $(<"$work/out") == "$expected" ]] || fail "printed '$(head -c 999 "$work/out")', not '$expected'"
}

# printed_file FILE: the latest run printed exactly its bytes.
printed_file() {
    cmp -s "$work/out" "$1" || fail "the output differs from $1"
}

# shows REGEX and says REGEX: on standard output, and on standard error.
shows() {
    grep -Eq -e "$1" "$work/out" || fail "'$1' is not in the output: $(head -c 999 "$work/out")"
}

says() {
    grep -Eq -e "$1" "$work/err" || fail "'$1' is not among the messages: $(cat "$work/err")"
}

# refuses REGEX ARGUMENT...: the status is 2, and a message matches.
refuses() {
    exits 2 "${@:2}"
    says "$1"
}

# holds COMMAND...
holds() {
    "$@" || fail "$*"
}

# index ARGUMENT...: builds ./index anew.
index() {
    rm -rf index
    exits 0 build -o index "$@"
}

# lists NAME...: ./index holds exactly these documents.
lists() {
    exits 0 list index
    printed "$@"
}

# counts PATTERN NUMBER: in ./index.
counts() {
    exits $(($2 == 0)) count -- "$1" index
    printed "$2"
}

# skip REASON: something cannot be tried here, so the test can no longer pass, though it can fail.
skip() {
    echo "skipped: $*" | tee -a "$work/skipped"
}

# Whether a program is installed. Skips if it is not.
have() {
    command -v "$1" >/dev/null || ! skip "what needs $1"
}

# number KEY [FILE]: the first number under that key in the JSON of the latest run.
number() {
    grep -Eo "\"$1\": ?[0-9.e+-]+" "${2:-$work/out}" | head -1 | sed 's/.*: *//'
}

# words SEED LINES: text that compresses about as prose does.
words() {
    awk -v seed="$1" -v lines="$2" 'BEGIN {
        srand(seed)
        for (; lines > 0; lines--)
            printf "w%d x%d y%d\n", rand() * 100, rand() * 10000, rand() * 1000000
    }'
}

# spoil FILE OFFSET: overwrites a few bytes.
spoil() {
    chmod u+w "$1"
    printf 'spoilt!' | dd of="$1" bs=1 seek="$2" conv=notrunc status=none
}
