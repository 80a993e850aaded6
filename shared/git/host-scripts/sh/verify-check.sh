# fsck <path>: prints the errors and exit status of reading the repository's refs, then those of git fsck.
printf 'top %s\n' "$top"
status=0
GIT_REF_PARANOIA=1 git for-each-ref --format='%(objectname) %(refname)' >"$temp_repo/packed-refs" 2>"$temp_repo/messages" || status=$?
if has_unreadable_reftable .; then status=1 && echo 'error: the reftable is damaged' >>"$temp_repo/messages"; fi
sed 's/^/refs /' "$temp_repo/messages"
echo "refs-status $status"

status=0
git_on "$top/objects" fsck --full --no-dangling --no-progress >"$temp_repo/messages" 2>&1 || status=$?
sed 's/^/fsck /' "$temp_repo/messages"
echo "fsck-status $status"
