# Runs before each script. The other end has only sh and git.
set -eu
unset CDPATH GIT_DIR GIT_WORK_TREE
LC_ALL=C
export LC_ALL

is_repository() {
  [ -f "$1/HEAD" ] && [ -d "$1/objects" ] && [ -d "$1/refs" ]
}

# Enters the repository that git would find for this path, if there is one.
enter() {
  case $1 in
    '~'/*) set -- "$HOME/${1#??}" ;;
  esac
  # In a submodule or a linked worktree, .git is a file that names the repository.
  if [ -f "$1/.git" ]; then
    linked=$(git --git-dir="$1/.git" rev-parse --path-format=absolute --git-common-dir) || return 1
    set -- "$linked"
  fi
  for candidate in "$1/.git" "$1" "$1.git"; do
    if is_repository "$candidate"; then
      cd -P -- "$candidate" || exit 1
      GIT_DIR=.
      export GIT_DIR
      return 0
    fi
  done
  return 1
}

fail() {
  printf 'fatal: %s\n' "$1" >&2
  exit 1
}
