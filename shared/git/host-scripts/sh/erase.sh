# erase-unreachable <path> <mark> <always|unless-marked>: removes every object that no ref reaches from a bare
# repository, and then stores the mark there, unless it is empty.
enter "$1" || fail "no repository at '$1'"
mark=$2
[ "$3" = always ] || [ "$(cat relay/erased 2>/dev/null)" != "$mark" ] || exit 0
ignore_user_settings
[ "$(git rev-parse --is-bare-repository)" = true ] || fail 'it is a working repository'
! has_unreadable_reftable . || fail 'its reftable is damaged'

folder=relay-erasing.$$
rm -rf "$folder"
mkdir "$folder"
trap 'rm -rf "$folder"' EXIT
: >"$folder/start"
# git keeps the objects whose files are newer than the cutoff. So that is read from the file system's clock, and no file
# may keep a later time that a wrong clock has given it. A cruft pack has such times in its .mtimes file.
cutoff=$(date -r "$folder/start" +%s 2>/dev/null || date +%s)
find objects -newer "$folder/start" -exec touch -c -r "$folder/start" {} + 2>/dev/null || true
rm -f objects/pack/*.mtimes

# Most pushes and fetches that have stored their objects by now have a ref for them after this pause.
sleep 2
# A slower one can create its ref after gc has found its objects unreachable. These hard links keep them for that case.
cp -al objects "$folder/objects" 2>/dev/null || true
refs=$(git for-each-ref)
# A killed push or fetch leaves a file that tells gc to keep its pack.
find objects/pack -name '*.keep' ! -newer "$folder/start" -exec grep -qE '^(receive|fetch)-pack [0-9]+ on ' {} \; -exec rm -f {} \;
git reflog expire --expire=all --all
rm -f FETCH_HEAD
git -c gc.bigPackThreshold=0 gc --quiet --prune="@$cutoff +0000" || has_failed=yes
if [ "$refs" != "$(git for-each-ref 2>&1)" ] && ! git rev-list --objects --all --quiet 2>/dev/null; then
  GIT_ALTERNATE_OBJECT_DIRECTORIES=$folder/objects git repack -a -d -q
fi
[ -z "${has_failed:-}" ] || exit 1

# Removes the hard links of runs that were killed. After a day, a process with that id is another one.
for other in relay-erasing.*; do
  kill -0 "${other#*.}" 2>/dev/null && [ -z "$(find "$other" -prune -mtime +0)" ] || rm -rf "$other"
done
rm -rf "$folder"
[ ! -d reftable ] || flush reftable/*
flush objects/pack objects .
[ -z "$mark" ] || { mkdir -p relay && echo "$mark" >relay/erased; }
