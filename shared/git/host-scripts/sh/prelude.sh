# Defines the functions that the other scripts share, and is sent before each of them. A host may have only a POSIX sh,
# such as busybox's, and git 2.12. The caller parses what a script prints, so the output formats are fixed.
set -eu
unset CDPATH GIT_DIR GIT_WORK_TREE
LC_ALL=C
export LC_ALL

is_repository() {
  [ -f "$1/HEAD" ] && [ -d "$1/objects" ] && [ -d "$1/refs" ]
}

# enter <path>: changes to the git directory that git would find for this path. Fails if there is none.
enter() {
  case $1 in
    '~'/*) set -- "$HOME/${1#??}" ;;
  esac
  # In a submodule or a linked worktree, .git is a file that names the repository.
  if [ -f "$1/.git" ]; then
    linked=$(cd -P -- "$1" && common=$(git --git-dir=.git rev-parse --git-common-dir) && cd -P -- "$common" && pwd) ||
      return 1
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

# Makes git read only the repository's own config. Before 2.32, git finds the global config only through HOME.
ignore_user_settings() {
  unset GIT_CONFIG_PARAMETERS GIT_CONFIG_COUNT XDG_CONFIG_HOME
  GIT_CONFIG_GLOBAL=/dev/null GIT_CONFIG_NOSYSTEM=1 HOME=/nonexistent
  export GIT_CONFIG_GLOBAL GIT_CONFIG_NOSYSTEM HOME
}

# has_git <major> <minor>: checks whether git has that version or a later one.
has_git() {
  git_version=$(git --version)
  git_version=${git_version#git version }
  git_minor=${git_version#*.}
  [ "${git_version%%.*}" -gt "$1" ] || { [ "${git_version%%.*}" -eq "$1" ] && [ "${git_minor%%[!0-9]*}" -ge "$2" ]; }
}

# need_git <major> <minor> <purpose>: ends the script with an error unless git has that version or a later one.
need_git() {
  has_git "$1" "$2" || fail "git on $(uname -n) is version $git_version, and $3 needs $1.$2 or later"
}

# flush <path>...: waits until these files and folders are on disk. If sync takes no paths, it flushes everything.
flush() {
  sync "$@" 2>/dev/null || sync 2>/dev/null || true
}
