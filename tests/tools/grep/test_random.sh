#!/bin/bash
# Seeded random patterns and options against GNU grep. QUIRE_SEED and QUIRE_ROUNDS give others.
# shellcheck source=tests/tools/grep/compare.sh
source "$(dirname "$0")/compare.sh" "$1"

seed=${QUIRE_SEED:-1}
RANDOM=$seed
words=(foo Foo FOO bar baz foobar a ab abc b aa x_y 12 2024 miss MISS 'miſs' é É été Été straße
    σοφός ΣΟΦΌΣ 日本 i I 'ı' - . '(' ' ' ' ' ' ' ' ' '  ' $'\t')
atoms=(. '[a-c]' '[^a]' '[bB]' '[0-9]' '[[:alpha:]]' '[[:upper:]]' '[^[:space:]]' '[éa]' '\w' '\W'
    '\s' '\.' '\(')
anchors=('^' '$' '\b' '\<' '\>')
repeats=('*' + '?' '{2}' '{1,2}' '{,2}' '{2,}')

# text NUMBER LINES WORDS-A-LINE LINE-END [MORE-WORDS...]
text() {
    printf '%s\n' "${words[@]}" "${@:5}" |
        awk -v seed=$((seed * 100 + $1)) -v lines="$2" -v most="$3" -v end="$4" '
            { word[NR] = $0 }
            END {
                srand(seed)
                for (; lines > 0; lines--) {
                    for (n = int(rand() * rand() * most); n > 0; n--)
                        printf "%s", rand() < 0.4 ? " qqq zz " : word[1 + int(rand() * NR)]
                    printf "%s", end
                }
            }'
}

mkdir -p tree/sub
text 1 60 8 '\n' >tree/a.txt
text 2 30 8 '\r\n' >tree/crlf.txt
: >tree/empty
echo >tree/newline
text 3 25 6 '\n' '#' '#' | tr '#' '\0' >tree/nuls.bin
text 4 6 400 '\n' >tree/sub/long.c
{ text 5 20 5 '\n' && printf 'no newline foo'; } >tree/sub/open.c
text 6 400 4 '\n' >tree/z.txt
make_index tree

pick() {
    shift $((RANDOM % $#))
    picked=$1
}

add_piece() {
    case $((RANDOM % 10)) in
    0 | 1) pick "${atoms[@]}" && pattern+=$picked ;;
    2) pattern+='(' && add_piece && pattern+='|' && add_piece && pattern+=')' ;;
    *) pick "${words[@]}" && pattern+=${picked/[(.]/q} ;;
    esac
    if ((RANDOM % 5 == 0)); then
        pick "${repeats[@]}" && pattern+=$picked
    fi
}

add_pattern() {
    pattern=
    local n
    for ((n = 1 + RANDOM % (extended ? 3 : 2); n > 0; n--)); do
        if ((!extended)); then
            pick "${words[@]}" && pattern+=$picked
        elif ((RANDOM % 8 == 0)); then
            pick "${anchors[@]}" && pattern+=$picked
        else
            add_piece
        fi
    done
    arguments+=(-e "$pattern")
}

# one_in N ARGUMENT...
one_in() {
    if ((RANDOM % $1 == 0)); then
        arguments+=("${@:2}")
    fi
}

for ((round = 0; round < ${QUIRE_ROUNDS:-250}; round++)); do
    extended=$((RANDOM % 2))
    arguments=()
    ((extended)) && arguments=(-E)
    add_pattern
    while ((RANDOM % 4 == 0)); do
        add_pattern
    done
    for option in 3-i 5-w 12-x 8-v 2-n 4-b 5-o 9-c 16-l 16-L 30-q 8-h 6-a 10-I 10-Z \
        5--color=always '15--include=*.c' '15--exclude=*.txt'; do
        one_in "${option%%-*}" "-${option#*-}"
    done
    for option in -A -B -C -m; do
        one_in 6 "$option" $((RANDOM % 4))
    done
    ((round % 2)) && LC_ALL=C.UTF-8
    same_as_grep "${arguments[@]}"
    LC_ALL=C
done
finish
