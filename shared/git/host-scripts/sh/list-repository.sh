# list-repository <path>: prints all the committed work in a repository: its refs, stash entries and worktrees, and the
# commits that unfinished operations hold. It only reads, and does not make a partial clone fetch anything.
enter "$1" || exit 0
GIT_NO_LAZY_FETCH=1 GIT_ALLOW_PROTOCOL=none GIT_OPTIONAL_LOCKS=0
# git refuses to start while core.worktree names a missing folder. Nothing here reads a work tree, so any folder will
# do.
GIT_WORK_TREE=.
export GIT_NO_LAZY_FETCH GIT_ALLOW_PROTOCOL GIT_OPTIONAL_LOCKS GIT_WORK_TREE
printf 'path %s\n' "$(pwd -P)"
[ ! -s shallow ] || echo 'shallow yes'
git config --local --get-regexp '^(relay\.backupname|extensions\.partialclone|remote\..*\.(promisor|fetch|url))$' || [ $? = 1 ]
# git skips a broken ref with only a warning. The caller gets that warning, so that the ref does not look deleted.
git for-each-ref --format='%(objectname) %(refname)' refs/heads refs/tags refs/notes 2>&1 || fail 'its refs are damaged'
# A branch, tag or notes ref is listed again only if it is symbolic.
{ git for-each-ref --format='other %(objectname) %(objecttype) %(refname) %(symref)' 2>/dev/null || echo 'unlisted refs'; } |
  grep -v -E '^other [^ ]* [^ ]* refs/((heads|tags|notes)/[^ ]* $|(prefetch|worktree|bisect|rewritten)/)' || true
if [ -e logs/refs/stash ] || [ -d reftable ]; then
  stash=$(git rev-list --walk-reflogs --timestamp --ignore-missing refs/stash --)
  [ -z "$stash" ] || printf '%s\n' "$stash" | sed 's/^/stash /'
fi
read -r head _ <HEAD || true
if [ -d worktrees ] || [ -d reftable ] || [ "$head" != ref: ]; then
  git worktree list --porcelain
fi

# worktree_tips <git-dir>: prints '<object> <name> <git-dir>' for each ref that belongs to this worktree alone, and for
# each commit that one of its unfinished operations holds.
worktree_tips() {
  if [ -d reftable ] || [ -d "$1/refs/worktree" ] || [ -d "$1/refs/bisect" ] || [ -d "$1/refs/rewritten" ]; then
    git --git-dir="$1" for-each-ref --format='%(objectname) %(refname)' refs/worktree refs/bisect refs/rewritten |
      while read -r line; do printf '%s %s\n' "$line" "$1"; done
  fi
  refs='CHERRY_PICK_HEAD MERGE_AUTOSTASH NOTES_MERGE_PARTIAL'
  # `git worktree list` omits a worktree that has lost its gitdir file, so its HEAD is listed here.
  [ "$1" = . ] || [ -s "$1/gitdir" ] || refs="$refs HEAD"
  if [ -d reftable ]; then
    for name in $refs; do printf '%s %s %s\n' "$name" "$name" "$1"; done |
      git --git-dir="$1" cat-file --batch-check='%(objectname) %(rest)'
  fi
  for name in $refs MERGE_HEAD BISECT_START rebase-merge/orig-head rebase-merge/autostash \
    rebase-apply/orig-head rebase-apply/autostash; do
    [ -f "$1/$name" ] || continue
    while read -r object _ || [ -n "$object" ]; do
      case $object in
        '' | *[!0-9a-f]*) ;;
        *) [ ${#object} -lt 40 ] || printf '%s %s %s\n' "$object" "$name" "$1" ;;
      esac
    done <"$1/$name"
  done
}

tips=
for dir in . worktrees/*; do
  [ -f "$dir/HEAD" ] || continue
  own=$(worktree_tips "$dir")
  [ -z "$own" ] || tips="$tips$own
"
done
if [ -n "$tips" ]; then
  tips=$(printf '%s' "$tips" | git cat-file --batch-check='own %(objectname) %(objecttype) %(rest)')
  printf '%s\n' "$tips"
  # Lists the commits of these tips that no branch or tag contains.
  printf '%s\n' "$tips" | sed -n 's/^own \([0-9a-f]*\) commit .*/\1/p' |
    git rev-list --timestamp --stdin --not --branches --tags | sed 's/^/loose /'
fi
