# hub_summary <git-dir>: prints what is needed to decide whether a repository belongs to this hub: its root commits, its
# peers without their addresses, its default branch, and that branch's tips and recent commits, backups included. This
# file only defines the function, for a script that is appended to it.
hub_summary() {
  git --git-dir="$1" rev-list --max-parents=0 --exclude='refs/retiring/state.*' --all | sed 's/^/root /'
  git config --file "$1/config" --get-regexp '^relay-peer\..*\.(url|host|private)$' | sed -E 's/\.(url|host) .*/.\1/'
  head=$(git --git-dir="$1" symbolic-ref --quiet HEAD) || return 0
  printf 'head %s\n' "$head"
  tips=$(git --git-dir="$1" for-each-ref --format='tip %(objectname) %(refname)' "$head" "refs/backup/*/*/${head#refs/}") || return 0
  [ -n "$tips" ] || return 0
  printf '%s\n' "$tips"
  printf '%s\n' "$tips" | cut -d ' ' -f 2 | git --git-dir="$1" rev-list --max-count=300 --stdin | sed 's/^/recent /'
}
