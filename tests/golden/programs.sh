#!/bin/bash
# programs.sh SOURCE BUILD PYTHON: programs written against each release must print today what they
# printed then. A release's folder has its header, a program in C, in Python and for the shell, and
# the output of each as that release gave it. None of these files is ever changed.
set -euo pipefail
source=$(realpath "$1") build=$(realpath "$2") python=$3
here=$(dirname "$(realpath "$0")")
work=$(mktemp -d "${TMPDIR:-/var/tmp}/quire-programs.XXXXXX")
trap 'rm -rf "$work"' EXIT
export LC_ALL=C TZ=UTC PATH=$build:$PATH PYTHONPATH=$source/tools/python
export QUIRE_LIBRARY=$build/libquire.so PYTHONDONTWRITEBYTECODE=1
umask 022

# prints FILE COMMAND...: run in an empty folder.
prints() {
    (cd "$(mktemp -d "$work/XXXXXX")" && "${@:2}") | diff -a "$1" -
}

for release in "$here"/release-*/; do
    # With the old header it stands for a program that was compiled then, and with the new one for
    # a program that is compiled again.
    for headers in "$release" "$source/engine"; do
        cc -std=c11 -Wall -Werror -I"$headers" -o "$work/program" "$release/program.c" \
            -L"$build" -lquire -Wl,-rpath,"$build"
        prints "$release/c.out" "$work/program"
    done
    prints "$release/python.out" "$python" "$release/program.py"
    prints "$release/shell.out" bash "$release/program.sh"
done
