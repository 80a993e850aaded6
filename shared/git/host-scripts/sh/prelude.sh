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
      if [ -d reftable ] && repair_reftable .; then was_repaired=yes; fi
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

# has_unreadable_reftable <git directory>: checks for a damaged reftable. git lists no refs from one and reports no
# error, so 'git gc' would remove every object.
has_unreadable_reftable() {
  [ -d "$1/reftable" ] || return 1
  ! git --git-dir="$1" symbolic-ref --quiet HEAD >/dev/null 2>&1 &&
    ! git --git-dir="$1" rev-parse --quiet --verify HEAD >/dev/null 2>&1
}

# repair_reftable <git directory>: in a repository that we have created, writes the table footers that a power cut has
# lost. git flushes a table before it writes the footer, so the refs themselves are intact. The new footer is the header,
# five offsets of zero, and a CRC-32. Without those offsets git reads the table in order, and may miss its reflog.
# Succeeds if the reftable needed a repair, and can now be read.
repair_reftable() (
  grep -qs 'fsync = committed' "$1/config" && has_unreadable_reftable "$1" || exit 1
  cd -- "$1/reftable" && [ -w . ] || exit 1
  for table in $(cat tables.list); do
    case $(head -c 5 "$table" | tr '\000\001\002' 012) in REFT1) header=24 ;; REFT2) header=28 ;; *) continue ;; esac
    footer=$((header + 44)) length=$(($(wc -c <"$table")))
    [ "$(tail -c "$footer" "$table" | head -c 4 | tr '\000' 0)" != REFT ] || continue
    # The footer is either missing or all zeros.
    [ "$(tail -c "$footer" "$table" | tr -d '\000' | wc -c)" -gt 0 ] || length=$((length - footer))
    { head -c "$header" "$table" && head -c 40 /dev/zero; } >"footer.$$" || break
    # A gzip stream ends with the CRC-32, lowest byte first, and four more bytes.
    set -- $(gzip -c <"footer.$$" | tail -c 8 | od -An -to1 -v)
    [ $# -eq 8 ] && { head -c "$length" "$table" && cat "footer.$$" && printf "\\$4\\$3\\$2\\$1"; } >"table.$$" || break
    flush "table.$$"
    mv -f "table.$$" "$table"
  done
  rm -f "footer.$$" "table.$$"
  ! has_unreadable_reftable ..
)
