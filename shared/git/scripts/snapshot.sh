# snapshot <path>: the work that a repository holds. It only reads, and a partial clone fetches nothing for it.
enter "$1" || exit 0
GIT_NO_LAZY_FETCH=1 GIT_ALLOW_PROTOCOL=none GIT_OPTIONAL_LOCKS=0
export GIT_NO_LAZY_FETCH GIT_ALLOW_PROTOCOL GIT_OPTIONAL_LOCKS
printf 'path %s\n' "$(pwd -P)"
[ ! -s shallow ] || echo 'shallow yes'
git config --local --get-regexp '^(relay\.backupname|extensions\.partialclone|remote\..*\.promisor)$' || [ $? = 1 ]
# git passes over a broken ref with a warning. It must not look like a deleted one.
git for-each-ref --format='%(objectname) %(refname)' refs/heads refs/tags refs/notes 2>&1 || fail 'its refs are damaged'
if [ -e logs/refs/stash ] || [ -d reftable ]; then
  stash=$(git rev-list --walk-reflogs --timestamp --ignore-missing refs/stash --)
  [ -z "$stash" ] || printf '%s\n' "$stash" | sed 's/^/stash /'
fi
read -r head _ <HEAD || true
if [ -d worktrees ] || [ -d reftable ] || [ "$head" != ref: ]; then
  git worktree list --porcelain
fi
