#!/bin/bash
# extract --to and verify, with hostile names and with damage.
# shellcheck source=tests/tools/common.sh
source "$(dirname "$0")/common.sh" "$1"

mkdir -p t/sub outside
words 1 100 >t/a
: >t/empty
words 2 100000 >t/sub/big
words 3 100 >t/z
chmod 751 t/a
chmod 4755 t/z
touch -d '2001-02-03 04:05:06.789' t/a
index t
exits 0 verify --deep index
exits 0 extract index --to new/out
holds diff -r t new/out/t
holds test "$(stat -c '%a %y' new/out/t/a)" = "$(stat -c '%a %y' t/a)"
holds test "$(stat -c %a new/out/t/z)" = 755
exits 0 extract index --to one t/z
holds test "$(find one -type f)" = one/t/z
exits 0 extract index --to some ./t/sub/ t/a
holds test "$(find some -type f | sort | xargs)" = 'some/t/a some/t/sub/big'
refuses 't/su: no such document' extract index --to few t/su t/a
holds cmp t/a few/t/a

echo mine >new/out/t/a
rm new/out/t/z
refuses 'new/out/t/a: exists already' extract index --to new/out
holds test "$(cat new/out/t/a)" = mine
holds cmp t/z new/out/t/z

# Neither kind of link is written through, even when asked to overwrite.
echo precious >outside/file
ln -f outside/file new/out/t/a
ln -sf "$PWD/outside/file" new/out/t/z
rm -r new/out/t/sub
ln -s "$PWD/outside" new/out/t/sub
refuses 'new/out/t/sub is a link' extract index --to new/out --force
holds cmp t/a new/out/t/a
holds cmp t/z new/out/t/z

exits 0 build -o names --label ../outside/up - <<<up
exits 0 add names --label "$PWD/outside/absolute" - <<<absolute
exits 0 add names --label a/../../../outside/./deep - <<<deep
exits 0 add names --label .. - <<<dots
refuses "'\.\.' cannot be the name of a file" extract names --to jail
holds test "$(cat jail/outside/up jail/outside/deep "jail$PWD/outside/absolute")" = $'up\ndeep\nabsolute'
holds test "$(ls -A outside) $(cat outside/file)" = 'file precious'

# Of two documents for one path the first stays, whatever was there before.
exits 0 build -o twice --label f - <<<first
exits 0 add twice --label ../f - <<<second
exits 0 add twice --label /f - <<<first
for attempt in 1 2; do
    refuses '\.\./f: not restored, since another document was restored as clash/f' \
        extract twice --to clash --force
    says '/f: another document with the same bytes'
    holds test "$attempt $(cat clash/f)" = "$attempt first"
done

# Of two with one name the later stays, as with tar.
echo earlier >m && tar -cf m.tar m && echo later >m && tar -rf m.tar m
exits 0 build -o members m.tar
exits 0 extract members --to untarred
says 'm.tar/m: two documents have this name'
holds cmp m untarred/m.tar/m

# The trace tells where the middle of the large document is stored.
exits 0 compact --parity 0 index
exits 0 extract index t/sub/big --offset 500000 --length 1 --trace trace
page=$(awk -F, '$5 == "text" { print $6; exit }' trace)
segment=$(find index -type f -size +100k)
spoil "$segment" $((page * 4096 + 100))
exits 2 verify index
printed 'damaged: t/sub/big'
says 'affecting 1 of 4 documents'
refuses 'index/' extract index t/sub/big
refuses 't/sub/big: lost [0-9]+ of' extract index --to saved
holds test "$(find saved -type f | sort | xargs)" = 'saved/t/a saved/t/empty saved/t/sub/big.partial saved/t/z'
holds cmp t/z saved/t/z
cmp -l t/sub/big saved/t/sub/big.partial >differences 2>&1
holds test "$(wc -l <differences)" -lt 40000
holds test -z "$(awk '$3 != 0' differences)"

# A segment that is gone takes only its own documents with it.
index t/a t/sub/big
exits 0 add index t/z
find index -type f -size +500k -delete
exits 2 verify index
exits 2 info index
refuses 'documents 0 to 1 are lost' extract index --to rest
holds cmp t/z rest/t/z
