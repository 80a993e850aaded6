# scan <hub-dir> <folders> <skipped>: prints a host's plain and encrypted hubs, then the repositories and submodules
# under some folders. <folders> and the patterns in <skipped> have one item per line.
# This script is appended to hub-summary.sh.
hubs=$1 folders=$2 skipped=$3
GIT_NO_LAZY_FETCH=1
export GIT_NO_LAZY_FETCH
IFS='
'
set -f

if [ -d "$hubs" ]; then
  for path in $(find "$hubs/" -name '*.git' -prune -print); do
    is_repository "$path" || continue
    printf 'hub %s\n' "$path"
    hub_summary "$path"
  done
  for path in $(find "$hubs/" -name '*.git' -prune -o -path '*/.encrypted/*' -prune -print); do
    if is_repository "$path"; then printf 'encrypted %s\n' "$path"; fi
  done
fi

set -- -path "$hubs"
for pattern in $skipped; do set -- "$@" -o -path "*/$pattern"; done
for folder in $folders; do
  case $folder in '~' | '~'/*) folder=$HOME${folder#?} ;; esac
  folder=$(cd -P -- "$folder" && pwd) || fail 'no such directory there'
  printf 'folder %s\n' "$folder"
  for path in $(find "$folder" \( "$@" \) -prune -o -name '*.git' -prune -print 2>/dev/null); do
    if is_repository "$path"; then
      printf 'repository %s\n' "$path"
    elif [ -f "$path" ] && grep -q '^gitdir: .*/modules/' "$path"; then
      printf 'submodule %s\n' "$path"
    fi
  done
done
