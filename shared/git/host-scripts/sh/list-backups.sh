# list-backups <folder>: prints each hub in or at a folder, with the names of its backups and the state of each.
# The lines of a hub follow its 'hub' line.
case $1 in '~' | '~'/*) set -- "$HOME${1#?}" ;; esac
[ -d "$1" ] || exit 0
cd -P -- "$1"
printf 'folder %s\n' "$(pwd)"
ignore_user_settings

list_hub() {
  printf 'hub %s\n' "$1"
  repair_reftable "$1" || true
  if has_unreadable_reftable "$1" || ! refs=$(git --git-dir="$1" for-each-ref --format='%(objectname) %(refname)' refs/backup 'refs/retiring/state.*'); then
    echo 'damaged yes'
    return 0
  fi
  printf 'version %s\n' "$(git config --file "$1/config" relay.formatVersion || true)"
  printf 'head %s\n' "$(git --git-dir="$1" symbolic-ref --quiet HEAD || true)"
  printf '%s\n' "$refs" | sed -n '1s/ .*//p' | sed 's/^/object /'
  printf '%s\n' "$refs" | sed -n 's|^[0-9a-f]* refs/backup/\([^/]*/[^/]*\)/.*|backup \1|p' | uniq
  printf '%s\n' "$refs" | grep ' refs/retiring/' | while read -r object ref; do
    printf 'state %s %s ' "$object" "$ref"
    git --git-dir="$1" cat-file blob "$object:state.json" 2>/dev/null | tr -d '\n'
    echo
  done
}

if is_repository .; then
  list_hub .
  exit 0
fi
{ find . -name '*.git' -prune -print 2>/dev/null || true; } | while IFS= read -r path; do
  if is_repository "$path" && [ "${path##*/}" != .git ]; then list_hub "$path"; fi
done
