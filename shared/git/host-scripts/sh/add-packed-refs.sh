# add-packed-refs <path> [<lines> <own|push>]: creates refs, all or none, by adding '<id> <name>' lines to packed-refs.
#
# Prints 'possible yes' if the repository allows this, and 'added yes' once the refs exist. Without lines it only
# checks. It does nothing wherever git would refuse the refs, or would do more than write them, such as running a hook.
# With 'push', the refs replace a push, so the receive hooks and hidden refs count too.
enter "$1" || exit 0
[ ! -d reftable ] && [ ! -s shallow ] || exit 0
if [ "${3:-}" = own ]; then
  ignore_user_settings
  hooks=reference-transaction
else
  hooks='reference-transaction pre-receive update post-receive post-update'
  [ -z "$(git config --get-regexp '^(transfer|receive)\.hiderefs$' | grep -v ' refs/relay$')" ] || exit 0
  [ "$(git rev-parse --is-bare-repository)" = true ] || exit 0
fi
folder=$(git rev-parse --git-path hooks)
for hook in $hooks; do [ ! -x "$folder/$hook" ] || exit 0; done
[ -z "$(git config --get-regexp '^hook\..*\.event$')" ] || exit 0
echo 'possible yes'
[ -n "${2:-}" ] || exit 0
new=$2
ignore_user_settings

# Every object must exist with its history, and every branch must point at a commit.
printf '%s' "$new" | sed 's/ .*//' | git rev-list --objects --quiet --stdin --not --all 2>/dev/null || exit 0
types=$(printf '%s' "$new" | sed -n 's, refs/heads/.*,,p' | git cat-file --batch-check='%(objecttype)' | sort -u)
[ "${types:-commit}" = commit ] || exit 0

# Takes git's lock and keeps the file open, which is how clear-locks.sh finds an owner that is not git.
set -C
{ command exec 9>packed-refs.lock; } 2>/dev/null || exit 0
set +C
trap 'rm -f packed-refs.new packed-refs.lock' EXIT
# No new ref may exist already, or conflict with another as 'x' does with 'x/y'.
existing=$(git for-each-ref --format='- %(refname)')
printf '%s\n%s' "$existing" "$new" | awk 'NF == 2 {
  if ($1 != "-" && (($2 in refs) || ($2 in folders))) exit 1
  refs[$2] = 1
  for (name = $2; sub("/[^/]*$", "", name) && !(name in folders); folders[name] = 1) if ($1 != "-" && (name in refs)) exit 1
}' || exit 0

# Without the header line, git treats the file as neither sorted nor peeled. pack-refs then makes it both again.
{ [ ! -f packed-refs ] || sed '/^[#^]/d' packed-refs; } >packed-refs.new
printf '%s' "$new" >>packed-refs.new
flush packed-refs.new objects objects/pack
mv -f packed-refs.new packed-refs
trap - EXIT
rm -f packed-refs.lock
exec 9>&-
git -c core.fsync=committed -c core.packedRefsTimeout=20000 pack-refs --all || true
flush packed-refs .
echo 'added yes'
