# clear-locks <path> <seconds>: waits for a repository's locks to be released, and removes those whose owner has ended.
# Prints 'found yes' if there are locks. If some outlast the wait, prints 'kept <lock>' and 'owner <pid|unknown>' lines.
#
# git does not record who owns a lock. But the owner was running when we first saw the lock. So once every process that
# was then using this repository has ended, a lock that is still there has no owner. A lock's age proves nothing.
enter "$1" || fail "no repository at '$1'"
seconds=$2
# A damaged reftable blocks an update like a lock.
[ -z "${was_repaired:-}" ] || echo 'found yes'
git_dir=$(pwd -P)
# A git that uses this repository may run anywhere in its work tree.
work_tree=${git_dir%/.git}
is_hub=$(git config --local relay.formatVersion 2>/dev/null || true)

# find_locks [<find argument>]...: lists the lock files. In a hub it also lists the empty ref files that a power cut can
# leave, which block an update like a lock.
find_locks() {
  find refs reftable HEAD.lock config.lock packed-refs.lock -type f -name '*.lock' "$@" 2>/dev/null || true
  [ -z "$is_hub" ] || find refs -type f -size 0 ! -name '*.lock' "$@" 2>/dev/null || true
}

# subcommand_of <word>...: prints the subcommand of a git command line.
subcommand_of() {
  case ${1##*/} in git-*) echo "${1##*git-}" && return ;; esac
  shift
  while [ $# -gt 0 ]; do
    case $1 in
      -c | -C) [ $# -lt 2 ] || shift ;;
      -*) ;;
      *) echo "$1" && return ;;
    esac
    shift
  done
}

# may_lock <pid> <word>...: checks whether a git process with this command line can hold a lock. Commands that only read
# cannot. Nor can a receive-pack whose hook started this script, since it holds no lock while it waits for the hook.
may_lock() {
  pid=$1
  shift
  [ $# -gt 0 ] || return 1
  case $(subcommand_of "$@") in
    upload-pack | pack-objects | cat-file | rev-list | log | fsmonitor--daemon | relay | hub | pr | scan | site) return 1 ;;
    receive-pack) case " $ancestors " in *" $pid "*) return 1 ;; esac ;;
  esac
}

# uses_repository <pid>: checks whether a process may be using this repository, by its folder, arguments and environment.
uses_repository() {
  # With linked worktrees, or in a submodule, the process could be in any folder.
  [ ! -d worktrees ] && [ "$work_tree" = "${work_tree%/modules/*}" ] || return 0
  # The folder of another user's process cannot be read, but such a process can own only another user's locks.
  folder=$(readlink "/proc/$1/cwd" 2>/dev/null) || { [ -n "$(find_locks ! -user "$(id -u)")" ] && return 0 || return 1; }
  case $folder/ in "$work_tree"/*) return 0 ;; esac
  { tr '\0' '\n' <"/proc/$1/cmdline" && tr '\0' '\n' <"/proc/$1/environ" | grep '^GIT_[A-Z_]*DIR='; } 2>/dev/null |
    sed 's/^[-A-Za-z_]*=//' | while IFS= read -r word; do
    case $word in /*) ;; *) word=$folder/$word ;; esac
    [ ! -d "$word" ] || (cd -P -- "$word" 2>/dev/null && pwd)
  done | grep -qxF -e "$git_dir" -e "$work_tree"
}

# Prints the ids of the processes that may own a lock here. Without /proc, every git command that writes counts.
possible_owners() {
  if [ -d /proc/self/fd ]; then
    for process in /proc/[0-9]*; do
      { read -r name <"$process/comm"; } 2>/dev/null || continue
      case $name in git | git-*) ;; *) continue ;; esac
      words=$({ tr '\0' ' ' <"$process/cmdline"; } 2>/dev/null) || continue
      # shellcheck disable=SC2086
      if (set -f && may_lock "${process#/proc/}" $words) && uses_repository "${process#/proc/}"; then echo "${process#/proc/}"; fi
    done
    # Other programs that write git's files, such as JGit and our add-packed-refs, keep their locks open.
    ls -l /proc/[0-9]*/fd/ 2>/dev/null | REPOSITORY=$git_dir awk '/^\/proc\// { split($0, part, "/") }
      index($0, "-> " ENVIRON["REPOSITORY"] "/") && /\.lock$/ { print part[3] }'
  else
    find_locks -exec lsof -t -- {} +
    processes=$(ps -A -o pid= -o args=) || { echo unknown && return; }
    printf '%s\n' "$processes" | grep -E '^ *[0-9]+ +([^ ]*/)?git(-[a-z-]+)? ' | while read -r words; do
      # shellcheck disable=SC2086
      if (set -f && may_lock $words); then echo "${words%% *}"; fi
    done
  fi
}

parent_of() {
  sed -n 's/^PPid:[^0-9]*//p' "/proc/$1/status" 2>/dev/null || ps -o ppid= -p "$1" 2>/dev/null | tr -d ' '
}

[ -n "$(find_locks)" ] || exit 0
echo 'found yes'
marker=relay-lock-check.$$
: >"$marker"
trap 'rm -f "$marker"' EXIT
# After this pause, every new lock is newer than the marker, even on FAT, whose timestamps have two-second steps.
sleep 2

ancestors='' pid=$$
while pid=$(parent_of "$pid") && [ "${pid:-0}" -gt 1 ]; do ancestors="$ancestors $pid"; done
owners=$(possible_owners)
# The owner of a lock on a network file system may be on any machine.
case $(df -P . 2>/dev/null | sed -n '2s/ .*//p') in *:* | //*) owners=unknown ;; esac

while [ -n "$owners" ] && [ -n "$(find_locks ! -newer "$marker")" ]; do
  if [ "$seconds" -le 0 ]; then
    find_locks ! -newer "$marker" | while IFS= read -r lock; do printf 'kept %s\n' "$git_dir/$lock"; done
    printf '%s\n' "$owners" | sed 's/^/owner /'
    exit 0
  fi
  sleep 1
  seconds=$((seconds - 1))
  [ "$owners" = unknown ] || owners=$(possible_owners | grep -xF -- "$owners" || true)
done

# The old locks that remain have no owner.
[ -z "$(find_locks -name packed-refs.lock ! -newer "$marker")" ] || rm -f packed-refs.new
find_locks ! -newer "$marker" -exec rm -f -- {} +
