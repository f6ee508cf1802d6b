#!/bin/bash
# add --create, --delete and --keep-history, remove --older-than, and restoring a whole tree.
# shellcheck source=tests/tools/common.sh
source "$(dirname "$0")/common.sh" "$1"

survey() {
    (cd "$1" && find t -printf '%p %y %m %T@ %l\n' | sort && find t -type f -exec cksum {} + | sort)
}

restores_the_tree() {
    [[ ! -e out ]] || { chmod -R u+rwx out && rm -r out; }
    exits 0 extract index --to out
    holds diff <(survey .) <(survey out)
}

mkdir -p t/empty t/private t/fixed t/old outside
for name in a b private/key fixed/f old/o skip.o; do
    echo "$name" >"t/$name"
done
ln -s private/key t/link
ln -s "$PWD/outside" t/way-out
ln -s nowhere t/dangling
chmod 700 t/private
chmod 555 t/fixed
chmod 1777 t/empty
refuses 'index' add index t
exits 0 add --create -k fm index t
exits 0 add --create -k slp index t
exits 0 info --json index
shows '"kind":"fm".*"documents":6,.*"links":3,"folders":5,'
refuses 'not a Quire index' add --create t/old t/a
restores_the_tree
exits 0 extract index --to out --force
holds diff <(survey .) <(survey out)
exits 0 extract index --to part t/private/key t/link t/empty
holds test "$(cd part && find t -printf '%p:%m\n' | sort | xargs)" = \
    't/empty:1777 t/link:777 t/private/key:644 t/private:700 t:755'

# A document under the name of a stored link is not written through it.
cp -r index trap
exits 0 add trap --label t/way-out/file - <<<through
refuses 't/way-out' extract trap --to jail --force
holds test -z "$(ls -A outside)"

# Only --delete drops what is gone, and it spares what a filter hides and what was never a file.
exits 0 add index --label t/piped - <<<piped
rm -r t/b t/old t/dangling t/skip.o
touch t/a
exits 0 add index t
counts old/o 1
exits 0 add --delete --dry-run --exclude '*.o' index t
printed 'replace t/a' 'delete t/b' 'delete t/old/o' 'delete t/dangling'
counts old/o 1
exits 0 add --delete --exclude '*.o' index t/private t/empty
counts old/o 1
exits 0 add --delete --exclude '*.o' index t
says '1 file replaced, 2 unchanged, 3 deleted'
lists t/fixed/f t/private/key t/skip.o t/piped t/a
exits 0 remove index t/piped t/skip.o
restores_the_tree
refuses 'gone' add --delete index gone
chmod 0 t/private
if ! ls t/private >/dev/null 2>&1; then
    refuses 't/private' add --delete index t
    counts private/key 1
fi
chmod 700 t/private

# What takes the place of something else replaces it, even without --delete.
rm -r t/a t/private t/link
mkdir t/a
echo inner >t/a/inner
echo file >t/private
echo file >t/link
exits 0 add index t
restores_the_tree
mv t/a outside
ln -s ../outside/a t/a
exits 0 add index t
says 't/a is a link, and the index keeps'
counts inner 1
exits 0 add --delete index t
counts inner 0
restores_the_tree
exits 0 remove index t/way-out
exits 0 remove -r index t/empty
rm -r t/way-out t/empty
exits 0 add index t
restores_the_tree

# History: only what no other document starts with is kept.
mkdir logs
printf 'one\n' >logs/app
printf 'port=1\n' >logs/conf
touch -d 2026-11-20T03:15:00Z logs/conf
index --keep-history logs
printf 'two\n' >>logs/app
gzip <logs/app >logs/app.1.gz
printf 'three\n' >logs/app
for port in 2 3; do
    printf 'port=%s\n' $port >logs/conf
    touch -d 2026-11-20T03:15:00Z logs/conf
    exits 0 add index logs
done
exits 0 list index logs/conf
printed logs/conf@20261120T031500Z logs/conf logs/conf@20261120T031500Z.2
mv logs/app.1.gz logs/app.2.gz
exits 0 add index logs
says '1 moved'
printf 'four\n' >>logs/app
cp logs/app logs/copy
exits 0 add index logs/copy
: >logs/app
rm logs/app.2.gz
exits 0 add --delete index logs
for line in one two three four port=1 port=2 port=3; do
    counts $line 1
done
exits 0 list index
shows '^logs/app.2.gz/app.2@'
printf 'port=4\n' >logs/conf
exits 0 add --delete --no-keep-history index logs
printf 'port=5\n' >logs/conf
exits 0 add index logs
counts port= 3

# By age.
mkdir aged
for days in 1 10 100; do
    echo $days >aged/$days
    touch -d "$days days ago" aged/$days
done
echo x >other
touch -d 2001-02-03T04:05:06Z other
index aged other
exits 0 add index - <<<timeless
exits 0 remove --older-than 5d --dry-run index
printed aged/10 aged/100 other
exits 0 remove --older-than 2001-02-03T04:05:06Z -n index
printed
TZ=UTC-9 exits 0 remove --older-than '2001-02-03 13:06' -n index
printed other
exits 0 remove --older-than 5d -T /dev/null index
exits 0 remove --older-than 2w index aged
lists aged/1 aged/10 other '(standard input)'
for when in 5 d -5d 2026-02-30 2026-1-2 '2026-11-20 25:00' ''; do
    refuses 'neither an age' remove --older-than="$when" index
done
