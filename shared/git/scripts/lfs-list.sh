# lfs-list <path> <role> [<file>]...: removes these LFS files, and lists the repository's stores and their files.
# The role is 'peer' or 'source', or 'probe' for a source whose files are not wanted. New content goes in the first store.
enter "$1" || fail "no repository at '$1'"
role=$2
shift 2
top=$(pwd -P)

if [ "$role" = peer ]; then
  # A peer's content stays with the repository, whatever its owner has chosen for working repositories.
  folders=$(git config --local lfs.storage || echo lfs)
else
  # Content stays where it was put when the setting changes, so every value counts.
  folders=$(
    git config lfs.storage || echo lfs
    git config --get-all lfs.storage || true
    for file in worktrees/*/config.worktree; do
      [ ! -f "$file" ] || git config --file "$file" --includes lfs.storage || true
    done
    echo lfs
  )
fi

seen=
printf '%s\n' "${folders:-lfs}" | while IFS= read -r folder; do
  case $folder in /*) store=$folder/objects ;; *) store=$top/${folder:-lfs}/objects ;; esac
  case $seen in *"<$store>"*) continue ;; esac
  seen="$seen<$store>"
  printf 'store %s\n' "$store"
  [ -d "$store" ] || continue
  echo exists
  [ "$role" != probe ] || continue
  cd -P -- "$store"
  # A store outside the repository may be shared, and another repository may need the same file.
  case $(pwd -P) in "$top"/*) for file; do [ ! -e "$file" ] || rm -f -- "$file"; done ;; esac
  find . ! -type d
done
