# lfs-list <path> <role> [<file>]...: removes these LFS files, then lists the repository's LFS stores and their files.
#
# The role is 'peer', 'source', or 'probe' for a source whose files need not be listed. Each store has a 'store <path>'
# line, followed by 'exists' and its files if it exists. New content belongs in the first store.
enter "$1" || fail "no repository at '$1'"
role=$2
shift 2
git_dir=$(pwd -P)

if [ "$role" = peer ]; then
  # A peer keeps its content in the repository, whatever the global lfs.storage says for working repositories.
  folders=$(git config --local lfs.storage || echo lfs)
else
  # git-lfs does not move content when the setting changes, so every value may name a store.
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
  case $folder in /*) store=$folder/objects ;; *) store=$git_dir/${folder:-lfs}/objects ;; esac
  case $seen in *"<$store>"*) continue ;; esac
  seen="$seen<$store>"
  printf 'store %s\n' "$store"
  [ -d "$store" ] || continue
  echo exists
  [ "$role" != probe ] || continue
  cd -P -- "$store"
  # Files are removed only inside the repository. A store outside it may be shared with others that need them.
  case $(pwd -P) in "$git_dir"/*) for file; do [ ! -e "$file" ] || rm -f -- "$file"; done ;; esac
  # A power cut can leave an empty file where a program has not flushed. No LFS object is empty.
  find . ! -type d ! -size 0
done
