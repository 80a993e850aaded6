# verify-check <path>: what git says of the repository's refs, and what fsck says of its objects.
printf 'top %s\n' "$top"
status=0
GIT_REF_PARANOIA=1 git for-each-ref --format='%(objectname) %(refname)' >"$view/packed-refs" 2>"$view/said" || status=$?
sed 's/^/refs /' "$view/said"
echo "refs-status $status"

status=0
git_on "$top/objects" fsck --full --no-dangling --no-progress >"$view/said" 2>&1 || status=$?
sed 's/^/fsck /' "$view/said"
echo "fsck-status $status"
